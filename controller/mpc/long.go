package mpc

import (
	"math"

	"pwq/controller/internal/interior"
	"pwq/controller/lq"
	"pwq/controller/vec"
)

// The interior-point method's duality gaps, as shares of the cost.
const (
	fineGap = 1e-11 // is aimed at
	fairGap = 1e-8  // is accepted where rounding allows no better

	maxIterations = 80 // for one horizon
)

// solveLong lengthens the horizon, from where the active-set method stopped, until the plan ends in O∞.
func (s *Solver) solveLong() Result {
	s.slack = lq.Tolerance / 2
	s.listSides()
	// Every plan so far has been a relaxation, and so gives a lower bound on the cost.
	scale := max(vec.Dot(s.z, s.z), 1e-6*s.form.At(s.State(0)))
	horizon, warm := s.resume()
	if !warm {
		horizon = min(max(int(interior.Tune[5]*float64(s.reached)), 32), s.longest)
	}
	for ; ; warm = false {
		if !warm {
			s.interior.Start(s.State(0), horizon, scale)
		}
		outcome, longer := s.iterate()
		switch {
		case longer > horizon:
			horizon, scale = longer, max(scale, s.interior.Cost)
		case outcome == interior.Converged:
			return s.finish()
		case outcome == interior.Infeasible || !warm:
			return s.failure(outcome)
		}
	}
}

// iterate runs the interior-point method over its horizon. As soon as it is plain that the plan will not end
// in O∞, it returns a longer horizon, if one is worth trying.
func (s *Solver) iterate() (outcome interior.Outcome, longer int) {
	method := &s.interior
	for s.adopted = false; outcome == interior.Going; {
		outcome = method.Step(fineGap)
		s.iterations, s.time = s.iterations+1, s.time+float64(method.Horizon)*s.long.StageTime()
		if outcome == interior.Going && (method.Iterations >= maxIterations || s.Work() >= s.MaxWork) {
			outcome = interior.Stalled
		}
		if outcome == interior.Stalled && method.Within(fairGap) {
			outcome = interior.Converged
		}
		// The barrier moves the plan's end by a few stages' share of the gap.
		settled := outcome == interior.Going && method.Within(interior.Tune[6]) && s.form.At(method.End)*float64(method.Horizon) > interior.Tune[4]*method.Gap
		if (settled || outcome == interior.Converged) && !s.coastsHome(method.End) {
			if longer = min(int(interior.Tune[7]*float64(method.Horizon)), s.worthPlanning(method.Horizon, method.End)); longer > method.Horizon {
				s.adopt() // in case the longer plan fails
				return outcome, longer
			}
		}
	}
	return outcome, 0
}

// finish judges the plan on which the interior-point method has converged.
func (s *Solver) finish() Result {
	s.adopt()
	s.adopted = true
	if result := s.violated(); result != Optimal {
		return result
	}
	if !s.coastsHome(s.State(s.horizon)) {
		return Capped
	}
	s.horizon = s.arrival()
	s.z = s.z[:s.horizon*s.inputs]
	return Optimal
}

func (s *Solver) failure(outcome interior.Outcome) Result {
	if outcome == interior.Infeasible && !s.relaxed && s.limits.Hard > s.limits.OnInputs {
		return Infeasible
	}
	return Capped
}

func (s *Solver) listSides() {
	sides := s.interior.Sides[:0]
	for side := range 2 * s.outputs {
		if row, bound := side/2, math.Abs(s.bound(side)); bound < math.Inf(1) {
			sides = append(sides, interior.Side{
				Row: row, Sign: signOf(side), Bound: bound, Size: s.size(side), Span: s.spans[row], Softness: s.softness[row],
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

// arrival returns the first stage from which the plan stays in the known part of O∞, or its end.
func (s *Solver) arrival() int {
	outside, inside := -1, s.horizon
	for inside-outside > 1 {
		if middle := (outside + inside) / 2; s.safe.Contains(s.State(middle)) {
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
			if side.Softness > 0 || side.Sign*outputs[side.Row] <= side.Bound+lq.Tolerance*side.Size {
				continue
			}
			if side.Contestable {
				return Infeasible
			}
			if !(side.Sign*outputs[side.Row] <= side.Bound+100*lq.Tolerance*side.Size) {
				result = Capped
			}
		}
	}
	return result
}
