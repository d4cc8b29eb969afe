package plant

import (
	"fmt"
	"math"
	"slices"

	"pwq/controller/matrix"
	"pwq/model/internal/document"
	"pwq/model/internal/zoh"
	"pwq/model/problem"
)

// maxPastInputs is the most states that delays may add to the core.
const maxPastInputs = 200

// sampled is a tracking problem's plant in discrete time and scaled deviations from the operating point:
//
//	x⁺ = Ax + Σⱼ Early[j]·uⱼ(t − lag[j]) + Late[j]·uⱼ(t − lag[j] − 1) + Ed,   y = Cx + Du,
//
// with B = Early + Late. The core works shared samples ahead, and its state z is x followed by the past inputs
// that it still needs there.
type sampled struct {
	source  *problem.Problem
	t       *problem.Tracking
	n, m, q int

	states, inputs, outputs, disturbances []float64 // the scales

	A, B, Early, Late, E, C, D [][]float64

	lag       []int
	fractions []float64 // of a sample, by which each input is later still
	shared    int
	past      []pastInput
	rated     bool // some rate is limited
}

// pastInput is uⱼ(t − lag).
type pastInput struct{ input, lag int }

func sample(source *problem.Problem, states, inputs []float64) (*sampled, error) {
	t := source.Tracking
	s := &sampled{source: source, t: t, n: len(states), m: len(inputs), q: len(t.DOp), states: states, inputs: inputs}
	if err := s.countDelays(); err != nil {
		return nil, err
	}
	over := inverses(states)
	A, B := rescale(over, source.A, states), rescale(over, source.B, inputs)
	if s.A, s.B = A, B; source.Continuous {
		s.A, s.B = hold(A, B, source.SampleTime)
	}
	s.Early, s.Late = zoh.Split(A, B, s.B, source.SampleTime, s.fractions)

	s.E, s.disturbances = s.held(t.E, s.q)
	s.C, s.D = rescale(nil, t.C, states), rescale(nil, t.D, inputs)
	for _, row := range matrix.Beside(s.C, s.D) {
		s.outputs = append(s.outputs, powerOfTwo(peak(row)))
	}
	s.C, s.D = rescale(inverses(s.outputs), s.C, nil), rescale(inverses(s.outputs), s.D, nil)
	if !(matrix.Largest(matrix.Beside(s.A, s.B, s.E)) < 1e100) {
		return nil, errOverflow
	}
	return s, nil
}

// held scales and samples a matrix of the problem through which constant signals enter the plant. It chooses their
// scales so that each moves the state about as fast as the inputs and the state itself do.
func (s *sampled) held(E [][]float64, count int) (discrete [][]float64, scales []float64) {
	if count == 0 {
		return matrix.Zeros(s.n, 0), nil
	}
	over, period := inverses(s.states), 1.0
	if s.source.Continuous {
		period = s.source.SampleTime
	}
	discrete = rescale(over, E, nil)
	for _, column := range matrix.T(discrete) {
		scales = append(scales, powerOfTwo(min(s.speed(), 1)/(period*peak(column))))
	}
	if discrete = rescale(nil, discrete, scales); s.source.Continuous {
		_, discrete = hold(rescale(over, s.source.A, s.states), discrete, period)
	}
	return discrete, scales
}

// motion returns A − I.
func (s *sampled) motion() [][]float64 { return matrix.Sub(s.A, matrix.Identity(s.n)) }

// speed returns the size of one sample's change of state.
func (s *sampled) speed() float64 { return max(matrix.Largest(matrix.Beside(s.motion(), s.B)), 1e-100) }

func (s *sampled) countDelays() error {
	s.lag, s.fractions = make([]int, s.m), make([]float64, s.m)
	for j, seconds := range s.t.InputDelay {
		samples := seconds / s.source.SampleTime
		if math.Round(samples) > document.MaxDelay {
			return fmt.Errorf("the delay of %s is %.6g samples, and the limit is %d: sample more slowly", s.source.Inputs[j], samples, document.MaxDelay)
		}
		s.lag[j], s.fractions[j] = zoh.Delay(samples, s.source.Continuous)
	}
	s.shared = slices.Min(s.lag)

	finite := func(bound float64) bool { return !math.IsInf(bound, 0) }
	s.rated = slices.ContainsFunc(slices.Concat(s.t.DUMin, s.t.DUMax), finite)
	remembers := s.rated || matrix.Largest(s.t.RRate) > 0
	for j := range s.m {
		for lag := s.acting(j); lag > 1 || lag == 1 && !remembers; lag-- {
			s.past = append(s.past, pastInput{j, lag})
		}
	}
	if len(s.past) > maxPastInputs {
		return fmt.Errorf("the delays differ by %d samples in all, each of which takes a state, and the limit is %d: sample more slowly", len(s.past), maxPastInputs)
	}
	for j := 0; remembers && j < s.m; j++ {
		s.past = append(s.past, pastInput{j, 1})
	}
	return nil
}

// acting returns the age, in the core, of the value of an input that acts just after a sampling instant.
func (s *sampled) acting(input int) int {
	return s.lag[input] - s.shared + int(math.Ceil(s.fractions[input]))
}

// size returns the length of z.
func (s *sampled) size() int { return s.n + len(s.past) }

// index returns the place of a past input in [z u].
func (s *sampled) index(input, lag int) int {
	if lag == 0 {
		return s.size() + input
	}
	return s.n + slices.Index(s.past, pastInput{input, lag})
}

// next returns the map from [z u] to the next z.
func (s *sampled) next() [][]float64 {
	next := widened(s.A, 0, s.size()+s.m)
	for i, row := range next {
		for j, lag := range s.lag {
			if row[s.index(j, lag-s.shared)] = s.Early[i][j]; s.fractions[j] > 0 {
				row[s.index(j, s.acting(j))] = s.Late[i][j]
			}
		}
	}
	for _, past := range s.past {
		row := make([]float64, s.size()+s.m)
		row[s.index(past.input, past.lag-1)] = 1
		next = append(next, row)
	}
	return next
}

// lift writes rows on the state and the inputs that act on it as rows on [z u].
func (s *sampled) lift(rows [][]float64) [][]float64 {
	lifted := widened(columns(rows, 0, s.n), 0, s.size()+s.m)
	for i, row := range rows {
		for j, entry := range row[s.n:] {
			lifted[i][s.index(j, s.acting(j))] = entry
		}
	}
	return lifted
}

// stack returns z for a state and an input that has been held for long, given as [x u].
func stack[T any](s *sampled, point []T) []T {
	z := slices.Clone(point[:s.n])
	for _, past := range s.past {
		z = append(z, point[s.n+past.input])
	}
	return z
}

// absolute returns the frame of [x u].
func (s *sampled) absolute() (origin, scale []float64) {
	return slices.Concat(s.source.XOp, s.source.UOp), slices.Concat(s.states, s.inputs)
}

// tracked returns the indices of the outputs that have a setpoint.
func (s *sampled) tracked() []int {
	if s.t.Setpoint == nil {
		return nil
	}
	return s.t.Setpoint.Outputs
}

// measured returns the measurements as rows on [x u], and their scales.
func (s *sampled) measured() (rows [][]float64, scales []float64) {
	if o := s.t.Observer; o != nil {
		return chosen(matrix.Beside(s.C, s.D), o.Measured), chosen(s.outputs, o.Measured)
	}
	return widened(matrix.Identity(s.n), 0, s.n+s.m), s.states
}
