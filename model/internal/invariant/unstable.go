package invariant

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// Neutral is the size up to which an eigenvalue counts as on the unit circle.
const Neutral = 1 + 1e-9

// Parts returns the real part of a mode's left eigenvector, and the imaginary part if it has one.
func Parts(mode lq.Mode) [][]float64 {
	parts := matrix.Zeros(2, len(mode.OnState))
	for i, weight := range mode.OnState {
		parts[0][i], parts[1][i] = real(weight), imag(weight)
	}
	if imag(mode.Value) == 0 {
		return parts[:1]
	}
	return parts
}

// unstableSpace returns rows that span the left eigenvectors of all modes that grow, or nil where they are too
// nearly parallel to tell apart.
func unstableSpace(s *lq.System) (W [][]float64) {
	for _, mode := range ModesAbove(s, Neutral) {
		W = append(W, Parts(mode)...)
	}
	if len(W) == 0 {
		return nil
	}
	if values, _ := matrix.Spectrum(matrix.Mul(W, matrix.T(W))); !(values[0] > 1e-8*values[len(W)-1]) {
		return nil
	}
	return W
}

// UnstableModes returns the modes that grow, however slowly, one of each conjugate pair. Rounding splits a repeated 1, so
// the growth must exceed what rounding can do to that eigenvalue.
func UnstableModes(s *lq.System) []lq.Mode {
	return modesAbove(s, func(condition float64) float64 { return min(Neutral+1e-13*condition, 1.001) })
}

// ModesAbove returns the modes whose eigenvalues are above a size, one of each conjugate pair.
func ModesAbove(s *lq.System, size float64) []lq.Mode {
	return modesAbove(s, func(float64) float64 { return size })
}

// modesAbove takes the size as a function of an eigenvalue's condition number.
func modesAbove(s *lq.System, size func(condition float64) float64) (modes []lq.Mode) {
	n, m := s.Sizes()
	var eigen mat.Eigen
	if !eigen.Factorize(matrix.Dense(matrix.T(s.A)), mat.EigenBoth) {
		return nil
	}
	var vectors, duals mat.CDense // of length 1
	eigen.VectorsTo(&vectors)
	eigen.LeftVectorsTo(&duals)
	for k, value := range eigen.Values(nil) {
		var overlap complex128
		for i := range n {
			overlap += cmplx.Conj(duals.At(i, k)) * vectors.At(i, k)
		}
		if cmplx.Abs(value) <= size(1/cmplx.Abs(overlap)) || imag(value) < 0 {
			continue
		}
		mode := lq.Mode{Value: value, OnState: make([]complex128, n), OnInput: make([]complex128, m)}
		for i := range n {
			mode.OnState[i] = vectors.At(i, k)
			for j, effect := range s.B[i] {
				mode.OnInput[j] += vectors.At(i, k) * complex(effect, 0)
			}
		}
		modes = append(modes, mode)
	}
	return modes
}

// HeldModes returns a polygon of the unstable modes that the inputs can bring to rest within some steps. It has no rows
// unless the modes span one or two dimensions.
//
// With the modes y = Wx and WA = ΛW, those states are the sums −Σₖ Λ⁻ᵏ⁻¹WBuₖ. The corners are such sums, each
// with the inputs that go furthest in one direction.
func HeldModes(s *lq.System, steps int) lq.Rows {
	W := unstableSpace(s)
	if len(W) == 0 || len(W) > 2 {
		return lq.Rows{}
	}
	back := matrix.Mul(W, matrix.T(W), matrix.Inverse(matrix.Mul(W, s.A, matrix.T(W)))) // Λ⁻¹
	var pushes [][]float64                                                              // of each input, step after step
	for push := matrix.Scale(-1, matrix.Mul(W, s.B)); len(pushes) < steps*len(s.R); {
		push = matrix.Mul(back, push)
		pushes = append(pushes, matrix.T(push)...)
	}
	// In these coordinates the set is about round.
	round := matrix.Power(matrix.Gram(pushes), -0.5, 1e-12)
	W, pushes = matrix.Mul(round, W), matrix.Mul(pushes, round)
	corner := func(direction ...float64) []float64 {
		sum := make([]float64, len(W))
		for k, push := range pushes {
			bound := s.UMax[k%len(s.R)]
			if vec.Dot(push, direction) < 0 {
				bound = s.UMin[k%len(s.R)]
			}
			vec.AddScaled(sum, (1-1e-6)*max(-1e6, min(bound, 1e6)), push)
		}
		return sum
	}
	if len(W) == 1 {
		return lq.Rows{Normals: W, Low: corner(-1), High: corner(1)}
	}
	const corners = 32
	var sides [][]float64
	for k, from := 1, corner(1, 0); k <= corners; k++ {
		sine, cosine := math.Sincos(2 * math.Pi * float64(k%corners) / corners)
		to := corner(cosine, sine)
		if slices.Equal(from, to) {
			continue
		}
		area := from[0]*to[1] - from[1]*to[0]
		if !(area > 0) {
			return lq.Rows{}
		}
		sides, from = append(sides, []float64{(to[1] - from[1]) / area, (from[0] - to[0]) / area}), to
	}
	return PairUp(matrix.Mul(sides, W))
}

// PairUp writes opposite sides as one row, which halves a step's work on a symmetric set.
func PairUp(sides [][]float64) (rows lq.Rows) {
next:
	for _, side := range sides {
		for i, normal := range rows.Normals {
			ratio := vec.Dot(side, normal) / vec.Dot(normal, normal)
			if ratio >= 0 || !math.IsInf(rows.Low[i], -1) {
				continue
			}
			rest := slices.Clone(side)
			if vec.AddScaled(rest, -ratio, normal); vec.Dot(rest, rest) <= 1e-28*vec.Dot(side, side) {
				rows.Low[i] = 1 / ratio
				continue next
			}
		}
		rows.Add(side, math.Inf(-1), 1)
	}
	return rows
}
