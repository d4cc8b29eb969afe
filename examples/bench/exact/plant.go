package main

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/matrix"
	"pwq/model/optimum"
	"pwq/model/problem"
)

const unlimited = 1e30 // JSON has no infinity, and every peer reads this as one

// limits is Low ≤ Rows·deviation ≤ High.
type limits struct {
	Rows      [][]float64
	Low, High []float64
}

// plant is a regulator's problem in discrete time and in deviations.
type plant struct {
	A, B, Q, R, P, K [][]float64
	XOp, UOp         []float64
	Inputs, States   limits // the inputs' box comes first, with a row for every input
}

func plantOf(p *problem.Problem, solver *optimum.Solver) (d plant) {
	d.A, d.B, d.P, d.K = solver.Matrices()
	d.Q, d.R, d.XOp, d.UOp = p.Q, p.R, p.XOp, p.UOp
	d.Inputs, d.States = deviations(p.UOp, p.G, slices.Concat(p.UMin, p.GMin), slices.Concat(p.UMax, p.GMax)), stateLimits(p)
	return d
}

func stateLimits(p *problem.Problem) limits {
	return deviations(p.XOp, p.C, slices.Concat(p.XMin, p.YMin), slices.Concat(p.XMax, p.YMax))
}

// deviations turns absolute bounds on a vector, then on the given rows of it, into limits.
func deviations(origin []float64, rows [][]float64, low, high []float64) limits {
	all := slices.Concat(matrix.Identity(len(origin)), rows)
	for i, row := range all {
		at := floats.Dot(row, origin)
		low[i], high[i] = low[i]-at, high[i]-at
	}
	return limits{all, finite(low), finite(high)}
}

func finite(bounds []float64) (cut []float64) {
	for _, bound := range bounds {
		cut = append(cut, min(max(bound, -unlimited), unlimited))
	}
	return cut
}

// between returns a random point of a box.
func between(draws *rand.Rand, low, high []float64) []float64 {
	x := make([]float64, len(low))
	for i := range x {
		x[i] = low[i] + draws.Float64()*(high[i]-low[i])
	}
	return x
}
