package controller

import (
	"gonum.org/v1/gonum/floats"

	"pwq/controller/lq"
	"pwq/controller/mpc"
	"pwq/controller/vec"
)

// fallBack replaces the network's move, which exists if feasible is true.
func (g *guard) fallBack(feasible bool) Status {
	w := g.policy
	if feasible && g.outrun() {
		g.forgetPlans()
		g.ledger.forget()
		g.remember()
		return Unverified
	}
	// The tail of an optimal plan is optimal, which spares a simulation on the model the solve.
	if g.plan.known && g.plan.optimal && g.predictionError() < 1e-12 && g.followPlan(inSafeSet) {
		g.draft.optimal = true
		return g.fallOnDraft()
	}
	if g.brakes() {
		return Infeasible
	}
	switch result := g.solve(feasible); {
	case result == mpc.Optimal && g.predictionError() > offModel && g.exact.Yields():
		return g.recover(result)
	case result == mpc.Optimal:
		g.exact.Move(w.U)
		g.draftOptimum()
		return g.fallOnDraft()
	case g.plan.known && (g.followPlan(inSafeSet) || g.followLaw() || g.followPlan(inHaven)):
		// The last witness may lead where the optimal plan is longer than the cap. It is still good itself. In the
		// haven only the law may end in the haven again, since other moves could circle there for ever.
		return g.fallOnDraft()
	case g.lasts(result):
		g.exact.Move(w.U)
		g.remember()
		g.ledger.forget()
		g.plan.known, g.lost = false, false
		return Fallback
	default:
		return g.recover(result)
	}
}

// lasts reports whether a solve has left a plan that keeps the hard limits, and is only too short for a target that drifts.
// The plant may have next to no speed to spare for that, so no horizon would do, and softer limits would be passed for it.
func (g *guard) lasts(result mpc.Result) bool {
	return result == mpc.Capped && g.design.Tracking != nil && g.design.Tracking.Rule.Drift != nil && g.exact.Lasts()
}

// outrun reports whether the state is unrecoverable and the policy's move is already the recovery's. With limits on the
// state a recovery has more to weigh.
func (g *guard) outrun() bool {
	return !g.limitsState() && g.system.Outrun(g.policy.X, g.policy.U, g.bounds.Low, g.bounds.High)
}

// solve runs the exact solver, unless it is known to find no plan.
func (g *guard) solve(feasible bool) mpc.Result {
	g.alignExact()
	switch overloaded := g.exact.Overload(g.policy.X) > 1; {
	case g.limitsState() && (!feasible || overloaded && g.lost):
		return mpc.Infeasible
	case !g.limitsState() && (!feasible || overloaded):
		return mpc.Capped
	}
	result := g.exact.Solve(g.policy.X)
	g.exact.Keep()
	g.planned = true
	return result
}

// fallOnDraft takes the move that starts the draft. It goes into the ledger too, or fallbacks that raise J
// could take turns for ever with moves of the network that lower it.
func (g *guard) fallOnDraft() Status {
	g.ledger.book(g.ledger.review(g, g.policy.Excess(g.policy.X), g.price()+g.policy.ExcessAfter()))
	g.adopt()
	return Fallback
}

// recover follows the best plan with the hard state limits made soft, after a solve that found none, or in a
// loop that optimal plans do not serve.
func (g *guard) recover(result mpc.Result) Status {
	w := g.policy
	g.exact.Recover(w.X)
	g.exact.Keep()
	// The reserve stands back for a loop that is overdue, which it might be holding up.
	if g.exact.Move(w.U); g.reserve.next != nil && !g.exact.Overdue() && !g.exact.KeepsLimits() {
		g.keepReserve()
	}
	g.remember()
	g.ledger.forget()
	g.plan.known, g.planned, g.lost = false, true, result == mpc.Infeasible
	switch {
	case g.lost:
		return Infeasible
	case result == mpc.Optimal && g.exact.KeepsLimits():
		return Fallback
	}
	return Unverified
}

// stepUnguarded is the policy alone, until the state is seen to be lost: it is past a limit and neither a witness
// nor the exact solver finds a plan, or the policy has no move. The guard then escorts the loop into O∞ or the
// proved set, since the policy would lose the first recoverable state again.
func (g *guard) stepUnguarded() Status {
	w := g.policy
	if g.planned || g.escorting {
		// Only the same run is escorted. At any other state the move depends on that state alone.
		if g.escorting && g.sameRun() {
			return g.step()
		}
		g.forget()
	}
	g.align()
	w.Prepare()
	g.tookLQR = false
	feasible := g.minimise(w)
	switch {
	case !feasible:
	case !w.Reached():
		return g.fallBack(true)
	case !g.watchesState || g.present.hold(w.X, &g.bounds, 10*lq.Tolerance):
		return OK
	case g.witnessed(inHaven) || g.rollOut():
		return OK
	}
	if g.brakes() {
		g.escorting = true
		return Infeasible
	}
	result := g.solve(feasible)
	if result == mpc.Optimal {
		return OK
	}
	g.escorting = true
	return g.recover(result)
}

// sameRun reports whether the state follows from the last step: it is within 5% of the predicted one, apart from what a
// load or a wrong gain on the inputs accounts for.
func (g *guard) sameRun() bool {
	if !(g.predictionError() < push) {
		return false
	}
	x := g.policy.X
	miss := g.predicted[:len(x)]
	vec.AddScaled(miss, -1, x)
	for range 4 { // passes of Gauss–Seidel on the least-squares problem
		for _, effect := range g.effects {
			if square := vec.Dot(effect, effect); square > 0 {
				vec.AddScaled(miss, -vec.Dot(effect, miss)/square, effect)
			}
		}
	}
	return floats.Norm(miss, 1) < 0.05*floats.Norm(x, 1)
}
