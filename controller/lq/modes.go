package lq

import (
	"math"
	"math/cmplx"

	"pwq/controller/matrix"
)

// Mode is an eigenvalue λ of A outside the unit circle, with its left eigenvector w.
type Mode struct {
	Value            complex128
	OnState, OnInput []complex128 // w and w'B
}

// Series returns how many terms of the sum in Overload are taken one by one, and the sum of |λ|⁻ᵏ from k = 1, which
// bounds the others by the last. With a single term the sum is geometric, and that is exact.
func (m *Mode) Series() (terms int, tail float64) {
	size := cmplx.Abs(m.Value)
	if size == real(m.Value) {
		return 1, 1 / (size - 1)
	}
	return int(min(2+16/math.Log(size), 256)), 1 / (size - 1)
}

// Coupling returns about the most by which Overload understates what the unstable modes take of the inputs. It is 1 for a single mode, and
// for modes with inputs of their own. It is large where the inputs can hardly move one mode without another.
func (s *System) Coupling() float64 {
	var pushes [][]float64 // on each real coordinate of a mode, by each input in each step
	for _, mode := range s.Unstable {
		var parts [2][]float64
		square := 0.0
		for k, turn := 0, complex(1, 0); k < 2000; k, turn = k+1, turn/mode.Value {
			for _, effect := range mode.OnInput {
				push := turn * effect
				parts[0], parts[1], square = append(parts[0], real(push)), append(parts[1], imag(push)), square+real(push*cmplx.Conj(push))
			}
		}
		count := 2
		if imag(mode.Value) == 0 {
			count = 1
		}
		pushes = append(pushes, matrix.Scale(math.Sqrt(float64(count)/max(square, 1e-300)), parts[:count])...)
	}
	if len(pushes) < 2 {
		return 1
	}
	values, _ := matrix.Spectrum(matrix.Gram(matrix.T(pushes)))
	return 1 / math.Sqrt(max(values[0], 1e-12))
}

// Overload returns the largest ratio of an unstable mode at x to what inputs within a box can hold. Above 1
// the state is unrecoverable, since a bounded trajectory needs
//
//	w'x = −Σₖ λ⁻ᵏ⁻¹ w'B uₖ,
//
// and the box bounds that sum in the direction of w'x. Some unrecoverable states have a ratio below 1.
func (s *System) Overload(x, low, high []float64) (ratio float64) {
	for _, mode := range s.Unstable {
		var excited complex128
		for i, weight := range mode.OnState {
			excited += weight * complex(x[i], 0)
		}
		size := cmplx.Abs(excited)
		if size == 0 {
			continue
		}
		turn, back, reach := -cmplx.Conj(excited)/complex(size, 0), 1/mode.Value, 0.0
		terms, tail := mode.Series()
		for range terms {
			turn *= back
			for j, effect := range mode.OnInput {
				if rate := real(turn * effect); rate > 0 {
					reach += rate * high[j]
				} else if rate < 0 {
					reach += rate * low[j]
				}
			}
		}
		if terms == 1 {
			reach *= 1 + tail
		}
		for j := 0; terms > 1 && j < len(mode.OnInput); j++ {
			if effect := cmplx.Abs(mode.OnInput[j]); effect > 0 {
				reach += tail * cmplx.Abs(turn) * effect * max(-low[j], high[j])
			}
		}
		ratio = max(ratio, size/(reach*(1+1e-7)+1e-12))
	}
	return ratio
}
