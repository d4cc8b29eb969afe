package sampled

import (
	"pwq/controller/matrix"
	"pwq/model/internal/blocks"
	"pwq/model/internal/subspace"
)

// TrackedWeight returns the weight on the tracked outputs: their part of Qy, and Q on the least state that gives them.
func (s *Plant) TrackedWeight() [][]float64 {
	tracked := s.Tracked()
	own := blocks.Chosen(matrix.T(blocks.Chosen(blocks.Rescale(s.OutputScale, s.Tracking.Qy, s.OutputScale), tracked)), tracked)
	return matrix.Add(own, matrix.Congruence(blocks.Rescale(s.StateScale, s.Problem.Q, s.StateScale), subspace.DecomposeRows(blocks.Chosen(s.C, tracked), s.NX).Inverse))
}

// InputMetric returns the F by which |Fu| is the distance of inputs from the operating point: R where that is
// definite, and else R + R_rate.
func (s *Plant) InputMetric() [][]float64 {
	for _, share := range []float64{0, 1} {
		if root := subspace.SquareRoot(blocks.Rescale(s.InputScale, matrix.Add(s.Problem.R, matrix.Scale(share, s.Tracking.RRate)), s.InputScale)); len(root) == s.NU {
			return root
		}
	}
	return matrix.Identity(s.NU)
}
