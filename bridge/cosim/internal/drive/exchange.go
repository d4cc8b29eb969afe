package drive

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"pwq/bridge/cosim/internal/fmi"
	"pwq/model/ode"
)

// DefaultTolerance is the integrator's, relative to the size of each state.
const DefaultTolerance = 1e-6

const (
	maxRounds   = 1000      // of one event
	maxSettling = 10        // events at one point
	maxEvents   = 20_000    // state and step events in one Advance
	maxSteps    = 5_000_000 // in one Advance
)

// Exchange is a plant for model exchange, with the integrator that moves it. Between calls the FMU is in
// Continuous-Time Mode, at the integrator's time and state.
type Exchange struct {
	equations
	solver    *ode.Solver
	NextEvent float64 // the time of the next time event, or +Inf
	applied   []fmi.Setting
}

// BeginExchange initialises an instance for model exchange. A state is set afterwards too, since many FMUs take
// its start value only as a guess, or not at all.
func (s *Setup) BeginExchange(instance *fmi.Instance, settings []fmi.Setting) (*Exchange, error) {
	if err := s.Initialize(instance, settings); err != nil {
		return nil, err
	}
	e := &Exchange{equations: equations{instance, s.Start}}
	e.solver = ode.New(&e.equations, len(s.States), s.Indicators, cmp.Or(s.Tolerance, DefaultTolerance))
	e.solver.Time = s.Start
	if err := e.finishEvent(true); err != nil {
		return nil, fmt.Errorf("the plant failed to initialise: %w", err)
	}
	x := slices.Clone(e.solver.X)
	for _, setting := range settings {
		if i := s.StateIndex(setting.Element); i >= 0 {
			x[i] = setting.Value.Float(setting.Element)
		}
	}
	if !slices.Equal(x, e.solver.X) {
		if err := e.Settle(s.Start, x, nil); err != nil {
			return nil, err
		}
	}
	return e, e.Place(s.Start, e.solver.X)
}

// Settle puts the plant at a state, and takes events there until its equations stay as they are. A model may need
// one for each change of its mode: friction first breaks away, and then slides.
func (e *Exchange) Settle(time float64, x []float64, inputs []fmi.Setting) error {
	var before []float64
	for range maxSettling {
		if err := e.Place(time, x); err != nil {
			return err
		}
		if err := e.Event(inputs); err != nil {
			return err
		}
		rates := make([]float64, len(x))
		if err := e.Derivatives(time, x, rates); err != nil { // the event may have moved the states
			return err
		}
		if slices.Equal(rates, before) {
			break
		}
		before = rates
	}
	return nil
}

// State returns the continuous states as they were after the last step or event.
func (e *Exchange) State() []float64 { return e.solver.X }

// Apply makes an event of a change of the inputs, since they jump.
func (e *Exchange) Apply(inputs []fmi.Setting) error {
	if slices.Equal(inputs, e.applied) {
		return nil
	}
	e.applied = append(e.applied[:0], inputs...)
	return e.Event(inputs)
}

// Event handles an event at the present time, at which these inputs change.
func (e *Exchange) Event(inputs []fmi.Setting) error {
	if err := e.instance.EnterEventMode(); err != nil {
		return err
	}
	if err := e.instance.Set(inputs...); err != nil {
		return err
	}
	return e.finishEvent(false)
}

func (e *Exchange) finishEvent(newNominals bool) error {
	update := fmi.Update{Again: true}
	for round := 0; update.Again; round++ {
		var err error
		switch update, err = e.instance.UpdateDiscreteStates(); {
		case err != nil:
			return err
		case update.Terminate:
			return fmi.ErrEnded
		case round == maxRounds:
			return fmt.Errorf("the event at time %.9g has not ended after %d rounds", e.solver.Time, maxRounds)
		}
		newNominals = newNominals || update.NewNominals
	}
	if e.NextEvent = math.Inf(1); update.Timed {
		e.NextEvent = update.Next
	}
	if err := e.instance.EnterContinuousTimeMode(); err != nil {
		return err
	}
	if err := e.instance.States(e.solver.X); err != nil {
		return err
	}
	if newNominals {
		if err := e.readNominals(); err != nil {
			return err
		}
	}
	return e.solver.Restart()
}

func (e *Exchange) readNominals() error {
	err := e.instance.Nominals(e.solver.Nominal)
	for i, nominal := range e.solver.Nominal {
		if !(nominal > 0 && nominal < math.MaxFloat64) {
			e.solver.Nominal[i] = 1
		}
	}
	return err
}

// Advance integrates, and handles the events on the way and at the end.
func (e *Exchange) Advance(time, size float64) (float64, error) {
	e.instance.Hush()
	end := time + size
	rounding := 1e-13*math.Abs(end) + 1e-10*size
	for steps, events := 0, 0; e.solver.Time < end-rounding || e.NextEvent <= end+rounding; steps++ {
		unplanned, err := e.step(end, rounding)
		if unplanned {
			events++
		}
		switch {
		case err != nil:
			return e.solver.Time, err
		case events > maxEvents:
			return e.solver.Time, fmt.Errorf("it chatters: it has had %d events by time %.9g", maxEvents, e.solver.Time)
		case steps > maxSteps:
			return e.solver.Time, fmt.Errorf("it has taken %d steps to reach time %.9g", maxSteps, e.solver.Time)
		}
	}
	return end, e.Place(e.solver.Time, e.solver.X)
}

// step takes one step of the integrator, and then the event at its end, if any. A time event that misses the end
// only by rounding is taken as being there. It reports an event other than a time event that lay ahead.
func (e *Exchange) step(end, rounding float64) (unplanned bool, err error) {
	if e.NextEvent <= e.solver.Time {
		if err := e.Event(nil); err != nil || e.NextEvent > e.solver.Time {
			return true, err
		}
		e.NextEvent = math.Inf(1) // the plant still announces the event that it has had
		return true, nil
	}
	if e.NextEvent <= end+rounding {
		end = e.NextEvent
	}
	stateEvent, err := e.solver.Step(end)
	if err != nil {
		return false, err
	}
	if err := e.Place(e.solver.Time, e.solver.X); err != nil {
		return false, err
	}
	stepEvent, err := e.instance.CompleteStep()
	if err == nil && (stateEvent || stepEvent || e.solver.Time >= e.NextEvent) {
		err = e.Event(nil)
	}
	return stateEvent, err
}

// equations is the FMU as an ode.System.
type equations struct {
	instance *fmi.Instance
	time     float64 // as last set
}

// Place sets the time and state at which the FMU is evaluated. It comes last before outputs are read: once
// OpenModelica's FMUs have given their derivatives or indicators, they take their outputs to be up to date.
func (q *equations) Place(time float64, x []float64) error {
	if time != q.time {
		if err := q.instance.SetTime(time); err != nil {
			return err
		}
		q.time = time
	}
	return q.instance.SetStates(x)
}

func (q *equations) Derivatives(time float64, x, dx []float64) error {
	err := q.Place(time, x)
	if err == nil {
		err = q.instance.Derivatives(dx)
	}
	if errors.Is(err, fmi.ErrDiscard) {
		return fmt.Errorf("%w: %w", ode.ErrRejected, err)
	}
	return err
}

func (q *equations) Indicators(time float64, x, z []float64) error {
	if err := q.Place(time, x); err != nil {
		return err
	}
	return q.instance.Indicators(z)
}
