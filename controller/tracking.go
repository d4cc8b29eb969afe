package controller

import (
	"errors"

	"pwq/controller/internal/guard"
	"pwq/controller/internal/track"
)

// Tracking holds the tables of the observer and the target, which design computes. Its fields may change between
// releases.
type Tracking = track.Design

// Drift is the part of the target's tables that lets it move with the plant.
type Drift = track.Drift

// Counts gives the lengths of a controller's vectors. Without an observer the measurements are the states.
type Counts struct{ States, Measurements, Inputs, Setpoints, Disturbances, Limits int }

// Counts returns the lengths of the vectors that a Controller takes and gives.
func (p *Program) Counts() Counts { return p.counts }

func (p *Program) count() Counts {
	t := p.design.Tracking
	if t == nil {
		return Counts{States: p.states, Measurements: p.states, Inputs: p.inputs}
	}
	counts := Counts{len(t.States.Scale), len(t.Measurements.Scale), p.inputs, len(t.Setpoints.Scale), len(t.Disturbances.Scale), 0}
	if t.Preview != nil {
		counts.Limits = len(t.Preview.Moving)
	}
	return counts
}

// track is Step through the tracker.
func (c *Controller) track(y, u []float64) Status {
	t := c.tracker
	if !t.Ask(y) {
		t.Hold(u)
		return Unverified
	}
	if c.learns && c.margins.Learn(t.Y, t.Innovations) {
		c.giveMargins() // the target has them from the next step on
	}
	return c.answer(u)
}

// answer writes the input for the tracker's question. Most steps end in O∞, so that is tested here, before the guard is given the
// state and the bounds.
func (c *Controller) answer(u []float64) (status Status) {
	t, g := c.tracker, c.guard
	if !c.learns || t.IsAsDesigned() {
		status = c.stepPlainly()
	} else if z := g.Inflate(t.Z, c.margins.Inflation(t.Low, t.High)); t.AllowsLQR() && c.safe.Contains(z) {
		g.TakeLQR(t.LQR)
	} else {
		status = c.decide()
	}
	t.Deliver(g.U, u)
	return c.qualify(status)
}

// qualify adds what the tracker knows to a step's status.
func (c *Controller) qualify(status Status) Status {
	switch t := c.tracker; {
	case t.GaveWay:
		return Infeasible
	case status < Infeasible && t.LongestGap() > c.margins.Settling:
		return Unverified
	}
	return status
}

// stepPlainly is the step of a rival, of the policy alone, or about a target that never moves.
func (c *Controller) stepPlainly() Status {
	c.pose()
	switch c.program.design.Law {
	case LawMPC:
		return c.guard.StepExactly()
	case LawLQR:
		return c.guard.StepLQR()
	}
	return c.guard.Step()
}

// decide is the guard's step outside O∞.
func (c *Controller) decide() Status {
	if status, verified := c.prepare().Decide(); verified {
		return status
	}
	if c.program.counts.Setpoints == 0 {
		return c.guard.Resort()
	}
	return c.retreat()
}

// retreat ends a step in which the guard can vouch for no move towards the setpoint. The last witness leads to the one that was held,
// so the loop follows it, and tries half the way at the next step. Where that has failed too and the solver has no plan, the nearest
// setpoint is the likeliest to have a witness. With none there either, the loop waits for one at the setpoint that it held.
func (c *Controller) retreat() Status {
	t, g := c.tracker, c.guard
	followed := t.Retreat() && c.prepare().Follow()
	if !followed && !g.HasPlan() {
		t.Stop()
		followed = c.prepare().FollowAfresh()
	}
	if followed {
		t.Shorten()
		return Fallback
	}
	if g.HasPlan() || !t.Waits(c.program.design.MaxHorizon) {
		t.Advance()
	} else {
		t.Retreat()
		t.Shorten()
	}
	return c.prepare().Resort()
}

// prepare readies the guard for the tracker's question.
func (c *Controller) prepare() *guard.Guard {
	c.pose()
	c.guard.Prepare()
	return c.guard
}

// pose gives the guard the tracker's question.
func (c *Controller) pose() {
	t, g := c.tracker, c.guard
	if moved := t.TakeMoved(); moved && t.IsAsDesigned() {
		g.Move(nil, nil, nil)
	} else if moved {
		g.Move(t.Low, t.High, t.Theta())
	}
	copy(g.X, t.Z)
}

// trackedValue is Value about the present target.
func (c *Controller) trackedValue(x []float64) float64 {
	t := c.tracker
	t.AimFrom(x)
	return c.guard.Value(t.Z, t.Low, t.High, t.Theta())
}

// SetSetpoint gives the setpoint for the steps to come. One outside the design's range is clamped to it.
//
// This and the other calls for tracking take finite, absolute values, with the lengths of Counts.
func (c *Controller) SetSetpoint(r []float64) {
	if c.ahead != nil {
		_ = c.ahead.Set(Setpoints, r) // only limits can be refused
	} else if c.tracks {
		c.tracker.SetSetpoint(r)
	}
}

// SetDisturbance gives the measured disturbances for the steps to come.
func (c *Controller) SetDisturbance(d []float64) {
	if c.ahead != nil {
		_ = c.ahead.Set(Disturbances, d)
	} else if c.tracks {
		c.tracker.SetDisturbance(d)
	}
}

// SetApplied tells the input that the plant really got at the last step, if not the controller's. Before the first
// step it tells the input that has held the plant so far.
func (c *Controller) SetApplied(u []float64) {
	if c.tracks {
		c.tracker.SetApplied(u)
		return
	}
	frame := &c.program.design.Inputs
	for j := range c.guard.U {
		c.guard.U[j] = (u[j] - frame.Origin[j]) / frame.Scale[j]
	}
}

// SetInputLimits narrows the input limits, or widens them again as far as the design's. After an error the old ones stay.
func (c *Controller) SetInputLimits(low, high []float64) error {
	t := c.tracker
	if t == nil {
		return errors.New("this controller was built without the tables that other input limits need")
	}
	if c.ahead != nil {
		return c.ahead.SetInputLimits(low, high)
	}
	err := t.SetInputLimits(low, high)
	if err != nil || !t.Idle || c.tracks == t.Narrowed {
		return err
	}
	c.Estimate(c.scratch)
	c.tracks = t.Narrowed
	if !c.tracks {
		c.guard.Move(nil, nil, nil)
		c.giveMargins()
	}
	t.Reset()
	c.SetEstimate(c.scratch)
	return nil
}

// SetEstimate gives the estimate of the plant's state at the next measurement.
func (c *Controller) SetEstimate(x []float64) {
	if c.tracks {
		c.tracker.SetEstimate(x)
	} else {
		c.program.deviation(c.guard.X, x)
		c.predicts = false
	}
}

// Estimate writes the estimate of the plant's state at the last measurement.
func (c *Controller) Estimate(x []float64) {
	if c.tracks {
		c.tracker.Estimate(x)
		return
	}
	frame := &c.program.design.States
	for i, value := range c.guard.X {
		x[i] = frame.Origin[i] + frame.Scale[i]*value
	}
}

// Target writes the setpoint that is really aimed at: the nearest to the given one that the limits allow.
func (c *Controller) Target(r []float64) {
	if c.ahead != nil {
		c.ahead.Target(r)
	} else if c.tracks {
		c.tracker.Target(r)
	}
}

// Margins writes how far the loop stays from the limits of each Limited signal, because of the errors that it has met.
func (c *Controller) Margins(margins []float64) {
	for i, signal := range c.program.design.Limited {
		margins[i] = signal.Scale * c.margins.Values[signal.Row]
	}
}

// Gaps writes, for each measurement, the number of steps in a row at which its reading has been left out.
func (c *Controller) Gaps(steps []float64) {
	for i, gap := range c.tracker.Gaps {
		steps[i] = float64(gap)
	}
}
