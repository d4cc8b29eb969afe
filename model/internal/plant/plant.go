// Package plant puts a problem together in the form in which everything else works: discrete time, and scaled
// deviations from the operating point. It stores and restores that form, and makes a controller's design of it.
package plant

import (
	"slices"

	"pwq/controller"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/blocks"
	"pwq/model/internal/diagnose"
	"pwq/model/internal/invariant"
	"pwq/model/internal/sampled"
	"pwq/model/internal/scaling"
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
	ExactPlans    bool // the guard takes no move of the network

	Warnings []string  // what the user may want to change; New alone finds them
	tracking *tracking // nil for a plain regulator
}

// Matrices is the discrete plant and its Riccati solution, on deviations in the problem's units.
type Matrices struct {
	A, B, P, K [][]float64
	Choices    *Choices // nil for a plain regulator
}

// New samples the plant in time and solves its Riccati equation. Its Problem is the source less what is only rounding.
func New(source *problem.Problem) (*Plant, error) {
	source = scaling.WithoutRounding(source)
	if source.Tracking != nil {
		return newTracking(source)
	}
	p := frame(source)
	s := p.System
	s.A, s.B = p.scaleDynamics(source.A, source.B)
	if source.Continuous {
		s.A, s.B = zoh.Hold(s.A, s.B, source.SampleTime)
	}
	if !(max(matrix.Largest(s.A), matrix.Largest(s.B), matrix.Largest(s.Q), matrix.Largest(s.R)) < 1e100) {
		return nil, sampled.ErrOverflow
	}
	if err := diagnose.Solve(source, s, p.States.Scale); err != nil {
		return nil, err
	}
	p.findSafeSet(nil)
	return p, p.CheckHorizon(source.MaxHorizon)
}

// Matrices returns the matrices that a controller file stores.
func (p *Plant) Matrices() Matrices {
	s, states, over := p.System, p.States.Scale, blocks.Inverses(p.States.Scale)
	m := Matrices{
		A: blocks.Rescale(states, s.A, over), B: blocks.Rescale(states, s.B, blocks.Inverses(p.Inputs.Scale)),
		P: blocks.Rescale(over, s.P, over), K: blocks.Rescale(p.Inputs.Scale, s.K, over),
	}
	if p.tracking != nil {
		m.Choices = p.tracking.choices
	}
	return m
}

func (p *Plant) scaleDynamics(A, B [][]float64) (scaledA, scaledB [][]float64) {
	over := blocks.Inverses(p.States.Scale)
	return blocks.Rescale(over, A, p.States.Scale), blocks.Rescale(over, B, p.Inputs.Scale)
}

// frame chooses the scales, and scales the cost, the limits and the region.
func frame(source *problem.Problem) *Plant {
	low, high := scaling.Region(source)
	states, inputs := scaling.ForBox(source, low, high)
	p := &Plant{Problem: source}
	p.States, p.Inputs = controller.Frame{Origin: source.XOp, Scale: states}, controller.Frame{Origin: source.UOp, Scale: inputs}
	p.RegionMin, p.RegionMax = scaling.Deviation(p.States, low), scaling.Deviation(p.States, high)
	p.System = &lq.System{
		Q: blocks.Rescale(states, source.Q, states), R: blocks.Rescale(inputs, source.R, inputs),
		UMin: scaling.Deviation(p.Inputs, source.UMin), UMax: scaling.Deviation(p.Inputs, source.UMax),
		InputRows: rowsAbout(p.Inputs, source.G, source.GMin, source.GMax),
		StateRows: lq.BoxRows(scaling.Deviation(p.States, source.XMin), scaling.Deviation(p.States, source.XMax)).
			With(rowsAbout(p.States, source.C, source.YMin, source.YMax)),
	}
	return p
}

func rowsAbout(f controller.Frame, normals [][]float64, low, high []float64) (rows lq.Rows) {
	for i, normal := range blocks.Rescale(nil, normals, f.Scale) {
		centre := vec.Dot(normals[i], f.Origin)
		rows.Add(normal, low[i]-centre, high[i]-centre)
	}
	return rows
}

// Unscale returns rows that act on scaled deviations as rows that act on deviations in the problem's units.
// They may have further columns for θ, which has no units.
func (p *Plant) Unscale(rows [][]float64) [][]float64 {
	return blocks.Rescale(nil, rows, blocks.Inverses(p.pointScale()))
}

// Scale undoes Unscale.
func (p *Plant) Scale(rows [][]float64) [][]float64 { return blocks.Rescale(nil, rows, p.pointScale()) }

func (p *Plant) pointScale() []float64 {
	return slices.Concat(p.States.Scale, blocks.Ones(p.System.Parameters()))
}

// findSafeSet completes the system with O∞ and its unstable modes. See invariant.Safe for the stops.
func (p *Plant) findSafeSet(stops []bool) {
	s := p.System
	s.Safe, p.SafeRows = invariant.Safe(s, lq.Rows{}, stops)
	s.Unstable = invariant.UnstableModes(s)
}
