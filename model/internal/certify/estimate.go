package certify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/exact"
	"pwq/model/internal/scaling"
)

// sampledErrors are the paper's figures on samples, with lengths in the problem's units. NaN means none.
type sampledErrors struct {
	value, gradient float64 // ē and ē_grad
	zeta            float64 // the paper's formula
	ratio           float64 // the largest J/x'Qx
}

type comparison struct {
	*point
	optimum         float64
	ours, reference []float64 // ∇J and ∇J*
}

// sampleErrors compares J with J* on a grid over a box, for up to three states, and otherwise at the starts.
func (j *job) sampleErrors(low, high []float64, chi float64) sampledErrors {
	n, side := len(low), 0
	var states [][]float64
	if n <= 3 {
		// The paper's 61 nodes a side, or as many as the budget pays for.
		solver, effort := j.sampler.Pool.First(), 1e3
		for _, start := range j.starts[:min(len(j.starts), 16)] {
			solver.Solve(start.X)
			effort += solver.Effort / 16
		}
		side = min(max(int(math.Pow(min(j.solverEffort/8/effort, 8000), 1/float64(n))), 3), 61)
		states = matrix.Zeros(int(math.Pow(float64(side), float64(n))+0.5), n)
		for index, x := range states {
			for i := range x {
				x[i], index = low[i]+(high[i]-low[i])*float64(index%side)/float64(side-1), index/side
			}
		}
	} else {
		for _, start := range j.starts[:len(j.starts)/4] {
			states = append(states, start.X)
		}
	}

	samples := make([]comparison, len(states))
	order := j.sampler.Random(exact.StreamPaper, 0).Perm(len(states))
	tried := exact.Collect(j.ctx, j.sampler, len(states), len(states), j.solverEffort/4, func(solver *exact.Solver, index int) (int, bool) {
		if s := &samples[order[index]]; solver.Recovers(states[order[index]]) {
			s.optimum, s.reference = solver.Start().Value, solver.Gradients()[0]
		}
		return index, true
	})
	errors := sampledErrors{ratio: math.NaN(), zeta: math.NaN()}
	if j.leastCost > 1e3*j.margin && chi > 0 {
		errors.ratio = 1 / j.leastCost
	}
	for i := range samples {
		s := &samples[i]
		if !(s.optimum > 0) {
			continue
		}
		s.point = j.probes.First().at(states[i])
		both := j.plant.Unscale(matrix.Add([][]float64{s.excess.gradient[:n], s.reference}, slices.Repeat([][]float64{s.baseline.gradient[:n]}, 2)))
		s.ours, s.reference = both[0], both[1]
		errors.value = max(errors.value, math.Abs(s.value()/s.optimum-1))
		errors.gradient = max(errors.gradient, floats.Distance(s.ours, s.reference, 2)/s.optimum)
		if s.value() <= chi {
			errors.ratio = max(errors.ratio, s.value()/s.cost.value)
		}
	}
	if !slices.ContainsFunc(samples, func(s comparison) bool { return s.point != nil }) {
		errors.value, errors.gradient = math.NaN(), math.NaN()
	} else if side > 0 && len(tried) == len(states) {
		errors.zeta = j.paperZeta(samples, side, errors)
	}
	return errors
}

// paperZeta is the paper's formula (ē + ē_grad·d + (L + L*)d²/2J*)/(1 − βd), at its largest over the grid
// outside the part where both functions are x'Px. d is half a grid cell's diagonal, β is ‖∇J*‖/J*, and the
// gradients' Lipschitz constants come from neighbouring nodes. It is NaN where the grid is too coarse.
func (j *job) paperZeta(grid []comparison, side int, errors sampledErrors) (zeta float64) {
	for index, s := range grid {
		if s.point == nil || s.excess.value == 0 && s.optimum <= s.baseline.value*(1+1e-12) {
			continue
		}
		var diagonal, lipschitz float64
		for stride := 1; stride < len(grid); stride *= side {
			spacing := 0.0
			for _, step := range []int{-1, 1} {
				if place := index/stride%side + step; place < 0 || place >= side || grid[index+step*stride].point == nil {
					continue
				}
				other := grid[index+step*stride]
				spacing = floats.Distance(scaling.Absolute(j.plant.States, s.x), scaling.Absolute(j.plant.States, other.x), 2)
				lipschitz = max(lipschitz, (floats.Distance(s.ours, other.ours, 2)+floats.Distance(s.reference, other.reference, 2))/spacing)
			}
			diagonal += spacing * spacing
		}
		d := math.Sqrt(diagonal) / 2
		margin := 1 - math.Sqrt(vec.Dot(s.reference, s.reference))/s.optimum*d
		if margin <= 0 {
			return math.NaN()
		}
		zeta = max(zeta, (errors.value+errors.gradient*d+lipschitz*d*d/(2*s.optimum))/margin)
	}
	return zeta
}
