package matrix

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// The square matrices of this file have at least one entry.

// Solve returns M⁻¹N. Where M is singular the entries are not finite, or meaningless.
func Solve(M, N [][]float64) [][]float64 {
	var lu mat.LU
	lu.Factorize(Dense(M))
	return result(len(N), Width(N), func(into *mat.Dense) {
		// gonum's error only warns of a large condition number, which scaling alone can cause.
		if condition, _ := lu.SolveTo(into, false, Dense(N)).(mat.Condition); math.IsInf(float64(condition), 1) {
			into.Scale(math.NaN(), into)
		}
	})
}

// Inverse returns M⁻¹, as Solve would.
func Inverse(M [][]float64) [][]float64 { return Solve(M, Identity(len(M))) }

// Spectrum returns the eigenvalues of a symmetric matrix, rising, and its eigenvectors as rows.
func Spectrum(M [][]float64) (values []float64, vectors [][]float64) {
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(len(M), slices.Concat(M...)), true) {
		return slices.Repeat([]float64{math.NaN()}, len(M)), Identity(len(M))
	}
	var columns mat.Dense
	eigen.VectorsTo(&columns)
	return eigen.Values(nil), Rows(columns.T())
}

// Power returns a symmetric matrix to a power, with eigenvalues raised to a share of the largest.
func Power(M [][]float64, exponent, floor float64) [][]float64 {
	values, vectors := Spectrum(M)
	least := floor * values[len(M)-1]
	for i, value := range values {
		values[i] = math.Pow(max(value, least), exponent)
	}
	return Congruence(Diagonal(values), vectors)
}

// Dominant returns the eigenvalue of the largest size.
func Dominant(M [][]float64) (dominant complex128) {
	var eigen mat.Eigen
	if !(Largest(M) < math.Inf(1)) || !eigen.Factorize(Dense(M), mat.EigenNone) {
		return cmplx.Inf()
	}
	for _, value := range eigen.Values(nil) {
		if cmplx.Abs(value) > cmplx.Abs(dominant) {
			dominant = value
		}
	}
	return dominant
}
