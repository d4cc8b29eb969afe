package plant

import (
	"math"
	"math/rand/v2"
	"slices"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// Scenario is a start of the loop, in absolute values. X is the state on which the move acts, LastInput has been held
// for long, and Load is added to the inputs. Nil stands for the operating point, and for no load.
type Scenario struct{ X, LastInput, Setpoint, Disturbance, Load []float64 }

// DrawScenario draws a start. X comes from the region or, where the problem gives none, is at rest at a random
// setpoint, plus a small offset. The setpoint and the measured disturbances are drawn anew. A corner has extreme
// values throughout, and a loaded scenario a moderate load on the inputs.
func (p *Plant) DrawScenario(random *rand.Rand, corner, loaded bool) Scenario {
	if p.tracking == nil {
		return Scenario{X: Absolute(p.States, between(random, p.RegionMin, p.RegionMax, corner))}
	}
	t := p.tracking
	start, given := t.draw(random, corner, loaded && t.observer.model.count() > 0)
	origin, scale := t.absolute()
	start = Absolute(controller.Frame{Origin: origin, Scale: scale}, start)
	return Scenario{
		X: start[:t.n:t.n], LastInput: start[t.n:], Load: entrywise(given[:t.m], t.inputs),
		Disturbance: Absolute(t.disturbanceFrame(), given[t.m:t.m+t.q]), Setpoint: Absolute(t.setpointFrame(), given[t.m+t.q:]),
	}
}

// Point returns a scenario as the core sees it: [z θ], scaled.
func (p *Plant) Point(s Scenario) []float64 {
	if p.tracking == nil {
		return deviationOr(p.States, s.X)
	}
	t := p.tracking
	found, d := t.aimAt(s), t.tables
	point := stack(t.sampled, difference(slices.Concat(deviationOr(controller.Frame(d.States), s.X), deviationOr(controller.Frame(d.Inputs), s.LastInput)), found.point))
	for k, row := range d.ParameterRows {
		value := min(max(t.factors[row]*found.signals[row], d.Rule.Low[row]), d.Rule.High[row])
		point = append(point, (value-d.Parameters.Origin[k])/d.Parameters.Scale[k])
	}
	return point
}

// Steady is a target in absolute values: its state, its input, and its tracked outputs.
type Steady struct {
	X, U, Setpoint []float64
	GaveWay        bool      // it passes a hard limit, since no steady state keeps them all
	Low, High      []float64 // the bounds of the System's Limits about it; nil for a plain regulator
}

// Target returns the steady state at which the controller aims in a scenario, on the model.
func (p *Plant) Target(s Scenario) Steady {
	if p.tracking == nil {
		return Steady{X: slices.Clone(p.States.Origin), U: slices.Clone(p.Inputs.Origin)}
	}
	t := p.tracking
	found := t.aimAt(s)
	outputs := matrix.Apply(t.values(chosen(matrix.Beside(t.C, t.D), t.tracked())), found.cause)
	return Steady{
		Absolute(controller.Frame(t.tables.States), found.point[:t.n]), Absolute(controller.Frame(t.tables.Inputs), found.point[t.n:]),
		Absolute(t.setpointFrame(), outputs), found.gaveWay,
		entrywise(found.low, t.factors), entrywise(found.high, t.factors),
	}
}

func (t *targets) aimAt(s Scenario) target {
	r := deviationOr(t.setpointFrame(), s.Setpoint)
	low, high := t.setpointRange()
	for k := range r {
		r[k] = min(max(r[k], low[k]), high[k])
	}
	load := deviationOr(controller.Frame{Origin: make([]float64, t.m), Scale: t.inputs}, s.Load)
	return t.find(slices.Concat(load, deviationOr(t.disturbanceFrame(), s.Disturbance), r), 0)
}

func (s *sampled) disturbanceFrame() controller.Frame {
	return controller.Frame{Origin: s.t.DOp, Scale: s.disturbances}
}

// deviationOr is Deviation with nil for the origin.
func deviationOr(f controller.Frame, absolute []float64) []float64 {
	if len(absolute) == 0 {
		absolute = f.Origin
	}
	return Deviation(f, absolute)
}

// starts draws scenarios, in scaled deviations from the operating point.
type starts struct {
	*targets
	low, high            []float64 // of [load d r]
	regionMin, regionMax []float64 // nil where the loop starts at rest
	around               []float64 // the largest offset from a steady [x u]
}

func (t *targets) newStarts() *starts {
	s := &starts{targets: t, low: make([]float64, t.m), high: make([]float64, t.m), around: make([]float64, t.n+t.m)}
	for k := range t.q {
		low, high := t.disturbanceRange(k)
		s.low, s.high = append(s.low, low), append(s.high, high)
	}
	low, high := t.setpointRange()
	s.low, s.high = append(s.low, low...), append(s.high, high...)
	if hasRegion(t.source) {
		states := controller.Frame{Origin: t.source.XOp, Scale: t.states}
		low, high := regionOf(t.source)
		s.regionMin, s.regionMax = Deviation(states, low), Deviation(states, high)
	}
	return s
}

// disturbanceRange holds the values of the problem's schedule, and those by which the measured disturbances together
// take the target through a third of some limit's span. Where they move no limited signal, they move it by about 1,
// and never by more than 2.
func (t *targets) disturbanceRange(k int) (low, high float64) {
	effect := 0.0
	for i, row := range t.limited {
		if g := t.signals[i]; !math.IsInf(g.low, 0) || !math.IsInf(g.high, 0) {
			effect = max(effect, 3*float64(t.q)*math.Abs(row[t.m+k])/t.spans[i])
		}
	}
	onTarget := matrix.Largest(columns(t.point, t.m+k, t.m+k+1))
	if effect == 0 {
		effect = max(onTarget, 1)
	}
	effect = max(effect, onTarget/2)
	low, high = -1/effect, 1/effect
	for _, change := range t.t.DisturbanceSchedule {
		value := Deviation(t.disturbanceFrame(), change.Values)[k]
		low, high = min(low, value), max(high, value)
	}
	return low, high
}

// draw returns a start [x u], and the [load d r] that it is to follow.
func (s *starts) draw(random *rand.Rand, corner, loaded bool) (start, given []float64) {
	before, given := between(random, s.low, s.high, corner), between(random, s.low, s.high, corner)
	if !loaded {
		clear(given[:s.m])
	}
	s.soften(given)
	copy(before, given[:s.m])
	start = s.near(s.soften(before).point, between(random, matrix.Multiple(-1, s.around), s.around, corner))
	if s.regionMin != nil {
		copy(start, between(random, s.regionMin, s.regionMax, corner))
	}
	return start, given
}

// soften halves the load and the measured disturbances until no limit gives way, and returns the target.
func (s *starts) soften(given []float64) (found target) {
	for range 12 {
		found = s.find(given, 0)
		least := math.Inf(1)
		for i := range s.signals {
			least = min(least, s.clearance(found, i))
		}
		if least >= leastClearance || peak(given[:s.m+s.q]) == 0 {
			break
		}
		copy(given, matrix.Multiple(0.5, given[:s.m+s.q]))
	}
	return found
}

// near returns a steady state plus as much of an offset, or of its opposite, as the hard limits allow.
func (s *starts) near(rest, offset []float64) []float64 {
	for factor := 1.0; math.Abs(factor) > 1e-3; factor *= -0.7 {
		point := slices.Clone(rest)
		vec.AddScaled(point, factor, offset)
		if !slices.ContainsFunc(s.signals, func(g signal) bool {
			value := vec.Dot(g.row, point)
			return g.kind != soft && (value < g.low || value > g.high)
		}) {
			return point
		}
	}
	return rest
}

// between returns a random point of a box, or a random corner.
func between(random *rand.Rand, low, high []float64, corner bool) []float64 {
	point := make([]float64, len(low))
	for i := range point {
		share := random.Float64()
		if corner {
			share = math.Round(share)
		}
		point[i] = (1-share)*low[i] + share*high[i]
	}
	return point
}
