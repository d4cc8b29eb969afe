package guard

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/internal/qp"
	"pwq/controller/lq"
	"pwq/controller/mpc"
	"pwq/controller/policy"
	"pwq/controller/vec"
)

// A witness shows that a move leads to a recoverable state. It is a plan that starts with the move, keeps every hard
// limit on the model, and ends in O∞, the proved set or the gentle law's haven.
//
// It is kept from its second step on, as offsets from LQR, v = u + Kx, so that replaying it from a slightly different
// state pulls back towards it. Clipped LQR follows the last offset, and takes no memory.
type witness struct {
	*Program
	bounds *bounds
	budget float64 // the work that is left in this step

	offsets   []float64
	coast     int // the steps of clipped LQR after those
	grade     grade
	low, high []float64 // the bounds for which it has that grade
	strayed   float64   // the sum of the prediction errors since

	points [2][]float64   // [x u] along a plan, in turn
	draft  []float64      // the offsets of a plan on trial
	valuer *policy.Policy // for J in the proved set
}

// grade says what is known of a plan.
type grade int

const (
	unchecked grade = iota
	checked
	optimal
)

func (p *Program) newWitness(b *bounds) witness {
	s := witness{
		Program: p, bounds: b, low: make([]float64, len(b.Low)), high: make([]float64, len(b.Low)),
		points: [2][]float64{p.advance.Output(), p.advance.Output()}, valuer: p.stillPolicy.NewPolicy(),
	}
	if !p.Light {
		s.offsets, s.draft = make([]float64, 0, p.longest*p.inputs), make([]float64, 0, p.MaxHorizon*p.inputs)
	}
	return s
}

func (s *witness) forget() { s.offsets, s.coast, s.grade, s.strayed = s.offsets[:0], 0, unchecked, 0 }

func (s *witness) steps() int { return len(s.offsets)/s.inputs + s.coast }

// setGrade grades the witness, for the bounds in force.
func (s *witness) setGrade(g grade) {
	s.grade, s.strayed = g, 0
	copy(s.low, s.bounds.Low)
	copy(s.high, s.bounds.High)
}

// stands reports whether the witness has at least some grade under the bounds in force, if the state is the predicted one.
func (s *witness) stands(least grade) bool {
	return s.grade >= least && floats.EqualApprox(s.low, s.bounds.Low, 1e-12) && floats.EqualApprox(s.high, s.bounds.High, 1e-12)
}

// spend takes a step's work from the budget, and reports whether there is enough for another.
func (s *witness) spend(work float64) bool {
	s.budget -= work
	return s.budget >= work
}

// shelter returns the steps within which a witness for the network's move may end in the haven, or −1 where it may not. The gentle law
// is slow, so where the solver could do better, most of the longest plan is left for the way on from there.
func (s *witness) shelter() int {
	switch {
	case s.Light:
		return math.MaxInt
	case s.Haven.Strict:
		return -1
	}
	return s.MaxHorizon / 4
}

// isLost reports whether an unstable mode is beyond the inputs at x. That leaves the budget to the solver.
func (s *witness) isLost(x []float64) bool {
	return !s.Light && s.System.Overload(x, s.bounds.Low, s.bounds.High) > 1
}

// replay tries the witness's further steps after the step [x u]. If they make a witness, it is the new one.
func (s *witness) replay(point []float64, inflation float64, shelter int) bool {
	steps, holds := s.simulate(point, s.offsets[min(s.inputs, len(s.offsets)):], s.steps()-1, inflation, shelter)
	if holds {
		s.moveOn()
		s.endAfter(steps)
	}
	return holds
}

// simulate takes the step [x u], which keeps the limits, then some offsets, and after them LQR, all clipped to the box. It
// reports whether that is a witness, and of how many further steps. It expects about end of them, and may end in the haven
// within the steps of shelter.
func (s *witness) simulate(point, offsets []float64, end int, inflation float64, shelter int) (steps int, holds bool) {
	b, n, m := s.bounds, s.states, s.inputs
	for step, due := 1, 1; ; step++ {
		s.advance.Apply(s.points[step%2], point)
		point = s.points[step%2]
		x, u := point[:n], point[n:][:m]
		if step == 1 && s.isLost(x) || step > 1 && !b.states.Hold(x, &b.Limits, lq.Tolerance) {
			return 0, false
		}
		tests := step == due || step == end || step == end+1 || step >= s.longest-1
		if step == due {
			due = lq.NextTest(step)
		}
		if tests && len(offsets) == 0 && (b.allowsLQR(x, u) || b.provedLevel > 0 && b.isProved(s.valuer, x)) {
			return step - 1, true
		}
		for j, value := range u {
			if len(offsets) > 0 {
				value += inflation * offsets[j]
			}
			low, high := b.Box(j, x)
			u[j] = qp.Clamp(value, low, high)
		}
		offsets = offsets[min(m, len(offsets)):]
		if !s.spend(s.replayWork) || step >= s.longest || b.Direct > b.Boxed && !b.keeps(point) {
			return 0, false
		}
		if tests && step <= shelter && b.haven.admits(point) && b.keeps(point) {
			return step, true
		}
	}
}

// endAfter gives the witness some steps.
func (s *witness) endAfter(steps int) {
	s.offsets = s.offsets[:min(len(s.offsets), steps*s.inputs)]
	s.coast, s.grade = steps-len(s.offsets)/s.inputs, unchecked
}

// rollOut tries the policy's own trajectory after the step [x u], which keeps the limits. If that is a witness, it is the new one.
func (s *witness) rollOut(point []float64, inflation float64, w *policy.Policy) bool {
	b, n, next, draft := s.bounds, s.states, s.points[0], s.draft
	copy(w.Point, point)
	for step, due := 1, 1; ; step++ {
		tests := step == due || step >= s.MaxHorizon-1
		if tests {
			due = lq.NextTest(step)
		}
		s.advance.Apply(next, w.Point)
		if step == 1 && s.isLost(next[:n]) {
			return false
		}
		if tests && b.allowsLQR(next[:n], next[n:][:s.inputs]) {
			break
		}
		copy(w.X, next)
		w.Prepare()
		if !w.Solve() || !s.spend(s.rollOutWork) || step >= s.MaxHorizon || !s.confined && !b.keeps(w.Point) {
			return false
		}
		for j, value := range w.U {
			draft = append(draft, (value-w.LQR[j])/inflation)
		}
		if b.landsProved(w, 1) || tests && step <= s.shelter() && b.haven.admits(w.Point) {
			break
		}
	}
	s.offsets, s.coast = append(s.offsets[:0], draft...), 0
	return true
}

// firstMove leaves the witness's move in a prepared policy. That is clipped LQR's where it has no offsets.
func (s *witness) firstMove(w *policy.Policy) {
	copy(w.U, w.LQR)
	if len(s.offsets) > 0 {
		vec.AddScaled(w.U, 1, s.offsets[:s.inputs])
	}
	s.bounds.Confine(w.U, w.X)
}

// moveOn drops the witness's first step.
func (s *witness) moveOn() {
	if len(s.offsets) == 0 {
		s.coast = max(s.coast-1, 0)
	}
	s.offsets = s.offsets[:copy(s.offsets, s.offsets[min(s.inputs, len(s.offsets)):])]
}

// follow tries the witness itself from the policy's state, or else the gentle law, and leaves the move in the policy. In
// the haven only the law may end in the haven again, since other moves could circle there for ever.
//
// The light guard's witness is clipped LQR, which may take an unstable mode to the very edge. There the gentle law comes first.
func (s *witness) follow(w *policy.Policy) bool {
	b := s.bounds
	s.firstMove(w)
	kept := b.keeps(w.Point)
	if kept && !(s.Light && len(s.System.Unstable) > 0) && s.replay(w.Point, 1, 0) {
		return true
	}
	if b.haven.law(w.U, w.X) {
		b.Confine(w.U, w.X)
		if b.keeps(w.Point) && b.haven.admits(w.Point) {
			s.forget()
			return true
		}
	}
	s.firstMove(w)
	return kept && s.holds(w.Point, 1, math.MaxInt)
}

// holds reports whether the step [x u], which keeps the limits, leads into the haven or can be replayed from.
func (s *witness) holds(point []float64, inflation float64, shelter int) bool {
	if shelter >= 0 && s.bounds.haven.admits(point) {
		s.forget()
		return true
	}
	return s.replay(point, inflation, shelter)
}

// harm returns the sum of the squares by which the state passes its limits, if the gentle law follows the step [x u].
func (s *witness) harm(point []float64) (sum float64) {
	b, n, m := s.bounds, s.states, s.inputs
	for step, due := 0, 0; step < s.harmSteps; step++ {
		if step == due {
			if b.haven.admits(point) {
				break
			}
			due = lq.NextTest(step)
		}
		for i := b.OnInputs; i < b.Hard; i++ {
			value := vec.Dot(b.Normals[i], point)
			excess := value - qp.Clamp(value, b.Low[i], b.High[i])
			sum += excess * excess
		}
		s.advance.Apply(s.points[step%2], point)
		point = s.points[step%2]
		b.haven.law(point[n:][:m], point[:n])
		b.Confine(point[n:][:m], point[:n])
	}
	return sum
}

// copyPlan takes the exact solver's plan as it is.
func (s *witness) copyPlan(exact *mpc.Solver) {
	s.offsets, s.coast = exact.Offsets(s.offsets), 0
}

// tryPlan tries a plan that the exact solver cannot vouch for, and leaves its move in the policy. If that is a witness, it is the new one.
func (s *witness) tryPlan(w *policy.Policy, exact *mpc.Solver) bool {
	exact.Move(w.U)
	if !s.bounds.keeps(w.Point) {
		return false
	}
	draft := exact.Offsets(s.draft)
	steps, holds := s.simulate(w.Point, draft, len(draft)/s.inputs, 1, math.MaxInt)
	if holds {
		s.offsets = append(s.offsets[:0], draft...)
		s.endAfter(steps)
	}
	return holds
}
