package controller

import (
	"slices"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// stateLimits tests the hard limits on a state itself. Most are bounds on one entry, which need no product.
type stateLimits struct {
	entries []int      // for each of the first rows, the entry that it bounds
	others  vec.Affine // the rest
	values  []float64
}

func newStateLimits(rows lq.Rows, states int) (s stateLimits) {
	identity := matrix.Identity(states)
	for _, normal := range rows.Normals {
		entry := slices.Index(normal, 1)
		if entry < 0 || !slices.Equal(normal, identity[entry]) {
			break
		}
		s.entries = append(s.entries, entry)
	}
	s.others = vec.NewAffine(rows.Normals[len(s.entries):], states, nil)
	return s.copy()
}

// copy returns the same test for another goroutine.
func (s stateLimits) copy() stateLimits {
	s.values = s.others.Output()
	return s
}

// hold reports whether x keeps the state limits among the given bounds, widened by a share of themselves.
func (s *stateLimits) hold(x []float64, bounds *lq.Limits, slack float64) bool {
	low, high, widen := bounds.Low[bounds.Direct:bounds.Hard], bounds.High[bounds.Direct:bounds.Hard], 1+slack
	for i, entry := range s.entries {
		if !(x[entry] >= low[i]*widen && x[entry] <= high[i]*widen) {
			return false
		}
	}
	if low, high = low[len(s.entries):], high[len(s.entries):]; len(low) > 0 {
		s.others.Apply(s.values, x)
	}
	for i, value := range s.values[:len(low)] {
		if !(value >= low[i]*widen && value <= high[i]*widen) {
			return false
		}
	}
	return true
}
