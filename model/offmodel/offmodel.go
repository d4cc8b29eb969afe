// Package offmodel closes the loop on plants that differ from the model, as real ones do.
package offmodel

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/ctlfile"
	"pwq/model/problem"
	"pwq/model/simulate"
)

// Condition is one way in which the plant leaves the model.
type Condition struct {
	Name  string
	Noise float64 // its deviation, as a share of each measurement's range
	Gain  float64 // of every input
	Delay int     // further samples
	Lag   float64 // the time constant of the actuators, in samples
	Load  float64 // from a third of the run on, as a share of how far each input can rise
}

// Conditions are those that design tries.
var Conditions = []Condition{
	{Name: "noise of 0.2%", Noise: 0.002, Gain: 1},
	{Name: "gain 0.8", Gain: 0.8},
	{Name: "gain 0.9", Gain: 0.9},
	{Name: "gain 1.2", Gain: 1.2},
	{Name: "one sample of delay", Gain: 1, Delay: 1},
	{Name: "load of 10%", Gain: 1, Load: -0.1},
	{Name: "gain 0.9, lag and noise", Noise: 0.001, Gain: 0.9, Lag: 1},
}

// Task is what the loop has to do in every run.
type Task struct {
	simulate.Options
	Ranges []float64 // of the measurements, for their noise
	Reach  []float64 // how far each input can rise, for its load
}

// NewTask returns a run from a start. With setpoints, they are half way to their lowest for the first quarter, and then
// at their highest.
func NewTask(file *ctlfile.File, x0 []float64, steps int) Task {
	p := file.Problem
	task := Task{Options: simulate.Options{X0: x0, Steps: steps, SkipCost: true}, Ranges: ranges(p)}
	task.Reach = floats.SubTo(make([]float64, len(p.UOp)), p.UMax, p.UOp)
	if rest := p.Setpoints().Rest; len(rest) > 0 {
		low := floats.AddTo(make([]float64, len(rest)), rest, p.Tracking.Setpoint.Min)
		task.Setpoints = simulate.Schedule{
			{Values: matrix.Multiple(0.5, low)}, {Time: float64(steps*24/100) * p.SampleTime, Values: p.Tracking.Setpoint.Max},
		}
	}
	return task
}

// ranges returns the range of each measurement: that of its setpoint, or else of its limits, or else what the region
// makes of it.
func ranges(p *problem.Problem) []float64 {
	widths := floats.SubTo(make([]float64, len(p.XOp)), p.RegionMax, p.RegionMin)
	t := p.Tracking
	if t == nil || t.Observer == nil {
		return widths
	}
	var all []float64
	for _, i := range t.Observer.Measured {
		width := 0.0
		for j, entry := range t.C[i] {
			if entry != 0 {
				width += math.Abs(entry) * widths[j]
			}
		}
		if t.LimitsOnOutputs && p.YMax[i]-p.YMin[i] < math.Inf(1) {
			width = p.YMax[i] - p.YMin[i]
		}
		if t.Setpoint != nil && slices.Contains(t.Setpoint.Outputs, i) {
			k := slices.Index(t.Setpoint.Outputs, i)
			width = t.Setpoint.Max[k] - t.Setpoint.Min[k]
		}
		all = append(all, width)
	}
	return all
}

// Run closes the loop under a condition.
func Run(ctx context.Context, file *ctlfile.File, c simulate.Controller, task Task, condition Condition) (*Outcome, error) {
	p, o := file.Problem, task.Options
	if condition.Noise > 0 {
		o.Noise = matrix.Multiple(condition.Noise, task.Ranges)
	}
	if condition.Load != 0 {
		load := make([]float64, len(p.UOp))
		for j, most := range task.Reach {
			if most < math.Inf(1) {
				load[j] = condition.Load * most
			}
		}
		o.Loads = simulate.Schedule{{Time: float64((o.Steps+2)/3) * p.SampleTime, Values: load}}
	}
	a := &actuators{Controller: c, Condition: condition, rest: p.UOp, acting: make([]float64, len(p.UOp))}
	run, err := simulate.RunController(ctx, file, a, o)
	if err != nil {
		return nil, err
	}
	run.U = a.moves
	return measure(p, condition, run), nil
}

// actuators stand between a controller and the model.
type actuators struct {
	simulate.Controller
	Condition
	rest, acting []float64 // the operating point, and the deviation from it
	moves        [][]float64
}

func (a *actuators) SetPreview(kind controller.Kind, rows []float64, width int) error {
	return a.Controller.(simulate.Previewer).SetPreview(kind, rows, width)
}

func (a *actuators) Step(y, u []float64) controller.Status {
	status := a.Controller.Step(y, u)
	a.moves = append(a.moves, slices.Clone(u))
	arrived := a.rest
	if k := len(a.moves) - 1 - a.Delay; k >= 0 {
		arrived = a.moves[k]
	}
	for j, rest := range a.rest {
		a.acting[j] += (arrived[j] - rest - a.acting[j]) * (1 - math.Exp(-1/a.Lag))
		u[j] = rest + a.Gain*a.acting[j]
	}
	return status
}
