package cosim

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"pwq/bridge/cosim/internal/description"
	"pwq/bridge/cosim/internal/draft"
	"pwq/bridge/cosim/internal/fmi"
	"pwq/bridge/cosim/internal/probe"
	"pwq/model/problem"
)

// LinearizeOptions says where and how to linearise. A name may be that of a whole array.
type LinearizeOptions struct {
	SampleTime float64 // seconds

	// By default the states and outputs are the FMU's, and the inputs are those of its inputs that are not named as
	// measured disturbances.
	States, Inputs, Outputs, Disturbances []string

	Set  []Pair // parameters, and the values from which the search for an equilibrium starts
	Hold []Pair // states, inputs or outputs, and their values at the equilibrium; an empty one is the start value

	// Schedule, unless it is empty, names a parameter or a signal to hold, and the plant is linearised at each of its Values.
	Schedule string
	Values   []float64

	// These are as in Options.
	Interface string
	Substeps  int
	Verbose   bool
	Log       io.Writer
	Worker    func(folder string) []string
}

// Linearization is a plant near an equilibrium, where dx/dt (or, unless Continuous, the next x) is Ax + Bu + Ed,
// and y = Cx + Du, all in deviations.
type Linearization struct {
	States, Inputs, Outputs, Disturbances problem.Signals
	A, B, C, D, E                         [][]float64
	Continuous                            bool

	Method                string       // how the slopes were taken, in words
	Residual              float64      // the fastest that a state changes at the equilibrium, each second
	Poles, Uncontrollable []complex128 // the eigenvalues of A, and those of them that no input moves
	Problem               string       // the text of a problem file
	Changes               []Pair       // what a run must set to have the same plant: parameters, and inputs outside the model

	Points []*Linearization // at each of a schedule's Values; the rest is then the first's, but for Problem
}

// Linearize finds an equilibrium of the FMU at a path, and takes its linear model there. It leaves no file behind.
func Linearize(ctx context.Context, path string, o LinearizeOptions) (*Linearization, error) {
	var models []*probe.Model
	var points []*Linearization
	var found *plan
	for i := range max(len(o.Values), 1) {
		m, p, err := linearizeAt(ctx, path, o, i)
		if err != nil && o.Schedule != "" {
			return nil, fmt.Errorf("at %s = %g: %w", o.Schedule, o.Values[i], err)
		} else if err != nil {
			return nil, err
		}
		models, found = append(models, m), p
		points = append(points, &Linearization{
			States: signalsOf(m.States), Inputs: signalsOf(m.Inputs), Outputs: signalsOf(m.Outputs), Disturbances: signalsOf(m.Disturbances),
			A: m.A, B: m.B, C: m.C, D: m.D, E: m.E, Continuous: m.Continuous,
			Method: m.Method, Residual: m.Residual, Poles: m.Poles, Uncontrollable: m.Uncontrollable, Changes: p.changes,
		})
	}
	var settings []string
	for _, change := range found.changes {
		settings = append(settings, change.Name+"="+change.Value)
	}
	l := *points[0]
	l.Problem = draft.Text(models, draft.Schedule{Parameter: o.Schedule, Unit: found.unit, Values: o.Values}, filepath.Base(path), settings, o.Outputs != nil)
	if o.Schedule != "" {
		l.Points = points
	}
	return &l, nil
}

// plan is what is learnt from the FMU's description.
type plan struct {
	changes []Pair
	unit    string // of a schedule's parameter
}

// linearizeAt takes the index of a schedule's value.
func linearizeAt(ctx context.Context, path string, o LinearizeOptions, point int) (m *probe.Model, p *plan, err error) {
	folder, err := newFolder()
	if err != nil {
		return nil, nil, err
	}
	defer os.RemoveAll(folder)
	p = new(plan)
	j, err := prepare(ctx, path, folder, func(model *description.Model) (j *job, err error) {
		at := o
		if o.Schedule != "" {
			if at, p.unit, err = o.atPoint(model, point); err != nil {
				return nil, err
			}
		}
		if j, err = planProbe(model, at); err == nil {
			p.changes = changesOf(model, j.Probe, o)
		}
		return j, err
	})
	if err != nil {
		return nil, nil, err
	}
	if err := j.runProbe(ctx, folder, o); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	m = new(probe.Model)
	return m, p, readGob(folder, modelFile, m)
}

// maxFatal is how many fatal errors a search may meet. PythonFMU makes one of every exception, such as that of
// the root of a negative number.
const maxFatal = 20

// runProbe starts a worker, and after a fatal error at a trial point another, which avoids that point.
func (j *job) runProbe(ctx context.Context, folder string, o LinearizeOptions) error {
	for {
		exit := runWorker(ctx, o.Worker(folder), o.Log, o.Verbose)
		outcome := outcomeOf(ctx, folder, exit, "while it was linearised", o.Log)
		var point []float64
		if readGob(folder, fatalFile, &point) != nil || len(j.Probe.Fatal) == maxFatal || ctx.Err() != nil {
			return outcome
		}
		j.Probe.Fatal = append(j.Probe.Fatal, point)
		err := errors.Join(os.Remove(filepath.Join(folder, fatalFile)), os.Remove(filepath.Join(folder, outcomeFile)), writeGob(folder, jobFile, j))
		if err != nil {
			return err
		}
	}
}

func signalsOf(signals []probe.Signal) (all problem.Signals) {
	for _, s := range signals {
		all.Names, all.Units, all.Rest = append(all.Names, s.Name), append(all.Units, s.Unit), append(all.Rest, s.Value)
	}
	return all
}

// linearize is the worker's side.
func (j *job) linearize(ctx context.Context, instance *fmi.Instance, folder string) error {
	warn := func(format string, arguments ...any) { warnf(os.Stderr, format, arguments...) }
	m, err := probe.Linearize(ctx, instance, &j.Plant, j.Probe, warn)
	if fatal, ok := errors.AsType[probe.FatalError](err); ok {
		return errors.Join(err, writeGob(folder, fatalFile, fatal.Point))
	} else if err != nil {
		return err
	}
	return writeGob(folder, modelFile, m)
}
