package plant_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/internal/plant"
	"pwq/model/internal/scaling"
)

// cartPole is a pendulum upright on a cart, sampled at a given period.
func cartPole(period float64, rest string) string {
	return fmt.Sprintf(`[plant]
continuous = true
sample_time = %v
A = [[0, 1, 0, 0], [0, -0.1, -2, 0], [0, 0, 0, 1], [0, 0.2, 24, 0]]
B = [0, 1, 0, -2]
states = ["position", "speed", "angle", "turn"]
[cost]
Q = [10, 1, 10, 1]
R = 0.1
[limits]
u_min = -10
u_max = 10
x_min = [-1, -inf, -inf, -inf]
x_max = [1, inf, inf, inf]
%s`, period, rest)
}

const trackPosition = "[setpoint]\noutputs = [\"position\"]\n"

func TestNoOffsetWithWrongGainAndLoad(t *testing.T) {
	forExamples(t, func(r *rig) {
		for _, r.gain = range []float64{0.9, 1.1} {
			r.load = plus(make([]float64, len(r.low)), 0.3*(r.gain-1), minus(r.high, r.low))
			r.settles(r.within(0.45), 300)
			r.settles(r.within(0.3), 300)
		}
	})
}

func TestNonlinearReactorAfterItsFeedRises(t *testing.T) {
	r := newRig(t, example("reactor"))
	r.dynamics = func(x, u []float64) []float64 {
		const feed, area = 0.11, math.Pi * 0.219 * 0.219
		c, T, h := x[0], x[1], x[2]
		k := 7.2e10 * c * math.Exp(-8750/T)
		return []float64{feed*(1-c)/(area*h) - k, feed*(350-T)/(area*h) + 50000*k/239 + 2*54.94*(u[0]-T)/(0.219*239), (feed - u[1]) / area}
	}
	r.settles(r.source.Setpoints().Rest, 60)
	r.settles([]float64{0.89, 0.75}, 100)
}

func TestUnstableAndFastSampledPlants(t *testing.T) {
	for _, period := range []float64{0.05, 0.005} {
		for _, observer := range []string{"", "[observer]\nmeasured = [\"position\", \"angle\"]"} {
			r := newRig(t, cartPole(period, trackPosition+observer))
			for _, r.gain = range []float64{0.9, 1.1} {
				r.load[0] = 3 * (r.gain - 1)
				r.settles([]float64{r.gain - 1}, int(30/period))
			}
			if r.plant.Warnings != nil {
				t.Error(r.plant.Warnings)
			}
		}
	}
}

func TestDisturbanceModels(t *testing.T) {
	for model, offsetFree := range map[string]bool{
		`disturbance = "input"`: true, `disturbance = "output"`: true, `disturbance = "none"`: false,
		"Bd = [[0.01, 0], [0, 0], [0, 0], [0, 0]]\nCd = [[0, 0], [0, 1]]":        true,
		"measurement_noise = 0.1\nprocess_noise = 0.01\ndisturbance_noise = 0.3": true,
		"process_noise = 0": true, "measurement_noise = 1e-4": true,
	} {
		r := newRig(t, example("heaters", "[observer]", "[observer]\n"+model))
		r.load = []float64{5, -5}
		setpoint := []float64{45, 40}
		r.SetSetpoint(setpoint)
		if r.run(1000); (r.miss(setpoint) < 1e-6) != offsetFree || !(r.miss(setpoint) <= 0.05) {
			t.Errorf("with %s the outputs end at %v", model, r.tracked())
		}
	}
}

func TestOffsetFreeCanBeTurnedOff(t *testing.T) {
	r := newRig(t, cartPole(0.05, trackPosition+"offset_free = false"))
	r.load[0] = 1
	if r.run(400); !(r.miss([]float64{0}) >= 0.01) {
		t.Errorf("the load leaves no offset: %v", r.x)
	}
}

func TestNoiseCausesNoStorm(t *testing.T) {
	forExamples(t, func(r *rig) {
		setpoint, random := r.within(0.4), rand.New(rand.NewPCG(1, 1))
		deviation := 0.002 * floats.Min(minus(r.within(1), r.within(0)))
		r.restAt(setpoint)
		r.noise = func(y []float64) {
			for i := range y {
				y[i] += deviation * random.NormFloat64()
			}
		}
		for range 500 {
			r.run(1)
			if r.near("the target", r.target(), setpoint, 1e-9); !(r.miss(setpoint) <= 0.01 && math.Abs(r.last()[0]-r.inputs[0][0]) <= 0.15*(r.high[0]-r.low[0])) {
				r.Fatalf("the outputs are %v and the inputs %v", r.tracked(), r.last())
			}
		}
		if r.statuses[controller.OK] < 495 {
			r.Errorf("the statuses are %v", r.statuses)
		}
	})
}

func TestSwitchingOverGivesNoBump(t *testing.T) {
	forExamples(t, func(r *rig) {
		for _, loaded := range []bool{false, true} {
			if loaded {
				r.load = plus(r.load, 0.03, minus(r.high, r.low))
			}
			if r.restAt(r.within(0.4)); loaded {
				r.SetApplied(r.last())
			}
			r.run(5)
			for _, u := range r.inputs {
				r.near("the input", u, r.inputs[0], 1e-8)
			}
			r.near("the estimate", r.estimate(), r.x, 1e-8)
		}
	})
}

const axis = `
plant = {continuous = true, sample_time = 0.05, A = [[0, 1], [0, -0.2]], B = [0, 2], states = ["position", "speed"]}
operating_point = {x = [100, 0]}
cost = {Q = [1, 0.05], R = 0.01}
limits = {u_min = -1, u_max = 1, du_min = -0.2, du_max = 0.2, x_min = [98, -1], x_max = [102, 1]}
setpoint = {outputs = ["position"]}
`

func TestTakingOverAMovingPlantInventsNoLoad(t *testing.T) {
	for _, start := range [][2]float64{{-0.741, -1}, {-0.5, -1}, {-0.3, -1}, {-0.05, -1}, {-0.741, -0.5}, {0.1, 1}} {
		r := newRig(t, axis)
		r.x, r.inputs = []float64{100.731, start[0]}, [][]float64{{start[1]}}
		r.SetApplied(r.last())
		r.SetSetpoint([]float64{98.5})
		for step := range 80 {
			if r.run(1); !(math.Abs(r.x[1]) <= 1+1e-6) {
				t.Fatalf("from the speed and input %v, the speed is %g at step %d", start, r.x[1], step)
			}
		}
	}
}

func TestANoisySpeedAtRestStillShowsTheLoad(t *testing.T) {
	r := newRig(t, axis)
	r.load[0] = 0.8
	r.restAt([]float64{101})
	r.SetApplied(r.last())
	r.noise = func(y []float64) { y[1] += 0.002 }
	r.run(1)
	r.near("the input", r.last(), []float64{-0.8}, 0.02)
}

func TestNothingWindsUpUnderManualControl(t *testing.T) {
	r := newRig(t, example("quad_tank"))
	manual := []float64{6, 7.5}
	r.SetSetpoint([]float64{20, 20})
	for range 200 {
		r.Step(r.measure(), make([]float64, 2))
		r.SetApplied(manual)
		r.inputs = append(r.inputs, manual)
		r.advance()
	}
	r.near("the estimate", r.estimate(), r.x, 1e-4)
	r.SetSetpoint(r.tracked())
	r.run(1)
	r.near("the first input", r.last(), manual, 1e-4)
}

func TestAGivenEstimateIsUsed(t *testing.T) {
	r := newRig(t, example("servo"))
	r.x = []float64{0.2, 0.3, 4.2, 5}
	r.SetEstimate(r.x)
	r.near("the estimate", r.estimate(), r.x, 0)
	for range 10 {
		measured := r.x
		r.run(1)
		r.near("the estimate", r.estimate(), measured, 1e-6)
	}
}

func TestWildSignalsLeaveNoTrace(t *testing.T) {
	forExamples(t, func(r *rig) {
		setpoint := r.within(0.4)
		for _, size := range []float64{math.MaxFloat64, -1e200, 1e12} {
			r.restAt(setpoint)
			r.run(3)
			r.noise = func(y []float64) { y[0], y[len(y)-1] = size, -size }
			r.run(1)
			r.noise = nil
			if sum := floats.Sum(slices.Concat(r.target(), r.last())); math.IsNaN(sum) || math.IsInf(sum, 0) || floats.HasNaN(r.estimate()) {
				r.Errorf("the target is %v and the estimate %v", r.target(), r.estimate())
			}
			r.settles(setpoint, 300)
		}
	})
}

const delayed = `[plant]
continuous = true
sample_time = 1
A = [[-0.2, 0.1, 0], [0, -0.3, 0.2], [0.1, 0, -0.1]]
B = [[1, 0.2], [0, 0.5], [0.1, -0.4]]
E = [0.3, 0, 0.1]
C = [[1, 0, 0], [0, 1, 1]]
D = [[0, 0], [0.3, 0.2]]
input_delay = %s
[cost]
Qy = 1
%s
[limits]
u_min = -2
u_max = 2
y_max = [3, 3]
[setpoint]
min = -1
max = 1
[observer]
`

// On the model the estimate and the prediction are exact, so the loop pays just what the optimum does.
func TestDelaysAreSampledExactly(t *testing.T) {
	for delays, states := range map[string][2]int{"0": {3, 5}, "3": {3, 5}, "0.25": {5, 5}, "[1, 3]": {5, 6}, "[2.5, 4.75]": {7, 7}, "[0, 0.5]": {4, 5}} {
		for k, cost := range []string{"R = 0.1", "R_rate = 0.1"} {
			r := newRig(t, fmt.Sprintf(delayed, delays, cost))
			if got := len(r.plant.System.A); got != states[k] {
				t.Errorf("the delays %s with %s take %d states", delays, cost, got)
			}
			setpoint, shared := []float64{0.1, -0.1}, int(slices.Min(r.source.Tracking.InputDelay))
			r.SetSetpoint(setpoint)
			z := r.plant.Point(plant.Scenario{Setpoint: setpoint})[:states[k]]
			steady, system := r.plant.Target(plant.Scenario{Setpoint: setpoint}), r.plant.System
			var predicted [][]float64
			for step := range 30 {
				measured := r.x
				r.run(1)
				r.near("the estimate", r.estimate(), measured, 1e-8)
				move := matrix.Apply(system.K, z)
				r.near("the move", r.last(), scaling.Absolute(controller.Frame{Origin: steady.U, Scale: r.plant.Inputs.Scale}, minus(make([]float64, 2), move)), 1e-7)
				predicted = append(predicted, scaling.Absolute(controller.Frame{Origin: steady.X, Scale: r.plant.States.Scale}, z[:3]))
				if z = minus(matrix.Apply(system.A, z), matrix.Apply(system.B, move)); step >= shared {
					r.near("the prediction", predicted[step-shared], measured, 1e-7)
				}
			}
			r.gain, r.load = 1.1, []float64{0.1, -0.1}
			r.settles([]float64{-0.5, 0.5}, 500)
		}
	}
}

func TestAMeasuredDisturbanceIsMetAtOnce(t *testing.T) {
	var peaks []float64
	for _, told := range []bool{true, false} {
		r, peak := newRig(t, fmt.Sprintf(delayed, "0", "R = 0.1")), 0.0
		r.run(2)
		if r.d = []float64{1}; told {
			r.SetDisturbance(r.d)
		}
		for range 30 {
			measured := r.x
			if r.run(1); told {
				r.near("the estimate", r.estimate(), measured, 1e-8)
			}
			peak = max(peak, r.miss([]float64{0, 0}))
		}
		r.settles([]float64{0, 0}, 300)
		peaks = append(peaks, peak)
	}
	if !(peaks[0] <= peaks[1]/3) {
		t.Errorf("the peaks with and without the measurement are %v", peaks)
	}
}

// Its regulator is so aggressive that a quiet observer would lag far behind it.
func TestASaturatedTripleIntegratorSettles(t *testing.T) {
	r := newRig(t, `[plant]
continuous = true
sample_time = 0.1
A = [[0, 1, 0], [0, 0, 1], [0, 0, 0]]
B = [0, 0, 1]
C = [1, 0, 0]
[cost]
Qy = 1
R = 1e-4
[limits]
u_min = -1
u_max = 1
[setpoint]
min = -1
max = 1
[observer]`)
	r.gain, r.load[0] = 1.1, 0.1
	r.settles([]float64{0.4}, 400)
}
