package ode

import (
	"errors"
	"math"
	"strings"
	"testing"
)

// equations is a System that counts its evaluations.
type equations struct {
	slope     func(t float64, x, dx []float64)
	indicator func(t float64, x []float64) float64
	failure   error
	calls     int
}

func (e *equations) Derivatives(t float64, x, dx []float64) error {
	e.calls++
	e.slope(t, x, dx)
	return e.failure
}

func (e *equations) Indicators(t float64, x, z []float64) error {
	z[0] = e.indicator(t, x)
	return nil
}

func start(e *equations, tolerance float64, x ...float64) *Solver {
	indicators := 0
	if e.indicator != nil {
		indicators = 1
	}
	s := New(e, len(x), indicators, tolerance)
	copy(s.X, x)
	s.Restart()
	return s
}

// run integrates to a time, and calls handle at each event.
func run(s *Solver, end float64, handle func()) error {
	for s.Time < end {
		event, err := s.Step(end)
		if err != nil {
			return err
		}
		if event {
			handle()
			s.Restart()
		}
	}
	return nil
}

func TestTheErrorFollowsTheTolerance(t *testing.T) {
	for _, tolerance := range []float64{1e-3, 1e-6, 1e-9, 1e-12} {
		s := start(&equations{slope: func(_ float64, x, dx []float64) { dx[0], dx[1] = x[1], -x[0] }}, tolerance, 1, 0)
		err := run(s, 20, nil)
		if miss := math.Hypot(s.X[0]-math.Cos(20), s.X[1]+math.Sin(20)); err != nil || !(miss <= tolerance) || s.Time != 20 {
			t.Errorf("tolerance %g: missed by %g at time %v: %v", tolerance, miss, s.Time, err)
		}
	}
}

func TestStiffnessCostsNothing(t *testing.T) {
	for _, rate := range []float64{1, 1e4, 1e8, 1e12} {
		e := &equations{slope: func(t float64, x, dx []float64) { dx[0] = -rate*(x[0]-math.Sin(t)) + math.Cos(t) }}
		s := start(e, 1e-6, 1)
		err := run(s, 10, nil)
		if miss := s.X[0] - math.Sin(10) - math.Exp(-10*rate); err != nil || !(math.Abs(miss) <= 1e-6) || e.calls > 2000 {
			t.Errorf("rate %g: missed by %g after %d evaluations: %v", rate, miss, e.calls, err)
		}
	}
}

// The values at time 40 are those of SciPy's LSODA at a tolerance of 1e-12.
func TestRobertsonsReactions(t *testing.T) {
	e := &equations{slope: func(_ float64, x, dx []float64) {
		dx[0], dx[2] = -0.04*x[0]+1e4*x[1]*x[2], 3e7*x[1]*x[1]
		dx[1] = -dx[0] - dx[2]
	}}
	s := start(e, 1e-7, 1, 0, 0)
	s.Nominal[1] = 1e-5
	if err := run(s, 40, nil); err != nil || e.calls > 3000 {
		t.Fatal(err, e.calls)
	}
	for i, want := range []float64{0.71582706872, 9.1855347646e-6, 0.28416374575} {
		if !(math.Abs(s.X[i]/want-1) <= 1e-7) {
			t.Errorf("x[%d] = %v, want %v", i, s.X[i], want)
		}
	}
}

func TestEquationsThatJumpBetweenSteps(t *testing.T) {
	var rate, input, exact float64
	s := start(&equations{slope: func(_ float64, x, dx []float64) { dx[0] = rate * (input - x[0]) }}, 1e-7, 0)
	for k := range 200 {
		rate, input = []float64{1e9, 1e9, 2, 300, 0.1}[k%5], math.Sin(float64(k*k))
		exact = input + (exact-input)*math.Exp(-0.1*rate)
		if err := run(s, float64(k+1)/10, nil); err != nil || !(math.Abs(s.X[0]-exact) <= 1e-6) {
			t.Fatalf("sample %d: %v, want %v: %v", k, s.X[0], exact, err)
		}
	}
}

func TestEveryBounceIsFound(t *testing.T) {
	s := start(&equations{
		slope:     func(_ float64, x, dx []float64) { dx[0], dx[1] = x[1], -2 },
		indicator: func(_ float64, x []float64) float64 { return x[0] },
	}, 1e-6, 1, 0)
	bounces := 0
	err := run(s, 2.999, func() {
		if s.X[1] < 0 {
			if want := 3 - 2*math.Pow(0.5, float64(bounces)); !(math.Abs(s.Time-want) <= 1e-8) {
				t.Errorf("bounce %d at %v, want %v", bounces, s.Time, want)
			}
			s.X[1] *= -0.5
			bounces++
		}
	})
	if err != nil || bounces != 11 {
		t.Errorf("%d bounces: %v", bounces, err)
	}
}

func TestEventsWithoutStatesAndTwiceInAStep(t *testing.T) {
	s := start(&equations{indicator: func(t float64, _ []float64) float64 { return (t - 0.5) * (t - 0.7) }}, 1e-6)
	var times []float64
	if err := run(s, 1, func() { times = append(times, s.Time) }); err != nil || len(times) != 2 || !(math.Abs(times[0]-0.5)+math.Abs(times[1]-0.7) <= 1e-11) {
		t.Errorf("events at %v: %v", times, err)
	}
}

func TestAStepOutOfTheDomainIsShortened(t *testing.T) {
	s := start(&equations{slope: func(_ float64, x, dx []float64) { dx[0] = -math.Sqrt(x[0]) }}, 1e-8, 1)
	if err := run(s, 1.99, nil); err != nil || !(math.Abs(s.X[0]-0.005*0.005) <= 1e-9) {
		t.Error(s.X, err)
	}
}

func TestFailuresAreReported(t *testing.T) {
	e := &equations{slope: func(_ float64, x, dx []float64) { dx[0] = x[0] * x[0] }}
	s := start(e, 1e-6, 1)
	if err := run(s, 2, nil); err == nil || !strings.Contains(err.Error(), "without bound") || !(math.Abs(s.Time-1) <= 1e-5) {
		t.Errorf("at time %v: %v", s.Time, err)
	}
	e.failure = errors.New("broken")
	if err := run(start(e, 1e-6, 1), 2, nil); !errors.Is(err, e.failure) {
		t.Error(err)
	}
}
