package guard

import (
	"math"

	"pwq/controller/lq"
	"pwq/controller/mpc"
)

// LookAhead prepares for courses of some stages, which are whole blocks. It comes before NewGuard.
func (p *Program) LookAhead(stages, block int) { p.exactProgram.LookAhead(stages, block) }

// SetUntrained tells whether the limits are others than the network was trained for. Exact plans then take its place.
func (g *Guard) SetUntrained(untrained bool) { g.untrained = untrained }

// SetBusy tells whether a usual step follows a StepAhead without a plan. It then leaves the solver alone, and has the rest of the budget.
func (g *Guard) SetBusy(busy bool) { g.busy = busy }

// StepAhead is the step along a course. The network knows of none, so the plan is the exact solver's. It writes the offset that
// the plan adds to the unconstrained optimum's first move. While the solver has no plan, planned is false. The offset is then the next
// of the last plan if the caller keeps to that, and otherwise a usual step must follow. plainMPC lifts the budget, and reports a plan as OK.
func (g *Guard) StepAhead(offset []float64, course *lq.Course, plainMPC, keeps bool) (status Status, planned bool) {
	s := &g.witness
	if g.planned {
		g.exact.Shift()
	}
	// The tail of an optimal plan is optimal, which spares a loop on the model the solve.
	if course.Foreseen && s.grade == optimal && g.margins == nil {
		if len(s.offsets) > 0 && !plainMPC {
			status = Fallback
		}
		s.takeOffset(offset)
		return status, true
	}
	budget := g.MaxWork
	if plainMPC || !g.started && !g.BoundsFirstStep {
		budget = math.Inf(1)
	}
	if g.exact.Allow(budget, budget*roundShare); !keeps {
		g.exact.Budget *= solvingShare
	}
	g.result = g.exact.PlanAhead(course, g.margins)
	g.started, g.tookLQR, g.planned, g.recovering = true, true, true, false
	planned = g.HasPlan() || g.result == mpc.Optimal || g.result == mpc.Lasting
	if !planned && !keeps {
		s.grade, s.budget = min(s.grade, checked), g.exact.Budget
		return Unverified, false
	}
	g.ledger.forget()
	g.watch.forget()
	if s.grade = unchecked; !planned {
		s.takeOffset(offset)
		return Unverified, false
	}
	g.exact.Offset(0, offset)
	s.copyPlan(g.exact)
	if g.result != mpc.Optimal {
		return StatusOf(g.result), true
	}
	if s.grade = optimal; g.exact.Horizon() > 0 && !plainMPC {
		status = Fallback
	}
	return status, true
}

// takeOffset writes the witness's next offset, and moves on.
func (s *witness) takeOffset(offset []float64) {
	for j := range offset {
		if offset[j] = 0; len(s.offsets) > 0 {
			offset[j] = s.offsets[j]
		}
	}
	s.moveOn()
}
