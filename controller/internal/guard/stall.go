package guard

import (
	"math"

	"pwq/controller/internal/record"
	"pwq/controller/policy"
)

// stallWatch bounds the time that a network can waste. The ledger acts sooner, but it judges on the model, and by multiples
// of a J that may be far too large. So in each stretch as long as the longest plan, x'Px itself must fall by a third, or
// plans take over for as long as they achieve that. Where they do not either, a load holds the loop, and the network gets
// a much longer stretch.
type stallWatch struct {
	stretch, steps int
	first          float64 // x'Px at the start of this stretch; 0 in the first, which is not judged
	stalled        bool
}

const longerStretch = 16

func (s *stallWatch) forget() { s.steps, s.first, s.stalled = 0, 0, false }

// count enters a step from the state in a policy.
func (s *stallWatch) count(w *policy.Policy) {
	s.steps++
	if s.steps < s.stretch {
		return
	}
	value := w.Baseline(w.X)
	fell := s.first == 0 || value < s.first*2/3
	s.steps, s.first = 0, value
	if s.stalled && !fell {
		s.steps = -longerStretch * s.stretch
	}
	s.stalled = s.stalled == fell
}

func (s *stallWatch) record(r *record.Record) {
	left := s.stretch - s.steps
	r.Count(&left, math.MaxInt32)
	s.steps = s.stretch - left
	r.Number(&s.first)
	r.Flag(&s.stalled)
}
