package portrait

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/exact"
	"pwq/model/internal/scaling"
)

// Sample compares the network with the optimum at one state, where J* is above 0.
type Sample struct {
	X                     []float64 // with the deviation from its own target added to the nominal one
	Optimum, Network, LQR float64   // J*, Ĵ and x'Px
	ValueError            float64   // Ĵ/J* − 1
	// GradientError is ‖∇Ĵ − ∇J*‖/‖∇J*‖, with each state measured by the size of the region.
	GradientError float64
}

func (s *subject) samples(ctx context.Context) (samples, section []Sample) {
	const count, sectionSteps = 600, 40
	type found struct {
		Sample
		point []float64
	}
	states := len(s.System.A)
	all := exact.Collect(ctx, s.sampler, count, 2*count, samplesEffort, func(solver *exact.Solver, index int) (found, bool) {
		random := s.sampler.Random(exact.StreamPerformance, 1<<30+index)
		x, _ := s.sampler.Uniform(random)
		if index%2 == 1 {
			floats.Scale(math.Pow(0.03, random.Float64()), x[:states])
		}
		if !solver.Inward(x, 0) {
			return found{}, false
		}
		sample, ok := s.compare(solver)
		return found{sample, solver.State(0)}, ok
	})
	if len(all) == 0 {
		return nil, nil
	}
	for _, f := range all {
		samples = append(samples, f.Sample)
	}
	mostConstrained := slices.MaxFunc(all, func(a, b found) int { return cmp.Compare(a.Optimum-a.LQR, b.Optimum-b.LQR) })
	return samples, exact.Collect(ctx, s.sampler, sectionSteps, sectionSteps, math.Inf(1), func(solver *exact.Solver, index int) (Sample, bool) {
		x := slices.Clone(mostConstrained.point)
		if floats.Scale(float64(index+1)/sectionSteps, x[:states]); !solver.Recovers(x) {
			return Sample{}, false
		}
		return s.compare(solver)
	})
}

// compare takes the state at which the solver has just found an optimum.
func (s *subject) compare(solver *exact.Solver) (Sample, bool) {
	start := solver.Start()
	sample := Sample{X: scaling.Absolute(s.States, start.X[:len(s.Problem.States)]), Optimum: start.Value, LQR: matrix.Quadratic(s.System.P, start.X)}
	sample.Network = sample.LQR
	gradient := make([]float64, len(start.X))
	for i, w := range s.network.W {
		level := max(vec.Dot(w, start.X)+s.network.B[i], 0)
		sample.Network += level * level
		vec.AddScaled(gradient, 2*level, w)
	}
	z := start.X[:len(s.System.A)]
	optimal := solver.Gradients()[0][:len(z)]
	miss := floats.Distance(gradient[:len(z)], optimal, 2)
	vec.AddScaled(optimal, 2, matrix.Apply(s.System.P, z))
	sample.ValueError, sample.GradientError = sample.Network/sample.Optimum-1, miss/floats.Norm(optimal, 2)
	return sample, sample.Optimum > 0
}
