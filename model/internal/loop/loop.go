// Package loop closes the loop on the model, in scaled deviations, to judge a network.
package loop

import (
	"context"
	"slices"

	"pwq/controller"
	"pwq/controller/lq"
	"pwq/model/internal/exact"
	"pwq/model/internal/parallel"
	"pwq/model/internal/plant"
)

// Patience returns the steps after which a loop counts as unsettled, given those that the optimum needs.
func Patience(optimalSteps int) int { return max(1000, 10*optimalSteps) }

// Run is the guarded loop from one start until it reaches O∞, after which its cost is known.
type Run struct {
	Cost      float64
	Steps     int
	Fallbacks int
	Lost      bool        // it broke a limit or did not get there
	Visited   [][]float64 // only where asked for
}

type runner struct {
	*Model
	controller *controller.Controller
}

// Guarded runs the guarded controller from each start.
func Guarded(ctx context.Context, p *plant.Plant, network lq.Network, provedLevel float64, starts []exact.Start, record bool) []Run {
	program, s := controller.NewProgram(p.ScaledDesign(network, provedLevel)), p.System
	runs := make([]Run, len(starts))
	pool := parallel.NewPool(func() *runner { return &runner{NewModel(s), program.NewController()} })
	pool.Each(ctx, len(starts), func(r *runner, index int) {
		run := &runs[index]
		r.Start(starts[index].X)
		r.controller.Reset()
		for ; !run.Lost && !r.Safe(); run.Steps++ {
			if record {
				run.Visited = append(run.Visited, slices.Clone(r.X))
			}
			status := r.controller.Step(r.X, r.U)
			if status != controller.OK {
				run.Fallbacks++
			}
			run.Cost += r.Cost()
			run.Lost = !(r.Breach() <= lq.Tolerance) || run.Steps > Patience(starts[index].Horizon) || ctx.Err() != nil ||
				status > controller.Fallback && starts[index].Horizon <= p.MaxHorizon
			r.Advance()
		}
		run.Cost += plant.Quadratic(s.P, r.X)
	})
	return runs
}

// Summary compares runs with the optimum. Lost runs count in Lost alone.
type Summary struct {
	Starts, Lost            int
	MeanExcess, WorstExcess float64 // of cost/J* − 1
	TotalExcess             float64 // Σ cost / Σ J* − 1
	MeanValue               float64 // of J*
	FallbackShare           float64
}

// Summarise compares the runs from the starts.
func Summarise(starts []exact.Start, runs []Run) Summary {
	s := Summary{Starts: len(starts)}
	var cost, value, steps float64
	for i, run := range runs {
		if run.Lost {
			s.Lost++
			continue
		}
		if optimum := starts[i].Value; optimum > 0 {
			excess := max(run.Cost/optimum-1, 0)
			s.MeanExcess, s.WorstExcess = s.MeanExcess+excess, max(s.WorstExcess, excess)
		}
		cost, value, steps = cost+run.Cost, value+starts[i].Value, steps+float64(run.Steps)
		s.FallbackShare += float64(run.Fallbacks)
	}
	s.MeanExcess /= float64(max(s.Starts-s.Lost, 1))
	s.MeanValue = value / float64(max(s.Starts-s.Lost, 1))
	s.FallbackShare /= max(steps, 1)
	if value > 0 {
		s.TotalExcess = max(cost/value-1, 0)
	}
	return s
}
