// Package fmi loads an unpacked FMU into this process and calls its functions, in FMI 2 or 3.
//
// A process holds one binary, and never unloads it: many FMUs crash when they are.
package fmi

import (
	"errors"
	"fmt"
	"io"

	"github.com/ebitengine/purego"
)

// Config says what to load.
type Config struct {
	Binary, Resources string // absolute paths
	Version           int
	Token             string
	Exchange          bool    // model exchange, not co-simulation
	OncePerProcess    bool    // the binary allows no second instance
	Tolerance         float64 // 0 leaves it to the plant
	LogCategories     []string
	Verbose           bool // show all that the plant logs, not only warnings and errors
}

// Instance is an instance of the FMU.
type Instance struct {
	config      Config
	library     uintptr
	resourceURI string

	instance uintptr
	running  bool // initialised, and without an error since
	lost     bool // after a fatal error the standard allows no further call
	hushed   bool
	arrays   map[uint32][]byte // what each array was last set to, by value reference

	addresses map[string]uintptr // of functions
	handles   map[string]handle  // by type
	scratch   []byte

	// Functions that take a double cannot go through call.
	doStep2 func(instance uintptr, time, size float64, noRollback int32) int32
	doStep3 func(instance uintptr, time, size float64, noRollback bool, event, terminate, early *bool, reached *float64) int32
	setTime func(instance uintptr, time float64) int32
}

// The results of FMI functions. Both versions number them so.
const (
	statusOK = iota
	statusWarning
	statusDiscard
	statusError
	statusFatal
)

// ErrEnded is the error of a call in which the plant ends the simulation.
var ErrEnded = errors.New("the plant ended the simulation")

// The errors of a function that could not do its work this time, of one that has spoilt the instance, and of one that
// has spoilt every instance in this process.
var (
	ErrDiscard = errors.New(statusName(statusDiscard))
	ErrFailed  = errors.New(statusName(statusError))
	ErrFatal   = errors.New(statusName(statusFatal))
)

// Load instantiates the plant, which writes its messages to log.
func Load(c Config, log io.Writer) (*Instance, error) {
	library, err := openLibrary(c.Binary)
	if err != nil {
		return nil, err
	}
	messages.configure(log, c.Verbose)
	p := &Instance{config: c, library: library, addresses: map[string]uintptr{}, handles: map[string]handle{}}
	if err := p.instantiate(); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *Instance) instantiate() (err error) {
	p.arrays, p.hushed = map[uint32][]byte{}, false
	if p.config.Version == 2 {
		err = p.instantiate2()
	} else {
		err = p.instantiate3()
	}
	if err == nil && p.instance == 0 {
		err = errors.New("the plant refused to be instantiated")
	}
	return err
}

// Renew puts the plant back as Load left it. Many FMUs do not reset all that they hold, so where it can it makes
// a new instance.
func (p *Instance) Renew() error {
	if p.lost {
		return errors.New("the plant has had a fatal error near its start values")
	}
	if p.config.OncePerProcess {
		p.running = false
		clear(p.arrays)
		return p.call("Reset")
	}
	p.release() // an instance that fails to terminate is freed all the same
	return p.instantiate()
}

// EnterInitialization starts the experiment at a time, with no stop time.
func (p *Instance) EnterInitialization(start float64) error {
	if p.config.Version == 2 {
		return p.enterInitialization2(start)
	}
	return p.enterInitialization3(start)
}

// ExitInitialization makes the plant ready to step or, in model exchange, starts its first event.
func (p *Instance) ExitInitialization() error {
	err := p.call("ExitInitializationMode")
	p.running = err == nil
	return err
}

// Step advances a co-simulation. It returns the time that the plant has reached, which only FMI 3 can say is
// other than the one asked for.
func (p *Instance) Step(time, size float64) (reached float64, err error) {
	if p.config.Version == 2 {
		return time + size, p.step2(time, size)
	}
	return p.step3(time, size)
}

// Close frees the instance, and first terminates it where its state allows.
func (p *Instance) Close() error {
	defer flushOutput()
	return p.release()
}

func (p *Instance) release() (err error) {
	if p.running {
		err = p.call("Terminate")
	}
	if free, missing := p.find("FreeInstance"); !p.lost && missing == nil && p.instance != 0 {
		purego.SyscallN(free, p.instance)
	}
	p.instance, p.running = 0, false
	return err
}

// call calls a function that takes the instance, and then whole numbers and pointers.
//
//go:uintptrescapes
func (p *Instance) call(name string, arguments ...uintptr) error {
	address, err := p.find(name)
	if err != nil {
		return err
	}
	all := [9]uintptr{p.instance}
	count := 1 + copy(all[1:], arguments)
	status, _, _ := purego.SyscallN(address, all[:count]...)
	return p.check(name, int32(status))
}

// find returns the address of the FMI function with this name after its fmi2 or fmi3.
func (p *Instance) find(name string) (uintptr, error) {
	if address, known := p.addresses[name]; known {
		return address, nil
	}
	symbol := fmt.Sprint("fmi", p.config.Version, name)
	address, err := findSymbol(p.library, symbol)
	if err != nil || address == 0 {
		return 0, fmt.Errorf("the plant's binary lacks the function %s", symbol)
	}
	p.addresses[name] = address
	return address, nil
}

// bind points a Go function at an FMI function.
func (p *Instance) bind(function any, name string) error {
	address, err := p.find(name)
	if err == nil {
		purego.RegisterFunc(function, address)
	}
	return err
}

func (p *Instance) check(function string, status int32) error {
	var cause error
	switch status {
	case statusOK, statusWarning:
		return nil
	case statusDiscard:
		cause = ErrDiscard
	case statusError:
		cause, p.running = ErrFailed, false
	case statusFatal:
		cause, p.running, p.lost = ErrFatal, false, true
	default:
		cause, p.running, p.lost = errors.New(statusName(status)), false, true
	}
	return fmt.Errorf("fmi%d%s returned %w", p.config.Version, function, cause)
}

func statusName(status int32) string {
	if names := []string{"ok", "warning", "discard", "error", "fatal", "pending"}; status >= 0 && int(status) < len(names) {
		return names[status]
	}
	return fmt.Sprint("the status ", status)
}
