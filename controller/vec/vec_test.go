package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/internal/gaussian"
)

func same(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, 1e-12) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func TestVectorsOfEveryLength(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for n := range 70 {
		a, b := gaussian.Vector(random, n), gaussian.Vector(random, n+1)
		same(t, "Dot", []float64{Dot(a, b)}, []float64{floats.Dot(a, b[:n])})
		got, want := slices.Clone(b), slices.Clone(b)
		AddScaled(got, 0.3, a)
		floats.AddScaled(want[:n], 0.3, a)
		same(t, "AddScaled", got, want)

		first, second, positive := slices.Clone(a), slices.Clone(b), 0.0
		Rotate(first, second, 0.6, 0.8)
		for i := range a {
			positive += math.Pow(max(a[i], 0), 2)
			a[i], b[i] = 0.6*a[i]+0.8*b[i], 0.6*b[i]-0.8*a[i]
		}
		same(t, "Rotate", slices.Concat(first, second), slices.Concat(a, b))
		Rotate(first, second, 0.6, -0.8)
		same(t, "PositiveSquares", []float64{PositiveSquares(first)}, []float64{positive})
	}
}

func TestAffineOfEveryShape(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 1))
	for rows := range 90 {
		for columns := range 7 {
			M, offsets, x := gaussian.Matrix(random, rows, columns, 1), gaussian.Vector(random, rows), gaussian.Vector(random, columns)
			a := NewAffine(M, columns, offsets)
			got, want := append(gaussian.Vector(random, Pad(rows)), 7), append(make([]float64, Pad(rows)), 7)
			a.Apply(got, x)
			for i, row := range M {
				want[i] = offsets[i] + floats.Dot(row, x)
			}
			same(t, "Apply", got, want)
			extra := gaussian.Vector(random, Pad(rows))
			a.ApplyPlus(got, x, extra)
			floats.Add(want[:len(extra)], extra)
			same(t, "ApplyPlus", got, want)
		}
	}
}

func TestSlabsFindTheFirstViolatedRow(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 1))
	for rows := 1; rows < 30; rows++ {
		for bad := -1; bad < rows; bad++ {
			columns := 1 + random.IntN(6)
			M, x := gaussian.Matrix(random, rows, columns, 1), gaussian.Vector(random, columns)
			low, high := make([]float64, rows), make([]float64, rows)
			for i, row := range M {
				low[i], high[i] = math.Inf(-1), floats.Dot(row, x)+1e-9
				if bad >= 0 && (i == bad || i > bad && random.IntN(2) == 0) {
					shift := []float64{-1, 1}[i%2] * 2e-9
					low[i], high[i] = high[i]-2e-9+shift, high[i]+shift
				}
			}
			s := NewSlabs(M, columns, low, high)
			if got := s.FirstOutside(x, 0, rows); got != bad {
				t.Fatalf("of %d rows: got %d, want %d", rows, got, bad)
			}
			if got := s.FirstOutside(x, max(bad, 0), rows); got != bad {
				t.Fatalf("from row %d: got %d", bad, got)
			}
			if x[0] = math.NaN(); s.FirstOutside(x, 0, rows) != 0 {
				t.Fatal("NaN passes")
			}
		}
	}
}

func TestWithinReadsTheFirstPanels(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 1))
	for rows := 1; rows < 30; rows++ {
		M, x := gaussian.Matrix(random, rows, 1+rows%6, 1), gaussian.Vector(random, 6)
		s, values := NewSlabs(M, 1+rows%6, make([]float64, rows), make([]float64, rows)), []float64{0}
		count := 1 + random.IntN(rows)
		for _, row := range M[:min((count+7)&^7, rows)] {
			values = append(values, Dot(row, x))
		}
		low, high := slices.Min(values)-1e-9, slices.Max(values)+1e-9
		if !s.Within(x, count, low, high) || s.Within(x, count, low+2e-9, high) || s.Within(x, count, low, high-2e-9) {
			t.Fatalf("%d of %d rows do not span %v to %v", count, rows, low, high)
		}
		if x[0] = math.NaN(); s.Within(x, count, low, high) {
			t.Fatal("NaN passes")
		}
	}
}

func TestHingeSums(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 1))
	for inputs := 1; inputs <= 9; inputs++ {
		for terms := range 22 {
			D, u := gaussian.Matrix(random, terms, inputs, 1), gaussian.Vector(random, inputs)
			offsets := append(gaussian.Vector(random, terms), make([]float64, Pad(terms)-terms)...)
			h := NewHinges(D, inputs)
			result := h.NewSums()
			sums, levels := result.Sums, result.Levels
			h.Sum(&result, offsets, gaussian.Vector(random, inputs))
			h.Sum(&result, offsets, u)
			want := make([]float64, inputs+inputs*(inputs+1)/2)
			for i, d := range D {
				level := offsets[i] + floats.Dot(d, u)
				same(t, "level", levels[i:i+1], []float64{level})
				for j, next := 0, inputs; level > 0 && j < inputs; j++ {
					want[j] += offsets[i] * d[j]
					floats.AddScaled(want[next:next+j+1], d[j], d[:j+1])
					next += j + 1
				}
			}
			same(t, "sums", sums[:len(want)], want)
			if h.Sum(&result, offsets, u) {
				t.Fatal("a switch is reported at the same input")
			}
			for i := range terms {
				if offsets[i] -= 2 * levels[i]; !h.Sum(&result, offsets, u) {
					t.Fatalf("the switch of term %d is missed", i)
				}
			}
		}
	}
}

func TestSumsOfEverySize(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 1))
	for n := range 35 {
		units := random.IntN(30)
		M, W, b, x := gaussian.Matrix(random, n, n, 1), gaussian.Matrix(random, units, n, 1), gaussian.Vector(random, units), append(gaussian.Vector(random, n), math.NaN())
		var form, squares float64
		for i, row := range M {
			form += x[i] * floats.Dot(row, x[:n])
		}
		for i, row := range W {
			squares += math.Pow(max(floats.Dot(row, x[:n])+b[i], 0), 2)
		}
		q, s := NewQuadratic(M), NewSquares(W, n, b)
		same(t, "Quadratic and Squares", []float64{q.At(x), s.At(x)}, []float64{form, squares})
	}
}
