package controller

import (
	"fmt"

	"pwq/controller/internal/track"
	"pwq/controller/lq"
)

// Preview is the part of Tracking for limits that move, and for signals that are known ahead.
type Preview = track.Preview

// MovingLimit is one of its limits.
type MovingLimit = track.MovingLimit

// Kind is a kind of signal that can be known ahead.
type Kind = track.Kind

// The kinds.
const (
	Setpoints    = track.Setpoints
	Disturbances = track.Disturbances
	Limits       = track.Limits
)

// Of returns the number of signals of a kind.
func (c Counts) Of(kind Kind) int { return [...]int{c.Setpoints, c.Disturbances, c.Limits}[kind] }

// SetPreview gives the signals of a kind from the next step on, as rows of some width. Each step moves on by a row, the last
// holds for ever, and those beyond the Preview's Steps are ignored. After an error the old ones stay.
func (c *Controller) SetPreview(kind Kind, rows []float64, width int) error {
	if c.ahead == nil {
		return setFirstRow(c, &c.program.counts, kind, rows, width)
	}
	if !c.ahead.IsWhole(kind, len(rows), width) {
		if err := c.program.counts.checkShape(kind, len(rows), width); err != nil || width == 0 {
			return err
		}
	}
	return c.ahead.Set(kind, rows)
}

func (l *scheduled) SetPreview(kind Kind, rows []float64, width int) error {
	return setFirstRow(l, &l.counts, kind, rows, width)
}

// setFirstRow is SetPreview for a loop that does not look ahead.
func setFirstRow(l Loop, counts *Counts, kind Kind, rows []float64, width int) error {
	if err := counts.checkShape(kind, len(rows), width); err != nil || width == 0 {
		return err
	}
	for i, value := range rows[:width] {
		if value-value != 0 {
			return fmt.Errorf("value %d of the %s is %v; expected a finite number", i+1, nouns[kind], value)
		}
	}
	if kind == Setpoints {
		l.SetSetpoint(rows[:width])
	} else {
		l.SetDisturbance(rows[:width])
	}
	return nil
}

// checkShape refuses a length that is not whole rows of a kind.
func (c *Counts) checkShape(kind Kind, length, width int) error {
	if count := c.Of(kind); width != count {
		return fmt.Errorf("the controller has %d %s, but a row has %d values", count, nouns[kind], width)
	}
	if width > 0 && (length == 0 || length%width != 0) {
		return fmt.Errorf("expected one or more rows of %d %s, found %d values", width, nouns[kind], length)
	}
	return nil
}

var nouns = [...]string{Setpoints: "setpoints", Disturbances: "measured disturbances", Limits: "moving limits"}

// lookAhead is Step for a controller with a Preview. While the rows change, the stages to come each have their own target and
// limits. They make a course, and the move is the first of the exact plan along it. Once the rows hold, the step is the usual one.
func (c *Controller) lookAhead(y, u []float64) (status Status) {
	a, t, g, design := c.ahead, c.tracker, c.guard, &c.program.design
	changes := a.MoveOn()
	if !t.Ask(y) {
		t.Hold(u)
		return Unverified
	}
	var course *lq.Course
	if changes {
		course = a.Lay()
	}
	if errors := a.TakeErrors(); c.learns && c.margins.Learn(t.Y, errors) {
		c.giveMargins()
	}
	if !changes {
		a.Rest()
		g.SetUntrained(a.Narrowed())
		return c.answer(u)
	}
	offset, planned := c.offset, true
	if design.Law != LawLQR {
		status, planned = g.StepAhead(offset, course, design.Law == LawMPC, a.HasOldCourse())
	}
	if !planned && !a.HasOldCourse() {
		return c.lookAtPresent(u)
	}
	a.Deliver(offset, u, planned)
	return c.qualify(status)
}

// lookAtPresent ends a step in which the solver has no plan for the course, and no older one is left. It is the usual step
// for the present row, without the solver.
func (c *Controller) lookAtPresent(u []float64) Status {
	a, g := c.ahead, c.guard
	a.AimAtPresent()
	g.SetUntrained(a.Narrowed())
	g.SetBusy(true)
	status := c.answer(u)
	g.SetBusy(false)
	if a.AimAtLast(); status < Infeasible && a.Threatens() {
		return Unverified
	}
	return status
}
