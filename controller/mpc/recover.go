package mpc

import (
	"math"

	"pwq/controller/vec"
)

// penalties are the weights that Recover tries in turn on the square of a violation, as a share of the limit's
// span, in units of a typical stage cost.
var penalties = [...]float64{1e4, 1e1, 1e-3}

// recoveryHorizon returns the longest plan of a recovery, which is given longer than a short maxHorizon.
func recoveryHorizon(maxHorizon int) int { return max(maxHorizon, min(4*maxHorizon+64, 256)) }

// Recover finds the optimal plan from x with the hard state limits made soft, for where Solve finds none.
// Move then gives its first move. It is Optimal if the plan ends in O∞, and otherwise Capped.
//
// The least violation at the next step would be the wrong move: holding an output on its limit leaves the
// plant to its zero dynamics, which may be unstable. So settling comes first. Where the plan gets no nearer
// to the origin, the limits are made softer still, and stay so until the guess is forgotten or Solve succeeds.
func (s *Solver) Recover(x []float64) Result {
	s.relaxed, s.longest, s.iterations, s.time = true, s.recoveryHorizon, 0, 0
	last := len(penalties) - 1
	if s.Overload(x) > 1 {
		// Nothing recovers this state on the model, and a short plan pushes back as hard as a long one.
		s.memory.penalty, s.longest = last, min(s.longest, 64)
	}
	for start := s.form.At(x); ; s.memory.penalty++ {
		s.soften(penalties[s.memory.penalty] * s.stageCost * math.Sqrt(max(1, vec.Dot(x, x)/float64(s.states))))
		result := s.solve(x)
		if result == Optimal || s.memory.penalty == last || s.limits.Hard == s.limits.OnInputs {
			return result
		}
		if s.simulate(s.horizon); s.form.At(s.State(s.horizon)) < start {
			return result
		}
	}
}

// soften poses the problem of a recovery. It aims a little inside the hard state limits, so that the
// violation that any finite weight leaves is spent within them.
func (s *Solver) soften(weight float64) {
	const inset = 1e-3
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
