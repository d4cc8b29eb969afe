// Package cosim linearises a plant FMU, and closes the loop between it and a controller. The FMU is for
// co-simulation or model exchange, in FMI 2 or 3.
//
// At each tick a loop reads the plant, steps the controller and then steps the plant, so it has no delay.
// The plant runs in a second process, the worker: it is foreign code that may crash, exit, hang or print,
// and the results so far must outlive it.
package cosim

import (
	"context"
	"fmt"
	"io"
	"os"

	"pwq/bridge/cosim/internal/description"
	"pwq/bridge/internal/trace"
	"pwq/model/ctlfile"
	"pwq/model/simulate"
)

// Pair is a name and what is given for it.
type Pair struct{ Name, Value string }

// The interfaces through which a plant can be used. The empty string leaves the choice to this package.
const (
	CoSimulation  = "cs"
	ModelExchange = "me"
)

// Options says how to run.
type Options struct {
	Start, Stop float64 // seconds
	Substeps    int     // plant steps to a controller tick; 0 takes them from the plant's own step size
	Set         []Pair  // plant variables and their values before the run
	Connect     []Pair  // the controller's signals and their plant variables, where the names differ
	NoGuard     bool
	Verbose     bool      // show all that the plant logs
	Log         io.Writer // gets warnings, and what the plant logs or prints

	// Worker returns the arguments with which this executable calls Work on a folder.
	Worker func(folder string) []string

	Interface                                  string
	Tolerance                                  float64 // of the integrator, the plant's or ours; 0 for the default
	Setpoints, Disturbances, Limits, Parameter simulate.Schedule
	NoPreview                                  bool
	Progress                                   func(done float64) // may be nil
}

// Run closes the loop on the FMU at a path. If the run fails after its first tick, Run returns the error
// together with the trace so far. It leaves no file behind.
func Run(ctx context.Context, file *ctlfile.File, path string, o Options) (*trace.Trace, error) {
	limited, err := file.Limited()
	if err != nil {
		return nil, err
	}
	folder, err := newFolder()
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	j, err := prepare(ctx, path, folder, func(model *description.Model) (*job, error) { return planLoop(model, file, len(limited.Names), o) })
	if err != nil {
		return nil, err
	}

	stop := j.Loop.watch(folder, o.Progress)
	exit := runWorker(ctx, o.Worker(folder), o.Log, o.Verbose)
	stop()
	t, err := readRows(folder, file.Problem, &j.Loop.Wiring)
	if err != nil {
		return nil, err
	}
	t.Limited = limited
	when := "before the first step"
	if len(t.Time) > 0 {
		when = fmt.Sprintf("after time %.9g", t.Time[len(t.Time)-1])
	}
	if err = outcomeOf(ctx, folder, exit, when, o.Log); err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	if t.Failed = err != nil; len(t.U) == 0 {
		return nil, err
	}
	return t, err
}

func planLoop(model *description.Model, file *ctlfile.File, margins int, o Options) (j *job, err error) {
	p, f := file.Problem, &finder{model: model}
	j = &job{Loop: &loopJob{NoGuard: o.NoGuard, Setpoints: o.Setpoints, Disturbances: o.Disturbances, Limits: o.Limits, Parameter: o.Parameter, NoPreview: o.NoPreview}}
	if j.Plant, err = f.setUp(o.Set, o.Interface); err != nil {
		return nil, err
	}
	j.Plant.Start, j.Plant.Verbose = o.Start, o.Verbose
	if o.Tolerance > 0 {
		j.Plant.Tolerance = o.Tolerance
	}
	if j.Loop.Wiring = wire(f, p, o); f.err() != nil {
		return nil, f.err()
	}
	j.Loop.Wiring.Limits = len(p.MovingLimits())
	width := len(newRow(&j.Loop.Wiring).numbers) - j.Loop.Wiring.Gaps // the plant's signals alone bound the run
	j.Loop.Wiring.Margins, j.Loop.HasExchange = margins, model.ModelExchange != nil
	if j.Loop.Schedule, err = newSchedule(model, &j.Plant, p.SampleTime, width, o); err != nil {
		return nil, err
	}
	j.Loop.Controller, err = file.Bytes()
	return j, err
}
