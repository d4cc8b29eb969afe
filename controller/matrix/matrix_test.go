package matrix

import (
	"math"
	"math/cmplx"
	"reflect"
	"testing"
)

var (
	wide     = [][]float64{{1, 2, 0}, {-1, 3, 4}}
	definite = [][]float64{{4, 1}, {1, 3}}
)

func TestIdentities(t *testing.T) {
	root := Power(definite, 0.5, 0)
	for name, sides := range map[string][2][][]float64{
		"product":    {Mul(definite, wide, T(wide)), {{25, 46}, {20, 83}}},
		"sum":        {Add(wide, wide), Sub(Scale(3, wide), wide)},
		"solve":      {Mul(definite, Solve(definite, wide)), wide},
		"inverse":    {Inverse(definite), Power(definite, -1, 0)},
		"congruence": {Congruence(definite, wide), Gram(Mul(root, wide))},
		"beside":     {Mul(definite, Beside(Identity(2), wide)), Beside(definite, Mul(definite, wide))},
		"diagonal":   {Diagonal([]float64{2, 3}), {{2, 0}, {0, 3}}},
		"vectors":    {{Apply(wide, []float64{1, 1, 1, 9}), {Quadratic(definite, []float64{1, 2, 9}), 0}}, {{3, 6}, {20, 0}}},
	} {
		if !(Largest(Sub(sides[0], sides[1])) < 1e-13) {
			t.Errorf("%s: %v is not %v", name, sides[0], sides[1])
		}
	}
}

func TestMatricesWithoutEntries(t *testing.T) {
	none := Zeros(2, 0)
	for name, sides := range map[string][2][][]float64{
		"product":   {Mul(definite, none), {{}, {}}},
		"no rows":   {Mul(nil, definite), {}},
		"sum":       {Sub(Add(none, none), Scale(2, none)), {{}, {}}},
		"transpose": {T(none), {}},
		"solve":     {Solve(definite, none), {{}, {}}},
		"identity":  {Identity(0), {}},
		"beside":    {Beside(none, wide, none), wide},
	} {
		if !reflect.DeepEqual(sides[0], sides[1]) {
			t.Errorf("%s: %v is not %v", name, sides[0], sides[1])
		}
	}
}

func TestFailuresShow(t *testing.T) {
	if size := Largest(Inverse([][]float64{{1, 2}, {2, 4}})); size < math.Inf(1) {
		t.Errorf("a singular matrix has an inverse of size %g", size)
	}
	if mode := Dominant([][]float64{{1, math.NaN()}, {0, 1}}); !cmplx.IsInf(mode) {
		t.Errorf("a matrix with NaN has the eigenvalue %g", mode)
	}
}
