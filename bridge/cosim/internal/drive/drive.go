// Package drive starts a plant FMU and moves it through time, by its own solver or by ours.
package drive

import (
	"fmt"
	"slices"

	"pwq/bridge/cosim/internal/description"
	"pwq/bridge/cosim/internal/fmi"
)

// Setup says how a plant starts.
type Setup struct {
	fmi.Config
	Start               float64
	Structure, Settings []fmi.Setting // structural parameters, and all else
	States              []description.State
	Indicators          int
	Clock               *description.Element // its own time, where its steps do not return that
}

// Plant is one that has started.
type Plant interface {
	// Apply sets inputs, which then hold.
	Apply(inputs []fmi.Setting) error
	// Advance takes a step, and returns the time that the plant says it has reached.
	Advance(time, size float64) (reached float64, err error)
}

// Begin initialises an instance. The Setup's own settings come after the defaults, and so replace them.
func (s *Setup) Begin(instance *fmi.Instance, defaults []fmi.Setting) (Plant, error) {
	settings := slices.Concat(defaults, s.Settings)
	if s.Exchange {
		return s.BeginExchange(instance, settings)
	}
	return s.Stepper(instance), s.Initialize(instance, settings)
}

// Initialize takes an instance through Initialization Mode. FMI 2 takes inputs only in that mode, and both
// versions take some start values only before it.
func (s *Setup) Initialize(instance *fmi.Instance, settings []fmi.Setting) (err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("the plant failed to initialise: %w", err)
		}
	}()
	var inputs, starts []fmi.Setting
	for _, setting := range settings {
		if e := setting.Element; e.Causality == "input" {
			inputs = append(inputs, setting)
		} else if e.Settable {
			starts = append(starts, setting)
		}
	}
	if len(s.Structure) > 0 {
		if err := instance.Configure(s.Structure); err != nil {
			return err
		}
	}
	if err := instance.Set(starts...); err != nil {
		return err
	}
	if err := instance.EnterInitialization(s.Start); err != nil {
		return err
	}
	if err := instance.Set(inputs...); err != nil {
		return err
	}
	return instance.ExitInitialization()
}

// StateIndex returns an element's place among the declared states, or −1.
func (s *Setup) StateIndex(e *description.Element) int {
	return slices.IndexFunc(s.States, func(state description.State) bool { return state.Value.Same(e) })
}

// Stepper returns an instance for co-simulation as a Plant.
func (s *Setup) Stepper(instance *fmi.Instance) Plant { return stepper{instance, s.Clock} }

type stepper struct {
	*fmi.Instance
	clock *description.Element
}

func (s stepper) Apply(inputs []fmi.Setting) error { return s.Set(inputs...) }

func (s stepper) Advance(time, size float64) (float64, error) {
	s.Hush()
	reached, err := s.Step(time, size)
	if err != nil || s.clock == nil {
		return reached, err
	}
	return s.Get(s.clock)
}
