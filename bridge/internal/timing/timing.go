// Package timing measures how long a controller's guarded step takes on this machine.
package timing

import (
	"context"
	"errors"
	"time"

	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/simulate"
)

// Times is in seconds.
type Times struct {
	Mean       float64 `json:"mean"`
	Worst      float64 `json:"worst"`
	SampleTime float64 `json:"sample_time"`

	Steps      int `json:"steps"`
	Fallbacks  int `json:"fallbacks"`
	Recoveries int `json:"recoveries"` // steps with the status infeasible or unverified
}

const (
	budget   = time.Second
	mostRuns = 64
	// retimings is how often a slow step is repeated at most.
	retimings = 4
)

// Measure times the steps of closed loops on the model, for about a second at most.
func Measure(ctx context.Context, file *ctlfile.File) (Times, error) {
	program, err := file.Program()
	if err != nil {
		return Times{}, err
	}
	watch := newStopwatch(program.NewController(), monotonic())
	trials, err := newTrials(ctx, file, program)
	if err != nil {
		return Times{}, err
	}
	for run, began := 0, time.Now(); run < mostRuns && (watch.Steps == 0 || time.Since(began) < budget); run++ {
		options := trials.draw(ctx, run)
		watch.Reset()
		// A slow run gives way to others.
		brief, cancel := context.WithTimeout(ctx, budget/8)
		_, err := simulate.RunController(brief, file, watch, options)
		if cancel(); err != nil && !errors.Is(err, context.DeadlineExceeded) {
			return Times{}, err
		}
	}
	watch.SampleTime = file.Problem.SampleTime
	return watch.Times, ctx.Err()
}

func monotonic() func() time.Duration {
	origin := time.Now()
	return func() time.Duration { return time.Since(origin) }
}

// stopwatch is a controller that times its own steps.
type stopwatch struct {
	*controller.Controller
	Times
	clock    func() time.Duration
	overhead time.Duration // of reading the clock
	saved    []byte

	setpoint, disturbance []float64 // to be set as part of the next step
}

func (s *stopwatch) SetSetpoint(r []float64)    { s.setpoint = r }
func (s *stopwatch) SetDisturbance(d []float64) { s.disturbance = d }

func newStopwatch(c *controller.Controller, clock func() time.Duration) *stopwatch {
	s := &stopwatch{Controller: c, clock: clock, overhead: time.Hour, saved: make([]byte, c.StateSize())}
	for range 100 {
		began := clock()
		s.overhead = min(s.overhead, clock()-began)
	}
	return s
}

// Step repeats a step that seems slow from the state saved before it, and counts the least of its times,
// since the rest is the scheduler's doing.
func (s *stopwatch) Step(x, u []float64) controller.Status {
	saved := s.saved[:s.SaveState(s.saved)]
	status, took := s.timeStep(x, u)
	for again := 0; again < retimings && s.seemsSlow(took, again) && s.RestoreState(saved) == nil; again++ {
		_, repeated := s.timeStep(x, u)
		took = min(took, repeated)
	}
	s.Steps++
	s.Mean, s.Worst = s.Mean+(took-s.Mean)/float64(s.Steps), max(s.Worst, took)
	if status == controller.Fallback {
		s.Fallbacks++
	} else if status != controller.OK {
		s.Recoveries++
	}
	return status
}

func (s *stopwatch) seemsSlow(took float64, repeats int) bool {
	affordable := took*float64(repeats+1) < budget.Seconds()/2
	return affordable && (took > s.Worst || repeats == 0 && took > 20*s.Mean)
}

func (s *stopwatch) timeStep(x, u []float64) (status controller.Status, seconds float64) {
	began := s.clock()
	if s.setpoint != nil {
		s.Controller.SetSetpoint(s.setpoint)
	}
	if s.disturbance != nil {
		s.Controller.SetDisturbance(s.disturbance)
	}
	status = s.Controller.Step(x, u)
	return status, max(s.clock()-began-s.overhead, time.Nanosecond).Seconds()
}
