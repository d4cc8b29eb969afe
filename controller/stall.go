package controller

import (
	"math"

	"pwq/controller/internal/record"
	"pwq/controller/policy"
)

// stallWatch bounds the time that a network can waste, at the cost of a counter. It is the only test of progress in
// the proved set. Elsewhere the ledger acts sooner, but its bounds are multiples of J, which mean little where a
// network makes J a billion times too large.
//
// Once the loop has been outside O∞ for as long as the longest plan, x'Px must fall by a third in every further such
// stretch. A disturbance excuses twice as much as it moves x'Px.
type stallWatch struct {
	patience int
	steps    int
	owed     float64 // what x'Px has yet to fall by in this stretch
	first    float64 // x'Px at the start of this stretch
	expected float64 // x'Px on the model
	goal     float64 // after a stall, the x'Px below which the network may go on; else 0
}

func (s *stallWatch) forget() {
	if s.watching() {
		*s = stallWatch{patience: s.patience}
	}
	s.steps = 0
}

// stalled reports whether the loop must follow exact plans from the state in a policy.
func (s *stallWatch) stalled(w *policy.Policy) bool {
	if s.steps++; s.steps <= s.patience {
		return false
	}
	return s.watch(w.Baseline(w.X))
}

func (s *stallWatch) watch(value float64) bool {
	switch {
	case s.goal > 0 && value > s.goal && value <= 2*s.expected:
		s.steps = s.patience + 1
		return true
	case s.goal > 0 || s.steps == s.patience+1:
		s.steps, s.goal, s.first, s.owed = s.patience+1, 0, value, value/3
		return false
	}
	if s.owed -= 2 * math.Abs(value-s.expected); s.steps <= 2*s.patience {
		return false
	}
	if s.steps = s.patience + 1; s.owed > 0 {
		s.goal = min(value, s.first) / 16
	}
	s.first, s.owed = value, value/3
	return s.goal > 0
}

// watching reports whether the step that is being made must be passed to book.
func (s *stallWatch) watching() bool { return s.steps > s.patience }

// book takes x'Px at this state, and at the next on the model.
func (s *stallWatch) book(value, next float64) { s.owed, s.expected = s.owed+next-value, next }

func (s *stallWatch) record(r *record.Record) {
	r.Count(&s.steps, 2*s.patience)
	r.Number(&s.owed)
	r.Number(&s.first)
	r.Number(&s.expected)
	r.Number(&s.goal)
}
