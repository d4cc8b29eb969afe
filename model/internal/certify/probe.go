package certify

import (
	"math"
	"slices"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/policy"
	"pwq/controller/vec"
	"pwq/model/internal/exact"
	"pwq/model/internal/parallel"
	"pwq/model/internal/plant"
	"pwq/model/problem"
)

// point is a state with the convex functions that the proofs compare, and their gradients.
type point struct {
	x                      []float64
	excess, baseline, cost tangent // h, x'Px and x'Qx
	effort                 tangent // (Kx)'R(Kx)

	known bool    // bound has been computed
	bound float64 // g in the direct proof, J* − x'Px in the paper's
	bad   bool    // no such bound exists here
}

// tangent is a function's value and gradient at a point.
type tangent struct {
	value    float64
	gradient []float64
}

// at returns the tangent plane, a lower bound on a convex function, at an offset from its point.
func (t *tangent) at(offset []float64) float64 { return t.value + vec.Dot(offset, t.gradient) }

func (p *point) value() float64 { return p.baseline.value + p.excess.value }

// probe evaluates one network, for one goroutine.
type probe struct {
	plant   *plant.Plant
	network lq.Network
	policy  *policy.Policy
	solver  *exact.Solver // made by the first claim that needs J*

	layer, spread, forms vec.Affine // x → Wx + b; levels → ∇h; x → 2[Px Qx K'RKx]
	levels               []float64
	limits               vec.Slabs // on [x u], as wide as the tolerance
	rows                 int
	inputShare           float64 // the largest v'Rv/v'Hv
	offset               []float64
}

func newProbes(p *plant.Plant, network lq.Network) *parallel.Pool[*probe] {
	s := p.System
	n, m := s.Sizes()
	if !p.Plain() {
		return nil // nothing is proved
	}
	program := policy.NewProgram(s, network, p.Successor)
	all := s.Limits()
	limits := all.Slice(0, all.OnInputs).With(p.Successor.Through(matrix.Beside(s.A, s.B)))
	spread := matrix.Zeros(n, 0)
	if len(network.B) > 0 {
		spread = matrix.Scale(2, matrix.T(network.W))
	}
	shares, _ := matrix.Spectrum(matrix.Congruence(s.R, matrix.Power(s.H, -0.5, 0)))
	shared := probe{
		plant: p, network: network, layer: vec.NewAffine(network.W, n, network.B), spread: vec.NewAffine(spread, len(network.B), nil),
		forms:      vec.NewAffine(matrix.Scale(2, slices.Concat(s.P, s.Q, matrix.Congruence(s.R, s.K))), n, nil),
		inputShare: shares[m-1] * (1 + 1e-6),
		limits:     limits.Slabs(n+m, lq.Tolerance), rows: len(limits.Low),
	}
	return parallel.NewPool(func() *probe {
		own := shared
		own.policy, own.levels, own.offset = program.NewPolicy(), own.layer.Output(), make([]float64, m, m+8)
		return &own
	})
}

func (pr *probe) newPoint() *point {
	n, products := len(pr.policy.X), pr.forms.Output()
	return &point{
		x: make([]float64, n, n+8), excess: tangent{gradient: pr.spread.Output()},
		baseline: tangent{gradient: products}, cost: tangent{gradient: products[n:]}, effort: tangent{gradient: products[2*n:]},
	}
}

// evaluate fills in a point from its x.
func (pr *probe) evaluate(p *point) {
	pr.layer.Apply(pr.levels, p.x)
	for i, level := range pr.levels {
		pr.levels[i] = (level + math.Abs(level)) / 2
	}
	pr.spread.Apply(p.excess.gradient, pr.levels)
	pr.forms.Apply(p.baseline.gradient, p.x)
	p.excess.value = vec.Dot(pr.levels, pr.levels)
	p.baseline.value, p.cost.value = vec.Dot(p.x, p.baseline.gradient)/2, vec.Dot(p.x, p.cost.gradient)/2
	p.effort.value = max(vec.Dot(p.x, p.effort.gradient)/2, 0)
	p.known, p.bad = false, false
}

// at returns an evaluated point.
func (pr *probe) at(x []float64) *point {
	p := pr.newPoint()
	copy(p.x, x)
	pr.evaluate(p)
	return p
}

// value returns J(x).
func (pr *probe) value(x []float64) float64 { return pr.policy.Baseline(x) + pr.policy.Excess(x) }

// step bounds g, the one-step optimum less x'Px, from above: by exactly 0 where the LQR move is feasible
// and meets no unit, else by the cost of the policy's move. That move is checked against the limits here,
// so the bound does not rest on the solver.
func (pr *probe) step(p *point) {
	if p.known {
		return
	}
	w := pr.policy
	p.known, p.bound, p.bad = true, 0, false
	// With C = Rⁿ nothing keeps the next state within the limits, so the proved set must not touch them.
	if pr.plant.SuccessorKind == problem.SuccessorNone && pr.plant.System.StateRows.Gauge(p.x) > 1-1e-9 {
		p.bad = true
		return
	}
	copy(w.X, p.x)
	w.Prepare()
	if copy(w.U, w.LQR); pr.limits.FirstOutside(w.Point, 0, pr.rows) < 0 && w.ExcessAfter() == 0 {
		return
	}
	if !w.Solve() || pr.limits.FirstOutside(w.Point, 0, pr.rows) >= 0 {
		p.bad = true
		return
	}
	for j := range pr.offset {
		pr.offset[j] = w.U[j] - w.LQR[j]
	}
	p.bound = max(matrix.Quadratic(pr.plant.System.H, pr.offset)+w.ExcessAfter(), math.SmallestNonzeroFloat64)
}

// inputCost returns a lower bound on the policy's u'Ru, given one on ‖Kx‖ in the norm of R and an upper
// bound on g. The move is −Kx + v with v'Hv ≤ g, so the triangle inequality gives it.
func (pr *probe) inputCost(lqr, g float64) float64 {
	if size := lqr - math.Sqrt(pr.inputShare*g); size > 0 {
		return size * size
	}
	return 0
}

// stageCost returns a lower bound on x'Qx + u'Ru at a point whose step is known.
func (pr *probe) stageCost(p *point) float64 {
	return p.cost.value + pr.inputCost(math.Sqrt(p.effort.value), p.bound)
}

// decrease returns the largest α with g ≤ h + (1 − α)·stageCost at the point, and no more than 1.
func (pr *probe) decrease(p *point) float64 {
	switch pr.step(p); {
	case p.bad:
		return math.Inf(-1)
	case p.bound <= p.excess.value:
		return 1
	}
	return 1 - (p.bound-p.excess.value)/pr.stageCost(p)
}
