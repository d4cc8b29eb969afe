package plant

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/internal/subspace"
)

// targets finds targets on the model, by the rule of the step. The input loads are known here, not estimated.
type targets struct {
	*steadyStates
	signals []signal
	spans   []float64
	limited [][]float64          // the signals as rows on [load d r δ]
	rule    *controller.Tracking // its Rule alone
}

// newTargets chooses the limits' spans, unless they are given.
func (s *sampled) newTargets(spans []float64) *targets {
	t := &targets{signals: s.signals(), spans: spans, rule: new(controller.Tracking)}
	t.steadyStates = s.steadyStates(s.loads(), t.signals)
	factors := ones(len(t.signals))
	if spans == nil {
		low, high := s.setpointRange()
		for i, row := range t.steadyStates.limited(t.signals, factors) {
			size := 0.0
			for k, slope := range row[s.m+s.q : t.given] {
				size += math.Abs(slope) * (high[k] - low[k])
			}
			if size == 0 {
				size = 1
			}
			t.spans = append(t.spans, t.signals[i].span(size))
		}
	}
	if len(t.spans) == len(t.signals) {
		t.limited = t.setRule(t.rule, t.signals, factors, t.spans)
	}
	return t
}

func (s *sampled) setpointFrame() controller.Frame {
	return controller.Frame{Origin: s.source.Setpoints().Rest, Scale: chosen(s.outputs, s.tracked())}
}

// setpointRange returns it scaled.
func (s *sampled) setpointRange() (low, high []float64) {
	if s.t.Setpoint == nil {
		return nil, nil
	}
	return Deviation(s.setpointFrame(), s.t.Setpoint.Min), Deviation(s.setpointFrame(), s.t.Setpoint.Max)
}

// target is a steady state in scaled deviations from the operating point.
type target struct {
	point     []float64 // [x u]
	signals   []float64
	cause     []float64 // [load d r δ]
	low, high []float64 // the limits about it
	gaveWay   bool
}

// find returns the target for [load d r], with every limit drawn in by a further share of its span.
func (t *targets) find(given []float64, share float64) target {
	cause, solver := slices.Concat(given, make([]float64, t.m)), t.rule.Rule.NewSolver()
	for i, g := range t.signals {
		solver.Narrow(i, g.low+share*t.spans[i], g.high-share*t.spans[i])
	}
	if solver.Solve(matrix.Apply(t.limited, cause)); solver.Binds {
		copy(cause[t.given:], solver.Correction)
	}
	found := target{point: matrix.Apply(t.point, cause), signals: matrix.Apply(t.limited, cause), cause: cause}
	found.low, found.high = slices.Clone(found.signals), slices.Clone(found.signals)
	found.gaveWay = solver.About(found.signals, found.low, found.high)
	return found
}

// clearance returns the distance of a signal at a target from its nearer limit, as a share of its span.
func (t *targets) clearance(found target, i int) float64 {
	return min(found.signals[i]-t.signals[i].low, t.signals[i].high-found.signals[i]) / t.spans[i]
}

// leastClearance is the clearance below which a limit, hard or soft, has given way.
const leastClearance = 1e-4

// nominal returns the target about which the core's system is written, and warnings about it. With setpoints it lies
// well inside the limits, in the middle of their range.
func (t *targets) nominal() (point []float64, warnings []string, err error) {
	low, high := t.setpointRange()
	given := slices.Concat(make([]float64, t.m+t.q), matrix.Multiple(0.5, floats.AddTo(make([]float64, len(low)), low, high)))
	found := t.find(given, 0)
	for i, g := range t.signals {
		clearance := t.clearance(found, i)
		value := g.rest + g.unit*found.signals[i]
		switch {
		case clearance < leastClearance && g.kind != soft:
			return nil, nil, fmt.Errorf("there is no steady state strictly inside the limits: at rest, %s can come no further inside its limits, %.6g to %.6g, than %.6g; "+
				"widen that limit or the others, or make a limit on a state soft", g.name, g.rest+g.unit*g.low, g.rest+g.unit*g.high, value)
		case clearance < leastClearance:
			warnings = append(warnings, fmt.Sprintf("no steady state keeps %s inside its soft limit, so that limit is moved to just beyond %.6g", g.name, value))
		case t.tracked() == nil && min(-g.low, g.high) < 0.99e-3*t.spans[i]:
			warnings = append(warnings, fmt.Sprintf("the operating point of %s, %.6g, is on its limit, so the controller aims just inside, at %.6g", g.name, g.rest, value))
		}
	}
	for _, share := range []float64{0.2, 0.05, 0.01} {
		if inner := t.find(given, share); t.tracked() != nil && !inner.gaveWay && warnings == nil {
			return inner.point, nil, nil
		}
	}
	return found.point, warnings, nil
}

// shifts returns how far θ moves each limited signal. Each entry of θ is the shift of one signal as a share of half
// its span. Those signals are picked in order, first the ones that differ plainly from the earlier picks, until they
// fix the shifts of all.
func (t *targets) shifts(loaded bool) [][]float64 {
	from := t.m
	if loaded {
		from = 0
	}
	if from == t.given {
		return nil
	}
	moves := matrix.T(rescale(inverses(matrix.Multiple(0.5, t.spans)), columns(t.limited, from, t.given+t.m), nil))
	var directions subspace.Basis
	for _, move := range moves {
		directions.Extend(move, 1e-9*norm(move))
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
	shifts := matrix.Mul(rows, decomposeRows(chosen(rows, picked), len(directions)).inverse)
	for k, i := range picked {
		shifts[i] = matrix.Identity(len(picked))[k]
	}
	return rescale(matrix.Multiple(0.5, t.spans), shifts, nil)
}

// parameterRows returns, for each entry of θ, the first row that it alone moves, or −1.
func parameterRows(shifts [][]float64) (rows []int) {
	for k := range matrix.Width(shifts) {
		rows = append(rows, slices.IndexFunc(shifts, func(row []float64) bool {
			return row[k] != 0 && matrix.Largest([][]float64{row[:k], row[k+1:]}) == 0
		}))
	}
	return rows
}
