package design

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/matrix"
	"pwq/model/internal/exact"
	"pwq/model/internal/plant"
	"pwq/model/internal/polytope"
	"pwq/model/problem"
)

// chooseSuccessor sets the plant's successor set, and returns the sides of X̄ where it is that.
func chooseSuccessor(ctx context.Context, sampler *exact.Sampler) (sides polytope.Sides, err error) {
	p := sampler.Plant
	kind := p.Problem.SuccessorSet
	switch kind {
	case problem.SuccessorAuto:
		kind = problem.SuccessorLimits
		if !p.Plain() || len(p.System.StateRows.Low) == 0 || len(p.RegionMin) > 6 {
			break
		}
		if set, found := recoverableSet(ctx, p, polytope.Budget{Sides: 200, Work: 6e6}); found && verticesRecover(ctx, sampler, set) {
			kind, sides = problem.SuccessorStabilizable, set
		}
	case problem.SuccessorStabilizable:
		if !p.Plain() {
			return nil, errors.New(`policy.successor_set is "stabilizable", but the recoverable set is computed only for a fixed target ` +
				`and hard limits on states and inputs alone; use "auto" or "limits", and the guard will keep the loop recoverable`)
		}
		var found bool
		if sides, found = recoverableSet(ctx, p, polytope.Budget{Sides: 2000, Work: 4e8}); !found {
			return nil, errors.New(`policy.successor_set is "stabilizable", but this plant's recoverable set is not a polyhedron ` +
				`of at most 2,000 facets; use "auto" or "limits", and the guard will keep the loop recoverable`)
		}
	}
	p.SetSuccessor(kind, sides)
	return sides, nil
}

// recoverableSet returns the largest control-invariant subset of the limits. That is X̄ up to its edge,
// unless it is unbounded and the plant unstable: then a state can run away inside it.
func recoverableSet(ctx context.Context, p *plant.Plant, budget polytope.Budget) (polytope.Sides, bool) {
	s := p.System
	set, found := polytope.ControlInvariant(ctx, s.A, s.B, s.StateRows.Sides(), s.AllInputRows().Sides(), budget)
	if !found || cmplx.Abs(matrix.Dominant(s.A)) < 1+1e-5 {
		return set, found
	}
	for _, direction := range polytope.Box(len(s.A), 1) {
		if reach, _ := set.Maximise(direction); math.IsInf(reach, 1) {
			return nil, false
		}
	}
	return set, true
}

// verticesRecover tries vertices of the set in the region's box, in many directions. An edge that only holds
// still, as where the input just balances an unstable mode, would trap a policy that is allowed onto it.
func verticesRecover(ctx context.Context, sampler *exact.Sampler, set polytope.Sides) bool {
	n := len(sampler.Plant.RegionMin)
	near, solver := slices.Concat(set, polytope.Box(n, 1)), sampler.Pool.First()
	var tried [][]float64
	for index := range 8 * n {
		random, direction := sampler.Random(exact.StreamSurvey, 1<<30+index), make([]float64, n)
		for i := range direction {
			direction[i] = random.NormFloat64()
		}
		_, vertex := near.Maximise(direction)
		if slices.ContainsFunc(tried, func(x []float64) bool { return floats.EqualApprox(x, vertex, 1e-9) }) {
			continue
		}
		if tried = append(tried, vertex); ctx.Err() != nil || !solver.Recovers(vertex) {
			return false
		}
	}
	return true
}
