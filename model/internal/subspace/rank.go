package subspace

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"pwq/controller/matrix"
	"pwq/model/internal/blocks"
)

// SquareRoot returns an F with F'F = W and no more rows than the rank of W, which is semidefinite.
func SquareRoot(W [][]float64) (F [][]float64) {
	roots := DiagonalRoots(W)
	values, vectors := matrix.Spectrum(blocks.Rescale(blocks.Inverses(roots), W, blocks.Inverses(roots)))
	for i, value := range values {
		if value > 1e-13 {
			F = append(F, matrix.Multiple(math.Sqrt(value), vectors[i]))
		}
	}
	return blocks.Rescale(nil, F, roots)
}

// DiagonalRoots returns the square roots of a matrix's diagonal, with 1 for an entry that is not positive.
func DiagonalRoots(W [][]float64) []float64 {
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
	Inverse [][]float64 // the pseudoinverse
	Seen    [][]float64 // as rows, vectors whose images under M are orthonormal and span its range
	Null    [][]float64 // as rows, an orthonormal basis of its null space
}

// Decompose splits a matrix with the given number of columns. Singular values up to the floor count as 0.
func Decompose(M [][]float64, columns int, floor float64) split {
	s := split{Inverse: matrix.Zeros(columns, len(M)), Null: matrix.Identity(columns)}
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
			s.Seen = append(s.Seen, matrix.Multiple(1/value, right[k]))
		}
	}
	if rank := len(s.Seen); rank > 0 {
		s.Inverse = matrix.Mul(matrix.T(s.Seen), left[:rank])
	}
	s.Null = right[len(s.Seen):]
	return s
}

// UnitRows returns the factors that give each row of M a length of 1, or leave a row of zeros alone.
func UnitRows(M [][]float64) []float64 {
	factors := make([]float64, len(M))
	for i, row := range M {
		if factors[i] = 1 / blocks.Norm(row); !(factors[i] < math.Inf(1)) {
			factors[i] = 1
		}
	}
	return factors
}

// DecomposeRows is decompose for equations, whose rank does not depend on the size of each row.
func DecomposeRows(M [][]float64, columns int) split {
	factors := UnitRows(M)
	s := Decompose(blocks.Rescale(factors, M, nil), columns, 1e-11)
	s.Inverse = blocks.Rescale(nil, s.Inverse, factors)
	return s
}
