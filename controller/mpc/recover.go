package mpc

import (
	"math"

	"pwq/controller/internal/record"
	"pwq/controller/vec"
)

// The weight on the square of a violation, as a share of the limit's span, in units of a typical stage cost. It
// starts at the first, and is divided by ten at each of the levels after.
const (
	firstWeight = 1e4
	lastLevel   = 7
)

// recoveryHorizon returns the longest plan of a recovery, which is given longer than a short maxHorizon.
func recoveryHorizon(maxHorizon int) int { return max(maxHorizon, min(4*maxHorizon+64, 256)) }

// Recover finds the optimal plan from x with the hard state limits made soft, for where Solve finds none.
// Move then gives its first move. It is Optimal if the plan ends in O∞, and otherwise Capped.
//
// The least violation at the next step would be the wrong move: holding an output on its limit leaves the
// plant to its zero dynamics, which may be unstable. So settling comes first. The limits are made softer still
// where the plan gets no nearer to the origin, and where a run of recoveries falls behind its schedule.
func (s *Solver) Recover(x []float64) (result Result) {
	s.relaxed, s.longest, s.iterations, s.time = true, s.recoveryHorizon, 0, 0
	schedule, value := &s.memory.schedule, s.form.At(x)
	if schedule.idle > 4*schedule.grace || value > 4*schedule.lastValue {
		schedule.forget() // this is a new upset
	}
	if s.Overload(x) > 1 {
		// Nothing recovers this state on the model, and a short plan pushes back as hard as a long one.
		schedule.level, s.longest = lastLevel, min(s.longest, 64)
	}
	weight := firstWeight * s.stageCost * math.Sqrt(max(1, vec.Dot(x, x)/float64(s.states)))
	for ; ; schedule.level = min(schedule.level+4, lastLevel) {
		s.soften(weight / math.Pow10(schedule.level))
		result = s.solve(x)
		if result == Optimal || schedule.level == lastLevel || s.limits.Hard == s.limits.OnInputs {
			break
		}
		if s.simulate(s.horizon); s.form.At(s.State(s.horizon)) < value {
			break
		}
	}
	schedule.review(float64(s.horizon), result == Optimal, value)
	return result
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

// schedule holds a run of recoveries to what its plans promise. Under a heavy weight a plan creeps along its
// limit, and the smallest model error can undo each step's progress, so that the plan's end recedes for ever.
type schedule struct {
	level      int
	due, grace float64 // the steps until the promised end, and how far it may slip
	idle       float64 // the steps since the last recovery
	// x'Px when the promise was made, and at the last recovery
	firstValue, lastValue float64
}

func (s *schedule) forget() { *s = schedule{} }

func (s *schedule) shift() {
	if s.grace > 0 {
		s.due, s.idle = s.due-1, s.idle+1
	}
}

// review lowers the weight where a plan ends too late. One that does not arrive always does, and is judged by x'Px.
func (s *schedule) review(horizon float64, arrives bool, value float64) {
	late := s.grace > 0 && horizon > s.due+s.grace
	if late && (arrives || value >= s.firstValue) {
		s.level = min(s.level+1, lastLevel)
	}
	if late || s.grace == 0 {
		s.due, s.grace, s.firstValue = horizon, max(3, horizon/4), value
	}
	s.idle, s.lastValue = 0, value
}

func (s *schedule) record(r *record.Record) {
	r.Count(&s.level, lastLevel)
	for _, number := range [...]*float64{&s.due, &s.grace, &s.idle, &s.firstValue, &s.lastValue} {
		r.Number(number)
	}
}
