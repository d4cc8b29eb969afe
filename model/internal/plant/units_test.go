package plant_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/ctlfile"
	"pwq/model/internal/blocks"
	"pwq/model/internal/plant"
	"pwq/model/problem"
	"pwq/model/simulate"
)

func reported(name string) string {
	return string(must(os.ReadFile("../../testdata/cases/" + name + ".toml")))
}

func parsed(text string) *problem.Problem {
	source, _, err := problem.Parse("test", []byte(text))
	return must(source, err)
}

// roughen puts rounding in place of the zeros of a plant whose entries are about 1 in size.
func roughen(p *problem.Problem, random *rand.Rand) {
	all := [][][]float64{p.A, p.B}
	if t := p.Tracking; t != nil {
		all = append(all, t.C, t.D, t.E)
	}
	for _, row := range slices.Concat(all...) {
		for j, entry := range row {
			if entry == 0 && random.IntN(3) > 0 {
				row[j] = 2e-17 * random.NormFloat64()
			}
		}
	}
}

// convert rewrites a problem in units that are random powers of a base, each up to 1e12 times larger or smaller.
// It returns the factors on x, u and d.
func convert(p *problem.Problem, random *rand.Rand, base float64) (x, u, d []float64) {
	draw := func(count int) (factors []float64) {
		for range count {
			factors = append(factors, math.Pow(base, math.Round((24*random.Float64()-12)/math.Log10(base))))
		}
		return factors
	}
	times := func(factors []float64, vectors ...*[]float64) {
		for _, v := range vectors {
			*v = blocks.Entrywise(*v, factors)
		}
	}
	over, scaled := blocks.Inverses, blocks.Rescale
	x, u = draw(len(p.A)), draw(len(p.R))
	p.A, p.B, p.C, p.G = scaled(x, p.A, over(x)), scaled(x, p.B, over(u)), scaled(nil, p.C, over(x)), scaled(nil, p.G, over(u))
	p.Q, p.R = scaled(over(x), p.Q, over(x)), scaled(over(u), p.R, over(u))
	times(x, &p.XOp, &p.XMin, &p.XMax, &p.RegionMin, &p.RegionMax)
	times(u, &p.UOp, &p.UMin, &p.UMax)
	t := p.Tracking
	if t == nil {
		return x, u, nil
	}
	y, d := draw(len(t.C)), draw(len(t.DOp))
	t.C, t.D, t.E, t.LimitD = scaled(y, t.C, over(x)), scaled(y, t.D, over(u)), scaled(x, t.E, over(d)), scaled(nil, t.LimitD, over(u))
	t.Qy, t.RRate, t.N = scaled(over(y), t.Qy, over(y)), scaled(over(u), t.RRate, over(u)), scaled(over(x), t.N, over(u))
	times(u, &t.DUMin, &t.DUMax)
	times(y, &t.YOp)
	times(d, &t.DOp)
	soften := func(weights, factors []float64) {
		for i, weight := range weights {
			if weight > 0 {
				weights[i] /= factors[i] * factors[i]
			}
		}
	}
	soften(t.XSoft, x)
	if t.LimitsOnOutputs {
		times(y, &p.YMin, &p.YMax)
		soften(t.YSoft, y)
	}
	if s := t.Setpoint; s != nil {
		times(blocks.Chosen(y, s.Outputs), &s.Min, &s.Max)
	}
	t.SetpointSchedule, t.DisturbanceSchedule = nil, nil
	return x, u, d
}

// outcome designs a problem, and returns the start of each message and a run of exact MPC, in the first units.
func outcome(source *problem.Problem, x, u, d []float64, from plant.Scenario) (verdict string, run [][]float64) {
	p, err := plant.New(source)
	if err != nil {
		return err.Error()[:40], nil
	}
	for _, warning := range p.Warnings {
		verdict += warning[:20] + "; "
	}
	m := p.Matrices()
	file := &ctlfile.File{Problem: p.Problem, Derived: ctlfile.Derived{A: m.A, B: m.B, P: m.P, K: m.K, MaxHorizon: 400, Tracking: m.Choices}}
	options := simulate.Options{X0: blocks.Entrywise(from.X, x), Steps: 30, SkipCost: true, Setpoints: simulate.DefaultSetpoints(source)}
	if source.Tracking != nil {
		options.LastInput = blocks.Entrywise(from.LastInput, u)
	}
	if len(d) > 0 {
		options.Measured = simulate.Schedule{{Values: blocks.Entrywise(from.Disturbance, d)}}
	}
	c := must(file.Rival("mpc")).NewController()
	c.SetEstimate(options.X0)
	result := must(simulate.RunController(context.Background(), file, c, options))
	if worst := slices.Max(result.Status); worst > controller.Fallback {
		return verdict + "no plan", nil // a recovery weighs its violations by the scales
	}
	return verdict, matrix.Beside(blocks.Rescale(nil, result.U, blocks.Inverses(u)), blocks.Rescale(nil, result.X[1:], blocks.Inverses(x)))
}

// sparseProblem has many zeros, so that some of its states are moved, seen or weighed by nothing.
func sparseProblem(random *rand.Rand) string {
	n, m := 2+random.IntN(3), 1+random.IntN(2)
	sparse := func(rows, columns int) [][]float64 {
		M := randomMatrix(random, rows, columns)
		for _, row := range M {
			kept := random.IntN(columns)
			for j := range row {
				if j != kept && random.IntN(3) > 0 {
					row[j] = 0
				}
			}
		}
		return M
	}
	A := sparse(n, n)
	for i := range A {
		A[i][i] = -float64(random.IntN(3))
	}
	return fmt.Sprintf("[plant]\ncontinuous = true\nsample_time = 0.2\nA = %s\nB = %s\nC = %s\nE = %s\n", list(A), list(matrix.T(sparse(m, n))), list(sparse(m, n)), list(matrix.T(sparse(1, n)))) +
		"[cost]\nQy = 1\nR = 0.1\n[limits]\nu_min = -1\nu_max = 2\ny_max = 0.9\n[setpoint]\nmin = -1\nmax = 0.5\n" +
		strings.Repeat("[region]\nx_min = -0.1\nx_max = 0.1\n", random.IntN(2)) + strings.Repeat("[observer]\n", random.IntN(2))
}

func TestUnitsAndRoundingChangeNothing(t *testing.T) {
	texts := map[string]string{}
	for _, name := range examples {
		texts[name] = example(name)
	}
	for _, name := range []string{"rounding_in_c", "lead_car", "curvature_range", "last_input", "speed_limit"} {
		texts[name] = strings.Replace(reported(name), "1e-17", "0", 1)
	}
	for seed := range uint64(12) {
		texts[fmt.Sprint("dense ", seed)] = randomProblem(rand.New(rand.NewPCG(seed, 1)))
		texts[fmt.Sprint("sparse ", seed)] = sparseProblem(rand.New(rand.NewPCG(seed, 2)))
	}
	for name, text := range texts {
		t.Run(name, func(t *testing.T) {
			random, source := rand.New(rand.NewPCG(uint64(len(text)), 3)), parsed(text)
			var from plant.Scenario
			if p, err := plant.New(source); err == nil {
				from = p.DrawScenario(random, false, false)
			}
			want, usual := outcome(source, blocks.Ones(len(source.A)), blocks.Ones(len(source.R)), blocks.Ones(len(from.Disturbance)), from)
			// Scales are rounded to powers of two, so other units shift a little what is left to the tool, such as a soft weight.
			for _, trial := range []struct{ base, tolerance float64 }{{2, 1e-7}, {10, 0.02}} {
				odd := parsed(text)
				roughen(odd, random)
				x, u, d := convert(odd, random, trial.base)
				got, run := outcome(odd, x, u, d, from)
				if got != want {
					t.Fatalf("base %v gives %q in place of %q for\n%s", trial.base, got, want, text)
				}
				for i, signal := range matrix.T(usual) {
					if miss := blocks.Peak(minus(matrix.T(run)[i], signal)); !(miss <= trial.tolerance*(1e-3+blocks.Peak(signal))) {
						t.Fatalf("base %v: signal %d of [u x] is off by %g for\n%s", trial.base, i+1, miss, text)
					}
				}
			}
		})
	}
}
