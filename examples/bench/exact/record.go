package main

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/optimum"
	"pwq/model/problem"
)

const (
	noiseShare = 1e-3  // the noise's standard deviation, as a share of the region's half-width
	patience   = 50    // unrecoverable steps in a row after which a run has left for good
	longestRun = 20000 // steps
)

// recordedRuns holds a plant, in deviations, and runs on it, in absolute states.
type recordedRuns struct {
	plant
	Units int

	Runs          [][][]float64 // from the start up to the last state outside O∞
	Optima        []float64     // J* at each start
	Unrecoverable int           // steps kept in Runs although no plan recovers their state
	Cut           int           // runs that left the recoverable set for good, and end where they left it
}

type policy func(x, u []float64) controller.Status

type recorder struct {
	recordedRuns
	problem *problem.Problem
	solver  *optimum.Solver
}

func record(file *ctlfile.File, byMPC bool, starts int) (*recordedRuns, error) {
	p := file.Problem
	solver, err := optimum.New(p)
	if err != nil {
		return nil, err
	}
	program, err := file.Program()
	if err != nil {
		return nil, err
	}
	r := recorder{problem: p, solver: solver}
	r.plant, r.Units = plantOf(p, solver), len(file.Network.B)

	draws, guarded := rand.New(rand.NewPCG(2024, 1)), program.NewController()
	for tries := 0; len(r.Runs) < starts; tries++ {
		if tries > 1000*starts {
			return nil, fmt.Errorf("only %d of %d states drawn are recoverable and outside O∞", len(r.Runs), tries)
		}
		x := between(draws, p.RegionMin, p.RegionMax)
		best := solver.Solve(x)
		if !best.Feasible || best.Horizon == 0 {
			continue
		}
		guarded.Reset()
		step := policy(guarded.Step)
		if byMPC {
			step = solver.Step
		}
		if err := r.addRun(x, step); err != nil {
			return nil, err
		}
		r.Optima = append(r.Optima, best.Value)
	}
	return &r.recordedRuns, nil
}

func (r *recorder) addRun(x []float64, step policy) error {
	noise := rand.New(rand.NewPCG(uint64(len(r.Runs)), 2))
	u := make([]float64, len(r.UOp))
	var run [][]float64
	for streak := 0; !r.solver.Unconstrained(x); x = r.next(x, u, noise) {
		if len(run) == longestRun {
			return fmt.Errorf("the run from %v is not in O∞ after %d steps", run[0], longestRun)
		}
		run = append(run, x)
		if r.solver.Step(x, u) == controller.OK {
			streak = 0
		} else {
			streak++
			r.Unrecoverable++
		}
		if streak == patience {
			run = run[:len(run)-patience]
			r.Unrecoverable -= patience
			r.Cut++
			break
		}
		step(x, u)
	}
	r.Runs = append(r.Runs, run)
	return nil
}

func (r *recorder) next(x, u []float64, noise *rand.Rand) []float64 {
	dx, du := floats.SubTo(make([]float64, len(x)), x, r.XOp), floats.SubTo(make([]float64, len(u)), u, r.UOp)
	next := slices.Clone(r.XOp)
	for i := range next {
		halfWidth := (r.problem.RegionMax[i] - r.problem.RegionMin[i]) / 2
		next[i] += floats.Dot(r.A[i], dx) + floats.Dot(r.B[i], du) + noiseShare*halfWidth*noise.NormFloat64()
	}
	return next
}
