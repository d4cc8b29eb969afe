// Package zoh samples dx/dt = Ax + Bu with a zero-order hold, also where the inputs are delayed.
package zoh

import (
	"math"
	"slices"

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

// Exceeds reports whether an entry of A or B, times the period, is not below a bound in size.
func Exceeds(A, B [][]float64, period, bound float64) bool {
	return slices.ContainsFunc(generator(A, B, period).RawMatrix().Data, func(entry float64) bool { return !(math.Abs(entry) < bound) })
}

// Largest is the bound beyond which Hold gives NaN.
const Largest = 1e300

// Hold returns the discrete plant: exp([A B; 0 0] T) = [heldA heldB; 0 I].
func Hold(A, B [][]float64, period float64) (heldA, heldB [][]float64) {
	if Exceeds(A, B, period, Largest) {
		return matrix.Scale(math.NaN(), A), matrix.Scale(math.NaN(), B)
	}
	var held mat.Dense
	held.Exp(generator(A, B, period))
	for i := range A {
		row := held.RawRowView(i)
		heldA, heldB = append(heldA, slices.Clip(row[:len(A)])), append(heldB, slices.Clip(row[len(A):]))
	}
	return heldA, heldB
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
