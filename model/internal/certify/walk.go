package certify

import (
	"context"
	"math"
	"math/rand/v2"
	"sync/atomic"

	"pwq/controller/matrix"
	"pwq/model/internal/parallel"
)

// cell is a simplex under examination.
type cell struct {
	vertices []*point
	centre   *point
	offsets  [][]float64 // of each vertex from the centre
}

// lowest returns a lower bound on J over the cell, from its tangent at the centre.
func (c *cell) lowest() float64 {
	lowest := c.centre.value()
	for _, offset := range c.offsets {
		lowest = min(lowest, c.centre.excess.at(offset)+c.centre.baseline.at(offset))
	}
	if !(lowest < math.Inf(1)) { // an overflow bounds nothing
		return 0
	}
	return lowest
}

// highest returns the largest J over the cell, which a convex function takes at a vertex.
func (c *cell) highest() (highest float64) {
	for _, vertex := range c.vertices {
		highest = max(highest, vertex.value())
	}
	return highest
}

// claim is what one task is proving. It may weaken itself as it goes, and is read back afterwards.
type claim interface {
	// settles reports whether the claim holds on the whole cell, and how much work that took.
	settles(c *cell) (settled bool, work int64)
	// concede weakens the claim until it says nothing about a cell that is too small to split.
	concede(c *cell)
}

// walker splits one root, depth first, so that its memory is one point a level.
type walker struct {
	*probe
	ctx     context.Context
	claim   claim
	cell    cell
	middles []*point
	work    int64 // not yet charged
	budget  *atomic.Int64
}

// walk settles every root under a claim of its own, and takes the work off the budget. It returns false
// where the budget does not last. A root's work does not depend on the others', so neither the result nor
// the budget depends on the number of threads.
//
// A sixteenth of the roots go first, with a sixth of the budget, so that a hopeless walk ends early.
func walk(ctx context.Context, probes *parallel.Pool[*probe], roots []simplex, budget *int64, claimFor func(pr *probe, root int) claim) bool {
	order := rand.New(rand.NewPCG(0, 0)).Perm(len(roots))
	for stage, part := range [][]int{order[:len(order)/16], order[len(order)/16:]} {
		allowed := *budget / []int64{6, 1}[stage]
		var left atomic.Int64
		left.Store(allowed)
		probes.Each(ctx, len(part), func(pr *probe, index int) {
			if left.Load() >= 0 {
				(&walker{probe: pr, ctx: ctx, claim: claimFor(pr, part[index]), budget: &left}).settle(roots[part[index]])
			}
		})
		if *budget -= allowed - max(left.Load(), 0); left.Load() < 0 || ctx.Err() != nil {
			return false
		}
	}
	return true
}

func (w *walker) settle(root simplex) {
	w.cell = cell{centre: w.newPoint(), offsets: matrix.Zeros(len(root), len(root)-1)}
	for _, vertex := range root {
		w.cell.vertices = append(w.cell.vertices, w.at(vertex))
	}
	clear(w.policy.U)
	w.visit(0)
	w.budget.Add(-w.work)
}

// visit returns false to abandon the walk.
func (w *walker) visit(depth int) bool {
	c := &w.cell
	share := 1 / float64(len(c.vertices))
	for i := range c.centre.x {
		sum := 0.0
		for _, vertex := range c.vertices {
			sum += vertex.x[i]
		}
		c.centre.x[i] = sum * share
		for k, vertex := range c.vertices {
			c.offsets[k][i] = vertex.x[i] - c.centre.x[i]
		}
	}
	w.evaluate(c.centre)
	settled, work := w.claim.settles(c)
	if w.work += work; w.work >= 4096 {
		left := w.budget.Add(-w.work)
		if w.work = 0; left < 0 || w.ctx.Err() != nil {
			return false
		}
	}
	if settled {
		return true
	}
	if depth >= 22*len(c.centre.x) {
		w.claim.concede(c)
		return true
	}

	a, b := longestEdge(len(c.vertices), c.bend)
	if depth == len(w.middles) {
		w.middles = append(w.middles, w.newPoint())
	}
	middle, first, second := w.middles[depth], c.vertices[a], c.vertices[b]
	for i := range middle.x {
		middle.x[i] = (first.x[i] + second.x[i]) / 2
	}
	w.evaluate(middle)
	c.vertices[a] = middle
	going := w.visit(depth + 1)
	c.vertices[a], c.vertices[b] = first, middle
	going = going && w.visit(depth+1)
	c.vertices[b] = second
	return going
}

// bend measures an edge by how much the functions under comparison curve along it, which is what the gap
// between their tangents and their interpolations comes from.
func (c *cell) bend(a, b int) (sum float64) {
	p, q := c.vertices[a], c.vertices[b]
	for i, from := range p.x {
		turn := p.excess.gradient[i] - q.excess.gradient[i] + p.cost.gradient[i] - q.cost.gradient[i] +
			0.1*(p.baseline.gradient[i]-q.baseline.gradient[i])
		sum += turn * (from - q.x[i])
	}
	return sum
}
