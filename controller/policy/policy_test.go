package policy

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"pwq/controller/internal/gaussian"
	"pwq/controller/lq"
	"pwq/controller/matrix"
)

// system completes a plant with R = I and any P = pI. The step never uses the Riccati equation.
func system(A, B [][]float64, p, limit float64) *lq.System {
	n, m := len(A), len(B[0])
	s := &lq.System{A: A, B: B, R: matrix.Identity(m), P: matrix.Scale(p, matrix.Identity(n))}
	s.H = matrix.Add(s.R, matrix.Scale(p, matrix.Mul(matrix.T(B), B)))
	var K mat.Dense
	if err := K.Solve(mat.NewDense(m, m, slices.Concat(s.H...)), mat.NewDense(m, n, slices.Concat(matrix.Scale(p, matrix.Mul(matrix.T(B), A))...))); err != nil {
		panic(err)
	}
	s.K = slices.Collect(slices.Chunk(K.RawMatrix().Data, n))
	s.UMin, s.UMax = slices.Repeat([]float64{-limit}, m), slices.Repeat([]float64{limit}, m)
	return s
}

func TestCycles(t *testing.T) {
	var file struct {
		Cases []struct {
			W       [][]float64
			B, X, U []float64
		}
	}
	data, err := os.ReadFile("testdata/cycles.json")
	if err != nil || json.Unmarshal(data, &file) != nil || len(file.Cases) != 4 {
		t.Fatal("cannot read the cases", err)
	}
	for _, c := range file.Cases {
		for _, cutting := range []bool{false, true} {
			s := system(matrix.Identity(2), matrix.Identity(2), math.Phi, 10)
			w := NewProgram(s, lq.Network{W: c.W, B: c.B}, lq.Rows{}).NewPolicy()
			w.Cutting = cutting
			copy(w.X, c.X)
			if w.Prepare(); !w.Solve() || !(floats.Distance(w.U, c.U, 2) <= 1e-8) {
				t.Errorf("cutting %v at %v: got %v, want %v", cutting, c.X, w.U, c.U)
			}
		}
	}
}

func apply(M [][]float64, x []float64) []float64 {
	return matrix.Mul([][]float64{x}, matrix.T(M))[0]
}

// coneDistance returns how far a vector is from the non-negative combinations of a few others.
func coneDistance(v []float64, generators [][]float64) float64 {
	best := floats.Norm(v, 2)
	for subset := 1; subset < 1<<len(generators); subset++ {
		var chosen [][]float64
		for i, generator := range generators {
			if subset>>i&1 == 1 {
				chosen = append(chosen, generator)
			}
		}
		var weights mat.VecDense
		if len(chosen) <= len(v) && weights.SolveVec(mat.NewDense(len(chosen), len(v), slices.Concat(chosen...)).T(), mat.NewVecDense(len(v), v)) == nil &&
			slices.Min(weights.RawVector().Data) >= 0 {
			best = min(best, floats.Distance(v, apply(matrix.T(chosen), weights.RawVector().Data), 2))
		}
	}
	return best
}

// TestOptimalityConditions checks that the move is feasible and that the cost's gradient there is balanced
// by the rows that bind. H ≥ I, so the imbalance bounds the distance to the minimiser.
func TestOptimalityConditions(t *testing.T) {
	for seed := range uint64(400) {
		random := rand.New(rand.NewPCG(seed, 3))
		n, m, units := 1+random.IntN(8), 1+random.IntN(6), int(math.Pow(600, random.Float64()))-1
		s := system(gaussian.Matrix(random, n, n, 0.6), gaussian.Matrix(random, n, m, 1), 1, []float64{0.5, 2, math.Inf(1)}[seed%3])
		network := lq.Network{W: gaussian.Matrix(random, units, n, math.Pow(30, random.Float64())/3)}
		for range units {
			network.B = append(network.B, -0.01-4*random.Float64())
		}
		var successor lq.Rows
		for _, normal := range gaussian.Matrix(random, random.IntN(12), n, 1) {
			successor.Add(normal, []float64{math.Inf(-1), -3}[random.IntN(2)], 0.5+2*random.Float64())
		}
		for _, normal := range gaussian.Matrix(random, random.IntN(3), m, 1) {
			s.InputRows.Add(normal, -1, 2)
		}
		program := NewProgram(s, network, successor)
		policies := []*Policy{program.NewPolicy(), program.NewPolicy()}
		policies[1].Cutting = true
		for range 12 {
			// The state is built backwards from an input that is feasible.
			x, known := gaussian.Matrix(random, 1, n, 2)[0], gaussian.Matrix(random, 1, m, 1)[0]
			s.Confine(known)
			shrink := 1 / max(1, successor.Gauge(apply(matrix.Beside(s.A, s.B), slices.Concat(x, known))))
			floats.Scale(shrink, x)
			for _, w := range policies {
				copy(w.X, x)
				if w.Prepare(); !w.Solve() {
					t.Fatalf("seed %d: a feasible step fails", seed)
				}
				next := apply(matrix.Beside(s.A, s.B), w.Point)
				pull := slices.Clone(next)
				for i, row := range network.W {
					floats.AddScaled(pull, max(floats.Dot(row, next)+network.B[i], 0), row)
				}
				descent := apply(matrix.T(s.B), pull)
				floats.Add(descent, w.U)
				floats.Scale(-1, descent)
				var binding [][]float64
				sides := s.AllInputRows().Through(matrix.Beside(matrix.Zeros(m, n), matrix.Identity(m))).With(successor.Through(matrix.Beside(s.A, s.B))).Sides()
				for _, side := range sides {
					if height := floats.Dot(side, w.Point); !(height <= 1+lq.Tolerance) {
						t.Fatalf("seed %d: a limit is broken by %g", seed, height-1)
					} else if height > 1-1e-8 {
						binding = append(binding, side[n:])
					}
				}
				if miss := coneDistance(descent, binding); !(miss <= 1e-7) {
					t.Fatalf("seed %d, cutting %v: the optimality conditions miss by %g", seed, w.Cutting, miss)
				}
			}
		}
	}
}
