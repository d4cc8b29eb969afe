package plant_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/matrix"
	"pwq/model/internal/plant"
)

func randomMatrix(random *rand.Rand, rows, columns int) [][]float64 {
	M := matrix.Zeros(rows, columns)
	for _, row := range M {
		for j := range row {
			row[j] = math.Round(100*random.NormFloat64()) / 100
		}
	}
	return M
}

func list(M any) string { return strings.ReplaceAll(fmt.Sprint(M), " ", ", ") }

// randomProblem is a plant that is stable or integrates, with the tracking features in a random combination.
func randomProblem(random *rand.Rand) string {
	n, m := 2+random.IntN(4), 1+random.IntN(3)
	m = min(m, n) // else the whole state would not show a load that passes through D
	p := 1 + random.IntN(min(n, 3))
	root, turn := randomMatrix(random, n, n), randomMatrix(random, n, n)
	A := matrix.Add(matrix.Add(matrix.Sub(turn, matrix.T(turn)), matrix.Scale(-0.2, matrix.Mul(root, matrix.T(root)))), matrix.Scale(-0.1, matrix.Identity(n)))
	if random.IntN(3) == 0 {
		for _, row := range A {
			row[0] = 0
		}
	}
	maybe := func(format string, values ...any) string {
		if random.IntN(2) == 0 {
			return ""
		}
		return fmt.Sprintf(format, values...) + "\n"
	}
	delays := make([]float64, m)
	for j := range delays {
		delays[j] = float64(random.IntN(10)) * 0.05
	}
	return fmt.Sprintf("[plant]\ncontinuous = true\nsample_time = 0.2\nA = %s\nB = %s\nC = %s\n", list(A), list(randomMatrix(random, n, m)), list(randomMatrix(random, p, n))) +
		maybe("D = %s", list(matrix.Scale(0.25, randomMatrix(random, p, m)))) + maybe("E = %s", list(randomMatrix(random, n, 1))) + maybe("input_delay = %s", list(delays)) +
		"[operating_point]\nx = 3\nu = 1\ny = 0\n[cost]\nQy = 1\nR = 0.05\n" + maybe("R_rate = 0.5") +
		"[limits]\nu_min = -1\nu_max = 4\n" + maybe("du_min = -0.5\ndu_max = 0.5") + maybe("y_max = 0.8\ny_soft = true") + maybe("x_max = 6\nx_soft = 50") +
		"[setpoint]\nmin = -1\nmax = 1\n" + maybe("[observer]")
}

// Whatever the plant, the loop ends at its target, and no steady state near that is both within the limits and nearer to
// the setpoint.
func TestRandomPlantsSettleAtTheNearestTarget(t *testing.T) {
	for seed := range uint64(20) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			text := randomProblem(random)
			r := newRig(t, text)
			setpoint := r.plant.DrawScenario(random, false, false).Setpoint
			r.SetSetpoint(setpoint)
			nearest := floats.Distance(r.target(), setpoint, 2)
			for range 50 {
				other := r.plant.Target(plant.Scenario{Setpoint: plus(r.target(), 0.01, randomMatrix(random, 1, len(setpoint))[0])})
				if !(floats.Distance(other.Setpoint, setpoint, 2) >= nearest-1e-9 && slices.Min(other.U) >= -0.995-1e-9 && slices.Max(other.U) <= 3.995+1e-9) {
					t.Fatalf("the target for %v is %v, but there is %+v in\n%s", setpoint, r.target(), other, text)
				}
			}
			r.gain, r.load[0] = 0.9+0.2*float64(seed%2), 0.1
			for range 30 {
				if r.run(100); r.miss(r.target()) < 1e-6 {
					return
				}
			}
			t.Errorf("the outputs end at %v, and the target is %v, with the warnings %q and statuses %v in\n%s", r.tracked(), r.target(), r.plant.Warnings, r.statuses, text)
		})
	}
}
