package mpc

import (
	"math"

	"pwq/controller/internal/interior"
	"pwq/controller/lq"
	"pwq/controller/vec"
)

// The interior-point method's duality gaps, as shares of the cost.
const (
	roughGap = 0.3   // may show that the horizon is too short
	fineGap  = 1e-11 // is aimed at
	fairGap  = 1e-8  // is accepted where rounding allows no better

	// When the budget runs out, a solve over several steps will do if it is exact to this share of how far the state has strayed.
	blurShare = 0.01

	maxIterations  = 200 // for one horizon; a state within 1e-9 of being lost can take 130
	warmIterations = 16  // after which a warm start that is still far off is given up
)

// The softness of the hard state limits. The first absorbs a conflict of the size of rounding, as in a state that
// an earlier plan has led along the edge of the recoverable set. Where the cost grows without bound towards that
// edge it would give way too far, and the second is needed.
const firstTrace, secondTrace = 1e-13, 1e-20

// solveLong lengthens the horizon, from where the active-set method stopped, until the plan ends in O∞.
func (s *Solver) solveLong() Result {
	method, m := &s.interior, &s.memory
	s.slack = lq.Tolerance / 2
	if !m.carried {
		s.beginLong()
	}
	for m.carried = false; ; m.warm = false {
		outcome, longer := s.iterate()
		horizon, scale := method.Horizon, max(method.Scale, method.Cost)
		switch {
		case longer > horizon:
			horizon = longer
		case outcome == interior.Going:
			m.carried, s.isLong = true, true
			return Pending
		case outcome == interior.Converged:
			result := s.finish()
			if result != Infeasible || method.Trace == secondTrace {
				return result
			}
			method.Trace = secondTrace
		case outcome == interior.Stalled && !m.warm && m.blur > 0: // the problem has moved under it, so it has shown nothing
			s.isLong = true
			return Pending
		case outcome == interior.Infeasible || !m.warm:
			return s.failure(outcome)
		default:
			scale = method.Scale
		}
		method.Start(s.State(0), horizon, scale)
		s.spend(s.startTime(horizon))
	}
}

func (s *Solver) beginLong() {
	s.listSides()
	s.interior.Trace = firstTrace
	// Every plan so far has been a relaxation, and so gives a lower bound on the cost.
	scale := max(vec.Dot(s.z, s.z), 1e-6*s.extent(s.State(0)))
	for i := s.limits.OnInputs; s.soft && i < s.limits.Hard; i++ {
		scale = max(scale, 10*s.spans[i]*s.spans[i]/s.softness[i])
	}
	// A soft plan is no start for showing that the limits still cannot be kept.
	s.memory.warm = (s.soft || !s.interior.Conflict.Known()) && s.resume()
	if !s.memory.warm {
		s.interior.Start(s.State(0), min(max(2*s.reached, s.course.stages+32), s.longest), scale)
	}
	s.spend(s.startTime(s.interior.Horizon))
}

// carry moves an unfinished solve of the interior-point method on to the present state and bounds. It reports whether there
// is one, and the state is still near it.
func (s *Solver) carry() bool {
	m := &s.memory
	m.blur = 0
	if m.carried {
		s.listSides()
		var blur float64
		if s.course.stages > 0 {
			blur = min(s.interior.CarryOnCourse(), nearby)
		} else {
			blur = s.interior.Carry(s.State(0))
		}
		m.carried = blur <= nearby && s.interior.Horizon <= s.longest && s.interior.Horizon >= min(s.course.stages, s.longest)
		if m.carried {
			m.blur = blur
		}
		s.basis.Reset()
		s.z, s.horizon = s.z[:0], 0
		s.spend(s.startTime(s.interior.Horizon))
	}
	return m.carried
}

// iterate runs the interior-point method over its horizon, for as long as the budget lasts. As soon as it is plain that
// the plan will not end in O∞, it returns a longer horizon, if one is worth trying.
func (s *Solver) iterate() (outcome interior.Outcome, longer int) {
	method, bias := &s.interior, s.bias()
	time := float64(method.Horizon) * s.stageTime
	for s.adopted = false; outcome == interior.Going && s.affords(time); {
		outcome = method.Step(fineGap, !s.soft)
		s.iterations, s.time = s.iterations+1, s.time+time
		s.spend(time)
		astray := s.memory.warm && method.Iterations >= warmIterations && !method.Within(1e-2)
		if outcome == interior.Going && (astray || method.Iterations >= maxIterations || s.Rounds() >= s.mostRounds) {
			outcome = interior.Stalled
		}
		fair := method.Within(max(fairGap, blurShare*s.memory.blur))
		if fair && (outcome == interior.Stalled || outcome == interior.Going && !s.affords(time)) {
			outcome = interior.Converged
		}
		telling := outcome == interior.Going && method.Within(roughGap) && s.baseline.At(method.End)*float64(method.Horizon) > bias*method.Gap
		if (telling || outcome == interior.Converged) && !s.isAdmissible(method.End) {
			if longer = min(2*method.Horizon, s.worthPlanning(method.Horizon, method.End)); longer > method.Horizon {
				s.adopt() // in case the longer plan fails
				if s.needsLonger(outcome, time) {
					return outcome, longer
				}
			}
		}
	}
	return outcome, 0
}

// needsLonger reports whether an iterate that does not reach O∞ is to be lengthened, given the time of an iteration. A longer plan
// changes a steady one's first move little, which is worth having where the budget allows, and not worth waiting for.
func (s *Solver) needsLonger(outcome interior.Outcome, time float64) bool {
	method, gap := &s.interior, fineGap
	if outcome == interior.Going {
		gap = method.Gap / method.Cost
	}
	return s.affords(maxIterations*time) && s.baseline.At(method.End) > s.leastExtent || !s.isSteady(gap)
}

// isSteady reports whether the plan rests or cruises from its first quarter on, with its limited signals standing still. It could then go
// on so for ever, as a car does that cannot reverse, or that rides its speed limit. An iterate's states are known to the root of its gap.
func (s *Solver) isSteady(gap float64) bool {
	quarter := (s.horizon - s.course.stages) / 4
	if quarter <= 0 {
		return false
	}
	first, bend := s.course.stages+quarter, 0.0
	middle := s.State(first + quarter)
	for i, value := range middle {
		bend = max(bend, math.Abs(s.State(first)[i]-2*value+s.State(first + 2*quarter)[i]))
	}
	for i, value := range s.outputsInto(first + quarter) {
		bend = max(bend, math.Abs(value-s.outputsInto(first)[i]))
	}
	return bend < math.Sqrt(gap)*max(distance(s.State(0), nil), distance(middle, nil))+float64(quarter)*lq.Tolerance
}

// bias returns the x'Px that the barrier alone can leave at a plan's end, in stages' shares of the gap. It draws
// every output to the middle of its limits, which matters the more, the further that is from 0.
func (s *Solver) bias() float64 {
	lopsided := 0.0
	for i, low := range s.low {
		if share := math.Abs(s.high[i]+low) / (s.high[i] - low); share > lopsided {
			lopsided = share
		} else if math.IsInf(low, 0) != math.IsInf(s.high[i], 0) {
			lopsided = 1
		}
	}
	return 0.3 + 100*lopsided*lopsided
}

// finish judges the plan on which the interior-point method has converged.
func (s *Solver) finish() Result {
	s.adopt()
	s.adopted = true
	if !s.interior.Within(fairGap) {
		return Rough
	}
	if result := s.violated(); result != Optimal {
		return result
	}
	if !s.isAdmissible(s.State(s.horizon)) {
		s.lasts = s.outlasts() || s.isSteady(fineGap)
		return Capped
	}
	s.horizon = s.arrival()
	s.z = s.z[:s.horizon*s.inputs]
	return Optimal
}

func (s *Solver) failure(outcome interior.Outcome) Result {
	if outcome == interior.Infeasible && s.limits.Hard > s.limits.OnInputs {
		return Infeasible
	}
	return Capped
}

// inputMargin is the share of an input limit that a long plan leaves unused. Replaying the plan under LQR then
// has a margin to correct its own rounding, which a high gain would otherwise clip, and then carry past a state limit.
const inputMargin = 1e-10

func (s *Solver) listSides() {
	sides := s.interior.Sides[:0]
	for side := range 2 * s.outputs {
		row, later := side/2, side+2*s.outputs*max(s.course.stages, 1)
		if first, bound := math.Abs(s.bound(side)), math.Abs(s.bound(later)); bound < math.Inf(1) {
			if row < s.limits.OnInputs {
				first, bound = first-inputMargin*s.size(side), bound-inputMargin*s.size(side)
			}
			sides = append(sides, interior.Side{
				Row: row, Sign: signOf(side), First: first, Bound: bound, Size: s.size(side), Span: s.spans[row], Softness: s.softness[row],
				Contestable: row >= s.limits.OnInputs && s.softness[row] == 0,
			})
		}
	}
	s.interior.Sides = sides
}

// adopt makes the interior-point method's iterate the plan.
func (s *Solver) adopt() {
	s.horizon, s.isLong = s.interior.Horizon, true
	s.z = s.longZ[:s.horizon*s.inputs]
	for k := range s.horizon {
		copy(s.z[k*s.inputs:], s.interior.Offsets(k))
	}
	s.simulate(s.horizon)
}

// arrival returns the stage from which the plan is LQR: the one after the last limit that binds, unless rounding
// hides one, and then the first in the known part of O∞, or the plan's end.
func (s *Solver) arrival() int {
	bound := s.course.stages
	s.eachMultiplier(func(name int, _ float64) { bound = max(bound, s.stageOf(name)+1) })
	if s.isAdmissible(s.State(bound)) {
		return bound
	}
	outside, inside := s.course.stages-1, s.horizon
	for inside-outside > 1 {
		if middle := (outside + inside) / 2; s.isSafe(s.State(middle)) {
			inside = middle
		} else {
			outside = middle
		}
	}
	return inside
}

// violated holds the plan against the hard limits. Beyond rounding, only the trace of softness in the state
// limits can let one be passed, which it does where nothing keeps them.
func (s *Solver) violated() (result Result) {
	for k := range s.horizon {
		outputs := s.outputsInto(k + 1)
		for _, side := range s.interior.Sides {
			bound := s.interior.Bound(&side, k)
			if side.Softness > 0 || side.Sign*outputs[side.Row] <= bound+lq.Tolerance*side.Size {
				continue
			}
			if side.Contestable {
				return Infeasible
			}
			if !(side.Sign*outputs[side.Row] <= bound+100*lq.Tolerance*side.Size) {
				result = Capped
			}
		}
	}
	return result
}
