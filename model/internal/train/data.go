package train

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/exact"
	"pwq/model/internal/plant"
	"pwq/model/problem"
)

// label is the optimum at one state.
type label struct {
	x        []float64
	excess   float64   // J* − x'Px
	gradient []float64 // of the excess; nil where it is not unique
	weight   float64
}

// labelPlan returns labels at about the given number of the states along the solver's plan, which is
// optimal from each of them, and at its end in O∞.
func labelPlan(p *plant.Plant, solver *exact.Solver, random *rand.Rand, count int, weight float64) (labels []label) {
	gradients, horizon := solver.Gradients(), solver.Horizon()
	keep := func(k int) {
		l := label{solver.State(k), solver.Excess(k), gradients[k], weight}
		// On the edge of X̄ the multipliers hold a normal of any length, which the step's own rows supply.
		if p.SuccessorKind == problem.SuccessorStabilizable && p.Successor.Gauge(l.x) > 1-1e-8 && p.System.StateRows.Gauge(l.x) < 1-1e-8 {
			l.gradient = nil
		}
		labels = append(labels, l)
	}
	keep(0)
	if count == 0 {
		return labels
	}
	for k := 1; k < horizon; k++ {
		// The first steps are the only ones to see the region's edge, and the last decide how the loop lands.
		share := float64(count) / float64(horizon)
		if random.Float64() < share || random.Float64() < 1/float64(min(k, horizon-k)+1) {
			keep(k)
		}
	}
	if horizon > 0 {
		keep(horizon)
	}
	return labels
}

// trajectories labels the optimal trajectories from states of the region. Some start at its corners, at
// the edge of the recoverable set, or near the origin, where uniform states seldom fall.
func (t *trainer) trajectories(ctx context.Context, samples int, effort float64) []label {
	perPlan := min(max(t.typicalHorizon, 2), samples/400+4)
	plans := samples / (perPlan + 2)
	return slices.Concat(exact.Collect(ctx, t.sampler, plans, 2*plans, effort, func(solver *exact.Solver, index int) ([]label, bool) {
		random := t.sampler.Random(exact.StreamTraining, index)
		x, _ := t.sampler.Uniform(random)
		halvings := 0
		switch kind := index % 8; {
		case kind == 0:
			corner := t.sampler.Corner(random, index/8).X
			for i := range x {
				if t.sampler.ByScenario() || index/8 < 1<<min(len(x), 4) || random.IntN(2) == 0 {
					x[i] = corner[i]
				}
			}
			halvings = 2
		case kind == 1:
			halvings = 3 + random.IntN(5)
		case kind == 2 || kind <= 5 && len(t.plant.RegionMin) > fewCoordinates: // the more states, the more alike in size uniform draws are
			floats.Scale(math.Pow(0.03, random.Float64()), x[:len(t.plant.RegionMin)])
		}
		if !solver.Inward(x, halvings) {
			return nil, false
		}
		return labelPlan(t.plant, solver, random, perPlan, 1), true
	})...)
}

// surroundings labels trajectories from the least sublevel set of x'Px that holds the region. A proof
// needs the network there even where no limit binds in the region itself.
func (t *trainer) surroundings(ctx context.Context, plans int) []label {
	P, level := t.plant.System.P, 0.0
	for index := range 1 << len(P) {
		level = max(level, matrix.Quadratic(P, t.sampler.Corner(nil, index).X))
	}
	whiten := matrix.Power(P, -0.5, 0)
	return slices.Concat(exact.Collect(ctx, t.sampler, plans, plans, t.effort, func(solver *exact.Solver, index int) ([]label, bool) {
		random, x := t.sampler.Random(exact.StreamTraining, index), make([]float64, len(P))
		for i := range x {
			x[i] = random.NormFloat64()
		}
		floats.Scale(math.Sqrt(level*random.Float64()/vec.Dot(x, x)), x)
		if !solver.Inward(matrix.Apply(whiten, x), 0) {
			return nil, false
		}
		return labelPlan(t.plant, solver, random, 4, 1), true
	})...)
}

// grid labels the recoverable nodes of an even grid on the region. Where even the coarsest grid has too
// many nodes, it takes them at random.
func (t *trainer) grid(ctx context.Context, samples int, effort float64) []label {
	p := t.plant
	n := float64(len(p.RegionMin))
	side := max(int(math.Pow(float64(samples), 1/n)), 4)
	nodes := int(min(math.Pow(float64(side), n), 1e9))
	// In a shuffled order, a grid that the effort cuts short still spans the region.
	var order []int
	if nodes <= 4*samples {
		order = t.sampler.Random(exact.StreamTraining, 0).Perm(nodes)
	}
	return slices.Concat(exact.Collect(ctx, t.sampler, samples, min(nodes, 4*samples), effort, func(solver *exact.Solver, index int) ([]label, bool) {
		random, x := t.sampler.Random(exact.StreamTraining, index), slices.Clone(p.RegionMin)
		for i, stride := 0, 1; i < len(x); i++ {
			place := random.IntN(side)
			if order != nil {
				place, stride = order[index]/stride%side, stride*side
			}
			x[i] += (p.RegionMax[i] - x[i]) * float64(place) / float64(side-1)
		}
		if !solver.Recovers(x) {
			return nil, false
		}
		return labelPlan(p, solver, random, 0, 1), true
	})...)
}

// visited labels states that the network's loop passes through, from fresh starts, some at the edge of the
// recoverable set. It takes them from the runs that wasted most, or needed a fallback.
func (t *trainer) visited(ctx context.Context, c *candidate) []label {
	t.visits++
	stream := exact.StreamTraining + exact.Stream(t.visits)
	starts := slices.Concat(t.sampler.StartsOrInward(ctx, stream, len(t.validation), t.effort/10), t.sampler.EdgeStarts(ctx, stream, len(t.edge), t.effort/10))
	runs := t.run(ctx, c.network, starts, t.effort/8, true)
	order := worstFirst(starts, runs, 0.01)
	var states [][]float64
	for rank, i := range order[:len(order)/3] {
		random, visited, count := t.sampler.Random(stream, 1<<30+rank), runs[i].Visited, 2
		if rank < 16 {
			count = 8
		}
		for _, k := range random.Perm(len(visited))[:min(count, len(visited))] {
			states = append(states, visited[k])
		}
	}
	return t.labelStates(ctx, states, 1, t.effort/5)
}

// labelStates labels the given states where they are recoverable, and about so many of each one's plan, with twice the weight.
func (t *trainer) labelStates(ctx context.Context, states [][]float64, perPlan int, effort float64) []label {
	return slices.Concat(exact.Collect(ctx, t.sampler, len(states), len(states), effort, func(solver *exact.Solver, index int) ([]label, bool) {
		if !solver.Recovers(states[index]) {
			return nil, false
		}
		return labelPlan(t.plant, solver, t.sampler.Random(exact.StreamUnits, 1<<30+index), perPlan, 2), true
	})...)
}

// fullGradient returns ∇J*.
func (l *label) fullGradient(p *plant.Plant) []float64 {
	gradient := make([]float64, len(l.x))
	vec.AddScaled(gradient, 2, matrix.Apply(p.System.P, l.x))
	vec.AddScaled(gradient, 1, l.gradient)
	return gradient
}
