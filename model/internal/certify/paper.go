package certify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/ctlfile"
	"pwq/model/internal/exact"
	"pwq/model/internal/polytope"
	"pwq/model/problem"
)

// paper checks the paper's condition (1 − ζ²)/ζ > 2 sup J/x'Qx: as its theorem on X̄, where C is that and
// bounded, and otherwise or failing that as its corollary, with ζ on the region and the supremum on Ω.
func (j *job) paper() *ctlfile.Paper {
	p := j.plant
	var theorem *ctlfile.Paper
	if low, high, bounded := boundingBox(p.Successor, len(p.RegionMin)); bounded && p.SuccessorKind == problem.SuccessorStabilizable {
		if theorem = j.condition("theorem", low, high, p.Successor, math.Inf(1)); theorem.Holds {
			return theorem
		}
	}
	corollary := j.condition("corollary", p.RegionMin, p.RegionMax, lq.Rows{}, j.insideLevel())
	if theorem != nil && !corollary.Holds {
		return theorem
	}
	return corollary
}

func boundingBox(rows lq.Rows, n int) (low, high []float64, bounded bool) {
	sides := polytope.Sides(rows.Sides())
	for i, direction := range polytope.Box(n, 1) {
		reach, _ := sides.Maximise(direction)
		if math.IsInf(reach, 1) {
			return nil, nil, false
		}
		if i%2 == 0 {
			high = append(high, reach*(1+1e-9))
		} else {
			low = append(low, -reach*(1+1e-9))
		}
	}
	return low, high, true
}

// condition takes ζ over a box within some rows, and the supremum over its part with J ≤ chi.
func (j *job) condition(name string, low, high []float64, rows lq.Rows, chi float64) *ctlfile.Paper {
	sampled := j.sampleErrors(low, high, chi)
	result := &ctlfile.Paper{Condition: name, E: finite(sampled.value), EGrad: finite(sampled.gradient), ZetaEstimate: finite(sampled.zeta)}
	zeta, ratio := sampled.zeta, sampled.ratio
	if chi > 0 {
		result.Chi = finite(chi)
	}
	want := errorClaim{chi: chi, margin: 100 * j.margin, zeta: loosened(sampled.value), ratio: 1.01 * ratio}
	if j.divisible && chi > 0 && want.stable() {
		if got, finished := j.boundErrors(want, low, high, rows); finished {
			zeta, ratio, result.Sound, result.Holds = got.zeta, got.ratio, true, got.stable()
		}
	}
	result.Zeta, result.LHS, result.RHS = finite(zeta), finite((1-zeta*zeta)/zeta), finite(2*ratio)
	return result
}

// loosened returns a ζ far enough above an error to be proved.
func loosened(worst float64) float64 { return 1.15*worst + 0.004 }

// errorClaim is |J/J* − 1| ≤ ζ, and J ≤ ratio·x'Qx wherever J ≤ χ. It rises to fit the vertices that it sees.
//
// With h* = J* − x'Px, the first is h ≤ (1 + ζ)h* + ζx'Px and (1 − ζ)h* ≤ h + ζx'Px; the second is
// h ≤ x'(ratio·Q − P)x. Every side is convex, so each is settled at a simplex's vertices against the right
// side's tangent at the centre. That replaces the paper's assumption of a sample in every piece.
type errorClaim struct {
	solver      *exact.Solver
	chi, margin float64
	zeta, ratio float64
}

func (e *errorClaim) stable() bool { return (1-e.zeta*e.zeta)/e.zeta > 2*e.ratio }

func (e *errorClaim) settles(c *cell) (settled bool, work int64) {
	solve := func(p *point) bool {
		recovers := e.solver.Recovers(p.x)
		if work += int64(e.solver.Effort / 1000); recovers {
			p.known, p.bound = true, e.solver.Excess(0)
			if optimum := p.baseline.value + p.bound; optimum > 0 {
				e.zeta = max(e.zeta, loosened(math.Abs(p.value()/optimum-1)))
				if p.value() <= e.chi {
					e.ratio = max(e.ratio, 1.005*p.value()/p.cost.value)
				}
			}
		}
		return recovers
	}
	if !(e.zeta < 1) || slices.ContainsFunc(c.vertices, func(p *point) bool { return !p.known && !solve(p) }) || !solve(c.centre) {
		e.concede(c)
		return true, work
	}
	optimal := tangent{c.centre.bound, e.solver.Gradients()[0]}
	under, over, bounded := true, true, true
	noUnit, noLimit := true, true
	for k, vertex := range c.vertices {
		offset, rounding := c.offsets[k], e.margin*(vertex.value()+vertex.bound)
		baseline := c.centre.baseline.at(offset)
		under = under && vertex.excess.value+rounding <= (1+e.zeta)*optimal.at(offset)+e.zeta*baseline
		over = over && (1-e.zeta)*vertex.bound+rounding <= c.centre.excess.at(offset)+e.zeta*baseline
		bounded = bounded && vertex.excess.value+rounding <= e.ratio*c.centre.cost.at(offset)-baseline
		noUnit, noLimit = noUnit && vertex.excess.value == 0, noLimit && vertex.bound == 0
	}
	return (under || noUnit) && (over || noLimit) && (bounded || noUnit || c.lowest()*(1-e.margin) > e.chi), work
}

func (e *errorClaim) concede(*cell) { e.zeta = math.Inf(1) }

func (j *job) boundErrors(want errorClaim, low, high []float64, rows lq.Rows) (got errorClaim, finished bool) {
	roots, ok := clip(triangulate(low, high, matrix.Identity(len(low))), rows)
	if !ok {
		return want, false
	}
	roots = share(roots, j.plant.System.P)
	claims, budget := make([]errorClaim, len(roots)), int64(j.solverEffort/2000*float64(j.effort))
	finished = walk(j.ctx, j.probes, roots, &budget, func(pr *probe, root int) claim {
		if pr.solver == nil {
			pr.solver = j.sampler.NewSolver()
		}
		claims[root] = want
		claims[root].solver = pr.solver
		return &claims[root]
	})
	for _, c := range claims {
		want.zeta, want.ratio = max(want.zeta, c.zeta), max(want.ratio, c.ratio)
	}
	return want, finished && want.zeta < 1
}

// insideLevel returns χ, at or just below the least J on the region's boundary. It is 0 where the region
// does not surround the origin, or χ is not computed.
func (j *job) insideLevel() float64 {
	p := j.plant
	if j.whiten == nil || len(p.RegionMin) > 24 || slices.Max(p.RegionMin) >= 0 || slices.Min(p.RegionMax) <= 0 {
		return 0
	}
	chi := math.Inf(1)
	for _, side := range lq.BoxRows(p.RegionMin, p.RegionMax).Sides() {
		chi = min(chi, j.leastOn(side))
	}
	return chi * (1 - j.margin)
}

// leastOn returns a lower bound on J over the plane side·x = 1. Newton's method finds the minimiser x; the
// bound is the least, over the plane, of J(x) + ∇J·d + d'Pd, which lies below J(x + d) however good x is.
func (j *job) leastOn(side []float64) float64 {
	pr, P := j.probes.First(), j.plant.System.P
	// descent returns the d in the plane that minimises gradient·d + d'Md, and that minimum.
	descent := func(M [][]float64, at *point) ([]float64, float64) {
		gradient := slices.Clone(at.excess.gradient[:len(side)])
		vec.AddScaled(gradient, 1, at.baseline.gradient[:len(side)])
		solved := matrix.T(matrix.Solve(M, matrix.T([][]float64{gradient, side})))
		d := matrix.Multiple(-0.5, solved[0])
		floats.AddScaled(d, 0.5*vec.Dot(side, solved[0])/vec.Dot(side, solved[1]), solved[1])
		return d, vec.Dot(gradient, d) / 2
	}
	at := pr.at(matrix.Multiple(1/vec.Dot(side, side), side))
	for range 50 {
		var active [][]float64
		for i, w := range j.network.W {
			if vec.Dot(w, at.x)+j.network.B[i] > 0 {
				active = append(active, w)
			}
		}
		curvature := P
		if active != nil {
			curvature = matrix.Add(P, matrix.Gram(active))
		}
		d, fall := descent(curvature, at)
		if !(fall < -1e-15*at.value()) {
			break
		}
		for step := 1.0; step > 1e-6; step /= 2 {
			if next := pr.at(floats.AddScaledTo(make([]float64, len(d)), at.x, step, d)); next.value() <= at.value()+0.1*step*fall {
				at = next
				break
			}
		}
	}
	_, fall := descent(P, at)
	return max(at.value()+fall, 0)
}
