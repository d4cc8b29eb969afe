package controller_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/ctlfile"
	"pwq/model/simulate"
)

// upright is a pendulum on a cart, with limits on the position, the speed and the angle.
func upright() *ctlfile.File { return must(ctlfile.Read("../model/testdata/upright.pwq")) }

// From these starts the plan that passes the limits least leans the pendulum to 99.8% of what the input can hold.
func TestARecoveryLeavesRoomForNoiseAndAWeakActuator(t *testing.T) {
	file := upright()
	for _, x0 := range [][]float64{{-0.578, -1.189, -0.201, -0.853}, {0.103, -0.884, -0.178, -0.986}} {
		for seed, gain := range []float64{1, 1, 1, 1, 0.99, 0.95, 0.9} {
			weak := simulate.Model(file)
			weak.B = matrix.Scale(gain, weak.B)
			c, _ := start(file)
			options := simulate.Options{X0: x0, Steps: 400, Plant: weak, Noise: slices.Repeat([]float64{0.005}, 4), Seed: int64(seed)}
			run := must(simulate.Run(context.Background(), file, c.Step, options))
			if end := run.X[len(run.X)-1]; run.Status[0] != controller.Infeasible || !(floats.Norm(end, math.Inf(1)) < 0.1) {
				t.Errorf("from %v with a gain of %v: the first status is %v, and the loop ends at %v", x0, gain, run.Status[0], end)
			}
		}
	}
}

// The second input drives a tank that touches the pendulum only by rounding.
func TestARecoveryLeavesAnUnrelatedInputAlone(t *testing.T) {
	file := designed(typed("[plant]\ncontinuous = true\nsample_time = 0.04\n"+
		"A = [[0, 1, 0, 0, 0], [0, -0.2, -2, 0, 0], [0, 0, 0, 1, 0], [0, 0.3, 14, -0.05, 0], [0, 0, 0, 0, -1]]\n"+
		"B = [[0, 0], [1, 0], [0, 0], [-1.4, 1e-13], [0, 1]]\n[cost]\nQ = [4, 0, 8, 0.3, 1]\nR = 0.05\n"+
		"[limits]\nu_min = -6\nu_max = 6\nx_min = [-0.8, -1.2, -0.25, -inf, -inf]\nx_max = [0.8, 1.2, 0.25, inf, inf]\n"+
		"[region]\nx_min = [-0.8, -1.2, -0.25, -1, -1]\nx_max = [0.8, 1.2, 0.25, 1, 1]\n"), noUnits)
	c, u := start(file)
	x := []float64{-0.578, -1.189, -0.201, -0.853, 0}
	for range 400 {
		if c.Step(x, u); !(math.Abs(u[1]) <= 3) {
			t.Fatalf("at %v the move is %v", x, u)
		}
		floats.Scale(0.95, u)
		x = advance(file, x, u)
	}
	if !(floats.Norm(x, 2) < 1e-3) {
		t.Errorf("the loop ends at %v", x)
	}
}

// The load makes each prediction miss by 7%. Left to the policy, the cart would sit on its limit until the pendulum falls.
func TestWithTheGuardOffALoadDoesNotCycle(t *testing.T) {
	file := upright()
	c, u := start(file)
	c.SetGuard(false)
	x := []float64{0.689, 0.03, 0.106, 0.004}
	for step := range 600 {
		c.Step(x, u)
		if x = advance(file, x, []float64{u[0] - 0.78}); !(x[0] <= 1) || step > 400 && !(floats.Norm(x[1:], 2) <= 1e-3) {
			t.Fatalf("at step %d the state is %v", step, x)
		}
	}
}

// One who maps the policy steps through a grid, whose neighbours are no run.
func TestWithTheGuardOffAGridIsNotEscorted(t *testing.T) {
	file := upright()
	c, u := start(file)
	fresh, alone := start(file)
	c.SetGuard(false)
	fresh.SetGuard(false)
	recoveries := 0
	for position := 0.9; position > 0; position -= 0.02 {
		x := []float64{position, 0.3, 0.1, 0.9}
		fresh.Reset()
		status, expected := c.Step(x, u), fresh.Step(x, alone)
		if expected == controller.Infeasible {
			recoveries++
		} else if status != expected || !(math.Abs(u[0]-alone[0]) <= 1e-9) {
			t.Errorf("at %v: %v and %v, but %v and %v from a reset", x, status, u, expected, alone)
		}
	}
	if recoveries == 0 || recoveries > 20 {
		t.Errorf("%d states needed a recovery", recoveries)
	}
}
