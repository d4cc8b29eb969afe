// Package diagnose refuses a problem that has no solution, and warns of one that barely has, in the names of its signals.
package diagnose

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/model/internal/blocks"
	"pwq/model/internal/invariant"
	"pwq/model/internal/riccati"
	"pwq/model/internal/sampled"
	"pwq/model/internal/subspace"
	"pwq/model/problem"
)

// Solve completes a system with its Riccati solution, or says why it has none. The scales are the plant's states'.
func Solve(p *problem.Problem, s *lq.System, scales []float64) error {
	modes, n := forModes(s), naming{p, scales}
	err := n.checkModes(modes, 1e-11)
	if err == nil && riccati.Solve(s) {
		return nil
	}
	// Beside such growth the other modes are rounding.
	if fastest := matrix.Dominant(s.A); p.Continuous && cmplx.Abs(fastest) > 1e6 {
		return fmt.Errorf("the mode with eigenvalue %s grows too much in one sample for the plant to be stabilised; shorten sample_time", n.eigenvalue(fastest))
	}
	return cmp.Or(err, n.checkModes(modes, 1e-6), errRiccati)
}

// forModes returns a system without N that has the same modes to move and to see. A weight that N cancels is exactly 0.
func forModes(s *lq.System) *lq.System {
	A, Q, _ := riccati.WithoutCrossTerm(s)
	kept := make([]float64, len(Q))
	for i := range Q {
		if Q[i][i] > 1e-12*s.Q[i][i] {
			kept[i] = 1
		}
	}
	return &lq.System{A: A, B: s.B, Q: blocks.Rescale(kept, Q, kept), R: s.R}
}

// CheckMeasured refuses measurements that miss a mode which does not die by itself.
func CheckMeasured(s *sampled.Plant) error {
	measured, _ := s.Measured()
	if hidden, found := hiddenMode(matrix.T(s.A), blocks.Columns(measured, 0, s.NX), 1e-10); found {
		return naming{s.Problem, s.StateScale}.unmeasured(hidden)
	}
	return nil
}

// checkModes refuses a plant with a mode that does not die by itself and that the inputs cannot move, or
// the cost cannot see. A coupling weaker than the tolerance counts as none.
func (n naming) checkModes(s *lq.System, tolerance float64) error {
	if hidden, found := hiddenMode(s.A, matrix.T(s.B), tolerance); found {
		return n.unmoved(hidden)
	}
	if hidden, found := hiddenMode(matrix.T(s.A), subspace.SquareRoot(s.Q), tolerance); found {
		return n.unweighed(hidden)
	}
	return nil
}

var errRiccati = errors.New("the Riccati equation has no stabilising solution to working precision: " +
	"(A, B) is barely stabilisable, (A, Q) barely detectable, or the sample time far too short or long for the plant")

// mode is an eigenvalue, with its eigenvector on the scaled states.
type mode struct {
	value  complex128
	vector [][]float64 // the real and imaginary parts
}

// hiddenMode returns the largest eigenvalue of A outside the smallest invariant subspace that holds the
// given vectors, with its left eigenvector, if it is on or outside the unit circle.
func hiddenMode(A, vectors [][]float64, tolerance float64) (hidden mode, found bool) {
	// A − I has the same invariant subspaces, and keeps its size under fast sampling.
	motion := matrix.Sub(A, matrix.Identity(len(A)))
	rest := subspace.Complement(motion, vectors, tolerance, tolerance*matrix.Largest(motion)+1e-15)
	if len(rest) == 0 {
		return hidden, false
	}
	within := &lq.System{A: matrix.Mul(rest, A, matrix.T(rest)), B: make([][]float64, len(rest))}
	for _, m := range invariant.ModesAbove(within, 1-1e-9) {
		if cmplx.Abs(m.Value) > cmplx.Abs(hidden.value) {
			hidden, found = mode{m.Value, matrix.Mul(invariant.Parts(m), rest)}, true
		}
	}
	for _, part := range hidden.vector {
		for i, entry := range part {
			if math.Abs(entry) < 1e-9 { // the vector's length is 1
				part[i] = 0
			}
		}
	}
	return hidden, found
}

// CheckTracked refuses a tracked output that is the same in every steady state, unless so is its setpoint.
func CheckTracked(s *sampled.Plant) error {
	free := subspace.DecomposeRows(matrix.Beside(s.Motion(), s.B), s.NX+s.NU).Null
	for k, i := range s.Tracked() {
		fixed := s.Tracking.Setpoint.Min[k] == s.Tracking.YOp[i] && s.Tracking.Setpoint.Max[k] == s.Tracking.YOp[i]
		if !fixed && blocks.Norm(matrix.Apply(free, slices.Concat(s.C[i], s.D[i]))) < 1e-10 {
			return fmt.Errorf("no input can move the tracked output %s at rest: in every steady state it is %.6g, as a speed is; "+
				"leave it out of setpoint.outputs, or check B and C", s.Tracking.Outputs[i], s.Tracking.YOp[i]+0)
		}
	}
	return nil
}
