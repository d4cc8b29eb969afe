package mpc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/internal/qp"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// course is the lq.Course of the plan in hand. The trajectory is then what z adds to the unconstrained optimum, until it joins
// the true deviation after the course's last stage.
type course struct {
	*lq.Course
	stages        int       // 0 without one
	added         []float64 // what z adds to each stage's signals, and then to the state after them
	below, above  []float64 // the bounds on that
	origin, first []float64 // the first state of what z adds, and of the whole plan
	point         []float64 // [x z] of a block
	margins       []float64
	outpaced      bool // a rate limit has given way
}

func (p *Program) newCourse() course {
	rows := vec.Pad(p.courseStages*p.outputs + p.states)
	return course{
		added: make([]float64, rows+4), below: make([]float64, rows), above: make([]float64, rows),
		origin: make([]float64, p.states), first: make([]float64, p.states, vec.Pad(p.states)), point: make([]float64, p.states+p.block*p.inputs),
	}
}

// LookAhead prepares for courses of some stages, which are whole blocks. It comes before NewSolver.
func (p *Program) LookAhead(stages, block int) {
	n, m, stage := p.states, p.inputs, p.stageRows()
	point := matrix.Identity(n + block*m)
	x := point[:n]
	for k := range block {
		step := matrix.Mul(stage, slices.Concat(x, point[n+k*m:][:m]))
		x, p.blockRows = step[:n], append(p.blockRows, step[n:]...)
	}
	p.courseStages, p.block, p.blockRows = stages, block, append(p.blockRows, x...)
	p.blockStage = vec.NewAffine(p.blockRows, len(point), nil)
	p.tabulate()
}

// PlanAhead is Plan along a course. Offset gives what the plan adds to the unconstrained
// optimum's moves.
func (s *Solver) PlanAhead(c *lq.Course, margins []float64) Result {
	s.SetBounds(c.LastLow, c.LastHigh)
	s.course.Course, s.course.stages, s.course.margins, s.course.outpaced = c, c.Stages, margins, false
	s.interior.Conflict.Forget() // it knows of no course
	result := s.Plan(s.course.origin, margins)
	switch {
	case result == Rough && !s.keepsLimits():
		result = Pending
	case result != Pending && s.course.outpaced:
		result = Infeasible
	}
	s.course.stages = 0
	s.interior.SetCourse(0, nil, nil, nil)
	s.interior.Conflict.Forget()
	return result
}

// extent returns the x'Px that stands for a plan's first state.
func (s *Solver) extent(x []float64) float64 {
	if s.course.stages > 0 {
		s.course.First(s.course.first, 0)
		return s.baseline.At(s.course.first) + s.course.Travel() + s.leastExtent
	}
	return s.baseline.At(x)
}

// solveOnCourse tries the table, and reports whether that has found the optimum. If not, it poses the course for the other methods.
func (s *Solver) solveOnCourse() (solved bool) {
	c, size := &s.course, s.course.stages*s.outputs
	below, above, low, high := c.below[:size], c.above[:size], c.Low[:size], c.High[:size]
	if s.soft {
		copy(below, low)
		copy(above, high)
		s.drawInCourse()
		low, high = below, above
	}
	if s.solveByTable(low, high) {
		return true
	}
	for at, y := range c.Free[:size] {
		below[at], above[at] = low[at]-y, high[at]-y
	}
	c.outpaced = false
	s.interior.SetCourse(c.stages, above, below, c.End)
	for j := range s.limits.Boxed - s.inputs {
		s.keepPace(j, 1)
		s.keepPace(j, -1)
	}
	return false
}

// drawInCourse is soften for each stage.
func (s *Solver) drawInCourse() {
	c := &s.course
	c.First(c.first, c.stages) // the modes must be held under the last limits too
	room := max(1-s.Overload(c.first), 0)
	for i, span := range s.spans[:s.limits.Hard] {
		learned, first := 0.0, 1
		if c.margins != nil {
			learned = c.margins[i]
		}
		margin, kept := s.reserveOf(learned, span, room)
		if i >= s.limits.OnInputs {
			margin, kept, first = max(learned, leastMargin*span), 1-mostRoom, 0
		} else if i >= s.limits.Boxed && s.limits.Boxed > s.inputs {
			continue
		}
		onLow, onHigh := margin, margin
		if i < s.inputs && s.limits.Boxed > s.inputs { // as in drawInInput
			last := c.Free[i] - c.Free[s.inputs+i]
			onLow, onHigh = qp.Clamp(last-c.Low[i], 0, margin), qp.Clamp(c.High[i]-last, 0, margin)
		}
		for at := first*s.outputs + i; at < c.stages*s.outputs; at += s.outputs {
			low, high := c.below[at], c.above[at]
			if low < 0 && high > 0 {
				c.below[at], c.above[at] = low+min(onLow, (kept-1)*low), high-min(onHigh, (1-kept)*high)
			} else if inset := min(margin, (1-kept)*(high-low)/2); i >= s.limits.OnInputs {
				c.below[at], c.above[at] = low+inset, high-inset
			}
		}
	}
}

// paceSlack is the share of a rate's span that leaves the plans an interior where an input must move as fast as it can.
const paceSlack = 1e-6

// keepPace follows how far an input can get at its rate, upwards for the sign 1 and downwards for −1. Where its opposite bound
// lies beyond that, the bound's margin gives way, and then the rate, by no more than it must. The slack goes to the rate of the
// stage at which such a run begins, so that a move which keeps the true rate is never behind the plan.
func (s *Solver) keepPace(input int, sign float64) {
	c, span := &s.course, s.spans[s.inputs+input]
	ahead, behind, fastest, limit, tail := c.above, c.below, c.High, c.Low, s.low
	if sign < 0 {
		ahead, behind, fastest, limit, tail = c.below, c.above, c.Low, c.High, s.high
	}
	reach, begin, slack, at := 0.0, input+s.inputs, paceSlack*span, input
	for ; at < c.stages*s.outputs; at += s.outputs {
		rate := at + s.inputs
		reach += sign * ahead[rate]
		if sign*behind[at] > reach-slack {
			behind[at] = sign * max(reach-slack, sign*(limit[at]-c.Free[at]))
			if shortfall := sign*behind[at] - reach; shortfall > 0 {
				ahead[rate], reach = ahead[rate]+sign*shortfall, reach+shortfall
				c.outpaced = c.outpaced || sign*(ahead[rate]+c.Free[rate]-fastest[rate]) > lq.Tolerance*span
			}
			lack := sign*behind[at] + slack - reach
			ahead[begin], reach = ahead[begin]+sign*lack, reach+lack
		}
		if sign*ahead[at] < reach {
			reach, begin = sign*ahead[at], rate+s.outputs
		}
	}
	if at -= s.outputs; s.soft {
		tail[input] = sign * min(sign*tail[input], sign*(behind[at]+c.Free[at]))
	}
}

// simulateCourse is simulate for the stages of the course. It leaves no state but the one after them.
func (s *Solver) simulateCourse() {
	c, n, rows := &s.course, s.states, s.block*s.outputs
	x, z, end := c.origin, s.z, s.State(c.stages)
	copy(end, c.End)
	if !s.isLong && s.basis.AtOrigin() {
		clear(c.added)
		return
	}
	for at := 0; at < c.stages*s.outputs; at += rows {
		copy(c.point, x)
		taken := copy(c.point[n:], z)
		clear(c.point[n+taken:])
		s.blockStage.Apply(c.added[at:], c.point)
		x, z = c.added[at+rows:][:n], z[taken:]
	}
	vec.AddScaled(end, 1, x)
	s.Budget -= float64(c.stages) * s.stageWork
}

// worstOnCourse is worstRow for the stages of the course. The distance is +Inf for a row that must be taken at once.
func (s *Solver) worstOnCourse() (name int, violation, furthest float64) {
	c, rows := &s.course, min(s.course.stages, s.longest)*s.outputs
	s.simulateCourse()
	name = -1
	below, above := c.below[:rows], c.above[:rows]
	for at, y := range c.added[:rows] {
		if y <= above[at] && y >= below[at] {
			continue
		}
		row, excess := 2*at, y-above[at]
		if y < below[at] {
			row, excess = row+1, below[at]-y
		}
		switch {
		case !(excess < math.Inf(1)):
			return overflown, 0, math.Inf(1)
		case at < len(s.inverses) && (s.active[row] || s.inverses[at] > 0 && excess*s.inverses[at] <= furthest):
		case excess <= s.slack*s.spans[at%s.outputs]:
		case at >= len(s.inverses) || s.inverses[at] == 0:
			return row, excess, math.Inf(1)
		default:
			name, violation, furthest = row, excess, excess*s.inverses[at]
		}
	}
	return name, violation, furthest
}

// keepsRest reports whether a plan keeps the limits that lie beyond the longest one, on a course that is longer still.
func (s *Solver) keepsRest() bool {
	c := &s.course
	for at := s.longest * s.outputs; at < c.stages*s.outputs; at++ {
		if y := c.added[at]; !(y >= c.below[at] && y <= c.above[at]) {
			return false
		}
	}
	return s.coasts(s.State(c.stages))
}

// Offsets returns u + Kx of the steps from the second to the Horizon, as far as the room of a slice goes.
func (s *Solver) Offsets(into []float64) []float64 {
	m := s.inputs
	into = into[:min(max(s.horizon-1, 0)*m, cap(into))]
	if m == 1 && len(into) > 0 {
		return floats.ScaleTo(into, s.mixing[0][0], s.z[1:][:len(into)])
	}
	clear(into)
	for j, row := range s.mixing {
		for l, factor := range row {
			for at := 0; at < len(into); at += m {
				into[at+j] += factor * s.z[at+m+l]
			}
		}
	}
	return into
}

// keepsCourse is keepsLimits for the stages of the course.
func (s *Solver) keepsCourse() bool {
	c := &s.course
	for k := range min(c.stages, s.horizon) {
		for i := s.limits.OnInputs; i < s.limits.Hard; i++ {
			at := k*s.outputs + i
			if y, slack := c.Free[at]+c.added[at], lq.Tolerance*s.spans[i]; !(y >= c.Low[at]-slack && y <= c.High[at]+slack) {
				return false
			}
		}
	}
	return true
}

// courseMiss stands for how far a course has changed in one step, as the miss of a warm start.
const courseMiss = 0.01

// resumeCourse is resume along a course.
func (s *Solver) resumeCourse() {
	m := &s.memory
	horizon := min(max(len(m.offsets)/s.inputs-m.age, s.course.stages)*9/8+16, s.longest)
	s.interior.Resume(s.course.origin, horizon, m.cost, courseMiss, s.course.origin, m.offsets[m.age*s.inputs:], m.multipliers[m.age*s.outputs:])
}
