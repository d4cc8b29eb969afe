package mpc

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"pwq/controller/internal/gaussian"
	"pwq/controller/lq"
	"pwq/controller/matrix"
)

func solved(M, N [][]float64) [][]float64 {
	var X mat.Dense
	if err := X.Solve(mat.NewDense(len(M), len(M), slices.Concat(M...)), mat.NewDense(len(N), len(N[0]), slices.Concat(N...))); err != nil {
		panic(err)
	}
	return slices.Collect(slices.Chunk(X.RawMatrix().Data, len(N[0])))
}

func congruence(M, T [][]float64) [][]float64 { return matrix.Mul(matrix.T(T), matrix.Mul(M, T)) }

// general returns a slow, random system with every kind of limit, whose last states are its last inputs.
func general(random *rand.Rand, states, m int) *lq.System {
	n := states + m
	motion := gaussian.Matrix(random, states, states, 0.1)
	motion = matrix.Add(matrix.Add(matrix.Scale(0.96, matrix.Identity(states)), matrix.Scale(0.5, motion)), matrix.Scale(-0.5, matrix.T(motion)))
	weight := matrix.Add(congruence(matrix.Identity(n+m), gaussian.Matrix(random, n+m, n+m, 0.05)), matrix.Scale(0.02, matrix.Identity(n+m)))
	s := &lq.System{
		A: slices.Concat(matrix.Beside(motion, matrix.Zeros(states, m)), matrix.Zeros(m, n)), B: slices.Concat(gaussian.Matrix(random, states, m, 0.1), matrix.Identity(m)),
		UMin: slices.Repeat([]float64{-0.3}, m), UMax: slices.Repeat([]float64{0.5}, m),
		RateMin: slices.Repeat([]float64{-0.1}, m), RateMax: slices.Repeat([]float64{0.2}, m),
	}
	for i, row := range weight {
		if i < states {
			row[i]++
		}
		if i < n {
			s.Q, s.N = append(s.Q, row[:n]), append(s.N, row[n:])
		} else {
			s.R = append(s.R, row[n:])
		}
	}
	s.StateRows.Add(gaussian.Matrix(random, 1, n, 0.5)[0], -1.5, math.Inf(1))
	s.DirectRows.Add(gaussian.Matrix(random, 1, n+m, 0.4)[0], -2, 1.5)
	s.SoftRows.Add(gaussian.Matrix(random, 1, n+m, 3)[0], -1, 2)
	s.P = s.Q
	for range 2000 {
		s.H = matrix.Add(s.R, congruence(s.P, s.B))
		s.K = solved(s.H, matrix.Add(matrix.Mul(matrix.T(s.B), matrix.Mul(s.P, s.A)), matrix.T(s.N)))
		law := slices.Concat(matrix.Identity(n), matrix.Scale(-1, s.K))
		s.P = matrix.Add(congruence(s.Cost(), law), congruence(s.P, matrix.Mul(matrix.Beside(s.A, s.B), law)))
	}
	s.Safe = lq.NewInvariant(s.P, 1e-6, lq.Rows{}, nil)
	return s
}

// replayed returns what a solver's plan really costs, and by how much it passes a hard limit.
func replayed(s *Solver, x []float64) (cost, breach float64) {
	system, limits := s.system, s.system.Limits()
	stage, u := lq.NewForm(system.Cost()), make([]float64, s.inputs)
	for k := range s.Horizon() + 1000 {
		s.Offset(k, u)
		floats.Sub(u, matrix.Mul([][]float64{x}, matrix.T(system.K))[0])
		point := slices.Concat(x, u)
		cost += stage.At(point)
		for i, normal := range limits.Normals {
			value := floats.Dot(normal, point)
			if violation := max(value-limits.High[i], limits.Low[i]-value, 0); i < limits.Hard {
				breach = max(breach, violation)
			} else {
				cost += violation * violation
			}
		}
		x = matrix.Mul([][]float64{point}, matrix.T(matrix.Beside(system.A, system.B)))[0]
	}
	return cost, breach
}

// long returns a solver that hands every plan to the interior-point method.
func long(system *lq.System, maxHorizon int) *Solver {
	p := NewProgram(system, maxHorizon)
	s := p.NewSolver()
	p.shortHorizon = 0
	return s
}

// The two methods share no step, so each checks the other, and the plant itself checks both.
func TestBothMethodsFindTheOptimum(t *testing.T) {
	var seen [3]int
	for seed := range uint64(24) {
		random := rand.New(rand.NewPCG(seed, 1))
		states, m := []int{2, 3, 5, 13}[seed%4], 1+int(seed%3)
		system := general(random, states, m)
		first, second, baseline := NewProgram(system, 300).NewSolver(), long(system, 300), lq.NewForm(system.P)
		for range 4 {
			first.Forget()
			second.Forget()
			x := slices.Concat(gaussian.Matrix(random, 1, states, 2.5/math.Sqrt(float64(states)))[0], make([]float64, m))
			result, other := first.Solve(x), second.Solve(x)
			if result != other {
				t.Fatalf("seed %d: results %v and %v", seed, result, other)
			}
			if seen[result]++; result != Optimal {
				result, other = first.Plan(x, nil), second.Plan(x, nil)
			}
			moves := matrix.Zeros(2, m)
			first.Move(moves[0])
			second.Move(moves[1])
			if result != other || !floats.EqualApprox(moves[0], moves[1], 1e-6) {
				t.Fatalf("seed %d: results %v and %v, moves %v", seed, result, other, moves)
			}
			if first.soft {
				continue
			}
			value := baseline.At(x) + first.Excess(0)
			for _, s := range []*Solver{first, second} {
				cost, breach := replayed(s, x)
				if !(math.Abs(cost/value-1) <= 1e-8 && math.Abs(s.Excess(0)-first.Excess(0)) <= 1e-8*value && breach <= 1e-9) {
					t.Fatalf("seed %d at %v: a plan of value %v costs %v and passes a limit by %g", seed, x, value, cost, breach)
				}
			}
			if a, b := first.Gradients()[0][:states], second.Gradients()[0][:states]; !(floats.Distance(a, b, 2) <= 1e-5*value) {
				t.Fatalf("seed %d at %v: gradients %v and %v", seed, x, a, b)
			}
		}
	}
	if seen[Optimal] < 30 || seen[Infeasible] < 10 {
		t.Errorf("the results were %v", seen)
	}
}

func TestWarmStartsChangeOnlyTheWork(t *testing.T) {
	for _, interior := range []bool{false, true} {
		var cold, warm int
		for seed := range uint64(6) {
			random := rand.New(rand.NewPCG(seed, 2))
			system := general(random, 3, 1)
			system.StateRows = lq.BoxRows([]float64{-1, -1, -1, -1}, []float64{1, 1, 1, 1})
			running, fresh := NewProgram(system, 300).NewSolver(), NewProgram(system, 300).NewSolver()
			if interior {
				running, fresh = long(system, 300), long(system, 300)
			}
			x, u, want := []float64{2, -2, 1.5, 0}, []float64{0}, []float64{0}
			margins := make([]float64, running.limits.Hard)
			for range 12 {
				running.Plan(x, margins)
				running.Move(u)
				running.Shift()
				fresh.Forget()
				fresh.Plan(x, margins)
				if fresh.Move(want); !(math.Abs(u[0]-want[0]) <= 1e-6) {
					t.Fatalf("seed %d at %v: %v after a warm start, %v after none", seed, x, u, want)
				}
				cold, warm = cold+int(fresh.Effort()), warm+int(running.Effort())
				x = matrix.Mul([][]float64{slices.Concat(x, u)}, matrix.T(matrix.Beside(system.A, system.B)))[0]
				x[0] += 1e-3 * random.NormFloat64()
			}
		}
		if 4*warm > 3*cold {
			t.Errorf("interior %v: the effort is %d with warm starts, and %d without", interior, warm, cold)
		}
	}
}

func TestAConflictServesOnlyWhereItHolds(t *testing.T) {
	system := general(rand.New(rand.NewPCG(1, 3)), 3, 1)
	system.StateRows = lq.BoxRows([]float64{-1, -1, -1, -1}, []float64{1, 1, 1, 1})
	s, fresh, spared := long(system, 300), NewProgram(system, 300).NewSolver(), 0
	for size := 3.0; size > 0.3; size *= 0.97 {
		x := []float64{size, -size, size, 0}
		if result, want := s.Solve(x), fresh.Solve(x); result != want {
			t.Fatalf("at %v: %v, and %v from scratch", x, result, want)
		} else if result == Infeasible && s.Rounds() == 0 {
			spared++
		}
	}
	if spared < 5 || !s.solved {
		t.Errorf("%d solves were spared, and the last found an optimum: %v", spared, s.solved)
	}
}
