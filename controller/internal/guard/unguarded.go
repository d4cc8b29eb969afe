package guard

import (
	"pwq/controller/lq"
	"pwq/controller/mpc"
)

// Turn turns the guard on or off.
func (g *Guard) Turn(on bool) {
	if on == g.off {
		g.off = !on
		g.forget()
	}
}

// IsOn reports whether the guard is on.
func (g *Guard) IsOn() bool { return !g.off }

// stepUnguarded is the policy alone, until the state is seen to be lost: the policy has no move, or the state is past a
// limit and has no plan. The guard then takes the loop into O∞ or the proved set, since the policy would lose the first
// recoverable state again.
func (g *Guard) stepUnguarded() Status {
	w, b := g.policy, &g.bounds
	g.Prepare()
	g.tookLQR = false
	trusted := w.Solve() && w.Reached()
	if trusted && (g.Recoverable && !b.moved || b.states.Hold(w.X, &b.Limits, 10*lq.Tolerance)) {
		return OK
	}
	g.forget()
	status, verified := g.Decide()
	switch {
	case !verified:
		status = g.Resort()
		g.recovering = true
	case trusted && status == Fallback:
		w.Solve()
		status = OK
	}
	return status
}

// goesOnRecovering reports whether this step goes on with a recovery. At any other state the move depends on that state alone.
func (g *Guard) goesOnRecovering() bool {
	g.recovering = g.recovering && g.predictionError() < 0.15
	return g.recovering
}

// StepExactly is a step of exact MPC, a rival to compare with. It has margins only as a point of a schedule.
func (g *Guard) StepExactly() Status {
	g.exact.Shift()
	g.exact.SetBounds(g.bounds.inForce())
	g.result, g.planned = g.exact.Plan(g.X, g.margins), true
	g.exact.Move(g.U)
	return StatusOf(g.result)
}

// StepLQR gives LQR's move, for the caller to clip.
func (g *Guard) StepLQR() Status {
	g.policy.Prepare()
	copy(g.U, g.policy.LQR)
	return OK
}

// StatusOf returns the status of a step of exact MPC whose solver gave the result.
func StatusOf(result mpc.Result) Status {
	switch result {
	case mpc.Optimal:
		return OK
	case mpc.Lasting:
		return Fallback
	case mpc.Infeasible:
		return Infeasible
	}
	return Unverified
}
