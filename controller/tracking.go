package controller

import (
	"errors"

	"pwq/controller/internal/record"
	"pwq/controller/internal/track"
)

// Tracking holds the tables of the observer and the target, which design computes. Its fields may change between
// releases.
type Tracking = track.Design

// Drift is the part of the target's tables that lets it move with the plant.
type Drift = track.Drift

// Counts gives the lengths of a controller's vectors. Without an observer the measurements are the states.
type Counts struct{ States, Measurements, Inputs, Setpoints, Disturbances int }

// Counts returns the lengths of the vectors that a Controller takes and gives.
func (p *Program) Counts() Counts {
	t := p.design.Tracking
	if t == nil {
		return Counts{States: p.states, Measurements: p.states, Inputs: p.inputs}
	}
	return Counts{len(t.States.Scale), len(t.Measurements.Scale), p.inputs, len(t.Setpoints.Scale), len(t.Disturbances.Scale)}
}

// track is Step through the tracker. Most steps end in O∞, and the core then learns neither the state nor the bounds.
func (c *Controller) track(y, u []float64) (status Status) {
	t, g := c.tracker, &c.core.guard
	t.Ask(y)
	tested := c.core.guarded && c.program.design.Law == LawNetwork && !t.Still()
	if tested && t.AllowsLQR() && c.safe.Contains(t.Z) {
		g.takeLQR(t.LQR)
	} else {
		status = c.askCore(tested)
	}
	if t.Deliver(c.core.U, u); t.GaveWay {
		return Infeasible
	}
	return status
}

// askCore leaves a finite move for the tracker's question in the core, which may be known to lie outside O∞.
func (c *Controller) askCore(outside bool) (status Status) {
	t, g := c.tracker, &c.core.guard
	if t.Moved {
		if t.Moved = false; !t.Still() {
			c.core.Move(t.Low, t.High, t.Theta())
		} else if g.moved {
			c.core.Move(nil, nil, nil)
		}
	}
	if copy(c.core.X, t.Z); outside {
		g.align()
		g.policy.Prepare()
		status = g.stepOutside()
	} else {
		status = c.core.follow(c.program.design.Law)
	}
	for j, move := range c.core.U {
		if move-move != 0 {
			c.core.U[j] = 0
		}
	}
	return status
}

// trackedValue is Value about the present target. It borrows the lookahead, so as to leave the guard's bounds alone.
func (c *Controller) trackedValue(x []float64) float64 {
	t, g := c.tracker, &c.core.guard
	t.AimFrom(x)
	g.lookahead.SetBounds(t.Low, t.High, t.Theta())
	g.stale = true
	return g.lookahead.Baseline(t.Z) + g.lookahead.Excess(t.Z)
}

// SetSetpoint gives the setpoint for the steps to come. One outside the design's range is clamped to it.
//
// This and the other calls for tracking take finite, absolute values, with the lengths of Counts.
func (c *Controller) SetSetpoint(r []float64) {
	if c.tracks && c.tracker.SetSetpoint(r) {
		c.core.guard.exact.Postpone()
	}
}

// SetDisturbance gives the measured disturbances for the steps to come.
func (c *Controller) SetDisturbance(d []float64) {
	if c.tracks {
		c.tracker.SetDisturbance(d)
	}
}

// SetApplied tells the input that the plant really got at the last step, if not the controller's. Before the first
// step it tells the input that has held the plant so far.
func (c *Controller) SetApplied(u []float64) {
	if c.tracks {
		c.tracker.SetApplied(u)
	}
}

// SetInputLimits narrows the input limits, or widens them again as far as the design's. After an error the old ones stay.
func (c *Controller) SetInputLimits(low, high []float64) error {
	t := c.tracker
	if t == nil {
		return errors.New("this controller was built without the tables that other input limits need")
	}
	if err := t.SetInputLimits(low, high); err != nil || !t.Idle || c.tracks == t.Narrowed {
		return err
	}
	c.Estimate(c.scratch)
	if c.tracks = t.Narrowed; !c.tracks {
		c.core.Move(nil, nil, nil)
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
		c.program.deviation(c.core.X, x)
	}
}

// Estimate writes the estimate of the plant's state at the last measurement.
func (c *Controller) Estimate(x []float64) {
	if c.tracks {
		c.tracker.Estimate(x)
		return
	}
	frame := &c.program.design.States
	for i, value := range c.core.X {
		x[i] = frame.Origin[i] + frame.Scale[i]*value
	}
}

// Target writes the setpoint that is really aimed at: the nearest to the given one that the limits allow.
func (c *Controller) Target(r []float64) {
	if c.tracks {
		c.tracker.Target(r)
	}
}

// recordTracker visits the tracker where it is in use, and the bounds that it last gave the core.
func (c *Controller) recordTracker(r *record.Record) {
	t, g := c.tracker, &c.core.guard
	if t == nil {
		return
	}
	tracks, moved := c.tracks, g.moved
	r.Flag(&tracks)
	r.Flag(&moved)
	r.Require(tracks || t.Idle && !moved)
	if tracks || r.Measuring() {
		t.Record(r)
	} else if c.tracks {
		_ = t.SetInputLimits(t.UMin, t.UMax)
	}
	if moved || r.Measuring() {
		copy(c.low, g.bounds.Low)
		copy(c.high, g.bounds.High)
		copy(c.theta, g.theta)
		for _, part := range [...][]float64{c.low, c.high, c.theta} {
			r.Numbers(part)
		}
		for i, low := range c.low {
			r.Require(low < 0 && c.high[i] > 0)
		}
	}
	if !r.Reading() || r.Bad {
		return
	}
	if c.tracks, t.Moved = tracks, true; moved {
		c.core.Move(c.low, c.high, c.theta)
	} else {
		c.core.Move(nil, nil, nil)
	}
}
