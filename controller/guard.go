package controller

import (
	"math"
	"slices"

	"pwq/controller/internal/qp"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/mpc"
	"pwq/controller/policy"
	"pwq/controller/vec"
)

// guardProgram holds the guard's products.
type guardProgram struct {
	designed lq.Limits
	advance  vec.Affine // [x u] → [x⁺ −Kx⁺]
	limits   vec.Slabs  // on [x u]: the hard limits besides the inputs' box
	rows     int
	confined bool        // the policy's own rows hold those limits
	lqr      vec.Affine  // x → −Kx
	present  stateLimits // the state limits, on x itself
	stage    lq.Form     // ℓ on [x u]
	result   lq.Form     // x'Px of the next state, on [x u]

	effects   [][]float64 // the columns of B
	responses []response
	reserve   reserve
}

func newGuardProgram(d *Design) guardProgram {
	system := d.System
	n, m := system.Sizes()
	next, designed := matrix.Beside(system.A, system.B), system.Limits()
	limits := designed.Slice(designed.Boxed, designed.Hard)
	return guardProgram{
		designed: designed, advance: vec.NewAffine(slices.Concat(next, matrix.Mul(matrix.Scale(-1, system.K), next)), n+m, nil),
		limits: limits.Slabs(n+m, lq.Tolerance), rows: len(limits.Low), present: newStateLimits(system.StateRows, n),
		confined: d.Recoverable || slices.EqualFunc(d.Successor.Normals, system.StateRows.Normals, slices.Equal),
		lqr:      vec.NewAffine(matrix.Scale(-1, system.K), n, nil),
		stage:    lq.NewForm(system.Cost()), result: lq.NewForm(matrix.Mul(matrix.T(next), matrix.Mul(system.P, next))),

		effects: matrix.T(system.B), responses: responses(d), reserve: newReserve(system, &designed),
	}
}

// guard lets the network's move through only if it makes progress, by the ledger and the watches, and leads to a
// recoverable state. That state lies in a haven, or has a witness: a plan that starts with the move, keeps every hard
// limit on the model, and ends in O∞, the proved set or a haven. Neither test takes the move to be the policy's minimiser.
type guard struct {
	*guardProgram
	design            *Design
	system            *lq.System
	policy, lookahead *policy.Policy
	exact             *mpc.Solver
	safe              lq.Invariant
	present           stateLimits
	haven             haven
	ledger            ledger
	watch             stallWatch
	climb             climbWatch

	// These follow the bounds.
	bounds           lq.Limits
	limits           vec.Slabs
	provedLevel      float64
	theta            []float64
	watchesState     bool // with the guard off, a state past a limit may be lost although the policy has a move
	moved            bool // the bounds are not the design's
	unaligned, stale bool // the policy, and the lookahead, have yet to learn them

	plan, draft plan
	previous    []float64    // the last step's [x u]
	predicted   []float64    // scratch: what the model made of it
	points      [2][]float64 // [x u] along a plan, in turn
	offset      []float64

	tookLQR bool // at the last step
	planned bool // the exact solver may remember a plan
	lost    bool // the last step's status was Infeasible
	// escorting is true from a recovery with the guard off until O∞ or the proved set.
	escorting bool
}

func newGuard(p *Program) guard {
	g := guard{
		guardProgram: &p.guard, design: &p.design, system: p.design.System,
		exact: p.exact.NewSolver(), safe: p.design.System.Safe.Copy(), haven: newHaven(&p.design), ledger: newLedger(p.design.System, p.guard.stage),
		watch:  newStallWatch(&p.design),
		bounds: p.guard.designed.Copy(), limits: p.guard.limits.Copy(), present: p.guard.present.copy(), provedLevel: p.design.ProvedLevel,
		previous: make([]float64, p.states+p.inputs), predicted: p.guard.advance.Output(),
		points: [2][]float64{p.guard.advance.Output(), p.guard.advance.Output()}, offset: make([]float64, p.inputs),
		theta: make([]float64, p.design.System.Parameters()),
	}
	g.watchesState = g.limitsState() && !g.design.Recoverable
	g.plan.offsets = make([]float64, 0, p.design.MaxHorizon*p.inputs)
	g.draft.offsets = make([]float64, 0, p.design.MaxHorizon*p.inputs)
	return g
}

// Levels of the predictionError.
const (
	offModel = 1e-6 // it is more than rounding
	push     = 0.5  // the state has nothing to do with the last
)

func (g *guard) forget() {
	g.forgetPlans()
	g.ledger.forget()
	g.watch.forget()
	g.climb.forget()
}

func (g *guard) forgetPlans() {
	if g.planned {
		g.exact.SetGuess(nil)
	}
	g.plan.known, g.planned, g.lost, g.escorting = false, false, false, false
}

// step leaves the move at the policy's X in its U.
func (g *guard) step() Status {
	if g.takesLQR() {
		return OK
	}
	return g.stepOutside()
}

// stepOutside is step for a prepared policy whose state is not in O∞.
func (g *guard) stepOutside() Status {
	w := g.policy
	g.tookLQR = false
	if g.planned {
		if g.exact.Shift(); !(g.predictionError() < push) {
			g.exact.Postpone()
		}
	}
	status, stalled, feasible := OK, g.watch.stalled(w), g.minimise(w)
	if g.watch.unstable && feasible && g.climbs() || g.planned && g.exact.Softened() {
		stalled = true
	}
	switch trusted := feasible && !stalled && w.Reached(); {
	case g.planned && g.exact.Overdue():
		status = g.recover(g.solve(feasible))
	case trusted && g.landsProved(w):
		g.forgetPlans()
		g.ledger.forget()
	case trusted && g.passes():
	default:
		status = g.fallBack(feasible)
	}
	if g.watch.watching() {
		g.watch.book(w.Baseline(w.X), g.result.At(w.Point), status)
	}
	return status
}

// takesLQR makes the move LQR's if the state is in O∞. Otherwise it leaves the policy prepared.
func (g *guard) takesLQR() bool {
	w, lqr := g.policy, g.policy.LQR
	if g.moved {
		lqr = g.points[0][:len(w.U)]
		g.lqr.Apply(g.points[0], w.X)
	} else {
		g.align()
		w.Prepare()
	}
	if g.withinBox(lqr) && g.safe.Contains(w.X) {
		g.takeLQR(lqr)
		return true
	}
	if g.moved {
		g.align()
		w.Prepare()
	}
	return false
}

// takeLQR makes LQR's move the step's.
func (g *guard) takeLQR(move []float64) {
	u := g.policy.U
	for j, value := range move[:len(u)] {
		u[j] = value
	}
	g.tookLQR = true
	g.forget()
}

// fastSampling is the length of the longest plan above which the state changes little from step to step.
const fastSampling = 100

// minimise solves a prepared policy. Clipped LQR is the nearer start, unless the sampling is so fast that the last input is.
func (g *guard) minimise(w *policy.Policy) bool {
	if g.design.MaxHorizon <= fastSampling {
		lqr, low, high := w.LQR[:len(w.U)], g.bounds.Low[:len(w.U)], g.bounds.High[:len(w.U)]
		for j := range w.U {
			w.U[j] = qp.Clamp(lqr[j], low[j], high[j])
		}
	}
	return w.Solve()
}

// passes reports whether the policy's move makes progress and leads to a recoverable state, and if so books it.
func (g *guard) passes() bool {
	w := g.policy
	here, excess := w.Excess(w.X), g.price()+w.SuccessorExcess()
	entry := entry{accepted: true}
	if !g.ledger.clears(excess - here) {
		entry = g.ledger.review(g, here, excess)
	}
	if !entry.accepted || !g.staysRecoverable() {
		return false
	}
	g.ledger.book(entry)
	return true
}

// price returns v'Hv for the policy's move, with v = u + Kx.
func (g *guard) price() (cost float64) {
	w := g.policy
	offset, lqr := g.offset[:len(w.U)], w.LQR[:len(w.U)]
	for j, value := range w.U {
		v, row := value-lqr[j], g.system.H[j]
		offset[j] = v
		sum := row[j] * v
		for k, earlier := range offset[:j] {
			sum += 2 * row[k] * earlier
		}
		cost += v * sum
	}
	return cost
}

// staysRecoverable reports whether the policy's move is known to lead to a recoverable state, and keeps the witness.
func (g *guard) staysRecoverable() bool {
	point := g.policy.Point
	switch {
	case g.haven.holds(point):
		g.adoptHaven(false)
	case !g.confined && !g.keepsLimits(point):
		return false
	case g.haven.admits(point):
		g.adoptHaven(true)
	case !g.outrun() && (g.repair(inHaven) || g.rollOut()):
		g.adopt()
	default:
		return false
	}
	return true
}

// landsProved reports whether the move that a policy has just found leads into the proved set. The next
// state is in C, and where C is not within the limits the proved sublevel set is.
func (g *guard) landsProved(w *policy.Policy) bool {
	level := g.provedLevel
	if level == 0 || math.IsInf(level, 1) {
		return level != 0
	}
	excess := w.SuccessorExcess()
	return excess <= level && excess+g.result.At(w.Point) <= level
}
