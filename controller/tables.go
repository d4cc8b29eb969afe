package controller

import (
	"slices"

	"pwq/controller/internal/tables"
	"pwq/controller/matrix"
	"pwq/controller/policy"
)

// Tables holds the sizes and the flat tables that specialise the generated C.
type Tables = tables.Set

// AddTables fills in the tables for the precision and the guard that t names. The design must have its Tracking.
func (p *Program) AddTables(t *Tables) {
	d := &p.design
	budgetSets(t, d)
	p.addLimits(t)
	policy.AddTables(t, d.System, d.Network, d.Successor, d.Recoverable)
	d.Tracking.AddTables(t, d.System.P)
	t.Flag("MOVES_INPUTS", "a limit on the inputs moves", p.feedforward != nil && p.feedforward.MovesInputs)
	if p.feedforward != nil {
		p.feedforward.AddTables(t)
	}
	t.Vector("core_origin", "A plain regulator's scaled state is (x - origin) times over_scale", d.States.Origin)
	t.Vector("core_over_scale", "", p.overScale)
	t.Vector("core_input_origin", "Its input is origin + scale times the move", d.Inputs.Origin)
	t.Vector("core_input_scale", "", d.Inputs.Scale)
	t.Size("SETTLING", "the steps in which LQR settles", p.margins.Settling)
	t.Matrix("model", "[A B], and -K times that", matrix.Mul(slices.Concat(matrix.Identity(p.states), matrix.Scale(-1, d.System.K)), matrix.Beside(d.System.A, d.System.B)))
	t.Sparsity("model", matrix.Beside(d.System.A, d.System.B))
	if t.Exact || t.Light {
		var rows []int
		var scales []float64
		for _, signal := range d.Limited {
			rows, scales = append(rows, signal.Row), append(scales, signal.Scale)
		}
		t.Integers("margin_rows", "The limit of each margin that the caller can read", rows)
		t.Vector("margin_units", "", scales)
		p.margins.AddTables(t)
		p.guard.AddTables(t)
	}
}

// budgetSets decides how much of an invariant set is stored. Only a computer that works in double and has the exact
// solver is taken to have memory to spare. Where just the user can move the bounds, their rows are not worth storing.
func budgetSets(t *Tables, d *Design) {
	numbers := 576
	if t.Exact && t.Single {
		numbers = 3072
	} else if t.Exact {
		numbers = 1 << 15
	}
	if t.DesignedNumbers, t.MovedNumbers = numbers, 0; !d.Tracking.StaysPut() {
		t.DesignedNumbers, t.MovedNumbers = 0, 3*numbers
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
