package main

import (
	"errors"
	"slices"
	"time"

	"pwq/controller"
)

const (
	slow = 10 * time.Microsecond
	// A slow step is taken so many times in all, and more often while it would be the worst.
	timings, timingsOfWorst = 3, 7
)

// tally sums up steps. Its times are in seconds.
type tally struct {
	Steps, Fallbacks, Recoveries int
	Mean, Worst                  float64
}

func (t *tally) add(took time.Duration, status controller.Status) {
	t.Steps++
	t.Mean, t.Worst = t.Mean+(took.Seconds()-t.Mean)/float64(t.Steps), max(t.Worst, took.Seconds())
	if status == controller.Fallback {
		t.Fallbacks++
	} else if status != controller.OK {
		t.Recoveries++
	}
}

// stopwatch is a controller that times its steps into a tally.
type stopwatch struct {
	*controller.Controller
	into  *tally
	saved []byte
	err   error // the first replay that failed
}

func newStopwatch(program *controller.Program) *stopwatch {
	c := program.NewController()
	return &stopwatch{Controller: c, saved: make([]byte, c.StateSize())}
}

// Step counts the least time of a slow step's replays from the state saved before it.
func (s *stopwatch) Step(x, u []float64) controller.Status {
	saved := s.saved[:s.SaveState(s.saved)]
	took, status := s.timeStep(x, u)
	first := slices.Clone(u)
	for count := 1; s.err == nil && s.inDoubt(took, count); count++ {
		s.err = s.RestoreState(saved)
		again, same := s.timeStep(x, u)
		if took = min(took, again); s.err == nil && (same != status || !slices.Equal(u, first)) {
			s.err = errors.New("a step replayed from its saved state gave another move")
		}
	}
	s.into.add(took, status)
	return status
}

func (s *stopwatch) inDoubt(took time.Duration, count int) bool {
	return took > slow && count < timings || took.Seconds() > s.into.Worst && count < timingsOfWorst
}

func (s *stopwatch) timeStep(x, u []float64) (time.Duration, controller.Status) {
	began := time.Now()
	status := s.Controller.Step(x, u)
	return time.Since(began), status
}
