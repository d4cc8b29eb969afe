package portrait

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"pwq/controller"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/model/internal/exact"
	"pwq/model/internal/loop"
	"pwq/model/internal/plant"
	"pwq/model/internal/scaling"
)

// Costs is the spread of one policy's closed-loop cost, from uniform recoverable starts of the region.
type Costs struct {
	Excess       []float64 // cost/J* − 1 of each run that was not lost, rising
	Mean, Median float64   // of Excess; 0 where that is empty
	Lost         int       // runs that broke a limit or did not settle
}

func (c *Costs) add(cost, optimum float64, lost bool) {
	switch {
	case lost:
		c.Lost++
	case optimum > 0:
		c.Excess = append(c.Excess, max(cost/optimum-1, 0))
	default:
		c.Excess = append(c.Excess, 0)
	}
}

func (c *Costs) summarise() {
	if slices.Sort(c.Excess); len(c.Excess) > 0 {
		c.Mean, c.Median = stat.Mean(c.Excess, nil), stat.Quantile(0.5, stat.Empirical, c.Excess, nil)
	}
}

func (s *subject) closeLoops(ctx context.Context, portrait *Portrait) error {
	clippedLQR, err := s.clippedLQR()
	if err != nil {
		return err
	}
	guarded, alone := s.program.NewController(), s.program.NewController()
	alone.SetGuard(false)
	policies := map[*Costs]func(x, u []float64){
		&portrait.Guarded: func(x, u []float64) {
			portrait.Statuses[guarded.Step(x, u)]++
			for len(portrait.Iterations) <= guarded.Iterations() {
				portrait.Iterations = append(portrait.Iterations, 0)
			}
			portrait.Iterations[guarded.Iterations()]++
		},
		&portrait.Alone:      func(x, u []float64) { alone.Step(x, u) },
		&portrait.ClippedLQR: clippedLQR,
	}
	starts := s.sampler.StartsOrInward(ctx, exact.StreamPerformance, 200, startsEffort)
	for costs, policy := range policies {
		for _, start := range starts {
			if err := ctx.Err(); err != nil {
				return err
			}
			guarded.Reset()
			alone.Reset()
			cost, lost := s.run(start, policy)
			costs.add(cost, start.Value, lost)
		}
		costs.summarise()
	}
	return nil
}

// run closes the loop until it reaches O∞, from where x'Px is the rest of its cost.
func (s *subject) run(start exact.Start, policy func(x, u []float64)) (cost float64, lost bool) {
	model := loop.NewModel(s.System)
	model.Start(start.X)
	for step := 0; !model.Safe(); step++ {
		policy(model.X, model.U)
		if cost += model.Cost(); !(model.Breach() <= lq.Tolerance) || step > loop.Patience(start.Horizon) || !(cost < 1e200) {
			return 0, true
		}
		model.Advance()
	}
	return cost + matrix.Quadratic(s.System.P, model.X), false
}

// path returns the states of the loop from x, until it rests or an unguarded one breaks a limit.
func (s *subject) path(x []float64, guard bool) (states [][]float64) {
	const longest = 2000
	model, c := loop.NewModel(s.System), s.program.NewController()
	c.SetGuard(guard)
	model.Start(x)
	rest := 1e-5 * matrix.Quadratic(s.System.P, x)
	for status := controller.OK; ; model.Advance() {
		states = append(states, slices.Clone(model.X))
		size := matrix.Quadratic(s.System.P, model.X)
		if len(states) == longest || !(size > rest && size < 1e100) || !s.WithinLimits(model.X) || status > controller.Fallback {
			return states
		}
		status = c.Step(model.X, model.U)
	}
}

// failure returns the states of the network alone from the certificate's counterexample, about the target of the slices.
func (s *subject) failure() [][]float64 {
	c := &s.file.Certificate
	if c.Counterexample == nil {
		return nil
	}
	scenario := plant.Scenario{X: c.Counterexample}
	if rest := c.Scenario; rest != nil {
		scenario.LastInput, scenario.Setpoint, scenario.Disturbance = rest.LastInput, rest.Setpoint, rest.Disturbance
	}
	states, offset := s.path(s.Point(scenario), false), scaling.Deviation(s.States, s.Target(scenario).X)
	for _, x := range states {
		floats.Add(x[:len(offset)], offset)
	}
	return states
}
