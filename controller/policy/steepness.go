package policy

import (
	"math"
	"slices"

	"pwq/controller/internal/qp"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// steepest is the most curvature that a hinge may have in u, as a multiple of H. Both algorithms stop when the
// set of active hinges repeats. A hinge that is active only by rounding then holds the move off the minimiser,
// by that multiple of the rounding: here, by about 2e-7 of the move.
const steepest = 1e9

// newSteepness returns the function that gives a slope's curvature as a share of the steepest allowed.
func newSteepness(system *lq.System) func(slope []float64) float64 {
	m := len(system.H)
	factor, white := make([]float64, m*m), make([]float64, m)
	qp.Cholesky(factor, slices.Concat(system.H...), m)
	return func(slope []float64) float64 {
		qp.Forward(white, factor, slope)
		return vec.Dot(white, white) / steepest
	}
}

// Steepness returns, for each unit, its curvature in u as a share of the most at which a step can be trusted
// to reach its minimiser.
func Steepness(system *lq.System, network lq.Network) (shares []float64) {
	steepness := newSteepness(system)
	for _, w := range network.W {
		shares = append(shares, steepness(matrix.Mul([][]float64{w[:len(system.B)]}, system.B)[0]))
	}
	return shares
}

// Reached reports whether the last Solve, which succeeded, is known to have reached the minimiser. It is not
// where the algorithm ran out of steps, or ended at a hinge that is too steep. With one input there is no direction across
// such a hinge in which H could be lost, so it matters only where rounding decides whether it is active.
func (w *Policy) Reached() bool {
	for _, i := range w.steep {
		depth := -w.solver.Levels[i]
		if w.inputs == 1 {
			depth = math.Abs(depth)
		}
		if !(depth > 1e-9*math.Abs(w.solver.Offsets[i])) {
			return false
		}
	}
	return !w.solver.Stalled
}
