// Package controller is the step: the network's policy behind a guard. Nothing in it allocates after
// NewController, reads a file or prints.
package controller

import (
	"fmt"
	"math"
	"slices"

	"pwq/controller/internal/guard"
	"pwq/controller/internal/margin"
	"pwq/controller/internal/track"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/mpc"
	"pwq/controller/vec"
)

// Status says how a step's move was reached.
type Status = guard.Status

// The statuses of a step.
const (
	OK         = guard.OK
	Fallback   = guard.Fallback
	Infeasible = guard.Infeasible
	Unverified = guard.Unverified
)

// StatusOf returns the status of a step of exact MPC whose solver gave the result.
func StatusOf(result mpc.Result) Status { return guard.StatusOf(result) }

// Law says what gives the move. The others than LawNetwork are rivals to compare with, and need Design.Tracking.
type Law int

// The laws.
const (
	LawNetwork Law = iota // the network's policy behind the guard
	LawMPC                // the exact optimum at every step
	LawLQR                // the input within its limits that is nearest to LQR's
)

// Core is the part of a Design that is in scaled deviations.
type Core = guard.Design

// Frame relates the caller's absolute values to the scaled deviations in which a System is written:
// absolute = Origin + Scale·scaled. The scales are powers of two, so scaling rounds nothing.
type Frame struct{ Origin, Scale []float64 }

// Limited is a signal with a hard limit, whose margin the caller can read.
type Limited struct {
	Name, Unit string
	Row        int     // of the system's Limits
	Scale      float64 // from that row to the signal's unit
}

// Design is everything that a Program is built from. A MaxWork of 0 stands for the default.
type Design struct {
	Core
	SampleTime float64

	States, Inputs Frame
	UMin, UMax     []float64 // absolute, so that no rounding takes a move past them

	// Tracking is nil for the bare core, which takes neither setpoints nor other input limits.
	Tracking *Tracking
	Limited  []Limited
	Law      Law
	// Identity ties saved states to this controller, unless it is 0.
	Identity uint32
}

// Program is the read-only data of a controller, shared by any number of Controllers.
type Program struct {
	design         Design
	states, inputs int
	overScale      []float64
	model          vec.Affine // [x u] → x⁺
	guard          *guard.Program
	tracker        *track.Program
	feedforward    *track.Feedforward // nil without a Preview
	counts         Counts
	margins        *margin.Program // nil for the bare core and the rivals
}

// NewProgram takes every product that a step needs.
func NewProgram(design Design) *Program {
	s := design.System
	p := &Program{design: design, guard: guard.NewProgram(design.Core, design.SampleTime)}
	p.design.MaxWork = p.guard.MaxWork
	p.states, p.inputs = s.Sizes()
	p.model = vec.NewAffine(matrix.Beside(s.A, s.B), p.states+p.inputs, nil)
	for _, scale := range design.States.Scale {
		p.overScale = append(p.overScale, 1/scale)
	}
	if t := design.Tracking; t != nil {
		p.tracker = track.NewProgram(t, matrix.Scale(-1, s.K), s.P)
		measurements, forecasts := t.Effects(s.B)
		p.margins = margin.NewProgram(s, measurements, forecasts, t.Rule.Spans, p.guard.Inverse())
		if t.Preview != nil {
			p.feedforward = p.tracker.NewFeedforward(s, p.margins.Settling)
			p.guard.LookAhead(p.feedforward.Stages(), p.feedforward.Block)
		}
	}
	p.counts = p.count()
	return p
}

// Sizes returns the lengths of what Step takes and gives. Without an observer the measurements are the states.
func (p *Program) Sizes() (measurements, inputs int) { return p.Counts().Measurements, p.inputs }

// Design returns what the program was built from. Its tables are shared, and must not be changed.
func (p *Program) Design() Design { return p.design }

// Limited returns the signals that have margins.
func (p *Program) Limited() []Limited { return p.design.Limited }

// ForMicrocontroller returns the program with the budget of a Cortex-M4F at 168 MHz, which has a two-hundredth of a desktop
// computer's speed, for every step. The light guard is always meant for one.
func (p *Program) ForMicrocontroller(light bool) *Program {
	design := p.design
	design.Light, design.BoundsFirstStep = light, true
	design.MaxWork = p.guard.DefaultWork(design.SampleTime/200, light)
	return NewProgram(design)
}

// SampleTime returns the seconds between two steps.
func (p *Program) SampleTime() float64 { return p.design.SampleTime }

// Controller is one running loop, for one goroutine at a time. A step passes through rooms that each own their state:
//
//	the tracker's observer → the margins → the tracker's target and bounds → the guard → the tracker's input
//
// A plain regulator bypasses the tracker, and learns its margins from the model's miss of the state.
type Controller struct {
	program *Program
	tracker *track.Tracker
	ahead   *track.Ahead // nil without a Preview
	margins *margin.Margins
	guard   *guard.Guard

	tracks   bool         // steps go through the tracker
	learns   bool         // the guard is on, and the law is the network's
	predicts bool         // without the tracker, the guard's point is the last step's
	safe     lq.Invariant // O∞ within the tracker's bounds

	scratch          []float64
	offset           []float64 // what a plan along a course adds to the unconstrained optimum's move
	theta, low, high []float64 // for the bare core with parameters
	backup           []byte    // the state before RestoreState
	identity         uint32    // the design's, or 0 in a run that goes on from an older saved state
}

// NewController reserves all the workspace that its steps will use. The guard is on, with Algorithm 2.
func (p *Program) NewController() *Controller {
	c := &Controller{program: p, guard: p.guard.NewGuard(), scratch: p.model.Output(), identity: p.design.Identity}
	if p.tracker != nil {
		c.tracker, c.tracks, c.margins = p.tracker.NewTracker(), !p.tracker.Idle, p.margins.NewMargins()
		c.safe = p.design.System.Safe.Copy()
		c.safe.Move(c.tracker.Low, c.tracker.High)
		if p.feedforward != nil {
			c.ahead, c.offset = p.feedforward.NewAhead(c.tracker), make([]float64, p.inputs)
		}
	} else if parameters := p.design.System.Parameters(); parameters > 0 {
		limits := p.guard.Limits()
		c.theta, c.low, c.high = make([]float64, parameters), slices.Clone(limits.Low), slices.Clone(limits.High)
	}
	c.SetGuard(true)
	return c
}

// Step writes to u the move for the measurement x. Both are absolute and have the lengths of Sizes, and they may
// overlap. x is finite, except that with an observer NaN stands for a missing reading. The move is always finite and within
// the input limits.
func (c *Controller) Step(x, u []float64) Status {
	if c.ahead != nil {
		return c.lookAhead(x, u)
	}
	if c.tracks {
		return c.track(x, u)
	}
	p, g := c.program, c.guard
	if len(c.theta) > 0 {
		c.shift(x[p.states:])
	}
	if c.predicts {
		p.model.Apply(c.scratch, g.Point())
	}
	p.deviation(g.X, x)
	if c.predicts && c.margins.LearnFrom(g.X, c.scratch) {
		c.giveMargins()
	}
	c.predicts = c.learns
	status := g.Step()
	design := &p.design
	for j, move := range g.U {
		if move-move != 0 {
			move, g.U[j] = 0, 0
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

// giveMargins passes the margins on to the target and the guard.
func (c *Controller) giveMargins() {
	m, p := c.margins, c.program
	if c.tracks {
		c.tracker.SetMargins(m.Values)
	}
	limits := p.guard.Limits()
	c.guard.SetMargins(m.InForce(), m.Inflation(limits.Low, limits.High))
}

// shift moves the bounds by the parameters θ, which follow the state where design runs the bare core.
func (c *Controller) shift(theta []float64) {
	if p := c.program; !slices.Equal(theta, c.theta) {
		copy(c.theta, theta)
		p.guard.Limits().Shift(c.low, c.high, p.design.System.Shifts, theta)
		c.guard.Move(c.low, c.high, theta)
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
		z := c.scratch[:c.program.states]
		c.program.deviation(z, x)
		value = c.guard.Value(z, c.low, c.high, c.theta)
	}
	if value < math.Inf(1) && value > math.Inf(-1) {
		return value
	}
	return math.Inf(1)
}

// Reset forgets the estimate, the past inputs, the margins and the guard's plans. The setpoint, the measured
// disturbances, the input limits and the options stay.
func (c *Controller) Reset() {
	c.guard.Reset()
	c.identity = c.program.design.Identity
	if c.tracks {
		c.tracker.Reset()
	}
	if c.ahead != nil {
		c.ahead.Reset()
	}
	c.forgetMargins()
}

func (c *Controller) forgetMargins() {
	c.predicts = false
	if c.margins != nil && c.margins.InForce() != nil {
		c.margins.Reset()
		c.giveMargins()
	}
}

// SetGuard turns the guard on or off. Off, a step is the paper's policy alone, with no margins, until the state is seen to be lost.
func (c *Controller) SetGuard(on bool) {
	c.guard.Turn(on)
	c.learns = on && c.margins != nil && c.program.design.Law == LawNetwork
	if !on {
		c.forgetMargins()
	}
}

// SetAlgorithm chooses the paper's Algorithm 1 or 2. Both give the same move.
func (c *Controller) SetAlgorithm(number int) error {
	if number != 1 && number != 2 {
		return fmt.Errorf("the algorithm must be 1 or 2, not %d", number)
	}
	c.guard.SetCutting(number == 1)
	return nil
}

// Iterations returns how many quadratic pieces the last step solved for the network's move.
func (c *Controller) Iterations() int { return c.guard.Iterations() }
