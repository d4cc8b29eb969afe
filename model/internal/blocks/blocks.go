// Package blocks cuts, joins and scales the lists of rows in which design keeps its matrices.
package blocks

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// Columns returns the columns of M from one index up to another.
func Columns(M [][]float64, from, to int) [][]float64 {
	part := make([][]float64, len(M))
	for i, row := range M {
		part[i] = slices.Clone(row[from:to])
	}
	return part
}

// Transposed returns the transpose of an M with the given number of columns.
func Transposed(M [][]float64, columns int) [][]float64 {
	if len(M) == 0 {
		return make([][]float64, columns)
	}
	return matrix.T(M)
}

// Widened returns M with columns of zeros before and after it, up to a total.
func Widened(M [][]float64, before, total int) [][]float64 {
	wide := matrix.Zeros(len(M), total)
	for i, row := range M {
		copy(wide[i][before:], row)
	}
	return wide
}

// Chosen returns the entries of a list at some indices.
func Chosen[T any](list []T, indices []int) []T {
	part := make([]T, len(indices))
	for k, i := range indices {
		part[k] = list[i]
	}
	return part
}

// Rescale returns diag(left)·M·diag(right). A nil factor is the identity.
func Rescale(left []float64, M [][]float64, right []float64) [][]float64 {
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

// Entrywise returns diag(factors)·v.
func Entrywise(v, factors []float64) []float64 { return Rescale(nil, [][]float64{v}, factors)[0] }

func Inverses(v []float64) []float64 { return floats.DivTo(make([]float64, len(v)), Ones(len(v)), v) }

func Ones(count int) []float64 { return slices.Repeat([]float64{1}, count) }

func Difference(a, b []float64) []float64 { return floats.SubTo(make([]float64, len(a)), a, b) }

func Norm(v []float64) float64 { return math.Sqrt(vec.Dot(v, v)) }

// Peak returns the largest entry in size.
func Peak(v []float64) float64 { return floats.Norm(v, math.Inf(1)) }

func Diagonal(M [][]float64) []float64 {
	entries := make([]float64, len(M))
	for i, row := range M {
		entries[i] = row[i]
	}
	return entries
}
