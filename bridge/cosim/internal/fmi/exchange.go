package fmi

import "unsafe"

// The functions of model exchange.

// Update is the outcome of one round of an event.
type Update struct {
	Again, Terminate bool
	NewNominals      bool
	Timed            bool // there is a time event at Next
	Next             float64
}

// EnterEventMode starts an event.
func (p *Instance) EnterEventMode() error { return p.call("EnterEventMode") }

// UpdateDiscreteStates takes one round of an event.
func (p *Instance) UpdateDiscreteStates() (Update, error) {
	if p.config.Version == 2 {
		return p.updateDiscreteStates2()
	}
	return p.updateDiscreteStates3()
}

// EnterContinuousTimeMode ends an event.
func (p *Instance) EnterContinuousTimeMode() error { return p.call("EnterContinuousTimeMode") }

// CompleteStep says that the time and states last set are final, and reports whether the plant asks for an event.
func (p *Instance) CompleteStep() (event bool, err error) {
	var flags [2]int32 // FMI 3 writes only their low bytes
	err = p.call("CompletedIntegratorStep", 1, uintptr(unsafe.Pointer(&flags[0])), uintptr(unsafe.Pointer(&flags[1])))
	if err == nil && flags[1] != 0 {
		err = ErrEnded
	}
	return flags[0] != 0, err
}

// SetTime sets the time at which the equations are evaluated.
func (p *Instance) SetTime(time float64) error {
	if p.setTime == nil {
		if err := p.bind(&p.setTime, "SetTime"); err != nil {
			return err
		}
	}
	return p.check("SetTime", p.setTime(p.instance, time))
}

// SetStates writes the continuous states.
func (p *Instance) SetStates(x []float64) error { return p.vector("SetContinuousStates", x) }

// States reads the continuous states.
func (p *Instance) States(x []float64) error { return p.vector("GetContinuousStates", x) }

// Nominals reads the typical sizes of the continuous states.
func (p *Instance) Nominals(x []float64) error { return p.vector("GetNominalsOfContinuousStates", x) }

// Indicators reads the event indicators.
func (p *Instance) Indicators(z []float64) error { return p.vector("GetEventIndicators", z) }

// Derivatives reads those of the continuous states.
func (p *Instance) Derivatives(dx []float64) error {
	if p.config.Version == 2 {
		return p.vector("GetDerivatives", dx)
	}
	return p.vector("GetContinuousStateDerivatives", dx)
}

func (p *Instance) vector(function string, values []float64) error {
	if len(values) == 0 {
		return nil
	}
	return p.call(function, uintptr(unsafe.Pointer(&values[0])), uintptr(len(values)))
}
