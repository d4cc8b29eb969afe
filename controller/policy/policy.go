// Package policy is the paper's controller without a guard. At a state x it solves
//
//	minimise ℓ(x, u) + J(Ax + Bu)  subject to  u in U,  Ax + Bu in C,
//
// for J(x) = x'Px + h(x). Up to a constant the cost is (u + Kx)'H(u + Kx) + h(Ax + Bu), plus the penalties
// of the soft limits, which are squared hinges like the network's units.
package policy

import (
	"math"
	"slices"

	"pwq/controller/internal/hinge"
	"pwq/controller/internal/qp"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// Program holds the products kept from design time. It is shared by any number of Policies.
type Program struct {
	system         *lq.System
	designed       lq.Limits
	states, inputs int
	units, hinges  int        // the network's; those and the soft limits', padded to whole vectors
	prepare        vec.Affine // x → the hinges' offsets, such as WAx + b; the linear term HKx; the LQR move
	problem        *hinge.Problem
	offsets        []float64 // of the hinges
	soft           []softSide
	steep          []int // the hinges at which rounding can stop the algorithm short

	limits   lq.Rows    // on [x u]: the input rows, the direct rows, then C
	movable  int        // how many of them are among the system's Limits, where they follow the box
	check    vec.Slabs  // the same
	onState  vec.Affine // x → their values at u = 0
	template []qp.Row   // the box, then their normals in u

	network      vec.Affine  // x → Wx + b
	excess       vec.Squares // x → h
	onParameters vec.Affine  // θ → Vθ
	atTarget     vec.Squares // θ → h(0)
	baseline     lq.Form     // x'Px
}

// softSide is one finite bound of a soft limit.
type softSide struct {
	row      int // of the system's Limits
	sign     float64
	designed float64 // its bound
}

func (s softSide) bound(l *lq.Limits) float64 {
	if s.sign > 0 {
		return l.High[s.row]
	}
	return -l.Low[s.row]
}

// NewProgram prepares the policy of a network with the successor set C. Where the system has parameters,
// each row of the network's W is on [x θ].
func NewProgram(system *lq.System, network lq.Network, successor lq.Rows) *Program {
	n, m := system.Sizes()
	p := &Program{system: system, designed: system.Limits(), states: n, inputs: m, units: len(network.B)}
	var W, V [][]float64
	for _, row := range network.W {
		W, V = append(W, row[:n]), append(V, row[n:])
	}
	p.network, p.onParameters = vec.NewAffine(W, n, network.B), vec.NewAffine(V, system.Parameters(), nil)
	p.excess, p.atTarget = vec.NewSquares(W, n, network.B), vec.NewSquares(V, system.Parameters(), network.B)
	p.baseline = lq.NewForm(system.P)
	p.addHinges(matrix.Mul(W, matrix.Beside(system.A, system.B)), slices.Clone(network.B))
	p.addLimits(successor)
	return p
}

// addHinges takes the network's units as rows on [x u], and adds the soft limits to them.
func (p *Program) addHinges(rows [][]float64, offsets []float64) {
	s, l := p.system, &p.designed
	for i := l.Hard; i < len(l.Low); i++ {
		for _, side := range []softSide{{i, 1, l.High[i]}, {i, -1, -l.Low[i]}} {
			if side.designed < math.Inf(1) {
				p.soft, offsets = append(p.soft, side), append(offsets, -side.designed)
				rows = append(rows, matrix.Scale(side.sign, l.Normals[i:i+1])...)
			}
		}
	}
	p.hinges, p.offsets = vec.Pad(len(rows)), offsets
	onState, slopes := matrix.Zeros(p.hinges, p.states), make([][]float64, len(rows))
	steepness := newSteepness(s)
	for i, row := range rows {
		if onState[i], slopes[i] = row[:p.states], row[p.states:]; steepness(slopes[i]) > 1 {
			p.steep = append(p.steep, i)
		}
	}
	onState = slices.Concat(onState, matrix.Mul(s.H, s.K), matrix.Scale(-1, s.K))
	p.prepare = vec.NewAffine(onState, p.states, append(offsets, make([]float64, len(onState)-len(offsets))...))
	p.problem = hinge.NewProblem(s.H, slopes, s.UMin, s.UMax)
}

func (p *Program) addLimits(successor lq.Rows) {
	s, n := p.system, p.states
	p.limits = p.designed.Slice(p.designed.Boxed, p.designed.Direct)
	p.movable = len(p.limits.Low)
	if slices.EqualFunc(successor.Normals, s.StateRows.Normals, slices.Equal) {
		p.movable += len(successor.Low)
	}
	p.limits = p.limits.With(successor.Through(matrix.Beside(s.A, s.B)))
	p.check = p.limits.Slabs(n+p.inputs, rounding)
	p.template = hinge.BoxRows(s.UMin, s.UMax)
	var onState [][]float64
	for i, normal := range p.limits.Normals {
		onState = append(onState, normal[:n])
		low, high := p.limits.Low[i], p.limits.High[i]
		p.template = append(p.template, qp.Row{Normal: normal[n:], Low: low, High: high, Scale: min(-low, high)})
	}
	p.onState = vec.NewAffine(onState, n, nil)
}

// rounding is the share by which a row may be passed without being looked at.
const rounding = 1e-13

// Policy is the workspace of one goroutine. Fill X, call Prepare, then Solve.
type Policy struct {
	Point []float64 // X followed by U
	X     []float64
	U     []float64 // the move, after Solve
	LQR   []float64 // −Kx, after Prepare

	Cutting bool // use Algorithm 1 in place of Algorithm 2

	*Program
	products []float64
	solver   hinge.Solver
	rows     []qp.Row  // the box in force, then the limits
	values   []float64 // of the limits at u = 0
	levels   []float64

	bounds    lq.Limits // in force
	low, high []float64 // of the Program's limits, in force
	check     vec.Slabs
	share     float64   // see Shrink
	shifted   bool      // the bounds are not the design's
	moved     bool      // or they have shrunk
	general   bool      // that, or rates are limited
	shifts    []float64 // what moving adds to the hinges
	shrunk    []float64 // the same with shrinking
	bias      []float64 // one of the two, as long as the products
}

// NewPolicy reserves a workspace.
func (p *Program) NewPolicy() *Policy {
	n, m := p.states, p.inputs
	point, products := make([]float64, n+m, vec.Pad(n+m)), p.prepare.Output()
	w := &Policy{
		Point: point, X: point[:n], U: point[n:], LQR: products[p.hinges+m:][:m],
		Program: p, products: products, solver: p.problem.NewSolver(len(p.template)),
		rows: slices.Clone(p.template), values: p.onState.Output(), levels: p.network.Output(),
		bounds: p.designed, low: slices.Clone(p.limits.Low), high: slices.Clone(p.limits.High), check: p.check.Copy(),
		general: p.designed.Boxed > m, share: 1, shifts: p.prepare.Output(), shrunk: p.prepare.Output(),
	}
	w.solver.Offsets, w.solver.Linear = products[:p.hinges], products[p.hinges:][:m]
	return w
}

// SetBounds moves the bounds of the system's Limits, which must keep 0 strictly inside, and sets the
// network's parameters θ. It keeps the bounds and does not copy them. Nil restores both. C moves along only where it is the state limits.
func (w *Policy) SetBounds(low, high, theta []float64) {
	l := &w.bounds
	if w.shifted = low != nil; w.shifted {
		w.onParameters.Apply(w.shifts, theta)
	} else {
		low, high = w.designed.Low, w.designed.High
		clear(w.shifts)
	}
	l.Low, l.High = low, high
	for i, side := range w.soft {
		w.shifts[w.units+i] = side.designed - side.bound(l)
	}
	w.setRows(w.movable, w.share)
	w.setBias()
}

// Shrink makes this the policy for a share of every limit but those on the present input. The optimal cost is then
// share² J(x/share), so the network needs only its offsets shrunk.
func (w *Policy) Shrink(share float64) {
	if share != w.share {
		w.share = share
		w.setRows(len(w.low), share)
		w.setBias()
	}
}

// SolveWithin is Solve with the same J, but with the limits at another share than that of Shrink.
func (w *Policy) SolveWithin(share float64) bool {
	w.setRows(len(w.low), share)
	solved := w.Solve()
	w.setRows(len(w.low), w.share)
	return solved
}

// setRows puts a share of the bounds in force on the first rows.
func (w *Policy) setRows(rows int, share float64) {
	l := &w.bounds
	for i := range rows {
		low, high := w.limits.Low[i], w.limits.High[i]
		if i < w.movable {
			low, high = l.Low[l.Boxed+i], l.High[l.Boxed+i]
		}
		if l.Boxed+i >= l.OnInputs {
			low, high = share*low, share*high
		}
		w.low[i], w.high[i] = low, high
		w.check.SetBounds(i, low*(1+rounding), high*(1+rounding))
	}
}

// setBias puts the bounds and the share in force on the hinges.
func (w *Policy) setBias() {
	w.bias = w.shifts
	if w.share < 1 {
		w.bias = w.shrunk
		copy(w.bias, w.shifts[:w.hinges])
		vec.AddScaled(w.bias, w.share-1, w.shifts[:w.hinges])
		vec.AddScaled(w.bias, w.share-1, w.offsets)
	}
	w.moved = w.shifted || w.share < 1
	if w.general = w.moved || w.bounds.Boxed > w.inputs; !w.general {
		w.setBox()
	}
}

// Prepare takes the products that depend on X alone.
func (w *Policy) Prepare() {
	w.solver.Iterations, w.solver.Stalled = 0, false
	if w.moved {
		w.prepare.ApplyPlus(w.products, w.X, w.bias)
	} else {
		w.prepare.Apply(w.products, w.X)
	}
	if w.general {
		w.setBox()
	}
}

func (w *Policy) setBox() {
	rows, l := w.rows[:w.inputs], &w.bounds
	for j := range rows {
		low, high := l.Low[j], l.High[j]
		if l.Boxed > len(rows) {
			low, high = l.Box(j, w.X)
		}
		row := &rows[j]
		if row.Low, row.High = low, high; row.Scale > math.MaxFloat64 {
			row.Scale = 1 // the design left this input unlimited
		}
		w.solver.SetBox(j, low, high)
	}
}

// Iterations returns the number of quadratic pieces solved since Prepare.
func (w *Policy) Iterations() int { return w.solver.Iterations }

// Solve sets U to the minimiser, if Reached says so, and otherwise to a feasible input. It returns false, with
// U undefined, where no input within its limits leads into C, even with C widened by lq.Tolerance.
func (w *Policy) Solve() bool {
	for j := range w.U {
		w.U[j] = qp.Clamp(w.LQR[j], w.rows[j].Low, w.rows[j].High)
	}
	if !w.Cutting && w.solver.OverBox(w.U) {
		// The rows seldom bind, so the box's minimiser is tried against them first.
		row := w.check.FirstOutside(w.Point, 0, len(w.low))
		if row < 0 || w.inputs == 1 && w.slide(row) {
			return true
		}
	}
	w.onState.Apply(w.values, w.X)
	if w.solveWidened(0) {
		return true
	}
	// At the edge of the recoverable set the feasible input is a single point, which rounding can lose.
	// Widening no more than it takes keeps the next step feasible too.
	narrow, wide := 0.0, 0.9*lq.Tolerance
	if !w.solveWidened(wide) {
		return false
	}
	for range 8 {
		if middle := (narrow + wide) / 2; w.solveWidened(middle) {
			wide = middle
		} else {
			narrow = middle
		}
	}
	return w.solveWidened(wide)
}

// SolveRegardless is Solve with only the limits on the inputs, so it always has a move.
func (w *Policy) SolveRegardless() {
	rows := w.rows[:w.inputs+len(w.system.InputRows.Low)]
	for i := range rows[w.inputs:] {
		rows[w.inputs+i].Low, rows[w.inputs+i].High = w.low[i], w.high[i]
	}
	if !w.solveOver(rows) {
		copy(w.U, w.LQR)
		w.bounds.Confine(w.U, w.X)
	}
}

// slide finishes a problem with one input, whose minimiser is the feasible point nearest to the box's.
// It moves U onto each violated row in turn, from the given one on.
func (w *Policy) slide(row int) bool {
	count, from := len(w.low), w.U[0]
	for ; row >= 0; row = w.check.FirstOutside(w.Point, row, count) {
		normal := w.limits.Normals[row]
		fixed, slope := vec.Dot(w.X, normal), normal[w.states]
		u := (qp.Clamp(fixed+slope*w.U[0], w.low[row], w.high[row]) - fixed) / slope
		onward := u > w.U[0] && w.U[0] >= from || u < w.U[0] && w.U[0] <= from
		if !onward || u < w.rows[0].Low || u > w.rows[0].High {
			return false
		}
		w.U[0] = u
	}
	w.solver.Activate(w.U)
	return w.check.FirstOutside(w.Point, 0, count) < 0
}

func (w *Policy) solveWidened(slack float64) bool {
	limits := w.rows[w.inputs:]
	for i := range limits {
		widen := 1 + slack
		if i < len(w.system.InputRows.Low) {
			widen = 1
		}
		limits[i].Low, limits[i].High = w.low[i]*widen-w.values[i], w.high[i]*widen-w.values[i]
	}
	return w.solveOver(w.rows)
}

func (w *Policy) solveOver(rows []qp.Row) (feasible bool) {
	if !finite(w.U) {
		clear(w.U)
	}
	if w.Cutting {
		feasible, _ = w.solver.ByCuts(w.U, rows)
	} else {
		feasible = w.solver.OverRows(w.U, rows)
	}
	if !feasible || !finite(w.U) {
		return false
	}
	w.bounds.Confine(w.U, w.X)
	return true
}

// Work returns about how many multiplications a solve of three pieces takes, with an allowance for its loops.
func (p *Program) Work() float64 {
	m, rows := p.inputs, p.hinges+len(p.limits.Low)
	return float64(rows*(p.states+m) + 4*(300+rows*m*(m+2)+m*m*m))
}

// Price returns v'Hv for the move in U, with v = u + Kx.
func (w *Policy) Price() (cost float64) {
	lqr := w.LQR[:len(w.U)]
	for j, value := range w.U {
		v, row := value-lqr[j], w.system.H[j]
		sum := row[j] * v
		for k, earlier := range w.U[:j] {
			sum += 2 * row[k] * (earlier - lqr[k])
		}
		cost += v * sum
	}
	return cost
}

// Penalty returns what the soft limits cost at Point, after a Solve that succeeded or ExcessAfter.
func (w *Policy) Penalty() float64 {
	return vec.PositiveSquares(w.solver.Levels[w.units:][:len(w.soft)])
}

// SuccessorExcess returns h(Ax + Bu), plus the Penalty, after a Solve that succeeded.
func (w *Policy) SuccessorExcess() float64 { return vec.PositiveSquares(w.solver.Levels) }

// ExcessAfter returns the SuccessorExcess of any U, after Prepare.
func (w *Policy) ExcessAfter() float64 {
	w.solver.Activate(w.U)
	return w.SuccessorExcess()
}

// Excess returns h(x). It disturbs nothing else.
func (w *Policy) Excess(x []float64) float64 {
	if !w.moved {
		return w.excess.At(x)
	}
	w.network.ApplyPlus(w.levels, x, w.bias)
	clear(w.levels[w.units:]) // the soft limits' bias
	return vec.PositiveSquares(w.levels)
}

// Extrapolates reports whether the network is further off at the target, where J* is 0, than x'Px amounts to at X. Training makes h(0)
// vanish for all the targets that it meets, so θ is then far from those.
func (w *Policy) Extrapolates(theta []float64) bool {
	miss := w.atTarget.At(theta)
	return miss > 0 && miss > w.Baseline(w.X)
}

// Baseline returns x'Px. It disturbs nothing else.
func (w *Policy) Baseline(x []float64) float64 { return w.baseline.At(x) }

func finite(v []float64) bool {
	zero := 0.0
	for _, value := range v {
		zero += value - value
	}
	return zero == 0
}
