package train

import (
	"context"
	"math"
	"slices"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/mpc"
	"pwq/controller/policy"
	"pwq/controller/vec"
	"pwq/model/internal/exact"
	"pwq/model/problem"
)

// J* can stay finite up to the edge of the recoverable set, so a faithful fit gives no warning of that edge, and its
// policy steps over it. A wall is a steep unit that comes on just inside a plane of the edge.
const (
	wallHeight = 5 // its slope at the plane, as a multiple of that of J there

	wallsPerRound = 8
	wallRounds    = 5
	fewFallbacks  = 2e-4 // a share of the steps that needs no walls
	// A fallback takes as long as some fifty steps. Walls may raise the cost by this much to spare every step one,
	// but not its mean past nearOptimal, or by a third where it is past that already.
	wallPrice   = 0.25
	nearOptimal = 1.8e-3
)

// fortify adds walls where the guard turns the policy down. Where the problem fixes the width, they replace the units
// that contribute least.
func (t *trainer) fortify(ctx context.Context, best *candidate) *candidate {
	if best.fallbacks <= fewFallbacks {
		return best
	}
	// Fallbacks come from a few of the starts, so it takes more of them to tell two sets of walls apart.
	if more := t.sampler.StartsOrInward(ctx, exact.StreamValidation, 8*len(t.validation), t.effort/4); len(more) > len(t.validation) {
		t.validation = more
		best = t.judge(ctx, best.parameters)
	}
	allowed := nearOptimal
	if best.meanExcess > nearOptimal {
		allowed = 4.0 / 3 * best.meanExcess
	}
	score := func(c *candidate) float64 {
		return c.excess + c.review.Penalty + unitPrice*float64(len(c.network.B)) + wallPrice*c.fallbacks
	}
	var walls lq.Network
	latest, width := best, t.units
	for round := 0; round < wallRounds && latest.fallbacks > fewFallbacks && ctx.Err() == nil; round++ {
		t.progress("fencing off unrecoverable states", float64(round)/wallRounds)
		count, parameters := wallsPerRound, latest.parameters
		if width != problem.Auto {
			count = min(count, width/2-len(walls.B))
		}
		added := t.cover(t.oversteps(ctx, latest.network, round), count)
		if len(added.B) == 0 {
			break
		}
		walls = joined(walls, added)
		if fitted := width - len(walls.B); width != problem.Auto && fitted*t.loss.width < len(parameters) {
			parameters = t.loss.prune(parameters, fitted)
			t.fit(ctx, parameters, 10)
		}
		if latest = t.judgeWith(ctx, parameters, walls); score(latest) < score(best) && latest.meanExcess < allowed {
			best = latest
		}
		if latest.meanExcess > 1.2*allowed {
			break
		}
	}
	return best
}

// overstep is an unrecoverable state to which the policy would have moved.
type overstep struct {
	x, cut []float64 // cut·x > 1, and no recoverable state's is
	value  float64   // J
}

func (t *trainer) oversteps(ctx context.Context, network lq.Network, round int) []overstep {
	s := t.plant.System
	starts := t.sampler.StartsOrInward(ctx, exact.StreamTraining+exact.Stream(1000+round), 3*len(t.validation), t.effort/16)
	var refused [][]float64
	for _, run := range t.run(ctx, network, starts, t.effort/8, true) {
		refused = append(refused, run.Refused...)
	}
	w, limits, next := policy.NewProgram(s, network, t.plant.Successor).NewPolicy(), s.Limits(), matrix.Beside(s.A, s.B)
	moved := limits.Copy()
	// The guard also refuses a move that is recoverable itself, where the policy oversteps a little later.
	const ahead = 4
	paths := make([][]overstep, len(refused))
	for i, x := range refused {
		theta := x[len(s.A):]
		if copy(w.X, x); len(theta) > 0 {
			limits.Shift(moved.Low, moved.High, s.Shifts, theta)
			w.SetBounds(moved.Low, moved.High, theta)
		}
		for w.Prepare(); len(paths[i]) < ahead && w.Solve(); w.Prepare() {
			x = matrix.Apply(next, w.Point)
			paths[i] = append(paths[i], overstep{x: slices.Concat(x, theta), value: w.Baseline(x) + w.SuccessorExcess()})
			copy(w.X, x)
		}
	}
	return exact.Collect(ctx, t.sampler, 1000, len(paths), t.effort/16, func(solver *exact.Solver, index int) (overstep, bool) {
		for _, o := range paths[index] {
			if solver.From(o.x) == mpc.Infeasible {
				o.cut = solver.Cut()
				return o, o.cut != nil
			}
		}
		return overstep{}, false
	})
}

// cover returns up to a number of walls, each on the plane that keeps off the most oversteps that are left.
func (t *trainer) cover(left []overstep, count int) (walls lq.Network) {
	// Riding a limit costs about as much more as the wall stands inside it, so long plans get a thin one.
	inset := max(min(0.12/float64(t.typicalHorizon+1), 0.012), 5e-4)
	behind := func(cut []float64) func(overstep) bool {
		return func(o overstep) bool { return vec.Dot(cut, o.x) > 1-inset/4 }
	}
	for ; count > 0; count-- {
		var cut []float64
		most, value := 1, 0.0 // a plane that serves once is not worth a unit
		for _, o := range left {
			served, sum, isBehind := 0, 0.0, behind(o.cut)
			for _, other := range left {
				if isBehind(other) {
					served, sum = served+1, sum+other.value
				}
			}
			if served > most {
				cut, most, value = o.cut, served, sum/float64(served)
			}
		}
		if cut == nil {
			break
		}
		left = slices.DeleteFunc(left, behind(cut))
		root := math.Sqrt(wallHeight * value / inset)
		walls = joined(walls, lq.Network{W: matrix.Scale(root, [][]float64{cut}), B: []float64{-root * (1 - inset)}})
	}
	// O∞ touches the edge too, and a wall that kept out of it would have no depth. But a target may lie on the edge.
	return t.confine(walls, t.plant.System.Parameters() > 0)
}

func joined(a, b lq.Network) lq.Network {
	return lq.Network{W: slices.Concat(a.W, b.W), B: slices.Concat(a.B, b.B)}
}
