package track

import (
	"slices"

	"pwq/controller/internal/qp"
	"pwq/controller/internal/record"
	"pwq/controller/lq"
	"pwq/controller/vec"
)

// Ahead holds the rows to come, in front of a tracker. It tells the tracker the last row, which holds for ever and so gives the
// target, and the present row's disturbances and input limits. A step begins with MoveOn and the tracker's Ask. Then comes
//
//	while the rows change:  Lay, the core's plan along that course, and Deliver;
//	once they hold:         Rest, and the rest of the tracker's usual step.
type Ahead struct {
	*Feedforward
	tracker *Tracker
	probe   *Tracker // finds the targets of other rows than the last, and carries nothing from one use to the next

	rows
	course

	kept []float64 // the causes of the last course that had a plan
	left int       // the steps until its stages are over
}

// NewAhead reserves the workspace, in front of a new tracker.
func (f *Feedforward) NewAhead(t *Tracker) *Ahead {
	a := &Ahead{
		Feedforward: f, tracker: t, probe: t.Program.NewTracker(), rows: f.newRows(t.Design), course: f.newCourse(),
		kept: make([]float64, (f.stages+1)*f.causes),
	}
	a.LastLow, a.LastHigh = t.Low, t.High
	t.lookAhead()
	a.probe.lookAhead()
	a.giveLimits()
	return a
}

// Reset forgets the last course and its plan. The rows stay.
func (a *Ahead) Reset() {
	a.left, a.reusable = 0, false
	a.forecast.reset()
}

// MoveOn goes to the next row, and reports whether the step needs a course: the rows still change, or an input is more than a step
// away from its limits.
func (a *Ahead) MoveOn() (changes bool) {
	t := a.tracker
	for kind := range a.series {
		s := &a.series[kind]
		s.dropUsed()
		s.used, changes = true, changes || s.last > 0
	}
	t.setPresentDisturbance(a.series[Disturbances].values)
	if a.MovesInputs {
		a.confine()
		changes = changes || t.isOutOfReach()
	}
	t.setOnCourse(changes)
	a.continues, a.reusable, a.revised = a.reusable && !a.revised, false, false
	return changes
}

// Deliver writes the input for an offset from the unconstrained optimum's move. Unless it is planned for this course, the offset
// belongs to the last one that had a plan. The loop then keeps to that course, whose plan is known to be good.
func (a *Ahead) Deliver(offset, u []float64, planned bool) {
	move := a.move
	for j := range move {
		move[j] = a.base[j] + vec.Dot(a.onCauses[j], a.Causes) + a.Free[j] + offset[j]
		a.offset[j] = offset[j]
	}
	if planned {
		a.left = a.stages
		copy(a.kept, a.Causes)
	} else {
		a.left--
		copy(a.kept, a.kept[a.causes:])
		a.addBias(-1, a.Causes)
		a.addBias(1, a.kept)
	}
	t := a.tracker
	if t.deliverInput(move, u); planned && t.underway {
		t.arrive()
	}
}

// addBias adds to the move a multiple of the first u + Kz of the unconstrained optimum for some stages' causes.
func (a *Ahead) addBias(factor float64, causes []float64) {
	a.passBackwards(&a.passes, causes)
	for j, row := range a.biasRows {
		a.move[j] += factor * (a.costate[a.states+j] + vec.Dot(row, causes))
	}
}

// HasOldCourse reports whether the last course that had a plan has stages left.
func (a *Ahead) HasOldCourse() bool { return a.left > 0 }

// Rest is for a step that needs no course.
func (a *Ahead) Rest() { a.left = 0 }

// aim tells a tracker one row as the one that holds.
func (a *Ahead) aim(t *Tracker, row int) {
	t.SetSetpoint(a.series[Setpoints].row(row))
	t.SetDisturbance(a.series[Disturbances].row(row))
	a.narrow(t, row, row)
}

// AimAtPresent asks the tracker's question again as if the present row held. AimAtLast must end the step.
func (a *Ahead) AimAtPresent() {
	t := a.tracker
	a.aim(t, 0)
	t.onCourse = false
	t.askAgain(t.share)
}

// AimAtLast undoes AimAtPresent.
func (a *Ahead) AimAtLast() { a.aim(a.tracker, a.Steps) }

// Threatens reports whether a later row has other limits or disturbances than the present one.
func (a *Ahead) Threatens() bool { return a.series[Limits].last > 0 || a.series[Disturbances].last > 0 }

// Target is the tracker's Target for the present row.
func (a *Ahead) Target(r []float64) {
	p := a.probe
	p.takeEstimate(a.tracker)
	a.aim(p, 0)
	p.aimAt(1)
	p.Target(r)
}

// Record visits everything on which later steps depend. It comes before the tracker's, which needs the limits in force.
func (a *Ahead) Record(r *record.Record) {
	a.recordRows(r)
	a.forecast.record(r, len(a.series[Disturbances].values))
	a.recordCourse(r)
	if r.Count(&a.left, a.stages); a.left > 0 || r.Measuring() {
		r.Numbers(a.kept)
		r.Require(a.left == 0 || !slices.ContainsFunc(a.kept, notFinite))
	}
}

func notFinite(value float64) bool { return value-value != 0 }

// What follows is all that an Ahead changes in a Tracker, besides what any caller can.

// lookAhead parts the present disturbance from the target's, and lets the target back off.
func (t *Tracker) lookAhead() {
	t.measured, t.reserves = make([]float64, len(t.disturbances)), make([]float64, t.Rule.Hard)
	t.Narrowed = true
}

func (t *Tracker) setPresentDisturbance(d []float64) { t.disturbances.scale(t.measured, d, wild) }

// confine puts limits in force on the next move, for the inputs and then for G. It keeps the slices, and leaves the target's limits.
func (t *Tracker) confine(low, high []float64) {
	for j := range t.inputs {
		t.inputs[j].least, t.inputs[j].most = low[j], high[j]
	}
	t.GMin, t.GMax, t.strayed = low[len(t.inputs):], high[len(t.inputs):], true
}

// limitTarget puts limits in force on one signal of the target, and reports whether they are others than before.
func (t *Tracker) limitTarget(row int, low, high float64) (changed bool) {
	if s := t.solver; s.least[row] != low || s.most[row] != high {
		s.Narrow(row, low, high)
		t.stale, changed = true, true
	}
	return changed
}

// setOnCourse tells whether this step has one. A course brings in a new setpoint, so the target then has the whole of it.
func (t *Tracker) setOnCourse(onCourse bool) {
	t.stale, t.onCourse = t.stale || t.GaveWay && onCourse != t.onCourse, onCourse
}

// takeEstimate copies another tracker's, with its margins.
func (t *Tracker) takeEstimate(from *Tracker) {
	copy(t.memory, from.memory)
	t.phase = from.phase
	t.SetMargins(from.solver.learned)
}

// isOutOfReach reports whether the last input is more than a step away from the limits in force.
func (t *Tracker) isOutOfReach() bool {
	for j := range t.inputs {
		in := &t.inputs[j]
		if slack := lq.Tolerance * in.scale * t.Rule.Spans[j]; in.last+in.high < in.least-slack || in.last+in.low > in.most+slack {
			return t.started
		}
	}
	return false
}

// cause writes that of the target.
func (t *Tracker) cause(cause []float64) {
	correction := cause[copy(cause, t.memory[t.at.d:]):]
	for j, value := range t.solver.displacement[:len(correction)] {
		if correction[j] = 0; t.solver.Binds {
			correction[j] = value
		}
	}
}

// deliverInput is Deliver for a scaled input that is about no target. One within rounding of a limit gives exactly the limit.
func (t *Tracker) deliverInput(scaled, u []float64) {
	for j, value := range scaled {
		in, slack := &t.inputs[j], 1e-12*t.Rule.Spans[j]
		switch {
		case notFinite(value):
			value = in.last
		case value >= in.scaled(in.most)-slack:
			value = in.most
		case value <= in.scaled(in.least)+slack:
			value = in.least
		default:
			value = in.absolute(value)
		}
		if step := value - in.last; step < in.low || step > in.high {
			value = qp.Clamp(value, StepFrom(in.last, in.low), StepFrom(in.last, in.high))
		}
		u[j] = qp.Clamp(value, in.least, in.most)
	}
	t.send(u)
}
