// Package loop closes the loop on the model, in scaled deviations, to judge a network.
package loop

import (
	"context"
	"slices"

	"pwq/controller"
	"pwq/controller/lq"
	"pwq/controller/matrix"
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
	Accrued   []float64   // the cost before each of those
	Refused   [][]float64 // those at which the guard fell back, and ever fewer of a long stretch of them
	Effort    float64
}

type runner struct {
	*Model
	controller *controller.Controller
}

// Guarded runs the guarded controller from the starts in turn, for as long as an effort lasts, in the units of
// exact.Solver.Effort. It returns the runs that it made, at least a few.
func Guarded(ctx context.Context, p *plant.Plant, network lq.Network, provedLevel float64, starts []exact.Start, effort float64, record bool) []Run {
	program := controller.NewProgram(p.ScaledDesign(network, provedLevel))
	pool := parallel.NewPool(func() *runner { return &runner{NewModel(p.System), program.NewController()} })
	runs, done := make([]Run, len(starts)), 0
	for spent := 0.0; done < len(starts) && spent < effort; {
		batch := min(len(starts)-done, max(4, min(done, int((effort-spent)/2/(spent+1)*float64(done)))))
		pool.Each(ctx, batch, func(r *runner, index int) { runs[done+index] = r.run(ctx, p, starts[done+index], record) })
		for _, run := range runs[done:][:batch] {
			spent += run.Effort
		}
		done += batch
	}
	return runs[:done]
}

func (r *runner) run(ctx context.Context, p *plant.Plant, start exact.Start, record bool) (run Run) {
	r.Start(start.X)
	r.controller.Reset()
	for last := controller.OK; !run.Lost && !r.Safe(); run.Steps++ {
		if record {
			run.Visited, run.Accrued = append(run.Visited, slices.Clone(r.X)), append(run.Accrued, run.Cost)
		}
		status := r.controller.Step(r.X, r.U)
		// A step repairs what is left of its plan. A fallback has first rolled the policy out, and then solves,
		// unless it follows the plan of the fallback before.
		left := float64(max(start.Horizon-run.Steps, 1))
		if run.Effort += 300 * left; status != controller.OK {
			if run.Fallbacks++; record && run.Fallbacks&(run.Fallbacks-1) == 0 {
				run.Refused = append(run.Refused, run.Visited[run.Steps])
			}
			if run.Effort += 300 * left; last != controller.Fallback {
				run.Effort += start.Effort * left / float64(start.Horizon+1)
			}
		}
		run.Cost += r.Cost()
		run.Lost = !(r.Breach() <= lq.Tolerance) || run.Steps > Patience(start.Horizon) || ctx.Err() != nil ||
			status > controller.Fallback && start.Horizon <= p.MaxHorizon
		r.Advance()
		last = status
	}
	run.Cost += matrix.Quadratic(p.System.P, r.X)
	return run
}

// Summary compares runs with the optimum. Lost runs count in Lost alone.
type Summary struct {
	Starts, Lost            int
	MeanExcess, WorstExcess float64 // of cost/J* − 1
	TotalExcess             float64 // Σ cost / Σ J* − 1
	MeanValue               float64 // of J*
	FallbackShare           float64
}

// Summarise compares the runs from the first of the starts.
func Summarise(starts []exact.Start, runs []Run) Summary {
	s := Summary{Starts: len(runs)}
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
