// Package plant turns a problem into the form in which everything else works: discrete time, and
// deviations from the operating point, scaled by powers of two so that the region is about the unit box.
// Such scaling rounds nothing, and makes every tolerance independent of the user's units.
package plant

import (
	"errors"
	"math"
	"slices"

	"pwq/controller"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/zoh"
	"pwq/model/problem"
)

// Plant is a problem in scaled deviations. For a tracking problem they are from a nominal target, and the state z
// is the plant's, then the past inputs that delays need, then the last input where rates matter.
type Plant struct {
	Problem        *problem.Problem
	System         *lq.System
	States, Inputs controller.Frame

	RegionMin, RegionMax []float64 // cut to the states' own limits
	SafeRows             lq.Rows   // the rows of System.Safe: O∞, as far as the region needs it, on [z θ]

	// Successor is the set C, and SuccessorKind its name, never "auto". Design sets them, MaxHorizon and Haven.
	Successor     lq.Rows
	SuccessorKind string
	MaxHorizon    int
	Haven         lq.Haven
	havenEdge     []float64

	Warnings []string  // what the user may want to change; New alone finds them
	tracking *tracking // nil for a plain regulator
}

// Matrices is the discrete plant and its Riccati solution, on deviations in the problem's units.
type Matrices struct {
	A, B, P, K [][]float64
	Choices    *Choices // nil for a plain regulator
}

var errOverflow = errors.New("the plant's numbers overflow over one sample time and the region: check A, B, Q, R and sample_time")

// New samples the plant in time and solves its Riccati equation.
func New(source *problem.Problem) (*Plant, error) {
	if source.Tracking != nil {
		return newTracking(source)
	}
	p := frame(source)
	s := p.System
	s.A, s.B = p.scaleDynamics(source.A, source.B)
	if source.Continuous {
		s.A, s.B = hold(s.A, s.B, source.SampleTime)
	}
	if !(max(matrix.Largest(s.A), matrix.Largest(s.B), matrix.Largest(s.Q), matrix.Largest(s.R)) < 1e100) {
		return nil, errOverflow
	}
	if err := p.checkModes(1e-11); err != nil {
		return nil, err
	}
	if !solveRiccati(s) {
		if err := p.checkModes(1e-6); err != nil {
			return nil, err
		}
		return nil, errRiccati
	}
	p.findSafeSet()
	return p, p.CheckHorizon(source.MaxHorizon)
}

// Matrices returns the matrices that a controller file stores.
func (p *Plant) Matrices() Matrices {
	s, states, over := p.System, p.States.Scale, inverses(p.States.Scale)
	m := Matrices{
		A: rescale(states, s.A, over), B: rescale(states, s.B, inverses(p.Inputs.Scale)),
		P: rescale(over, s.P, over), K: rescale(p.Inputs.Scale, s.K, over),
	}
	if p.tracking != nil {
		m.Choices = p.tracking.choices
	}
	return m
}

func (p *Plant) scaleDynamics(A, B [][]float64) (scaledA, scaledB [][]float64) {
	over := inverses(p.States.Scale)
	return rescale(over, A, p.States.Scale), rescale(over, B, p.Inputs.Scale)
}

// frame chooses the scales, and scales the cost, the limits and the region.
func frame(source *problem.Problem) *Plant {
	low, high := regionOf(source)
	states, inputs := scales(source, low, high)
	p := &Plant{Problem: source}
	p.States, p.Inputs = controller.Frame{Origin: source.XOp, Scale: states}, controller.Frame{Origin: source.UOp, Scale: inputs}
	p.RegionMin, p.RegionMax = Deviation(p.States, low), Deviation(p.States, high)
	p.System = &lq.System{
		Q: rescale(states, source.Q, states), R: rescale(inputs, source.R, inputs),
		UMin: Deviation(p.Inputs, source.UMin), UMax: Deviation(p.Inputs, source.UMax),
		InputRows: rowsAbout(p.Inputs, source.G, source.GMin, source.GMax),
		StateRows: lq.BoxRows(Deviation(p.States, source.XMin), Deviation(p.States, source.XMax)).
			With(rowsAbout(p.States, source.C, source.YMin, source.YMax)),
	}
	return p
}

// scales sizes each state by the region. A state that starts at or next to its operating point, and each input, is
// sized by its coupling to the others.
func scales(source *problem.Problem, low, high []float64) (states, inputs []float64) {
	states, inputs = make([]float64, len(source.A)), make([]float64, len(source.R))
	period := 1.0
	if source.Continuous {
		period = source.SampleTime
	}
	for i, origin := range source.XOp {
		states[i] = max(math.Abs(low[i]-origin), math.Abs(high[i]-origin))
	}
	pending := slices.Repeat([]bool{true}, len(states))
	for range states {
		for i, row := range source.A {
			// The size to which the others drive it in a step, or else the size at which it moves them.
			var driven, effect float64
			for j, size := range states {
				if pending[i] && j != i && size > 0 {
					driven, effect = max(driven, period*math.Abs(row[j])*size), max(effect, period*math.Abs(source.A[j][i])/size)
				}
			}
			if driven == 0 && effect > 0 && (states[i] == 0 || slices.ContainsFunc(source.B[i], func(b float64) bool { return b != 0 })) {
				driven = 1 / effect
			}
			if states[i] < 1e-4*driven {
				states[i], pending[i] = driven, false
			}
		}
	}
	for i := range states {
		states[i] = powerOfTwo(states[i])
		for j, effect := range source.B[i] {
			inputs[j] = max(inputs[j], period*math.Abs(effect)/states[i])
		}
	}
	for j := range inputs {
		inputs[j] = 1 / powerOfTwo(inputs[j])
	}
	return states, inputs
}

func powerOfTwo(size float64) float64 {
	if !(size > 1e-100 && size < 1e100) {
		return 1
	}
	fraction, exponent := math.Frexp(size)
	if fraction == 0.5 {
		return size
	}
	return math.Ldexp(1, exponent)
}

func rowsAbout(f controller.Frame, normals [][]float64, low, high []float64) (rows lq.Rows) {
	for i, normal := range rescale(nil, normals, f.Scale) {
		centre := vec.Dot(normals[i], f.Origin)
		rows.Add(normal, low[i]-centre, high[i]-centre)
	}
	return rows
}

// hold is zoh.Hold for scaled matrices. It gives NaN where they are so large that rounding decides the result.
func hold(A, B [][]float64, period float64) (discreteA, discreteB [][]float64) {
	if zoh.Exceeds(A, B, period, 1e15) {
		return matrix.Scale(math.NaN(), A), B
	}
	return zoh.Hold(A, B, period)
}

// Deviation returns an absolute vector as a scaled deviation.
func Deviation(f controller.Frame, absolute []float64) []float64 {
	scaled := make([]float64, len(absolute))
	for i, value := range absolute {
		scaled[i] = (value - f.Origin[i]) / f.Scale[i]
	}
	return scaled
}

// Absolute undoes Deviation.
func Absolute(f controller.Frame, scaled []float64) []float64 {
	absolute := make([]float64, len(scaled))
	for i, value := range scaled {
		absolute[i] = f.Origin[i] + f.Scale[i]*value
	}
	return absolute
}

// Unscale returns rows that act on scaled deviations as rows that act on deviations in the problem's units.
// They may have further columns for θ, which has no units.
func (p *Plant) Unscale(rows [][]float64) [][]float64 {
	return rescale(nil, rows, inverses(p.pointScale()))
}

// Scale undoes Unscale.
func (p *Plant) Scale(rows [][]float64) [][]float64 { return rescale(nil, rows, p.pointScale()) }

func (p *Plant) pointScale() []float64 {
	return slices.Concat(p.States.Scale, ones(p.System.Parameters()))
}
