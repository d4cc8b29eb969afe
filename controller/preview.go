package controller

import (
	"fmt"

	"pwq/controller/internal/track"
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
func (c *Controller) SetPreview(kind Kind, rows []float64, width int) (err error) {
	if c.ahead == nil {
		return setFirstRow(c, &c.program.counts, kind, rows, width)
	}
	if rows, err = takeRows(&c.program.counts, kind, rows, width, c.ahead.Steps, c.ahead.Names[kind]); err != nil {
		return err
	}
	return c.ahead.Set(kind, rows)
}

func (l *scheduled) SetPreview(kind Kind, rows []float64, width int) error {
	return setFirstRow(l, &l.counts, kind, rows, width)
}

// setFirstRow is SetPreview for a loop that does not look ahead.
func setFirstRow(l Loop, counts *Counts, kind Kind, rows []float64, width int) error {
	row, err := takeRows(counts, kind, rows, width, 0, nil)
	switch {
	case len(row) == 0:
	case kind == Setpoints:
		l.SetSetpoint(row)
	default:
		l.SetDisturbance(row)
	}
	return err
}

// takeRows returns the rows up to some steps ahead, if they have the right shape and are finite. The names may be nil.
func takeRows(counts *Counts, kind Kind, rows []float64, width, steps int, names []string) ([]float64, error) {
	noun := nouns[kind]
	switch count := counts.Of(kind); {
	case width != count:
		return nil, fmt.Errorf("the controller has %d %s, but a row has %d values", count, noun, width)
	case count == 0:
		return nil, nil
	case len(rows) == 0 || len(rows)%width != 0:
		return nil, fmt.Errorf("expected one or more rows of %d %s, found %d values", width, noun, len(rows))
	}
	rows = rows[:min(len(rows), (steps+1)*width)]
	for i, value := range rows {
		if value-value != 0 {
			name := fmt.Sprintf("value %d of the %s", i%width+1, noun)
			if names != nil {
				name = names[i%width]
			}
			return nil, fmt.Errorf("%s is %v%s; expected a finite number", name, value, track.InRow(i/width, len(rows) > width))
		}
	}
	return rows, nil
}

var nouns = [...]string{Setpoints: "setpoints", Disturbances: "measured disturbances", Limits: "moving limits"}

// lookAhead is Step for a controller with a Preview. Once the rows no longer change it is the usual step.
func (c *Controller) lookAhead(y, u []float64) (status Status) {
	a, t, g := c.ahead, c.tracker, c.guard
	asked, changes := a.Ask(y)
	if !asked {
		t.Hold(u)
		a.Finish()
		return Unverified
	}
	if c.learns && c.margins.Learn(t.Y, t.Innovations) {
		c.giveMargins()
	}
	if !changes {
		g.Untrained = a.Narrowed()
		status = c.track(nil, u)
		a.Rest()
		return status
	}
	a.Lay()
	design, planned := &c.program.design, true
	clear(g.U)
	if design.Law != LawLQR {
		status, planned = g.StepAhead(&a.Course, t.Low, t.High, design.Law == LawMPC)
	}
	a.Deliver(g.U, u, planned, design.MaxHorizon)
	return c.qualify(status)
}
