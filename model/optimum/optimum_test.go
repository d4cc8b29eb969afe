package optimum

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"pwq/model/problem"
)

func build(t *testing.T, text string) (*Solver, error) {
	t.Helper()
	source, _, err := problem.Parse("typed.toml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return New(source)
}

func TestHiddenModesAreNamed(t *testing.T) {
	for _, c := range []struct{ plant, Q, want string }{
		{"A = [[1.5, 0], [0, 0.5]]\nB = [0, 1]", "1", "not stabilisable: no input moves the mode with eigenvalue 1.5,"},
		{"A = [[1, 1], [0, 1]]\nB = [1, 0]", "1", "not stabilisable: no input moves the mode with eigenvalue 1,"},
		{"A = [[1.2, 0], [0, 1.2]]\nB = [1, 1]", "1", "not stabilisable: no input moves the mode with eigenvalue 1.2,"},
		{"A = [[0, 2], [-2, 0]]\nB = [0, 0]", "1", "eigenvalue 0 ± 2i"},
		{"A = [[1, 1], [0, 1]]\nB = [0, 1]", "[0, 1]", "not detectable: the cost does not see the mode with eigenvalue 1,"},
		{"A = [[2, 0], [0, 2]]\nB = [[1, 0], [0, 1]]", "[[1, 1], [1, 1]]", "not detectable"},
		{"continuous = true\nsample_time = 0.1\nA = [[3, 0], [0, -1]]\nB = [0, 1]", "1", "eigenvalue 3 (1.34986 after sampling)"},
		{"continuous = true\nsample_time = 1\nA = [[0, 1], [1962, 0]]\nB = [0, 1]", "1", "shorten sample_time"},
		{"continuous = true\nsample_time = 1e4\nA = [[3, 0], [0, -1]]\nB = [1, 1]", "1", "overflow"},
	} {
		_, err := build(t, "[plant]\n"+c.plant+"\n[cost]\nR = 1\nQ = "+c.Q+"\n[region]\nx_min = -1\nx_max = 1\n")
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q gives %v, want %q", c.plant, err, c.want)
		}
	}
}

// integrator is the paper's double integrator about an operating point, with its position in other units.
func integrator(t *testing.T, unit float64, policy string) *Solver {
	t.Helper()
	solver, err := build(t, fmt.Sprintf("[plant]\nA = [[1, %[1]g], [0, 1]]\nB = [%[2]g, 0.6]\n[operating_point]\nx = [0, 10]\nu = 5\n"+
		"[cost]\nQ = [%[3]g, 1]\nR = 0.1\n[limits]\nu_min = 3\nu_max = 7\nx_min = [-%[4]g, 7]\nx_max = [%[4]g, 13]\n[policy]\n%[5]s",
		unit, 0.4*unit, 1/(unit*unit), 3*unit, policy))
	if err != nil {
		t.Fatal(err)
	}
	return solver
}

func TestUnitsDoNotMatter(t *testing.T) {
	want := integrator(t, 1, "").Solve([]float64{2, 8})
	if !(math.Abs(want.Value-9.956) <= 5e-4) {
		t.Errorf("the paper's cost is 9.956, not %v", want.Value)
	}
	for _, unit := range []float64{1e-8, 1e-6, 1e6, 1e8} {
		got := integrator(t, unit, "").Solve([]float64{2 * unit, 8})
		near(t, "value, u and gradient", []float64{got.Value, got.U[0], got.Gradient[0] * unit}, []float64{want.Value, want.U[0], want.Gradient[0]}, 1e-11)
	}
}

func TestEdgeOfTheRecoverableSet(t *testing.T) {
	solver := integrator(t, 1, "")
	for _, vertex := range [][2]float64{{3, 0.8}, {1.8, 2}, {-0.2, 3}, {-3, 3}} {
		for _, sign := range []float64{1, -1} {
			at := func(share float64) Solution {
				return solver.Solve([]float64{sign * share * vertex[0], 10 + sign*share*vertex[1]})
			}
			if !at(1).Feasible || at(1+1e-7).Reason != ReasonLimits {
				t.Errorf("at %v: %+v, and just beyond: %+v", vertex, at(1), at(1+1e-7))
			}
		}
	}
}

func TestCapIsReported(t *testing.T) {
	x := []float64{-3, 13}
	horizon := integrator(t, 1, "").Solve(x).Horizon
	if got := integrator(t, 1, fmt.Sprint("max_horizon = ", horizon)).Solve(x); !got.Feasible {
		t.Errorf("a cap of %d gives %+v", horizon, got)
	}
	if got := integrator(t, 1, fmt.Sprint("max_horizon = ", horizon-1)).Solve(x); got.Reason != ReasonHorizon {
		t.Errorf("a cap of %d gives %+v", horizon-1, got)
	}
}

func TestClippedLQRProjects(t *testing.T) {
	solver, err := build(t, "[plant]\nA = [[1, 0], [0, 1]]\nB = [[1, 0], [0, 1]]\n[cost]\nQ = 1\nR = 1\n"+
		"[limits]\nG = [[1, 1]]\ng_max = 1\n[region]\nx_min = [-1, -100]\nx_max = 1\n")
	if err != nil {
		t.Fatal(err)
	}
	u := make([]float64, 2)
	solver.ClippedLQR([]float64{-3 * math.Phi, -math.Phi}, u) // LQR asks for [3, 1]
	near(t, "u", u, []float64{1.5, -0.5}, 1e-12)
}
