package certify

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/mpc"
	"pwq/model/ctlfile"
	"pwq/model/internal/exact"
	"pwq/model/internal/invariant"
	"pwq/model/internal/loop"
	"pwq/model/internal/riccati"
)

const (
	confidence  = 0.99
	searching   = "looking for a counterexample"
	leastStarts = 30 // below this the verdict is unknown
	// breach is the share by which a state must pass a limit to count as breaking it: well clear of lq.Tolerance.
	breach = 1e-7
)

// counterexample is a recoverable state of the region from which the policy fails.
type counterexample struct {
	exact.Origin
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
	// Where the policy has no move, the controller plans a recovery, which can take seconds. The screen's plans are
	// of one step, and for as long as its status is OK, it moves as the controller does.
	screen, controller *controller.Controller
	quiet              lq.Invariant // where the policy is LQR for ever, if the target is fixed
}

// undecided is how a run of the screen ends where only the controller can tell how it would go on.
const undecided = "undecided"

func (j *job) newTester(level float64) *tester {
	design := j.plant.ScaledDesign(j.network, 0)
	program := controller.NewProgram(design)
	design.MaxHorizon = 1
	screen := controller.NewProgram(design)
	quiet := j.plant.System.Safe
	if j.plant.System.Parameters() == 0 {
		quiet, _ = invariant.Safe(j.plant.System, j.unitRows(), nil)
	}
	t := &tester{job: j, level: level}
	t.runners.New = func() any {
		r := &runner{loop.NewModel(j.plant.System), screen.NewController(), program.NewController(), quiet.Copy()}
		r.screen.SetGuard(false)
		r.controller.SetGuard(false)
		return r
	}
	return t
}

// isQuiet reports whether the policy is LQR for ever from z. Where the units move with the target that set is not
// kept, and a loop has settled once it is next to the target.
func (t *tester) isQuiet(r *runner, z []float64) bool {
	if t.plant.System.Parameters() > 0 {
		return floats.Norm(z, math.Inf(1)) < 1e-6
	}
	return r.quiet.Contains(z)
}

func (t *tester) safe(r *runner) bool {
	// A b next to 0 leaves no neighbourhood that is free of units, and the state then just dwindles.
	return t.isQuiet(r, r.Z()) || floats.Norm(r.X, 1) < 1e-60 || t.level > 0 && r.controller.Value(r.X) <= t.level && t.domain.Gauge(r.X) <= 1
}

// run goes on from the runner's state and step count, up to a last step. It returns the kind of failure, or "".
func (t *tester) run(r *runner, c *controller.Controller, steps *int, last int) string {
	for ; !t.safe(r); *steps++ {
		if *steps >= last || !(floats.Norm(r.X, 1) < 1e100) {
			return ctlfile.NeverSettles
		}
		// Where the policy has no move, a recovery stands in for it, which is not the network's doing.
		switch status := c.Step(r.X, r.U); {
		case c == r.screen && status != controller.OK && status != controller.Infeasible:
			return undecided
		case r.Breach() > breach || status == controller.Infeasible:
			*steps++
			return ctlfile.BreaksLimit
		}
		r.Advance()
	}
	return ""
}

// try returns whether x is recoverable and, if the policy fails from it, how. A loop that settles shows
// that its start is recoverable, so only failures need the exact solver.
func (t *tester) try(solver *exact.Solver, origin exact.Origin) (found *counterexample, recoverable bool) {
	x := origin.X
	r := t.runners.Get().(*runner)
	defer t.runners.Put(r)
	r.Start(x)
	r.screen.Reset()
	steps, spent := 0, solver.Effort
	defer func() {
		solver.Effort = spent + float64(steps)*float64(400+4*(len(t.network.B)+len(r.Point))*len(r.Point))
	}()
	if solver.Doomed(x) {
		return nil, false
	}
	kind := t.run(r, r.screen, &steps, loop.Patience(0))
	if kind == "" {
		return nil, true
	}
	recoverable = solver.Recovers(x)
	if spent += solver.Effort; !recoverable {
		return nil, false
	}
	optimal := t.optimalSteps(r, solver)
	if kind == ctlfile.NeverSettles {
		kind = t.run(r, r.screen, &steps, loop.Patience(optimal))
	}
	if kind == undecided {
		r.Start(x)
		r.controller.Reset()
		steps = 0
		kind = t.run(r, r.controller, &steps, loop.Patience(optimal))
	}
	if kind == "" {
		return nil, true
	}
	failure := ctlfile.Failure{Kind: kind, Steps: steps, OptimalSteps: optimal}
	if kind == ctlfile.NeverSettles {
		failure.Steps = loop.Patience(optimal)
	}
	return &counterexample{origin, failure}, true
}

// optimalSteps returns how long the solver's plan, and LQR after it, take to get where the policy is LQR.
func (t *tester) optimalSteps(r *runner, solver *exact.Solver) int {
	s := t.plant.System
	closed, steps := riccati.ClosedLoop(s.A, s.B, s.K), solver.Horizon()
	for x := solver.Solver.State(steps); !t.isQuiet(r, x) && steps < 1e5; steps++ {
		x = matrix.Apply(closed, x)
	}
	return steps
}

// sample tries independent uniform starts until one fails. It returns how many were recoverable.
func (t *tester) sample(stream exact.Stream, count int, effort float64) (starts int, found []*counterexample) {
	const batch = 64
	budget := effort
	for first := 0; first < 40*count && starts < count && effort > 0 && found == nil && t.ctx.Err() == nil; first += batch {
		t.progress(searching, 0.8*max(float64(starts)/float64(count), 1-effort/budget))
		type result struct {
			found       *counterexample
			recoverable bool
			effort      float64
		}
		for _, r := range exact.Collect(t.ctx, t.sampler, batch, batch, effort, func(solver *exact.Solver, index int) (r result, _ bool) {
			if origin, inside := t.sampler.Draw(solver, t.sampler.Random(stream, first+index)); inside {
				r.found, r.recoverable = t.try(solver, origin)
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
func (t *tester) search(states []exact.Origin, enough int, effort float64) []*counterexample {
	return exact.Collect(t.ctx, t.sampler, enough, len(states), effort, func(solver *exact.Solver, index int) (*counterexample, bool) {
		origin := states[index]
		if origin.Scenario == nil {
			origin.X = slices.Clone(origin.X)
			for i, value := range origin.X {
				origin.X[i] = min(max(value, t.plant.RegionMin[i]), t.plant.RegionMax[i])
			}
		}
		if t.plant.Gauge(&t.domain, origin.X) > 1 {
			return nil, false
		}
		found, _ := t.try(solver, origin)
		return found, found != nil
	})
}

// hardStates returns the region's corners, and states on its faces, each moved in to just inside the edge
// of the recoverable set where it lies beyond. Scenarios are taken with extreme values, as they are.
func (c *Certifier) hardStates(count int, effort float64) []exact.Origin {
	p := c.plant
	return exact.Collect(c.ctx, c.sampler, count, count, effort, func(solver *exact.Solver, index int) (exact.Origin, bool) {
		random := c.sampler.Random(exact.StreamSearch, index)
		corner := c.sampler.Corner(random, index)
		if corner.Scenario != nil {
			return corner, true
		}
		x := corner.X
		if index >= min(1<<min(len(x), 20), count/2) {
			face := random.IntN(len(x))
			for i := range x {
				if i != face {
					x[i] = p.RegionMin[i] + random.Float64()*(p.RegionMax[i]-p.RegionMin[i])
				}
			}
		}
		if !solver.Inward(x, 6) {
			return corner, false
		}
		x = solver.Start().X
		// A state at the very edge is recoverable only to rounding, and would convince nobody.
		spent, outward := solver.Effort, matrix.Multiple(1+1e-4, x)
		if solver.From(outward) != mpc.Optimal {
			x = matrix.Multiple(1-1e-4, x)
		}
		solver.Effort = max(solver.Effort, spent)
		return exact.Origin{X: x}, true
	})
}

// failureBound returns the exact binomial bound on the failure rate after that many starts without one.
func failureBound(starts int) float64 { return 1 - math.Pow(1-confidence, 1/float64(starts)) }
