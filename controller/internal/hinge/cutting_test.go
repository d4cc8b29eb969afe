package hinge

import (
	"math/rand/v2"
	"slices"
	"testing"

	"pwq/controller/matrix"

	"gonum.org/v1/gonum/floats"
)

// Algorithm 2 finishes where Algorithm 1 stalls, which would hide an Algorithm 1 that never works.
func TestCutsFinishByThemselves(t *testing.T) {
	random, rescued := rand.New(rand.NewPCG(5, 5)), 0
	for trial := range 1000 {
		m, units := 1+trial%3, 4*(1+trial%5)
		D, offsets, linear := matrix.Zeros(units, m), make([]float64, units), make([]float64, m)
		for _, row := range append(D, offsets, linear) {
			for j := range row {
				row[j] = 3 * random.NormFloat64()
			}
		}
		low, high := slices.Repeat([]float64{-1}, m), slices.Repeat([]float64{2}, m)
		s := NewProblem(matrix.Identity(m), D, low, high).NewSolver(m)
		s.Offsets, s.Linear = offsets, linear
		got, want := slices.Repeat([]float64{5}, m), make([]float64, m)
		feasible, finished := s.ByCuts(got, BoxRows(low, high))
		if !feasible || !s.OverBox(want) || !(floats.Distance(got, want, 2) <= 1e-9) {
			t.Fatalf("trial %d: got %v, want %v", trial, got, want)
		}
		if !finished {
			rescued++
		}
	}
	if rescued > 10 {
		t.Errorf("Algorithm 2 had to finish %d of 1000 problems", rescued)
	}
}
