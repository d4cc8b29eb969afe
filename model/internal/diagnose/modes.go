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
	"pwq/model/internal/riccati"
	"pwq/model/internal/sampled"
	"pwq/model/internal/subspace"
	"pwq/model/problem"
)

// Solve completes a system with its Riccati solution, or says why it has none.
func Solve(p *problem.Problem, s *lq.System) error {
	modes := forModes(s)
	if err := checkModes(p, modes, 1e-11); err != nil {
		return err
	}
	if riccati.Solve(s) {
		return nil
	}
	return cmp.Or(checkModes(p, modes, 1e-6), errRiccati)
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
	if mode, found := hiddenMode(matrix.T(s.A), blocks.Columns(measured, 0, s.NX), 1e-10); found {
		return fmt.Errorf("the plant is not detectable from what is measured: no measurement shows the mode with eigenvalue %s, which does not die by itself; "+
			"add an output that shows it to observer.measured", describeMode(s.Problem, mode))
	}
	return nil
}

// checkModes refuses a plant with a mode that does not die by itself and that the inputs cannot move, or
// the cost cannot see. A coupling weaker than the tolerance counts as none.
func checkModes(p *problem.Problem, s *lq.System, tolerance float64) error {
	if mode, found := hiddenMode(s.A, matrix.T(s.B), tolerance); found {
		// Beside such growth the other modes are rounding.
		if fastest := matrix.Dominant(s.A); p.Continuous && cmplx.Abs(fastest) > 1e6 {
			return fmt.Errorf("the mode with eigenvalue %s grows too much in one sample for the plant to be stabilised; shorten sample_time", describeMode(p, fastest))
		}
		return fmt.Errorf("(A, B) is not stabilisable: no input moves the mode with eigenvalue %s, which does not die by itself; check B, or add an input",
			describeMode(p, mode))
	}
	if mode, found := hiddenMode(matrix.T(s.A), subspace.SquareRoot(s.Q), tolerance); found {
		return fmt.Errorf("(A, Q) is not detectable: the cost does not see the mode with eigenvalue %s, which does not die by itself; give its states a weight in Q",
			describeMode(p, mode))
	}
	return nil
}

var errRiccati = errors.New("the Riccati equation has no stabilising solution to working precision: " +
	"(A, B) is barely stabilisable, (A, Q) barely detectable, or the sample time far too short or long for the plant")

func describeMode(p *problem.Problem, mode complex128) string {
	format := func(z complex128) string {
		if math.Abs(imag(z)) < 1e-7 {
			return fmt.Sprintf("%.6g", math.Round(real(z)*1e7)/1e7+0)
		}
		return fmt.Sprintf("%.6g ± %.6gi", math.Round(real(z)*1e7)/1e7+0, math.Abs(imag(z)))
	}
	if p.Continuous {
		return fmt.Sprintf("%s (%s after sampling)", format(cmplx.Log(mode)/complex(p.SampleTime, 0)), format(mode))
	}
	return format(mode)
}

// hiddenMode returns the largest eigenvalue of A outside the smallest invariant subspace that holds the
// given vectors, if it is on or outside the unit circle.
func hiddenMode(A, vectors [][]float64, tolerance float64) (mode complex128, found bool) {
	// A − I has the same invariant subspaces, and keeps its size under fast sampling.
	motion := matrix.Sub(A, matrix.Identity(len(A)))
	hidden := subspace.Unreached(motion, vectors, tolerance, tolerance*matrix.Largest(motion)+1e-15)
	if len(hidden) == 0 {
		return 0, false
	}
	mode = matrix.Dominant(matrix.Add(hidden, matrix.Identity(len(hidden))))
	return mode, cmplx.Abs(mode) >= 1-1e-9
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
