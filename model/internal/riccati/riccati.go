// Package riccati solves the discrete Riccati and Lyapunov equations.
package riccati

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/model/internal/blocks"
)

// Solve fills in P, H and K, and reports whether there is a stabilising solution.
func Solve(s *lq.System) (solved bool) {
	A, Q, shift := WithoutCrossTerm(s)
	if s.P, solved = solve(A, s.B, Q, s.R); solved {
		s.H, s.K = gain(A, s.B, s.R, s.P)
		s.K = matrix.Add(s.K, shift)
	}
	return solved
}

// WithoutCrossTerm returns the plant and the weight on x after the change of input u = ũ − shift·x, which
// leaves no cross term.
func WithoutCrossTerm(s *lq.System) (A, Q, shift [][]float64) {
	if s.N == nil {
		return s.A, s.Q, matrix.Zeros(len(s.R), len(s.A))
	}
	shift = matrix.Solve(s.R, matrix.T(s.N))
	return ClosedLoop(s.A, s.B, shift), matrix.Symmetric(matrix.Sub(s.Q, matrix.Mul(s.N, shift))), shift
}

// solve returns the stabilising solution of P = Q + A'PA − A'PB(R + B'PB)⁻¹B'PA, or false.
//
// The doubling algorithm gets close without inverting A. Newton's method, one Lyapunov equation a step,
// then wins back what a tiny R loses to rounding.
func solve(A, B, Q, R [][]float64) (P [][]float64, ok bool) {
	// Any stabilising gain will do as Newton's start, so a larger R stands in where doubling fails.
	for _, factor := range []float64{1, 1e4, 1e8} {
		start := matrix.Scale(factor, R)
		_, K := gain(A, B, start, double(A, B, Q, start))
		if !Stable(A, B, K) {
			continue
		}
		change := math.Inf(1)
		for range 60 {
			next := Lyapunov(ClosedLoop(A, B, K), matrix.Add(Q, matrix.Congruence(R, K)))
			_, K = gain(A, B, R, next)
			if P != nil {
				last := change
				if change = matrix.Largest(matrix.Sub(next, P)) / max(matrix.Largest(next), 1e-300); change < 1e-14 || change < 1e-7 && change >= last {
					return next, Stable(A, B, K)
				}
			}
			P = next
		}
		P = nil
	}
	return nil, false
}

// double is the structure-preserving doubling algorithm. Each round doubles the horizon for which P is the cost.
func double(A, B, Q, R [][]float64) [][]float64 {
	G, P := matrix.Symmetric(matrix.Mul(B, matrix.Solve(R, matrix.T(B)))), Q
	for range 60 {
		W := matrix.Add(matrix.Identity(len(A)), matrix.Mul(G, P))
		if !(matrix.Largest(W) < 1e150) {
			break
		}
		step := matrix.Solve(W, A)
		P = matrix.Add(P, matrix.Symmetric(matrix.Mul(matrix.T(A), P, step)))
		G = matrix.Symmetric(matrix.Add(G, matrix.Mul(A, matrix.Solve(W, G), matrix.T(A))))
		if A = matrix.Mul(A, step); !(matrix.Largest(A) > 1e-12) {
			break
		}
	}
	return P
}

// gain returns H = R + B'PB and K = H⁻¹B'PA.
func gain(A, B, R, P [][]float64) (H, K [][]float64) {
	H = matrix.Add(R, matrix.Congruence(P, B))
	if !(matrix.Largest(H) < math.Inf(1)) {
		return H, matrix.Scale(math.NaN(), matrix.T(B))
	}
	return H, matrix.Solve(H, matrix.Mul(matrix.T(B), P, A))
}

// ClosedLoop returns A − BK.
func ClosedLoop(A, B, K [][]float64) [][]float64 { return matrix.Sub(A, matrix.Mul(B, K)) }

func Stable(A, B, K [][]float64) bool {
	return cmplx.Abs(matrix.Dominant(ClosedLoop(A, B, K))) < 1-1e-9
}

// Lyapunov returns Σ A'ᵏWAᵏ for a stable A, doubling the number of terms each round.
func Lyapunov(A, W [][]float64) [][]float64 {
	power, sum := matrix.Dense(A), matrix.Dense(W)
	var further mat.Dense
	for round := 0; round < 50 && blocks.Peak(power.RawMatrix().Data) > 1e-12; round++ {
		further.Product(power.T(), sum, power)
		sum.Add(sum, &further)
		power.Mul(power, power)
	}
	return matrix.Symmetric(matrix.Rows(sum))
}
