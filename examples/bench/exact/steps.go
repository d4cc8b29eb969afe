package main

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/offmodel"
	"pwq/model/optimum"
	"pwq/model/problem"
	"pwq/model/simulate"
	"pwq/model/stopwatch"
)

const (
	runSteps  = 300
	heldSteps = 30
	pastShare = 0.01 // of a limit's distance from the operating point
)

// Noise on the measurements, as shares of half their range.
var noiseShares = [...]float64{noiseShare / 100, noiseShare, 10 * noiseShare}

// timeSteps returns the times of each kind of run.
func timeSteps(file *ctlfile.File, program *controller.Program, starts int) (map[string]*stopwatch.Times, error) {
	solver, err := optimum.New(file.Problem)
	if err != nil {
		return nil, err
	}
	times, watch := map[string]*stopwatch.Times{}, stopwatch.New(program)
	for kind, runs := range hardRuns(file, solver, starts) {
		watch.Times = new(stopwatch.Times)
		times[kind] = watch.Times
		for seed, o := range runs {
			o.Steps, o.Seed, o.SkipCost = runSteps, int64(seed), true
			if s := file.Problem.Setpoints(); len(s.Names) > 0 {
				o.Steps = max(runSteps, 2*file.Derived.MaxHorizon)
				o.Setpoints = setpointSteps(file.Problem, o.Steps, uint64(seed))
			}
			watch.Reset()
			if _, err := simulate.RunController(context.Background(), file, watch, o); err != nil {
				return nil, err
			}
		}
	}
	return times, watch.Err()
}

// setpointSteps returns four changes of setpoint. Half of their entries lie on an edge of the range.
func setpointSteps(p *problem.Problem, steps int, seed uint64) (schedule simulate.Schedule) {
	draws, s := rand.New(rand.NewPCG(seed, 6)), p.Tracking.Setpoint
	for k := range 4 {
		values := between(draws, s.Min, s.Max)
		for i, value := range values { // the controller clamps them
			values[i] = 2*value - (s.Min[i]+s.Max[i])/2
		}
		schedule = append(schedule, problem.Change{Time: float64(k*steps/5) * p.SampleTime, Values: values})
	}
	return schedule
}

func hardRuns(file *ctlfile.File, solver *optimum.Solver, starts int) map[string][]simulate.Options {
	p, draws, runs := file.Problem, rand.New(rand.NewPCG(2024, 4)), map[string][]simulate.Options{}
	add := func(kind string, x, noise []float64) {
		runs[kind] = append(runs[kind], simulate.Options{X0: x, Noise: noise})
	}
	x0 := simulate.DefaultStart(file, solver)
	add("x0", x0, nil)
	noisy := [][]float64{x0}
	for len(p.Setpoints().Names) > 0 && len(noisy) < starts/2 { // the setpoints make the runs differ
		noisy = append(noisy, x0)
	}
	for len(p.Setpoints().Names) == 0 && len(runs["region"]) < starts {
		x := between(draws, p.RegionMin, p.RegionMax)
		if !solver.Solve(x).Feasible {
			add("unrecoverable", x, nil)
			for tries := 0; tries < 100 && !solver.Solve(x).Feasible; tries++ {
				x = stretched(p, x, 0.8)
			}
		}
		if add("region", x, nil); len(noisy) < starts/2 {
			noisy = append(noisy, x)
		}
	}
	halfWidths := offmodel.NewTask(file, x0, runSteps).Ranges
	floats.Scale(0.5, halfWidths)
	for _, x := range noisy {
		for _, share := range noiseShares {
			add("noise", x, floats.ScaleTo(make([]float64, len(halfWidths)), share, halfWidths))
		}
	}
	for _, x := range slices.Concat(pastLimits(p, x0), pastLimits(p, p.XOp)) {
		add("past a limit", x, nil)
	}
	return runs
}

// stretched multiplies a state's deviation from the operating point.
func stretched(p *problem.Problem, x []float64, factor float64) []float64 {
	deviation := floats.SubTo(make([]float64, len(x)), x, p.XOp)
	return floats.AddScaledTo(deviation, p.XOp, factor, deviation)
}

// pastLimits returns, for each side of each limit on the states, the nearest point to x that is a little beyond it.
func pastLimits(p *problem.Problem, x []float64) (starts [][]float64) {
	l := stateLimits(p)
	for i, row := range l.Rows {
		for _, bound := range []float64{l.Low[i], l.High[i]} {
			if math.Abs(bound) < unlimited {
				gap := (1+pastShare)*bound - floats.Dot(row, x) + floats.Dot(row, p.XOp)
				starts = append(starts, floats.AddScaledTo(make([]float64, len(x)), x, gap/floats.Dot(row, row), row))
			}
		}
	}
	return starts
}

// timeHeld takes, in each of some random directions, a state just outside the recoverable set and one far outside.
func timeHeld(file *ctlfile.File, program *controller.Program, directions int) (*stopwatch.Times, error) {
	p, draws := file.Problem, rand.New(rand.NewPCG(2024, 5))
	solver, err := optimum.New(p)
	if err != nil {
		return nil, err
	}
	watch, u := stopwatch.New(program), slices.Clone(p.UOp)
	for range directions {
		edge := stretched(p, between(draws, p.RegionMin, p.RegionMax), 0.01)
		for tries := 0; solver.Solve(edge).Feasible; tries++ {
			if edge = stretched(p, edge, 1.1); tries == 200 {
				return nil, errors.New("found no unrecoverable state")
			}
		}
		for _, x := range [][]float64{edge, stretched(p, edge, 3)} {
			watch.Reset()
			for range heldSteps {
				watch.Step(x, u)
			}
		}
	}
	return watch.Times, watch.Err()
}
