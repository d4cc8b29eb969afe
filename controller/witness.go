package controller

import (
	"math"

	"pwq/controller/internal/qp"
	"pwq/controller/vec"
)

// plan is a witness from its second step on. It holds offsets from LQR, v = u + Kx, so that replaying it
// from a slightly different state pulls back towards it. LQR follows its last offset.
type plan struct {
	known, optimal bool
	offsets        []float64
	retired        retired
}

// adopt makes the draft the plan.
func (g *guard) adopt() {
	g.plan, g.draft = g.draft, g.plan
	g.plan.known, g.lost = true, false
	g.remember()
}

// remember keeps the step that is being made, for the next one's surprise.
func (g *guard) remember() {
	copy(g.previous, g.policy.Point)
	g.advance.Apply(g.predicted, g.previous)
}

// surprise returns how far the state is from the one predicted, as a share of its size.
func (g *guard) surprise() float64 {
	var miss, size float64
	for i, value := range g.policy.X {
		miss += math.Abs(value - g.predicted[i])
		size += math.Abs(value)
	}
	return miss / size
}

// extend appends to the draft the step that takes the move u where LQR would take lqr. It returns false
// where the draft is as long as a plan may be.
func (g *guard) extend(u, lqr []float64) bool {
	length := len(g.draft.offsets)
	if length+2*len(u) > cap(g.draft.offsets) {
		return false
	}
	g.draft.offsets = g.draft.offsets[:length+len(u)]
	offset, lqr := g.draft.offsets[length:][:len(u)], lqr[:len(u)]
	for j, value := range u {
		offset[j] = value - lqr[j]
	}
	return true
}

// repair drafts the plan that takes a first move and then replays the last plan's offsets, and after them
// LQR, all clipped to the box. It reports whether that is a witness.
func (g *guard) repair(first []float64) bool {
	n, m := len(g.policy.X), len(first)
	copy(g.points[0], g.policy.X)
	copy(g.points[0][n:], first)
	var offsets []float64
	if g.plan.known && len(g.plan.offsets) > 0 {
		offsets = g.plan.offsets[m:]
	}
	g.draft = plan{offsets: g.draft.offsets[:0]}
	for step := 0; g.limits.FirstOutside(g.points[step%2], 0, g.rows) < 0; step++ {
		point := g.points[1-step%2]
		g.advance.Apply(point, g.points[step%2])
		x, u := point[:n], point[n:][:m]
		if len(offsets) == 0 && (g.withinBox(u) && g.safe.Contains(x) || g.provedLevel > 0 && g.proved(x)) {
			return true
		}
		if offsets = g.replay(x, u, offsets); !g.extend(u, g.offset) {
			return false
		}
	}
	return false
}

// replay turns the LQR move u at x into the plan's, and returns the offsets that are left. It leaves the LQR
// move in the guard's scratch offset.
func (g *guard) replay(x, u, offsets []float64) []float64 {
	for j, value := range u {
		if g.offset[j] = value; len(offsets) > 0 {
			value += offsets[j]
		}
		low, high := g.bounds.Low[j], g.bounds.High[j]
		if g.bounds.Boxed > len(u) {
			low, high = g.bounds.Box(j, x)
		}
		u[j] = qp.Clamp(value, low, high)
	}
	return offsets[min(len(u), len(offsets)):]
}

// proved reports whether an x within the limits is in the proved set.
func (g *guard) proved(x []float64) bool {
	baseline := g.policy.Baseline(x)
	return baseline <= g.provedLevel && baseline+g.policy.Excess(x) <= g.provedLevel && g.design.Successor.Gauge(x) <= 1
}

// followPlan drafts the last plan itself from the present state, and leaves its move in the policy's U.
func (g *guard) followPlan() bool {
	w := g.policy
	copy(w.U, w.LQR)
	if len(g.plan.offsets) > 0 {
		vec.AddScaled(w.U, 1, g.plan.offsets[:len(w.U)])
	}
	g.bounds.Confine(w.U, w.X)
	return g.repair(w.U)
}

// rollOut drafts the policy's own trajectory after its move, and reports whether that is a witness.
func (g *guard) rollOut() bool {
	w, next := g.lookahead, g.points[0]
	n := len(w.X)
	g.alignLookahead()
	copy(w.Point, g.policy.Point)
	g.draft = plan{offsets: g.draft.offsets[:0]}
	for g.limits.FirstOutside(w.Point, 0, g.rows) < 0 {
		g.advance.Apply(next, w.Point)
		if g.withinBox(next[n:][:len(w.U)]) && g.safe.Contains(next[:n]) {
			return true
		}
		copy(w.X, next)
		w.Prepare()
		if !w.Solve() || !g.extend(w.U, w.LQR) {
			return false
		}
		if g.landsProved(w) {
			return true
		}
	}
	return false
}

// draftOptimum drafts the plan that the exact solver has just found.
func (g *guard) draftOptimum() {
	m := len(g.policy.U)
	steps := max(g.exact.Horizon()-1, 0)
	g.draft = plan{offsets: g.draft.offsets[:steps*m], optimal: true}
	for k := range steps {
		g.exact.Offset(k+1, g.draft.offsets[k*m:])
	}
}
