package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"pwq/controller"
	"pwq/controller/lq"
	"pwq/model/ctlfile"
	"pwq/model/problem"
	"pwq/model/simulate"
)

const (
	setpointsInRun = 5
	hold           = 50 // steps for which a setpoint stays
)

// trackedRuns holds the core of a tracking controller, in its scaled deviations from the target, and runs of the loop.
type trackedRuns struct {
	A, B, H, K    [][]float64
	Limits        limits // on [z u], with a row for every input first
	Hard          int    // the rows after these are soft, with a weight of 1
	States, Units int

	Lengths            []int
	Guarded, Unguarded signals
	Questions          [][]float64 // [z low high] at each guarded step
	Exact              answers
	TrackerNs          float64 // the mean guarded step without its move
}

// signals has a row for each step, run after run, in absolute values.
type signals struct{ Setpoints, Measurements, Inputs [][]float64 }

// listener is a controller that notes what passes through it.
type listener struct {
	*controller.Controller
	signals
	questions []question
	moves     [][]float64
}

func (l *listener) SetSetpoint(r []float64) {
	l.Controller.SetSetpoint(r)
	l.Setpoints = append(l.Setpoints, slices.Clone(r))
}

func (l *listener) Step(y, u []float64) controller.Status {
	status := l.Controller.Step(y, u)
	l.Measurements, l.Inputs = append(l.Measurements, slices.Clone(y)), append(l.Inputs, slices.Clone(u))
	q, move := lastStep(l.Controller)
	l.questions = append(l.questions, question{slices.Clone(q.z), slices.Clone(q.low), slices.Clone(q.high)})
	l.moves = append(l.moves, slices.Clone(move))
	return status
}

func recordTracking(file *ctlfile.File, horizon, runs int) (*trackedRuns, error) {
	if len(file.Problem.Setpoints().Names) == 0 {
		return nil, errors.New("the controller takes no setpoints")
	}
	program, err := file.Program()
	if err != nil {
		return nil, err
	}
	quiet, err := listen(file, program, true, runs, nil)
	if err != nil {
		return nil, err
	}
	noise := noiseFor(quiet.Measurements)
	guarded, err := listen(file, program, true, runs, noise)
	if err != nil {
		return nil, err
	}
	unguarded, err := listen(file, program, false, runs, noise)
	if err != nil {
		return nil, err
	}
	s := designOf(program).System
	l := s.Limits()
	r := &trackedRuns{
		A: s.A, B: s.B, H: s.H, K: s.K, Limits: limits{l.Normals, finite(l.Low), finite(l.High)}, Hard: l.Hard,
		States: program.Counts().States, Units: len(file.Network.B), Lengths: slices.Repeat([]int{setpointsInRun * hold}, runs),
		Guarded: guarded.signals, Unguarded: unguarded.signals,
		Exact: answer(s, horizon, guarded.questions), TrackerNs: guarded.timeTracker(),
	}
	for _, q := range guarded.questions {
		r.Questions = append(r.Questions, slices.Concat(q.z, finite(q.low), finite(q.high)))
	}
	return r, nil
}

// listen closes the loop from the operating point. Every call has the same setpoints and the same draws of noise.
func listen(file *ctlfile.File, program *controller.Program, guard bool, runs int, noise []float64) (*listener, error) {
	p, l, draws := file.Problem, &listener{Controller: program.NewController()}, rand.New(rand.NewPCG(2024, 3))
	l.SetGuard(guard)
	for run := range runs {
		o := simulate.Options{X0: p.XOp, Steps: setpointsInRun * hold, Noise: noise, Seed: int64(run), SkipCost: true}
		for k := range setpointsInRun {
			values := between(draws, p.Tracking.Setpoint.Min, p.Tracking.Setpoint.Max)
			o.Setpoints = append(o.Setpoints, problem.Change{Time: float64(k*hold) * p.SampleTime, Values: values})
		}
		l.Reset()
		result, err := simulate.RunController(context.Background(), file, l, o)
		if err != nil {
			return nil, err
		}
		if result.Diverged {
			return nil, fmt.Errorf("run %d has diverged", run)
		}
	}
	return l, nil
}

// noiseFor sizes the noise on each measurement by the range that it covers.
func noiseFor(measurements [][]float64) (noise []float64) {
	for _, values := range lq.Transpose(measurements) {
		noise = append(noise, noiseShare*(slices.Max(values)-slices.Min(values))/2)
	}
	return noise
}

// timeTracker replays the runs through the observer and the target alone, with the recorded moves.
func (l *listener) timeTracker() float64 {
	t, u := trackerOf(l.Controller), slices.Clone(l.Inputs[0])
	return medianNs(func() {
		for k, y := range l.Measurements {
			if k%(setpointsInRun*hold) == 0 {
				t.Reset()
			}
			l.Controller.SetSetpoint(l.Setpoints[k])
			t.Observe(y)
			t.Aim()
			t.ReachLimits()
			t.Deliver(l.moves[k], u)
		}
	}) / float64(len(l.Measurements))
}
