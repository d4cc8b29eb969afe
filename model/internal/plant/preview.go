package plant

import (
	"fmt"
	"slices"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/internal/blocks"
	"pwq/model/internal/sampled"
	"pwq/model/internal/target"
)

func checkMoving(s *sampled.Plant) error {
	for _, l := range s.Tracking.Moving {
		if s.Moved(s.LimitedSignals(), l) < 0 {
			return fmt.Errorf("limits.moving has %s, but neither a state nor an input has a part in that signal", l.Name)
		}
	}
	return nil
}

// addPreview adds the tables for moving limits and a preview, if the problem has either.
func (t *tracking) addPreview(steady *target.SteadyStates) {
	source := t.Problem
	if !source.LooksAhead() {
		return
	}
	d := &controller.Preview{
		Steps: source.PreviewSteps(), Delay: t.Shared,
		Target: blocks.Columns(sampled.Stack(t.Plant, steady.Point), t.tables.Integrators, steady.Given+t.NU),
	}
	for kind, signals := range source.Given() {
		d.Names[kind] = signals.Names
		for _, name := range signals.Names {
			d.Known[kind] = append(d.Known[kind], source.Previews(name))
		}
	}
	for _, l := range t.Tracking.Moving {
		row := t.Moved(t.Signals, l)
		g, joint := t.Signals[row], -1
		if l.Stem == "u" {
			joint = l.Index
		} else if l.Stem == "g" {
			joint = t.NU + l.Index
		}
		d.Moving = append(d.Moving, controller.MovingLimit{
			Row: row, Joint: joint, Upper: l.Upper, Origin: g.Rest, Scale: g.Unit / t.factors[row], Least: l.Least, Most: l.Most,
		})
	}
	for _, g := range t.Signals {
		d.Later = append(d.Later, t.Later(g))
	}
	effect := t.E
	for sample := t.Shared - 1; sample >= 0 && t.ND > 0; sample-- {
		if sample < d.Steps {
			d.Arriving = slices.Concat(blocks.Widened(matrix.T(effect), 0, t.Size()), d.Arriving)
		}
		effect = matrix.Mul(t.A, effect)
	}
	t.tables.Preview, t.tables.Idle = d, false
}

// addDriftToPreview adds what the velocity and the lead of a Drift add to the target.
func (t *tracking) addDriftToPreview() {
	if d := t.tables; d.Preview != nil {
		z := d.Aim[len(t.Signals):]
		width := len(z[0])
		d.Preview.Target = matrix.Beside(d.Preview.Target, matrix.Scale(-1, blocks.Columns(z, width-len(d.Rule.Drift.Signals[0]), width)))
	}
}

// limitsOf returns the limited signals within other values of the moving limits. Nil stands for the file's.
func (t *tracking) limitsOf(values []float64) []sampled.Signal {
	signals := slices.Clone(t.Signals)
	for j, value := range values {
		l := t.tables.Preview.Moving[j]
		if g := &signals[l.Row]; l.Upper {
			g.High = (value - g.Rest) / g.Unit
		} else {
			g.Low = (value - g.Rest) / g.Unit
		}
	}
	return signals
}
