// Package observer chooses the disturbance model and the gain of the Kalman filter, and writes them as the tables of a step.
package observer

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"sort"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/model/internal/blocks"
	"pwq/model/internal/riccati"
	"pwq/model/internal/sampled"
	"pwq/model/internal/scenario"
	"pwq/model/internal/target"
	"pwq/model/problem"
)

// Observer is a disturbance model with the gain that corrects the estimate [x p] by the innovation in a measurement.
type Observer struct {
	Model sampled.Disturbances
	Gain  [][]float64
}

// The default observer is one of a family that runs from slow to fast. It is the slowest that keeps pace with the
// regulator, unless the sensors' noise would then shake the inputs, or an error in the plant's gain upset the loop.
const (
	speeds      = 24    // the size of the family
	sensorNoise = 0.002 // the default measurement noise, as a share of the signal's size
	inputNoise  = 0.03  // the most that it should shake an input, as a share of the input's size
	fewestSteps = 2.5   // no observer need be faster than this
)

// tuning is the search in that family, for one disturbance model.
type tuning struct {
	*sampled.Plant
	system *lq.System
	sizes  *scenario.Sizes
	steps  float64 // the mean age of a squared error that is aimed for
	model  sampled.Disturbances

	A, C     [][]float64 // on [x p]
	feedback [][]float64 // from the tracker's [x p past] to the input, where no limit binds
	gains    map[int][][]float64
}

var errObserver = errors.New("the observer's Riccati equation has no stabilising solution to working precision: " +
	"the plant is barely detectable from what is measured, or the noises under [observer] are far apart; measure more outputs, or leave the noises out")

// Tune returns the observer that the problem asks for, and warnings about it.
func Tune(s *sampled.Plant, system *lq.System, sizes *scenario.Sizes) (Observer, []string, error) {
	steps := max(sizes.Steps+float64(slices.Max(s.Lag))/2, fewestSteps)
	models, err := disturbanceModels(s, sizes, steps)
	if err != nil {
		return Observer{}, nil, err
	}
	if s.Tracking.Observer == nil && models[0].Count() == 0 {
		return Observer{models[0], matrix.Identity(s.NX)}, nil, nil
	}
	var best *tuning
	speed, age := 0, math.Inf(1)
	for _, model := range models {
		// A later model stands in only for one that is far too slow, as input disturbances are beside a zero near 1.
		if t := newTuning(s, system, sizes, steps, model); age > 20*steps {
			if k := t.pace(); t.age(t.gain(k)) < age/5 {
				best, speed, age = t, k, t.age(t.gain(k))
			}
		}
	}
	if best == nil {
		return Observer{}, nil, errObserver
	}
	gain, robust := best.robustNear(speed)
	if robust {
		return Observer{best.model, gain}, nil, nil
	}
	return Observer{best.model, gain}, []string{"the loop with its observer is unstable if the plant's gain is 10% off: " +
		"raise R or R_rate, shorten the delay, measure more outputs, or set the noises under [observer]"}, nil
}

func newTuning(s *sampled.Plant, system *lq.System, sizes *scenario.Sizes, steps float64, model sampled.Disturbances) *tuning {
	t := &tuning{Plant: s, system: system, sizes: sizes, steps: steps, model: model, gains: map[int][][]float64{}}
	measured, _ := s.Measured()
	size := s.NX + model.Count()
	t.A = slices.Concat(matrix.Beside(s.A, model.OnState(s)), blocks.Widened(matrix.Identity(model.Count()), s.NX, size))
	t.C = matrix.Beside(blocks.Columns(measured, 0, s.NX), model.OnMeasurements(s))
	st := target.NewSteadyStates(s, model, nil)
	t.feedback = blocks.Columns(matrix.Sub(st.OnMemory(st.Point[s.NX:]), matrix.Mul(system.K, st.Deviation())), 0, size+s.Lags()*s.NU)
	return t
}

// pace returns the first speed that is fast enough, or as fast as it gets, or nearly so where the next is too noisy.
func (t *tuning) pace() int {
	first, wanted := 0, t.steps
	if t.model.Count() == 0 {
		first, wanted = speeds/2, t.steps/2 // else a stable plant would have its measurements ignored
	}
	if fastest := t.age(t.gain(speeds - 1)); fastest < math.Inf(1) {
		// A dead time makes even the fastest slow, which is no reason to add more than the regulator would notice.
		wanted = max(wanted, fastest+min(fastest, t.steps)/2)
	}
	// An observer far slower than the regulator lets a saturated loop swing for ever, which is worse than noise.
	return first + sort.Search(speeds-1-first, func(k int) bool {
		age := t.age(t.gain(first + k))
		return age <= wanted || age <= 2*wanted && t.noise(t.gain(first+k+1)) > inputNoise
	})
}

// robustNear returns the gain of the nearest speed at which the loop stands an error in the plant's gain with a
// margin, or else at all.
func (t *tuning) robustNear(speed int) (gain [][]float64, robust bool) {
	for _, wrong := range []float64{0.25, 0.15, 0.1} {
		for _, step := range []int{0, -1, 1, -2, 2, -3, 4, -5, 6, -8, 9} {
			if k := speed + step; k >= 0 && k < speeds {
				if gain = t.gain(k); gain != nil && t.stands(gain, 1-wrong) && t.stands(gain, 1+wrong) {
					return gain, true
				}
			}
		}
	}
	return t.gain(speed), false
}

// gain returns the family's member of a given speed, or nil.
func (t *tuning) gain(speed int) [][]float64 {
	if _, known := t.gains[speed]; !known {
		t.gains[speed] = t.solve(speed)
	}
	return t.gains[speed]
}

func (t *tuning) solve(speed int) [][]float64 {
	if t.Tracking.Observer == nil {
		// The estimate of x is the measurement, and p follows the model's error through a first-order filter.
		share := 0.25 * math.Pow(1.5, float64(speed-speeds+1))
		return slices.Concat(matrix.Identity(t.NX), matrix.Scale(share, matrix.Inverse(t.model.OnState(t.Plant))))
	}
	process, measurement := t.covariances(2e-5 * math.Pow(2, float64(speed)))
	dual := &lq.System{A: matrix.T(t.A), B: matrix.T(t.C), Q: process, R: measurement}
	if !riccati.Solve(dual) {
		return nil
	}
	return matrix.T(matrix.Solve(dual.H, matrix.Mul(t.C, dual.P)))
}

// covariances returns those of the noises on [x p] and on the measurements. The defaults for the first are multiples
// of a level: noise on the inputs, a little on each state, and a drift of the disturbances. The noise on the states
// stops growing early, or a fast filter would blame them for what the inputs did.
func (t *tuning) covariances(level float64) (process, measurement [][]float64) {
	o, size := t.Tracking.Observer, len(t.A)
	deviations := slices.Concat(matrix.Multiple(min(level, 0.03)*0.03/t.steps, t.sizes.States), slices.Repeat([]float64{level / t.steps}, t.model.Count()))
	onInputs := blocks.Widened(blocks.Rescale(matrix.Multiple(level, t.sizes.Inputs), matrix.T(t.B), nil), 0, size)
	if o.ProcessNoise != nil {
		onInputs = nil
		for i, given := range o.ProcessNoise {
			deviations[i] = max(given/t.StateScale[i], 1e-9*t.sizes.States[i])
		}
	}
	for k := 0; o.DisturbanceNoise != nil && k < t.model.Count(); k++ {
		deviations[t.NX+k] = max(o.DisturbanceNoise[k%len(o.DisturbanceNoise)]/t.model.Units[k], 1e-9)
	}
	roots := append(onInputs, matrix.Diagonal(deviations)...)
	sensors := matrix.Diagonal(t.sensorDeviations())
	return matrix.Gram(roots), matrix.Mul(sensors, sensors)
}

func (t *tuning) sensorDeviations() []float64 {
	deviations := matrix.Multiple(sensorNoise, t.sizes.Measurements)
	if o := t.Tracking.Observer; o != nil {
		_, scales := t.Measured()
		for k, given := range o.MeasurementNoise {
			deviations[k] = max(given/scales[k], 1e-7*t.sizes.Measurements[k])
		}
	}
	return deviations
}

// errorLoop returns the map from one step's error of the estimate to the next.
func (t *tuning) errorLoop(gain [][]float64) [][]float64 {
	return matrix.Mul(riccati.ClosedLoop(matrix.Identity(len(t.A)), gain, t.C), t.A)
}

// age returns about half the number of steps in which an error dies: the sum of the squared error in the slowest
// disturbance after a step of 1, or without disturbances, the mean age of the squared error in the input.
func (t *tuning) age(gain [][]float64) float64 {
	if gain == nil {
		return math.Inf(1)
	}
	loop := t.errorLoop(gain)
	if t.model.Count() > 0 {
		ofP := matrix.Identity(len(loop))[t.NX:]
		return slices.Max(blocks.Diagonal(riccati.Lyapunov(loop, matrix.Gram(ofP)))[t.NX:])
	}
	sum := riccati.Lyapunov(loop, matrix.Add(matrix.Gram(blocks.Columns(t.feedback, 0, t.NX)), matrix.Scale(1e-12, matrix.Identity(t.NX))))
	return matrix.Quadratic(matrix.Diagonal(blocks.Diagonal(riccati.Lyapunov(loop, sum))), t.sizes.States) / matrix.Quadratic(matrix.Diagonal(blocks.Diagonal(sum)), t.sizes.States)
}

// noise returns the largest deviation that the sensors' noise gives an input through the estimate, as a share of the
// input's size.
func (t *tuning) noise(gain [][]float64) float64 {
	if gain == nil {
		return 0
	}
	entering := blocks.Rescale(nil, gain, t.sensorDeviations())
	spread := riccati.Lyapunov(matrix.T(t.errorLoop(gain)), matrix.Mul(entering, matrix.T(entering)))
	effect := blocks.Rescale(blocks.Inverses(t.sizes.Inputs), blocks.Columns(t.feedback, 0, len(t.A)), nil)
	return math.Sqrt(slices.Max(blocks.Diagonal(matrix.Congruence(spread, matrix.T(effect)))))
}

// stands reports whether the loop without limits is stable on a plant whose inputs have a factor more effect. A loop
// too large for its eigenvalues to be quick to find is taken on trust.
func (t *tuning) stands(gain [][]float64, factor float64) bool {
	estimates, inputs := len(t.A), t.Lags()*t.NU
	size := t.NX + estimates + inputs // the true state, then [x p past]
	if size > 160 {
		return true
	}
	measured, _ := t.Measured()
	all := matrix.Identity(size)
	x, past := all[:t.NX], all[size-inputs:]
	y := matrix.Add(matrix.Mul(blocks.Columns(measured, 0, t.NX), x), matrix.Scale(factor, matrix.Mul(throughD(t.Plant), past)))
	memory := slices.Concat(y, matrix.Zeros(t.ND, size), all[t.NX:])
	update := Tables(t.Plant, Observer{t.model, gain}).Update
	estimate := matrix.Mul(update, memory)
	past = slices.Concat(matrix.Mul(t.feedback, slices.Concat(estimate, past)), past[:inputs-t.NU])
	x = matrix.Add(matrix.Mul(t.A[:t.NX], slices.Concat(x, matrix.Zeros(estimates-t.NX, size))), matrix.Scale(factor, matrix.Mul(throughB(t.Plant), past)))
	return cmplx.Abs(matrix.Dominant(slices.Concat(x, estimate, past))) < 1
}

// CheckNoises refuses a list of disturbance noises that does not fit the model.
func CheckNoises(o *problem.Observer, model sampled.Disturbances) error {
	if o != nil && len(o.DisturbanceNoise) > 1 && len(o.DisturbanceNoise) != model.Count() {
		return errors.New("observer.disturbance_noise needs one number for each integrating disturbance, and these measurements tell fewer apart: give one number for all")
	}
	return nil
}
