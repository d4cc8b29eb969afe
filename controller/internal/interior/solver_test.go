package interior

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/internal/gaussian"
	"pwq/controller/matrix"
)

const horizon = 30

func times(M [][]float64, x []float64) []float64 {
	return matrix.Mul([][]float64{x}, matrix.T(M))[0]
}

// example is a stable plant with z = 2(u + Kx), limits on its inputs, and a soft limit on a mix of states and inputs.
type example struct {
	Solver
	dynamics, rows [][]float64 // on [x z]
	x              []float64
}

func newExample(random *rand.Rand, n, m int) *example {
	K, B := gaussian.Matrix(random, m, n, 0.3), gaussian.Matrix(random, n, m, 0.5)
	turn := gaussian.Matrix(random, n, n, 0.1/math.Sqrt(float64(n)))
	closed := matrix.Sub(matrix.Add(matrix.Scale(0.8, matrix.Identity(n)), turn), matrix.T(turn))
	dynamics := matrix.Beside(matrix.Add(closed, matrix.Mul(B, K)), B)
	F := slices.Concat(matrix.Identity(n + m)[n:], gaussian.Matrix(random, 1, n+m, 1))
	fromOffsets := slices.Concat(matrix.Identity(n + m)[:n], matrix.Beside(matrix.Scale(-1, K), matrix.Scale(0.5, matrix.Identity(m))))
	e := &example{
		Solver:   NewProblem(dynamics, F, matrix.Scale(2, matrix.Beside(K, matrix.Identity(m))), fromOffsets).NewSolver(horizon),
		dynamics: matrix.Mul(dynamics, fromOffsets), rows: matrix.Mul(F, fromOffsets), x: gaussian.Matrix(random, 1, n, 1)[0],
	}
	bound := 0.7 * floats.Norm(times(K, e.x), math.Inf(1))
	for j := range m {
		e.Sides = append(e.Sides, Side{Row: j, Sign: 1, First: bound, Bound: bound, Size: 1, Span: 1}, Side{Row: j, Sign: -1, First: bound, Bound: bound, Size: 1, Span: 1})
	}
	e.Sides = append(e.Sides, Side{Row: m, Sign: 1, First: 0.1, Bound: 0.1, Size: 1, Span: 1, Softness: 2})
	return e
}

func finish(s *Solver, contested bool) (outcome Outcome) {
	for outcome == Going && s.Iterations < 100 {
		outcome = s.Step(1e-12, contested)
	}
	return outcome
}

// residual returns the largest miss of the Karush-Kuhn-Tucker conditions, by a replay of the plan and its costates.
func (e *example) residual() (worst float64) {
	x, values := e.x, make([][]float64, horizon)
	for k := range horizon {
		point := slices.Concat(x, e.Offsets(k))
		values[k], x = times(e.rows, point), times(e.dynamics, point)
	}
	worst = floats.Distance(x, e.End, 2) / (1 + floats.Norm(x, 2))
	costate := make([]float64, len(x))
	for k := horizon - 1; k >= 0; k-- {
		gradient := times(matrix.T(e.dynamics), costate)
		for _, side := range e.Sides {
			multiplier, _ := e.Multiplier(k, &side)
			slack := side.Bound + side.Softness*multiplier - side.Sign*values[k][side.Row]
			worst = max(worst, -slack, -multiplier, multiplier*slack/(1+e.Cost))
			floats.AddScaled(gradient, side.Sign*multiplier, e.rows[side.Row])
		}
		costate = gradient[:len(x)]
		floats.Add(gradient[len(x):], e.Offsets(k))
		worst = max(worst, floats.Norm(gradient[len(x):], 2)/math.Sqrt(1+e.Cost))
	}
	return worst
}

func TestPlansAreOptimal(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 60 {
		n, m := []int{1, 3, 6, smallPlant + 1}[trial%4], 1+trial%3
		e := newExample(random, n, m)
		e.Start(e.x, horizon, 1)
		if outcome := finish(&e.Solver, false); outcome != Converged || !(e.residual() < 1e-6) || !(e.Cost > 0) {
			t.Errorf("trial %d: outcome %d at a cost of %g, with a residual of %g", trial, outcome, e.Cost, e.residual())
		}
	}
}

func TestResumeFindsTheOptimumSooner(t *testing.T) {
	random, cold, warm := rand.New(rand.NewPCG(2, 2)), 0, 0
	for trial := range 20 {
		e := newExample(random, 3, 2)
		e.Start(e.x, horizon, 1)
		finish(&e.Solver, false)
		var offsets []float64
		multipliers := make([]float64, horizon*len(e.rows))
		for k := range horizon {
			offsets = append(offsets, e.Offsets(k)...)
			for _, side := range e.Sides {
				multiplier, _ := e.Multiplier(k, &side)
				multipliers[k*len(e.rows)+side.Row] += side.Sign * multiplier
			}
		}
		cold += e.Iterations
		from := slices.Clone(e.x)
		floats.Scale(1.001, e.x)
		e.Resume(e.x, horizon, e.Cost, 0.001, from, offsets, multipliers)
		if outcome := finish(&e.Solver, false); outcome != Converged || !(e.residual() < 1e-6) {
			t.Errorf("trial %d: outcome %d, with a residual of %g", trial, outcome, e.residual())
		}
		warm += e.Iterations
	}
	if warm >= cold {
		t.Errorf("%d iterations from the last plan, and %d from rest", warm, cold)
	}
}

// With x⁺ = 2x + u, |u| ≤ 1 and x⁺ ≤ 3, no long plan exists above x = 1.
func TestAConflictExcludesOnlyLostStates(t *testing.T) {
	s := NewProblem([][]float64{{2, 1}}, [][]float64{{0, 1}, {2, 1}}, [][]float64{{1.5, 1}}, [][]float64{{1, 0}, {-1.5, 1}}).NewSolver(horizon)
	s.Trace, s.Sides = 1e-13, []Side{
		{Row: 0, Sign: 1, First: 1, Bound: 1, Size: 1, Span: 2}, {Row: 0, Sign: -1, First: 1, Bound: 1, Size: 1, Span: 2},
		{Row: 1, Sign: 1, First: 3, Bound: 3, Size: 3, Span: 3, Contestable: true},
	}
	if s.Start([]float64{0.99}, horizon, 1); finish(&s, true) != Converged || s.Conflict.Known() {
		t.Fatal("no plan from a recoverable state")
	}
	if s.Start([]float64{1.2}, horizon, 1); finish(&s, true) != Infeasible {
		t.Fatal("no conflict at a lost state")
	}
	excludes := func(x, inputLimit float64) bool {
		return s.Conflict.Excludes([]float64{x}, []float64{-inputLimit, math.Inf(-1)}, []float64{inputLimit, 3})
	}
	if !excludes(1.3, 1) || excludes(1, 1) || excludes(1.3, 1.3) {
		t.Errorf("excluded: 1.3 %v, 1 %v, and 1.3 with inputs that hold it %v", excludes(1.3, 1), excludes(1, 1), excludes(1.3, 1.3))
	}
}

func TestSolvingDoesNotAllocate(t *testing.T) {
	e := newExample(rand.New(rand.NewPCG(3, 3)), 4, 2)
	if count := testing.AllocsPerRun(3, func() { e.Start(e.x, horizon, 1); finish(&e.Solver, false) }); count > 0 {
		t.Errorf("%v allocations", count)
	}
}

func TestAFailedFactorisationLeavesTheIterate(t *testing.T) {
	e := newExample(rand.New(rand.NewPCG(2, 2)), 3, 2)
	e.Start(e.x, horizon, 1)
	for !e.Within(1e-8) {
		e.Step(1e-12, false)
	}
	before := e.residual()
	e.weights[horizon/2*e.outputs] = math.NaN()
	if outcome := e.Step(1e-12, false); outcome != Stalled || !e.Within(1e-8) || e.residual() != before {
		t.Errorf("outcome %d, with a residual of %g after %g", outcome, e.residual(), before)
	}
}
