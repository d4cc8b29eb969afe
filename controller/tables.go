package controller

import (
	"math"
	"slices"

	"pwq/controller/internal/tables"
	"pwq/controller/matrix"
	"pwq/controller/policy"
)

// Tables holds the sizes and the flat tables that specialise the generated C. Its fields may change between releases.
type Tables = tables.Set

// AddTables fills in the tables for the precision and the guard that t names. The design must have its Tracking.
func (p *Program) AddTables(t *Tables) {
	d := &p.design
	budgetSets(t, d)
	p.addLimits(t)
	policy.AddTables(t, d.System, d.Network, d.Successor, d.Recoverable)
	t.Flag("FAST_SAMPLING", "the last move is a nearer start than clipped LQR", d.MaxHorizon > fastSampling)
	d.Tracking.AddTables(t)
	t.Vector("core_origin", "A plain regulator's scaled state is (x - origin) times over_scale", d.States.Origin)
	t.Vector("core_over_scale", "", p.overScale)
	t.Vector("core_input_origin", "Its input is origin + scale times the move", d.Inputs.Origin)
	t.Vector("core_input_scale", "", d.Inputs.Scale)
	if t.Exact || t.Light {
		p.addGuard(t)
	}
	if t.Exact {
		p.exact.AddTables(t)
		p.addBraking(t)
	}
}

// budgetSets decides how much of an invariant set is stored. Only a computer that works in double and has the exact
// solver is taken to have memory to spare. Where just the user can move the bounds, their rows are not worth storing.
func budgetSets(t *Tables, d *Design) {
	numbers := 1024
	if t.Exact && t.Single {
		numbers = 3072
	} else if t.Exact {
		numbers = 1 << 15
	}
	if t.DesignedNumbers, t.MovedNumbers = numbers, 0; !d.Tracking.StaysPut() {
		t.DesignedNumbers, t.MovedNumbers = 0, 3*numbers
	}
	if t.MostSimulated = math.MaxInt; t.Light {
		t.MostSimulated = 64
	}
}

func (p *Program) addLimits(t *Tables) {
	l := p.design.System.Limits()
	t.Size("ORDER", "the regulator's states", p.states)
	t.Size("LIMITS", "the rows of ctl_bounds", len(l.Low))
	t.Size("BOXED", "those up to and with the rates", l.Boxed)
	t.Size("ON_INPUTS", "up to and with the other limits on inputs", l.OnInputs)
	t.Size("DIRECT", "up to and with the hard limits on [x u]", l.Direct)
	t.Size("HARD", "up to and with those on the next state", l.Hard)
	t.Flag("RATES", "the inputs' rates are limited", l.Boxed > p.inputs)
	t.Vector("limit_low", "The bounds as designed", l.Low)
	t.Vector("limit_high", "", l.High)
}

func (p *Program) addGuard(t *Tables) {
	d, s := &p.design, p.design.System
	steps := d.MaxHorizon
	if t.Light {
		steps = min(steps, 48, max(96/p.inputs, 16)) // its two plans are much of its RAM
	}
	t.Size("HORIZON", "the longest plan of the exact solver", d.MaxHorizon)
	t.Size("PLAN_STEPS", "the longest witness", steps)
	watch := newStallWatch(d)
	t.Size("PATIENCE", "the steps in which x'Px must fall", watch.patience)
	t.Flag("UNSTABLE", "the plant has a mode that grows", watch.unstable)
	t.Number("far", "The x'Px from which a state is far from the target", watch.far)
	t.Flag("RECOVERABLE", "the successor set is the recoverable set", d.Recoverable)
	t.Flag("CONFINED", "the policy's own rows hold the hard limits", p.guard.confined)
	t.Number("nearby", "The x'Px below which a state is next to the target", s.Nearby())

	next, limits, lqr := matrix.Beside(s.A, s.B), s.Limits(), slices.Concat(matrix.Identity(p.states), matrix.Scale(-1, s.K))
	t.Matrix("model", "[A B], and -K times that", matrix.Mul(lqr, next))
	t.Matrix("stage_cost", "The stage cost on [x u], without the soft limits", s.Cost())
	t.Matrix("next_riccati", "The next state's x'Px, on [x u]", matrix.Mul(matrix.T(next), matrix.Mul(s.P, next)))
	t.Matrix("limit_rows", "All limits, on [x u]", limits.Normals)
	hard := limits.Normals[limits.Boxed:limits.Hard]
	if p.guard.confined {
		hard = nil
	}
	t.Matrix("hard_rows", "The hard limits besides the inputs' box, unless they are the policy's rows", hard)
	t.Matrix("state_rows", "The hard limits on x", s.StateRows.Normals)
	s.Safe.AddTables(t, "safe", p.states)
	p.addHaven(t)
	p.addRealModes(t)
	p.addReserve(t)

	t.Flag("PROVED", "the policy is proved to converge from some states", d.ProvedLevel > 0)
	t.Number("proved_level", "The bound on J in that set", d.ProvedLevel)
	t.Size("SUCCESSOR_ROWS", "of the successor set", len(d.Successor.Low))
	t.Matrix("successor_rows", "The successor set", d.Successor.Normals)
	t.Padded("successor_low", "", d.Successor.Low, -1)
	t.Padded("successor_high", "", d.Successor.High, 1)
}

func (p *Program) addHaven(t *Tables) {
	h, s := &p.design.Haven, p.design.System
	t.Flag("EVERYWHERE", "every state that the policy can reach is recoverable", h.Everywhere)
	t.Size("HELD_ROWS", "of the set in which the unstable modes can be held", len(h.Held.Low))
	t.Matrix("held_rows", "The set in which the unstable modes can be held, on [x u]", matrix.Mul(h.Held.Normals, matrix.Beside(s.A, s.B)))
	t.Padded("held_low", "", h.Held.Low, -1)
	t.Padded("held_high", "", h.Held.High, 1)
	if t.Flag("GENTLE", "a gentler law than LQR has a haven", h.Landing != nil); h.Landing != nil {
		t.Matrix("gentle_gain", "The gentle law", matrix.Scale(-1, h.Gain))
		h.Landing.AddTables(t, "haven", p.states+p.inputs)
	}
}

// addRealModes adds what guard.outrun reads.
func (p *Program) addRealModes(t *Tables) {
	var rows []float64
	for _, mode := range p.design.System.Unstable {
		if l := &p.guard.designed; l.Hard == l.OnInputs && imag(mode.Value) == 0 && real(mode.Value) > 0 {
			for _, weight := range mode.OnState {
				rows = append(rows, real(weight)*(real(mode.Value)-1))
			}
			for _, effect := range mode.OnInput {
				rows = append(rows, real(effect))
			}
		}
	}
	t.Size("REAL_MODES", "unstable ones that can outrun the inputs", len(rows)/(p.states+p.inputs))
	t.Vector("real_modes", "For each such mode, its left eigenvector w times its eigenvalue less 1, then w'B", rows)
}

func (p *Program) addReserve(t *Tables) {
	r := &p.guard.reserve
	if t.Flag("RESERVE", "a recovery keeps a reserve against the only unstable mode", r.next != nil); r.next != nil {
		t.Vector("reserve_next", "That mode's next value, on [x u]", r.next)
		t.Number("reserve_steps", "The size allowed to it, over the most that the inputs can take off it in a step", r.steps)
		t.Number("reserve_weak", "The share of the mean input's hold on it below which an input is left alone", weakShare)
	}
}

func (p *Program) addBraking(t *Tables) {
	var entries []int
	for _, r := range p.guard.responses {
		entries = append(entries, r.sign, r.delay, r.held)
	}
	t.Size("RESPONSES", "the hard limits on the state, where braking can be a recovery", len(p.guard.responses))
	t.Integers("braking", "For each, the sign of its impulse response, and the steps until that begins and until it changes", entries)
}
