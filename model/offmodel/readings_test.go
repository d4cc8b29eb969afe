package offmodel_test

import (
	"math"
	"slices"
	"testing"

	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/offmodel"
	"pwq/model/problem"
	"pwq/model/simulate"
)

// spoilt replaces some readings of one sensor, or of all for −1.
type spoilt struct {
	*controller.Controller
	sensor, step int
	when         func(step int) bool
	reading      float64
	longestGap   float64
}

func (c *spoilt) Step(y, u []float64) controller.Status {
	y, gaps := slices.Clone(y), make([]float64, len(y))
	for i := range y {
		if c.when(c.step) && (c.sensor < 0 || c.sensor == i) {
			y[i] = c.reading
		}
	}
	status := c.Controller.Step(y, u)
	c.Gaps(gaps)
	c.step, c.longestGap = c.step+1, max(c.longestGap, slices.Max(gaps))
	return status
}

func TestBadReadingsPassNoLimit(t *testing.T) {
	t.Parallel()
	file := pole()
	task := taskOf(file)
	task.Steps, task.Setpoints = 300, simulate.Schedule{{Values: []float64{0.56}}}
	for _, at := range []int{0, 1, 5, 22, 45, 200} {
		once := func(step int) bool { return step == at }
		for _, fault := range []struct {
			when         func(int) bool
			reading, gap float64
		}{
			{func(step int) bool { return step >= at && step < at+10 }, math.NaN(), 10}, {func(step int) bool { return (step+at)%5 != 0 }, math.NaN(), 4},
			{once, -999, 1}, {once, 9999, 1}, {once, 1e30, 1},
		} {
			for sensor := -1; sensor < 2; sensor++ {
				c := &spoilt{Controller: must(file.Program()).NewController(), sensor: sensor, when: fault.when, reading: fault.reading}
				outcome := must(offmodel.Run(t.Context(), file, c, task, offmodel.Condition{Gain: 1}))
				if outcome.Lost || !(outcome.Violation <= 0.01 && outcome.Error <= 0.01) || c.longestGap != fault.gap {
					t.Errorf("%v on sensor %d at step %d: violation %.3g, error %.3g, a gap of %v", fault.reading, sensor, at, outcome.Violation, outcome.Error, c.longestGap)
				}
			}
		}
	}
}

// With the steady gain on every fifth reading, this estimate diverges as soon as there is an error to correct.
func TestASlowSensorHoldsAnUnstablePlantUnderNoise(t *testing.T) {
	t.Parallel()
	file := pole()
	c := &spoilt{Controller: must(file.Program()).NewController(), sensor: -1, when: func(step int) bool { return step%5 != 0 }, reading: math.NaN()}
	if outcome := must(offmodel.Run(t.Context(), file, c, taskOf(file), offmodel.Condition{Gain: 1, Noise: 0.0005})); outcome.Lost {
		t.Error("the pendulum falls")
	}
}

func TestASensorThatStaysSilentMakesTheStatusUnverified(t *testing.T) {
	t.Parallel()
	file := oven()
	c := &spoilt{Controller: must(file.Program()).NewController(), when: func(step int) bool { return step >= 50 && step < 400 }, reading: math.NaN()}
	status := must(offmodel.Run(t.Context(), file, c, taskOf(file), offmodel.Condition{Gain: 1})).Run.Status
	if slices.Max(status[:55]) > controller.Fallback || status[399] != controller.Unverified || slices.Max(status[400:]) > controller.Fallback {
		t.Errorf("the statuses are %v", slices.Compact(status))
	}
}

// The further off a sensor sticks, the longer it takes to be believed.
func TestASensorThatSticksFarOffIsNotBelievedAtOnce(t *testing.T) {
	t.Parallel()
	file := pole()
	task := taskOf(file)
	task.Setpoints = simulate.Schedule{{Values: []float64{0.56}}}
	c := &spoilt{Controller: must(file.Program()).NewController(), when: func(step int) bool { return step >= 100 && step < 120 }, reading: 50}
	if outcome := must(offmodel.Run(t.Context(), file, c, task, offmodel.Condition{Gain: 1})); outcome.Lost || !(outcome.Violation <= 0) || c.longestGap != 20 {
		t.Errorf("the violation is %g, and the longest gap %v", outcome.Violation, c.longestGap)
	}
}

// glitchRun holds a setpoint on the model, while one sensor has a reading for some steps.
func glitchRun(t *testing.T, file *ctlfile.File, setpoint []float64, sensor, steps int, reading float64) *offmodel.Outcome {
	task := offmodel.NewTask(file, file.Problem.XOp, 800)
	task.Setpoints = simulate.Schedule{{Values: setpoint}}
	c := &spoilt{Controller: must(file.Program()).NewController(), sensor: sensor, when: func(step int) bool { return step >= 200 && step < 200+steps }, reading: reading}
	return must(offmodel.Run(t.Context(), file, c, task, offmodel.Condition{Gain: 1}))
}

// These readings are within the range, and so count. The true ones then miss the estimate that they have wrecked.
func TestAGlitchWithinTheRangeIsUndone(t *testing.T) {
	t.Parallel()
	file := pole()
	for sensor, rangeOf := range taskOf(file).Ranges {
		for _, share := range []float64{-0.9, -0.5, -0.2, 0.2} {
			outcome := glitchRun(t, file, []float64{0.3}, sensor, 1, []float64{0.3, 0}[sensor]+share*rangeOf)
			if outcome.Lost || !(outcome.Violation <= 0) {
				t.Errorf("after %v of the range of sensor %d the violation is %g, and lost is %v", share, sensor, outcome.Violation, outcome.Lost)
			}
		}
	}
}

// Two such readings bear each other out. The loop then opens a valve, and the estimate runs away from the true readings.
func TestNoSensorIsLeftOutForEver(t *testing.T) {
	t.Parallel()
	file := designed(`
plant = {continuous = true, sample_time = 0.1, A = [[0, 1, -1], [0, -3, 0], [0, 0, -5]], B = [[0, 0], [3, 0], [0, 7]], C = [[1, 0, 0]]}
cost = {Qy = 1, R = 0.1, R_rate = 0.5}
limits = {u_min = 0, u_max = 1, du_min = -0.1, du_max = 0.1, y_min = -3, y_max = 3}
setpoint = {}
observer = {}`, new(problem.Network))
	if outcome := glitchRun(t, file, []float64{2.5}, 0, 2, -3); outcome.Lost || !(outcome.Violation <= 0.1) {
		t.Errorf("the violation is %g, and lost is %v", outcome.Violation, outcome.Lost)
	}
}

func TestAFaultCodeIsNoLoad(t *testing.T) {
	t.Parallel()
	file := designed(`
plant = {continuous = true, sample_time = 0.05, A = [[0, 1], [1.5, -0.1]], B = [0, 3]}
cost = {Q = [3, 0.1], R = 0.3}
limits = {u_min = -0.6, u_max = 0.6, du_min = -0.2, du_max = 0.2, x_min = [-0.5, -1], x_max = [0.5, 1]}
setpoint = {outputs = ["x1"]}`, new(problem.Network))
	for _, reading := range []float64{-999, 100, 9999} {
		for steps := 1; steps <= 2; steps++ {
			if outcome := glitchRun(t, file, []float64{0}, 0, steps, reading); outcome.Lost || !(outcome.Violation <= 0) {
				t.Errorf("after %d of %v the violation is %g, and lost is %v", steps, reading, outcome.Violation, outcome.Lost)
			}
		}
	}
}

// Noise on the two positions stretches the belt, and only speeds far from rest would balance that.
func TestNoiseOnTheFirstReadingIsNoMotion(t *testing.T) {
	t.Parallel()
	file := designed(`
plant = {continuous = true, sample_time = 0.002, A = [[0, 1, 0, 0], [-4000, -3, 4000, 2], [0, 0, 0, 1], [2000, 1, -2000, -1]], B = [0, 1, 0, 0], outputs = ["x1", "x3"]}
cost = {Q = [0, 0.1, 1e4, 1], R = 0.001}
limits = {u_min = -40, u_max = 40, x_min = [-inf, -1, -0.2, -inf], x_max = [inf, 1, 0.2, inf]}
setpoint = {outputs = ["x3"]}
policy = {max_horizon = 100}
observer = {}`, new(problem.Network))
	c, x := must(file.Program()).NewController(), make([]float64, 4)
	c.Step([]float64{0.001, -0.0005}, []float64{0})
	if c.Estimate(x); !(math.Abs(x[1])+math.Abs(x[3]) <= 0.01) {
		t.Errorf("the first estimate is %v", x)
	}
}

// A bicycle at rest in a bend. The first reading of its lean is not a fall from upright.
func TestASensorThatStartsLateIsNotTakenForAMotion(t *testing.T) {
	t.Parallel()
	file := designed(`
[plant]
continuous = true
sample_time = 0.02
input_delay = 0.06
A = [[0, 1, 0], [10, 0, -14], [0, 0, -15]]
B = [[0], [0], [15]]
C = [[1, 0, 0], [0, 0, 1]]
[cost]
Qy = [1, 0]
R = 0.1
R_rate = 1
[limits]
u_min = -25
u_max = 25
y_min = [-20, -inf]
y_max = [20, inf]
[setpoint]
outputs = ["y1"]
min = -15
max = 15
[observer]`, new(problem.Network))
	c := &spoilt{Controller: must(file.Program()).NewController(), when: func(step int) bool { return step < 3 }, reading: math.NaN()}
	run := must(simulate.RunController(t.Context(), file, c, simulate.Options{
		X0: []float64{15, 0, 75.0 / 7}, LastInput: []float64{75.0 / 7}, Steps: 200, SkipCost: true, Setpoints: simulate.Schedule{{Values: []float64{15}}},
	}))
	if run.Diverged || run.ViolatedShare > 0 {
		t.Errorf("the lean passes its limit by %.3g of it", run.ViolatedShare)
	}
}
