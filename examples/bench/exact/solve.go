package main

import (
	"errors"
	"fmt"
	"time"

	"pwq/model/ctlfile"
	"pwq/model/optimum"
)

// coldSolve is the optimum at X, and the seconds that a new solver takes to find it.
type coldSolve struct {
	plant
	X              []float64
	Value, Seconds float64
	Horizon        int
}

func timeSolve(path string) (*coldSolve, error) {
	p, _, err := ctlfile.ReadProblem(path)
	if err != nil {
		return nil, err
	}
	if p.X0 == nil || p.Tracking != nil {
		return nil, errors.New("expected a plain regulator with simulation.x0")
	}
	solver, err := optimum.New(p)
	if err != nil {
		return nil, err
	}
	began := time.Now()
	best := solver.Solve(p.X0)
	took := time.Since(began)
	if !best.Feasible {
		return nil, fmt.Errorf("%v has no optimum (%s)", p.X0, best.Reason)
	}
	return &coldSolve{plantOf(p, solver), p.X0, best.Value, took.Seconds(), best.Horizon}, nil
}
