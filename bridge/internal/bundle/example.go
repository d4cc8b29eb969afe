package bundle

import (
	"cmp"
	"context"

	"pwq/model/ctlfile"
	"pwq/model/optimum"
	"pwq/model/problem"
	"pwq/model/simulate"
)

// Example is the closed-loop run that an export's demonstration shows.
type Example struct {
	Start    []float64
	StopTime float64

	Plant                           *simulate.Plant
	C, D                            [][]float64 // of the measurements
	Setpoints, Disturbances, Limits []Change    // the first holds from time 0; empty where there are no such signals
}

// Change gives the values that hold from a time on. Any time but 0 lies half a sample before the step that
// meets it, out of the reach of rounding.
type Change struct {
	Time   float64
	Values []float64
}

// NewExample returns the run that `pwq simulate` makes by default, at the first point of a schedule.
func NewExample(file *ctlfile.File) (Example, error) {
	file = file.Each()[0]
	p := file.Problem
	solver, err := optimum.New(p)
	if err != nil {
		return Example{}, err
	}
	run, err := simulate.WithDefaults(context.Background(), file, solver, simulate.Options{Steps: cmp.Or(p.Steps, problem.Auto)})
	if err != nil {
		return Example{}, err
	}
	e := Example{
		Start: run.X0, StopTime: float64(run.Steps) * p.SampleTime, Plant: simulate.Model(file),
		Setpoints:    changes(run.Setpoints, p.Setpoints().Rest, p.SampleTime),
		Disturbances: changes(run.Measured, p.Disturbances().Rest, p.SampleTime),
		Limits:       changes(run.Limits, p.Limits().Rest, p.SampleTime),
	}
	e.C, e.D = p.MeasurementRows()
	return e, nil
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
