package probe

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"pwq/bridge/cosim/internal/description"
	"pwq/bridge/cosim/internal/drive"
	"pwq/bridge/cosim/internal/fmi"
	"pwq/model/linearize"
	"pwq/model/ode"
)

// exchange evaluates an FMU for model exchange. During the search it follows the plant's switches. At the
// equilibrium it leaves them as they are there.
//
// A plant with events may have modes that no jump of its states changes, as friction that is stuck at whatever speed
// is set. So such a plant is initialised afresh wherever its states have moved far.
type exchange struct {
	*probe
	running  *drive.Exchange // nil where the instance must be renewed
	origin   []float64       // the point at which it was initialised
	rest     []float64       // the equilibrium, once it is settled
	signs, z []float64       // the event indicators after the last event, and now
	switches bool            // an indicator changes its sign near that point
}

func (e *exchange) evaluate(point, results []float64) error {
	err := e.evaluateAt(e.setup.Start, point, results)
	if err != nil {
		e.running = nil
	}
	return undefined(err)
}

func (e *exchange) evaluateAt(time float64, point, results []float64) error {
	var err error
	if e.running == nil && e.rest != nil {
		err = e.renew(e.rest)
	} else if e.running == nil || e.rest == nil && e.isFar(point) {
		err = e.renew(point)
	}
	if err != nil {
		return err
	}
	n := len(e.moved)
	isDiscrete := func(input *description.Element) bool {
		return input.Causality != "input" || input.Variability == "discrete"
	}
	if err := e.move(time, point, slices.ContainsFunc(e.inputs, isDiscrete)); err != nil {
		return err
	}
	if crossed := ode.Crossed(e.signs, e.z); crossed && e.rest != nil {
		e.switches = true
	} else if crossed {
		if err := e.move(time, point, true); err != nil {
			return err
		}
	}
	if err := e.running.Derivatives(time, point[:n], results[:n]); err != nil {
		return err
	}
	if err := e.running.Place(time, point[:n]); err != nil {
		return err
	}
	return e.read(e.readings, results[n:])
}

func (e *exchange) isFar(point []float64) bool {
	const far = 1e-3 // of a state's size; well above the reach of the search's differences
	for j, scale := range e.plant.Scales(point)[:len(e.moved)] {
		if e.setup.Indicators > 0 && math.Abs(point[j]-e.origin[j]) > far*scale {
			return true
		}
	}
	return false
}

// move takes the plant to a point, through an event or not, and reads the indicators there.
func (e *exchange) move(time float64, point []float64, event bool) error {
	x, inputs := point[:len(e.moved)], settings(e.inputs, point[len(e.moved):])
	var err error
	if event {
		err = e.running.Settle(time, x, inputs)
	} else if err = e.running.Place(time, x); err == nil {
		err = e.instance.Set(inputs...)
	}
	if err == nil {
		err = e.instance.Indicators(e.z)
	}
	if event && (e.rest == nil || slices.Equal(point, e.rest)) {
		copy(e.signs, e.z)
	}
	return err
}

// renew starts the plant at a point, or moves it there where it cannot start so.
func (e *exchange) renew(point []float64) error {
	err := e.begin(settings(slices.Concat(e.moved, e.inputs), point))
	if errors.Is(undefined(err), linearize.ErrUndefined) {
		err = e.begin(nil)
	}
	if err != nil {
		return err
	}
	e.origin = slices.Clone(point)
	e.signs, e.z = make([]float64, e.setup.Indicators), make([]float64, e.setup.Indicators)
	return e.move(e.setup.Start, point, true)
}

func (e *exchange) begin(starts []fmi.Setting) (err error) {
	if err := e.instance.Renew(); err != nil {
		return err
	}
	e.running, err = e.setup.BeginExchange(e.instance, slices.Concat(e.setup.Settings, starts))
	return err
}

func (e *exchange) settle(point []float64) error {
	e.rest = point
	return e.renew(point)
}

func (e *exchange) review(rest linearize.Rest, slopes linearize.Slopes) error {
	if e.switches {
		e.warn("the plant switches within 1%% of the operating point; the model holds only on this side of that event")
	}
	if err := e.renew(e.rest); err != nil {
		return err
	}
	if next := e.running.NextEvent; !math.IsInf(next, 1) {
		e.warn("the plant has a time event at %g s; the model leaves out whatever is sampled or timed in it", next)
		return nil
	}
	e.switches = false
	results := make([]float64, len(rest.Results))
	for _, samples := range []float64{1, math.Pi, 1000 * math.E} {
		err := e.evaluateAt(e.setup.Start+samples*e.SampleTime, rest.Point, results)
		changed := !slices.EqualFunc(results, rest.Results, func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*(1+math.Abs(b)) })
		if err != nil || changed || e.switches {
			e.warn("the plant changes with time; the model holds at time %g", e.setup.Start)
			return nil
		}
	}
	if slopes.Rough() != nil { // that has had its warning, and no slope would pass
		return nil
	}
	stray, err := e.plant.Check(rest, slopes, e.SampleTime, e.run)
	if stray != nil {
		return fmt.Errorf("the plant does not follow its linear model: in %.3g s from beside the operating point, %s moves by %.3g, and in the model by %.3g; an event changes its equations there, so choose another point with --hold, or another start with --set",
			stray.Duration, e.moved[stray.State].Label, stray.Plant, stray.Model)
	}
	return err
}

// run is a linearize.Run. A plant that cannot be run, as where it chatters, gives no verdict.
func (e *exchange) run(point []float64, duration float64) ([]float64, error) {
	err := e.renew(point)
	if err == nil {
		_, err = e.running.Advance(e.setup.Start, duration)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", linearize.ErrUndefined, err)
	}
	return e.running.State(), nil
}
