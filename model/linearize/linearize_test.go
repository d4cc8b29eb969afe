package linearize

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// plantOf has free states and spare inputs, without limits, and the goal that every rate is 0.
func plantOf(states int, start []float64, f func(v []float64) []float64) (*Plant, []Goal) {
	p := &Plant{States: states, Results: len(f(start))}
	p.Evaluate = func(point, results []float64) error { copy(results, f(point)); return nil }
	var goals []Goal
	for j, value := range start {
		v := Variable{Start: value, Min: math.Inf(-1), Max: math.Inf(1), Freedom: Spare}
		if j < states {
			v.Freedom, goals = Free, append(goals, Goal{Result: j})
		}
		p.Variables = append(p.Variables, v)
	}
	return p, goals
}

// reactor is that of Rawlings and Mayne, example 1.11: c, T and h, then Tc and F.
func reactor(v []float64) []float64 {
	const area = math.Pi * 0.219 * 0.219
	k := 7.2e10 * v[0] * math.Exp(-8750/v[1])
	return []float64{
		0.1*(1-v[0])/(area*v[2]) - k,
		0.1*(350-v[1])/(area*v[2]) + 50000*k/239 + 2*54.94*(v[3]-v[1])/(0.219*239),
		(0.1 - v[4]) / area,
	}
}

func pendulum(v []float64) []float64 { return []float64{v[1], v[2] - math.Sin(v[0]), 2 * v[0]} }

// magnet has a gap and a current, and no rest at a voltage of 0.
func magnet(v []float64) []float64 {
	return []float64{8 - 0.0008*v[1]*v[1]/(v[0]*v[0]), 20 * (v[2] - 10*v[1])}
}

func TestEquilibria(t *testing.T) {
	scalar := func(f func(x, u float64) float64) func([]float64) []float64 {
		return func(v []float64) []float64 { return []float64{f(v[0], v[1])} }
	}
	for name, c := range map[string]struct {
		states      int
		start, want []float64
		f           func([]float64) []float64
		held        []int
		goals       []Goal
	}{
		"a level stays":     {states: 3, f: reactor, start: []float64{0.9, 320, 0.659, 300, 0.1}, want: []float64{0.87782519, 324.49661, 0.659, 300, 0.1}},
		"one input gives":   {states: 3, f: reactor, start: []float64{0.9, 320, 0.659, 300, 0.12}, want: []float64{0.87782519, 324.49661, 0.659, 300, 0.1}},
		"upright":           {states: 2, f: pendulum, start: []float64{2.8, 1, 0}, want: []float64{math.Pi, 0, 0}},
		"a state is held":   {states: 2, f: pendulum, start: []float64{0.5, 0, 0}, held: []int{0}, want: []float64{0.5, 0, math.Sin(0.5)}},
		"an output is held": {states: 2, f: pendulum, start: []float64{0, 0, 0}, goals: []Goal{{2, 1}}, want: []float64{0.5, 0, math.Sin(0.5)}},
		"an empty tank":     {states: 1, f: scalar(func(x, u float64) float64 { return u - math.Sqrt(x) }), start: []float64{0, 3}, want: []float64{9, 3}},
		"no slope at first": {states: 1, f: scalar(func(x, u float64) float64 { return u - math.Pow(max(x-1, 0), 3) }), start: []float64{0, 8}, want: []float64{3, 8}},
		"far away":          {states: 1, f: scalar(func(x, u float64) float64 { return u - x*1e-7 }), start: []float64{0, 1}, want: []float64{1e7, 1}},
		"a dead zone":       {states: 1, f: scalar(func(x, u float64) float64 { return max(u-0.2, 0) - x }), start: []float64{1, 0}, held: []int{0}, want: []float64{1, 1.2}},
		"a propeller":       {states: 1, f: scalar(func(_, u float64) float64 { return 1e-4*u*u - 9 }), start: []float64{1, 0}, want: []float64{1, 300}},
		"a magnet":          {states: 2, f: magnet, start: []float64{0.01, 0.5, 0}, want: []float64{0.005, 0.5, 5}},
		"very small":        {states: 1, f: scalar(func(x, u float64) float64 { return u - x*1e8 }), start: []float64{0, 1}, want: []float64{1e-8, 1}},
	} {
		p, goals := plantOf(c.states, c.start, c.f)
		for _, j := range c.held {
			p.Variables[j].Freedom = Held
		}
		rest, err := p.Equilibrium(append(goals, c.goals...))
		near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-8*math.Abs(b) }
		if err != nil || !rest.Found || !(rest.Residual <= 1e-12) || !floats.EqualFunc(rest.Point, c.want, near) {
			t.Errorf("%s: %+v, %v", name, rest, err)
		}
	}
}

func TestRoundingInASampledPlantMovesNoState(t *testing.T) {
	const period = 1e-3
	p, goals := plantOf(2, []float64{300.1, 1.4, 0}, func(v []float64) []float64 {
		return []float64{(v[0] + period*v[1] - v[0]) / period, v[2]}
	})
	p.Period = period
	if rest, err := p.Equilibrium(goals); err != nil || !rest.Found || rest.Point[0] != 300.1 || !(math.Abs(rest.Point[1]) <= 1e-9) {
		t.Errorf("%+v, %v", rest, err)
	}
}

func TestTooMuchTorque(t *testing.T) {
	p, goals := plantOf(2, []float64{0, 0, 1.5}, pendulum)
	if rest, err := p.Equilibrium(goals); err != nil || !rest.Found || !(math.Abs(math.Sin(rest.Point[0])-rest.Point[2]) <= 1e-12) {
		t.Errorf("with the torque free: %+v, %v", rest, err)
	}
	p.Variables[2].Freedom = Held
	if rest, err := p.Equilibrium(goals); err != nil || rest.Found || rest.Worst.Result != 1 || rest.Point[2] != 1.5 {
		t.Errorf("with the torque held: %+v, %v", rest, err)
	}
}

func TestAnEquilibriumPastALimitIsNone(t *testing.T) {
	p, goals := plantOf(2, []float64{0.5, 0, 0}, pendulum)
	p.Variables[0].Freedom, p.Variables[2].Max = Held, 0.4
	if rest, err := p.Equilibrium(goals); err != nil || rest.Found || !(rest.Point[2] <= 0.4) {
		t.Errorf("%+v, %v", rest, err)
	}
}

func TestAFailureEndsTheSearch(t *testing.T) {
	p, goals := plantOf(2, []float64{0.5, 0, 0}, pendulum)
	broken, evaluate, calls := errors.New("broken"), p.Evaluate, 0
	p.Evaluate = func(point, results []float64) error {
		if calls++; calls > 10 {
			return broken
		}
		return evaluate(point, results)
	}
	if _, err := p.Equilibrium(goals); !errors.Is(err, broken) || calls != 11 {
		t.Errorf("%v after %d calls", err, calls)
	}
}

func TestSlopesOfSmoothFunctions(t *testing.T) {
	for name, c := range map[string]struct {
		f               func(float64) float64
		x, want, within float64
	}{
		"Arrhenius":       {func(x float64) float64 { return math.Exp(-8750 / x) }, 324, math.Exp(-8750.0/324) * 8750 / 324 / 324, 1e-10},
		"a fine scale":    {func(x float64) float64 { return math.Tanh(1e5 * x) }, 0, 1e5, 1e-7},
		"a large offset":  {func(x float64) float64 { return 1e6 + math.Sin(x) }, 0, 1, 1e-7},
		"a corner nearby": {func(x float64) float64 { return min(x, 1.001) }, 1, 1, 1e-12},
		"an edge nearby":  {math.Sqrt, 1e-6, 500, 1e-7},
		"one side only":   {func(x float64) float64 { return math.Exp(math.Sqrt(x) * math.Sqrt(x)) }, 0, 1, 1e-7},
		"a minimum":       {math.Cos, 0, 0, 0},
	} {
		p, _ := plantOf(1, []float64{c.x, 0}, func(v []float64) []float64 { return []float64{c.f(v[0]) * (1 + v[1])} })
		s, err := p.Differentiate([]float64{c.x, 0})
		if err != nil || !(math.Abs(s.Values[0][0]-c.want) <= c.within*c.want) || s.Rough() != nil {
			t.Errorf("%s: %+v, want %v: %v", name, s, c.want, err)
		}
	}
}

func TestWhatIsNotSmoothIsNamed(t *testing.T) {
	for name, f := range map[string]func(float64) float64{
		"a corner": math.Abs, "a jump": math.Floor, "no finite slope": math.Sqrt,
	} {
		p, _ := plantOf(1, []float64{0, 0}, func(v []float64) []float64 { return []float64{v[0] + f(v[1])} })
		if s, err := p.Differentiate([]float64{0, 0}); err != nil || !slices.Equal(s.Rough(), []int{1}) {
			t.Errorf("%s: %+v, %v", name, s, err)
		}
	}
}

func TestWrongSlopesDisagree(t *testing.T) {
	p, _ := plantOf(2, []float64{0, 0, 0}, pendulum)
	s, _ := p.Differentiate([]float64{0, 0, 0})
	given := [][]float64{{0, 1, 0}, {-1, 0, 1}, {2, 0, 0}}
	if columns := s.Disagreeing(given); columns != nil {
		t.Error(columns)
	}
	given[1][2], given[0][0] = 1.01, math.NaN()
	if columns := s.Disagreeing(given); !slices.Equal(columns, []int{0, 2}) {
		t.Error(columns)
	}
}

func TestModes(t *testing.T) {
	for name, c := range map[string]struct {
		A, B        [][]float64
		all, hidden []complex128
	}{
		"a chain":        {[][]float64{{0, 1}, {0, 0}}, [][]float64{{0}, {1e-9}}, []complex128{0, 0}, nil},
		"its wrong end":  {[][]float64{{0, 1}, {0, 0}}, [][]float64{{1}, {0}}, []complex128{0, 0}, []complex128{0}},
		"twins":          {[][]float64{{2, 0}, {0, 2}}, [][]float64{{1}, {3}}, []complex128{2, 2}, []complex128{2}},
		"stiff":          {[][]float64{{-1e9, 0}, {1, -1}}, [][]float64{{1}, {0}}, []complex128{-1, -1e9}, nil},
		"an oscillation": {[][]float64{{0, 1, 0}, {-4, 0, 0}, {1, 0, -1}}, [][]float64{{0}, {0}, {1}}, []complex128{2i, -2i, -1}, []complex128{2i, -2i}},
	} {
		all, hidden := Modes(c.A, c.B, []float64{1, 1, 1})
		near := func(a, b complex128) bool { return cmplx.Abs(a-b) < 1e-9*(1+cmplx.Abs(b)) }
		if !slices.EqualFunc(all, c.all, near) || !slices.EqualFunc(hidden, c.hidden, near) {
			t.Errorf("%s: %v, of which hidden %v", name, all, hidden)
		}
	}
}

func TestAPressureInPascalHidesNoMode(t *testing.T) {
	cylinder := [][]float64{{0, 1, 0}, {-200, -5, 1e-5}, {0, -1e9, -1}}
	if all, hidden := Modes(cylinder, [][]float64{{0}, {0}, {4e8}}, []float64{1, 1, 1}); len(all) != 3 || hidden != nil {
		t.Errorf("%v, of which hidden %v", all, hidden)
	}
}

func TestChangeStates(t *testing.T) {
	jacobian := [][]float64{{0, 1, 0}, {-4, -1, 3}, {1, 0, 5}}
	got, err := ChangeStates(jacobian, [][]float64{{0, 2}, {1, 0}}, []float64{1, 1})
	if want := []float64{-1, -8, 6, 0.5, 0, 0, 0, 1, 5}; err != nil || !floats.EqualApprox(slices.Concat(got...), want, 1e-14) {
		t.Error(got, err)
	}
	if _, err := ChangeStates(jacobian, [][]float64{{1, 2}, {2, 4}}, []float64{1, 1}); err == nil {
		t.Error("dependent states were accepted")
	}
}
