package guard

import "pwq/controller/mpc"

// Shares of a step's budget: what is kept for checking a plan after the solver has had its turn, what is kept for weighing
// two moves in Resort, and the most that one round of the solver may take.
const (
	followingShare = 0.2
	harmShare      = 0.1
	roundShare     = 0.5
	solvingShare   = 1 - followingShare - harmShare
)

// mostStrayed is how far the loop may stray from a plan, as a share of the state, and still follow it unchecked. The plan's offsets cancel
// what LQR would do on the plan's own path, and elsewhere they drive the plant away.
const mostStrayed = 0.3

// fallBack replaces the network's move by one that has a witness, if it finds one.
func (g *Guard) fallBack(budget float64) bool {
	// The tail of an optimal plan is optimal, which spares a loop on the model the solve.
	if g.goesOn(optimal) {
		return true
	}
	if !g.Light && !g.busy {
		g.plan(budget)
	}
	g.witness.budget += budget * followingShare
	switch {
	case g.Light:
		return g.follow()
	case g.result == mpc.Optimal:
		g.takePlan(optimal)
	case g.result == mpc.Lasting:
		g.takePlan(unchecked)
	case (g.result == mpc.Rough || g.result == mpc.Capped) && g.witness.tryPlan(g.policy, g.exact):
		g.witness.setGrade(checked)
	case (g.result == mpc.Pending || g.result == mpc.Rough) && g.inflation > 1 && g.trustsNetwork(1, true):
	default:
		return g.follow()
	}
	return true
}

// goesOn takes the next move of a witness that needs no new check, since the loop is where it was expected.
func (g *Guard) goesOn(least grade) bool {
	s := &g.witness
	if !s.stands(least) || s.steps() == 0 || !(g.predictionError() < 1e-10) {
		return false
	}
	s.firstMove(g.policy)
	if !g.bounds.keeps(g.policy.Point) {
		return false
	}
	s.moveOn()
	return true
}

// follow takes the move of the last witness or of the gentle law, if that is good at X.
func (g *Guard) follow() bool {
	if g.goesOn(checked) {
		return true
	}
	if !g.witness.follow(g.policy) {
		return false
	}
	g.witness.setGrade(checked)
	return true
}

// plan gives the exact solver what is left of the budget.
func (g *Guard) plan(budget float64) {
	g.exact.SetBounds(g.bounds.inForce())
	g.exact.Allow(g.witness.budget, budget*roundShare)
	g.result, g.planned = g.exact.Plan(g.X, g.margins), true
	g.witness.budget = g.exact.Budget
}

func (g *Guard) takePlan(known grade) {
	g.exact.Move(g.U)
	g.witness.copyPlan(g.exact)
	g.witness.setGrade(known)
}

// Follow ends a step with the last witness, if that is good at X. It is for a caller that has gone back to the target of
// that witness.
func (g *Guard) Follow() bool {
	if !g.follow() {
		return false
	}
	g.ledger.forget()
	g.remember()
	return true
}

// FollowAfresh is Follow for a target that the last witness does not lead to. Without a new witness it leaves the old one.
func (g *Guard) FollowAfresh() bool {
	old := g.witness
	if g.witness.forget(); g.Follow() {
		return true
	}
	old.budget = g.witness.budget
	g.witness = old
	return false
}

// HasPlan reports whether the solver has left a whole plan in this step, though not one that it can vouch for.
func (g *Guard) HasPlan() bool { return g.result != mpc.Pending && !g.exact.Curtailed() }

// Resort ends a step in which no move has a witness. It takes the solver's plan, or while there is none the one before if the loop is still near it,
// or else the gentle law or LQR, clipped to the input limits. The network's move replaces those if it does less harm.
func (g *Guard) Resort() Status {
	w, s := g.policy, &g.witness
	if len(s.offsets) > 0 {
		s.strayed += g.predictionError()
	}
	if !(s.strayed < mostStrayed) {
		s.forget()
	}
	switch {
	case g.HasPlan():
		g.takePlan(unchecked)
	case s.steps() == 0 && g.bounds.haven.law(w.U, w.X):
		g.bounds.Confine(w.U, w.X)
	default:
		s.firstMove(w)
		s.moveOn()
	}
	if !g.HasPlan() && g.harmSteps > 0 && g.hasNetwork() {
		g.remember()
		w.SolveRegardless()
		if !(s.harm(w.Point) < s.harm(g.previous)) {
			copy(w.Point, g.previous)
		}
	}
	s.grade = unchecked
	g.ledger.forget()
	g.remember()
	if g.result == mpc.Infeasible || !g.bounds.keeps(w.Point) {
		return Infeasible
	}
	return Unverified
}
