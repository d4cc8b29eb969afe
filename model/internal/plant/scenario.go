package plant

import (
	"math/rand/v2"
	"slices"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/internal/blocks"
	"pwq/model/internal/sampled"
	"pwq/model/internal/scaling"
	"pwq/model/internal/scenario"
	"pwq/model/internal/target"
)

// Scenario is a start of the loop, in absolute values. X is the state on which the move acts, LastInput has been held
// for long, and Load is added to the inputs. Nil stands for the operating point, for no load, and for the
// file's values of the moving Limits.
type Scenario struct{ X, LastInput, Setpoint, Disturbance, Load, Limits []float64 }

// DrawScenario draws a start. X comes from the region or, where the problem gives none, is at rest at a random
// setpoint, plus a small offset. The last input may be anywhere within its limits. The setpoint and the measured
// disturbances are drawn anew. A corner has extreme values throughout, and a loaded scenario a moderate load on the inputs.
func (p *Plant) DrawScenario(random *rand.Rand, corner, loaded bool) Scenario {
	if p.tracking == nil {
		return Scenario{X: scaling.Absolute(p.States, scenario.Between(random, p.RegionMin, p.RegionMax, corner))}
	}
	t := p.tracking
	var start, given []float64
	for range 64 { // a plant that moves only one way cannot reach every target
		start, given = t.Draw(random, corner, loaded && t.observer.Model.Count() > 0)
		if t.reaches(start, given) {
			break
		}
	}
	origin, scale := t.Frame()
	start = scaling.Absolute(controller.Frame{Origin: origin, Scale: scale}, start)
	for j, value := range start[t.NX:] {
		start[t.NX+j] = min(max(value, t.Problem.UMin[j]), t.Problem.UMax[j]) // against rounding
	}
	return Scenario{
		X: start[:t.NX:t.NX], LastInput: start[t.NX:], Load: blocks.Entrywise(given[:t.NU], t.InputScale),
		Disturbance: scaling.Absolute(t.DisturbanceFrame(), given[t.NU:t.NU+t.ND]), Setpoint: scaling.Absolute(t.SetpointFrame(), given[t.NU+t.ND:]),
	}
}

// reaches reports whether the plant can travel to a scenario's target within a plan, and readily stop there. The optimal
// plan of one that overshoots and cannot turn back has no end.
func (t *tracking) reaches(start, given []float64) bool {
	if t.tables.Rule.Drift == nil {
		return true
	}
	found, rule, drift := t.Find(given, 0), t.tables.Rule, *t.tables.Rule.Drift
	rule.Drift, drift.Position = &drift, t.stopping
	return rule.Reaches(blocks.Entrywise(found.Signals, t.factors), sampled.Stack(t.Plant, blocks.Difference(start, found.Point)))
}

// planForTheRange lets design's scenarios travel for twice as long as any does without disturbances. A disturbance that
// leaves the plant next to no speed would otherwise ask for plans without bound.
func (t *tracking) planForTheRange() {
	drift := t.tables.Rule.Drift
	if drift == nil {
		return
	}
	random, enough := rand.New(rand.NewPCG(5, 6)), drift.Steps
	for range 64 {
		start, given := t.Draw(random, true, false)
		clear(given[:t.NU+t.ND])
		for drift.Steps = enough; drift.Steps < 2*LongestPlan; drift.Steps *= 1.5 {
			if t.reaches(start, given) {
				enough = drift.Steps
				break
			}
		}
	}
	drift.Steps = 2 * enough
}

// Point returns a scenario as the core sees it: [z θ], scaled.
func (p *Plant) Point(s Scenario) []float64 {
	if p.tracking == nil {
		return scaling.DeviationOr(p.States, s.X)
	}
	t := p.tracking
	found, d := t.aimAt(s), t.tables
	point := sampled.Stack(t.Plant, blocks.Difference(slices.Concat(scaling.DeviationOr(controller.Frame(d.States), s.X), scaling.DeviationOr(controller.Frame(d.Inputs), s.LastInput)), found.Point))
	for k, row := range d.ParameterRows {
		value := min(max(t.factors[row]*found.Signals[row], d.Rule.Low[row]), d.Rule.High[row])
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
	outputs := matrix.Apply(t.Values(blocks.Chosen(matrix.Beside(t.C, t.D), t.Tracked())), found.Cause)
	return Steady{
		scaling.Absolute(controller.Frame(t.tables.States), found.Point[:t.NX]), scaling.Absolute(controller.Frame(t.tables.Inputs), found.Point[t.NX:]),
		scaling.Absolute(t.SetpointFrame(), outputs), found.GaveWay,
		blocks.Entrywise(found.Low, t.factors), blocks.Entrywise(found.High, t.factors),
	}
}

func (t *tracking) aimAt(s Scenario) target.Target {
	r := scaling.DeviationOr(t.SetpointFrame(), s.Setpoint)
	low, high := t.SetpointRange()
	for k := range r {
		r[k] = min(max(r[k], low[k]), high[k])
	}
	load := scaling.DeviationOr(controller.Frame{Origin: make([]float64, t.NU), Scale: t.InputScale}, s.Load)
	finder := *t.Finder
	finder.Signals = t.limitsOf(s.Limits)
	return finder.Find(slices.Concat(load, scaling.DeviationOr(t.DisturbanceFrame(), s.Disturbance), r), 0)
}

// DisturbanceRange returns the range of the measured disturbances in the scenarios.
func (p *Plant) DisturbanceRange() (low, high []float64) { return p.tracking.DisturbanceRange() }
