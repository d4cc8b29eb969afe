package controller_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/optimum"
	"pwq/model/simulate"
)

// settlesWithGain closes the loop on a plant whose inputs are weaker than the model's.
func settlesWithGain(file *ctlfile.File, policy simulate.Policy, x []float64, gain float64) bool {
	u := make([]float64, len(file.Problem.R))
	for step := 0; step < 1000 && floats.Norm(x, 2) > 1e-3; step++ {
		if policy(x, u) >= controller.Infeasible && floats.Norm(x, 2) > 4 {
			return false
		}
		floats.Scale(gain, u)
		x = advance(file, x, u)
	}
	return floats.Norm(x, 2) <= 1e-3
}

func TestAWeakActuatorLosesNoStartThatExactMPCKeeps(t *testing.T) {
	file, random := coupled(), rand.New(rand.NewPCG(1, 2))
	starts := [][]float64{{-0.35, -0.58, -0.1, 1.43}}
	for range 30 {
		x := slices.Clone(starts[0])
		for i := range x {
			x[i] += 0.1 * random.NormFloat64()
		}
		starts = append(starts, x)
	}
	kept, lost := 0, 0
	for _, x := range starts {
		for _, gain := range []float64{0.8, 0.85} {
			if !settlesWithGain(file, must(optimum.New(file.Problem)).Step, x, gain) {
				lost++
			} else if c, _ := start(file); settlesWithGain(file, c.Step, x, gain) {
				kept++
			} else {
				t.Errorf("with a gain of %v the loop does not settle from %v", gain, x)
			}
		}
	}
	if t.Log(kept, lost); kept < 20 || lost < 10 {
		t.Errorf("exact MPC kept %d runs and lost %d, so the starts are not near the edge", kept, lost)
	}
}

func TestALittleNoiseLeavesTheNetworkInCharge(t *testing.T) {
	file, random := coupled(), rand.New(rand.NewPCG(3, 4))
	c, u := start(file)
	x := []float64{-0.35, -0.58, -0.1, 1.43}
	for step := range 100 {
		if status := c.Step(x, u); status != controller.OK {
			t.Fatalf("step %d is %v", step, status)
		}
		x = advance(file, x, u)
		for i := range x {
			x[i] += 0.001 * random.NormFloat64()
		}
	}
}

// The load saturates the cheapest of three inputs, and holds the unstable plant far from its operating point.
func TestALoadDoesNotKeepTheLoopOnExactPlans(t *testing.T) {
	file := must(ctlfile.Read("../model/testdata/uneven.pwq"))
	c, u := start(file)
	x, fallbacks, last := make([]float64, 2), 0, 0
	for step := range 8 * file.Derived.MaxHorizon {
		if c.Step(x, u) != controller.OK {
			fallbacks, last = fallbacks+1, step
		}
		x = advance(file, x, []float64{u[0], u[1] + 0.6, u[2] + 0.5})
	}
	if fallbacks == 0 || last > 4*file.Derived.MaxHorizon {
		t.Errorf("%d steps fell back, the last of them step %d, and the loop ends at %v", fallbacks, last, x)
	}
}
