package lq

import "pwq/controller/vec"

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
	gains     []float64 // for each, the most that its signal's square can become, over x'Ex
	low, high []float64 // of the Limits, where they have moved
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
func (s *Invariant) SetFutures(futures []Future) {
	s.futures, s.gains = futures, nil
	for _, future := range futures {
		s.gains = append(s.gains, 1/future.Thresholds[0])
	}
}

// Move makes this the set for other bounds on the Limits, which it keeps and does not copy. Nil restores it.
func (s *Invariant) Move(low, high []float64) { s.low, s.high = low, high }

// NextTest returns the step of a trajectory at which to test an invariant set again, after a test at some step has failed.
// A test may read thousands of rows, and a later one loses nothing, since the trajectory stays inside once it is.
func NextTest(step int) int { return step + 1 + step/2 }

// Copy returns the same set, to be moved on its own.
func (s *Invariant) Copy() Invariant { return *s }

// Contains reports whether x is in the set. It is quickest where x is not.
func (s *Invariant) Contains(x []float64) bool {
	const likeliest = 16
	if s.low != nil {
		return s.containsMoved(x)
	}
	return s.rows.FirstOutside(x, 0, min(len(s.thresholds), likeliest)) < 0 && s.containsFrom(x, likeliest)
}

// ContainsLikely is Contains, quickest for an x that is likely to be in the set.
func (s *Invariant) ContainsLikely(x []float64) bool {
	if s.low != nil {
		return s.containsMoved(x)
	}
	return s.containsFrom(x, 0)
}

func (s *Invariant) containsFrom(x []float64, first int) bool {
	size := s.form.At(x)
	if !(size <= s.reach) {
		return false
	}
	return len(s.thresholds) <= first || size < s.thresholds[first] || s.rows.FirstOutside(x, first, below(s.thresholds, size)) < 0
}

// RowsAt returns how many rows the test of x reads at most.
func (s *Invariant) RowsAt(x []float64) (count int) {
	size := s.form.At(x)
	if s.low == nil {
		return below(s.thresholds, size)
	}
	for i := range s.futures {
		for _, bound := range [...]float64{s.low[i], s.high[i]} {
			count += below(s.futures[i].Thresholds, size/(bound*bound))
		}
	}
	return count
}

// below returns a number of rows, in whole panels, that holds all whose threshold is below a level.
func below(thresholds []float64, level float64) (count int) {
	const panel = 8
	for count < len(thresholds) && thresholds[count] < level {
		count += panel
	}
	return min(count, len(thresholds))
}

func (s *Invariant) containsMoved(x []float64) bool {
	size := s.form.At(x)
	for i := s.nextInReach(size, 0); i < len(s.futures); i = s.nextInReach(size, i+1) {
		future, low, high := &s.futures[i], s.low[i], s.high[i]
		level, count := size/min(low*low, high*high), len(future.Thresholds)-1
		if !(level < future.Thresholds[count] && future.Rows.Within(x, below(future.Thresholds[:count], level), low, high)) {
			return false
		}
	}
	return len(s.futures) > 0
}

// nextInReach returns the next limit, from an index on, that a state of the given size may ever meet.
func (s *Invariant) nextInReach(size float64, i int) int {
	gains := s.gains
	low, high := s.low[:len(gains)], s.high[:len(gains)]
	for ; uint(i) < uint(len(gains)); i++ {
		if square := size * gains[i]; !(square < low[i]*low[i] && square < high[i]*high[i]) {
			break
		}
	}
	return i
}
