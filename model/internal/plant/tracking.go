package plant

import (
	"errors"
	"math"
	"slices"

	"pwq/controller"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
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
	*starts
	choices  *Choices
	observer observer
	factors  []float64 // of the signals
	tables   *controller.Tracking
}

func hasRegion(source *problem.Problem) bool {
	return source.Tracking.RegionGiven || source.Tracking.Setpoint == nil
}

// regionOf returns the region, cut to the states' hard limits.
func regionOf(source *problem.Problem) (low, high []float64) {
	low, high = slices.Clone(source.RegionMin), slices.Clone(source.RegionMax)
	for i := range low {
		if source.Tracking == nil || math.IsInf(source.Tracking.XSoft[i], 1) {
			low[i], high[i] = max(low[i], source.XMin[i]), min(high[i], source.XMax[i])
		}
	}
	return low, high
}

// draft is a tracking problem worked out as far as the signals' sizes, in given scales.
type draft struct {
	*starts
	system   *lq.System
	share    float64
	nominal  []float64
	sizes    *signalSizes
	warnings []string
}

func newDraft(source *problem.Problem, states, inputs []float64) (d draft, err error) {
	s, err := sample(source, states, inputs)
	if err != nil {
		return d, err
	}
	if d.system, d.share, err = s.regulator(); err != nil {
		return d, err
	}
	if err := errors.Join(s.checkTracked(), s.checkMeasured()); err != nil {
		return d, err
	}
	d.starts = s.newTargets(nil).newStarts()
	if d.nominal, d.warnings, err = d.targets.nominal(); err != nil {
		return d, err
	}
	if d.share > 0 {
		d.warnings = append(d.warnings, "some inputs could drift at no cost, so a thousandth of R_rate is added to R; give R a weight to choose how fast they return")
	}
	d.sizes = d.survey(d.system)
	return d, nil
}

// guessScales sizes the states by the region or the setpoints' range, and the rest by their coupling.
func guessScales(source *problem.Problem) (states, inputs []float64) {
	if hasRegion(source) {
		low, high := regionOf(source)
		return scales(source, low, high)
	}
	t, sizes := source.Tracking, make([]float64, len(source.A))
	for k, output := range t.Setpoint.Outputs {
		extent := max(math.Abs(t.Setpoint.Min[k]-t.YOp[output]), math.Abs(t.Setpoint.Max[k]-t.YOp[output]))
		for i, entry := range t.C[output] {
			if size := extent / math.Abs(entry); size < math.Inf(1) && (sizes[i] == 0 || size < sizes[i]) {
				sizes[i] = size
			}
		}
	}
	return scalesFor(source, sizes)
}

// scalesFor is scales for states of the given sizes.
func scalesFor(source *problem.Problem, sizes []float64) (states, inputs []float64) {
	centred := *source
	centred.XOp = make([]float64, len(sizes))
	return scales(&centred, centred.XOp, sizes)
}

// scales returns those that make the box of z about the unit box.
func (d *draft) scales() (states, inputs []float64) {
	low, high := d.box(d.t.Observer != nil || d.t.Setpoint != nil && d.t.Setpoint.OffsetFree)
	_, sizes := d.absolute()
	for i, typical := range slices.Concat(d.sizes.states, d.sizes.inputs) {
		if i < len(d.regionMin) {
			typical = 0
		}
		sizes[i] *= max(-low[i], high[i], typical)
	}
	states, inputs = scalesFor(d.source, sizes[:d.n])
	for _, past := range d.past {
		inputs[past.input] = powerOfTwo(sizes[d.n+past.input])
	}
	return states, inputs
}

// newTracking is New for a tracking problem. The scales depend on how the loop moves, so a first draft finds them.
func newTracking(source *problem.Problem) (*Plant, error) {
	states, inputs := guessScales(source)
	d, err := newDraft(source, states, inputs)
	if err == nil {
		states, inputs = d.scales()
		d, err = newDraft(source, states, inputs)
	}
	if err != nil {
		return nil, err
	}
	o, warnings, err := d.tuneObserver(d.system, d.sizes)
	if err == nil {
		err = checkNoises(d.t.Observer, o.model)
	}
	if err != nil {
		return nil, err
	}
	_, scale := d.absolute()
	choices := &Choices{
		StateScale: states, InputScale: inputs, Target: entrywise(d.nominal, scale), Spans: d.spans,
		Shifts: d.shifts(o.model.count() > 0), SoftCost: d.sizes.stageCost / (softShare * softShare), RateShare: d.share,
	}
	d.storeObserver(choices, o)
	p := (&tracking{starts: d.starts, choices: choices, observer: o}).plant(d.system)
	p.Warnings = slices.Concat(d.warnings, warnings, d.brinks(), d.unseenOffsets(o.model))
	return p, p.CheckHorizon(source.MaxHorizon)
}

// restoreTracking is Restore for a tracking problem, whose stored matrices have passed CheckChoices.
func restoreTracking(source *problem.Problem, stored Matrices) (*Plant, error) {
	c := stored.Choices
	s, err := sample(source, c.StateScale, c.InputScale)
	if err != nil {
		return nil, err
	}
	system, err := s.system(c.RateShare)
	if err != nil {
		return nil, err
	}
	scale := stack(s, slices.Concat(s.states, s.inputs))
	if err := restoreSystem(system, stored, scale, s.inputs); err != nil {
		return nil, err
	}
	if len(decomposeRows(matrix.Beside(s.motion(), s.B), s.n+s.m).null) != s.m {
		return nil, errors.New("the stored plant is not stabilisable")
	}
	t := &tracking{starts: s.newTargets(c.Spans).newStarts(), choices: c, observer: s.storedObserver(c)}
	t.survey(system)
	return t.plant(system), nil
}

// plant writes the limits into the system, about the nominal target, and builds the tables.
func (t *tracking) plant(system *lq.System) *Plant {
	origin, scale := t.absolute()
	nominal := entrywise(t.choices.Target, inverses(scale))
	var centre []float64
	for i, g := range t.signals {
		t.factors = append(t.factors, g.factor(t.spans[i], t.choices.SoftCost))
		centre = append(centre, t.factors[i]*vec.Dot(g.row, nominal))
	}
	t.tables = t.sampled.tables(t.observer, t.signals, t.factors, t.spans)
	low, high := make([]float64, len(centre)), make([]float64, len(centre))
	t.tables.Rule.NewSolver().About(centre, low, high)
	t.setLimits(system, t.signals, t.factors, low, high)
	if t.choices.Shifts != nil {
		system.Shifts = rescale(t.factors, t.choices.Shifts, nil)
	} else if t.tables.Rests || t.q > 0 {
		system.Shifts = matrix.Zeros(len(t.signals), 0)
	}
	t.tables.ParameterRows = parameterRows(system.Shifts)
	for k, row := range t.tables.ParameterRows {
		frame := &t.tables.Parameters
		frame.Origin, frame.Scale = append(frame.Origin, centre[row]), append(frame.Scale, system.Shifts[row][k])
	}

	origin = Absolute(controller.Frame{Origin: origin, Scale: scale}, nominal)
	p := &Plant{
		Problem: t.source, System: system, tracking: t,
		States: controller.Frame{Origin: stack(t.sampled, origin), Scale: stack(t.sampled, scale)},
		Inputs: controller.Frame{Origin: origin[t.n:], Scale: t.inputs},
	}
	low, high = t.box(t.observer.model.count() > 0)
	p.RegionMin, p.RegionMax = stack(t.sampled, low), stack(t.sampled, high)
	p.findSafeSet()
	return p
}

// SoftWeights returns the weights of the limits on the states and on y, with those that were left to the tool filled
// in. A hard limit has +Inf.
func (p *Plant) SoftWeights() (x, y []float64) {
	t := p.tracking
	if t == nil {
		return slices.Repeat([]float64{math.Inf(1)}, len(p.Problem.XMin)), slices.Repeat([]float64{math.Inf(1)}, len(p.Problem.YMin))
	}
	weights := slices.Concat(t.t.XSoft, t.t.YSoft)
	for i, weight := range weights {
		weights[i] = max(weight, 0) // where nothing is limited
	}
	for i, g := range t.signals {
		if g.weight == problem.AutoWeight {
			weights[g.place] = math.Pow(t.factors[i]/g.unit, 2)
		}
	}
	return weights[:t.n:t.n], weights[t.n:]
}
