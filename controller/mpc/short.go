package mpc

import (
	"math"
	"slices"

	"pwq/controller/internal/qp"
	"pwq/controller/lq"
)

const accuracy = 1e-11 // violations below this share of a limit are not looked at

const overflown = -2 // stands for a row where the plan's numbers are not finite

// solveShort is the dual active-set method of Goldfarb and Idnani (Math. Programming 27, 1983). It gives up
// once it has spent a fair share of what the interior-point method would.
func (s *Solver) solveShort() Result {
	s.basis.Reset()
	s.z, s.isLong, s.slack, s.contradicted = s.basis.Z, false, accuracy, -1
	if !s.memory.pending {
		s.memory.spent = 0
	}
	began, brief := s.time-s.memory.spent, s.memory.prefersLong()
	horizon := s.warmStart()
	result, polished, worth, checked := Capped, 0, s.longest, 0
search:
	for s.Rounds() < s.mostRounds {
		if !s.affords(s.moveTime(horizon + 1)) {
			// The warm start counts, or a solve whose budget goes on that would never be handed over.
			result, s.memory.spent = Pending, s.time-began+s.warmStartTime(len(s.basis.Members), horizon)
			if s.memory.spent > s.shortBudget(horizon, brief) {
				result = tooLong
			}
			break
		}
		name, violation, admissible := s.worstRow(horizon)
		switch {
		case name == overflown:
			break search
		case name < 0 && polished < 3 && s.drift() > s.slack:
			s.basis.Settle(s.violations)
			s.spend(s.moveTime(horizon))
			polished++
			continue
		case name < 0:
			// Far enough out, rounding in z swamps the limits, and no plan can be told to keep them.
			exact := s.drift() <= 100*lq.Tolerance
			s.lasts = exact && !admissible && s.outlasts()
			if exact && admissible {
				result = Optimal
			}
			break search
		}
		if stage := s.stageOf(name); stage >= horizon {
			if stage > 0 && (stage >= worth || stage >= checked+1+checked/4) {
				if worth, checked = s.worthPlanning(stage, s.State(stage)), stage; worth <= stage {
					break search
				}
			}
			horizon = stage + 1
		}
		s.time += s.moveTime(horizon)
		s.spend(s.moveTime(horizon) - float64(horizon*s.advanceTime()))
		if horizon > s.shortHorizon || s.time-began > s.shortBudget(horizon, brief) {
			result = tooLong
			break search
		}
		switch outcome := s.enforce(name, violation); {
		case outcome == qp.Tolerated && s.stageOf(name) < s.course.stages:
			s.slack = 1.01 * max(s.slack, violation/s.size(name))
		case outcome == qp.Tolerated:
			s.slack = max(1.01*s.slack, 1.01*violation/math.Abs(s.bound(name)))
		case outcome == qp.Conflict && s.blamesStateLimits(name):
			result, s.contradicted = Infeasible, name
			break search
		case outcome != qp.Enforced:
			// Input limits never contradict each other; they seem to after a long stretch of saturation.
			result = tooLong
			break search
		}
	}
	s.horizon, s.reached = 0, horizon
	for _, name := range s.basis.Members {
		s.horizon = max(s.horizon, s.stageOf(name)+1)
	}
	return result
}

// moveTime returns roughly the nanoseconds that it takes to find and enforce one more row.
func (s *Solver) moveTime(horizon int) float64 {
	members := len(s.basis.Members)
	return float64(horizon*s.advanceTime() + members*(40+horizon*s.inputs/3+members/4))
}

// warmStartTime is the same for making so many guessed rows active.
func (s *Solver) warmStartTime(rows, horizon int) float64 {
	return float64(rows * rows * (20 + horizon*s.inputs/6))
}

func (p *Program) advanceTime() int { return 20 + p.outputs + p.record*(p.states+p.inputs)/8 }

// shortBudget returns the time that the active-set method may spend. Where the last plan was long, a brief
// try still finds a conflict in the first stages, or that the plan has become short.
func (s *Solver) shortBudget(horizon int, brief bool) float64 {
	if brief {
		return 100 * s.stageTime
	}
	return 12 * float64(max(horizon, 64)) * s.stageTime
}

// normal returns a row's normal and the factor that makes it a unit vector pointing outwards, with its
// softness on that scale. The factor is 0 for a hard row that the inputs cannot move.
func (s *Solver) normal(name int) (normal []float64, factor, softness float64) {
	output := s.outputOf(name)
	normal, factor, softness = s.responses[output][(s.shortHorizon-1-s.stageOf(name))*s.inputs:], s.inverses[name/2], s.softness[output]
	if softness > 0 && !(factor > 0 && factor*factor*softness < 1) {
		factor = 1 / math.Sqrt(softness)
	}
	return normal, signOf(name) * factor, softness * factor * factor
}

func (s *Solver) enforce(name int, violation float64) qp.Outcome {
	allowance := lq.Tolerance * s.size(name)
	normal, factor, softness := s.normal(name)
	if scale := math.Abs(factor); scale > 0 {
		return s.basis.Enforce(name, normal, factor, softness, violation*scale, allowance*scale)
	} else if violation <= allowance {
		return qp.Tolerated
	}
	return qp.Conflict
}

// warmStart makes the guessed rows active where they bind, and returns the stages that they span.
func (s *Solver) warmStart() (horizon int) {
	guesses := s.memory.guesses
	if len(guesses) == 0 {
		return 0
	}
	slices.Sort(guesses)
	for _, name := range guesses {
		if stage := s.stageOf(name); stage >= min(s.shortHorizon, s.longest) || math.IsInf(s.bound(name), 0) {
			continue
		}
		if !s.affords(s.warmStartTime(len(s.basis.Members)+1, s.stageOf(name)+1)) {
			break
		}
		if normal, factor, softness := s.normal(name); factor != 0 && s.basis.Guess(name, normal, factor, softness) {
			horizon = s.stageOf(name) + 1
		}
	}
	s.spend(s.warmStartTime(len(s.basis.Members), horizon))
	s.simulate(horizon)
	s.drift()
	s.basis.Settle(s.violations)
	return horizon
}

// worstRow simulates the plan and returns the row furthest from holding, with its violation. It looks past
// the given horizon only until it finds one. With none, name is −1 and admissible tells whether the plan ends
// in O∞.
func (s *Solver) worstRow(horizon int) (name int, violation float64, admissible bool) {
	s.mark(true)
	defer s.mark(false)
	name = -1
	furthest := 0.0
	if s.course.stages > 0 {
		if name, violation, furthest = s.worstOnCourse(); furthest == math.Inf(1) {
			return name, violation, false
		}
		if s.longest < s.course.stages {
			return name, violation, name < 0 && s.keepsRest()
		}
		horizon = max(horizon, s.course.stages)
	}
	widen, due := 1+s.slack, 0
	for k := s.course.stages; k < s.longest; k++ {
		if k == horizon+due {
			if name >= 0 || s.isSafe(s.State(k)) {
				return name, violation, true
			}
			due = lq.NextTest(due)
		}
		if k > horizon && name >= 0 {
			return name, violation, true
		}
		s.advance(k, k+1)
		low, high := s.boundsAt(k)
		high = high[:len(low)]
		for i, y := range s.outputsInto(k + 1)[:len(low)] {
			if y <= high[i]*widen && y >= low[i]*widen {
				continue
			}
			row, excess := 2*(k*s.outputs+i), y-high[i]
			if y < 0 {
				row, excess = row+1, low[i]-y
			}
			if k >= s.shortHorizon {
				return row, excess, false
			}
			distance := excess * s.inverses[row/2]
			switch {
			case s.active[row]:
			case distance == 0:
				return row, excess, false
			case !(distance < math.Inf(1)):
				return overflown, 0, false
			case distance > furthest:
				name, violation, furthest = row, excess, distance
			}
		}
	}
	return name, violation, name < 0 && s.isAdmissible(s.State(s.longest))
}

func (s *Solver) mark(active bool) {
	for _, name := range s.basis.Members {
		s.active[name] = active
	}
}

// drift notes how far each active row is from equality, and returns the most, as a share of the limit.
func (s *Solver) drift() (largest float64) {
	for j, name := range s.basis.Members {
		_, factor, softness := s.normal(name)
		give := softness * s.basis.Multipliers[j] / factor
		gap := s.outputsInto(s.stageOf(name) + 1)[s.outputOf(name)] - s.bound(name) - give
		s.violations[j], largest = gap*factor, max(largest, math.Abs(gap)/(s.size(name)+math.Abs(give)))
	}
	return largest
}

// blamesStateLimits reports whether a conflict involves a hard limit on the state.
func (s *Solver) blamesStateLimits(name int) bool {
	limitsState := func(name int) bool {
		return s.outputOf(name) >= s.limits.OnInputs && s.softness[s.outputOf(name)] == 0
	}
	if limitsState(name) {
		return true
	}
	for j, share := range s.basis.Shares() {
		if share < -1e-9 && limitsState(s.basis.Members[j]) {
			return true
		}
	}
	return false
}
