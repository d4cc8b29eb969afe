package polytope

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func normal(random *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

// Each problem is built backwards from a vertex, at which more sides meet than it has coordinates.
func TestMaximiseAtDegenerateVertices(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 2000 {
		n := 1 + trial%6
		vertex, c := normal(random, n), make([]float64, n)
		var sides Sides
		for k := range 6 * n {
			side := normal(random, n)
			if height := floats.Dot(side, vertex); k < 2*n || height > 1 {
				floats.AddScaled(side, (1-height)/floats.Dot(vertex, vertex), vertex)
				floats.AddScaled(c, float64(random.IntN(3)), side)
				sides = append(sides, side)
			}
			sides = append(sides, side)
		}
		value, point := sides.Maximise(c)
		if want := floats.Dot(c, vertex); !(math.Abs(value-want) <= 1e-8*(1+want)) ||
			slices.ContainsFunc(sides, func(side []float64) bool { return !(floats.Dot(side, point) <= 1+1e-9) }) {
			t.Fatalf("trial %d: got %v at %v, want %v", trial, value, point, want)
		}
	}
	if value, _ := (Sides{{1, 0}, {-1, 0}}).Maximise([]float64{1, 1e-6}); !math.IsInf(value, 1) {
		t.Errorf("a slab gives %v", value)
	}
}

func TestControlInvariantWithTwoInputs(t *testing.T) {
	// Two inputs of 0.3 and 0.7 brake a cart: from speed k it covers k(k + 1)/2 before it stands.
	A, B := [][]float64{{1, 1}, {0, 1}}, [][]float64{{0, 0}, {0.3, 0.7}}
	set, found := ControlInvariant(context.Background(), A, B, Box(2, 10), Box(2, 1), Budget{Sides: 100, Work: 1e7})
	for speed := 0.0; speed <= 5; speed++ {
		gauge := 0.0
		for _, side := range set {
			gauge = max(gauge, floats.Dot(side, []float64{10 - speed*(speed+1)/2, speed}))
		}
		if !found || !(math.Abs(gauge-1) <= 1e-12) {
			t.Errorf("the last safe place at speed %v has the gauge %v", speed, gauge)
		}
	}
	if _, found := ControlInvariant(context.Background(), A, B, Box(2, 10), Box(2, 1), Budget{Sides: 100, Work: 2000}); found {
		t.Error("a search cut short counts as finished")
	}
}
