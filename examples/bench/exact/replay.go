package main

import (
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/lq"
	"pwq/controller/mpc"
	"pwq/model/ctlfile"
)

// question is a scaled deviation from the target, and the bounds of the system's Limits. Nil bounds are the design's.
type question struct{ z, low, high []float64 }

// answers is what exact MPC with a fixed horizon makes of the recorded states.
type answers struct {
	Moves    [][]float64
	Feasible []bool
	MeanNs   float64
}

// answer gives scaled moves. Each solve starts from the plan before it.
func answer(system *lq.System, horizon int, questions []question) (result answers) {
	solver := mpc.NewProgram(system, horizon).NewSolver()
	step := func(q question, u []float64) mpc.Result {
		if q.low != nil {
			solver.SetBounds(q.low, q.high)
		}
		found := solver.Solve(q.z)
		solver.Keep()
		solver.Move(u)
		solver.Shift()
		return found
	}
	u := make([]float64, len(system.R))
	for _, q := range questions {
		result.Feasible = append(result.Feasible, step(q, u) != mpc.Infeasible)
		result.Moves = append(result.Moves, slices.Clone(u))
	}
	result.MeanNs = medianNs(func() {
		for _, q := range questions {
			step(q, u)
		}
	}) / float64(len(questions))
	return result
}

// replay answers a regulator's runs with absolute moves.
func replay(file *ctlfile.File, horizon int, runs [][][]float64) (*answers, error) {
	program, err := file.Program()
	if err != nil {
		return nil, err
	}
	design := designOf(program)
	var questions []question
	for _, x := range slices.Concat(runs...) {
		floats.Sub(x, design.States.Origin)
		floats.Div(x, design.States.Scale)
		questions = append(questions, question{z: x})
	}
	result := answer(design.System, horizon, questions)
	for _, u := range result.Moves {
		floats.Mul(u, design.Inputs.Scale)
		floats.Add(u, design.Inputs.Origin)
	}
	return &result, nil
}

// medianNs repeats work for a tenth of a second, and returns its median time.
func medianNs(work func()) float64 {
	var times []float64
	for first := time.Now(); len(times) == 0 || time.Since(first) < 100*time.Millisecond; {
		began := time.Now()
		work()
		times = append(times, float64(time.Since(began)))
	}
	slices.Sort(times)
	return times[len(times)/2]
}
