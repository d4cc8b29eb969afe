package optimum

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pwq/model/problem"
)

func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !(floats.Distance(got, want, 2) <= tolerance*floats.Norm(want, math.Inf(1))) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestReferenceValues(t *testing.T) {
	paths, _ := filepath.Glob("../../examples/plants/*.toml")
	if len(paths) != 9 {
		t.Fatalf("found %d plants", len(paths))
	}
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".toml")
		t.Run(name, func(t *testing.T) {
			var reference struct {
				A, B, P, K [][]float64
				States     []struct {
					X, U, Gradient []float64
					Value          *float64
				}
			}
			data, err := os.ReadFile("../testdata/reference/" + name + ".json")
			if err == nil {
				err = json.Unmarshal(data, &reference)
			}
			if err != nil {
				t.Fatal(err)
			}
			source, _, err := problem.Read(path)
			if err != nil {
				t.Fatal(err)
			}
			solver, err := New(source)
			if err != nil {
				t.Fatal(err)
			}
			A, B, P, K := solver.Matrices()
			near(t, "A", slices.Concat(A...), slices.Concat(reference.A...), 1e-12)
			near(t, "B", slices.Concat(B...), slices.Concat(reference.B...), 1e-12)
			near(t, "P", slices.Concat(P...), slices.Concat(reference.P...), 1e-9)
			near(t, "K", slices.Concat(K...), slices.Concat(reference.K...), 1e-9)
			for _, state := range reference.States {
				got := solver.Solve(state.X)
				if got.Feasible != (state.Value != nil) {
					t.Errorf("at %v: got %+v", state.X, got)
				} else if got.Feasible {
					near(t, "the value", []float64{got.Value}, []float64{*state.Value}, 1e-8)
					near(t, "u", got.U, state.U, 1e-7)
					near(t, "the gradient", got.Gradient, state.Gradient, 1e-7)
				}
			}
		})
	}
}
