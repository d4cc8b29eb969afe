package lq

import (
	"math"
	"slices"

	"pwq/controller/internal/qp"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// Limits is every limit of a System as a row on [x u], in this order:
//
//	one row for each input, even if it is unlimited
//	where rates are limited, one row for each input's rate
//	InputRows    up to here the rows are on the inputs, and are always kept
//	DirectRows
//	StateRows    through [A B]; up to here the rows are hard
//	SoftRows
//
// The bounds may move at run time. Whatever takes moved bounds takes them in this order.
type Limits struct {
	Rows
	Boxed, OnInputs, Direct, Hard int // the number of rows up to and with the rates, InputRows, DirectRows and StateRows

	inputs int
}

// Limits lists the system's limits.
func (s *System) Limits() (l Limits) {
	n, m := s.Sizes()
	onInput := matrix.Beside(matrix.Zeros(m, n), matrix.Identity(m))
	l.Rows, l.inputs = Rows{onInput, s.UMin, s.UMax}, m
	if s.RateMin != nil {
		l.Rows = l.With(Rows{matrix.Beside(matrix.Beside(matrix.Zeros(m, n-m), matrix.Scale(-1, matrix.Identity(m))), matrix.Identity(m)), s.RateMin, s.RateMax})
	}
	l.Boxed = len(l.Low)
	l.OnInputs = l.Boxed + len(s.InputRows.Low)
	l.Direct = l.OnInputs + len(s.DirectRows.Low)
	l.Hard = l.Direct + len(s.StateRows.Low)
	l.Rows = l.With(s.InputRows.Through(onInput)).With(s.DirectRows).With(s.StateRows.Through(matrix.Beside(s.A, s.B))).With(s.SoftRows)
	return l
}

// Parameters returns the length of θ.
func (s *System) Parameters() int { return matrix.Width(s.Shifts) }

// Slice returns the rows from one index up to another.
func (r Rows) Slice(from, to int) Rows {
	return Rows{r.Normals[from:to:to], r.Low[from:to:to], r.High[from:to:to]}
}

// Copy returns the same limits, with bounds of their own.
func (l Limits) Copy() Limits {
	l.Low, l.High = slices.Clone(l.Low), slices.Clone(l.High)
	return l
}

// Shift writes the bounds of the limits under the parameters θ, given the system's Shifts.
func (l *Limits) Shift(low, high []float64, shifts [][]float64, theta []float64) {
	for i, row := range shifts {
		shift := vec.Dot(row, theta)
		low[i], high[i] = l.Low[i]-shift, l.High[i]-shift
	}
}

// Box returns the bounds that an input's own limits and its rate put on it at the state x. Where the two
// conflict, the rate gives way.
func (l *Limits) Box(input int, x []float64) (low, high float64) {
	low, high = l.Low[input], l.High[input]
	if rate := l.inputs + input; rate < l.Boxed {
		last := x[len(x)-l.inputs+input]
		return qp.Clamp(last+l.Low[rate], low, high), qp.Clamp(last+l.High[rate], low, high)
	}
	return low, high
}

// Confine moves a u that is finite into the input limits at the state x: onto the box, then towards 0 as far
// as the rates allow. An input within rounding of a bound is put exactly on it.
func (l *Limits) Confine(u, x []float64) {
	l.clamp(u, x)
	gauge := 1.0
	for i := l.Boxed; i < l.OnInputs; i++ {
		value := vec.Dot(u, l.Normals[i][len(x):])
		gauge = max(gauge, value/l.High[i], value/l.Low[i])
	}
	if gauge > 1 {
		for j := range u {
			u[j] /= gauge
		}
		l.clamp(u, x)
	}
}

func (l *Limits) clamp(u, x []float64) {
	for j, value := range u {
		low, high := l.Low[j], l.High[j]
		if l.Boxed > len(u) {
			low, high = l.Box(j, x)
		}
		if value <= low+1e-13*math.Abs(low) {
			u[j] = low
		} else if value >= high-1e-13*math.Abs(high) {
			u[j] = high
		}
	}
}

// Cost returns the matrix of the stage cost on [x u], without the soft limits.
func (s *System) Cost() [][]float64 {
	N := s.N
	if N == nil {
		N = matrix.Zeros(s.Sizes())
	}
	return slices.Concat(matrix.Beside(s.Q, N), matrix.Beside(matrix.T(N), s.R))
}

// TypicalCost returns LQR's stage cost at a typical state of the unit box: its mean over the unit vectors.
func (s *System) TypicalCost() (mean float64) {
	n, cost := len(s.A), NewForm(s.Cost())
	for _, point := range matrix.Beside(matrix.Identity(n), matrix.T(matrix.Scale(-1, s.K))) {
		mean += cost.At(point) / float64(n)
	}
	return mean
}

// Nearby returns the x'Px below which a state is next to the origin: a thousandth of its mean over the unit box.
// That box comes from the region, which for a regulator may be as wide as limits that never matter. So a regulator's
// level is at most ten times that at which LQR begins to saturate an input.
func (s *System) Nearby() (level float64) {
	for i, row := range s.P {
		level += 1e-3 * row[i] / 3
	}
	for j := 0; j < len(s.H) && s.Parameters() == 0; j++ {
		weight, reach := s.H[j][j], (s.UMax[j]-s.UMin[j])/2
		if saturating := weight * weight * reach * reach / (weight - s.R[j][j]); saturating > 0 {
			level = min(level, 10*saturating)
		}
	}
	return level
}
