package ctlfile

import (
	"bytes"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
)

// The samples are `pwq design` of ../testdata/flow.toml, and its state after the first five steps below, as the first release
// with schedules wrote them. Never write them again.
func TestAFileAndAStateWithAScheduleOpenAndStep(t *testing.T) {
	f, err := Read("testdata/format3_schedule.pwq")
	if err != nil {
		t.Fatal(err)
	}
	s := f.Problem.Schedule
	if s.Label(s.Values()...) != "flow = 1, 2, 3 l/s" || len(s.Changes) != 3 || f.Problem.UMax[0] != 2 || f.Points[0].Problem.UMax[0] != 1 ||
		f.Certificate.Verdict != Statistical || !slices.Equal(f.Certificate.Schedule.Runs, []float64{12, 12, 4}) {
		t.Errorf("got %+v and %+v", s, f)
	}
	source, err := f.Source()
	if err != nil {
		t.Fatal(err)
	}
	first, resumed := source.NewLoop(), source.NewLoop()
	first.SetSchedule(2.4)
	first.SetSetpoint([]float64{0.5})
	upper, lower, u, again := 0.0, 0.0, []float64{0}, []float64{0}
	for step := range 300 {
		if step == 5 {
			saved, err := os.ReadFile("testdata/state_schedule1.bin")
			if err == nil {
				err = resumed.RestoreState(saved)
			}
			if err != nil {
				t.Fatal(err)
			}
		}
		first.Step([]float64{lower}, u)
		if step >= 5 {
			resumed.Step([]float64{lower}, again)
			if !(math.Abs(again[0]-u[0]) <= 1e-3) {
				t.Fatalf("step %d gives %v from the stored state, and %v from the start", step, again, u)
			}
			resumed.SetApplied(u)
		}
		upper, lower = 0.8*upper+0.1*u[0], 0.85*lower+0.2*upper
	}
	if !(math.Abs(lower-0.5) <= 1e-6) {
		t.Errorf("the loop ends at %v", lower)
	}
}

func TestAScheduleIsWrittenAsItIsReadAndNoPointCanBeChanged(t *testing.T) {
	f, err := Read("testdata/format3_schedule.pwq")
	if err != nil {
		t.Fatal(err)
	}
	text, err := f.Bytes()
	if err != nil {
		t.Fatal(err)
	}
	read, err := Parse("c.pwq", text)
	if err != nil {
		t.Fatal(err)
	}
	if again, _ := read.Bytes(); !bytes.Equal(again, text) {
		t.Error("the file changes when it is written again")
	}
	if _, err := Parse("c.pwq", bytes.Replace(text, []byte("value = 2.0"), []byte("value = 2.5"), 1)); err == nil || !strings.Contains(err.Error(), "digest") {
		t.Errorf("a changed point gives %v", err)
	}
	if _, err := Parse("c.pwq", text[:len(text)/2]); err == nil || !strings.Contains(err.Error(), "cut short") {
		t.Errorf("half of the file gives %v", err)
	}
}
