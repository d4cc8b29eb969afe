package guard

import (
	"pwq/controller/internal/tables"
	"pwq/controller/matrix"
)

// AddTables adds the guard to the generated C.
func (p *Program) AddTables(t *tables.Set) {
	s := p.System
	if !p.Light {
		t.Size("PLAN_STEPS", "the longest plan", p.exactProgram.AddTables(t))
	}
	t.Size("HORIZON", "the longest hard plan", p.MaxHorizon)
	t.Size("WITNESS_STEPS", "the longest witness", p.longest)
	t.Size("HARM_STEPS", "for which a move's harm is followed", p.harmSteps)
	t.Flag("EXACT_PLANS", "they take the network's place for good", p.ExactPlans)
	t.Flag("RECOVERABLE", "the successor set is the recoverable set", p.Recoverable)
	t.Flag("CONFINED", "the policy's own rows hold the hard limits", p.confined)
	t.Flag("BOUNDS_FIRST_STEP", "the budget holds from the first step on", p.BoundsFirstStep)
	t.Number("max_work", "The multiplications that a step may spend on witnesses and plans", p.MaxWork)
	t.Number("standing", "The share of the margins with which the network's move stands", p.standing)
	t.Number("replay_work", "Those of one step of a witness", p.replayWork)
	t.Number("roll_out_work", "The same where the policy gives the moves", p.rollOutWork)

	next, limits := matrix.Beside(s.A, s.B), s.Limits()
	t.Form("stage_cost", "The stage cost on [x u], without the soft limits", s.Cost())
	t.Form("next_riccati", "The next state's x'Px, on [x u]", matrix.Mul(matrix.T(next), matrix.Mul(s.P, next)))
	t.Matrix("limit_rows", "All limits, on [x u]", limits.Normals)
	hard := limits.Normals[limits.Boxed:limits.Hard]
	if p.confined {
		hard = nil
	}
	t.Matrix("hard_rows", "The hard limits besides the inputs' box, unless they are the policy's rows", hard)
	t.Matrix("state_rows", "The hard limits on x", s.StateRows.Normals)
	s.Safe.AddTables(t, "safe", p.states)
	p.addHaven(t)

	t.Flag("PROVED", "the policy is proved to converge from some states", p.ProvedLevel > 0)
	t.Number("proved_level", "The bound on J in that set", p.ProvedLevel)
	t.Size("SUCCESSOR_ROWS", "of the successor set", len(p.Successor.Low))
	t.Matrix("successor_rows", "The successor set", p.Successor.Normals)
	t.Padded("successor_low", "", p.Successor.Low, -1)
	t.Padded("successor_high", "", p.Successor.High, 1)
}

func (p *Program) addHaven(t *tables.Set) {
	h, s := &p.Haven, p.System
	t.Flag("EVERYWHERE", "every state that the policy can reach is recoverable", h.Everywhere)
	t.Flag("STRICT", "the gentle law's haven is for the fallback alone", h.Strict)
	t.Size("HELD_ROWS", "of the set in which the unstable modes can be held", len(h.Held.Low))
	t.Matrix("held_rows", "The set in which the unstable modes can be held, on [x u]", matrix.Mul(h.Held.Normals, matrix.Beside(s.A, s.B)))
	t.Padded("held_low", "", h.Held.Low, -1)
	t.Padded("held_high", "", h.Held.High, 1)
	if t.Flag("GENTLE", "a gentler law than LQR has a haven", h.Landing != nil); h.Landing != nil {
		t.Matrix("gentle_gain", "The gentle law", matrix.Scale(-1, h.Gain))
		h.Landing.AddTables(t, "haven", p.states+p.inputs)
	}
}
