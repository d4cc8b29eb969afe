package main

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/mpc"
)

// question is a scaled deviation from the target, and the bounds of the system's Limits. Nil bounds are the design's.
type question struct{ z, low, high []float64 }

// fixedMPC is the peers' controller, solved by us: a fixed horizon, P as the terminal cost, and no terminal set.
type fixedMPC struct{ *mpc.Solver }

func newFixedMPC(system *lq.System, horizon int) fixedMPC {
	return fixedMPC{mpc.NewProgram(system, horizon).NewSolver()}
}

// step gives the scaled move. Each solve starts from the plan before it.
func (s fixedMPC) step(q question, move []float64) (feasible bool) {
	if q.low != nil {
		s.SetBounds(q.low, q.high)
	}
	found := s.Solve(q.z)
	s.Keep()
	s.Move(move)
	s.Shift()
	return found != mpc.Infeasible
}

// answers is what a fixedMPC makes of the recorded states.
type answers struct {
	Moves    table
	Feasible []bool
	MeanNs   float64
}

func answer(system *lq.System, horizon int, questions []question) answers {
	solver := newFixedMPC(system, horizon)
	result := answers{Moves: matrix.Zeros(len(questions), len(system.R)), Feasible: make([]bool, len(questions))}
	result.MeanNs = medianNs(func() {
		for k, q := range questions {
			result.Feasible[k] = solver.step(q, result.Moves[k])
		}
	}) / float64(len(questions))
	return result
}

// replay answers a regulator's absolute states with absolute moves, and rows [z low high] with scaled ones.
func replay(design controller.Design, horizon int, states table) answers {
	n, _ := design.System.Sizes()
	regulator := len(states[0]) == n
	var questions []question
	for _, x := range states {
		q := question{z: x[:n]}
		if bounds := infinite(x[n:]); regulator {
			floats.Sub(x, design.States.Origin)
			floats.Div(x, design.States.Scale)
		} else {
			q.low, q.high = bounds[:len(bounds)/2], bounds[len(bounds)/2:]
		}
		questions = append(questions, q)
	}
	result := answer(design.System, horizon, questions)
	if regulator {
		for _, u := range result.Moves {
			floats.Mul(u, design.Inputs.Scale)
			floats.Add(u, design.Inputs.Origin)
		}
	}
	return result
}

// infinite undoes finite, in place.
func infinite(bounds []float64) []float64 {
	for i, bound := range bounds {
		if math.Abs(bound) >= unlimited {
			bounds[i] *= math.Inf(1)
		}
	}
	return bounds
}
