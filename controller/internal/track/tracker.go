package track

import (
	"pwq/controller/internal/qp"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// Tracker is the front end of one running loop. A step is Ask, then the core, then Deliver.
type Tracker struct {
	// The results of Aim.
	Z         []float64 // the core's state
	LQR       []float64 // LQR's move there
	Low, High []float64 // the bounds of the core's limits about the target, with 0 strictly between them
	Signals   []float64 // the limited signals at the target, of which the inputs come first
	GaveWay   bool      // no target keeps the hard limits

	Y, Innovations []float64 // the scaled measurement of the last Ask, and by how much its prediction missed

	Narrowed   bool      // the limits are not the design's
	GMin, GMax []float64 // those in force

	*Program
	phase
	readings
	gapFilter
	approach
	memory    []float64
	estimated []float64 // its part that Observe gives
	past      []float64 // its past inputs
	measured  []float64 // the present measured disturbance: its d, unless that is a later row's
	inputs    []input
	limits    inputLimits

	solver    *Solver
	drifter   *drifter  // nil without a Drift
	stale     bool      // the target was found for other limits, or another d or r
	moved     bool      // see TakeMoved
	strayed   bool      // the last input may be outside the limits in force
	guessed   bool      // the loads are those of a start at rest, which no measurement has yet borne out
	aimed     []float64 // the signals without δ in whole vectors, then Z, LQR and the Drift's travel
	observed  []float64 // the new estimate, which update writes after those and the Innovations
	corrected []float64 // what δ adds to aimed
	theta     []float64
	first     []float64 // [y d u]
	scratch   [2][]float64

	reserves []float64 // a workspace for each hard limit; nil without a Preview
	backsOff bool      // the target keeps a reserve
	onCourse bool      // the plan of this step is along one
}

// phase says how much of the memory can be relied on.
type phase struct {
	started  bool // there has been a step
	applied  bool // before the first step, the caller has given the last input
	imposed  bool // the caller has given x for the next measurement
	glitched bool // the last measurement of the whole state was wild or absurd
}

// NewTracker reserves the workspace.
func (p *Program) NewTracker() *Tracker {
	n, m, z := len(p.Aim)-len(p.Rule.Low), len(p.UMin), vec.Pad(len(p.Rule.Low))
	t := &Tracker{
		Program: p, memory: make([]float64, p.at.end, vec.Pad(p.at.end)), inputs: newInputs(p), limits: newInputLimits(p.Design),
		solver: p.Rule.NewSolver(), stale: true, aimed: p.advance.Output(), corrected: p.aim.free.Output(),
		theta: make([]float64, len(p.ParameterRows)), first: make([]float64, p.at.x+m),
	}
	count, setpoints := p.at.before, p.at.end-p.at.r
	t.readings, t.gapFilter = newReadings(count, len(p.Observe)), p.newFilter()
	t.Y, t.Innovations, t.observed = t.memory[:count], t.aimed[len(t.corrected):][:count], t.aimed[len(t.corrected)+count:]
	t.approach = approach{held: make([]float64, setpoints), wanted: make([]float64, setpoints), share: 1}
	for i := range t.scratch {
		t.scratch[i] = make([]float64, vec.Pad(max(p.at.past-p.at.x, len(p.Unrest), len(p.Report))))
	}
	t.drifter = p.Rule.Drift.newDrifter(t.solver, t.aimed[z+n+len(p.gain):])
	t.Signals, t.Low, t.High = t.solver.signals, t.solver.below, t.solver.above
	t.Z, t.LQR = t.aimed[z:][:n], t.aimed[z+n:][:len(p.gain)]
	t.estimated, t.past = t.memory[p.at.past-len(p.Observe):p.at.past], t.memory[p.at.past:p.at.d]
	t.measured, t.GMin, t.GMax = t.memory[p.at.d:p.at.r], p.GMin, p.GMax
	t.SetSetpoint(p.Setpoints.Origin)
	t.Reset()
	return t
}

// NewTracker returns a tracker with a Program of its own, to put in front of another law than the core's.
func (d *Design) NewTracker() *Tracker {
	return NewProgram(d, nil, matrix.Identity(len(d.Aim)-len(d.Rule.Low))).NewTracker()
}

// Reset forgets the estimate and the past inputs.
func (t *Tracker) Reset() {
	t.phase, t.moved, t.guessed = phase{}, true, false
	clear(t.memory[:t.at.d])
	clear(t.Innovations)
	t.readings.reset()
	t.gapFilter.reset()
	t.share = 1
	t.assumeInput(t.Inputs.Origin)
}

// SetSetpoint takes a setpoint, and clamps it to the design's range.
func (t *Tracker) SetSetpoint(r []float64) {
	channels := t.setpoints
	wanted := t.wanted[:len(channels)]
	for i, value := range r[:len(channels)] {
		value = channels[i].bounded(value)
		if value != wanted[i] {
			wanted[i], t.memory[t.at.r+i], t.stale, t.underway = value, value, true, true
		}
	}
}

// SetDisturbance takes the measured disturbance that holds from the next step on.
func (t *Tracker) SetDisturbance(d []float64) {
	t.disturbances.scale(t.memory[t.at.d:], d, wild)
	t.stale = true
}

// SetApplied replaces the last input. Before the first step it stands for all past inputs.
func (t *Tracker) SetApplied(u []float64) {
	for j := range t.inputs {
		t.inputs[j].last = u[j]
	}
	if t.strayed = true; t.started {
		t.actuators.scale(t.memory[t.at.past:], u, wild)
		return
	}
	t.applied = true
	t.fillPast(u)
}

// assumeInput stands in for past inputs that nobody has told.
func (t *Tracker) assumeInput(u []float64) {
	held := t.limits.trial
	for j := range t.inputs {
		in := &t.inputs[j]
		in.last = qp.Clamp(u[j], in.least, in.most)
		held[j] = in.last
	}
	t.fillPast(held)
}

func (t *Tracker) fillPast(u []float64) {
	for at := 0; at < len(t.past); at += len(t.inputs) {
		t.actuators.scale(t.past[at:], u, wild)
	}
}

// Ask takes a measurement as far as the core's question: Z, Low, High and Theta. It returns false, and asks nothing, while
// there has been no reading to start the estimate from.
func (t *Tracker) Ask(y []float64) bool {
	if t.share < 1 && !t.onCourse {
		t.aimAt(t.share)
	}
	glitch, running := t.measure(y) && t.WholeState, t.phase == phase{started: true}
	switch {
	case !glitch && running && t.update():
		if t.stale || t.follows {
			t.retarget()
		}
		t.addCorrection()
	case t.start(y, glitch || running && t.WholeState):
		t.holdNearest()
		t.askAgain(1)
	default:
		return false
	}
	if at := &t.at; at.d < at.r {
		copy(t.memory[at.before:], t.measured)
	}
	if t.strayed {
		t.reachLimits()
	}
	return true
}

// Hold writes the last input, for a step that has no question.
func (t *Tracker) Hold(u []float64) {
	for j := range t.inputs {
		in := &t.inputs[j]
		u[j] = qp.Clamp(in.last, in.least, in.most)
	}
	if len(t.G) > 0 && !t.keepsRows(u) {
		t.enterRows(u)
	}
}

// SetMargins draws the target's hard limits in, unless it stays put.
func (t *Tracker) SetMargins(margins []float64) {
	if !t.still {
		t.solver.drawIn(margins)
		t.stale = true
	}
}

// Aim finds the target for the present estimate, setpoint and limits, and what the core needs to reach it.
func (t *Tracker) Aim() {
	t.aim.free.Apply(t.aimed, t.memory[t.at.x:])
	t.retarget()
	t.addCorrection()
	t.stale = true // update rounds differently, and a step must not depend on who has asked for the target
}

func (t *Tracker) retarget() {
	t.stale, t.moved = false, true
	t.GaveWay = t.solver.find(t.aimed)
	if d := t.drifter; d != nil && (t.GaveWay || d.displaces) {
		t.GaveWay = d.chooseVelocity(t.aimed, t.GaveWay)
	}
	if t.reserves != nil {
		t.backOff()
	}
	if t.solver.Binds {
		t.aim.correction.Apply(t.corrected, t.solver.displacement)
	}
}

func (t *Tracker) addCorrection() {
	z := cap(t.Signals)
	if t.solver.Binds {
		vec.AddScaled(t.aimed[z:], 1, t.corrected[z:])
	}
	if d := t.drifter; d != nil && t.started {
		if !t.staysBack() && !d.isNear() && d.chooseLead(t.Z) {
			t.aim.free.Apply(t.aimed, t.memory[t.at.x:])
			t.aim.correction.Apply(t.corrected, t.solver.displacement)
			vec.AddScaled(t.aimed[z:], 1, t.corrected[z:])
			t.stale, t.moved = true, true
		}
		t.GaveWay = t.GaveWay || d.drifts && d.threatens()
	}
	t.strayed = t.strayed || t.GaveWay // an input may now be held at its limit
}

// TakeMoved reports whether Low, High or Theta may have changed since the last call.
func (t *Tracker) TakeMoved() (moved bool) {
	moved, t.moved = t.moved, false
	return moved
}

// Theta returns the network's parameters at the target.
func (t *Tracker) Theta() []float64 {
	rows, signals := t.ParameterRows, t.Signals
	theta, channels := t.theta[:len(rows)], t.parameters[:len(rows)]
	for k, row := range rows {
		theta[k] = channels[k].bounded(signals[row])
	}
	return theta
}

// IsAsDesigned reports whether the target and the limits are the design's.
func (t *Tracker) IsAsDesigned() bool {
	return !t.Narrowed && t.at.d == t.at.end && t.Integrators == 0 && t.drifter == nil
}

// target returns the target's tracked outputs and its state.
func (t *Tracker) target() (r, x []float64) {
	t.Aim()
	values, correction := t.scratch[0], t.scratch[1]
	if t.report.free.Apply(values, t.memory[t.at.x:]); t.solver.Binds {
		t.report.correction.Apply(correction, t.solver.displacement)
		vec.AddScaled(values, 1, correction[:len(t.Report)])
	}
	return values[:len(t.setpoints)], values[len(t.setpoints):len(t.Report)]
}

// Target writes the setpoint that is really aimed at.
func (t *Tracker) Target(r []float64) {
	scaled, _ := t.target()
	t.setpoints.unscale(r, scaled)
}

// AimFrom is Aim with x as the state on which the move acts.
func (t *Tracker) AimFrom(x []float64) {
	_, steady := t.target()
	t.states.scale(t.Z, x, farthest)
	vec.AddScaled(t.Z, -1, steady)
}
