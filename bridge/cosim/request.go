package cosim

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"pwq/bridge/cosim/internal/description"
	"pwq/bridge/cosim/internal/fmi"
	"pwq/bridge/cosim/internal/probe"
	"pwq/model/problem"
)

var (
	asSmooth = role{
		func(e *description.Element) bool { return isReadable(e) && fmi.IsFloat(e) },
		"a state or an output needs a floating-point variable that is no input, nor the time",
	}
	asHeld = role{
		func(e *description.Element) bool {
			return isDrivable(e) || asSmooth.fits(e) && !isParameter(e)
		},
		"only states, inputs and outputs can be held, and a parameter is given with --set",
	}
)

// probeTolerance is asked of the plant's own solvers, whose errors a difference quotient magnifies.
const probeTolerance = 1e-9

func planProbe(model *description.Model, o LinearizeOptions) (j *job, err error) {
	f, r := &finder{model: model}, &probe.Request{SampleTime: o.SampleTime}
	j = &job{Probe: r}
	if j.Plant, err = f.setUp(o.Set, o.Interface); err != nil {
		return nil, err
	}
	j.Plant.Verbose, j.Plant.Tolerance = o.Verbose, probeTolerance
	plant := interfaceOf(model, j.Plant.Exchange)
	r.Directional, r.VariableStep = plant.Directional, plant.VariableStep && plant.FixedStep == 0
	if r.Substeps = cmp.Or(o.Substeps, ownSubsteps(model, &j.Plant, o.SampleTime)); plant.FixedStep > 0 {
		r.Substeps = 1
	}
	r.States, r.Outputs = f.list("--states", o.States, asSmooth), f.list("--outputs", o.Outputs, asSmooth)
	r.Inputs, r.Disturbances = f.list("--inputs", o.Inputs, asInput), f.list("--disturbances", o.Disturbances, asInput)
	f.chooseDefaults(r, j.Plant.States, j.Plant.Exchange)
	f.hold(j, o.Hold)
	if err := f.err(); err != nil {
		return nil, err
	}
	if len(j.Plant.States) == 0 && !j.Plant.Exchange && !divides(plant.FixedStep, o.SampleTime) {
		return nil, fixedStepError(plant.FixedStep, o.SampleTime)
	}
	return j, checkRequest(r, j.Plant.Exchange && len(j.Plant.States) == 0)
}

// atPoint returns the options that set or hold a schedule's parameter at one of its values, and its unit. An input that
// serves as the parameter is not one to control the plant by, unless there is no other.
func (o LinearizeOptions) atPoint(model *description.Model, point int) (_ LinearizeOptions, unit string, err error) {
	f := &finder{model: model}
	e := f.find("--schedule", o.Schedule, role{
		func(e *description.Element) bool { return asHeld.fits(e) || isParameter(e) && fmi.IsNumber(e) },
		"a schedule needs a numeric parameter, or a state, an input or an output to hold",
	})
	if e == nil {
		return o, "", f.err()
	}
	if slices.ContainsFunc(slices.Concat(o.Set, o.Hold), func(given Pair) bool { return given.Name == o.Schedule }) {
		return o, "", fmt.Errorf("--schedule gives the values of %q, so leave it out of --set and --hold", o.Schedule)
	}
	pair := Pair{o.Schedule, fmt.Sprint(o.Values[point])}
	if isParameter(e) && !slices.Contains(slices.Concat(o.Inputs, o.Disturbances), o.Schedule) {
		o.Set = append(slices.Clip(o.Set), pair)
		return o, e.Unit, nil
	}
	o.Hold = append(slices.Clip(o.Hold), pair)
	if e.Causality == "input" && o.Inputs == nil {
		measured := f.list("--disturbances", o.Disturbances, asInput)
		for _, other := range f.all(func(e *description.Element) bool { return e.Causality == "input" }) {
			if !other.Same(e) && !slices.ContainsFunc(measured, other.Same) {
				o.Inputs = append(o.Inputs, other.Label)
			}
		}
	}
	return o, e.Unit, f.err()
}

// list finds the variables that a flag names.
func (f *finder) list(flag string, names []string, r role) (all []*description.Element) {
	for _, name := range names {
		all = append(all, f.findAll(flag, name, r)...)
	}
	return all
}

func (f *finder) chooseDefaults(r *probe.Request, declared []description.State, exchange bool) {
	if r.Inputs == nil {
		r.Inputs = slices.DeleteFunc(f.all(func(e *description.Element) bool { return e.Causality == "input" }),
			func(e *description.Element) bool { return slices.ContainsFunc(r.Disturbances, e.Same) })
	}
	outputs := f.all(func(e *description.Element) bool { return e.Causality == "output" })
	if r.AllOutputs = r.Outputs == nil; r.AllOutputs {
		r.Outputs = slices.DeleteFunc(slices.Clone(outputs), func(e *description.Element) bool { return slices.ContainsFunc(r.Inputs, e.Same) })
	}
	if r.States != nil {
		return
	}
	for _, state := range declared {
		r.States = append(r.States, state.Value)
	}
	if r.GuessedStates = r.States == nil && !exchange; r.GuessedStates {
		r.States = f.all(func(e *description.Element) bool {
			return e.Settable && (e.Causality == "output" || e.Causality == "local") && e.Variability != "fixed" && e.Variability != "tunable"
		})
		if r.States == nil {
			r.States = outputs
		}
	}
}

// maxListed bounds a list that nobody asked for. It is more than a problem may have of anything.
const maxListed = 1000

// all returns the floating-point variables that can vary and pass a test, each under its first name.
func (f *finder) all(test func(*description.Element) bool) (found []*description.Element) {
	for _, v := range f.model.Variables {
		if e := (&description.Element{Variable: v}); !fmi.IsFloat(e) || v.Variability == "constant" || !test(e) {
			continue
		}
		entries, err := v.Elements()
		if err != nil {
			f.failf("%w", err)
		} else if len(entries) > 0 && !slices.ContainsFunc(found, entries[0].Same) {
			found = append(found, entries...)
		}
		if len(found) > maxListed {
			f.failf("it has more than %d variables like %.100q; choose with --states, --inputs and --outputs", maxListed, v.Name)
			break
		}
	}
	return found
}

// hold reads what is held. An input that is not in the model is simply set.
func (f *finder) hold(j *job, pairs []Pair) {
	r := j.Probe
	for _, pair := range pairs {
		if isBare(pair) {
			for _, e := range f.findAll("--hold", pair.Name, asHeld) {
				r.Holds = append(r.Holds, probe.Hold{Element: e, Value: math.NaN()})
			}
			continue
		}
		for _, s := range f.settings("--hold", pair, asHeld) {
			e, value := s.Element, s.Value.Float(s.Element)
			if value < e.Min || value > e.Max {
				f.failf("--hold: %s = %g is outside the plant's limits, %g to %g", e.Label, value, e.Min, e.Max)
			} else if isDrivable(e) {
				j.Plant.Settings = append(j.Plant.Settings, s)
			}
			r.Holds = append(r.Holds, probe.Hold{Element: e, Value: value})
		}
	}
	r.Holds = slices.DeleteFunc(r.Holds, func(h probe.Hold) bool {
		return isDrivable(h.Element) && !slices.ContainsFunc(slices.Concat(r.Inputs, r.Disturbances), h.Element.Same)
	})
}

// changesOf returns the settings that make another plant of the FMU, and that no problem file can carry.
func changesOf(model *description.Model, r *probe.Request, o LinearizeOptions) (changes []Pair) {
	f, modelled := &finder{model: model}, slices.Concat(r.Inputs, r.Disturbances)
	isOutside := func(e *description.Element) bool {
		return (e.Causality == "input" || isParameter(e)) && !slices.ContainsFunc(modelled, e.Same)
	}
	anything := role{fits: func(*description.Element) bool { return true }}
	for _, pair := range slices.Concat(o.Set, slices.DeleteFunc(slices.Clone(o.Hold), isBare)) {
		if slices.ContainsFunc(f.findAll("", pair.Name, anything), isOutside) {
			changes = append(changes, pair)
		}
	}
	return changes
}

// isBare is true of a hold at the start value.
func isBare(hold Pair) bool { return strings.TrimSpace(hold.Value) == "" }

func isParameter(e *description.Element) bool {
	return strings.Contains(strings.ToLower(e.Causality), "parameter")
}

func checkRequest(r *probe.Request, stateless bool) error {
	switch {
	case stateless:
		return errors.New("it has no continuous states, so there is nothing to linearise")
	case len(r.Inputs) == 0:
		return errors.New("it has no floating-point input to control it by; --inputs can name a tunable parameter instead")
	case len(r.States) == 0:
		return errors.New("it declares no states and has no outputs; export the plant for model exchange, or name its states with --states")
	case len(r.States) > problem.MaxStates:
		return fmt.Errorf("it has %d states, and the limit for a problem is %d", len(r.States), problem.MaxStates)
	case len(r.Inputs) > problem.MaxInputs:
		return fmt.Errorf("it has %d inputs, and the limit for a problem is %d; choose some with --inputs", len(r.Inputs), problem.MaxInputs)
	}
	variables := slices.Concat(r.States, r.Inputs, r.Disturbances)
	for i, e := range variables {
		if slices.ContainsFunc(variables[:i], e.Same) {
			return fmt.Errorf("%q is named twice among the states, inputs and disturbances", e.Label)
		}
	}
	for i, e := range r.Outputs {
		if slices.ContainsFunc(r.Outputs[:i], e.Same) {
			return fmt.Errorf("--outputs: %q is named twice", e.Label)
		}
	}
	return nil
}
