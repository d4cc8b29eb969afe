// Package sampled writes a tracking problem in discrete time and scaled deviations: its plant, its delays, its cost,
// its limited signals, and the places where disturbances enter.
package sampled

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/internal/blocks"
	"pwq/model/internal/document"
	"pwq/model/internal/scaling"
	"pwq/model/internal/zoh"
	"pwq/model/problem"
)

var ErrOverflow = errors.New("the plant's numbers overflow over one sample time and the region: check A, B, Q, R and sample_time")

// maxPastInputs is the most states that delays may add to the core.
const maxPastInputs = 200

// Plant is a tracking problem's plant in discrete time and scaled deviations from the operating point:
//
//	x⁺ = Ax + Σⱼ Early[j]·uⱼ(t − Lag[j]) + Late[j]·uⱼ(t − Lag[j] − 1) + Ed,   y = Cx + Du,
//
// with B = Early + Late. The core works Shared samples ahead, and its state z is x followed by the past inputs
// that it still needs there.
type Plant struct {
	Problem    *problem.Problem
	Tracking   *problem.Tracking
	NX, NU, ND int

	StateScale, InputScale, OutputScale, DisturbanceScale []float64

	A, B, Early, Late, E, C, D [][]float64

	Lag       []int
	Fractions []float64 // of a sample, by which each input is later still
	Shared    int
	Past      []pastInput
	Rated     bool // some rate is limited
}

// pastInput is uⱼ(t − lag).
type pastInput struct{ Input, Lag int }

func New(source *problem.Problem, states, inputs []float64) (*Plant, error) {
	t := source.Tracking
	s := &Plant{Problem: source, Tracking: t, NX: len(states), NU: len(inputs), ND: len(t.DOp), StateScale: states, InputScale: inputs}
	if err := s.countDelays(); err != nil {
		return nil, err
	}
	over := blocks.Inverses(states)
	A, B := blocks.Rescale(over, source.A, states), blocks.Rescale(over, source.B, inputs)
	if s.A, s.B = A, B; source.Continuous {
		s.A, s.B = zoh.Hold(A, B, source.SampleTime)
	}
	s.Early, s.Late = zoh.Split(A, B, s.B, source.SampleTime, s.Fractions)

	s.E, s.DisturbanceScale = s.Held(t.E, s.ND)
	s.C, s.D = blocks.Rescale(nil, t.C, states), blocks.Rescale(nil, t.D, inputs)
	for _, row := range matrix.Beside(s.C, s.D) {
		s.OutputScale = append(s.OutputScale, scaling.PowerOfTwo(blocks.Peak(row)))
	}
	s.C, s.D = blocks.Rescale(blocks.Inverses(s.OutputScale), s.C, nil), blocks.Rescale(blocks.Inverses(s.OutputScale), s.D, nil)
	if !(matrix.Largest(matrix.Beside(s.A, s.B, s.E)) < 1e100) {
		return nil, ErrOverflow
	}
	return s, nil
}

// Held scales and samples a matrix of the problem through which constant signals enter the plant. It chooses their
// scales so that each moves the state about as fast as the inputs and the state itself do.
func (s *Plant) Held(E [][]float64, count int) (discrete [][]float64, scales []float64) {
	if count == 0 {
		return matrix.Zeros(s.NX, 0), nil
	}
	over, period := blocks.Inverses(s.StateScale), 1.0
	if s.Problem.Continuous {
		period = s.Problem.SampleTime
	}
	discrete = blocks.Rescale(over, E, nil)
	for _, column := range matrix.T(discrete) {
		scales = append(scales, scaling.PowerOfTwo(min(s.Speed(), 1)/(period*blocks.Peak(column))))
	}
	if discrete = blocks.Rescale(nil, discrete, scales); s.Problem.Continuous {
		_, discrete = zoh.Hold(blocks.Rescale(over, s.Problem.A, s.StateScale), discrete, period)
	}
	return discrete, scales
}

// Motion returns A − I.
func (s *Plant) Motion() [][]float64 { return matrix.Sub(s.A, matrix.Identity(s.NX)) }

// Speed returns the size of one sample's change of state.
func (s *Plant) Speed() float64 { return max(matrix.Largest(matrix.Beside(s.Motion(), s.B)), 1e-100) }

func (s *Plant) countDelays() error {
	s.Lag, s.Fractions = make([]int, s.NU), make([]float64, s.NU)
	for j, seconds := range s.Tracking.InputDelay {
		samples := seconds / s.Problem.SampleTime
		if math.Round(samples) > document.MaxDelay {
			return fmt.Errorf("the delay of %s is %.6g samples, and the limit is %d: sample more slowly", s.Problem.Inputs[j], samples, document.MaxDelay)
		}
		s.Lag[j], s.Fractions[j] = zoh.Delay(samples, s.Problem.Continuous)
	}
	s.Shared = slices.Min(s.Lag)

	finite := func(bound float64) bool { return !math.IsInf(bound, 0) }
	s.Rated = slices.ContainsFunc(slices.Concat(s.Tracking.DUMin, s.Tracking.DUMax), finite)
	remembers := s.Rated || matrix.Largest(s.Tracking.RRate) > 0
	for j := range s.NU {
		for lag := s.acting(j); lag > 1 || lag == 1 && !remembers; lag-- {
			s.Past = append(s.Past, pastInput{j, lag})
		}
	}
	if len(s.Past) > maxPastInputs {
		return fmt.Errorf("the delays differ by %d samples in all, each of which takes a state, and the limit is %d: sample more slowly", len(s.Past), maxPastInputs)
	}
	for j := 0; remembers && j < s.NU; j++ {
		s.Past = append(s.Past, pastInput{j, 1})
	}
	return nil
}

// acting returns the age, in the core, of the value of an input that acts just after a sampling instant.
func (s *Plant) acting(input int) int {
	return s.Lag[input] - s.Shared + int(math.Ceil(s.Fractions[input]))
}

// Size returns the length of z.
func (s *Plant) Size() int { return s.NX + len(s.Past) }

// index returns the place of a past input in [z u].
func (s *Plant) index(input, lag int) int {
	if lag == 0 {
		return s.Size() + input
	}
	return s.NX + slices.Index(s.Past, pastInput{input, lag})
}

// next returns the map from [z u] to the next z.
func (s *Plant) next() [][]float64 {
	next := blocks.Widened(s.A, 0, s.Size()+s.NU)
	for i, row := range next {
		for j, lag := range s.Lag {
			if row[s.index(j, lag-s.Shared)] = s.Early[i][j]; s.Fractions[j] > 0 {
				row[s.index(j, s.acting(j))] = s.Late[i][j]
			}
		}
	}
	for _, past := range s.Past {
		row := make([]float64, s.Size()+s.NU)
		row[s.index(past.Input, past.Lag-1)] = 1
		next = append(next, row)
	}
	return next
}

// Lift writes rows on the state and the inputs that act on it as rows on [z u].
func (s *Plant) Lift(rows [][]float64) [][]float64 {
	lifted := blocks.Widened(blocks.Columns(rows, 0, s.NX), 0, s.Size()+s.NU)
	for i, row := range rows {
		for j, entry := range row[s.NX:] {
			lifted[i][s.index(j, s.acting(j))] = entry
		}
	}
	return lifted
}

// Stack returns z for a state and an input that has been held for long, given as [x u].
func Stack[T any](s *Plant, point []T) []T {
	z := slices.Clone(point[:s.NX])
	for _, past := range s.Past {
		z = append(z, point[s.NX+past.Input])
	}
	return z
}

// Frame returns the frame of [x u].
func (s *Plant) Frame() (origin, scale []float64) {
	return slices.Concat(s.Problem.XOp, s.Problem.UOp), slices.Concat(s.StateScale, s.InputScale)
}

// Tracked returns the indices of the outputs that have a setpoint.
func (s *Plant) Tracked() []int {
	if s.Tracking.Setpoint == nil {
		return nil
	}
	return s.Tracking.Setpoint.Outputs
}

// Measured returns the measurements as rows on [x u], and their scales.
func (s *Plant) Measured() (rows [][]float64, scales []float64) {
	if o := s.Tracking.Observer; o != nil {
		return blocks.Chosen(matrix.Beside(s.C, s.D), o.Measured), blocks.Chosen(s.OutputScale, o.Measured)
	}
	return blocks.Widened(matrix.Identity(s.NX), 0, s.NX+s.NU), s.StateScale
}

func (s *Plant) DisturbanceFrame() controller.Frame {
	return controller.Frame{Origin: s.Tracking.DOp, Scale: s.DisturbanceScale}
}

// Lags returns how many past inputs the tracker keeps.
func (s *Plant) Lags() (lags int) {
	for j := range s.NU {
		lags = max(lags, s.Shared+s.acting(j)+1)
	}
	return lags
}

func (s *Plant) SetpointFrame() controller.Frame {
	return controller.Frame{Origin: s.Problem.Setpoints().Rest, Scale: blocks.Chosen(s.OutputScale, s.Tracked())}
}

// SetpointRange returns it scaled.
func (s *Plant) SetpointRange() (low, high []float64) {
	if s.Tracking.Setpoint == nil {
		return nil, nil
	}
	return scaling.Deviation(s.SetpointFrame(), s.Tracking.Setpoint.Min), scaling.Deviation(s.SetpointFrame(), s.Tracking.Setpoint.Max)
}
