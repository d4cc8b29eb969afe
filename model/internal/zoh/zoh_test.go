package zoh

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func expect(t *testing.T, name string, M [][]float64, want ...float64) {
	t.Helper()
	if !floats.EqualApprox(slices.Concat(M...), want, 1e-14) {
		t.Errorf("%s is %v, want %v", name, M, want)
	}
}

func TestADoubleIntegratorWithOneLateInput(t *testing.T) {
	A, B := [][]float64{{0, 1}, {0, 0}}, [][]float64{{0, 0}, {1, 1}}
	heldA, heldB := Hold(A, B, 2)
	expect(t, "A", heldA, 1, 2, 0, 1)
	expect(t, "B", heldB, 2, 2, 2, 2)
	early, late := Split(A, B, heldB, 2, []float64{0, 0.25})
	expect(t, "the early part", early, 2, 1.5*1.5/2, 2, 1.5)
	expect(t, "the late part", late, 0, 0.5*0.5/2+0.5*1.5, 0, 0.5)
}

func TestOverflowGivesNaN(t *testing.T) {
	if A, _ := Hold([][]float64{{1e200}}, [][]float64{{1}}, 1e200); !math.IsNaN(A[0][0]) {
		t.Errorf("A is %v", A)
	}
}

func TestDelay(t *testing.T) {
	for _, c := range []struct {
		samples    float64
		continuous bool
		whole      int
		fraction   float64
	}{{2.75, true, 2, 0.75}, {math.Nextafter(3, 0), true, 3, 0}, {math.Nextafter(3, 4), true, 3, 0}, {2.9999999, false, 3, 0}} {
		if whole, fraction := Delay(c.samples, c.continuous); whole != c.whole || fraction != c.fraction {
			t.Errorf("%+v: got %d and %v", c, whole, fraction)
		}
	}
}

// Two lags in a row, of which the second is in units from far too small to far too large.
func TestUnitsCostNoDigits(t *testing.T) {
	fast, slow := math.Exp(-0.5), math.Exp(-0.02)
	for _, unit := range []float64{1e-24, 1e-12, 1, 1.4e12, 1e24} {
		A, B := Hold([][]float64{{-50, 0}, {unit, -2}}, [][]float64{{1 / unit}, {0}}, 0.01)
		A[1][0], B[0][0] = A[1][0]/unit, B[0][0]*unit
		expect(t, "A", A, fast, 0, (slow-fast)/48, slow)
		expect(t, "B", B, (1-fast)/50, ((1-slow)/2-(1-fast)/50)/48)
	}
}
