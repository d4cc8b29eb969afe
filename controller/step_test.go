package controller_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/optimum"
)

// subjects holds controllers with no network, which lean on the guard the most, and two with a network: one that is
// proved, and one with a trap.
var subjects = sync.OnceValue(func() (files []*ctlfile.File) {
	for _, name := range []string{"double_integrator", "pendulum", "masses4", "quadcopter", "dc_motor"} {
		files = append(files, designed(example("plants/"+name), noUnits))
	}
	files = append(files, must(ctlfile.Read("../model/ctlfile/testdata/format1.pwq")), spiral("spiral_trap"))
	return append(files, designed(typed("[plant]\nA = [[1.1, 1], [0, 1]]\nB = [[1, 0, 1], [0, 1, 1]]\n[cost]\nQ = 1\nR = 1e-6\n"+
		"[limits]\nu_min = [-1, -inf, -1]\nG = [[1, 1, 1], [1, -2, 0]]\ng_min = -1\ng_max = 0.5\nx_max = 4\n[region]\nx_min = -4\n"), noUnits))
})

func TestListedMoves(t *testing.T) {
	c, u := start(spiral("spiral_good"))
	c.SetGuard(false)
	for algorithm := 1; algorithm <= 2; algorithm++ {
		if err := c.SetAlgorithm(algorithm); err != nil {
			t.Fatal(err)
		}
		for _, row := range [][]float64{
			{0, 2, -0.5, -0.5, 6.739490520}, {0.6, -0.2, -0.5, 0.465935426, 0.468732347}, {-0.9, -0.7, 0.5, 0.333858752, 1.599796567},
			{3, -3, -0.5, 0.5, 63.285512419}, {0.1, 0.7, -0.175279377, -0.5, 0.544109568},
		} {
			if status := c.Step(row[:2], u); status != controller.OK || !(floats.Distance(append(u, c.Value(row[:2])), row[2:], 2) <= 1e-8) {
				t.Errorf("algorithm %d at %v: %v, %v", algorithm, row, u, status)
			}
		}
	}
}

func TestStepsAllocateNothing(t *testing.T) {
	seen := map[controller.Status]bool{}
	for _, file := range subjects() {
		c, u := start(file)
		random := rand.New(rand.NewPCG(1, 1))
		for trial := range 60 {
			x := inRegion(file, random)
			c.SetGuard(trial%4 != 0)
			_ = c.SetAlgorithm(1 + trial%3%2)
			var status controller.Status
			if allocations := testing.AllocsPerRun(3, func() { c.Reset(); status = c.Step(x, u); c.Step(x, u); c.Value(x) }); allocations != 0 {
				t.Fatalf("a step with status %v allocates %v times", status, allocations)
			}
			seen[status] = true
		}
	}
	if len(seen) != 4 {
		t.Errorf("only these statuses were reached: %v", seen)
	}
}

func checkMove(t *testing.T, file *ctlfile.File, x, u []float64) {
	t.Helper()
	p := file.Problem
	for j, value := range u {
		if !(value >= p.UMin[j] && value <= p.UMax[j]) || math.IsInf(value, 0) {
			t.Fatalf("at %v: u = %v", x, u)
		}
	}
	for i, row := range p.G {
		if value := floats.Dot(row, u); !(value >= p.GMin[i]-1e-12 && value <= p.GMax[i]+1e-12) {
			t.Fatalf("at %v: u = %v breaks row %d of G", x, u, i)
		}
	}
}

func TestFarStatesThenNormalService(t *testing.T) {
	for _, file := range subjects() {
		c, u := start(file)
		fresh, want := start(file)
		random := rand.New(rand.NewPCG(2, 1))
		for trial, size := range slices.Repeat([]float64{1e3, 1e6, 1e12, 1e30, 1e150, 1e300, math.MaxFloat64}, 12) {
			guarded := trial%3 != 0
			c.SetGuard(guarded)
			_ = c.SetAlgorithm(1 + trial%2)
			x := make([]float64, len(file.Problem.A))
			for i := range x {
				x[i] = size * (2*random.Float64() - 1)
			}
			status := c.Step(x, u)
			checkMove(t, file, x, u)
			limited := slices.Min(file.Problem.XMax) < math.Inf(1) || len(file.Problem.C) > 0
			if guarded && status < controller.Infeasible && len(file.Problem.G) == 0 || status == controller.Infeasible && !limited || math.IsNaN(c.Value(x)) {
				t.Fatalf("at %v: status %v, value %v", x, status, c.Value(x))
			}

			x = inRegion(file, random)
			floats.Scale(0.02, x)
			fresh.SetGuard(guarded)
			fresh.Reset()
			if status := c.Step(x, u); status != fresh.Step(x, want) || !(floats.Distance(u, want, 2) <= 1e-7) {
				t.Fatalf("after a state of size %g: %v, %v; a fresh controller gives %v", size, u, status, want)
			}
		}
	}
}

// TestStatusesAreTrue drives a plant on its model and, in turn, 10% off it with noise, and holds each status
// against the exact solver. With margins a plan is not the optimum, and may give way on a limit that the optimum only just keeps.
func TestStatusesAreTrue(t *testing.T) {
	for _, file := range subjects() {
		c, u := start(file)
		capped := *file.Problem
		capped.MaxHorizon = file.Derived.MaxHorizon
		solver, best := must(optimum.New(&capped)), make([]float64, len(u))
		random := rand.New(rand.NewPCG(3, 1))
		var x []float64
		for step := range 600 {
			onModel := step/30%2 == 0
			if step%30 == 0 {
				x = inRegion(file, random)
				c.Reset()
			}
			status, exact := c.Step(x, u), solver.Step(x, best)
			checkMove(t, file, x, u)
			if onModel && exact == controller.OK && status > controller.Fallback || exact == controller.Infeasible && status != exact {
				t.Fatalf("at %v: status %v, but the exact solver says %v", x, status, exact)
			}
			if onModel && status == controller.Fallback && exact == controller.OK && !(floats.Distance(u, best, 2) <= 1e-6) {
				t.Fatalf("at %v: the fallback is %v, the optimum %v", x, u, best)
			}
			if status <= controller.Fallback && solver.Solve(advance(file, x, u)).Reason == optimum.ReasonLimits {
				t.Fatalf("at %v: status %v, but the move loses the state", x, status)
			}
			if onModel {
				x = advance(file, x, u)
				continue
			}
			floats.Sub(u, file.Problem.UOp)
			floats.AddScaledTo(u, file.Problem.UOp, 0.9, u)
			x = advance(file, x, u)
			floats.AddScaled(x, 0.003, inRegion(file, random))
		}
	}
}

func TestRestoredStateReplays(t *testing.T) {
	for _, file := range subjects() {
		c, u := start(file)
		twin, again := start(file)
		random, saved := rand.New(rand.NewPCG(4, 1)), make([]byte, c.StateSize())
		var x []float64
		for step := range 300 {
			if step%10 == 0 {
				x = inRegion(file, random)
			}
			length := c.SaveState(saved)
			twin.Step(inRegion(file, random), again)
			if twin.RestoreState(saved[:length-1]) == nil {
				t.Fatal("a state cut short is accepted")
			}
			if err := twin.RestoreState(saved[:length]); err != nil {
				t.Fatal(err)
			}
			if c.Step(x, u) != twin.Step(x, again) || !slices.Equal(u, again) {
				t.Fatalf("step %d: %v, replayed as %v", step, u, again)
			}
			x = advance(file, x, u)
			floats.AddScaled(x, 0.001*float64(step%2), inRegion(file, random))
		}
	}
	c, _ := start(subjects()[0])
	other, _ := start(subjects()[1])
	saved := make([]byte, c.StateSize())
	if other.RestoreState(saved[:c.SaveState(saved)]) == nil {
		t.Error("another controller's state is accepted")
	}
}
