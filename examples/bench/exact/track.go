package main

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/ctlfile"
	"pwq/model/problem"
	"pwq/model/simulate"
)

const (
	setpointsInRun = 5
	hold           = 50 // steps for which a setpoint stays
	trackedSteps   = setpointsInRun * hold
	runsForNoise   = 20 // that find the range of each measurement
)

// setpointRuns are closed loops from the operating point, with the same setpoints and draws of noise for any controller.
type setpointRuns struct {
	file  *ctlfile.File
	count int
	seed  uint64
}

type resettable interface {
	simulate.Controller
	Reset()
}

// play takes the noise and whether to skip the cost from the options.
func (s setpointRuns) play(c resettable, o simulate.Options) (results []*simulate.Result, err error) {
	p, draws := s.file.Problem, rand.New(rand.NewPCG(2024+s.seed, 3))
	if len(p.Setpoints().Names) == 0 {
		return nil, errors.New("the controller takes no setpoints")
	}
	for run := range s.count {
		o.X0, o.Steps, o.Seed, o.Setpoints = p.XOp, trackedSteps, int64(run), nil
		for k := range setpointsInRun {
			values := between(draws, p.Tracking.Setpoint.Min, p.Tracking.Setpoint.Max)
			o.Setpoints = append(o.Setpoints, problem.Change{Time: float64(k*hold) * p.SampleTime, Values: values})
		}
		c.Reset()
		result, err := simulate.RunController(context.Background(), s.file, c, o)
		if err != nil {
			return nil, err
		}
		results = append(results, result)
	}
	return results, nil
}

// trackedRuns holds the core of a tracking controller, in its scaled deviations from the target, and runs of the loop.
type trackedRuns struct {
	A, B, H, K [][]float64
	Limits     limits // on [z u], with a row for every input first
	Hard       int    // the rows after these are soft, with a weight of 1
	States     int

	Lengths            []int
	Guarded, Unguarded signals
	Questions          table // [z low high] at each guarded step
}

// signals has a row for each step, run after run, in absolute values.
type signals struct{ Setpoints, Measurements, Inputs table }

// listener is a controller that notes what passes through it.
type listener struct {
	*controller.Controller
	signals
}

func (l *listener) SetSetpoint(r []float64) {
	l.Controller.SetSetpoint(r)
	l.Setpoints.add(r)
}

func (l *listener) Step(y, u []float64) controller.Status {
	status := l.Controller.Step(y, u)
	l.Measurements.add(y)
	l.Inputs.add(u)
	return status
}

func listen(runs setpointRuns, program *controller.Program, guard bool, noise []float64) (signals, error) {
	l := &listener{Controller: program.NewController()}
	l.SetGuard(guard)
	_, err := runs.play(l, simulate.Options{Noise: noise, SkipCost: true})
	if err == nil && len(l.Inputs) != runs.count*trackedSteps {
		err = errors.New("a run has diverged")
	}
	return l.signals, err
}

func recordTracking(runs setpointRuns, program *controller.Program) (*trackedRuns, error) {
	quiet, err := listen(setpointRuns{runs.file, min(runs.count, runsForNoise), runs.seed}, program, true, nil)
	if err != nil {
		return nil, err
	}
	s, noise := program.Design().System, noiseFor(quiet.Measurements)
	l := s.Limits()
	r := &trackedRuns{
		A: s.A, B: s.B, H: s.H, K: s.K, Limits: limits{l.Normals, finite(l.Low), finite(l.High)}, Hard: l.Hard,
		States: program.Counts().States, Lengths: slices.Repeat([]int{trackedSteps}, runs.count),
	}
	if r.Guarded, err = listen(runs, program, true, noise); err != nil {
		return nil, err
	}
	if r.Unguarded, err = listen(runs, program, false, noise); err != nil {
		return nil, err
	}
	r.Questions = r.Guarded.throughTracker(program.Design().Tracking)
	return r, nil
}

// noiseFor sizes the noise on each measurement by the range that it covers.
func noiseFor(measurements [][]float64) (noise []float64) {
	for _, values := range matrix.T(measurements) {
		noise = append(noise, noiseShare*(slices.Max(values)-slices.Min(values))/2)
	}
	return noise
}

// throughTracker replays the runs through the observer and the target alone, and returns what they ask of the core.
func (s signals) throughTracker(tables *controller.Tracking) (questions table) {
	t, move, u := tables.NewTracker(), make([]float64, len(tables.UMin)), make([]float64, len(tables.UMin))
	for k, applied := range s.Inputs {
		if k%trackedSteps == 0 {
			t.Reset()
		}
		t.SetSetpoint(s.Setpoints[k])
		t.Ask(s.Measurements[k])
		questions.add(t.Z, finite(t.Low), finite(t.High))
		t.Deliver(move, u)
		t.SetApplied(applied)
	}
	return questions
}
