package fmi

import (
	"net/url"
	"path/filepath"
	"strings"
	"unsafe"
)

// callbacks is fmi2CallbackFunctions. Many FMUs keep a pointer to it, so it lives as long as the process.
var callbacks struct {
	logger, allocate, free, stepFinished, environment uintptr
}

func (p *Instance) instantiate2() error {
	var instantiate func(name string, kind int32, guid, resources string, callbacks *uintptr, visible, logging int32) uintptr
	err := p.bind(&instantiate, "Instantiate")
	if err == nil {
		callbacks.allocate, callbacks.free, err = memoryFunctions()
	}
	if err != nil {
		return err
	}
	callbacks.logger = logger2()
	const modelExchange, coSimulation, loggingOn = 0, 1, 1
	kind := int32(coSimulation)
	if p.config.Exchange {
		kind = modelExchange
	}
	if p.resourceURI == "" {
		p.resourceURI = fileURI(p.config.Resources)
	}
	p.instance = instantiate("plant", kind, p.config.Token, p.resourceURI, &callbacks.logger, 0, loggingOn)
	return nil
}

func (p *Instance) enterInitialization2(start float64) error {
	var setUp func(instance uintptr, hasTolerance int32, tolerance, start float64, hasStop int32, stop float64) int32
	if err := p.bind(&setUp, "SetupExperiment"); err != nil {
		return err
	}
	var hasTolerance int32
	if p.config.Tolerance > 0 {
		hasTolerance = 1
	}
	if err := p.check("SetupExperiment", setUp(p.instance, hasTolerance, p.config.Tolerance, start, 0, 0)); err != nil {
		return err
	}
	return p.call("EnterInitializationMode")
}

func (p *Instance) step2(time, size float64) error {
	if p.doStep2 == nil {
		if err := p.bind(&p.doStep2, "DoStep"); err != nil {
			return err
		}
	}
	status := p.doStep2(p.instance, time, size, 1)
	if status == statusDiscard {
		const terminatedKind = 3
		var query func(instance uintptr, kind int32, value *int32) int32
		var ended int32
		if p.bind(&query, "GetBooleanStatus") == nil && query(p.instance, terminatedKind, &ended) == statusOK && ended != 0 {
			return ErrEnded
		}
	}
	return p.check("DoStep", status)
}

func (p *Instance) updateDiscreteStates2() (Update, error) {
	var info struct { // fmi2EventInfo
		again, terminate, nominals, values, timed int32
		next                                      float64
	}
	err := p.call("NewDiscreteStates", uintptr(unsafe.Pointer(&info)))
	return Update{info.again != 0, info.terminate != 0, info.nominals != 0, info.timed != 0, info.next}, err
}

// fileURI needs no escapes where the system has another way to spell the path. PythonFMU, for one, does not
// decode them.
func fileURI(path string) string {
	if slashed := filepath.ToSlash(path); (&url.URL{Path: slashed}).EscapedPath() != slashed {
		path = filepath.Join(plainPath(filepath.Dir(path)), filepath.Base(path))
	}
	return (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}).String()
}
