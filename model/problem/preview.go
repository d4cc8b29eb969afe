package problem

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"pwq/model/internal/document"
)

// MaxPreview is the most samples that may be known beyond the present one.
const MaxPreview = document.MaxPreview

// MovingLimit is a limit that changes at run time, within the file's.
type MovingLimit struct {
	Name, Unit  string
	Stem        string // of its key: "u", "x", "y" or "g"
	Index       int    // in that key
	Upper       bool
	Least, Most float64 // the file's limits on its signal
}

// Widest returns the file's value.
func (l MovingLimit) Widest() float64 {
	if l.Upper {
		return l.Most
	}
	return l.Least
}

// Preview is the table [preview].
type Preview struct {
	Steps   int
	Signals []string // the names of those that are known ahead
}

// Limits returns the moving limits, with their widest values for those at rest.
func (p *Problem) Limits() (s Signals) {
	for _, l := range p.MovingLimits() {
		s.Names, s.Units, s.Rest = append(s.Names, l.Name), append(s.Units, l.Unit), append(s.Rest, l.Widest())
	}
	return s
}

// MovingLimits returns them in the order of limits.moving.
func (p *Problem) MovingLimits() []MovingLimit {
	if p.Tracking == nil {
		return nil
	}
	return p.Tracking.Moving
}

// Given returns what a loop is told besides its measurements: the setpoints, the measured disturbances and the moving limits.
func (p *Problem) Given() [3]Signals {
	return [...]Signals{p.Setpoints(), p.Disturbances(), p.Limits()}
}

// PreviewSteps returns how many samples are known beyond the present one.
func (p *Problem) PreviewSteps() int {
	if p.Tracking == nil || p.Tracking.Preview == nil {
		return 0
	}
	return p.Tracking.Preview.Steps
}

// Previews reports whether a setpoint, measured disturbance or moving limit is known ahead.
func (p *Problem) Previews(name string) bool {
	return p.PreviewSteps() > 0 && slices.Contains(p.Tracking.Preview.Signals, name)
}

// LooksAhead reports whether the problem has moving limits or a preview.
func (p *Problem) LooksAhead() bool { return p.PreviewSteps() > 0 || p.MovingLimits() != nil }

// CheckLimits refuses values of the moving limits that are outside the file's, or out of order.
func (p *Problem) CheckLimits(values []float64) error {
	moving := p.MovingLimits()
	for j, l := range moving {
		if !(values[j] >= l.Least && values[j] <= l.Most) {
			return fmt.Errorf("%s is %v, which is outside the problem file's limits, %v to %v", l.Name, values[j], l.Least, l.Most)
		}
		for k, other := range moving {
			if other.Stem == l.Stem && other.Index == l.Index && other.Upper && values[j] > values[k] {
				return fmt.Errorf("%s is %v, which is above %s, %v", l.Name, values[j], other.Name, values[k])
			}
		}
	}
	return nil
}

// movable lists every limit that has a name, whether the file gives it or not. An output comes before the state of its name.
func (p *Problem) movable() (all []MovingLimit) {
	t := p.Tracking
	add := func(stem string, names, units []string, low, high []float64) {
		for i := range low {
			all = append(all, MovingLimit{names[i] + "_min", units[i], stem, i, false, low[i], high[i]}, MovingLimit{names[i] + "_max", units[i], stem, i, true, low[i], high[i]})
		}
	}
	add("u", p.Inputs, p.InputUnits, p.UMin, p.UMax)
	if t.LimitsOnOutputs {
		add("y", t.Outputs, t.OutputUnits, p.YMin, p.YMax)
	}
	add("x", p.States, p.StateUnits, p.XMin, p.XMax)
	add("g", numbered("g", len(p.G)), make([]string, len(p.G)), p.GMin, p.GMax)
	return all
}

func (p *Problem) readMoving(top *document.Table) {
	limits, t := top.Table("limits"), p.Tracking
	var finite []MovingLimit
	var names, open []string
	for _, l := range p.movable() {
		if math.IsInf(l.Widest(), 0) {
			open = append(open, l.Name)
		} else if !slices.Contains(names, l.Name) {
			finite, names = append(finite, l), append(names, l.Name)
		}
	}
	for i := 0; !t.LimitsOnOutputs && len(p.C) == 0 && i < len(t.Outputs); i++ {
		open = append(open, t.Outputs[i]+"_min", t.Outputs[i]+"_max")
	}
	for _, name := range limits.Texts("moving") {
		name = strings.TrimSpace(name)
		switch i := indexOfName(names, name); {
		case i >= 0 && slices.Contains(t.Moving, finite[i]):
			limits.Failf("moving", "%q is named twice", names[i])
		case i >= 0:
			t.Moving = append(t.Moving, finite[i])
		case slices.Contains(open, name):
			limits.Failf("moving", "%.100q has no finite value in [limits]; give it the widest that it can be", name)
		default:
			limits.Failf("moving", "%.100q is no limit that can move: expected NAME_min or NAME_max of an input, a state or an output, "+
				"or g1_min and the like for a row of G; this file has %s", name, listed(names))
		}
	}
}

func (p *Problem) readPreview(top *document.Table) {
	if !top.Has("preview") {
		return
	}
	table, given := top.Table("preview"), p.Given()
	table.Require("steps")
	names := slices.Concat(given[0].Names, given[1].Names, given[2].Names)
	preview := &Preview{Steps: table.Count("steps", 0, document.Bound{Most: MaxPreview, Noun: "samples"}, 0), Signals: names}
	if table.IsAuto("steps") {
		table.Failf("steps", "expected the number of samples that are known beyond the present one")
	}
	if len(names) == 0 {
		top.Failf("preview", "there is nothing to know ahead: the problem has no [setpoint], no measured disturbance and no limits.moving")
	}
	if table.Has("signals") {
		preview.Signals = nil
		if len(table.Texts("signals")) == 0 {
			table.Failf("signals", "expected one or more of %s", listed(names))
		}
	}
	for _, name := range table.Texts("signals") {
		name = strings.TrimSpace(name)
		i := indexOfName(names, name)
		if i < 0 {
			i = indexOfName(given[0].Names, strings.TrimSuffix(name, "_setpoint"))
		}
		switch {
		case i < 0:
			table.Failf("signals", "%.100q is not one of the setpoints, measured disturbances and moving limits, %s", name, listed(names))
		case slices.Contains(preview.Signals, names[i]):
			table.Failf("signals", "%q is named twice", names[i])
		default:
			preview.Signals = append(preview.Signals, names[i])
		}
	}
	if preview.Steps == 0 {
		return
	}
	p.Tracking.Preview = preview
	answered := slices.ContainsFunc(preview.Signals, func(name string) bool { return !slices.Contains(given[1].Names, name) })
	if delay := slices.Min(p.Tracking.InputDelay) / p.SampleTime; answered && float64(preview.Steps) < delay-1e-9 {
		table.Warnf("steps", "the inputs act after %.4g samples, so %d are too few to meet a setpoint or a limit on an output in time", delay, preview.Steps)
	}
}

func (p *Problem) readLimitSchedule(simulation *document.Table) {
	p.Tracking.LimitSchedule = readSchedule(simulation, "limits", p.Limits().Names, "there is no limits.moving, so no limit changes")
	for _, change := range p.Tracking.LimitSchedule {
		if simulation.Err() != nil {
			return
		}
		if err := p.CheckLimits(change.Values); err != nil {
			simulation.Failf("limits", "at the time %v, %v", change.Time, err)
		}
	}
}
