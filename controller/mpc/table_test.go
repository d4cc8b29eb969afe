package mpc

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/internal/gaussian"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// lqrCourse is the course of LQR from a state, within bounds that differ from stage to stage.
func lqrCourse(random *rand.Rand, system *lq.System, x []float64, stages int) *lq.Course {
	limits := system.Limits()
	numbers := func() []float64 { return make([]float64, 0, stages*len(limits.Low)+4) }
	still := vec.NewAffine(matrix.Zeros(len(x), 0), 0, nil)
	c := &lq.Course{Stages: stages, Start: append(numbers(), x...), Deviate: &still, Free: numbers(), Low: numbers(), High: numbers()}
	for range stages {
		point := append(x[:len(x):len(x)], matrix.Apply(matrix.Scale(-1, system.K), x)...)
		for i, signal := range matrix.Apply(limits.Normals, point) {
			share := 0.7 + 0.3*random.Float64()
			c.Free, c.Low, c.High = append(c.Free, signal), append(c.Low, share*limits.Low[i]), append(c.High, share*limits.High[i])
		}
		x = matrix.Apply(matrix.Beside(system.A, system.B), point)
	}
	c.End = x
	return c
}

func TestTheTableGivesThePlansOfTheOtherMethods(t *testing.T) {
	random, byTable := rand.New(rand.NewPCG(5, 23)), 0
	for trial := range 12 {
		m := 1 + trial%2
		system := general(random, 3, m)
		with, without := NewProgram(system, 300), NewProgram(system, 300)
		with.LookAhead(24, 4)
		without.LookAhead(24, 4)
		without.table.most = 0
		ours, theirs := with.NewSolver(), without.NewSolver()
		for start := range 20 { // each begins from the rows that bound in another
			x := append(gaussian.Matrix(random, 1, 3, 0.3)[0], make([]float64, m)...)
			c, margins := lqrCourse(random, system, x, 24), make([]float64, ours.limits.Hard)
			if floats.AddConst(0.01, margins); start%2 == 0 {
				margins = nil
			}
			got, want := ours.PlanAhead(c, margins), theirs.PlanAhead(c, margins)
			if !ours.byTable || ours.Horizon() == 0 {
				continue
			}
			byTable++
			for k, v, w := 0, make([]float64, m), make([]float64, m); k < 24; k++ {
				ours.Offset(k, v)
				if theirs.Offset(k, w); got != want || !(floats.Distance(v, w, math.Inf(1)) <= 1e-7) {
					t.Fatalf("trial %d, start %d, stage %d: got %v (%v), want %v (%v)", trial, start, k, v, got, w, want)
				}
			}
		}
	}
	if byTable < 100 {
		t.Errorf("only %d plans come from the table", byTable)
	}
}
