package design

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/controller/mpc"
	"pwq/controller/vec"
	"pwq/model/ctlfile"
	"pwq/model/internal/exact"
	"pwq/model/internal/plant"
	"pwq/model/internal/scaling"
	"pwq/model/optimum"
	"pwq/model/problem"
	"pwq/model/simulate"
)

func restored(file *ctlfile.File) *plant.Plant {
	return must(plant.Restore(file.Problem, plant.Stored(file.Derived), file.Certificate.SuccessorSet))
}

// surveyed is design as far as the haven.
func surveyed(source *problem.Problem) *plant.Plant {
	p := must(plant.New(source))
	p.SetSuccessor(problem.SuccessorLimits, nil)
	found := surveyRegion(context.Background(), exact.NewSampler(p, 1000), 1e9)
	p.MaxHorizon = found.horizon
	chooseHaven(context.Background(), exact.NewSampler(p, 2000), p.MaxHorizon, 1e9)
	return p
}

func direction(random *rand.Rand, size int) []float64 {
	v := make([]float64, size)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

// From the very edge of the haven, with the bounds as designed and moved, the gentle law keeps every hard limit.
func TestTheGentleLawKeepsTheLimits(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 1))
	for _, name := range []string{"masses4", "quadcopter", "dc_motor", "pendulum"} {
		p := surveyed(example(name))
		s, set, tight := p.System, p.Haven.Landing.Copy(), 0
		n, m := s.Sizes()
		for trial := range 40 {
			limits := s.Limits().Copy()
			for i := 0; trial%2 == 1 && i < len(limits.Low); i++ {
				limits.Low[i], limits.High[i] = limits.Low[i]*(0.5+random.Float64()), limits.High[i]*(0.5+random.Float64())
			}
			if set.Move(nil, nil); trial%2 == 1 {
				set.Move(limits.Low, limits.High)
			}
			point, inside, outside := direction(random, n+m), 0.0, 1e6
			for range 60 {
				if middle := (inside + outside) / 2; set.ContainsLikely(matrix.Multiple(middle, point)) {
					inside = middle
				} else {
					outside = middle
				}
			}
			gauge := 0.0
			for step, next := 0, matrix.Beside(s.A, s.B); step < 2000; step++ {
				x := matrix.Apply(next, point)
				point = append(x, matrix.Multiple(-1, matrix.Apply(p.Haven.Gain, x))...)
				gauge = max(gauge, inside*limits.Gauge(point))
			}
			if !(gauge <= 1+1e-9) {
				t.Fatalf("%s, trial %d: the law takes a limit to %v of its bound", name, trial, gauge)
			} else if gauge > 1-1e-6 {
				tight++
			}
		}
		if tight < 20 {
			t.Errorf("%s: only %d of 40 edge points reach a limit", name, tight)
		}
	}
}

func TestHeldModesAreRecoverableAndNearlyAllThatIs(t *testing.T) {
	const rest = "\n[cost]\nQ = 1\nR = 1\n[limits]\nu_min = -1\nu_max = 0.4\n[region]\nx_min = -3\nx_max = 3\n"
	random := rand.New(rand.NewPCG(4, 1))
	for _, matrices := range []string{
		"A = [[1.1, 0.3], [0, 0.8]]\nB = [0.1, 0.2]",
		"A = [[-1.1, 0.3], [0, 1]]\nB = [0.1, 0.2]",
		"A = [[1.05, 0.3, 0], [-0.3, 1.05, 0.2], [0, 0, 0.5]]\nB = [0, 0.2, 0.1]",
		"A = [[1.2, 0, 0], [0.1, 1.1, 0.2], [0, 0, 0.9]]\nB = [[0.3, 0], [0.1, 0.2], [0, 0.1]]",
	} {
		p := surveyed(typed("[plant]\n" + matrices + rest))
		held, solver := p.HeldModes(p.MaxHorizon/2), exact.NewPrograms(p, 2000).NewSolver()
		if held.Low == nil || p.Haven.Everywhere {
			t.Fatalf("%s: no modes are held, or every state is called recoverable", matrices)
		}
		for range 20 {
			x := direction(random, len(p.System.A))
			if gauge := held.Gauge(x); !(gauge <= 0.1) && (!solver.Recovers(matrix.Multiple(0.999/gauge, x)) || solver.Recovers(matrix.Multiple(1.15/gauge, x))) {
				t.Errorf("%s: the recoverable set does not end near %v", matrices, matrix.Multiple(1/gauge, x))
			}
		}
	}
}

// With plans capped below what any start needs, only the haven's own law can settle a loop that the network stalls.
func TestTheHavenIsItsOwnFallback(t *testing.T) {
	file, p := designed(example("spiral"), "spiral_trap"), surveyed(example("spiral"))
	file.Derived.MaxHorizon, file.Derived.Haven = 2, &ctlfile.Haven{Gain: p.StoredHaven().Gain}
	run, distance := closed(file, true, simulate.Options{X0: []float64{3, -3}, Steps: 400})
	if !(distance <= 1e-6) || slices.Max(run.Status) != controller.Fallback {
		t.Errorf("ends %g away, with statuses %v", distance, slices.Compact(run.Status))
	}
}

func TestATrapHoldsNoWrongPlant(t *testing.T) {
	file := designed(example("spiral"), "spiral_trap")
	for seed := range int64(60) {
		if _, distance := closed(file, true, simulate.Options{X0: []float64{3, -3}, Steps: 600, Plant: simulate.Model(file).Perturbed(0.1, seed)}); !(distance <= 1e-3) {
			t.Errorf("seed %d ends %g away", seed, distance)
		}
	}
}

func TestAnOutrunModeGetsTheRecoverysMove(t *testing.T) {
	file := designed(example("pendulum"), "none")
	p, c, random := restored(file), must(file.Program()).NewController(), rand.New(rand.NewPCG(5, 1))
	held, solver, u, want := p.HeldModes(p.MaxHorizon), exact.NewPrograms(p, p.MaxHorizon).NewSolver(), []float64{0}, []float64{0}
	for range 20 {
		x := direction(random, 3)
		x = matrix.Multiple((1.001+random.Float64())/held.Gauge(x), x)
		solver.Forget()
		solver.Plan(x, nil)
		solver.Move(want)
		c.Reset()
		if status := c.Step(scaling.Absolute(p.States, x), u); status != controller.Unverified || u[0] != scaling.Absolute(p.Inputs, want)[0] {
			t.Errorf("at %v: %v with %v, and the recovery starts with %v", x, status, u, scaling.Absolute(p.Inputs, want))
		}
	}
}

func TestACutSeparatesAStateFromAllThatAreRecoverable(t *testing.T) {
	for _, source := range []string{"../plants/masses4", "motor_200hz"} {
		p := surveyed(reported(source))
		sampler, random := exact.NewSampler(p, p.MaxHorizon), rand.New(rand.NewPCG(6, 1))
		solver, cuts := sampler.NewSolver(), 0
		edge := sampler.EdgeStarts(context.Background(), exact.StreamSurvey, 100, 1e11)
		for _, start := range edge {
			x := matrix.Multiple(1.03+0.1*random.Float64(), start.X)
			if solver.From(x) != mpc.Infeasible {
				continue
			}
			cut := solver.Cut()
			if cuts++; !(vec.Dot(cut, x) > 1) {
				t.Fatalf("%s: %v does not cut off %v", source, cut, x)
			}
			for _, other := range edge {
				if !(vec.Dot(cut, other.X) <= 1+1e-6) {
					t.Fatalf("%s: %v cuts off the recoverable %v", source, cut, other.X)
				}
			}
		}
		if cuts < 10 {
			t.Errorf("%s: only %d cuts were tried", source, cuts)
		}
	}
}

func TestWallsSpareFallbacks(t *testing.T) {
	file := designed(example("masses4"), "")
	if got := file.Certificate.Performance; len(file.Network.B) != 50 || !(got.FallbackShare <= 0.01 && got.MeanExcess <= 0.002) || got.Lost > 0 {
		t.Errorf("%d units give %+v", len(file.Network.B), got)
	}
}

// Every state of this plant is recoverable, but a poor move leads to where that takes longer than any plan.
func TestNoHavenLeadsAChainOfIntegratorsAstray(t *testing.T) {
	for _, units := range []int{0, 16} {
		file := designed(typed(fmt.Sprintf(`
			[plant]
			continuous = true
			sample_time = 0.1
			A = [[0, 1, 0], [0, 0, 1], [0, 0, 0]]
			B = [0, 0, 1]
			[cost]
			Q = [1, 0.001, 0.001]
			R = 0.0001
			[limits]
			u_min = -1
			u_max = 1
			[region]
			x_min = -0.2
			x_max = 0.2
			[training]
			units = %d`, units)), "")
		for _, x0 := range [][]float64{{-1.43, 0.35, 0.84}, {1.04, 0.88, -0.95}} {
			run, _ := closed(file, true, simulate.Options{X0: x0, Steps: 600})
			if best := must(optimum.New(file.Problem)).Solve(x0).Value; slices.Max(run.Status) > controller.Fallback || !(run.Cost <= 2*best) {
				t.Errorf("%d units, from %v: the cost is %g for an optimum of %g, with statuses %v", units, x0, run.Cost, best, slices.Compact(run.Status))
			}
		}
	}
}
