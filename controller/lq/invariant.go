package lq

import (
	"sort"

	"pwq/controller/vec"
)

// Invariant is a set that LQR never leaves and in which it keeps some rows for ever: the states of an
// ellipsoid x'Ex ≤ reach that satisfy the rows pulled back through each power of A − BK.
//
// A row cannot be violated by a state with x'Ex below the row's own threshold. With the rows in order of
// threshold, a test reads only those that matter at its state, and the likeliest to fail come first.
type Invariant struct {
	form       Form
	reach      float64
	rows       vec.Slabs
	thresholds []float64

	futures   []Future
	low, high []float64 // of the Limits, where they have moved
	scaled    []float64
}

// Future is one of the Limits, pulled back through LQR for as many steps as it may matter.
type Future struct {
	Rows vec.Slabs // each at most 1
	// Thresholds has an entry for each row, as for an Invariant, and one more for all the rows left out.
	Thresholds []float64
}

// NewInvariant packs the set. The thresholds, one for each row, are in rising order.
func NewInvariant(E [][]float64, reach float64, rows Rows, thresholds []float64) *Invariant {
	return &Invariant{form: NewForm(E), reach: reach, rows: rows.Slabs(len(E), 0), thresholds: thresholds}
}

// SetFutures prepares the set for Move, with one Future for each of the Limits.
func (s *Invariant) SetFutures(futures []Future) { s.futures = futures }

// Move makes this the set for other bounds on the Limits, which it keeps and does not copy. Nil restores it.
func (s *Invariant) Move(low, high []float64) { s.low, s.high = low, high }

// Copy returns the same set for another goroutine: Contains uses scratch space.
func (s *Invariant) Copy() Invariant {
	own := *s
	own.form, own.scaled = s.form.Copy(), make([]float64, len(s.form.product))
	return own
}

// Contains reports whether x is in the set.
func (s *Invariant) Contains(x []float64) bool {
	if s.low != nil {
		return s.containsMoved(x)
	}
	const likeliest = 16
	count := len(s.thresholds)
	if s.rows.FirstOutside(x, 0, min(count, likeliest)) >= 0 {
		return false
	}
	size := s.form.At(x)
	if !(size <= s.reach) {
		return false
	}
	if count <= likeliest || size < s.thresholds[likeliest] {
		return true
	}
	return s.rows.FirstOutside(x, likeliest, sort.SearchFloat64s(s.thresholds, size)) < 0
}

func (s *Invariant) containsMoved(x []float64) bool {
	size := s.form.At(x)
	for i := range s.futures {
		future := &s.futures[i]
		for _, bound := range [...]float64{s.low[i], s.high[i]} {
			over := 1 / bound
			if level := size * over * over; !(level < future.Thresholds[0]) && !s.keeps(future, x, over, level) {
				return false
			}
		}
	}
	return len(s.futures) > 0
}

// keeps reports whether factor·x, at which the form has the given level, satisfies every row of a future.
func (s *Invariant) keeps(future *Future, x []float64, factor, level float64) bool {
	count := len(future.Thresholds) - 1
	if !(level < future.Thresholds[count]) {
		return false
	}
	for j, value := range x {
		s.scaled[j] = factor * value
	}
	return future.Rows.FirstOutside(s.scaled, 0, sort.SearchFloat64s(future.Thresholds, level)) < 0
}
