package invariant_test

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"pwq/controller/matrix"
	"pwq/model/internal/plant"
	"pwq/model/internal/riccati"
	"pwq/model/problem"
)

func TestSafeSetIsWhereLQRKeepsTheLimits(t *testing.T) {
	paths, _ := filepath.Glob("../../../examples/plants/*.toml")
	for _, path := range paths {
		source, _, err := problem.Read(path)
		if err != nil {
			t.Fatal(err)
		}
		p, err := plant.New(source)
		if err != nil {
			t.Fatal(err)
		}
		s, random := p.System, rand.New(rand.NewPCG(1, 1))
		closed, safe := riccati.ClosedLoop(s.A, s.B, s.K), s.Safe.Copy()
		rows := s.AllInputRows().Through(matrix.Scale(-1, s.K)).With(s.StateRows.Through(closed))
		for range 40 {
			x := matrix.Zeros(1, len(s.A))
			for i := range x[0] {
				x[0][i] = random.NormFloat64()
			}
			gauge := 0.0
			for step, y := 0, x[0]; step < 1500; step, y = step+1, matrix.Apply(closed, y) {
				gauge = math.Max(gauge, rows.Gauge(y))
			}
			if !safe.Contains(matrix.Scale((1-1e-9)/gauge, x)[0]) || safe.Contains(matrix.Scale((1+1e-9)/gauge, x)[0]) {
				t.Fatalf("%s: the edge is not at %v", path, matrix.Scale(1/gauge, x))
			}
		}
	}
	if len(paths) == 0 {
		t.Error("no plants")
	}
}
