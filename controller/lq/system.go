// Package lq describes a constrained linear-quadratic problem as a step sees it: in discrete time, in
// deviations from the operating point, with its Riccati solution known.
package lq

import (
	"math"
	"slices"

	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// Tolerance is how far a limit may be passed, as a share of its distance from the operating point.
const Tolerance = 1e-9

// System is x⁺ = Ax + Bu with stage cost x'Qx + 2x'Nu + u'Ru. P solves the Riccati equation, H = R + B'PB
// and K = H⁻¹(B'PA + N'), so that u = −Kx + v costs x'Px + Σ v'Hv. Matrices are lists of rows. A System
// is read-only once it is in use.
type System struct {
	A, B, Q, R [][]float64
	P, H, K    [][]float64

	UMin, UMax []float64 // below and above 0; may be infinite
	InputRows  Rows      // the other limits on u
	StateRows  Rows      // the hard limits on x, which bind from the next state on

	Safe *Invariant // the part of O∞ in which LQR is known to keep every limit

	// The rest may be left out.

	N [][]float64 // the cross term
	// RateMin and RateMax, below and above 0, bound u less the last input. Where they are given, the last
	// entries of x are the last input.
	RateMin, RateMax []float64
	DirectRows       Rows // the hard limits on [x u], which bind at the present step
	SoftRows         Rows // on [x u], scaled so that passing one costs the square of the violation

	// Shifts has a row for each of the Limits. The parameters θ lower both of its bounds by Shifts[i]·θ,
	// and are the network's further inputs, after x.
	Shifts   [][]float64
	Unstable []Mode
}

// Sizes returns the numbers of states and inputs.
func (s *System) Sizes() (states, inputs int) { return len(s.A), len(s.R) }

// AllInputRows returns every limit on u as a row.
func (s *System) AllInputRows() Rows { return BoxRows(s.UMin, s.UMax).With(s.InputRows) }

// Confine moves a u that is finite into the input limits: onto the box, then towards 0. An input within
// rounding of a bound is put exactly on it.
func (s *System) Confine(u []float64) {
	for j, value := range u {
		if value <= s.UMin[j]*(1-1e-13) {
			u[j] = s.UMin[j]
		} else if value >= s.UMax[j]*(1-1e-13) {
			u[j] = s.UMax[j]
		}
	}
	if gauge := s.InputRows.Gauge(u); gauge > 1 {
		for j := range u {
			u[j] /= gauge
		}
	}
}

// Rows is the polyhedron Low ≤ Normals·x ≤ High. Low is below 0 and High above; either may be infinite.
type Rows struct {
	Normals   [][]float64
	Low, High []float64
}

// BoxRows returns a row for each coordinate that has a finite bound.
func BoxRows(low, high []float64) Rows {
	var rows Rows
	for i := range low {
		normal := make([]float64, len(low))
		normal[i] = 1
		rows.Add(normal, low[i], high[i])
	}
	return rows
}

// Add appends a row, unless it limits nothing.
func (r *Rows) Add(normal []float64, low, high float64) {
	if math.IsInf(low, 0) && math.IsInf(high, 0) || !slices.ContainsFunc(normal, func(v float64) bool { return v != 0 }) {
		return
	}
	r.Normals, r.Low, r.High = append(r.Normals, normal), append(r.Low, low), append(r.High, high)
}

// With returns the intersection.
func (r Rows) With(other Rows) Rows {
	return Rows{slices.Concat(r.Normals, other.Normals), slices.Concat(r.Low, other.Low), slices.Concat(r.High, other.High)}
}

// Through returns the rows on z that say that Mz lies in r.
func (r Rows) Through(M [][]float64) Rows { return Rows{matrix.Mul(r.Normals, M), r.Low, r.High} }

// Sides returns the same polyhedron as {x: f·x ≤ 1 for each f}.
func (r Rows) Sides() [][]float64 {
	var sides [][]float64
	for i, normal := range r.Normals {
		for _, bound := range []float64{r.High[i], r.Low[i]} {
			if !math.IsInf(bound, 0) {
				side := make([]float64, len(normal))
				for j, value := range normal {
					side[j] = value / bound
				}
				sides = append(sides, side)
			}
		}
	}
	return sides
}

// Gauge returns the least factor by which the polyhedron must grow to hold x: up to 1 means inside.
func (r *Rows) Gauge(x []float64) float64 {
	gauge := 0.0
	for i, normal := range r.Normals {
		value := vec.Dot(normal, x)
		gauge = max(gauge, value/r.High[i], value/r.Low[i])
	}
	return gauge
}

// Slabs packs the rows, which have the given length, with their bounds widened by a share of themselves.
func (r Rows) Slabs(columns int, slack float64) vec.Slabs {
	bounds := matrix.Scale(1+slack, [][]float64{r.Low, r.High})
	return vec.NewSlabs(r.Normals, columns, bounds[0], bounds[1])
}

// Network is h(x) = Σᵢ max(0, W[i]·x + B[i])², with each unit's weight folded into W and B.
type Network struct {
	W [][]float64
	B []float64
}
