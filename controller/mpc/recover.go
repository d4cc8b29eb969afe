package mpc

import (
	"math"

	"pwq/controller/vec"
)

// The weight on the square of a violation, as a share of the limit's span, in units of a typical stage cost. It
// starts at the first, and is divided by ten at each of the levels after.
const (
	firstWeight = 1e4
	lastLevel   = 7
	// A loop that is Overdue aims well inside its limits. While it could keep them, the weight falls no further than this.
	overdueInset = 0.2
	overdueLevel = 3
)

// recoveryHorizon returns the longest plan of a recovery, which is given longer than a short maxHorizon.
func recoveryHorizon(maxHorizon int) int { return max(maxHorizon, min(4*maxHorizon+64, 256)) }

// Recover finds the optimal plan from x with the hard state limits made soft, for where Solve finds none or the
// loop is Overdue. Move then gives its first move. It is Optimal if the plan ends in O∞, and otherwise Capped.
//
// The least violation at the next step would be the wrong move: holding an output on its limit leaves the
// plant to its zero dynamics, which may be unstable. So settling comes first. The limits are made softer still
// where the plan gets no nearer to the origin, and where a run of recoveries falls behind its schedule.
func (s *Solver) Recover(x []float64) (result Result) {
	schedule, value := &s.memory.schedule, s.baseline.At(x)
	schedule.resume(value)
	deepest, inset := lastLevel, 1e-3
	if schedule.overdue {
		if inset = overdueInset; s.solved && !s.relaxed {
			deepest = overdueLevel
		}
	}
	s.relaxed, s.longest, s.iterations, s.time = true, s.recoveryHorizon, 0, 0
	if s.Overload(x) > 1 {
		// Nothing recovers this state on the model, and a short plan pushes back as hard as a long one.
		schedule.level, s.longest = lastLevel, min(s.longest, 64)
	}
	weight := firstWeight * s.stageCost * math.Sqrt(max(1, vec.Dot(x, x)/float64(s.states)))
	for ; ; schedule.level = min(schedule.level+4, lastLevel) {
		s.soften(weight/math.Pow10(min(schedule.level, deepest)), inset)
		result = s.solve(x)
		if result == Optimal || schedule.level >= deepest || s.limits.Hard == s.limits.OnInputs {
			break
		}
		if s.simulate(s.horizon); s.baseline.At(s.State(s.horizon)) < value {
			break
		}
	}
	if schedule.review(float64(s.horizon), result == Optimal, value); value < s.nearby || s.limits.Hard == s.limits.OnInputs {
		schedule.deadline, schedule.overdue = float64(s.horizon+leeway), false
	}
	return result
}

// Lasts reports whether the plan of a Capped solve is optimal for the longest horizon, and so keeps the hard limits that long.
func (s *Solver) Lasts() bool {
	return s.isLong && s.adopted && !s.relaxed && s.growth == 0 && s.violated() == Optimal
}

// SolveOrRecover leaves the optimal plan from x or, where Solve finds none, that of Recover. It keeps the plan as the
// next warm start, and returns the result of Solve.
func (s *Solver) SolveOrRecover(x []float64) Result {
	result := s.Solve(x)
	if s.Keep(); result != Optimal {
		s.Recover(x)
		s.Keep()
	}
	return result
}

// Overdue reports whether recoveries are still needed, far from the origin, well after the first one was to end.
// Optimal plans are then no cure. One that rides a limit on unstable zero dynamics leaves it by an exponentially
// small margin, which a model error takes away at every step, so that the loop runs through its target.
func (s *Solver) Overdue() bool { return s.memory.schedule.overdue }

// Yields reports whether the optimal plan just found ends well after the plan of a recent recovery, and if so lowers the
// weight for the next. A state from which a limit on unstable zero dynamics can only just be kept has such a plan: it
// must stay on the limit far too long. Off the model the limit is passed anyway, and a recovery serves better.
func (s *Solver) Yields() bool { return s.memory.schedule.yields(float64(s.horizon)) }

// Softened reports whether the last step was a recovery with a lowered weight. The next should then ask Yields.
func (s *Solver) Softened() bool {
	schedule := &s.memory.schedule
	return schedule.level > 0 && schedule.idle <= 1
}

// KeepsLimits reports whether the plan of a recovery keeps the hard limits after all.
func (s *Solver) KeepsLimits() bool {
	for k := range s.horizon {
		for i, y := range s.outputsInto(k + 1)[s.limits.OnInputs:s.limits.Hard] {
			if !(y >= s.moved.Low[s.limits.OnInputs+i] && y <= s.moved.High[s.limits.OnInputs+i]) {
				return false
			}
		}
	}
	return s.solved
}

// Postpone drops what recoveries have promised, for a caller whose goal has moved or who was pushed.
func (s *Solver) Postpone() { s.memory.schedule.forget() }

// soften poses the problem of a recovery. It aims a share of their span inside the hard state limits, so that the
// violation that any finite weight leaves is spent within them.
func (s *Solver) soften(weight, inset float64) {
	s.weight = weight
	for i, span := range s.spans {
		s.low[i], s.high[i], s.softness[i] = s.moved.Low[i], s.moved.High[i], 0
		if i >= s.limits.Hard {
			s.softness[i] = 1
		} else if i >= s.limits.OnInputs {
			s.low[i], s.high[i] = s.low[i]+min(inset*span, -s.low[i]/2), s.high[i]-min(inset*span, s.high[i]/2)
			s.softness[i] = span * span / weight
		}
	}
}
