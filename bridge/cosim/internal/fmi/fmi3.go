package fmi

import (
	"errors"
	"path/filepath"
	"unsafe"
)

func (p *Instance) instantiate3() error {
	resources := p.config.Resources + string(filepath.Separator)
	if p.config.Exchange {
		var instantiate func(name, token, resources string, visible, logging bool, environment, logger uintptr) uintptr
		if err := p.bind(&instantiate, "InstantiateModelExchange"); err != nil {
			return err
		}
		p.instance = instantiate("plant", p.config.Token, resources, false, true, 0, logger3())
		return nil
	}
	var instantiate func(name, token, resources string, visible, logging, eventMode, earlyReturn bool,
		intermediates, intermediateCount, environment, logger, update uintptr) uintptr
	if err := p.bind(&instantiate, "InstantiateCoSimulation"); err != nil {
		return err
	}
	// With neither Event Mode nor early returns, the plant deals with its own events.
	p.instance = instantiate("plant", p.config.Token, resources, false, true, false, false, 0, 0, 0, logger3(), 0)
	return nil
}

func (p *Instance) enterInitialization3(start float64) error {
	var enter func(instance uintptr, hasTolerance bool, tolerance, start float64, hasStop bool, stop float64) int32
	if err := p.bind(&enter, "EnterInitializationMode"); err != nil {
		return err
	}
	return p.check("EnterInitializationMode", enter(p.instance, p.config.Tolerance > 0, p.config.Tolerance, start, false, 0))
}

func (p *Instance) step3(time, size float64) (float64, error) {
	if p.doStep3 == nil {
		if err := p.bind(&p.doStep3, "DoStep"); err != nil {
			return time, err
		}
	}
	r := &struct {
		event, terminate, early bool
		reached                 float64
	}{reached: time + size}
	err := p.check("DoStep", p.doStep3(p.instance, time, size, true, &r.event, &r.terminate, &r.early, &r.reached))
	switch {
	case err == nil && r.terminate:
		err = ErrEnded
	case err == nil && r.early:
		err = errors.New("fmi3DoStep returned early, which it was not allowed to")
	}
	return r.reached, err
}

func (p *Instance) updateDiscreteStates3() (Update, error) {
	var r struct {
		Update
		values bool
	}
	err := p.call("UpdateDiscreteStates", uintptr(unsafe.Pointer(&r.Again)), uintptr(unsafe.Pointer(&r.Terminate)),
		uintptr(unsafe.Pointer(&r.NewNominals)), uintptr(unsafe.Pointer(&r.values)),
		uintptr(unsafe.Pointer(&r.Timed)), uintptr(unsafe.Pointer(&r.Next)))
	return r.Update, err
}

// Configure sets structural parameters, before initialisation.
func (p *Instance) Configure(settings []Setting) error {
	if err := p.call("EnterConfigurationMode"); err != nil {
		return err
	}
	if err := p.Set(settings...); err != nil {
		return err
	}
	return p.call("ExitConfigurationMode")
}
