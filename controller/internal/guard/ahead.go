package guard

import (
	"math"

	"pwq/controller/lq"
	"pwq/controller/mpc"
)

// LookAhead prepares for courses that come in blocks of some stages. It comes before NewGuard.
func (p *Program) LookAhead(block int) { p.exactProgram.LookAhead(block) }

// StepAhead is the step along a course, after which the given bounds hold. The network knows of no course, so the move is the
// exact solver's, and U is what that adds to the unconstrained optimum's. While the solver is at work, planned is false and U is
// what the last plan added to its own. A rival has neither a budget nor margins.
func (g *Guard) StepAhead(course *lq.Course, low, high []float64, rival bool) (status Status, planned bool) {
	budget := g.MaxWork
	if rival || !g.started && !g.BoundsFirstStep {
		budget = math.Inf(1)
	}
	if g.planned {
		g.exact.Shift()
	}
	g.exact.SetBounds(low, high)
	g.exact.Allow(budget, budget*roundShare)
	g.result = g.exact.PlanAhead(course, g.margins)
	g.started, g.tookLQR, g.planned, g.recovering = true, true, true, false
	g.ledger.forget()
	g.watch.forget()

	s := &g.witness
	if g.result == mpc.Pending {
		clear(g.U)
		copy(g.U, s.offsets)
		s.moveOn()
		s.grade = unchecked
		return Unverified, false
	}
	g.exact.Offset(0, g.U)
	s.offsets, s.grade = g.exact.Offsets(s.offsets), unchecked
	if g.result == mpc.Optimal && g.exact.Horizon() > 0 && !rival {
		return Fallback, true
	}
	return StatusOf(g.result), true
}
