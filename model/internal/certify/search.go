package certify

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/controller/lq"
	"pwq/controller/mpc"
	"pwq/model/ctlfile"
	"pwq/model/internal/exact"
	"pwq/model/internal/loop"
	"pwq/model/internal/plant"
)

const (
	confidence  = 0.99
	leastStarts = 30 // below this the verdict is unknown
	// breach is the share by which a state must pass a limit to count as breaking it: well clear of lq.Tolerance.
	breach = 1e-7
)

// counterexample is a recoverable state of the region from which the policy fails.
type counterexample struct {
	x       []float64
	failure ctlfile.Failure
}

// tester closes the unguarded loop, as the step itself runs it.
type tester struct {
	*job
	level   float64 // of the proved set
	runners sync.Pool
}

type runner struct {
	*loop.Model
	controller *controller.Controller
	quiet      lq.Invariant // where the policy is LQR for ever
}

func (j *job) newTester(level float64) *tester {
	program := controller.NewProgram(j.plant.ScaledDesign(j.network, 0))
	quiet, _ := j.plant.Invariant(j.unitRows())
	t := &tester{job: j, level: level}
	t.runners.New = func() any {
		r := &runner{loop.NewModel(j.plant.System), program.NewController(), quiet.Copy()}
		r.controller.SetGuard(false)
		return r
	}
	return t
}

func (t *tester) safe(r *runner) bool {
	// A b next to 0 leaves no room that is free of units, and the state then just dwindles.
	return r.quiet.Contains(r.X) || floats.Norm(r.X, 1) < 1e-60 || t.level > 0 && r.controller.Value(r.X) <= t.level && t.domain.Gauge(r.X) <= 1
}

// run goes on from the runner's state and step count, up to a last step. It returns the kind of failure, or "".
func (t *tester) run(r *runner, steps *int, last int) string {
	for ; !t.safe(r); *steps++ {
		if *steps >= last || !(floats.Norm(r.X, 1) < 1e100) {
			return ctlfile.NeverSettles
		}
		r.controller.Step(r.X, r.U)
		if r.Advance(); t.plant.System.StateRows.Gauge(r.X) > 1+breach {
			*steps++
			return ctlfile.BreaksLimit
		}
	}
	return ""
}

// try returns whether x is recoverable and, if the policy fails from it, how. A loop that gets home shows
// that its start is recoverable, so only failures need the exact solver.
func (t *tester) try(solver *exact.Solver, x []float64) (found *counterexample, recoverable bool) {
	r := t.runners.Get().(*runner)
	defer t.runners.Put(r)
	copy(r.X, x)
	r.controller.Reset()
	steps, spent := 0, solver.Effort
	defer func() {
		solver.Effort = spent + float64(steps)*float64(400+4*(len(t.network.B)+len(r.Point))*len(r.Point))
	}()
	if solver.Doomed(x) {
		return nil, false
	}
	kind := t.run(r, &steps, loop.Patience(0))
	if kind == "" {
		return nil, true
	}
	recoverable = solver.Recovers(x)
	if spent += solver.Effort; !recoverable {
		return nil, false
	}
	optimal := t.optimalSteps(r, solver)
	if kind == ctlfile.NeverSettles {
		if kind = t.run(r, &steps, loop.Patience(optimal)); kind == "" {
			return nil, true
		}
	}
	failure := ctlfile.Failure{Kind: kind, Steps: steps, OptimalSteps: optimal}
	if kind == ctlfile.NeverSettles {
		failure.Steps = loop.Patience(optimal)
	}
	return &counterexample{x, failure}, true
}

// optimalSteps returns how long the solver's plan, and LQR after it, take to get where the policy is LQR.
func (t *tester) optimalSteps(r *runner, solver *exact.Solver) int {
	s := t.plant.System
	closed, steps := plant.ClosedLoop(s.A, s.B, s.K), solver.Horizon()
	for x := solver.State(steps); !r.quiet.Contains(x) && steps < 1e5; steps++ {
		x = plant.Apply(closed, x)
	}
	return steps
}

// sample tries independent uniform starts until one fails. It returns how many were recoverable.
func (t *tester) sample(stream exact.Stream, count int, effort float64) (starts int, found []*counterexample) {
	const batch = 256
	for first := 0; first < 40*count && starts < count && effort > 0 && found == nil && t.ctx.Err() == nil; first += batch {
		type result struct {
			found       *counterexample
			recoverable bool
			effort      float64
		}
		for _, r := range exact.Collect(t.ctx, t.sampler, batch, batch, effort, func(solver *exact.Solver, index int) (r result, _ bool) {
			if x, inside := t.sampler.Draw(solver, t.sampler.Random(stream, first+index)); inside {
				r.found, r.recoverable = t.try(solver, x)
			}
			r.effort = solver.Effort + 1e4
			return r, true
		}) {
			if effort -= r.effort; r.recoverable && starts < count {
				starts++
			}
			if r.found != nil {
				found = append(found, r.found)
			}
		}
	}
	return starts, found
}

// search tries the given states, where they are in the region, and returns up to a number of failures.
func (t *tester) search(states [][]float64, enough int, effort float64) []*counterexample {
	return exact.Collect(t.ctx, t.sampler, enough, len(states), effort, func(solver *exact.Solver, index int) (*counterexample, bool) {
		x := slices.Clone(states[index])
		for i := range x {
			x[i] = min(max(x[i], t.plant.RegionMin[i]), t.plant.RegionMax[i])
		}
		if t.domain.Gauge(x) > 1 {
			return nil, false
		}
		found, _ := t.try(solver, x)
		return found, found != nil
	})
}

// hardStates returns the region's corners, and states on its faces, each moved in to just inside the edge
// of the recoverable set where it lies beyond.
func (c *Certifier) hardStates(count int, effort float64) [][]float64 {
	p := c.plant
	return exact.Collect(c.ctx, c.sampler, count, count, effort, func(solver *exact.Solver, index int) ([]float64, bool) {
		random := c.sampler.Random(exact.StreamSearch, index)
		x := c.sampler.Corner(random, index)
		if index >= min(1<<min(len(x), 20), count/2) {
			face := random.IntN(len(x))
			for i := range x {
				if i != face {
					x[i] = p.RegionMin[i] + random.Float64()*(p.RegionMax[i]-p.RegionMin[i])
				}
			}
		}
		if !solver.Inward(x, 6) {
			return nil, false
		}
		x = solver.Start().X
		// A state at the very edge is recoverable only to rounding, and would convince nobody.
		spent, outward := solver.Effort, lq.Scaled(1+1e-4, [][]float64{x})[0]
		if solver.From(outward) != mpc.Optimal {
			x = lq.Scaled(1-1e-4, [][]float64{x})[0]
		}
		solver.Effort = max(solver.Effort, spent)
		return x, true
	})
}

// failureBound returns the exact binomial bound on the failure rate after that many starts without one.
func failureBound(starts int) float64 { return 1 - math.Pow(1-confidence, 1/float64(starts)) }
