// Package guard steers a scaled deviation X to 0, within bounds that may move from step to step. A step takes
//
//  1. LQR's move, in O∞;
//  2. the network's move, if it makes progress and leads to a recoverable state;
//  3. the first move of the exact solver's plan, on which it works for as long as the step's budget lasts;
//  4. until there is such a plan, the move of the last witness, of the gentle law or of clipped LQR, unless the network's does
//     less harm.
//
// Off the model the loop has margins. The solver's plans keep each of them. The first two steps shrink all limits by one
// factor, or, which is the same, inflate the state by it. The network aims to keep all of that, and its move stands while it keeps
// half. Errors are to be absorbed by the margin, and would otherwise hand every other step on a limit to the solver.
package guard

import (
	"math"

	"pwq/controller/mpc"
	"pwq/controller/policy"
)

// Guard is the workspace of one loop.
type Guard struct {
	X, U []float64 // the caller fills X, and a step leaves its move in U

	*Program
	policy   *policy.Policy
	policies policies
	exact    *mpc.Solver // nil in the light guard
	bounds   bounds
	witness  witness
	ledger   ledger
	watch    stallWatch

	margins   []float64 // nil on the model
	inflation float64
	previous  []float64 // the last step's [x u]
	scratch   []float64

	started    bool       // there has been a step
	tookLQR    bool       // at the last step
	planned    bool       // the exact solver may remember a plan
	result     mpc.Result // its result in this step, and Pending before it has had its turn
	busy       bool       // it is at work on a course
	untrained  bool
	off        bool
	recovering bool // the guard is off, but acts until the loop has recovered
}

// NewGuard reserves a workspace.
func (p *Program) NewGuard() *Guard {
	g := &Guard{
		Program: p, policies: p.newPolicies(), bounds: p.newBounds(),
		watch: stallWatch{stretch: p.MaxHorizon}, inflation: 1, previous: make([]float64, p.states+p.inputs), scratch: p.advance.Output(),
	}
	if !p.Light {
		g.exact = p.exactProgram.NewSolver()
	}
	g.witness = p.newWitness(&g.bounds)
	g.policy = g.policies.present
	g.X, g.U = g.policy.X, g.policy.U
	return g
}

// Move sets the bounds of all the system's Limits, with 0 strictly inside, and the network's parameters. They
// hold until the next Move; nil restores the design's. It may replace the slices X and U, but keeps their content.
// Where rates are limited, the last input in X must be within one step of the inputs' bounds.
func (g *Guard) Move(low, high, theta []float64) {
	g.bounds.move(low, high, theta)
	g.policy = g.policies.move(&g.bounds)
	g.X, g.U = g.policy.X, g.policy.U
}

// SetMargins takes the margin of each hard limit, or nil on the model, and their inflation.
func (g *Guard) SetMargins(margins []float64, inflation float64) {
	g.margins, g.inflation = margins, inflation
}

// Reset forgets the warm start and all plans. The bounds stay.
func (g *Guard) Reset() {
	clear(g.policy.Point)
	clear(g.previous)
	g.started = false
	g.forget()
}

// Continue makes the next step no first one, so that the budget holds in it.
func (g *Guard) Continue() { g.started = true }

func (g *Guard) forget() {
	g.forgetPlans()
	g.ledger.forget()
	g.watch.forget()
}

func (g *Guard) forgetPlans() {
	if g.planned && !g.busy {
		g.exact.Forget()
		g.planned = false
	}
	g.witness.forget()
	g.recovering = false
}

// Step leaves in U the move at X. It is within the input limits, or else not finite.
func (g *Guard) Step() Status {
	w := g.policy
	if g.off && !g.goesOnRecovering() {
		return g.stepUnguarded()
	}
	g.Prepare()
	if g.bounds.allowsLQR(g.inflated(w.X, g.inflation), w.LQR) {
		g.TakeLQR(w.LQR)
		return OK
	}
	if status, verified := g.Decide(); verified {
		return status
	}
	return g.Resort()
}

// TakeLQR ends a step in O∞.
func (g *Guard) TakeLQR(move []float64) {
	for j, value := range move[:len(g.U)] {
		g.U[j] = value
	}
	g.started, g.tookLQR = true, true
	g.forget()
}

// Prepare comes before Decide, Follow or Resort at a new X.
func (g *Guard) Prepare() {
	g.policy.Shrink(1 / g.inflation)
	g.policy.Prepare()
}

// Decide looks for a move outside O∞ that is known to lead to a recoverable state. Without one it leaves the last witness
// as it was, and Follow or Resort must end the step.
func (g *Guard) Decide() (status Status, verified bool) {
	w, budget := g.policy, g.MaxWork
	if !g.started && !g.BoundsFirstStep {
		budget = math.Inf(1)
	}
	g.started, g.tookLQR, g.result = true, false, mpc.Pending
	if !g.busy {
		g.witness.budget = budget * solvingShare
	}
	if g.planned && !g.busy {
		g.exact.Shift()
	}
	g.watch.count(w)
	switch {
	// A roll-out can take the whole budget, so it takes turns with an unfinished solve.
	case g.trustsNetwork(1+g.standing*(g.inflation-1), !g.Light && !(g.planned && g.exact.IsPending() && g.watch.steps%2 != 0)):
	case g.fallBack(budget):
		// Fallbacks that raise J could otherwise take turns for ever with moves of the network that lower it.
		g.ledger, status = g.review(w.ExcessAfter()), Fallback
	default:
		return Unverified, false
	}
	g.remember()
	return status, true
}

func (g *Guard) hasNetwork() bool {
	b := &g.bounds
	return !g.watch.stalled && !g.untrained && !g.ExactPlans && !(b.moved && g.policy.Extrapolates(b.theta))
}

// trustsNetwork reports whether the network has a move that makes progress and leads to a state that is recoverable when
// inflated. If so, it books the move.
func (g *Guard) trustsNetwork(inflation float64, rollsOut bool) bool {
	w := g.policy
	if !g.hasNetwork() || !(w.Solve() || inflation < g.inflation && w.SolveWithin(1/inflation)) || !w.Reached() {
		return false
	}
	if g.bounds.landsProved(w, g.inflation) {
		g.forgetPlans()
		g.ledger.forget()
		return true
	}
	entry := g.review(w.SuccessorExcess())
	if entry.refusing || !g.staysRecoverable(inflation, rollsOut) {
		return false
	}
	g.ledger = entry
	return true
}

// review returns the ledger after the move in U, given the network's h at the next state. The terms in x'Px cancel from
// J(Ax + Bu) − J(x), and h(x) only lowers it, so most moves need neither.
func (g *Guard) review(excess float64) ledger {
	w := g.policy
	rise, stage := w.Price()+excess, g.stage.At(w.Point)+w.Penalty()
	if g.ledger.clears(rise, stage) {
		return ledger{}
	}
	here := w.Excess(w.X)
	if rise -= here; g.ledger.clears(rise, stage) {
		return ledger{}
	}
	return g.ledger.review(w.Baseline(w.X)+here, rise, stage)
}

// staysRecoverable reports whether the policy's move leads into a haven or has a witness, which it keeps.
func (g *Guard) staysRecoverable(inflation float64, rollsOut bool) bool {
	point, b, s := g.inflated(g.policy.Point, inflation), &g.bounds, &g.witness
	switch {
	case !g.confined && !b.keeps(point):
		return false
	case b.haven.holds(point):
		s.forget()
	case !s.holds(point, inflation, s.shelter()) && !(rollsOut && s.rollOut(point, inflation, g.policies.lookahead(b))):
		return false
	case s.steps() > 0:
		s.setGrade(checked)
	}
	return true
}

// Inflate puts another inflation in force, and returns a state as that makes it count.
func (g *Guard) Inflate(x []float64, inflation float64) []float64 {
	g.inflation = inflation
	return g.inflated(x, inflation)
}

// inflated returns a state or a step as the margins make it count.
func (g *Guard) inflated(point []float64, inflation float64) []float64 {
	if inflation == 1 {
		return point
	}
	for i, value := range point {
		g.scratch[i] = inflation * value
	}
	return g.scratch[:len(point)]
}

// remember keeps the step that is being made, for the next one's predictionError.
func (g *Guard) remember() { copy(g.previous, g.policy.Point) }

// predictionError returns how far X is from the state that the model made of the last step, as a share of its size.
func (g *Guard) predictionError() float64 {
	g.advance.Apply(g.scratch, g.previous)
	var miss, size float64
	for i, value := range g.X {
		miss += math.Abs(value - g.scratch[i])
		size += math.Abs(value)
	}
	return miss / size
}
