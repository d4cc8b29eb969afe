package exact

import (
	"math"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"pwq/controller/matrix"
	"pwq/controller/mpc"
	"pwq/model/internal/plant"
	"pwq/model/internal/scaling"
	"pwq/model/problem"
)

// unstable can be held where |x₁| < 1, which is a fortieth of its region.
const unstable = `
plant = {A = [[2, 0], [0.1, 0.5]], B = [[1], [0.5]]}
cost = {Q = 1, R = 1}
limits = {u_min = -1, u_max = 1}
region = {x_min = [-40, -2], x_max = [40, 2]}`

const cart = `
plant = {A = [[1, 1], [0, 1]], B = [[0.4], [0.6]]}
cost = {Q = 1, R = 0.1}
limits = {u_min = -0.5, u_max = 0.5, x_min = -3, x_max = 3}`

const tracking = `
plant = {A = [[0.9, 0.1], [0, 0.8]], B = [[0], [1]], C = [[1, 0]]}
cost = {Qy = 1, R = 0.01}
limits = {u_min = -1, u_max = 1}
setpoint = {min = -4, max = 4}`

func samplerOf(t *testing.T, text string) *Sampler {
	t.Helper()
	source, _, err := problem.Parse("test.toml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	p, err := plant.New(source)
	if err != nil {
		t.Fatal(err)
	}
	return NewSampler(p, 256)
}

func TestOptimaSatisfyBellmansEquation(t *testing.T) {
	for _, text := range []string{unstable, cart, tracking} {
		s := samplerOf(t, text)
		system, solver, constrained := s.Plant.System, s.NewSolver(), 0
		for _, start := range s.Starts(t.Context(), StreamSurvey, 60, math.Inf(1)) {
			u, z := make([]float64, 1), start.X[:len(system.A)]
			solver.Solve(start.X)
			solver.Move(u)
			next := slices.Clone(start.X)
			floats.AddTo(next[:len(z)], matrix.Apply(system.A, z), matrix.Apply(system.B, u))
			result := solver.From(next)
			if sum := matrix.Quadratic(system.Cost(), slices.Concat(z, u)) + solver.Start().Value; result != mpc.Optimal || !(math.Abs(sum/start.Value-1) <= 1e-8) {
				t.Fatalf("%s\nJ* at %v is %v, but a step and J* after it cost %v", text, start.X, start.Value, sum)
			}
			if start.Horizon > 0 {
				constrained++
			}
		}
		if constrained < 10 {
			t.Errorf("%s\nlimits bind at only %d starts", text, constrained)
		}
	}
}

func TestStartsAreUniformOnTheRecoverableSet(t *testing.T) {
	const count = 1000
	s := samplerOf(t, unstable)
	starts := s.Starts(t.Context(), StreamSurvey, count, math.Inf(1))
	for i, reach := range []float64{1, 2} {
		drawn, even := make([]float64, count), floats.Span(make([]float64, count), -reach, reach)
		for k := range drawn {
			drawn[k] = scaling.Absolute(s.Plant.States, starts[k].X)[i]
		}
		slices.Sort(drawn)
		if distance := stat.KolmogorovSmirnov(drawn, nil, even, nil); !(distance <= 0.06 && max(-drawn[0], drawn[count-1]) <= reach) {
			t.Errorf("state %d runs from %v to %v, at a Kolmogorov distance of %v from uniform", i+1, drawn[0], drawn[count-1], distance)
		}
	}
}

func TestInwardEndsAtTheEdgeOfTheRecoverableSet(t *testing.T) {
	s := samplerOf(t, unstable)
	solver, x := s.NewSolver(), scaling.Deviation(s.Plant.States, []float64{-30, 1})
	if !solver.Doomed(x) || solver.Recovers(x) || !solver.Inward(x, 12) {
		t.Fatal("the state should be lost, and a part of it recoverable")
	}
	if edge := scaling.Absolute(s.Plant.States, solver.Start().X); !(edge[0] >= -1 && edge[0] <= -0.999 && math.Abs(edge[0]+30*edge[1]) <= 1e-12) {
		t.Errorf("it ends at %v", edge)
	}
}

func TestAStateOutsideTheLimitsHasNoOptimum(t *testing.T) {
	s := samplerOf(t, cart)
	solver, x := s.NewSolver(), scaling.Deviation(s.Plant.States, []float64{3.1, -1})
	if solver.Solve(x) != mpc.Infeasible || solver.From(x) != mpc.Optimal {
		t.Error("Solve should refuse the state, and From lead it back")
	}
}

func TestDrawsDependOnTheStreamAndTheBudgetButNotOnThreads(t *testing.T) {
	draw := func(threads int, stream Stream, effort float64) []Start {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
		return samplerOf(t, cart).Starts(t.Context(), stream, 10_000, effort)
	}
	alone := draw(1, StreamSurvey, 1e6)
	if len(alone) < 10 || len(draw(1, StreamSurvey, 4e6)) < 2*len(alone) {
		t.Fatalf("the budget gave %d starts, and four times as much not twice as many", len(alone))
	}
	if !reflect.DeepEqual(alone, draw(5, StreamSurvey, 1e6)) {
		t.Error("five threads drew other starts than one")
	}
	if slices.Equal(alone[0].X, draw(1, StreamVerdict, 1e6)[0].X) {
		t.Error("two streams drew the same start")
	}
}
