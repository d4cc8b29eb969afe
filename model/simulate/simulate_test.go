package simulate

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/optimum"
	"pwq/model/problem"
)

// tank is x⁺ = 10 + 0.5 (x − 10) + 2 (u − 1).
const tank = `
plant = {A = 0.5, B = 2}
operating_point = {x = 10, u = 1}
cost = {Q = 3, R = 5}
limits = {x_min = 0, x_max = 20, u_min = -1, u_max = 4, C = 2, y_max = 30, G = 10, g_min = -2}
`

const cart = `
plant = {A = "[1 1; 0 1]", B = [0.4, 0.6]}
operating_point = {x = [1, 0], u = 0.5}
cost = {Q = 1, R = 0.1}
limits = {u_min = 0.4, u_max = 0.7, x_min = [-30, -3], x_max = [20, 3]}
`

func parsed(t *testing.T, text string) *problem.Problem {
	t.Helper()
	p, _, err := problem.Parse("p.toml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func fileOf(t *testing.T, text string) (*ctlfile.File, *optimum.Solver) {
	t.Helper()
	file := &ctlfile.File{Problem: parsed(t, text), Derived: ctlfile.Derived{MaxHorizon: 70}}
	solver, err := optimum.New(file.Problem)
	if err != nil {
		t.Fatal(err)
	}
	file.Derived.A, file.Derived.B, file.Derived.P, file.Derived.K = solver.Matrices()
	return file, solver
}

func holding(input float64) Policy {
	return func(_, u []float64) controller.Status {
		u[0] = input
		return controller.Fallback
	}
}

func run(t *testing.T, file *ctlfile.File, policy Policy, o Options) *Result {
	t.Helper()
	result, err := Run(t.Context(), file, policy, o)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestARunWorkedOutByHand(t *testing.T) {
	file, _ := fileOf(t, tank)
	got := run(t, file, holding(2), Options{X0: []float64{6}, Steps: 2, Pushes: []Push{{1, []float64{2}}}})
	want := &Result{
		Start: Sample{X: []float64{6}, Status: 1},
		X:     [][]float64{{6}, {12}, {13}}, U: [][]float64{{2}, {2}}, Status: []controller.Status{1, 1},
		Cost: 3*16 + 5 + 3*4 + 5 + 9*file.Derived.P[0][0],
	}
	if math.Abs(got.Cost-want.Cost) < 1e-12 {
		got.Cost = want.Cost
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestEveryKindOfLimitIsWatched(t *testing.T) {
	file, _ := fileOf(t, tank)
	for _, c := range []struct{ x, u, want float64 }{
		{10, 1, 0}, {-0.5, 1, 0.5}, {16, 1, 2}, {0, 4.25, 0.25}, {10, -0.5, 3}, {10, 4, 2}, {-1e-9, 1, 1e-9},
	} {
		if got := run(t, file, holding(c.u), Options{X0: []float64{c.x}, Steps: 1}); got.MaxViolation != c.want || got.BrokeLimit != (c.want > 1e-7) {
			t.Errorf("%+v: got %+v", c, got)
		}
	}
}

func TestNoiseIsMeasuredAndDisturbanceIsReal(t *testing.T) {
	file, _ := fileOf(t, tank)
	var seen []float64
	watching := func(x, u []float64) controller.Status {
		seen = append(seen, x[0])
		return holding(1)(x, u)
	}
	o := Options{X0: []float64{10}, Steps: 20000, Noise: []float64{0.1}, Disturbance: []float64{0.3}, Seed: 4}
	result := run(t, file, watching, o)
	x := slices.Concat(result.X...)
	var noise, disturbance []float64
	for k := range seen {
		noise, disturbance = append(noise, seen[k]-x[k]), append(disturbance, x[k+1]-10-0.5*(x[k]-10))
	}
	if a, b, both := stat.StdDev(noise, nil), stat.StdDev(disturbance, nil), stat.Correlation(noise, disturbance, nil); !(math.Abs(a-0.1) <= 0.003 && math.Abs(b-0.3) <= 0.01 && math.Abs(both) <= 0.03) {
		t.Errorf("deviations %v and %v, correlation %v", a, b, both)
	}

	o.Noise = nil
	if !reflect.DeepEqual(run(t, file, holding(1), o), result) {
		t.Error("the noise changed the disturbances")
	}
	o.Seed++
	if reflect.DeepEqual(run(t, file, holding(1), o), result) {
		t.Error("the seed changed nothing")
	}
}

func TestADivergingRunStops(t *testing.T) {
	file, _ := fileOf(t, tank)
	plant := &Plant{A: [][]float64{{1e40}}, B: [][]float64{{0}}, XOp: []float64{0}, UOp: []float64{0}}
	result := run(t, file, holding(1), Options{X0: []float64{1}, Steps: 100, Plant: plant})
	if !result.Diverged || len(result.U) != 8 || len(result.X) != 9 {
		t.Errorf("got %+v", result)
	}
}

func TestTheTruePlant(t *testing.T) {
	continuous := parsed(t, `
plant = {A = "[0 1; 0 0]", B = [0, 1], continuous = true, sample_time = 7}
cost = {Q = 0, R = 1}
region = {x_min = -1, x_max = 1}`)
	plant, err := PlantOf(continuous, 0.5)
	if err != nil || !floats.EqualApprox(slices.Concat(slices.Concat(plant.A, plant.B)...), []float64{1, 0.5, 0, 1, 0.125, 0.5}, 1e-14) {
		t.Fatal(plant, err)
	}
	if _, err := PlantOf(parsed(t, tank), 0.5); err == nil || !strings.Contains(err.Error(), "sample_time") {
		t.Error(err)
	}

	var gains []float64
	for seed := range int64(200) {
		off := plant.Perturbed(0.1, seed)
		if off.A[0][0] != plant.A[0][0] || off.A[1][0] != 0 || !(math.Abs(off.A[0][1]-0.5) <= 0.05) || !reflect.DeepEqual(off, plant.Perturbed(0.1, seed)) {
			t.Fatal(off)
		}
		gains = append(gains, off.B[1][0]/0.5)
	}
	if low, high := slices.Min(gains), slices.Max(gains); !(low >= 0.9 && low <= 0.91 && high >= 1.09 && high <= 1.1) {
		t.Errorf("the gain ranges from %v to %v", low, high)
	}
}

func TestTheDefaultsSettleAtTheOptimalCost(t *testing.T) {
	file, solver := fileOf(t, cart)
	x0 := DefaultStart(file, solver)
	best := solver.Solve(x0)
	if !best.Feasible || best.Horizon == 0 {
		t.Fatalf("from %v: %+v", x0, best)
	}
	o := Options{X0: x0, Steps: StepsToSettle(file, solver, x0, nil)}
	exact, clipped := run(t, file, solver.Step, o), run(t, file, ClippedLQR(solver), o)
	if !(math.Abs(exact.Cost/best.Value-1) <= 1e-9 && exact.MaxViolation <= 1e-8) || !floats.EqualApprox(exact.X[o.Steps], file.Problem.XOp, 1e-3) {
		t.Errorf("cost %v for %v, violation %v, end %v", exact.Cost, best.Value, exact.MaxViolation, exact.X[o.Steps])
	}
	for k, u := range clipped.U {
		lqr := 0.5 - floats.Dot(file.Derived.K[0], deviation(clipped.X[k], file.Problem.XOp))
		if !(math.Abs(u[0]-min(max(lqr, 0.4), 0.7)) <= 1e-9) {
			t.Fatalf("step %d: u = %v where LQR gives %v", k, u, lqr)
		}
	}
	if steps := StepsToSettle(file, solver, x0, []Push{{500, []float64{1, 0}}}); steps <= 505 {
		t.Errorf("%d steps leave no time after the push", steps)
	}
}

func TestBadOptions(t *testing.T) {
	file, _ := fileOf(t, tank)
	other, _ := fileOf(t, cart)
	x0 := []float64{1}
	for want, o := range map[string]Options{
		"found -1":       {X0: x0, Steps: -1},
		"found [1 2]":    {X0: []float64{1, 2}},
		"found [1e+301]": {X0: []float64{1e301}},
		"found [NaN]":    {X0: x0, Noise: []float64{math.NaN()}},
		"push at step 3": {X0: x0, Steps: 2, Pushes: []Push{{3, x0}}},
		"has 2 states":   {X0: x0, Plant: Model(other)},
	} {
		if _, err := Run(t.Context(), file, holding(1), o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx, file, holding(1), Options{X0: x0}); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
