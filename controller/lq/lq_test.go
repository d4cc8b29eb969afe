package lq

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"pwq/controller/internal/gaussian"
	"pwq/controller/matrix"
)

func TestAFormAgreesWithGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 50 {
		n := 1 + random.IntN(11)
		S, x := gaussian.Matrix(random, n, n, 1), gaussian.Matrix(random, 1, n, 1)[0]
		form, v := NewForm(S), mat.NewVecDense(n, x)
		if got, want := form.At(x), mat.Inner(v, matrix.Dense(S), v); !(math.Abs(got-want) <= 1e-12) {
			t.Fatalf("x'Sx is %v, want %v", got, want)
		}
	}
}

func TestThreeFormsOfAPolyhedronAgree(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	rows := BoxRows([]float64{-1, math.Inf(-1), math.Inf(-1)}, []float64{2, 3, math.Inf(1)})
	rows.Add(make([]float64, 3), -1, 1)
	if rows.Add(gaussian.Matrix(random, 1, 3, 1)[0], -0.5, 4); len(rows.Low) != 3 || len(rows.Sides()) != 5 {
		t.Fatalf("rows that limit nothing were kept: %v", rows)
	}
	slabs := rows.Slabs(3, 0)
	for _, x := range gaussian.Matrix(random, 300, 3, 1) {
		gauge, bySides := rows.Gauge(x), max(slices.Max(matrix.Mul([][]float64{x}, matrix.T(rows.Sides()))[0]), 0)
		if inside := slabs.FirstOutside(x, 0, 3) < 0; !(math.Abs(gauge-bySides) <= 1e-12) || inside != (gauge <= 1) {
			t.Fatalf("at %v the gauge is %v, by the sides %v, and the slabs say %v", x, gauge, bySides, inside)
		}
	}
}

// rated has one state, two inputs with limited rates, and a limit of every other kind. Its x is [state, last inputs].
func rated() *System {
	s := &System{
		A: [][]float64{{0.5, 0, 0}, {0, 0, 0}, {0, 0, 0}}, B: [][]float64{{1, 2}, {1, 0}, {0, 1}}, R: matrix.Identity(2),
		UMin: []float64{-1, -2}, UMax: []float64{1, 2}, RateMin: []float64{-0.25, -0.5}, RateMax: []float64{0.25, 0.5},
	}
	s.InputRows.Add([]float64{1, 1}, -1.5, 1.5)
	s.DirectRows.Add([]float64{1, 0, 0, 1, 0}, -6, 6)
	s.StateRows.Add([]float64{1, 0, 0}, -7, 7)
	s.SoftRows.Add([]float64{0, 0, 0, 0, 3}, -8, 8)
	return s
}

func TestLimitsAreInTheirStatedOrder(t *testing.T) {
	l := rated().Limits()
	values := matrix.Mul([][]float64{{10, 1, 2, 4, 8}}, matrix.T(l.Normals))[0]
	if !slices.Equal(values, []float64{4, 8, 3, 6, 12, 14, 25, 24}) || !slices.Equal(l.High, []float64{1, 2, 0.25, 0.5, 1.5, 6, 7, 8}) {
		t.Errorf("the rows give %v, with the bounds %v", values, l.High)
	}
	if ends := [4]int{l.Boxed, l.OnInputs, l.Direct, l.Hard}; ends != [4]int{4, 5, 6, 7} {
		t.Errorf("the groups end at %v", ends)
	}
}

func TestConfineKeepsInputLimitsAndMovesNoInputThatDoes(t *testing.T) {
	random, s := rand.New(rand.NewPCG(3, 3)), rated()
	l, x, untouched := s.Limits(), make([]float64, 3), 0
	onInputs, all := l.Slice(0, l.OnInputs), s.AllInputRows()
	for _, step := range gaussian.Matrix(random, 2000, 2, 1) {
		wanted := floats.AddScaledTo(make([]float64, 2), x[1:], 0.4, step)
		u, plain := slices.Clone(wanted), slices.Clone(wanted)
		l.Confine(u, x)
		if s.Confine(plain); !(onInputs.Gauge(slices.Concat(x, u)) <= 1+1e-12 && all.Gauge(plain) <= 1+1e-12) {
			t.Fatalf("after %v, %v became %v, and without the rates %v", x[1:], wanted, u, plain)
		}
		if onInputs.Gauge(slices.Concat(x, wanted)) < 1 {
			if untouched++; !slices.Equal(u, wanted) || !slices.Equal(plain, wanted) {
				t.Fatalf("%v is within the limits, but was moved", wanted)
			}
		}
		floats.ScaleTo(x[1:], 0.8, u)
	}
	if untouched < 100 {
		t.Errorf("only %d inputs were within the limits", untouched)
	}
}

// The state that the best inputs can just hold is −Σ λ⁻ᵏ⁻¹ uₖ, with each uₖ on the bound that lengthens it.
func TestOverloadIsOneOnTheEdgeOfWhatInputsHold(t *testing.T) {
	low, high := []float64{-1}, []float64{3}
	for _, value := range []complex128{1.25, -2, cmplx.Rect(1.1, 0.7)} {
		s := System{Unstable: []Mode{{Value: value, OnState: []complex128{1, 1i}, OnInput: []complex128{1}}}}
		var edge float64
		for k, power := 0, -1/value; k < 400; k, power = k+1, power/value {
			edge += max(real(power)*low[0], real(power)*high[0])
		}
		if ratio := s.Overload([]float64{edge, 0}, low, high); !(ratio <= 1 && ratio >= 1-1e-6) {
			t.Errorf("for λ = %v the ratio at the edge is %v", value, ratio)
		}
	}
}
