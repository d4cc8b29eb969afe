// Package controller is the step: the network's policy behind a guard. Nothing in it allocates after
// NewController, reads a file or prints.
package controller

import (
	"fmt"
	"math"
	"slices"

	"pwq/controller/internal/track"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/mpc"
	"pwq/controller/policy"
)

// Status says how a step's move was reached. The numbers are those of the C ABI.
type Status int

// The statuses of a step.
const (
	OK         Status = 0 // the network's move, or LQR where that is optimal
	Fallback   Status = 1 // the first move of an optimal or verified plan
	Infeasible Status = 2 // no plan keeps the state limits; the move starts the best plan with them made soft
	Unverified Status = 3 // no plan within the longest horizon reaches O∞; the move is as for Infeasible
)

func (s Status) String() string {
	if s < OK || s > Unverified {
		return fmt.Sprintf("status %d", int(s))
	}
	return [...]string{"ok", "fallback", "infeasible", "unverified"}[s]
}

// Frame relates the caller's absolute values to the scaled deviations in which a System is written:
// absolute = Origin + Scale·scaled. The scales are powers of two, so scaling rounds nothing.
type Frame struct{ Origin, Scale []float64 }

// Design is everything that a Program is built from. System, Network and Successor are in scaled deviations.
type Design struct {
	System     *lq.System
	Network    lq.Network
	Successor  lq.Rows // the set C
	MaxHorizon int
	SampleTime float64

	// ProvedLevel bounds J on a set from which the policy is proved to settle: the states within the limits and
	// C that have J ≤ ProvedLevel. It is +Inf for no bound and 0 where nothing is proved.
	ProvedLevel float64
	// Recoverable is true where C holds every recoverable state, and all state limits.
	Recoverable bool
	Haven       lq.Haven

	States, Inputs Frame
	UMin, UMax     []float64 // absolute, so that no rounding takes a move past them

	// Tracking is nil for the bare core, which takes neither setpoints nor other input limits.
	Tracking *Tracking
	Law      Law
	// Identity ties saved states to this controller, unless it is 0.
	Identity uint32
}

// Program is the read-only data of a controller, shared by any number of Controllers.
type Program struct {
	design         Design
	states, inputs int
	overScale      []float64
	policy, moving *policy.Program // see core
	exact          *mpc.Program
	guard          guardProgram
	tracker        *track.Program
}

// NewProgram takes every product that a step needs.
func NewProgram(design Design) *Program {
	p := &Program{design: design, guard: newGuardProgram(&design)}
	p.states, p.inputs = design.System.Sizes()
	p.policy = policy.NewProgram(design.System, design.Network, design.Successor)
	if p.moving = p.policy; design.Recoverable {
		p.moving = policy.NewProgram(design.System, design.Network, design.System.StateRows)
	}
	p.exact = mpc.NewProgram(design.System, design.MaxHorizon)
	for _, scale := range design.States.Scale {
		p.overScale = append(p.overScale, 1/scale)
	}
	if design.Tracking != nil {
		p.tracker = track.NewProgram(design.Tracking, matrix.Scale(-1, design.System.K))
	}
	return p
}

// Sizes returns the lengths of what Step takes and gives. Without an observer the measurements are the states.
func (p *Program) Sizes() (measurements, inputs int) { return p.Counts().Measurements, p.inputs }

// Design returns what the program was built from. Its tables are shared, and must not be changed.
func (p *Program) Design() Design { return p.design }

// SampleTime returns the seconds between two steps.
func (p *Program) SampleTime() float64 { return p.design.SampleTime }

// Controller is one running loop, for one goroutine at a time.
type Controller struct {
	program  *Program
	core     core
	scratch  []float64
	backup   []byte // the state before RestoreState
	identity uint32 // the design's, or 0 in a run that goes on from an older saved state

	tracker *track.Tracker
	tracks  bool         // steps go through the tracker, which a plain regulator bypasses
	safe    lq.Invariant // O∞ within the tracker's bounds

	theta, low, high []float64 // for the bare core with parameters, and for saving moved bounds
}

// NewController reserves all the workspace that its steps will use. The guard is on, with Algorithm 2.
func (p *Program) NewController() *Controller {
	c := &Controller{program: p, core: newCore(p), scratch: make([]float64, p.states), identity: p.design.Identity}
	if p.tracker != nil {
		c.tracker, c.tracks = p.tracker.NewTracker(), !p.tracker.Idle
		c.safe = p.design.System.Safe.Copy()
		c.safe.Move(c.tracker.Low, c.tracker.High)
	}
	if parameters := p.design.System.Parameters(); parameters > 0 || p.tracker != nil {
		rows := len(p.guard.designed.Low)
		c.theta, c.low, c.high = make([]float64, parameters), make([]float64, rows), make([]float64, rows)
	}
	return c
}

// Step writes to u the move for the measurement x. Both are absolute and have the lengths of Sizes, x is finite,
// and they may overlap. The move is always finite and within the input limits.
func (c *Controller) Step(x, u []float64) Status {
	p, w := c.program, &c.core
	if c.tracks {
		return c.track(x, u)
	}
	if len(c.theta) > 0 {
		c.shift(x[p.states:])
	}
	p.deviation(w.X, x)
	var status Status
	if w.guarded { // core.Step, less a call
		status = w.guard.step()
	} else {
		status = w.guard.stepUnguarded()
	}
	design := &p.design
	for j, move := range w.U {
		if move-move != 0 {
			move, w.U[j] = 0, 0
		}
		value := design.Inputs.Origin[j] + design.Inputs.Scale[j]*move
		if value < design.UMin[j] {
			value = design.UMin[j]
		} else if value > design.UMax[j] {
			value = design.UMax[j]
		}
		u[j] = value
	}
	return status
}

// shift moves the bounds by the parameters θ, which follow the state where design runs the bare core.
func (c *Controller) shift(theta []float64) {
	if p := c.program; !slices.Equal(theta, c.theta) {
		copy(c.theta, theta)
		p.guard.designed.Shift(c.low, c.high, p.design.System.Shifts, theta)
		c.core.Move(c.low, c.high, theta)
	}
}

// farthest bounds a scaled state, so that no product with it overflows.
const farthest = 1e200

// deviation writes x in scaled deviations. A state beyond farthest is drawn in along its own direction.
func (p *Program) deviation(scaled, x []float64) {
	origin, overScale, size := p.design.States.Origin[:len(scaled)], p.overScale[:len(scaled)], 0.0
	for i, value := range x[:len(scaled)] {
		scaled[i] = (value - origin[i]) * overScale[i]
		size += math.Abs(scaled[i])
	}
	if size <= farthest {
		return
	}
	largest := 0.0
	for i := range scaled {
		scaled[i] = (x[i]/farthest - origin[i]/farthest) * overScale[i]
		largest = max(largest, math.Abs(scaled[i]))
	}
	for i := range scaled {
		scaled[i] = scaled[i] / largest * farthest
	}
}

// Value returns the network's estimate J of the optimal cost from the plant's state x, with the present target
// and last inputs.
func (c *Controller) Value(x []float64) (value float64) {
	if c.tracks {
		value = c.trackedValue(x)
	} else {
		c.program.deviation(c.scratch, x)
		value = c.core.Value(c.scratch)
	}
	if value < math.Inf(1) && value > math.Inf(-1) {
		return value
	}
	return math.Inf(1)
}

// Reset forgets the estimate, the past inputs, the warm start and the guard's plan. The setpoint, the measured
// disturbances, the input limits and the options stay.
func (c *Controller) Reset() {
	c.core.Reset()
	c.identity = c.program.design.Identity
	if clear(c.core.X); c.tracks {
		c.tracker.Reset()
	}
}

// SetGuard turns the guard on or off. Off, a step is the paper's policy alone until the state is seen to be lost.
func (c *Controller) SetGuard(on bool) {
	if on != c.core.guarded {
		c.core.guarded = on
		c.core.guard.forget()
	}
}

// SetAlgorithm chooses the paper's Algorithm 1 or 2. Both give the same move.
func (c *Controller) SetAlgorithm(number int) error {
	if number != 1 && number != 2 {
		return fmt.Errorf("the algorithm must be 1 or 2, not %d", number)
	}
	c.core.guard.policy.Cutting = number == 1
	return nil
}

// Iterations returns how many quadratic pieces the last step solved for the network's move.
func (c *Controller) Iterations() int {
	if c.core.guard.tookLQR {
		return 0
	}
	return c.core.guard.policy.Iterations()
}
