// Package stopwatch times each step of a controller on the wall clock.
package stopwatch

import (
	"errors"
	"slices"
	"time"

	"pwq/controller"
)

// Times sums up steps. It is in seconds.
type Times struct {
	Mean       float64 `json:"mean"`
	Worst      float64 `json:"worst"`
	First      float64 `json:"first"` // the worst of the first steps, which no budget bounds and Worst leaves out
	SampleTime float64 `json:"sample_time"`

	Steps      int `json:"steps"`
	Fallbacks  int `json:"fallbacks"`
	Recoveries int `json:"recoveries"` // steps with the status infeasible or unverified
}

func (t *Times) add(took time.Duration, status controller.Status) {
	t.Steps++
	t.Mean += (took.Seconds() - t.Mean) / float64(t.Steps)
	if status == controller.Fallback {
		t.Fallbacks++
	} else if status != controller.OK {
		t.Recoveries++
	}
}

// A step that is slow is timed several times, and more often while it would be the worst, within a limit on the time
// that this takes.
const (
	slow                    = 10 * time.Microsecond
	timings, timingsOfWorst = 3, 7
	mostForOneStep          = 500 * time.Millisecond
)

// Controller is a controller that times its own steps.
type Controller struct {
	controller.Loop
	Times *Times // takes the steps, and may be replaced between two of them

	sampleTime float64
	clock      func() time.Duration
	overhead   time.Duration // of reading the clock
	saved      []byte
	err        error
	started    bool

	setpoint, disturbance []float64
}

// New returns a controller of the program, with empty Times.
func New(program controller.Source) *Controller {
	origin := time.Now()
	return withClock(program, func() time.Duration { return time.Since(origin) })
}

func withClock(program controller.Source, clock func() time.Duration) *Controller {
	c := &Controller{Loop: program.NewLoop(), Times: new(Times), sampleTime: program.SampleTime(), clock: clock, overhead: time.Hour}
	c.saved = make([]byte, c.StateSize())
	for range 100 {
		began := clock()
		c.overhead = min(c.overhead, clock()-began)
	}
	return c
}

// SetSetpoint keeps the setpoints for the following steps, whose time includes setting them.
func (c *Controller) SetSetpoint(r []float64) { c.setpoint = append(c.setpoint[:0], r...) }

// SetDisturbance does the same for the measured disturbances.
func (c *Controller) SetDisturbance(d []float64) { c.disturbance = append(c.disturbance[:0], d...) }

// Step replays a slow step from the state saved before it, and counts the least of its times. That leaves out the
// operating system's interruptions, and also the cost of cold caches.
func (c *Controller) Step(x, u []float64) controller.Status {
	saved := c.saved[:c.SaveState(c.saved)]
	took, status := c.timeStep(x, u)
	for count := 1; c.err == nil && c.inDoubt(took, count); count++ {
		if c.err = c.RestoreState(saved); c.err != nil {
			break
		}
		move := slices.Clone(u)
		again, replayed := c.timeStep(x, u)
		if took = min(took, again); replayed != status || !slices.Equal(u, move) {
			c.err = errors.New("a step replayed from its saved state gave another move")
		}
	}
	c.Times.SampleTime = c.sampleTime
	c.Times.add(took, status)
	*c.worst() = max(*c.worst(), took.Seconds())
	c.started = true
	return status
}

// Reset starts another run.
func (c *Controller) Reset() {
	c.Loop.Reset()
	c.started = false
}

// worst returns the figure that the present step counts towards.
func (c *Controller) worst() *float64 {
	if c.started {
		return &c.Times.Worst
	}
	return &c.Times.First
}

// Err reports a replay that failed. From then on each step is timed only once.
func (c *Controller) Err() error { return c.err }

func (c *Controller) inDoubt(took time.Duration, count int) bool {
	affordable := took*time.Duration(count) < mostForOneStep
	return affordable && (took > slow && count < timings || took.Seconds() > *c.worst() && count < timingsOfWorst)
}

func (c *Controller) timeStep(x, u []float64) (time.Duration, controller.Status) {
	began := c.clock()
	if c.setpoint != nil {
		c.Loop.SetSetpoint(c.setpoint)
	}
	if c.disturbance != nil {
		c.Loop.SetDisturbance(c.disturbance)
	}
	status := c.Loop.Step(x, u)
	return max(c.clock()-began-c.overhead, time.Nanosecond), status
}
