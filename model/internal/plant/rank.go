package plant

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"pwq/controller/matrix"
)

// squareRoot returns an F with F'F = W and no more rows than the rank of W, which is semidefinite.
func squareRoot(W [][]float64) (F [][]float64) {
	roots := diagonalRoots(W)
	values, vectors := matrix.Spectrum(rescale(inverses(roots), W, inverses(roots)))
	for i, value := range values {
		if value > 1e-13 {
			F = append(F, matrix.Multiple(math.Sqrt(value), vectors[i]))
		}
	}
	return rescale(nil, F, roots)
}

// diagonalRoots returns the square roots of a matrix's diagonal, with 1 for an entry that is not positive.
func diagonalRoots(W [][]float64) []float64 {
	roots := make([]float64, len(W))
	for i := range W {
		if roots[i] = math.Sqrt(W[i][i]); !(roots[i] > 0) {
			roots[i] = 1
		}
	}
	return roots
}

// split is the singular value decomposition of a matrix M, cut off at a rank.
type split struct {
	inverse [][]float64 // the pseudoinverse
	seen    [][]float64 // as rows, vectors whose images under M are orthonormal and span its range
	null    [][]float64 // as rows, an orthonormal basis of its null space
}

// decompose splits a matrix with the given number of columns. Singular values up to the floor count as 0.
func decompose(M [][]float64, columns int, floor float64) split {
	s := split{inverse: matrix.Zeros(columns, len(M)), null: matrix.Identity(columns)}
	var svd mat.SVD
	if len(M) == 0 || columns == 0 || !(matrix.Largest(M) < math.Inf(1)) || !svd.Factorize(matrix.Dense(M), mat.SVDThinU|mat.SVDFullV) {
		return s
	}
	var U, V mat.Dense
	svd.UTo(&U)
	svd.VTo(&V)
	left, right := matrix.Rows(U.T()), matrix.Rows(V.T())
	for k, value := range svd.Values(nil) {
		if value > floor {
			s.seen = append(s.seen, matrix.Multiple(1/value, right[k]))
		}
	}
	if rank := len(s.seen); rank > 0 {
		s.inverse = matrix.Mul(matrix.T(s.seen), left[:rank])
	}
	s.null = right[len(s.seen):]
	return s
}

// balance returns the factors that give each row of M a length of 1, or leave a row of zeros alone.
func balance(M [][]float64) []float64 {
	factors := make([]float64, len(M))
	for i, row := range M {
		if factors[i] = 1 / norm(row); !(factors[i] < math.Inf(1)) {
			factors[i] = 1
		}
	}
	return factors
}

// decomposeRows is decompose for equations, whose rank does not depend on the size of each row.
func decomposeRows(M [][]float64, columns int) split {
	factors := balance(M)
	s := decompose(rescale(factors, M, nil), columns, 1e-11)
	s.inverse = rescale(nil, s.inverse, factors)
	return s
}
