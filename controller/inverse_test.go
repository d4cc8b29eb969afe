package controller_test

import (
	"math"
	"testing"

	"pwq/controller"
	"pwq/model/ctlfile"
)

// lagging is stable but for its integrator, and has an unstable zero on its limited output.
func lagging() *ctlfile.File { return must(ctlfile.Read("../model/testdata/lagging.pwq")) }

// travel returns how far the position passes its target, and where it ends.
func travel(file *ctlfile.File, c *controller.Controller, from, gain, load float64, steps int) (overshoot, end float64) {
	x, u := []float64{from, 0, 0}, []float64{0}
	for range steps {
		c.Step(x, u)
		x = advance(file, x, []float64{gain*u[0] + load})
		overshoot = max(overshoot, x[0])
	}
	return overshoot, x[0]
}

// Exact MPC with hard limits overshoots by 2.5 and more here, and MPC with soft ones by 0.1 to 0.3.
func TestOffTheModelALimitOnUnstableZerosIsLeftInTime(t *testing.T) {
	file := lagging()
	for _, run := range [][3]float64{{-3, 1.1, 0}, {-3, 1, 0.1}, {-2.52, 0.87, 0.14}} {
		c, _ := start(file)
		if overshoot, end := travel(file, c, run[0], run[1], run[2], 600); !(overshoot <= 0.5 && math.Abs(end) <= 0.02) {
			t.Errorf("start, gain and load %v: the loop overshoots by %g and ends at %g", run, overshoot, end)
		}
	}
}

func TestWithTheGuardOffAWrongGainDoesNotCycle(t *testing.T) {
	file := lagging()
	c, _ := start(file)
	c.SetGuard(false)
	if _, end := travel(file, c, -2, 1.02, 0, 1500); !(math.Abs(end) <= 1e-6) {
		t.Errorf("the loop ends at %g", end)
	}
}
