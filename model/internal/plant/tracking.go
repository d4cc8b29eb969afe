package plant

import (
	"errors"
	"math"
	"slices"

	"pwq/controller"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/blocks"
	"pwq/model/internal/diagnose"
	"pwq/model/internal/observer"
	"pwq/model/internal/sampled"
	"pwq/model/internal/scaling"
	"pwq/model/internal/scenario"
	"pwq/model/internal/subspace"
	"pwq/model/internal/target"
	"pwq/model/problem"
)

// Choices is what design has decided for a tracking problem. A network and its certificate depend on it, and a stored
// controller is not to change between releases, so it is stored. It is in the problem's units, except where it says
// otherwise. A matrix without columns is left nil.
type Choices struct {
	StateScale, InputScale []float64
	Target                 []float64   // the nominal [x u], as a deviation from the operating point
	Spans                  []float64   // of each limit, scaled
	Shifts                 [][]float64 // lq.System's, before the weights of soft limits are folded in
	SoftCost               float64     // what passing a soft limit by its span costs, where the weight is left to the tool
	RateShare              float64     // of R_rate, added to R

	// Where the integrating disturbances enter, and the observer's gain.
	OnInput, OnState, OnMeasurement, Gain [][]float64
}

// softShare is the violation, as a share of the limit's span, that costs as much as a step far from the target.
const softShare = 0.05

// tracking is what a Plant knows of a tracking problem.
type tracking struct {
	*scenario.Starts
	choices  *Choices
	observer observer.Observer
	factors  []float64 // of the signals
	tables   *controller.Tracking
	stopping [][]float64 // the Drift's Position, were it where LQR readily stops
}

// draft is a tracking problem worked out as far as the signals' sizes, in given scales.
type draft struct {
	*scenario.Starts
	system   *lq.System
	share    float64
	nominal  []float64
	sizes    *scenario.Sizes
	warnings []string
}

func newDraft(source *problem.Problem, states, inputs []float64) (d draft, err error) {
	s, err := sampled.New(source, states, inputs)
	if err != nil {
		return d, err
	}
	if d.system, d.share, err = regulator(s); err != nil {
		return d, err
	}
	if err := errors.Join(diagnose.CheckTracked(s), diagnose.CheckMeasured(s), checkMoving(s)); err != nil {
		return d, err
	}
	d.Starts = scenario.New(target.New(s, nil))
	if d.nominal, d.warnings, err = d.Finder.Nominal(); err != nil {
		return d, err
	}
	if d.share > 0 {
		d.warnings = append(d.warnings, "some inputs could drift at no cost, so a thousandth of R_rate is added to R; give R a weight to choose how fast they return")
	}
	d.sizes = d.Survey(d.system)
	return d, nil
}

// scales returns those that make the box of z about the unit box.
func (d *draft) scales() (states, inputs []float64) {
	low, high := d.Box(d.Tracking.Observer != nil || d.Tracking.Setpoint != nil && d.Tracking.Setpoint.OffsetFree)
	_, sizes := d.Frame()
	for i, typical := range slices.Concat(d.sizes.States, d.sizes.Inputs) {
		if i < len(d.RegionMin) {
			typical = 0
		}
		sizes[i] *= max(-low[i], high[i], typical)
	}
	states, inputs = scaling.ForSizes(d.Problem, sizes[:d.NX])
	for _, past := range d.Past {
		inputs[past.Input] = scaling.PowerOfTwo(sizes[d.NX+past.Input])
	}
	return states, inputs
}

// newTracking is New for a tracking problem. The scales depend on how the loop moves, so a first draft finds them.
func newTracking(source *problem.Problem) (*Plant, error) {
	states, inputs := scaling.Guess(source)
	d, err := newDraft(source, states, inputs)
	if err == nil {
		states, inputs = d.scales()
		d, err = newDraft(source, states, inputs)
	}
	if err != nil {
		return nil, err
	}
	o, warnings, err := observer.Tune(d.Plant, d.system, d.sizes)
	if err == nil {
		err = observer.CheckNoises(d.Tracking.Observer, o.Model)
	}
	if err != nil {
		return nil, err
	}
	_, scale := d.Frame()
	choices := &Choices{
		StateScale: states, InputScale: inputs, Target: blocks.Entrywise(d.nominal, scale), Spans: d.Spans,
		Shifts: d.Shifts(o.Model.Count() > 0), SoftCost: d.sizes.StageCost / (softShare * softShare), RateShare: d.share,
	}
	storeObserver(d.Plant, choices, o)
	p := (&tracking{Starts: d.Starts, choices: choices, observer: o}).plant(d.system)
	p.tracking.planForTheRange()
	p.Warnings = slices.Concat(d.warnings, warnings, diagnose.TargetWithoutReserve(d.Finder), observer.UnseenOffsets(d.Plant, o.Model))
	return p, p.CheckHorizon(source.MaxHorizon)
}

// restoreTracking is Restore for a tracking problem, whose stored matrices have passed CheckChoices.
func restoreTracking(source *problem.Problem, stored Matrices) (*Plant, error) {
	c := stored.Choices
	s, err := sampled.New(source, c.StateScale, c.InputScale)
	if err != nil {
		return nil, err
	}
	system, err := s.System(c.RateShare)
	if err := errors.Join(err, checkMoving(s)); err != nil {
		return nil, err
	}
	scale := sampled.Stack(s, slices.Concat(s.StateScale, s.InputScale))
	if err := restoreSystem(system, stored, scale, s.InputScale); err != nil {
		return nil, err
	}
	if len(subspace.DecomposeRows(matrix.Beside(s.Motion(), s.B), s.NX+s.NU).Null) != s.NU {
		return nil, errors.New("the stored plant is not stabilisable")
	}
	t := &tracking{Starts: scenario.New(target.New(s, c.Spans)), choices: c, observer: storedObserver(s, c)}
	t.Survey(system)
	return t.plant(system), nil
}

// plant writes the limits into the system, about the nominal target, and builds the tables.
func (t *tracking) plant(system *lq.System) *Plant {
	origin, scale := t.Frame()
	nominal := blocks.Entrywise(t.choices.Target, blocks.Inverses(scale))
	var centre []float64
	for i, g := range t.Signals {
		t.factors = append(t.factors, g.Factor(t.Spans[i], t.choices.SoftCost))
		centre = append(centre, t.factors[i]*vec.Dot(g.Row, nominal))
	}
	steady := target.NewSteadyStates(t.Plant, t.observer.Model, t.Signals)
	t.tables = tables(steady, t.observer, t.Signals, t.factors, t.Spans)
	t.addPreview(steady)
	low, high := make([]float64, len(centre)), make([]float64, len(centre))
	t.tables.Rule.NewSolver().About(centre, low, high)
	t.SetLimits(system, t.Signals, t.factors, low, high)
	// A fixed target that is clear of its limits is in reach from the whole region, and keeps the cheaper step.
	if !t.tables.StaysPut() || t.RestsOnALimit() {
		steady.AddDrift(t.tables, system, t.Signals)
	}
	if drift := t.tables.Rule.Drift; drift != nil {
		t.Ease(system)
		t.stopping, drift.Position = drift.Position, t.Travelled(t.tables, system)
		t.addDriftToPreview()
	}
	if t.choices.Shifts != nil {
		system.Shifts = blocks.Rescale(t.factors, t.choices.Shifts, nil)
	} else if t.tables.Rests || !t.tables.StaysPut() {
		system.Shifts = matrix.Zeros(len(t.Signals), 0)
	}
	t.tables.ParameterRows = target.ParameterRows(system.Shifts)
	for k, row := range t.tables.ParameterRows {
		frame := &t.tables.Parameters
		frame.Origin, frame.Scale = append(frame.Origin, centre[row]), append(frame.Scale, system.Shifts[row][k])
	}

	origin = scaling.Absolute(controller.Frame{Origin: origin, Scale: scale}, nominal)
	p := &Plant{
		Problem: t.Problem, System: system, tracking: t,
		States: controller.Frame{Origin: sampled.Stack(t.Plant, origin), Scale: sampled.Stack(t.Plant, scale)},
		Inputs: controller.Frame{Origin: origin[t.NX:], Scale: t.InputScale},
	}
	low, high = t.Box(t.observer.Model.Count() > 0)
	p.RegionMin, p.RegionMax = sampled.Stack(t.Plant, low), sampled.Stack(t.Plant, high)
	p.findSafeSet(t.Stops(t.tables.Rule.Drift))
	return p
}

// planFor lets the target lead the state by as far as the plant can travel in a plan of some steps, less the third
// that design has added to the longest that it saw.
func (t *tracking) planFor(steps int) {
	if t != nil && t.tables.Rule.Drift != nil {
		t.tables.Rule.Drift.Steps += float64(steps) * 2 / 3
	}
}

// SoftWeights returns the weights of the limits on the states and on y, with those that were left to the tool filled
// in. A hard limit has +Inf.
func (p *Plant) SoftWeights() (x, y []float64) {
	t := p.tracking
	if t == nil {
		return slices.Repeat([]float64{math.Inf(1)}, len(p.Problem.XMin)), slices.Repeat([]float64{math.Inf(1)}, len(p.Problem.YMin))
	}
	weights := slices.Concat(t.Tracking.XSoft, t.Tracking.YSoft)
	for i, weight := range weights {
		weights[i] = max(weight, 0) // where nothing is limited
	}
	for i, g := range t.Signals {
		if g.Weight == problem.AutoWeight {
			weights[g.Place] = math.Pow(t.factors[i]/g.Unit, 2)
		}
	}
	return weights[:t.NX:t.NX], weights[t.NX:]
}

// driftWeight is the share of R_rate that is added to R where inputs could otherwise drift at no cost.
const driftWeight = 1e-3

// regulator returns the core's system with its Riccati solution, and the share of R_rate that it had to add to R.
func regulator(s *sampled.Plant) (system *lq.System, share float64, err error) {
	for _, share = range []float64{0, driftWeight} {
		if system, err = s.System(share); err != nil {
			return nil, 0, err
		}
		if err = diagnose.Solve(s.Problem, system, s.StateScale); err == nil {
			return system, share, nil
		}
	}
	return nil, 0, err
}
