// Package target describes a plant's steady states, builds the rule by which a step picks its target among them, and
// applies that rule on the model.
package target

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/internal/blocks"
	"pwq/model/internal/sampled"
	"pwq/model/internal/subspace"
)

// Finder finds targets on the model, by the rule of the step. The input loads are known here, not estimated.
type Finder struct {
	*SteadyStates
	Signals []sampled.Signal
	Spans   []float64
	resting []float64            // their clearance for the middle of the setpoints' range, with no disturbance
	OnRule  [][]float64          // the signals as rows on [load d r δ]
	rule    *controller.Tracking // its Rule alone
}

// New chooses the limits' spans, unless they are given.
func New(s *sampled.Plant, spans []float64) *Finder {
	t := &Finder{Signals: s.LimitedSignals(), Spans: spans, rule: new(controller.Tracking)}
	t.SteadyStates = NewSteadyStates(s, s.Loads(), t.Signals)
	factors := blocks.Ones(len(t.Signals))
	if spans == nil {
		low, high := s.SetpointRange()
		for i, row := range t.SteadyStates.limited(t.Signals, factors) {
			size := 0.0
			for k, slope := range row[s.NU+s.ND : t.Given] {
				size += math.Abs(slope) * (high[k] - low[k])
			}
			if size == 0 {
				size = 1
			}
			t.Spans = append(t.Spans, t.Signals[i].Span(size))
		}
	}
	if len(t.Spans) == len(t.Signals) {
		t.OnRule = t.SetRule(t.rule, t.Signals, factors, t.Spans)
		middle := t.Find(t.middle(), 0)
		for i := range t.Signals {
			t.resting = append(t.resting, t.clearance(middle, i))
		}
	}
	return t
}

// middle returns the [load d r] of the nominal target.
func (t *Finder) middle() []float64 {
	low, high := t.SetpointRange()
	return slices.Concat(make([]float64, t.NU+t.ND), matrix.Multiple(0.5, floats.AddTo(make([]float64, len(low)), low, high)))
}

// RestsOnALimit reports whether the plant is on a hard limit in every steady state.
func (t *Finder) RestsOnALimit() bool {
	return slices.Min(t.resting[:t.rule.Rule.Hard]) < leastClearance
}

// Target is a steady state in scaled deviations from the operating point.
type Target struct {
	Point     []float64 // [x u]
	Signals   []float64
	Cause     []float64 // [load d r δ]
	Low, High []float64 // the limits about it
	GaveWay   bool
}

// Find returns the target for [load d r], with every limit drawn in by a further share of its span.
func (t *Finder) Find(given []float64, share float64) Target {
	cause, solver := slices.Concat(given, make([]float64, t.NU)), t.rule.Rule.NewSolver()
	for i, g := range t.Signals {
		solver.Narrow(i, g.Low+share*t.Spans[i], g.High-share*t.Spans[i])
	}
	if solver.Solve(matrix.Apply(t.OnRule, cause)); solver.Binds {
		copy(cause[t.Given:], solver.Correction)
	}
	found := Target{Point: matrix.Apply(t.Point, cause), Signals: matrix.Apply(t.OnRule, cause), Cause: cause}
	found.Low, found.High = slices.Clone(found.Signals), slices.Clone(found.Signals)
	found.GaveWay = solver.About(found.Signals, found.Low, found.High)
	return found
}

// clearance returns the distance of a signal at a target from its nearer limit, as a share of its span.
func (t *Finder) clearance(found Target, i int) float64 {
	return min(found.Signals[i]-t.Signals[i].Low, t.Signals[i].High-found.Signals[i]) / t.Spans[i]
}

// The clearance below which a target has lost its margin, and the size of one that is only rounding.
const (
	leastClearance = 1e-4
	onLimit        = 1e-9
)

// Roomy reports whether disturbances have left a target the margins that it has without them.
func (t *Finder) Roomy(found Target) bool {
	for i, resting := range t.resting {
		if t.clearance(found, i) < min(resting, leastClearance)-onLimit {
			return false
		}
	}
	return true
}

// Nominal returns the target about which the core's system is written, and warnings about it. With setpoints it lies
// well inside the limits, in the middle of their range.
func (t *Finder) Nominal() (point []float64, warnings []string, err error) {
	given := t.middle()
	found := t.Find(given, 0)
	for i, g := range t.Signals {
		clearance, value := t.resting[i], g.Rest+g.Unit*found.Signals[i]
		switch {
		case math.Abs(clearance) < onLimit || clearance > 0 && clearance < leastClearance:
		case clearance < 0 && g.Kind != sampled.Soft:
			return nil, nil, fmt.Errorf("there is no steady state within the limits: at rest, %s can come no nearer to its limits, %.6g to %.6g, than %.6g; "+
				"widen that limit or the others, or make a limit on a state soft", g.Name, g.Rest+g.Unit*g.Low, g.Rest+g.Unit*g.High, value)
		case clearance < 0:
			warnings = append(warnings, fmt.Sprintf("no steady state keeps %s inside its soft limit, so that limit is moved to just beyond %.6g", g.Name, value))
		case t.Tracked() == nil && min(-g.Low, g.High) < 0.99e-3*t.Spans[i]:
			warnings = append(warnings, fmt.Sprintf("the operating point of %s, %.6g, is on its limit, so the controller aims just inside, at %.6g", g.Name, g.Rest, value))
		}
	}
	for _, share := range []float64{0.2, 0.05, 0.01} {
		if inner := t.Find(given, share); t.Tracked() != nil && !inner.GaveWay && warnings == nil {
			return inner.Point, nil, nil
		}
	}
	return found.Point, warnings, nil
}

// Shifts returns how far θ moves each limited signal. Each entry of θ is the shift of one signal as a share of half
// its span. Those signals are picked in order, first the ones that differ plainly from the earlier picks, until they
// fix the shifts of all.
func (t *Finder) Shifts(loaded bool) [][]float64 {
	from := t.NU
	if loaded {
		from = 0
	}
	if from == t.Given {
		return nil
	}
	moves := matrix.T(blocks.Rescale(blocks.Inverses(matrix.Multiple(0.5, t.Spans)), blocks.Columns(t.OnRule, from, t.Given+t.NU), nil))
	var directions subspace.Basis
	for _, move := range moves {
		directions.Extend(move, 1e-9*blocks.Norm(move))
	}
	rows := matrix.T(directions)
	var seen subspace.Basis
	var picked []int
	for _, least := range []float64{0.1, 1e-3, 1e-9} {
		for i, row := range rows {
			if seen.Extend(row, least) {
				picked = append(picked, i)
			}
		}
	}
	if picked == nil {
		return nil
	}
	slices.Sort(picked)
	shifts := matrix.Mul(rows, subspace.DecomposeRows(blocks.Chosen(rows, picked), len(directions)).Inverse)
	for k, i := range picked {
		shifts[i] = matrix.Identity(len(picked))[k]
	}
	return blocks.Rescale(matrix.Multiple(0.5, t.Spans), shifts, nil)
}

// ParameterRows returns, for each entry of θ, the first row that it alone moves, or −1.
func ParameterRows(shifts [][]float64) (rows []int) {
	for k := range matrix.Width(shifts) {
		rows = append(rows, slices.IndexFunc(shifts, func(row []float64) bool {
			return row[k] != 0 && matrix.Largest([][]float64{row[:k], row[k+1:]}) == 0
		}))
	}
	return rows
}
