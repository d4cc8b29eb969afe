package main

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pwq/bridge/internal/verdict"
)

const referenceFolder = "../../../model/testdata/reference/"

type solved struct {
	Feasible    bool
	Reason      string
	Value       *float64
	Horizon     *int
	X           []float64
	U, Gradient []float64
}

func solveAt(t *testing.T, path string, x ...float64) solved {
	t.Helper()
	return objectOf[solved](t, runPwq(t, exitDone, "solve", path, "--x", verdict.State(x), "--json").stdout)
}

func isNear(got, want []float64) bool {
	return len(got) == len(want) && floats.Distance(got, want, 2) <= 1e-7*max(1, floats.Norm(want, math.Inf(1)))
}

func TestSolveMatchesTheReference(t *testing.T) {
	references, _ := filepath.Glob(referenceFolder + "*.json")
	references = slices.DeleteFunc(references, func(path string) bool {
		return slices.Contains([]string{"tracking.json", "preview.json"}, filepath.Base(path))
	})
	if len(references) != 9 {
		t.Fatal(references)
	}
	for _, path := range references {
		name := strings.TrimSuffix(filepath.Base(path), ".json")
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, want := range objectOf[struct{ States []solved }](t, contentOf(t, path)).States {
				got := solveAt(t, plantsFolder+name+".toml", want.X...)
				switch {
				case got.Feasible != (want.Value != nil):
					t.Errorf("at %v: feasible is %v", want.X, got.Feasible)
				case !got.Feasible:
					if got.Value != nil || got.Reason != "limits" && got.Reason != "horizon" {
						t.Errorf("at %v: got %+v", want.X, got)
					}
				case !(math.Abs(*got.Value-*want.Value) <= 1e-7**want.Value) || !isNear(got.U, want.U) || !isNear(got.Gradient, want.Gradient) || got.Horizon == nil:
					t.Errorf("got %v, %+v; want %v, %+v", *got.Value, got, *want.Value, want)
				}
			}
		})
	}
}

func TestSolveMatchesTheTrackingReference(t *testing.T) {
	type task struct {
		solved
		Setpoint  []float64
		LastInput []float64 `json:"last_input"`
	}
	for name, tasks := range objectOf[map[string][]task](t, contentOf(t, referenceFolder+"tracking.json")) {
		want := tasks[0]
		got := objectOf[solved](t, runPwq(t, exitDone, "solve", plantsFolder+"../tracking/"+name+".toml", "--json",
			"--x", verdict.State(want.X), "--setpoint", verdict.State(want.Setpoint), "--last-input", verdict.State(want.LastInput)).stdout)
		if !got.Feasible || !(math.Abs(*got.Value-*want.Value) <= 1e-7**want.Value) || !isNear(got.U, want.U) {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

func TestSolveInWords(t *testing.T) {
	for _, path := range []string{storedController, plantsFolder + "double_integrator.toml"} {
		wantWords(t, runPwq(t, exitDone, "solve", path, "--x", "[2 -2]").stdout, "Value 9.95551", "force = 1.82")
		wantWords(t, runPwq(t, exitDone, "solve", path, "--x", "-3,-3").stdout, "infeasible (limits)")
	}
}

func TestUnitsThatDifferByAMillionGiveTheSameCost(t *testing.T) {
	micrometres := scratchFile(t, ".toml", `
plant = {A = "[1 1e6; 0 1]", B = [4e5, 0.6]}
cost = {Q = [1e-12, 1], R = 0.1}
limits = {u_min = -2, u_max = 2, x_min = [-3e6, -3], x_max = [3e6, 3]}`)
	want, got := solveAt(t, storedController, 1, 2.25), solveAt(t, micrometres, 1e6, 2.25)
	if !got.Feasible || *want.Horizon == 0 || !(math.Abs(*got.Value / *want.Value - 1) <= 1e-9) || !isNear(got.U, want.U) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestPlantsWithoutAnOptimumAreRefusedByEigenvalue(t *testing.T) {
	const region = "\nregion = {x_min = -1, x_max = 1}"
	for words, text := range map[string]string{
		"stabilisable": "plant = {A = '[1.25 0; 0 0.5]', B = [0, 1]}\ncost = {Q = 1, R = 1}",
		"detectable":   "plant = {A = '[1.25 0; 0 0.5]', B = [1, 1]}\ncost = {Q = [0, 1], R = 1}",
	} {
		path := scratchFile(t, ".toml", text+region)
		wantWords(t, runPwq(t, exitFailed, "solve", path, "--x", "0,0").stderr, path, words, "1.25")
		wantWords(t, runPwq(t, exitFailed, "design", path, "-o", path+".pwq").stderr, path, words, "1.25")
	}
}
