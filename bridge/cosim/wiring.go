package cosim

import (
	"fmt"
	"math"
	"slices"

	"pwq/bridge/cosim/internal/description"
	"pwq/bridge/cosim/internal/fmi"
	"pwq/bridge/internal/unit"
	"pwq/model/problem"
)

// wiring says which plant variable goes with each of the controller's signals.
type wiring struct {
	States       []port // none where the plant hides them from an observer
	Inputs       []port
	Disturbances []port   // and last, a schedule's parameter
	Outputs      []output // those that are recorded

	Setpoints, Limits, Estimates, Margins, Gaps int // how many
}

// port is a plant variable, and the conversion from its unit to the controller's.
type port struct {
	Element *description.Element
	unit.Conversion
	Shared bool // it is a schedule's parameter, and another signal drives it
	Sensor bool // an observer takes it, so NaN is a missing reading
}

// isDriven reports whether a disturbance or a parameter goes to the plant.
func (p port) isDriven() bool { return p.Element != nil && isDrivable(p.Element) && !p.Shared }

// output is one of the problem's. Where the plant lacks it, it has no Element and is worked out from the states.
type output struct {
	Port  port
	Index int
}

func (p port) read(instance *fmi.Instance) (float64, error) {
	value, err := instance.Get(p.Element)
	if err == nil && (math.IsNaN(value) && !p.Sensor || math.IsInf(value, 0)) {
		err = fmt.Errorf("the plant's %q is %g, not a finite number", p.Element.Label, value)
	}
	return p.Apply(value), err
}

func (p port) setting(value float64) fmi.Setting {
	return fmi.Setting{Element: p.Element, Value: fmi.Number(p.Element, p.Undo(value))}
}

type wirer struct {
	*finder
	o Options
}

// wire connects what the controller needs, and whatever else of its states and outputs the plant has.
func wire(f *finder, p *problem.Problem, o Options) (result wiring) {
	w := wirer{f, o}
	observed := p.Tracking != nil && p.Tracking.Observer != nil
	if observed {
		result.Estimates = len(p.States)
	}
	if !observed || w.showsStates(p) {
		result.States = w.connectAll("state", p.States, p.StateUnits, asState)
	}
	result.Inputs = w.connectAll("input", p.Inputs, p.InputUnits, asInput)
	if t := p.Tracking; t != nil {
		result.Setpoints = len(p.Setpoints().Names)
		result.Disturbances = w.connectAll("disturbance", t.Disturbances, t.DisturbanceUnits, asDisturbance)
		for i, name := range t.Outputs {
			variable, asked := w.variableFor(name)
			if state := slices.Index(p.States, name); state >= 0 && result.States != nil {
				result.Outputs = append(result.Outputs, output{result.States[state], i})
			} else if asked || observed && slices.Contains(t.Observer.Measured, i) || w.has(variable, asOutput) {
				result.Outputs = append(result.Outputs, output{w.connect("output", name, t.OutputUnits[i], asOutput), i})
			} else if result.States != nil {
				result.Outputs = append(result.Outputs, output{Index: i})
			}
		}
	}
	if observed {
		result.markSensors(p)
	}
	w.checkDriven(result)
	if p.Schedule != nil {
		result.Disturbances = append(result.Disturbances, w.connectParameter(p, result))
	}
	return result
}

// connectParameter leaves the port empty for a parameter that is given, and that the plant lacks.
func (w wirer) connectParameter(p *problem.Problem, others wiring) port {
	s := p.Schedule
	name := s.Parameter
	if _, asked := w.variableFor(p.Parameter().Names[0]); asked {
		name = p.Parameter().Names[0]
	}
	if variable, asked := w.variableFor(name); !asked && w.o.Parameter != nil && !w.has(variable, asDisturbance) {
		warnf(w.o.Log, "the plant has no variable %q, so only the controller is told of it", variable)
		return port{}
	}
	found := w.connect("schedule's parameter", name, s.Unit, asDisturbance)
	if found.Element == nil {
		return found
	}
	found.Shared = slices.ContainsFunc(slices.Concat(others.Inputs, others.Disturbances), func(other port) bool {
		return other.Element != nil && other.Element.Same(found.Element)
	})
	if !found.isDriven() && w.o.Parameter != nil {
		warnf(w.o.Log, "the plant's %q is no free input, so it is read from the plant, and the values given for it are left unused; --set gives a parameter", found.Element.Label)
	}
	return found
}

func (w *wiring) markSensors(p *problem.Problem) {
	w.Gaps = len(p.Tracking.Observer.Measured)
	for i, o := range w.Outputs {
		w.Outputs[i].Port.Sensor = slices.Contains(p.Tracking.Observer.Measured, o.Index)
		if state := slices.Index(p.States, p.Tracking.Outputs[o.Index]); state >= 0 && w.States != nil {
			w.States[state].Sensor = w.Outputs[i].Port.Sensor
		}
	}
}

// showsStates reports whether the plant has all the states, or --connect names one that is no output.
func (w wirer) showsStates(p *problem.Problem) bool {
	all := true
	for _, name := range p.States {
		variable, asked := w.variableFor(name)
		if asked && !slices.Contains(p.Tracking.Outputs, name) {
			return true
		}
		all = all && w.has(variable, asState)
	}
	return all
}

func (w wirer) checkDriven(result wiring) {
	var driven []*description.Element
	for i, p := range slices.Concat(result.Inputs, result.Disturbances) {
		switch e := p.Element; {
		case e == nil:
		case !isDrivable(e) && len(w.o.Disturbances) > 0:
			warnf(w.o.Log, "the plant's %q is no input, so it is read from the plant, and its schedule is left unused", e.Label)
		case isDrivable(e) && slices.ContainsFunc(driven, e.Same) && i < len(result.Inputs):
			w.failf("the plant's %q is connected to two inputs", e.Label)
		case isDrivable(e) && slices.ContainsFunc(driven, e.Same):
			w.failf("the plant's %q is connected to a disturbance and to another signal that drives it", e.Label)
		default:
			driven = append(driven, e)
		}
	}
}

func (w wirer) variableFor(name string) (variable string, asked bool) {
	for _, pair := range slices.Backward(w.o.Connect) {
		if pair.Name == name {
			return pair.Value, true
		}
	}
	return name, false
}

func (w wirer) connectAll(kind string, names, units []string, r role) (ports []port) {
	for i, name := range names {
		ports = append(ports, w.connect(kind, name, units[i], r))
	}
	return ports
}

func (w wirer) connect(kind, name, ownUnit string, r role) port {
	variable, _ := w.variableFor(name)
	e := w.find(fmt.Sprintf("the %s %q (--connect %s=VARIABLE)", kind, name, name), variable, r)
	if e == nil {
		return port{}
	}
	conversion, known := unit.Between(e.Unit, ownUnit, e.Relative, w.model.Units)
	if !known {
		warnf(w.o.Log, "the %s %q is in %q and the plant's %q in %.40q; nothing is converted", kind, name, ownUnit, variable, e.Unit)
	} else if conversion != unit.None {
		fmt.Fprintf(w.o.Log, "pwq: the %s %q is in %q and the plant's %q in %.40q; values are converted\n", kind, name, ownUnit, variable, e.Unit)
	}
	return port{Element: e, Conversion: conversion}
}
