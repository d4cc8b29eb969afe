package design

import (
	"context"
	"math"
	"slices"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/mpc"
	"pwq/controller/vec"
	"pwq/model/internal/exact"
	"pwq/model/internal/plant"
	"pwq/model/internal/polytope"
	"pwq/model/problem"
)

// chooseHaven sets the plant's haven from optimal plans of up to the given length. It may lengthen a MaxHorizon that
// the problem has left open.
func chooseHaven(ctx context.Context, patient *exact.Sampler, horizon int, effort float64) {
	p := patient.Plant
	search := lawSearch{plant: p, limits: p.System.Limits(), paths: optimalPaths(ctx, exact.NewSampler(p, horizon), effort), least: math.Inf(1)}
	if len(search.paths) > 0 {
		search.run(ctx)
	}
	holdModes(ctx, patient, search.paths, effort)
	p.Haven.Everywhere = p.SettlesUnaided()
}

// holdModes adds the held modes to the haven. They bring no law, so the exact solver must have a plan wherever they let
// a move through. The other modes are therefore kept to a box round the optimal paths, and the horizon must cover the
// corners of the set.
func holdModes(ctx context.Context, patient *exact.Sampler, paths []path, effort float64) {
	p := patient.Plant
	held, n := p.HeldModes(p.MaxHorizon/2), len(p.System.A)
	if held.Low == nil || len(paths) == 0 {
		return
	}
	reach := make([]float64, n)
	for i := range reach {
		reach[i] = max(-p.RegionMin[i], p.RegionMax[i], 1e-3)
		for _, path := range paths {
			for _, point := range path.points {
				reach[i] = max(reach[i], 1.5*math.Abs(point[i]))
			}
		}
	}
	held = plant.Within(held, reach)
	const corners = 48
	sides := polytope.Sides(held.Sides())
	horizons := exact.Collect(ctx, patient, corners, corners, 4*effort, func(solver *exact.Solver, index int) (int, bool) {
		random, direction := patient.Random(exact.StreamSurvey, 1<<28+index), make([]float64, n)
		for i := range direction {
			direction[i] = random.NormFloat64() / reach[i]
		}
		_, corner := sides.Maximise(direction)
		solved := solver.From(append(corner, make([]float64, p.System.Parameters())...)) == mpc.Optimal
		return solver.Horizon(), solved
	})
	if len(horizons) < corners {
		return
	}
	needed := slices.Max(horizons) * 9 / 8
	if p.Problem.MaxHorizon == problem.Auto && needed <= min(4*p.MaxHorizon, longestPlan(p)) {
		p.MaxHorizon = max(p.MaxHorizon, needed)
	}
	if needed <= p.MaxHorizon {
		p.Haven.Held = held
	}
}

// path is an optimal trajectory up to O∞.
type path struct {
	points [][]float64 // [x u]
	stride int         // the steps between them
	theta  []float64
}

func optimalPaths(ctx context.Context, sampler *exact.Sampler, effort float64) []path {
	const wanted = 100
	s := sampler.Plant.System
	return exact.Collect(ctx, sampler, wanted, 20*wanted, effort, func(solver *exact.Solver, index int) (found path, ok bool) {
		x, _ := sampler.Uniform(sampler.Random(exact.StreamSurvey, 1<<29+index))
		if !solver.Recovers(x) && (index < 2*wanted || !solver.Inward(x, 0)) {
			return found, false
		}
		found.theta, found.stride = x[len(s.A):], solver.Horizon()/32+1
		for k := 0; k < solver.Horizon(); k += found.stride {
			state, u := solver.Solver.State(k), make([]float64, len(s.R))
			solver.Offset(k, u)
			vec.AddScaled(u, -1, matrix.Apply(s.K, state))
			found.points = append(found.points, slices.Concat(state, u))
		}
		return found, found.points != nil
	})
}

// lawSearch looks for the gentle law whose admissible set answers the steps of optimal loops for the least work.
// A law is given by the decimal logarithms of its weights, one for each hard limit.
type lawSearch struct {
	plant  *plant.Plant
	limits lq.Limits
	paths  []path
	states [][]float64 // that the haven should reach: a little beyond those of the paths
	best   []float64
	least  float64
}

// Work is counted in rows of the set.
const (
	witnessStep = 150 // one step of a witness
	decadePrice = 1   // a gentler law is a slower fallback
	littleWork  = 8   // at which the search ends
)

// run scans two families of laws, and then raises the weights of the limits that keep the most steps outside.
func (l *lawSearch) run(ctx context.Context) {
	s := l.plant.System
	for _, path := range l.paths {
		l.states = append(l.states, matrix.Mul(path.points, matrix.Scale(1.2, matrix.T(matrix.Beside(s.A, s.B))))...)
	}
	for decades := -1.0; decades <= 8 && l.goesOn(ctx); decades++ {
		law := slices.Repeat([]float64{decades}, l.limits.Hard)
		if l.try(law); l.limits.Hard > l.limits.OnInputs && int(decades)%2 == 0 && l.goesOn(ctx) {
			l.try(slices.Concat(law[:l.limits.OnInputs], slices.Repeat([]float64{decades - 2}, l.limits.Hard-l.limits.OnInputs)))
		}
	}
	law, landing := slices.Clone(l.best), l.plant.Haven.Landing
	for round := 0; round < 24 && landing != nil && l.limits.Hard > 1 && l.goesOn(ctx); round++ {
		blame := l.blame(landing)
		if slices.Max(blame) == 0 {
			break
		}
		vec.AddScaled(law, 0.6*math.Pow(0.93, float64(round))/slices.Max(blame), blame)
		landing = l.try(law)
	}
}

func (l *lawSearch) goesOn(ctx context.Context) bool { return l.least > littleWork && ctx.Err() == nil }

// try returns a law's set, or nil if it has none, and makes it the plant's haven if it is the best so far.
func (l *lawSearch) try(law []float64) *lq.Invariant {
	weights := make([]float64, len(law))
	for i, decades := range law {
		weights[i] = math.Pow(10, decades)
	}
	gain := l.plant.GentleGain(weights)
	if gain == nil {
		return nil
	}
	found := l.plant.NewLaw(gain, l.states)
	if work := l.work(found.Landing) + decadePrice*slices.Max(law); work < l.least {
		l.best, l.least = slices.Clone(law), work
		l.plant.SetLaw(found)
	}
	return found.Landing
}

// bounds returns the limits along a path.
func (l *lawSearch) bounds(path path) lq.Limits {
	moved := l.limits.Copy()
	l.limits.Shift(moved.Low, moved.High, l.plant.System.Shifts, path.theta)
	return moved
}

// work returns the mean number of rows that the guard would read in a step. Outside the haven it follows the
// path until it gets there, and pays for each of those steps.
func (l *lawSearch) work(landing *lq.Invariant) float64 {
	set, total, count := landing.Copy(), 0.0, 0
	for _, path := range l.paths {
		if moved := l.bounds(path); len(path.theta) > 0 {
			set.Move(moved.Low, moved.High)
		}
		onward := 2.0 * witnessStep
		for _, point := range slices.Backward(path.points) {
			if onward += witnessStep * float64(path.stride); set.ContainsLikely(point) {
				onward = float64(set.RowsAt(point))
			}
			total, count = total+onward*float64(path.stride), count+path.stride
		}
	}
	return total / float64(count)
}

// blame returns, for each hard limit, the steps that it alone would keep outside the set.
func (l *lawSearch) blame(landing *lq.Invariant) []float64 {
	set, steps := landing.Copy(), make([]float64, l.limits.Hard)
	low, high := slices.Repeat([]float64{math.Inf(-1)}, len(steps)), slices.Repeat([]float64{math.Inf(1)}, len(steps))
	for _, path := range l.paths {
		moved := l.bounds(path)
		for _, point := range path.points {
			if set.Move(moved.Low, moved.High); set.ContainsLikely(point) {
				continue
			}
			set.Move(low, high)
			for i := range steps {
				if low[i], high[i] = moved.Low[i], moved.High[i]; !set.ContainsLikely(point) {
					steps[i] += float64(path.stride)
				}
				low[i], high[i] = math.Inf(-1), math.Inf(1)
			}
		}
	}
	return steps
}
