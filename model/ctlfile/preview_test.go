package ctlfile

import (
	"bytes"
	"math"
	"os"
	"slices"
	"testing"

	"pwq/controller"
)

// The sample is examples/preview/room.toml as the first release with a preview designed it. Never write it again.
func TestAFileWithAPreviewOpensAndSteps(t *testing.T) {
	const path = "testdata/format3_preview.pwq"
	f, err := Read(path)
	if err != nil {
		t.Fatal(err)
	}
	stored, _ := os.ReadFile(path)
	if again, err := f.Bytes(); err != nil || !bytes.Equal(again, stored) || !bytes.HasPrefix(stored, []byte("format = 3\n")) {
		t.Errorf("it is written otherwise: %v", err)
	}
	if p := f.Problem; p.PreviewSteps() != 32 || !slices.Equal(p.Limits().Names, []string{"air_min"}) || f.Certificate.Preview.Runs != 12 {
		t.Errorf("got %+v", p.Tracking)
	}
	program, err := f.Program()
	if err != nil {
		t.Fatal(err)
	}
	// The floor rises in half an hour, so the heat must come on now.
	loop, u := program.NewController(), []float64{0}
	if err := loop.SetPreview(controller.Limits, []float64{16, 16, 21}, 1); err != nil {
		t.Fatal(err)
	}
	if status := loop.Step(f.Problem.XOp, u); status != controller.Fallback || !(u[0] > 6.5) {
		t.Errorf("got %v with the status %v", u, status)
	}
}

// The sample was saved after the first step of this run, so only it can tell the resumed loop that the floor will rise.
func TestAStoredStateKeepsItsPreview(t *testing.T) {
	resumed, first := restored(t, "testdata/format3_preview.pwq", "testdata/state4.bin", 4)
	if err := first.SetPreview(controller.Limits, []float64{16, 16, 16, 21}, 1); err != nil {
		t.Fatal(err)
	}
	x, u, want := []float64{20, 17.727}, []float64{0}, []float64{0}
	first.Step(x, want)
	status := resumed.Step(x, u)
	if status != first.Step(x, want) || !(math.Abs(u[0]-want[0]) <= 1e-6) || !(u[0] > 6.5) {
		t.Errorf("the move is %v (%v) from the stored state, and %v from the start", u, status, want)
	}
}
