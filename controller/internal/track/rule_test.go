package track

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pwq/controller/matrix"

	"gonum.org/v1/gonum/floats"
)

// shared has two inputs within ±1, and a third signal that is their sum.
func shared(levels []int, sumLow, sumHigh float64, hard int) *Solver {
	rule := &Rule{
		Slopes: [][]float64{{1, 0}, {0, 1}, {1, 1}}, Levels: levels,
		Low: []float64{-1, -1, sumLow}, High: []float64{1, 1, sumHigh}, Spans: []float64{2, 2, sumHigh - sumLow}, OnInputs: 2, Hard: hard,
	}
	return rule.NewSolver()
}

func corrected(s *Solver, first, second float64) []float64 {
	signals := []float64{first, second, first + second}
	if s.Solve(signals); s.Binds {
		for i, slope := range s.Slopes {
			signals[i] += floats.Dot(slope, s.Correction)
		}
	}
	return signals
}

// A point is the projection on a polygon if it lies inside, and no corner makes an acute angle with the way to it.
func TestOneLevelIsAProjection(t *testing.T) {
	const edge = 1 - 2*margin
	random, s := rand.New(rand.NewPCG(1, 1)), shared([]int{2}, -1, 1, 3)
	corners := [][2]float64{{edge, 0}, {0, edge}, {-edge, edge}, {-edge, 0}, {0, -edge}, {edge, -edge}}
	for range 500 {
		a, b := 2*random.NormFloat64(), 2*random.NormFloat64()
		got := corrected(s, a, b)
		miss := floats.Norm(got, math.Inf(1)) - edge
		for _, corner := range corners {
			miss = max(miss, (a-got[0])*(corner[0]-got[0])+(b-got[1])*(corner[1]-got[1]))
		}
		if !(miss < 1e-9) {
			t.Fatalf("the target for (%v, %v) is %v", a, b, got)
		}
	}
}

func TestTheShortcutsAgreeWithTheGeneralSolver(t *testing.T) {
	random, bound := rand.New(rand.NewPCG(5, 1)), 0
	for trial := range 2000 {
		m, count := 1+trial%4, 1+trial%11
		rule, signals, cause := &Rule{Levels: []int{m}, Slopes: matrix.Zeros(count, m), Hard: count}, make([]float64, count), make([]float64, m)
		for j := range cause {
			cause[j] = random.NormFloat64()
		}
		for i, slope := range rule.Slopes {
			for j := range slope {
				slope[j] = random.NormFloat64()
			}
			signals[i] = floats.Dot(slope, cause)
			rule.Low, rule.High, rule.Spans = append(rule.Low, -1), append(rule.High, 2), append(rule.Spans, 3)
		}
		quick, general := rule.NewSolver(), rule.NewSolver()
		quick.Solve(signals)
		if general.solveLevels(signals); general.Binds {
			bound++
		}
		if quick.Binds != general.Binds || !floats.EqualApprox(quick.Correction, general.Correction, 1e-9) {
			t.Fatalf("trial %d: δ is %v, want %v", trial, quick.Correction, general.Correction)
		}
	}
	if bound < 1000 {
		t.Errorf("limits bound in only %d trials", bound)
	}
}

func TestALaterLevelGivesWayToAnEarlier(t *testing.T) {
	got := corrected(shared([]int{1, 1}, -1, 1, 3), 0.9, 0.9)
	if want := []float64{0.9, 0.1 - 2*margin, 1 - 2*margin}; !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("the target is %v, want %v", got, want)
	}
}

func TestInputLimitsAreTheLastToGiveWay(t *testing.T) {
	for hard, kept := range map[int]float64{2: 1 - 2*margin, 3: 1} { // a margin gives way to a hard limit, but not to a soft one
		s, low, high := shared([]int{2}, 3, 4, hard), make([]float64, 3), make([]float64, 3)
		got := corrected(s, 0, 0)
		if !floats.EqualApprox(got[:2], []float64{kept, kept}, 1e-8) {
			t.Errorf("the target is %v", got)
		}
		if gaveWay := s.About(got, low, high); gaveWay != (hard == 3) || !(slices.Max(low) < 0 && slices.Min(high) > 0) {
			t.Errorf("with %d hard limits, gave way: %v, and the bounds are %v to %v", hard, gaveWay, low, high)
		}
	}
}

// One input moves two signals opposite ways. No input brings the first within its limit, and the second can keep its own.
func TestALimitThatCanBeKeptIsNotTradedForOneThatCannot(t *testing.T) {
	rule := &Rule{
		Slopes: [][]float64{{1}, {1}, {-1}}, Levels: []int{1},
		Low: []float64{-1, -1, -1}, High: []float64{1, 1, 0.5}, Spans: []float64{2, 2, 1.5}, OnInputs: 1, Hard: 3,
	}
	s := rule.NewSolver()
	if s.Solve([]float64{0, 5, 0}); !(math.Abs(s.Correction[0]+0.5) <= 1e-9) {
		t.Errorf("δ is %v, want -0.5", s.Correction)
	}
}
