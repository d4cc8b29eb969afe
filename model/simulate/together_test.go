package simulate_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/problem"
	"pwq/model/simulate"
)

const alone = "cost = {Qy = 1, R_rate = 1}\nlimits = {u_min = -5, u_max = 5}\nplant.sample_time = 2\n"

func twoPoints(first, second string) string {
	return fmt.Sprintf("%s[schedule]\nparameter = 'flow'\n[[schedule.points]]\nvalue = 0\nplant = {%s}\n[[schedule.points]]\nvalue = 1\nplant = {%s}\n", alone, first, second)
}

// stepping holds every input at 1.
type stepping struct{ controller.Loop }

func (stepping) Step(_, u []float64) controller.Status {
	for j := range u {
		u[j] = 1
	}
	return 0
}

func stepResponse(file *ctlfile.File, t *testing.T, parameter simulate.Schedule) [][]float64 {
	o := simulate.Options{X0: file.Problem.XOp, Steps: 260, Parameter: parameter, SkipCost: true}
	return got(simulate.RunController(t.Context(), file, stepping{got(file.RivalSource("mpc")).NewLoop()}, o)).Y
}

func TestScheduledTransferMatricesShareTheirStates(t *testing.T) {
	for _, c := range []struct {
		first, second string
		rests         bool
	}{
		{"gain = 1, time_constant = 12, dead_time = 5", "gain = 1, time_constant = 6, dead_time = 5", true},
		{"gain = 1, time_constant = 12, dead_time = 6", "gain = 1, time_constant = 6, dead_time = 2.5", true},
		{"num = [-3, 2], den = [40, 13, 1], dead_time = 1", "num = [9, 2], den = [20, 6, 1], dead_time = 4", true},
		{"num = [3, 1], den = [9, 1], dead_time = 4", "num = [8, 1], den = [5, 1], dead_time = 2.2", true},
		{"num = [0.5], den = [1, -0.5, 0], continuous = false", "num = [0.1, 0.2], den = [1, -0.9, 0.2], continuous = false", true},
		{"gain = [[1, 2], [-1, 3]], time_constant = 8, dead_time = [[1, 4], [7, 0]]", "gain = [[1, 2], [-1, 3]], time_constant = [[3, 4], [5, 6]], dead_time = [[6, 3], [2, 2]]", true},
		{"gain = [[1, 0], [0, 1]], time_constant = 8", "gain = [[1, 0.5], [0, 2]], time_constant = 5", false},
		{"num = [0.08], den = [12, 1, 0], dead_time = 0.7", "num = [0.4], den = [2.4, 1, 0], dead_time = 0.7", false},
		{"num = [[[1], [2]]], den = [[[1, 0], [5, 1, 0]]], dead_time = [[1, 3]]", "num = [[[2], [1]]], den = [[[1, 0], [3, 1, 0]]], dead_time = [[4, 1]]", false},
		{"num = [[[0.01]], [[0.1]]], den = [[[1, 0, 0]], [[1, 0]]], dead_time = 1", "num = [[[0.04]], [[0.2]]], den = [[[1, 0, 0]], [[1, 0]]], dead_time = 1", false},
	} {
		file := undesigned(t, twoPoints(c.first, c.second))
		for value, plant := range []string{c.first, c.second} {
			want := stepResponse(undesigned(t, strings.Replace(alone, "plant.sample_time = 2", "plant = {sample_time = 2, "+plant+"}", 1)), t, nil)
			for k, y := range stepResponse(file, t, held(float64(value)))[:40] {
				for i := range y {
					if !(math.Abs(y[i]-want[k][i]) < 1e-9) {
						t.Fatalf("%s: at step %d the outputs are %v, and %v without a schedule", plant, k, y, want[k])
					}
				}
			}
		}
		kept := stepResponse(file, t, held(0))
		changed := stepResponse(file, t, steps([]float64{480, 500}, []float64{1}, []float64{0.3}))
		for k := 240; k == 240 || c.rests && k < 260; k++ {
			for i, y := range changed[k] {
				if !(math.Abs(y-kept[k][i]) < 1e-9) {
					t.Fatalf("%s: at step %d the change takes the outputs from %v to %v", c.second, k, kept[k], changed[k])
				}
			}
		}
	}
}

func TestAnotherOperatingPointOfTheSamePlantChangesNothing(t *testing.T) {
	const plant = "num = [[[3, 2], [1]]], den = [[[40, 13, 1], [5, 1]]], dead_time = [[1, 4.5]]"
	file := undesigned(t, twoPoints(plant, plant)+"operating_point = {u = [1, -3], y = -1}\n")
	kept := stepResponse(file, t, held(0))
	for k, y := range stepResponse(file, t, steps([]float64{6, 14}, []float64{1}, []float64{0.5})) {
		if !(math.Abs(y[0]-kept[k][0]) < 1e-9) {
			t.Fatalf("at step %d the output is %v for %v", k, y, kept[k])
		}
	}
}

func TestTransferMatricesWithNoStatesInCommonAreRefused(t *testing.T) {
	for _, c := range [][3]string{
		{"num = [1], den = [5, 1]", "num = [1], den = [6, 5, 1]", "p.toml:11: schedule.points[2].plant.den: each path must keep its order"},
		{"num = [[[1]], [[1]]], den = [1, 0]", "num = [[[1]], [[2]]], den = [1, 0]", "p.toml:11: schedule.points[2].plant.num: paths share an integrator"},
		{"gain = 1, time_constant = 5", "gain = [[1, 2]], time_constant = 5", "p.toml:11: schedule.points[2].plant.gain: all points of a schedule need the same signals"},
	} {
		if _, _, err := problem.Parse("p.toml", []byte(twoPoints(c[0], c[1]))); err == nil || !strings.Contains(err.Error(), c[2]) || !strings.HasSuffix(err.Error(), "(at flow = 1)") {
			t.Errorf("%s: %v", c[1], err)
		}
	}
}
