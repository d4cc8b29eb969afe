package mpc

import (
	"math"

	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// The running loop's problem. A loop that can predict a signal only to a margin m cannot hold it to a limit more exactly
// either. So each limit is drawn in by its margin, and passing a drawn-in limit on the state by v costs
//
//	stiffness · price · v² / (m · span),
//
// where the price is about what a step gains, at this state, if that limit is widened by its span. A plan then gives way
// by a share of m that depends neither on m nor on the state, and with no margin the limit is hard.
//
// Holding a signal on its limit leaves the plant to its zero dynamics. Where the signal has an inverse response, those are
// unstable, and the only way off the limit is to pass it, by more than the model's error. So such a limit is mild. Along a
// course it is stiff too, since there the target itself leaves the limit.
//
// The limits on the inputs stay hard, and the first move has their whole range.
const (
	stiff, mild = 10, 1
	setAside    = 1e-6 // what is left of that where a mode is beyond the inputs, so that no limit holds back the push against it
	leastMargin = 1e-3 // as a share of the span: that of a limit which is soft at all
	reserve     = 0.5  // the share of an input's bounds that a plan which passes a limit leaves to an unstable mode
	mostReserve = 0.75 // the share of the room that the unstable modes leave an input which its margin may take
	mostRoom    = 0.6  // the same of the room within a limit on the state
)

// softHorizon returns the longest soft plan. It has further to go than one from within the limits.
func softHorizon(maxHorizon int) int { return max(maxHorizon, min(4*maxHorizon+64, 256)) }

// Plan is Solve for a running loop: it starts from the last Plan, and leaves a move unless it is Pending. margins has an
// entry for each hard limit, or is nil where the loop has met no error. The limits are then soft only if no plan keeps them.
//
// The result is Infeasible where the plan passes a hard limit.
func (s *Solver) Plan(x, margins []float64) Result {
	if margins == nil && !(s.memory.pending && s.soft) {
		result := s.lasting(s.Solve(x))
		if result != Infeasible && result != Capped || s.limits.Hard == s.limits.OnInputs {
			s.Keep()
			s.memory.passes = false
			return result
		}
		s.memory.passes = result == Infeasible
	}
	s.soften(x, margins)
	result := s.lasting(s.solve(x))
	s.Keep()
	if result == Pending {
		return result
	}
	if s.memory.passes = !s.keepsLimits(); s.memory.passes {
		return Infeasible
	}
	return result
}

// outlasts reports whether a plan of the longest horizon is as good as one that reaches O∞.
func (s *Solver) outlasts() bool { return s.growth == 0 && s.longest >= s.maxHorizon }

func (s *Solver) lasting(result Result) Result {
	if s.lasts {
		return Lasting
	}
	return result
}

func (s *Solver) soften(x, margins []float64) {
	s.pose(true)
	// The inputs' room is what the unstable modes leave of them.
	size, room := math.Sqrt(s.extent(x)), max(1-s.Overload(x), 0)
	if room == 0 { // no plan recovers x, and one that lets its mode grow by a half pushes back as hard as any longer one
		s.longest = int(min(float64(s.longest), 1+0.4/s.growth))
	}
	for i, span := range s.spans[:s.limits.Hard] {
		margin := 0.0
		if margins != nil {
			margin = margins[i]
		}
		if i < s.limits.OnInputs {
			margin, kept := s.reserveOf(margin, span, room)
			s.drawInInput(i, margin, kept, x)
			continue
		}
		margin = max(margin, leastMargin*span)
		stiffness := s.stiffness[i]
		if s.course.stages > 0 {
			stiffness = s.stiffest
		}
		if room == 0 {
			stiffness *= setAside
		}
		s.softness[i] = margin * span / (stiffness * size * (size + s.efforts[i]))
		s.drawIn(i, s.low[i]+margin, s.high[i]-margin, 1-mostRoom)
		s.firstLow[i], s.firstHigh[i] = s.low[i], s.high[i]
	}
}

// reserveOf returns an input's margin, and the share of its bounds that is left at least, given the room that the unstable modes leave.
// A plan that must pass a limit would take such a mode to the very edge to pass it less, so it leaves the inputs a reserve.
// Once errors have taken the mode half way into that, it is there to be spent. It must be sure of the room, since a plan that the
// reserve leaves too little gives up one mode for another.
func (s *Solver) reserveOf(learned, span, room float64) (margin, kept float64) {
	if sure := 1 - s.coupling*(1-room); s.memory.passes && s.growth > 0 && sure >= reserve/2 {
		return span, 1 - min(reserve, sure)
	}
	return learned, 1 - mostReserve*room
}

// drawInInput leaves the rates a way from any first move into the limit.
func (s *Solver) drawInInput(i int, margin, kept float64, x []float64) {
	low, high, rated := s.low[i]+margin, s.high[i]-margin, s.limits.Boxed > s.inputs
	if rated && i >= s.limits.Boxed {
		return
	}
	if rated && i < s.inputs {
		last := x[s.states-s.inputs+i]
		low, high = min(low, last), max(high, last)
	}
	s.drawIn(i, low, high, kept)
}

// drawIn moves a limit's bounds inwards, as far as keeps a share of each.
func (s *Solver) drawIn(i int, low, high, kept float64) {
	low, high = max(min(low, kept*s.low[i]), s.low[i]), min(max(high, kept*s.high[i]), s.high[i])
	for _, ratio := range [...]float64{s.low[i] / low, s.high[i] / high} {
		if ratio > s.inflation {
			s.inflation = ratio
		}
	}
	s.low[i], s.high[i] = low, high
}

// keepsLimits reports whether the plan keeps the hard limits on the state as they are before any margin.
func (s *Solver) keepsLimits() bool {
	l := &s.moved
	for k := s.course.stages; k < s.horizon; k++ {
		for i, y := range s.outputsInto(k + 1)[l.OnInputs:l.Hard] {
			if !(y >= l.Low[l.OnInputs+i] && y <= l.High[l.OnInputs+i]) {
				return false
			}
		}
	}
	return s.keepsCourse()
}

// findStiffness prices each limit, given what z adds to the next state and to the outputs at once. A step's cost is about
// pace · x'Px, and moving an output by its span costs the square of its effort.
func (p *Program) findStiffness(push, direct [][]float64) {
	pace := p.pace(push)
	p.stiffest = stiff * pace
	p.Inverse = p.respondInversely(push, direct, pace)
	for i, inverse := range p.Inverse {
		stiffness := p.stiffest
		if inverse {
			stiffness = mild * pace
		}
		p.stiffness, p.efforts = append(p.stiffness, stiffness), append(p.efforts, p.spans[i]*p.inverses[(p.shortHorizon-1)*p.outputs+i])
	}
}

// pace returns half the share of x'Px that LQR takes off in a step, on average over its responses to z. No choice of units changes it.
func (p *Program) pace(push [][]float64) float64 {
	var first, sum float64
	for _, x := range matrix.T(push) {
		value := p.baseline.At(x)
		first += value
		for k, least := 0, 1e-6*value; k < maxCoast && value > least; k++ {
			x, sum = matrix.Apply(p.closedLoop, x), sum+value
			value = p.baseline.At(x)
		}
	}
	if sum == 0 {
		return 0.5
	}
	return first / sum / 2
}

// respondInversely reports, for each output, whether its transfer function changes sign on the real axis beyond 1.
func (p *Program) respondInversely(push, direct [][]float64, pace float64) []bool {
	inverse, last := make([]bool, p.outputs), matrix.Zeros(p.outputs, p.inputs)
	for distance := pace / 64; distance < 16 && p.limits.Hard > p.limits.OnInputs; distance *= 2 {
		shifted := matrix.Sub(matrix.Scale(1+distance, matrix.Identity(p.states)), p.closedLoop)
		gains := matrix.Add(direct, matrix.Mul(p.output, matrix.Solve(shifted, push)))
		for i, gain := range gains {
			inverse[i] = inverse[i] || vec.Dot(gain, last[i]) < 0
		}
		last = gains
	}
	return inverse
}
