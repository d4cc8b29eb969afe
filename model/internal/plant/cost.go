package plant

import (
	"errors"
	"fmt"

	"pwq/controller/lq"
	"pwq/controller/matrix"
)

// driftWeight is the share of R_rate that is added to R where inputs could otherwise drift at no cost.
const driftWeight = 1e-3

// system returns the core's dynamics and cost, with a share of R_rate added to R.
func (s *sampled) system(share float64) (*lq.System, error) {
	nz, m := s.size(), s.m
	both := matrix.Identity(nz + m)
	x, u := both[:s.n], both[nz:]
	rate := rescale(s.inputs, s.t.RRate, s.inputs)
	cross := matrix.Mul(matrix.T(x), rescale(s.states, s.t.N, s.inputs), u)
	W := matrix.Add(cross, matrix.T(cross))
	add := func(weight, rows [][]float64) {
		if matrix.Largest(weight) > 0 {
			W = matrix.Add(W, matrix.Congruence(weight, rows))
		}
	}
	add(rescale(s.states, s.source.Q, s.states), x)
	add(matrix.Add(rescale(s.inputs, s.source.R, s.inputs), matrix.Scale(share, rate)), u)
	add(rescale(s.outputs, s.t.Qy, s.outputs), s.lift(matrix.Beside(s.C, s.D)))
	if matrix.Largest(rate) > 0 {
		add(rate, matrix.Sub(u, both[nz-m:nz]))
	}
	if !(matrix.Largest(W) < 1e100) {
		return nil, errOverflow
	}

	next := s.next()
	system := &lq.System{A: columns(next, 0, nz), B: columns(next, nz, nz+m), Q: columns(W[:nz], 0, nz), R: columns(W[nz:], nz, nz+m)}
	if N := columns(W[:nz], nz, nz+m); matrix.Largest(N) > 0 {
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
	over := inverses(diagonalRoots(W))
	values, _ := matrix.Spectrum(rescale(over, W, over))
	return values[0]
}

// forModes returns a system without N that has the same modes to move and to see. A weight that N cancels is exactly 0.
func forModes(s *lq.System) *lq.System {
	A, Q, _ := withoutCrossTerm(s)
	kept := make([]float64, len(Q))
	for i := range Q {
		if Q[i][i] > 1e-12*s.Q[i][i] {
			kept[i] = 1
		}
	}
	return &lq.System{A: A, B: s.B, Q: rescale(kept, Q, kept), R: s.R}
}

// regulator returns the core's system with its Riccati solution, and the share of R_rate that it had to add to R.
func (s *sampled) regulator() (system *lq.System, share float64, err error) {
	for _, share = range []float64{0, driftWeight} {
		if system, err = s.system(share); err != nil {
			return nil, 0, err
		}
		modes := &Plant{Problem: s.source, System: forModes(system)}
		if err = modes.checkModes(1e-11); err == nil {
			if solveRiccati(system) {
				return system, share, nil
			}
			if err = modes.checkModes(1e-6); err == nil {
				err = errRiccati
			}
		}
	}
	return nil, 0, err
}
