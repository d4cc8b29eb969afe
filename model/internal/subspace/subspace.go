// Package subspace builds orthonormal bases, and with them finds the part of a plant that its inputs cannot reach.
package subspace

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/blocks"
)

// Basis is a list of orthonormal vectors that grows.
type Basis [][]float64

// Outside returns the part of v that is orthogonal to the basis, by Gram-Schmidt with one reorthogonalisation.
func (b Basis) Outside(v []float64) []float64 {
	rest := slices.Clone(v)
	for range 2 {
		for _, q := range b {
			vec.AddScaled(rest, -vec.Dot(q, rest), q)
		}
	}
	return rest
}

// Extend adds the part of v that lies outside the basis, if that is longer than least.
func (b *Basis) Extend(v []float64, least float64) bool {
	rest := b.Outside(v)
	size := blocks.Norm(rest)
	if !(size > least) || len(*b) == len(v) {
		return false
	}
	*b = append(*b, floats.ScaleTo(rest, 1/size, rest))
	return true
}

// Unreached returns A on the orthogonal complement of its smallest invariant subspace that holds the given vectors.
// With the columns of B, its eigenvalues are the uncontrollable modes; it has no rows if there are none. Rank tests at
// each eigenvalue would be blind at repeated ones, which every chain of integrators has.
//
// A direction counts as new if its length outside those found so far exceeds the tolerance times its own, and also,
// for an image under A, the floor.
func Unreached(A, vectors [][]float64, tolerance, floor float64) [][]float64 {
	rest := Complement(A, vectors, tolerance, floor)
	if len(rest) == 0 {
		return nil
	}
	return matrix.Mul(rest, A, matrix.T(rest))
}

// Complement returns the basis in which Unreached writes A.
func Complement(A, vectors [][]float64, tolerance, floor float64) Basis {
	var basis Basis
	for _, v := range vectors {
		basis.Extend(v, tolerance*blocks.Norm(v))
	}
	for i := 0; i < len(basis); i++ {
		image := matrix.Apply(A, basis[i])
		basis.Extend(image, max(tolerance*blocks.Norm(image), floor))
	}
	reached := len(basis)
	for _, axis := range matrix.Identity(len(A)) {
		basis.Extend(axis, 0.5/math.Sqrt(float64(len(A))))
	}
	return basis[reached:]
}
