// Package probe presents a plant FMU to package linearize, and gathers its linear model.
package probe

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"pwq/bridge/cosim/internal/description"
	"pwq/bridge/cosim/internal/drive"
	"pwq/bridge/cosim/internal/fmi"
	"pwq/model/linearize"
)

// Request says which model is wanted.
type Request struct {
	States, Inputs, Disturbances, Outputs []*description.Element
	// The states of a plant that declares none may be a guess, and the outputs may be simply all that it has.
	// Of those, any that will not do is left out. One that was asked for is refused.
	GuessedStates, AllOutputs bool
	Holds                     []Hold

	SampleTime                float64
	Substeps                  int
	VariableStep, Directional bool

	Fatal [][]float64 // points at which the plant has had a fatal error, in earlier processes
}

// FatalError is that of a plant that allows no further call after a trial point. A new process can go past it,
// with the point added to Request.Fatal.
type FatalError struct {
	error
	Point []float64
}

// Hold is a value that a variable must have at the equilibrium. NaN stands for its start value.
type Hold struct {
	Element *description.Element
	Value   float64
}

// source is a way to evaluate the plant.
type source interface {
	// evaluate gives the rates of the states and the readings, at a point of states and inputs.
	evaluate(point, results []float64) error
	// settle forgets the search, and prepares to take slopes at the equilibrium.
	settle(point []float64) error
	// review warns of what the slopes leave out, and refuses them where the plant does not follow them.
	review(rest linearize.Rest, slopes linearize.Slopes) error
}

// probe is one linearisation.
type probe struct {
	*Request
	setup    *drive.Setup
	instance *fmi.Instance
	warn     func(format string, arguments ...any)

	// A point is the states that are moved and then the inputs. Results are their rates, and then the readings.
	moved, inputs, readings []*description.Element
	unseen                  []*description.Element // where the model has other states: those moved on which none of them depends
	source                  source
	sampled                 bool // a rate is the change in one sample, divided by the sample time
	plant                   linearize.Plant
	goals                   []linearize.Goal
}

// Linearize finds the equilibrium and takes the model there.
func Linearize(ctx context.Context, instance *fmi.Instance, setup *drive.Setup, r *Request, warn func(string, ...any)) (*Model, error) {
	p := &probe{Request: r, setup: setup, instance: instance, warn: warn, inputs: slices.Concat(r.Inputs, r.Disturbances)}
	if err := p.open(); err != nil {
		return nil, err
	}
	p.plant.Evaluate = func(point, results []float64) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		if slices.ContainsFunc(r.Fatal, func(fatal []float64) bool { return slices.Equal(fatal, point) }) {
			return fmt.Errorf("%w: it has had a fatal error", linearize.ErrUndefined)
		}
		instance.Hush()
		err := p.source.evaluate(point, results)
		if errors.Is(err, fmi.ErrFatal) {
			return FatalError{fmt.Errorf("in the search for an equilibrium, %w; start nearer to one with --set", err), slices.Clone(point)}
		}
		return err
	}
	if err := p.leaveOutUnseen(); err != nil {
		return nil, err
	}
	rest, err := p.findEquilibrium()
	if err != nil {
		return nil, err
	}
	slopes, method, err := p.differentiate(rest.Point)
	if err != nil {
		return nil, err
	}
	if err := p.checkLeftOut(slopes.Values); err != nil {
		return nil, err
	}
	if err := p.source.review(rest, slopes); err != nil {
		return nil, err
	}
	return p.model(rest, slopes, method)
}

// open starts the plant, reads its start values, and chooses the source.
func (p *probe) open() error {
	for _, state := range p.setup.States {
		p.moved = append(p.moved, state.Value)
	}
	started, err := p.setup.Begin(p.instance, nil)
	if err != nil {
		return err
	}
	if p.moved == nil {
		p.moved = p.States
	}
	if err := p.describe(started); err != nil {
		return err
	}
	if p.setup.Exchange {
		p.source = &exchange{probe: p}
		return nil
	}
	if p.GuessedStates {
		if err := p.confirmStates(); err != nil {
			return err
		}
	}
	p.source, err = p.openCoSimulation()
	return err
}

// describe lays out the variables, the results and the goals.
func (p *probe) describe(started drive.Plant) error {
	p.readings, p.goals = nil, nil
	p.plant = linearize.Plant{States: len(p.moved)}
	for j, e := range slices.Concat(p.moved, p.inputs) {
		v := linearize.Variable{Nominal: e.Nominal, Min: e.Min, Max: e.Max, Freedom: p.freedomOf(e)}
		var err error
		if exchange, ok := started.(*drive.Exchange); ok && j < len(p.moved) {
			v.Start = exchange.State()[j]
		} else if v.Start, err = p.instance.Get(e); err != nil {
			return err
		}
		if hold := p.holdOf(e); hold != nil && !math.IsNaN(hold.Value) {
			v.Start = hold.Value
		}
		p.plant.Variables, p.plant.Precision = append(p.plant.Variables, v), max(p.plant.Precision, fmi.Precision(e))
		if j < len(p.moved) && !p.isLeftOut(e) {
			p.goals = append(p.goals, linearize.Goal{Result: j})
		}
	}
	for _, e := range p.Outputs {
		p.rowOf(e)
	}
	if p.changesStates() {
		for _, e := range p.States {
			p.rowOf(e)
		}
	}
	for _, hold := range p.Holds {
		if place(p.moved, hold.Element) >= 0 || place(p.inputs, hold.Element) >= 0 {
			continue
		}
		var err error
		if math.IsNaN(hold.Value) {
			if hold.Value, err = p.instance.Get(hold.Element); err != nil {
				return err
			}
		}
		p.goals = append(p.goals, linearize.Goal{Result: p.rowOf(hold.Element), Value: hold.Value})
	}
	p.plant.Results = len(p.moved) + len(p.readings)
	return nil
}

// rowOf returns a reading's place among the results, and adds it if it is new.
func (p *probe) rowOf(e *description.Element) int {
	if place(p.readings, e) < 0 {
		p.readings, p.plant.Precision = append(p.readings, e), max(p.plant.Precision, fmi.Precision(e))
	}
	return len(p.moved) + place(p.readings, e)
}

func place(list []*description.Element, e *description.Element) int {
	return slices.IndexFunc(list, e.Same)
}

func (p *probe) holdOf(e *description.Element) *Hold {
	for i, hold := range slices.Backward(p.Holds) {
		if hold.Element.Same(e) {
			return &p.Holds[i]
		}
	}
	return nil
}

func (p *probe) freedomOf(e *description.Element) linearize.Freedom {
	switch {
	case p.holdOf(e) != nil || place(p.Disturbances, e) >= 0 || p.isLeftOut(e):
		return linearize.Held
	case place(p.Inputs, e) < 0:
		return linearize.Free
	case slices.ContainsFunc(p.setup.Settings, func(s fmi.Setting) bool { return s.Element.Same(e) }):
		return linearize.Reluctant
	}
	return linearize.Spare
}

func (p *probe) findEquilibrium() (linearize.Rest, error) {
	rest, err := p.plant.Equilibrium(p.goals)
	if errors.Is(err, linearize.ErrUndefined) {
		return rest, fmt.Errorf("at its start values %w; give others with --set", err)
	} else if err != nil {
		return rest, err
	} else if !rest.Found {
		return rest, p.explainMiss(rest)
	}
	if err := p.source.settle(rest.Point); err != nil {
		return rest, err
	}
	if rest, err = p.plant.Judge(rest.Point, p.goals); err != nil {
		return rest, err
	} else if !rest.Found {
		return rest, fmt.Errorf("no equilibrium was found that holds whatever the plant has been through: started afresh at the best one, %s", p.miss(rest))
	}
	for j, e := range p.Inputs {
		v, value := p.plant.Variables[len(p.moved)+j], rest.Point[len(p.moved)+j]
		if v.Freedom == linearize.Reluctant && math.Abs(value-v.Start) > 1e-9*math.Abs(v.Start) {
			p.warn("no equilibrium was found with %s at %g, so it is moved to %.9g; --hold keeps an input where it is", e.Label, v.Start, value)
		}
	}
	return rest, nil
}

// explainMiss looks for a cause: a state that is needed and was left out, or a limit at which the search stopped.
func (p *probe) explainMiss(rest linearize.Rest) error {
	if slices.ContainsFunc(p.moved, p.isLeftOut) {
		if slopes, err := p.plant.Differentiate(rest.Point); err == nil {
			if err := p.checkLeftOut(slopes.Values); err != nil {
				return err
			}
		}
	}
	best := p.miss(rest)
	for j, e := range slices.Concat(p.moved, p.inputs) {
		if v, value := p.plant.Variables[j], rest.Point[j]; v.Freedom != linearize.Held && (value == v.Min || value == v.Max) {
			best += fmt.Sprintf(", with %s at its limit of %g", e.Label, value)
		}
	}
	return fmt.Errorf("no equilibrium was found: at best %s; start nearer to one with --set, hold less, or leave a state that never rests out of --states", best)
}

func (p *probe) miss(rest linearize.Rest) string {
	i := rest.Worst.Result
	if i < len(p.moved) {
		return fmt.Sprintf("%s still changes by %.3g each second", p.moved[i].Label, rest.Results[i])
	}
	return fmt.Sprintf("%s is %.9g, not %.9g", p.readings[i-len(p.moved)].Label, rest.Results[i], rest.Worst.Value)
}

func (p *probe) read(elements []*description.Element, values []float64) (err error) {
	for i, e := range elements {
		if values[i], err = p.instance.Get(e); err != nil {
			return err
		}
	}
	return nil
}

func settings(elements []*description.Element, values []float64) []fmi.Setting {
	all := make([]fmi.Setting, len(elements))
	for i, e := range elements {
		all[i] = fmi.Setting{Element: e, Value: fmi.Number(e, values[i])}
	}
	return all
}

// undefined marks the failures after which the plant can still be tried at other points.
func undefined(err error) error {
	if errors.Is(err, fmi.ErrDiscard) || errors.Is(err, fmi.ErrFailed) || errors.Is(err, fmi.ErrEnded) {
		return fmt.Errorf("%w: %w", linearize.ErrUndefined, err)
	}
	return err
}

func pick[T any](list []T, places []int) []T {
	picked := make([]T, len(places))
	for i, at := range places {
		picked[i] = list[at]
	}
	return picked
}

// labels names the first few for a message.
func labels(elements []*description.Element) string {
	const shown = 6
	var names []string
	for _, e := range elements[:min(len(elements), shown)] {
		names = append(names, e.Label)
	}
	if len(elements) > shown {
		names = append(names, fmt.Sprintf("and %d more", len(elements)-shown))
	}
	return strings.Join(names, ", ")
}
