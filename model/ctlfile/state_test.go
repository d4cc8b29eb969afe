package ctlfile

import (
	"bytes"
	"os"
	"slices"
	"testing"

	"pwq/controller"
)

func restored(t *testing.T, controllerFile, stateFile string, version byte) (resumed, fresh *controller.Controller) {
	t.Helper()
	file, err := Read(controllerFile)
	if err != nil {
		t.Fatal(err)
	}
	program, err := file.Program()
	if err != nil {
		t.Fatal(err)
	}
	resumed = program.NewController()
	saved, err := os.ReadFile(stateFile)
	if err == nil {
		err = resumed.RestoreState(saved)
	}
	if err != nil || saved[0] != version {
		t.Fatal(err)
	}
	return resumed, program.NewController()
}

func stateOf(c *controller.Controller) []byte {
	saved := make([]byte, c.StateSize())
	return saved[:c.SaveState(saved)]
}

// Importers keep an FMU's serialised state in files, so it must open in later releases too. It is then saved in the present version.
func TestSavedStatesOfEarlierVersions(t *testing.T) {
	for _, sample := range []struct {
		controller, state string
		version           byte
		x                 []float64
	}{
		{"testdata/format1.pwq", "testdata/state1.bin", 1, []float64{1, -1}},
		{"testdata/format1_haven.pwq", "testdata/state2_tied.bin", 2, []float64{0.6, 0.6, 0.6}},
		{"../testdata/coupled.pwq", "testdata/state3.bin", 3, []float64{-0.43, -0.12, 0.27, 1.5}},
	} {
		resumed, fresh := restored(t, sample.controller, sample.state, sample.version)
		again := stateOf(resumed)
		if bytes.Equal(again[32:len(again)-4], stateOf(fresh)[32:len(stateOf(fresh))-4]) {
			t.Errorf("nothing was taken from %s", sample.state)
		}
		if err := fresh.RestoreState(again); err != nil {
			t.Fatal(err)
		}
		u, want := make([]float64, 2), make([]float64, 2)
		if status := resumed.Step(sample.x, u); status > controller.Fallback || status != fresh.Step(sample.x, want) || !slices.Equal(u, want) {
			t.Errorf("after %s the move is %v (%v), and after saving it again %v", sample.state, u, status, want)
		}
	}
}

// The samples are a pendulum with a haven of each kind, and its state after a step from [0.6, 0.6, 0.6].
func TestASavedStateFitsOnlyItsOwnController(t *testing.T) {
	file, err := Read("testdata/format1_haven.pwq")
	if err != nil {
		t.Fatal(err)
	}
	if haven := file.Derived.Haven; len(haven.Held) != 2 || haven.Gain[0][1] != 3.919679101765308 {
		t.Errorf("got %+v", haven)
	}
	saved, err := os.ReadFile("testdata/state2_tied.bin")
	if err != nil {
		t.Fatal(err)
	}
	for _, own := range []bool{true, false} {
		program, err := file.Program()
		if err != nil {
			t.Fatal(err)
		}
		if err := program.NewController().RestoreState(saved); (err == nil) != own {
			t.Errorf("its own controller: %v; got %v", own, err)
		}
		file.Problem.UMax[0] *= 1.01
	}
}
