// Package zoh samples dx/dt = Ax + Bu with a zero-order hold, also where the inputs are delayed.
package zoh

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"pwq/controller/matrix"
)

// generator returns [A B; 0 0] T.
func generator(A, B [][]float64, period float64) *mat.Dense {
	size := len(A) + len(B[0])
	block := mat.NewDense(size, size, nil)
	block.Copy(matrix.Dense(matrix.Beside(A, B)))
	block.Scale(period, block)
	return block
}

// Hold returns the discrete plant: exp([A B; 0 0] T) = [heldA heldB; 0 I]. It is NaN where rounding would decide it.
//
// The exponential squares as often as its largest entry asks, and each squaring costs the small entries a digit or
// so. It is therefore taken in the units, powers of two, that balance the matrix.
func Hold(A, B [][]float64, period float64) (heldA, heldB [][]float64) {
	block := generator(A, B, period)
	if !(mat.Norm(block, 1) < math.Inf(1)) {
		return matrix.Scale(math.NaN(), A), matrix.Scale(math.NaN(), B)
	}
	units := balance(block)
	block.Apply(func(i, j int, entry float64) float64 { return entry * (units[j] / units[i]) }, block)
	if mat.Norm(block, 1) > 1e15 {
		return matrix.Scale(math.NaN(), A), matrix.Scale(math.NaN(), B)
	}
	var held mat.Dense
	held.Exp(block)
	held.Apply(func(i, j int, entry float64) float64 { return entry * (units[i] / units[j]) }, &held)
	for i := range A {
		row := held.RawRowView(i)
		heldA, heldB = append(heldA, slices.Clip(row[:len(A)])), append(heldB, slices.Clip(row[len(A):]))
	}
	return heldA, heldB
}

// balance returns the units in which no coupling of M is much above 1 or its own rates. The diagonal counts as at
// least 1, since LAPACK would leave alone a state with an empty row or column, as each input and integrator has.
func balance(M *mat.Dense) []float64 {
	sizes := mat.DenseCopyOf(M)
	size, _ := M.Dims()
	for i := range size {
		sizes.Set(i, i, max(math.Abs(M.At(i, i)), 1))
	}
	units := make([]float64, size)
	gonum.Implementation{}.Dgebal(lapack.Scale, size, sizes.RawMatrix().Data, size, units)
	return units
}

// Delay splits a delay, given in samples, into whole ones and a fraction. A discrete plant has no fraction.
func Delay(samples float64, continuous bool) (whole int, fraction float64) {
	if nearest := math.Round(samples); math.Abs(samples-nearest) <= 1e-9*max(nearest, 1) || !continuous {
		return int(nearest), 0
	}
	return int(samples), samples - math.Floor(samples)
}

// Split divides the heldB of Hold for inputs that arrive a fraction of a sample late. The new value acts through
// early, and the one before it through late.
func Split(A, B, heldB [][]float64, period float64, fractions []float64) (early, late [][]float64) {
	columns := matrix.T(heldB)
	for j, column := range matrix.T(B) {
		if fractions[j] > 0 {
			_, held := Hold(A, matrix.T([][]float64{column}), (1-fractions[j])*period)
			columns[j] = slices.Concat(held...)
		}
	}
	early = matrix.T(columns)
	return early, matrix.Sub(heldB, early)
}
