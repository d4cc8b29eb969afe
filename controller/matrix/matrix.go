// Package matrix is pwq's border with gonum, for all that comes before the first step. The problem file and the
// controller keep matrices as lists of rows. The functions here hand those to gonum, which does all the arithmetic,
// and return new rows. Code that iterates converts once, with Dense and Rows, and calls gonum itself.
//
// A problem has a matrix without rows or columns for each kind of signal that it lacks, and gonum refuses those.
// Every function in this file but Dense takes them.
package matrix

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Dense copies a matrix that has at least one entry.
func Dense(M [][]float64) *mat.Dense { return mat.NewDense(len(M), len(M[0]), slices.Concat(M...)) }

// Rows copies a matrix of gonum's.
func Rows(M mat.Matrix) [][]float64 {
	rows, columns := M.Dims()
	return result(rows, columns, func(into *mat.Dense) { into.Copy(M) })
}

// result returns a matrix of zeros after gonum has written into it. Where the result or an operand has no entries,
// there is nothing to compute and gonum is not called.
func result(rows, columns int, compute func(into *mat.Dense), operands ...[][]float64) [][]float64 {
	entries, M := make([]float64, rows*columns), make([][]float64, rows)
	if len(entries) > 0 && !slices.ContainsFunc(operands, empty) {
		compute(mat.NewDense(rows, columns, entries))
	}
	for i := range M {
		M[i] = entries[i*columns : (i+1)*columns : (i+1)*columns]
	}
	return M
}

func empty(M [][]float64) bool { return Width(M) == 0 }

// Width returns the number of columns. A matrix without rows has none.
func Width(M [][]float64) int {
	if len(M) == 0 {
		return 0
	}
	return len(M[0])
}

// Zeros returns a matrix of zeros.
func Zeros(rows, columns int) [][]float64 { return result(rows, columns, func(*mat.Dense) {}) }

// Diagonal returns the matrix with the given diagonal.
func Diagonal(entries []float64) [][]float64 {
	size := len(entries)
	return result(size, size, func(into *mat.Dense) { into.Copy(mat.NewDiagDense(size, entries)) })
}

// Identity returns the identity matrix.
func Identity(size int) [][]float64 { return Diagonal(slices.Repeat([]float64{1}, size)) }

// Beside joins matrices that have the same number of rows.
func Beside(blocks ...[][]float64) [][]float64 {
	joined := make([][]float64, len(blocks[0]))
	for _, block := range blocks {
		for i, row := range block {
			joined[i] = append(joined[i], row...)
		}
	}
	return joined
}

// T returns M'.
func T(M [][]float64) [][]float64 {
	return result(Width(M), len(M), func(into *mat.Dense) { into.Copy(Dense(M).T()) })
}

// Scale returns factor·M.
func Scale(factor float64, M [][]float64) [][]float64 {
	return result(len(M), Width(M), func(into *mat.Dense) { into.Scale(factor, Dense(M)) })
}

// Add returns M + N.
func Add(M, N [][]float64) [][]float64 {
	return result(len(M), Width(M), func(into *mat.Dense) { into.Add(Dense(M), Dense(N)) })
}

// Sub returns M − N.
func Sub(M, N [][]float64) [][]float64 {
	return result(len(M), Width(M), func(into *mat.Dense) { into.Sub(Dense(M), Dense(N)) })
}

// Mul returns the product of its factors.
func Mul(factors ...[][]float64) [][]float64 {
	return result(len(factors[0]), Width(factors[len(factors)-1]), func(into *mat.Dense) {
		dense := make([]mat.Matrix, len(factors))
		for i, factor := range factors {
			dense[i] = Dense(factor)
		}
		into.Product(dense...)
	}, factors...)
}

// Gram returns M'M.
func Gram(M [][]float64) [][]float64 { return Mul(T(M), M) }

// Symmetric returns (M + M')/2.
func Symmetric(M [][]float64) [][]float64 { return Scale(0.5, Add(M, T(M))) }

// Congruence returns S'MS for a symmetric M, exactly symmetric.
func Congruence(M, S [][]float64) [][]float64 { return Symmetric(Mul(T(S), Mul(M, S))) }

// Largest returns the largest entry in size, or NaN.
func Largest(M [][]float64) (size float64) {
	for _, row := range M {
		size = max(size, floats.Norm(row, math.Inf(1)))
	}
	return size
}

// Apply returns Mx. It ignores the entries of x beyond the columns of M, such as the θ of a point [z θ].
func Apply(M [][]float64, x []float64) []float64 {
	y := make([]float64, len(M))
	for i, row := range M {
		y[i] = floats.Dot(row, x[:len(row)])
	}
	return y
}

// Quadratic returns x'Mx, and ignores the same entries as Apply.
func Quadratic(M [][]float64, x []float64) (sum float64) {
	for i, row := range M {
		sum += x[i] * floats.Dot(row, x[:len(row)])
	}
	return sum
}

// Multiple returns factor·v.
func Multiple(factor float64, v []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(v)), factor, v)
}
