package controller_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/ctlfile"
	"pwq/model/optimum"
	"pwq/model/problem"
	"pwq/model/simulate"
)

// awkward returns a plant with a limit on an output that has an unstable zero. Half have an unstable pole too.
func awkward(random *rand.Rand) *problem.Problem {
	n := 2 + random.IntN(3)
	polynomial := func(roots ...float64) []float64 {
		c := []float64{1}
		for _, root := range roots {
			c = floats.AddScaledTo(make([]float64, len(c)+1), append(c, 0), -root, slices.Insert(slices.Clone(c), 0, 0))
		}
		return c
	}
	poles, zeros := make([]float64, n), make([]float64, n-1)
	for i := range poles {
		poles[i] = 0.2 + 0.75*random.Float64()
	}
	for i := range zeros {
		zeros[i] = random.Float64() - 0.7
	}
	poles[0], zeros[0] = []float64{poles[0], 1, 1.02 + 0.2*random.Float64(), 1.1}[random.IntN(4)], 1.3+random.Float64()
	A, B := slices.Concat(matrix.Scale(-1, [][]float64{polynomial(poles...)[1:]}), matrix.Identity(n)[:n-1]), matrix.Identity(n)[0]
	list := func(v any) string { return strings.ReplaceAll(fmt.Sprint(v), " ", ", ") }
	return typed(fmt.Sprintf("[plant]\nA = %s\nB = %s\n[cost]\nQ = 1\nR = %g\n[limits]\nu_min = %g\nu_max = 1.5\nC = [%s]\ny_min = -1\ny_max = %g\n"+
		"[region]\nx_min = -1.5\nx_max = 1.5\n[training]\nunits = 4\n",
		list(A), list(B), math.Pow(1000, random.Float64())/30, -1-random.Float64(), list(polynomial(zeros...)), 0.5+random.Float64()))
}

// softMPC is the usual cure: a fixed horizon, x'Px at its end, and a penalty on passing the output's limits. The
// input's limits are a far heavier penalty, and Newton's method finds the offsets from LQR.
func softMPC(file *ctlfile.File) simulate.Policy {
	const horizon = 20
	p, d := file.Problem, file.Derived
	n := len(d.A)
	H := hessian(p.R, d.B, d.P)[0][0]
	type row struct {
		onState, onOffsets []float64
		low, high, weight  float64
	}
	var rows []row
	state := matrix.Identity(n + horizon)[:n]
	for k := range horizon {
		input := matrix.Sub(matrix.Identity(n + horizon)[n+k:][:1], matrix.Mul(d.K, state))
		state = matrix.Add(matrix.Mul(d.A, state), matrix.Mul(d.B, input))
		output := matrix.Mul(p.C, state)[0]
		rows = append(rows, row{input[0][:n], input[0][n:], p.UMin[0], p.UMax[0], 1e6 * H}, row{output[:n], output[n:], p.YMin[0], p.YMax[0], 1e3})
	}
	offsets := make([]float64, horizon)
	return func(x, u []float64) controller.Status {
		measure := func(v []float64, hessian *mat.SymDense) (cost float64, gradient []float64) {
			cost, gradient = H*floats.Dot(v, v), floats.ScaleTo(make([]float64, horizon), H, v)
			for _, r := range rows {
				value := floats.Dot(r.onState, x) + floats.Dot(r.onOffsets, v)
				if over := value - min(max(value, r.low), r.high); over != 0 {
					cost += r.weight * over * over
					if floats.AddScaled(gradient, r.weight*over, r.onOffsets); hessian != nil {
						hessian.SymRankOne(hessian, r.weight, mat.NewVecDense(horizon, r.onOffsets))
					}
				}
			}
			return cost, gradient
		}
		offsets = append(offsets[1:], 0)
		for range 60 {
			hessian := mat.NewSymDense(horizon, slices.Concat(matrix.Scale(H, matrix.Identity(horizon))...))
			cost, gradient := measure(offsets, hessian)
			var factor mat.Cholesky
			var step mat.VecDense
			if !factor.Factorize(hessian) || factor.SolveVecTo(&step, mat.NewVecDense(horizon, gradient)) != nil || !(floats.Dot(gradient, step.RawVector().Data) > 1e-10*cost) {
				break
			}
			for length := 1.0; length > 1e-9; length /= 3 {
				trial := floats.AddScaledTo(make([]float64, horizon), offsets, -length, step.RawVector().Data)
				if after, _ := measure(trial, nil); after < cost {
					offsets = trial
					break
				}
			}
		}
		u[0] = min(max(offsets[0]-floats.Dot(d.K[0], x), p.UMin[0]), p.UMax[0])
		return controller.OK
	}
}

// upset returns a start, half the time past a limit, and one of the ways in which reality leaves the model.
func upset(file *ctlfile.File, random *rand.Rand, kind int) simulate.Options {
	p, x := file.Problem, inRegion(file, random)
	y := floats.Dot(p.C[0], x)
	limit := []float64{p.YMin[0], p.YMax[0]}[int(max(math.Copysign(1, y), 0))]
	if past := 1 + math.Pow(1e-3, random.Float64()); kind%2 == 0 || y/limit > 1 {
		floats.AddScaled(x, ([]float64{past, 0.99}[kind%2]*limit-y)/floats.Dot(p.C[0], p.C[0]), p.C[0])
	}
	options, small := simulate.Options{X0: x, Steps: 200, Seed: random.Int64()}, slices.Repeat([]float64{0.002}, len(x))
	switch kind / 2 % 4 {
	case 1:
		options.Noise = small
	case 2:
		options.Disturbance, options.Pushes = small, []simulate.Push{{Step: 3, By: floats.ScaleTo(slices.Clone(x), 0.3, inRegion(file, random))}}
	case 3:
		options.Plant = simulate.Model(file).Perturbed(0.02, options.Seed)
	}
	return options
}

func TestWeSettleWhereSimplerControllersDo(t *testing.T) {
	var compared, recovered int
	for seed := range uint64(36) {
		random := rand.New(rand.NewPCG(seed, 6))
		p := awkward(random)
		if seed%3 != 0 {
			p.Units = 0
		}
		p.Q[len(p.Q)-1][len(p.Q)-1] = 0 // which spares the time of a proof
		file := designed(p, nil)
		clipped := simulate.ClippedLQR(must(optimum.New(p)))
		for kind := range 24 {
			options := upset(file, random, kind)
			ends := func(policy simulate.Policy) (*simulate.Result, float64) {
				run := must(simulate.Run(context.Background(), file, policy, options))
				return run, floats.Norm(slices.Concat(run.X[max(len(run.X)-20, 0):]...), math.Inf(1))
			}
			_, theirs := ends(clipped)
			if !(theirs < 0.1) {
				_, theirs = ends(softMPC(file))
			}
			if !(theirs < 0.1) {
				continue
			}
			c, _ := start(file)
			run, ours := ends(c.Step)
			if compared++; slices.Max(run.Status) >= controller.Infeasible {
				recovered++
			}
			if !(ours < 0.1) {
				t.Errorf("seed %d, kind %d: from %v we end %g away, with statuses %v", seed, kind, options.X0, ours, slices.Compact(run.Status))
			}
		}
	}
	if t.Log(compared, recovered); compared < 300 || recovered < 100 {
		t.Errorf("only %d runs were compared, of which %d needed a recovery", compared, recovered)
	}
}

// bicycle has an unstable pole, and an unstable zero on its limited speed.
func bicycle() *problem.Problem {
	return typed("[plant]\ncontinuous = true\nsample_time = 0.02\nA = [[0, 1, -0.25], [0, 0, 1], [0, 4, -0.3]]\nB = [0, 0, 4]\n" +
		"[cost]\nQ = [10, 1, 0.1]\nR = 0.1\n[limits]\nu_min = -2\nu_max = 2\nC = [[0, 1, -0.25]]\ny_min = -0.4\ny_max = 0.4\n" +
		"[region]\nx_min = [-3, -0.3, -0.4]\nx_max = [3, 0.3, 0.4]\n")
}

// The values are the active-set method's alone. The cost grows without bound as the speed nears its limit.
func TestLongPlansNextToBeingLost(t *testing.T) {
	solver := must(optimum.New(bicycle()))
	for speed, value := range map[float64]float64{0.3999999: 3472.730, 0.399999999: 7357.859} {
		if got := solver.Solve([]float64{0, speed, 0}); !(math.Abs(got.Value/value-1) <= 1e-5) {
			t.Errorf("at a speed of %v: %+v", speed, got)
		}
	}
}

// The optimal plan rides the speed limit on unstable zero dynamics, and with a weak actuator never leaves it.
func TestAWrongGainDoesNotCarryTheLoopThroughItsTarget(t *testing.T) {
	p := bicycle()
	p.Q[2][2] = 0 // which spares the time of a proof
	file := designed(p, noUnits)
	for _, gain := range []float64{0.9, 0.98, 1} {
		for _, x0 := range [][]float64{{2, 0, 0}, {-1, 0.1, 0}} {
			weak := simulate.Model(file)
			weak.B = matrix.Scale(gain, weak.B)
			c, _ := start(file)
			run := must(simulate.Run(context.Background(), file, c.Step, simulate.Options{X0: x0, Steps: 1800, Plant: weak}))
			distance := floats.Norm(run.X[len(run.X)-1], math.Inf(1))
			if !(distance <= 1e-6 && run.MaxViolation <= 0.12) || gain == 1 && (run.BrokeLimit || slices.Max(run.Status) > controller.Fallback) {
				t.Errorf("gain %v from %v: ends %g away, and passes the limit by %g", gain, x0, distance, run.MaxViolation)
			}
		}
	}

	// A region as wide as limits that never matter must not make every state count as next to the target.
	p.RegionMin[0], p.RegionMax[0] = -2000, 2000
	weak := simulate.Model(file)
	weak.B = matrix.Scale(0.9, weak.B)
	c, _ := start(file)
	run := must(simulate.Run(context.Background(), file, c.Step, simulate.Options{X0: []float64{2, 0, 0}, Steps: 2500, Plant: weak}))
	if distance := floats.Norm(run.X[len(run.X)-1], math.Inf(1)); !(distance <= 1e-6) {
		t.Errorf("with a wide region the loop ends %g away", distance)
	}
}

// Clipped LQR presses this plant against the edge of its recoverable set, where a weak actuator undoes each step's progress.
func TestAWrongGainDoesNotHoldTheLoopAtTheEdge(t *testing.T) {
	file := designed(coupled().Problem, noUnits)
	for _, gain := range []float64{0.95, 0.85} {
		c, u := start(file)
		x := []float64{-0.35, -0.58, -0.1, 1.43}
		for range 1000 {
			c.Step(x, u)
			floats.Scale(gain, u)
			x = advance(file, x, u)
		}
		if !(floats.Norm(x, 2) < 1e-6) {
			t.Errorf("with a gain of %v the loop ends at %v", gain, x)
		}
	}
}
