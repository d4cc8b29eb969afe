package transfer

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/matrix"
)

// Reach returns how far each state can be driven from rest by inputs and disturbances of up to the given sizes.
func (p *Plant) Reach(sizes []float64) []float64 {
	reach := make([]float64, len(p.A))
	effect := matrix.Mul(p.B, matrix.Diagonal(sizes))
	for range p.horizon() {
		for i, row := range effect {
			reach[i] += floats.Norm(row, 1)
		}
		effect = matrix.Mul(p.A, effect)
	}
	return reach
}

// horizon returns the samples in which the delays fill and the slowest stable mode settles. An integrator is driven
// for that long too, and a mode that grows only until it has doubled, as beyond that no input brings it back.
func (p *Plant) horizon() int {
	const shortest, longest, timeConstants = 20, 10_000, 5
	settling, doubling := float64(shortest), float64(longest)
	for _, pole := range p.poles {
		switch rate := math.Log(cmplx.Abs(pole)); {
		case rate < -1e-9:
			settling = max(settling, timeConstants/-rate)
		case rate > 1e-9:
			doubling = min(doubling, math.Ln2/rate)
		}
	}
	return len(p.A) + int(min(settling, doubling))
}
