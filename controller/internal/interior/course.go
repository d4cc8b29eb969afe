package interior

import (
	"math"

	"pwq/controller/vec"
)

// course is the first stages of a problem, where they have bounds of their own. After them the state jumps.
type course struct {
	stages int
	bounds [2][]float64 // the upper and the lower, for one stage's rows after another
	jump   []float64
}

// SetCourse gives the problem a course, or none for 0 stages. Its plans start from the state 0.
func (s *Solver) SetCourse(stages int, upper, lower, jump []float64) {
	s.course = course{stages, [2][]float64{upper, lower}, jump}
}

// Bound returns a side's bound at a stage.
func (s *Solver) Bound(side *Side, stage int) float64 {
	if stage < s.course.stages {
		return side.Sign * s.course.bounds[side.index()][stage*s.rows+side.Row]
	}
	return side.At(stage)
}

// leave adds the jump to the state that follows a stage, if that is the course's last.
func (s *Solver) leave(stage int, state []float64) {
	if stage+1 == s.course.stages {
		vec.AddScaled(state, 1, s.course.jump)
	}
}

// retrace makes the iterate's outputs those of its offsets along the course.
func (s *Solver) retrace() {
	clear(s.End)
	for k := range s.Horizon {
		s.under(s.End, s.Offsets(k))
		copy(s.values[k*s.outputs:], s.costate[:s.outputs])
		copy(s.End, s.costate[s.outputs:])
		s.leave(k, s.End)
	}
}

// CarryOnCourse is Carry along a course. It returns the largest residual, as a share of its side's span.
func (s *Solver) CarryOnCourse() (miss float64) {
	s.shift()
	clear(s.goal)
	clear(s.missing)
	s.retrace()
	s.takeSides()
	s.measure(0)
	for k := range s.Horizon {
		for j := range s.Sides {
			p, i := s.pair(k, &s.Sides[j])
			miss = max(miss, math.Abs(p.residual[i])/s.Sides[j].Span)
		}
	}
	s.remaining = min(miss, 1)
	return miss
}
