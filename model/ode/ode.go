// Package ode integrates dx/dt = f(t, x), stiff or not, to a tolerance, and stops where an event indicator
// changes its sign.
//
// The method is Radau IIA of order 5 (Hairer and Wanner, Solving Ordinary Differential Equations II, section
// IV.8). It has no history to lose, so an input that jumps at every sample costs nothing extra.
package ode

import (
	"errors"
	"fmt"
	"math"
)

// System is a set of differential equations. Its methods may be called at any time within the present step.
type System interface {
	Derivatives(t float64, x, dx []float64) error
	// Indicators gives numbers that pass between z > 0 and z ≤ 0 at an event.
	Indicators(t float64, x, z []float64) error
}

// ErrRejected is what Derivatives wraps to ask for a shorter step. A derivative that is not finite does the same.
var ErrRejected = errors.New("the equations have no value there")

const epsilon = 0x1p-52

// Solver follows one solution. Between steps the caller may change Time, X, Nominal and the equations
// themselves, and then calls Restart.
type Solver struct {
	Time    float64
	X       []float64
	Nominal []float64 // a state's error is held to the tolerance times (|x| + Nominal/100)

	system System
	method *radau
	size   float64 // proposed for the next step; 0 before the first

	before, z, point []float64 // the indicators at Time, and scratch space
}

// New returns a solver at time 0 and x = 0, with nominal values of 1.
func New(system System, states, indicators int, tolerance float64) *Solver {
	s := &Solver{
		X: make([]float64, states), Nominal: make([]float64, states), point: make([]float64, states),
		before: make([]float64, indicators), z: make([]float64, indicators),
		system: system, method: newRadau(system, states, tolerance),
	}
	for i := range s.Nominal {
		s.Nominal[i] = 1
	}
	return s
}

// Restart takes the signs of the indicators from which the next event is told.
func (s *Solver) Restart() error {
	if len(s.before) == 0 {
		return nil
	}
	return s.system.Indicators(s.Time, s.X, s.before)
}

// Step takes one step towards a later time, which it reaches exactly or not at all. If an indicator changes
// its sign, the step ends just after the change, and event is true.
func (s *Solver) Step(end float64) (event bool, err error) {
	size, err := s.accurateStep(end - s.Time)
	if err != nil {
		return false, err
	}
	share, event, err := s.firstEvent(size)
	if err != nil {
		return false, err
	}
	s.method.interpolate(share, s.X, s.X)
	if share == 1 && size == end-s.Time {
		s.Time = end
	} else {
		s.Time = min(s.Time+share*size, end)
	}
	if event {
		// A short step next, or an indicator that turns straight back could do so unseen.
		s.size = max(size*1e-4, 100*s.resolution())
	}
	return event, nil
}

// resolution is the shortest step that the time can tell from none.
func (s *Solver) resolution() float64 { return max(8*epsilon*math.Abs(s.Time), 1e-30) }

// accurateStep leaves in the method a step that keeps the tolerance, and returns its size.
func (s *Solver) accurateStep(span float64) (size float64, err error) {
	if len(s.X) == 0 || span <= s.resolution() {
		s.method.standStill()
		return span, nil
	}
	if err := s.method.begin(s.Time, s.X, s.Nominal); err != nil {
		return 0, err
	}
	if s.size == 0 {
		s.size = span
	}
	for retry := false; s.size > s.resolution(); retry = true {
		// Equal steps to the end let the method keep its factors.
		if size = span; s.size < span {
			size = (s.Time + span/math.Ceil(span/s.size)) - s.Time
		}
		excess, err := s.method.attempt(size, retry)
		if errors.Is(err, ErrRejected) {
			s.size = size / 4
			continue
		} else if err != nil {
			return 0, err
		}
		change := min(max(0.9/math.Sqrt(math.Sqrt(excess)), 0.1), 8)
		switch {
		case excess > 1:
			s.size = size * change
			continue
		case change < 1 || change > 1.2 && !retry && size*change > s.size:
			s.size = size * change
		}
		return size, nil
	}
	s.size = 0
	return 0, fmt.Errorf("at time %.9g no step is short enough to keep the tolerance: the solution may end there, or grow without bound", s.Time)
}
