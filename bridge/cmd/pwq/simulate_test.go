package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pwq/model/ctlfile"
	"pwq/model/problem"
)

type simulated struct {
	Cost              *float64
	OptimalCost       *float64 `json:"optimal_cost"`
	MaxViolation      float64  `json:"max_violation"`
	Diverged, Settled bool
	Outcome           string
	X, U              [][]float64
	Status            []int
}

func simulateWith(t *testing.T, path string, flags ...string) simulated {
	t.Helper()
	return objectOf[simulated](t, runPwq(t, exitDone, append([]string{"simulate", path, "--json"}, flags...)...).stdout)
}

// variantOf stores the double integrator's controller again after a change that leaves its certificate true.
func variantOf(t *testing.T, change func(*problem.Problem)) string {
	t.Helper()
	file, err := ctlfile.Read(storedController)
	if err != nil {
		t.Fatal(err)
	}
	change(file.Problem)
	path := scratchFile(t, ".pwq", "")
	if err := file.Write(path); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestSimulateGivesThePapersCost(t *testing.T) {
	for _, flags := range [][]string{{}, {"--no-guard"}, {"--no-guard", "--algorithm", "1"}, {"--policy", "mpc"}} {
		run := simulateWith(t, storedController, flags...)
		if !(math.Abs(*run.Cost-9.956) <= 1e-3 && math.Abs(*run.OptimalCost-9.956) <= 1e-3 && run.MaxViolation <= 1e-8) ||
			len(run.X) != 101 || len(run.U) != 100 || len(run.Status) != 100 || !slices.Equal(run.X[0], []float64{2, -2}) {
			t.Errorf("%v: cost %v, %+v", flags, *run.Cost, run)
		}
	}
	wantWords(t, runPwq(t, exitDone, "simulate", storedController, "--x0", "1,2.25").stdout,
		"pwq, guard on; 100 steps", "position = 1, velocity = 2.25", "% more", "all kept", "100 ok")
}

func TestSimulateFromAStateThatIsLost(t *testing.T) {
	run := simulateWith(t, storedController, "--x0", "3,3", "--steps", "30")
	if run.OptimalCost != nil || !(math.Abs(run.X[1][0]-5.2) <= 1e-9 && run.MaxViolation >= 2.2) || run.Status[0] != 2 || run.Status[29] != 0 {
		t.Errorf("got %+v", run)
	}
	wantWords(t, runPwq(t, exitDone, "simulate", storedController, "--x0", "3,3").stdout, "Optimum none", "exceeded by", "infeasible")
}

func TestSimulateNeedsNoSettings(t *testing.T) {
	path := variantOf(t, func(p *problem.Problem) { p.X0, p.Steps = nil, problem.Auto })
	run := simulateWith(t, path)
	if end := run.X[len(run.U)]; run.OptimalCost == nil || !(*run.OptimalCost >= 1 && math.Hypot(end[0], end[1]) <= 1e-3) {
		t.Errorf("got %+v", run)
	}
	if text := runPwq(t, exitDone, "simulate", path, "--steps", "0", "--json").stdout; !strings.Contains(text, `"u":[],"status":[]`) {
		t.Error(text)
	}
}

func TestSimulateCSVEqualsJSON(t *testing.T) {
	path := variantOf(t, func(p *problem.Problem) { p.States[0], p.SampleTime = "=SUM(A1)", 0.5 })
	table := path + ".csv"
	run := simulateWith(t, path, "--x0", "-1,0.5", "--steps", "4", "--csv", table)
	rows, err := csv.NewReader(strings.NewReader(contentOf(t, table))).ReadAll()
	if err != nil || len(rows) != 5 || !slices.Equal(rows[0], []string{"time", "'=SUM(A1)", "velocity", "force", "status"}) {
		t.Fatal(rows, err)
	}
	for k, row := range rows[1:] {
		for j, want := range slices.Concat([]float64{0.5 * float64(k)}, run.X[k], run.U[k], []float64{float64(run.Status[k])}) {
			if got, err := strconv.ParseFloat(row[j], 64); err != nil || got != want {
				t.Errorf("row %d has %s for %v", k, row[j], want)
			}
		}
	}
	if got := runPwq(t, exitDone, "simulate", path, "--x0", "[-1 .5]", "--steps", "4", "--csv", "-").stdout; got != contentOf(t, table) {
		t.Error(got)
	}
	refusal(t, exitUsage, "would overwrite", "simulate", path, "--csv", path)
}

func plantWith(t *testing.T, a, b string) string {
	return scratchFile(t, ".toml", fmt.Sprintf("plant = {A = '%s', B = '%s'}\ncost = {Q = 1, R = 1}\nregion = {x_min = -1, x_max = 1}", a, b))
}

func TestSimulateUpsets(t *testing.T) {
	nominal := simulateWith(t, storedController)
	for _, flags := range [][]string{{"--noise", "0.01"}, {"--disturbance", "0,0.01"}, {"--plant-error", "0.1"}} {
		run := simulateWith(t, storedController, flags...)
		if *run.Cost == *nominal.Cost || !(math.Abs(*run.Cost / *nominal.Cost - 1) <= 0.2) ||
			!reflect.DeepEqual(run, simulateWith(t, storedController, flags...)) ||
			reflect.DeepEqual(run, simulateWith(t, storedController, append(flags, "--seed", "1")...)) {
			t.Errorf("%v: cost %v beside %v", flags, *run.Cost, *nominal.Cost)
		}
	}

	pushed := simulateWith(t, storedController, "--push", "40:[9 0]", "--push", "180:-1,0")
	if !isNear(pushed.X[40], []float64{9, 0}) || !isNear(pushed.X[180], []float64{-1, 0}) || pushed.Status[40] != 2 || pushed.Status[180] != 0 {
		t.Errorf("got %+v", pushed)
	}

	unpowered := simulateWith(t, storedController, "--plant", plantWith(t, "1 1; 0 1", "0; 0"))
	if !slices.Equal(unpowered.X[100], []float64{-198, -2}) {
		t.Errorf("got %v", unpowered.X[100])
	}
	refusal(t, exitFailed, "has 1 states", "simulate", storedController, "--plant", plantWith(t, "1", "1"))
}

func TestSimulateSaysHowARunEnded(t *testing.T) {
	for _, c := range []struct {
		outcome, words string
		flags          []string
	}{
		{"settled", "has settled", nil},
		{"settled", "has settled", []string{"--noise", "0.2", "--disturbance", "0.05", "--push", "40:1,0"}},
		{"settled", "has settled", []string{"--x0", "0,0", "--noise", "1e-4", "--steps", "5"}},
		{"cut_short", "not settled yet", []string{"--steps", "2"}},
		{"cut_short", "not settled yet", []string{"--push", "98:2,1"}},
		{"diverging", "it diverges, and position has reached -198", []string{"--plant", plantWith(t, "1 1; 0 1", "0; 0")}},
		{"stuck", "it is stuck, with position at 2 instead of 0", []string{"--plant", plantWith(t, "1 0; 0 0.5", "0; 0"), "--noise", "0.01"}},
		{"cycling", "keeps swinging", []string{"--plant", plantWith(t, "0.5 1; 0 0.5", "1.6; 2.4")}},
	} {
		if run := simulateWith(t, storedController, c.flags...); run.Outcome != c.outcome || run.Settled != (c.outcome == "settled") {
			t.Errorf("%v: got %s, want %s", c.flags, run.Outcome, c.outcome)
		}
		plot := scratchFile(t, ".svg", "")
		wantWords(t, runPwq(t, exitDone, append([]string{"simulate", storedController, "--plot", plot}, c.flags...)...).stdout, c.words)
		if strings.Contains(contentOf(t, plot), "has not settled") == (c.outcome == "settled") {
			t.Errorf("%v: the plot disagrees", c.flags)
		}
	}
	wantWords(t, runPwq(t, exitDone, "simulate", storedController, "--steps", "2", "--csv", "-").stderr, "not settled yet")
}

func TestSimulateJSONHoldsOnlyNumbers(t *testing.T) {
	exploding := plantWith(t, "1e300 0; 0 1", "0; 1")
	for _, policy := range []string{"pwq", "mpc", "lqr"} {
		for _, x0 := range []string{"1e150,-1e150", "-1e290,1e200"} {
			far := simulateWith(t, storedController, "--policy", policy, "--x0", x0, "--steps", "5")
			if far.Diverged || len(far.U) != 5 || !(slices.Max(slices.Concat(far.U...)) <= 2 && slices.Min(slices.Concat(far.U...)) >= -2) {
				t.Errorf("%s from %s: got %+v", policy, x0, far)
			}
		}
		run := simulateWith(t, storedController, "--policy", policy, "--plant", exploding, "--x0", "1e150,0")
		if !run.Diverged || run.Cost != nil || len(run.U) != 1 || !(math.Abs(run.U[0][0]) <= 2) {
			t.Errorf("%s: got %+v", policy, run)
		}
	}
}
