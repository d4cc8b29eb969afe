package interior

import (
	"gonum.org/v1/gonum/floats"

	"pwq/controller/internal/record"
)

// Carry takes an unfinished solve on to a later step, with the state x and the present Sides. The solve moves on by a
// stage, unless x is nearer to the state that it was for. Carry returns how far x is from where it was expected, as a
// share of x's size.
func (s *Solver) Carry(x []float64) (miss float64) {
	next := s.costate[s.outputs:][:s.states]
	s.under(s.goal, s.Offsets(0))
	still, onward := floats.Distance(s.goal, x, 2), floats.Distance(next, x, 2)
	floats.Sub(s.goal, s.missing) // the iterate's own first state
	if onward < still {
		s.under(s.goal, s.Offsets(0))
		copy(s.goal, next)
		s.shift()
	}
	floats.SubTo(s.missing, x, s.goal)
	copy(s.goal, x)
	miss = min(still, onward) / floats.Norm(x, 2)
	s.remaining = max(s.remaining, miss)
	s.takeSides()
	for k := range s.Horizon {
		for j := range s.Sides {
			p, i := s.pair(k, &s.Sides[j])
			p.loosen(i, miss*s.Cost/float64(s.Horizon), miss*s.Sides[j].Span)
		}
	}
	s.measure(0)
	return miss
}

// under leaves in the costate the outputs and the next state that offsets give at a state. Nil stands for LQR.
func (s *Solver) under(x, offsets []float64) {
	copy(s.point, x)
	clear(s.point[s.states:])
	copy(s.point[s.states:], offsets)
	s.closedForward.Apply(s.costate, s.point)
}

// shift drops the first stage, and adds one of LQR with the slacks and multipliers of the last.
func (s *Solver) shift() {
	last := (s.Horizon - 1) * s.outputs
	copy(s.groups, s.groups[s.outputs/4:][:last/4])
	copy(s.values, s.values[s.outputs:][:last])
	s.under(s.End, nil)
	copy(s.values[last:], s.costate[:s.outputs])
	copy(s.End, s.costate[s.outputs:])
}

// Record visits the iterate, for a saved state. Carry must follow a reading.
func (s *Solver) Record(r *record.Record) {
	stages := len(s.values) / s.outputs
	r.Count(&s.Horizon, stages)
	r.Count(&s.Iterations, 1<<30)
	r.Require(s.Horizon > 0 || r.Measuring())
	for _, number := range [...]*float64{&s.Trace, &s.Cost, &s.Scale, &s.remaining} {
		r.Number(number)
	}
	if !r.Measuring() {
		stages = s.Horizon
	}
	for _, part := range [...][]float64{s.goal, s.missing, s.End, s.values[:stages*s.outputs]} {
		r.Numbers(part)
	}
	for g := range s.groups[:stages*s.outputs/4] {
		if r.Reading() {
			s.groups[g] = group{}
		}
		for side := range s.groups[g] {
			r.Numbers(s.groups[g][side].slack[:])
			r.Numbers(s.groups[g][side].multiplier[:])
		}
	}
}
