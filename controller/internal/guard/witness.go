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
// state pulls back towards it. Each search for one writes a draft, which counts only once it is adopted.
type witness struct {
	*Program
	bounds *bounds
	budget float64 // the work that is left in this step

	offsets, draft []float64
	grade          grade
	low, high      []float64 // the bounds for which it has that grade

	points [2][]float64 // [x u] along a plan, in turn
	lqr    []float64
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
	size := p.witnessSteps() * p.inputs
	return witness{
		Program: p, bounds: b, offsets: make([]float64, 0, size), draft: make([]float64, 0, size),
		low: make([]float64, len(b.Low)), high: make([]float64, len(b.Low)),
		points: [2][]float64{p.advance.Output(), p.advance.Output()}, lqr: make([]float64, p.inputs), valuer: p.stillPolicy.NewPolicy(),
	}
}

func (s *witness) forget() { s.offsets, s.grade = s.offsets[:0], unchecked }

func (s *witness) adopt(g grade) {
	s.offsets, s.draft, s.grade = s.draft, s.offsets, g
	copy(s.low, s.bounds.Low)
	copy(s.high, s.bounds.High)
}

// stands reports whether the witness has at least some grade under the bounds in force, if the state is the predicted one.
func (s *witness) stands(least grade) bool {
	return s.grade >= least && floats.EqualApprox(s.low, s.bounds.Low, 1e-12) && floats.EqualApprox(s.high, s.bounds.High, 1e-12)
}

// extend appends to the draft a step that takes some work, with the move u where LQR would take lqr. It returns false where
// the budget is spent, or the draft has as many steps as it may.
func (s *witness) extend(u, lqr []float64, inflation, work float64, steps int) bool {
	length := len(s.draft)
	s.budget -= work
	if s.budget < work || length+2*len(u) > steps*len(u) {
		return false
	}
	s.draft = s.draft[:length+len(u)]
	for j, value := range u {
		s.draft[length+j] = (value - lqr[j]) / inflation
	}
	return true
}

// shelter returns the steps within which a witness for the network's move may end in the haven. The gentle law is slow, so where
// the solver could do better, most of the longest plan is left for the way on from there.
func (s *witness) shelter() int {
	if s.Light {
		return math.MaxInt
	}
	return s.MaxHorizon / 4
}

// isLost reports whether an unstable mode is beyond the inputs at x. That leaves the budget to the solver.
func (s *witness) isLost(x []float64) bool {
	return !s.Light && s.System.Overload(x, s.bounds.Low, s.bounds.High) > 1
}

// replay drafts the plan that takes the step [x u], which keeps the limits, then the witness's offsets, and after them LQR, all
// clipped to the box. It reports whether that is a witness, which may end in the haven within the steps of shelter.
func (s *witness) replay(point []float64, inflation float64, shelter int) bool {
	offsets := s.offsets[min(s.inputs, len(s.offsets)):]
	b, n, m, steps := s.bounds, s.states, s.inputs, cap(s.draft)/s.inputs
	s.draft = s.draft[:0]
	for step, due := 1, 1; ; step++ {
		s.advance.Apply(s.points[step%2], point)
		point = s.points[step%2]
		x, u := point[:n], point[n:][:m]
		if step == 1 && s.isLost(x) || step > 1 && !b.states.Hold(x, &b.Limits, lq.Tolerance) {
			return false
		}
		tests := step >= due || len(offsets) == m || step >= steps-1
		if len(offsets) == m {
			due = step + 1 // where the plan was to end
		} else if tests {
			due = lq.NextTest(step)
		}
		if tests && len(offsets) == 0 && (b.allowsLQR(x, u) || b.provedLevel > 0 && b.isProved(s.valuer, x)) {
			return true
		}
		for j, value := range u {
			s.lqr[j] = value
			if len(offsets) > 0 {
				value += inflation * offsets[j]
			}
			low, high := b.Box(j, x)
			u[j] = qp.Clamp(value, low, high)
		}
		offsets = offsets[min(m, len(offsets)):]
		if !s.extend(u, s.lqr, inflation, s.replayWork, steps) || b.Direct > b.Boxed && !b.keeps(point) {
			return false
		}
		if tests && step <= shelter && b.haven.admits(point) {
			return b.keeps(point)
		}
	}
}

// rollOut drafts the policy's own trajectory after the step [x u], which keeps the limits, and reports whether that is a witness.
func (s *witness) rollOut(point []float64, inflation float64, w *policy.Policy) bool {
	b, n, next := s.bounds, s.states, s.points[0]
	copy(w.Point, point)
	s.draft = s.draft[:0]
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
			return true
		}
		copy(w.X, next)
		w.Prepare()
		if !w.Solve() || !s.extend(w.U, w.LQR, inflation, s.rollOutWork, s.MaxHorizon) || !s.confined && !b.keeps(w.Point) {
			return false
		}
		if b.landsProved(w, 1) || tests && step <= s.shelter() && b.haven.admits(w.Point) {
			return true
		}
	}
}

// firstMove leaves the witness's move in a prepared policy. That is clipped LQR's where it has no steps.
func (s *witness) firstMove(w *policy.Policy) {
	copy(w.U, w.LQR)
	if len(s.offsets) > 0 {
		vec.AddScaled(w.U, 1, s.offsets[:s.inputs])
	}
	s.bounds.Confine(w.U, w.X)
}

// moveOn drops the witness's first step.
func (s *witness) moveOn() {
	s.offsets = s.offsets[:copy(s.offsets, s.offsets[min(s.inputs, len(s.offsets)):])]
}

// follow drafts the witness itself from the policy's state, or else the gentle law, and leaves the move in the policy. In
// the haven only the law may end in the haven again, since other moves could circle there for ever.
func (s *witness) follow(w *policy.Policy) bool {
	b := s.bounds
	s.firstMove(w)
	kept := b.keeps(w.Point)
	if kept && s.replay(w.Point, 1, 0) {
		return true
	}
	s.draft = s.draft[:0]
	if b.haven.law(w.U, w.X) {
		b.Confine(w.U, w.X)
		if b.keeps(w.Point) && b.haven.admits(w.Point) {
			return true
		}
	}
	s.firstMove(w)
	return kept && (b.haven.admits(w.Point) || s.replay(w.Point, 1, math.MaxInt))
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

// copyPlan drafts the exact solver's plan as it is.
func (s *witness) copyPlan(exact *mpc.Solver) {
	steps := max(exact.Horizon()-1, 0)
	s.draft = s.draft[:steps*s.inputs]
	for k := range steps {
		exact.Offset(k+1, s.draft[k*s.inputs:])
	}
}
