package offmodel_test

import (
	"math"
	"slices"
	"testing"

	"pwq/controller"
	"pwq/model/offmodel"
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
