package sampled

import (
	"errors"
	"fmt"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/model/internal/blocks"
	"pwq/model/internal/subspace"
)

// System returns the core's dynamics and cost, with a share of R_rate added to R.
func (s *Plant) System(share float64) (*lq.System, error) {
	nz, m := s.Size(), s.NU
	both := matrix.Identity(nz + m)
	x, u := both[:s.NX], both[nz:]
	rate := blocks.Rescale(s.InputScale, s.Tracking.RRate, s.InputScale)
	cross := matrix.Mul(matrix.T(x), blocks.Rescale(s.StateScale, s.Tracking.N, s.InputScale), u)
	W := matrix.Add(cross, matrix.T(cross))
	add := func(weight, rows [][]float64) {
		if matrix.Largest(weight) > 0 {
			W = matrix.Add(W, matrix.Congruence(weight, rows))
		}
	}
	add(blocks.Rescale(s.StateScale, s.Problem.Q, s.StateScale), x)
	add(matrix.Add(blocks.Rescale(s.InputScale, s.Problem.R, s.InputScale), matrix.Scale(share, rate)), u)
	add(blocks.Rescale(s.OutputScale, s.Tracking.Qy, s.OutputScale), s.Lift(matrix.Beside(s.C, s.D)))
	if matrix.Largest(rate) > 0 {
		add(rate, matrix.Sub(u, both[nz-m:nz]))
	}
	if !(matrix.Largest(W) < 1e100) {
		return nil, ErrOverflow
	}

	next := s.next()
	system := &lq.System{A: blocks.Columns(next, 0, nz), B: blocks.Columns(next, nz, nz+m), Q: blocks.Columns(W[:nz], 0, nz), R: blocks.Columns(W[nz:], nz, nz+m)}
	if N := blocks.Columns(W[:nz], nz, nz+m); matrix.Largest(N) > 0 {
		system.N = N
	}
	if least := leastEigenvalue(W); least < -1e-9 {
		return nil, fmt.Errorf("the cost is indefinite, so some moves would earn more than they cost: with N, the joint weight on states and inputs, "+
			"scaled to a diagonal of 1, has the eigenvalue %.3g; make N smaller, or Q and R larger", least)
	}
	if !(leastEigenvalue(system.R) > 1e-13) {
		return nil, errors.New("some move of the inputs costs nothing at the step that makes it: give each input a weight in R or R_rate")
	}
	return system, nil
}

func leastEigenvalue(W [][]float64) float64 {
	over := blocks.Inverses(subspace.DiagonalRoots(W))
	values, _ := matrix.Spectrum(blocks.Rescale(over, W, over))
	return values[0]
}
