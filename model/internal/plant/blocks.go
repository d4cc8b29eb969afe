package plant

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// columns returns the columns of M from one index up to another.
func columns(M [][]float64, from, to int) [][]float64 {
	part := make([][]float64, len(M))
	for i, row := range M {
		part[i] = slices.Clone(row[from:to])
	}
	return part
}

// transposed returns the transpose of an M with the given number of columns.
func transposed(M [][]float64, columns int) [][]float64 {
	if len(M) == 0 {
		return make([][]float64, columns)
	}
	return matrix.T(M)
}

// widened returns M with columns of zeros before and after it, up to a total.
func widened(M [][]float64, before, total int) [][]float64 {
	wide := matrix.Zeros(len(M), total)
	for i, row := range M {
		copy(wide[i][before:], row)
	}
	return wide
}

// chosen returns the entries of a list at some indices.
func chosen[T any](list []T, indices []int) []T {
	part := make([]T, len(indices))
	for k, i := range indices {
		part[k] = list[i]
	}
	return part
}

// rescale returns diag(left)·M·diag(right). A nil factor is the identity.
func rescale(left []float64, M [][]float64, right []float64) [][]float64 {
	scaled := make([][]float64, len(M))
	for i, row := range M {
		if scaled[i] = slices.Clone(row); left != nil {
			floats.Scale(left[i], scaled[i])
		}
		if right != nil {
			floats.Mul(scaled[i], right[:len(row)])
		}
	}
	return scaled
}

// entrywise returns diag(factors)·v.
func entrywise(v, factors []float64) []float64 { return rescale(nil, [][]float64{v}, factors)[0] }

func inverses(v []float64) []float64 { return floats.DivTo(make([]float64, len(v)), ones(len(v)), v) }

func ones(count int) []float64 { return slices.Repeat([]float64{1}, count) }

func difference(a, b []float64) []float64 { return floats.SubTo(make([]float64, len(a)), a, b) }

func norm(v []float64) float64 { return math.Sqrt(vec.Dot(v, v)) }

// peak returns the largest entry in size.
func peak(v []float64) float64 { return floats.Norm(v, math.Inf(1)) }
