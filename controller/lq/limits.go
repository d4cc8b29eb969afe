package lq

import (
	"math"
	"slices"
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
}

// Limits lists the system's limits.
func (s *System) Limits() (l Limits) {
	n, m := s.Sizes()
	onInput := Beside(Zeros(m, n), Identity(m))
	l.Rows = Rows{onInput, s.UMin, s.UMax}
	if s.RateMin != nil {
		l.Rows = l.With(Rows{Beside(Beside(Zeros(m, n-m), Scaled(-1, Identity(m))), Identity(m)), s.RateMin, s.RateMax})
	}
	l.Boxed = len(l.Low)
	l.OnInputs = l.Boxed + len(s.InputRows.Low)
	l.Direct = l.OnInputs + len(s.DirectRows.Low)
	l.Hard = l.Direct + len(s.StateRows.Low)
	l.Rows = l.With(s.InputRows.Through(onInput)).With(s.DirectRows).With(s.StateRows.Through(Beside(s.A, s.B))).With(s.SoftRows)
	return l
}

// Parameters returns the length of θ.
func (s *System) Parameters() int { return width(s.Shifts) }

// Slice returns the rows from one index up to another.
func (r Rows) Slice(from, to int) Rows {
	return Rows{r.Normals[from:to:to], r.Low[from:to:to], r.High[from:to:to]}
}

// Sizes returns, for each row, the distance from 0 to its nearer bound, or 1 where it has none. Tolerances
// are shares of it.
func (r Rows) Sizes() []float64 {
	sizes := slices.Clone(r.High)
	for i, low := range r.Low {
		if sizes[i] = min(sizes[i], -low); math.IsInf(sizes[i], 0) {
			sizes[i] = 1
		}
	}
	return sizes
}

// Mode is an eigenvalue of A outside the unit circle, with its left eigenvector w.
type Mode struct {
	Value            complex128
	OnState, OnInput []complex128 // w and w'B
}
