package offmodel

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/ctlfile"
	"pwq/model/internal/parallel"
	"pwq/model/simulate"
)

// Trial is a controller's runs under all the Conditions. It has none where even on the model the loop does not come to
// rest in the longest run, since a lost run could then not be told from a slow one.
type Trial struct {
	Summary
	Task     Task
	Outcomes []*Outcome
}

// Try runs a controller through a task that suits its plant, under each condition.
func Try(ctx context.Context, file *ctlfile.File, program *controller.Program) (*Trial, error) {
	task, rests, err := chooseTask(ctx, file, program)
	if !rests {
		return new(Trial), err
	}
	trial, failures := &Trial{Task: task, Outcomes: make([]*Outcome, len(Conditions))}, make([]error, len(Conditions))
	parallel.Each(len(Conditions), func(i int) {
		c, task := program.NewController(), task
		task.Watch = simulate.Watching(file.Problem, program, c)
		trial.Outcomes[i], failures[i] = Run(ctx, file, c, task, Conditions[i])
	})
	if err := cmp.Or(failures...); err != nil {
		return nil, err
	}
	for _, outcome := range trial.Outcomes {
		trial.Add(outcome)
	}
	return trial, nil
}

// chooseTask lengthens the run until, on the model, the loop is at rest for all its second half. What the problem leaves
// unbounded takes its size from that run.
func chooseTask(ctx context.Context, file *ctlfile.File, program *controller.Program) (task Task, rests bool, err error) {
	const shortest = 200
	p := file.Problem
	x0, err := chooseStart(ctx, file, program)
	if err != nil {
		return task, false, err
	}
	for steps, longest := shortest, 2*simulate.Window(p); ; steps = min(2*steps, longest) {
		task = NewTask(file, x0, steps)
		if !slices.Equal(x0, p.XOp) {
			task.Estimate = knownStart(file, x0)
		}
		run, err := simulate.RunController(ctx, file, program.NewController(), task.Options)
		switch {
		case err != nil:
			return task, false, err
		case !run.Diverged && restsFrom(steps/2, judged(file, run)):
			task.fillSizes(file, run)
			return task, true, nil
		case run.Diverged || steps >= longest:
			return task, false, nil
		}
	}
}

// chooseStart returns the operating point where setpoints give the loop its work. A regulator starts half as far
// towards the region's farthest corner as it has a plan from.
func chooseStart(ctx context.Context, file *ctlfile.File, program *controller.Program) ([]float64, error) {
	p := file.Problem
	if len(p.Setpoints().Names) > 0 {
		return p.XOp, nil
	}
	corner := make([]float64, len(p.XOp))
	for i, rest := range p.XOp {
		low, high := max(p.RegionMin[i], p.XMin[i])-rest, min(p.RegionMax[i], p.XMax[i])-rest
		if corner[i] = high; -low > high {
			corner[i] = low
		}
	}
	at := func(share float64) []float64 {
		return floats.AddScaledTo(make([]float64, len(corner)), p.XOp, share, corner)
	}
	for share := 1.0; share > 1e-6; share /= 2 {
		o := simulate.Options{X0: at(share), Estimate: knownStart(file, at(share)), Steps: 1, SkipCost: true}
		run, err := simulate.RunController(ctx, file, program.NewController(), o)
		if err != nil {
			return nil, err
		} else if run.Start.Status <= controller.Fallback && !run.Diverged {
			return at(share / 2), nil
		}
	}
	return p.XOp, nil
}

// knownStart spares an observer an error at the start, which would be none of the model's.
func knownStart(file *ctlfile.File, x0 []float64) []float64 {
	if t := file.Problem.Tracking; t == nil || t.Observer == nil {
		return nil
	}
	return x0
}

// judged returns what a run is judged by: the tracked outputs, or else the states.
func judged(file *ctlfile.File, run *simulate.Result) [][]float64 {
	if run.R == nil {
		return matrix.T(run.X)
	}
	var tracked [][]float64
	for outputs, k := matrix.T(run.Y), 0; k < len(run.R[0]); k++ {
		tracked = append(tracked, outputs[file.Problem.Tracking.Setpoint.Outputs[k]])
	}
	return tracked
}

func swing(values []float64) float64 { return slices.Max(values) - slices.Min(values) }

// restsFrom reports whether each signal, from a step on, stays within a twentieth of all its swing.
func restsFrom(step int, signals [][]float64) bool {
	largest := 0.0
	for _, values := range signals {
		largest = max(largest, swing(values))
	}
	return !slices.ContainsFunc(signals, func(values []float64) bool {
		return swing(values[step:]) > 0.05*swing(values)+1e-6*largest+1e-12*math.Abs(values[step])
	})
}

func (t *Task) fillSizes(file *ctlfile.File, run *simulate.Result) {
	fill := func(size *float64, values []float64) {
		if !(*size > 0 && *size < math.Inf(1)) {
			*size = swing(values)
		}
	}
	for j, values := range matrix.T(run.U) {
		fill(&t.Reach[j], values)
	}
	measured := matrix.T(run.X)
	if tracking := file.Problem.Tracking; tracking != nil && tracking.Observer != nil {
		outputs := matrix.T(run.Y)
		measured = nil
		for _, i := range tracking.Observer.Measured {
			measured = append(measured, outputs[i])
		}
	}
	for i, values := range measured {
		fill(&t.Ranges[i], values)
		if run.R == nil { // a region may be far wider than what can be recovered, of which the start is a quarter
			t.Ranges[i] = min(t.Ranges[i], 4*swing(values))
		}
	}
}
