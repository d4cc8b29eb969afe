package c

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/design"
	"pwq/model/problem"
	"pwq/model/simulate"
)

// Each file of model/testdata/cases has its right result in its first lines.

// ofCase returns the controller of a case.
func ofCase(t *testing.T, name string) *ctlfile.File {
	t.Helper()
	text, err := os.ReadFile("../../model/testdata/cases/" + name + ".toml")
	if err != nil {
		t.Fatal(err)
	}
	return designed(t, string(text))
}

// designed returns the controller of a problem, without a network.
func designed(t *testing.T, text string) *ctlfile.File {
	t.Helper()
	p, _, err := problem.Parse("typed.toml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	file, _, err := design.Design(t.Context(), p, design.Options{Network: &problem.Network{}})
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestSlowSteeringFromFullLock(t *testing.T) {
	t.Parallel()
	file := load(t, "last_input")
	options := simulate.Options{X0: []float64{0, 0}, LastInput: []float64{0.7}, Steps: 400}
	run, err := simulate.RunController(t.Context(), file, start(t, file, Options{}, host()), options)
	if err != nil {
		t.Fatal(err)
	}
	if !(math.Abs(run.Cost/101446-1) <= 0.01) {
		t.Errorf("the cost is %v", run.Cost)
	}
}

func TestLoopWithRoundingInCEqualsTheLibrarys(t *testing.T) {
	t.Parallel()
	w := newTwins(t, ofCase(t, "rounding_in_c"), Options{})
	w.run(t, simulate.Options{X0: []float64{0, 0, 0}, Steps: 40, Setpoints: simulate.Schedule{{Values: []float64{2, -1}}}})
	if w.tally.steps[controller.OK] != 40 {
		t.Errorf("steps by status %v; %v", w.tally.steps, w.details)
	}
}

func TestTheExampleOfHydraulicsInSIUnitsSettles(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	write(t, folder, Generate, ofCase(t, "hydraulic"), Options{Name: "ctl"})
	rows, err := csv.NewReader(strings.NewReader(run(t, folder, []string{"sh", "-c", "cc ctl.c ctl_main.c -lm && ./a.out"}))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	if end, _ := strconv.ParseFloat(rows[len(rows)-1][1], 64); !(math.Abs(end/1e7-1) <= 1e-4) {
		t.Errorf("the example ends at %v", rows[len(rows)-1])
	}
}
