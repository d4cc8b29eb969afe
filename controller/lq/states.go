package lq

import (
	"slices"

	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// StateLimits tests the hard limits on a state itself, for one goroutine. Most are bounds on one entry, which need no product.
type StateLimits struct {
	entries []int      // for each of the first rows, the entry that it bounds
	others  vec.Affine // the rest
	values  []float64
}

// NewStateLimits packs the StateRows of a system.
func NewStateLimits(system *System) (s StateLimits) {
	rows, states := system.StateRows, len(system.A)
	identity := matrix.Identity(states)
	for _, normal := range rows.Normals {
		entry := slices.Index(normal, 1)
		if entry < 0 || !slices.Equal(normal, identity[entry]) {
			break
		}
		s.entries = append(s.entries, entry)
	}
	s.others = vec.NewAffine(rows.Normals[len(s.entries):], states, nil)
	s.values = s.others.Output()
	return s
}

// Hold reports whether x keeps the state limits among the given bounds, widened by a share of themselves.
func (s *StateLimits) Hold(x []float64, bounds *Limits, slack float64) bool {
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

// Within reports whether each value lies between its bounds.
func Within(values, low, high []float64) bool {
	low, high = low[:len(values)], high[:len(values)]
	for j, value := range values {
		if !(value >= low[j] && value <= high[j]) {
			return false
		}
	}
	return true
}
