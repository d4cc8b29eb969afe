package controller

import "pwq/controller/mpc"

// Law says what gives the move. The others than LawNetwork are rivals to compare with, and need Design.Tracking.
type Law int

// The laws.
const (
	LawNetwork Law = iota // the network's policy behind the guard
	LawMPC                // the exact optimum at every step
	LawLQR                // the input within its limits that is nearest to LQR's
)

// follow is Step by any law.
func (c *core) follow(law Law) Status {
	if law == LawNetwork {
		return c.Step()
	}
	g := &c.guard
	g.align()
	if g.policy.Prepare(); law == LawLQR {
		copy(c.U, g.policy.LQR)
		return OK
	}
	g.alignExact()
	g.exact.Shift()
	g.planned = true
	result := g.exact.Solve(c.X)
	if g.exact.Keep(); g.lasts(result) {
		g.exact.Move(c.U)
		return Fallback
	}
	if result != mpc.Optimal {
		g.exact.Recover(c.X)
		g.exact.Keep()
	}
	g.exact.Move(c.U)
	return StatusOf(result)
}

// StatusOf returns the status of a step of exact MPC whose solver gave the result.
func StatusOf(result mpc.Result) Status {
	switch result {
	case mpc.Optimal:
		return OK
	case mpc.Infeasible:
		return Infeasible
	}
	return Unverified
}
