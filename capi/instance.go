package main

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"runtime"
	"sync"

	"pwq/controller"
	"pwq/model/ctlfile"
)

const (
	maxFileSize = 64 << 20
	// lineFloats is the padding around an instance's buffer that keeps other handles off its cache lines.
	lineFloats = 16
)

// instance is what stands behind one handle.
type instance struct {
	_            [lineFloats]float64
	controller   controller.Loop // up to date only after flush
	waiting      uint32          // the kinds of signal in the inbox, a bit for each
	measurements int
	u            []float64 // a step works here, so that the caller's u may be its x and survives a panic
	shared       *shared
	pin          runtime.Pinner // C holds the addresses of this instance, its inbox and its labels
	inbox        [kinds][]float64
	looksAhead   bool
	rows         [kinds]uintptr // in the inbox, where the controller looks ahead
	widths       [kinds]int     // of those rows
}

// shared is what the handles of one controller file have in common.
type shared struct {
	digest   [sha256.Size]byte
	program  controller.Source
	rest     []float64 // the measurement at the operating point
	observed bool
	labels   labels
	users    int
}

// loaded finds programs by the digest of their file, and keeps the instances from the collector.
var loaded = struct {
	sync.Mutex
	programs  map[[sha256.Size]byte]*shared
	instances map[*instance]bool
}{programs: map[[sha256.Size]byte]*shared{}, instances: map[*instance]bool{}}

// readFile reads enough of a file for the parser to refuse one that is too large.
func readFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var content bytes.Buffer
	if info, err := file.Stat(); err == nil {
		content.Grow(int(min(max(info.Size(), 0), maxFileSize)) + bytes.MinRead)
	}
	_, err = content.ReadFrom(io.LimitReader(file, maxFileSize+1))
	return content.Bytes(), err
}

// open makes an instance of the controller file with this content, which it does not keep.
func open(name string, content []byte) (*instance, error) {
	digest := sha256.Sum256(content)
	loaded.Lock()
	s := loaded.programs[digest]
	loaded.Unlock()
	if s == nil {
		var err error
		if s, err = load(name, bytes.Clone(content)); err != nil {
			return nil, err
		}
		s.digest = digest
	}

	// Threads that load one file at the same time may each have parsed it; the first to get here wins.
	loaded.Lock()
	if first := loaded.programs[digest]; first != nil {
		s = first
	}
	loaded.programs[digest] = s
	s.users++
	in := &instance{shared: s}
	loaded.instances[in] = true
	loaded.Unlock()

	ready := false
	defer func() {
		if !ready {
			in.close()
		}
	}()
	in.prepare()
	ready = true
	return in, nil
}

// load parses a controller file and steps it once far from its target, so that the code of the guard and of
// its fallback is in memory before a step that counts.
func load(name string, content []byte) (*shared, error) {
	file, err := ctlfile.Parse(name, content)
	if err != nil {
		return nil, err
	}
	program, err := file.Source()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	p := file.Problem
	s := &shared{program: program, rest: p.Measurements().Rest, observed: p.Tracking != nil && p.Tracking.Observer != nil, labels: newLabels(p, ctlfile.SignalsOf(program.Limited()))}
	trial, far := program.NewLoop(), p.RegionMax
	if p.Tracking != nil && p.Tracking.Setpoint != nil {
		trial.SetSetpoint(p.Tracking.Setpoint.Max)
		far = s.rest
	} else if s.observed {
		trial.SetEstimate(far)
		far = s.rest
	}
	trial.Step(far, make([]float64, len(p.Inputs)))
	return s, nil
}

func (in *instance) prepare() {
	counts := in.shared.program.Counts()
	in.controller = in.shared.program.NewLoop()
	in.measurements = counts.Measurements
	in.u = apart(counts.Inputs)
	in.controller.Step(in.shared.rest, in.u)
	in.controller.Reset()
	in.pin.Pin(in)
	in.pin.Pin(&in.shared.labels.text[0])
}

// apart returns a buffer that shares no cache line with other data.
func apart(length int) []float64 {
	return make([]float64, length+2*lineFloats)[lineFloats:][:length:length]
}

// deliver copies the last step's input. For so few numbers a loop is quicker than copy.
func (in *instance) deliver(u []float64) {
	u = u[:len(in.u)]
	for i := 0; i < len(u); i++ {
		u[i] = in.u[i]
	}
}

func (in *instance) close() {
	in.pin.Unpin()
	loaded.Lock()
	defer loaded.Unlock()
	delete(loaded.instances, in)
	if in.shared.users--; in.shared.users == 0 {
		delete(loaded.programs, in.shared.digest)
	}
}
