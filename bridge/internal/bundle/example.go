package bundle

import (
	"context"

	"pwq/controller/lq"
	"pwq/model/ctlfile"
	"pwq/model/optimum"
	"pwq/model/problem"
	"pwq/model/simulate"
)

// Example is the closed-loop run that an export's demonstration shows.
type Example struct {
	Start    []float64
	StopTime float64

	Plant                   *simulate.Plant
	C, D                    [][]float64 // of the measurements
	Setpoints, Disturbances []Change    // the first holds from time 0; empty where there are no such signals
}

// Change gives the values that hold from a time on. Any time but 0 lies half a sample before the step that
// meets it, out of the reach of rounding.
type Change struct {
	Time   float64
	Values []float64
}

// NewExample returns the run that `pwq simulate` makes by default.
func NewExample(file *ctlfile.File) (Example, error) {
	p := file.Problem
	run, err := defaultRun(file)
	if err != nil {
		return Example{}, err
	}
	e := Example{
		Start: run.X0, StopTime: float64(run.Steps) * p.SampleTime, Plant: simulate.Model(file),
		Setpoints:    changes(run.Setpoints, p.Setpoints().Rest, p.SampleTime),
		Disturbances: changes(run.Measured, p.Disturbances().Rest, p.SampleTime),
	}
	e.C, e.D = measuring(p)
	return e, nil
}

func defaultRun(file *ctlfile.File) (run simulate.Options, err error) {
	p := file.Problem
	solver, err := optimum.New(p)
	if err != nil {
		return run, err
	}
	run.X0, run.Steps = simulate.DefaultStart(file, solver), p.Steps
	if p.Tracking == nil {
		if run.Steps < 1 {
			run.Steps = simulate.StepsToSettle(file, solver, run.X0, nil)
		}
		return run, nil
	}
	run.Setpoints, run.Measured = p.Tracking.SetpointSchedule, p.Tracking.DisturbanceSchedule
	if p.X0 == nil && run.Setpoints == nil && run.Measured == nil {
		run.Setpoints = simulate.DefaultSetpoints(p)
	}
	if run.Steps < 1 {
		run.Steps, err = simulate.StepsToRest(context.Background(), file, run)
	}
	return run, err
}

// measuring returns the rows of C and D that give the measurements.
func measuring(p *problem.Problem) (C, D [][]float64) {
	t := p.Tracking
	if t == nil || t.Observer == nil {
		return lq.Identity(len(p.States)), lq.Zeros(len(p.States), len(p.Inputs))
	}
	for _, i := range t.Observer.Measured {
		C, D = append(C, t.C[i]), append(D, t.D[i])
	}
	return C, D
}

func changes(schedule simulate.Schedule, rest []float64, sampleTime float64) []Change {
	if len(rest) == 0 {
		return nil
	}
	list := []Change{{0, rest}}
	for i, step := range schedule.Steps(sampleTime) {
		change := Change{max(float64(step)-0.5, 0) * sampleTime, schedule[i].Values}
		if change.Time == list[len(list)-1].Time {
			list = list[:len(list)-1]
		}
		list = append(list, change)
	}
	return list
}
