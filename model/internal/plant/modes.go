package plant

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"pwq/controller/matrix"
	"pwq/model/internal/subspace"
)

// checkModes refuses a plant with a mode that does not die by itself and that the inputs cannot move, or
// the cost cannot see. A coupling weaker than the tolerance counts as none.
func (p *Plant) checkModes(tolerance float64) error {
	s := p.System
	if mode, found := hiddenMode(s.A, matrix.T(s.B), tolerance); found {
		// Beside such growth the other modes are rounding.
		if fastest := matrix.Dominant(s.A); p.Problem.Continuous && cmplx.Abs(fastest) > 1e6 {
			return fmt.Errorf("the mode with eigenvalue %s grows too much in one sample for the plant to be stabilised; shorten sample_time", p.describeMode(fastest))
		}
		return fmt.Errorf("(A, B) is not stabilisable: no input moves the mode with eigenvalue %s, which does not die by itself; check B, or add an input",
			p.describeMode(mode))
	}
	if mode, found := hiddenMode(matrix.T(s.A), squareRoot(s.Q), tolerance); found {
		return fmt.Errorf("(A, Q) is not detectable: the cost does not see the mode with eigenvalue %s, which does not die by itself; give its states a weight in Q",
			p.describeMode(mode))
	}
	return nil
}

var errRiccati = errors.New("the Riccati equation has no stabilising solution to working precision: " +
	"(A, B) is barely stabilisable, (A, Q) barely detectable, or the sample time far too short or long for the plant")

func (p *Plant) describeMode(mode complex128) string {
	format := func(z complex128) string {
		if math.Abs(imag(z)) < 1e-7 {
			return fmt.Sprintf("%.6g", math.Round(real(z)*1e7)/1e7+0)
		}
		return fmt.Sprintf("%.6g ± %.6gi", math.Round(real(z)*1e7)/1e7+0, math.Abs(imag(z)))
	}
	if p.Problem.Continuous {
		return fmt.Sprintf("%s (%s after sampling)", format(cmplx.Log(mode)/complex(p.Problem.SampleTime, 0)), format(mode))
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
