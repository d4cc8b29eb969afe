package lq

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/internal/gaussian"
	"pwq/controller/matrix"
)

// The loop is a slow spiral, whose first state is limited. x'x falls along it, so a row f cannot pass 1 below x'x = 1/f'f.
var spiral = matrix.Scale(0.98, [][]float64{{math.Cos(0.3), math.Sin(0.3)}, {-math.Sin(0.3), math.Cos(0.3)}})

func keepsForEver(x []float64, low, high float64) bool {
	for range 500 {
		if x[0] < low || x[0] > high {
			return false
		}
		x = []float64{floats.Dot(spiral[0], x), floats.Dot(spiral[1], x)}
	}
	return true
}

func spiralSet() Invariant {
	const steps = 60
	var rows, upper Rows
	var thresholds []float64
	for k, row := 0, [][]float64{{1, 0}}; k <= steps; k, row = k+1, matrix.Mul(row, spiral) {
		if thresholds = append(thresholds, 1/floats.Dot(row[0], row[0])); k < steps {
			rows.Add(row[0], -1, 1)
			upper.Add(row[0], math.Inf(-1), 1)
		}
	}
	set := NewInvariant(matrix.Identity(2), thresholds[steps], rows, thresholds[:steps])
	set.SetFutures([]Future{{upper.Slabs(2, 0), thresholds}})
	return set.Copy()
}

func TestInvariantHoldsTheStatesThatKeepTheLimitForEver(t *testing.T) {
	random, set := rand.New(rand.NewPCG(4, 4)), spiralSet()
	for _, bounds := range [][2]float64{{-0.4, 1.5}, {math.Inf(-1), 0.5}, {-1, 1}} {
		if set.Move(bounds[:1], bounds[1:]); bounds[0] == -1 {
			set.Move(nil, nil)
		}
		inside := 0
		for _, x := range matrix.Scale(0.7, gaussian.Matrix(random, 2000, 2, 1)) {
			want := keepsForEver(x, bounds[0], bounds[1])
			if set.Contains(x) != want {
				t.Fatalf("with the bounds %v, Contains(%v) is %v", bounds, x, !want)
			} else if want {
				inside++
			}
		}
		if inside < 200 || inside > 1800 || set.Contains([]float64{math.NaN(), 0}) {
			t.Errorf("with the bounds %v, %d states were inside, or NaN was", bounds, inside)
		}
	}
}
