package guard

import "pwq/controller/internal/record"

// ledger checks that the loop makes progress, for any network and whether or not a move is its minimiser.
// It keeps the debt
//
//	D⁺ = max(0, D + J(Ax + Bu) − J(x) + αℓ),  and accepts a move while  D⁺ ≤ κ J(Ax + Bu).
//
// Then V = J − D is at least (1 − κ)J and falls by αℓ at each step, so the loop converges. Once a move is
// refused, so is every move until exact plans have brought J below half of what V was. Both values of J are
// taken on the model from the measured state, so a disturbance is no debt.
type ledger struct {
	debt     float64
	refusing bool
	goal     float64 // while refusing, the J below which moves are accepted again
	expected float64 // and J(Ax + Bu)
}

// With α + κ below 1, a debt at its bound can still be paid off.
const (
	leastDecrease = 1.0 / 3 // α
	mostDebt      = 0.5     // κ
)

func (l *ledger) forget() { *l = ledger{} }

// clears reports whether a move leaves no debt, given at least its rise J(Ax + Bu) − J(x) + ℓ, and ℓ.
func (l *ledger) clears(rise, stage float64) bool {
	return !l.refusing && l.debt+rise <= (1-leastDecrease)*stage
}

// review returns the ledger after a move, given J(x), the rise and ℓ.
func (l *ledger) review(value, rise, stage float64) ledger {
	owed, next := rise-(1-leastDecrease)*stage, value+rise-stage
	// A push or a new setpoint that doubles J starts the account afresh.
	if l.refusing && !(value < l.goal) && !(value > 2*l.expected) {
		return ledger{refusing: true, goal: l.goal, expected: next}
	}
	debt := min(l.debt, mostDebt*value)
	if debt+owed <= max(mostDebt*next, 0) {
		return ledger{debt: max(debt+owed, 0)}
	}
	return ledger{refusing: true, goal: (value - debt) / 2, expected: next}
}

func (l *ledger) record(r *record.Record) {
	r.Number(&l.debt)
	r.Flag(&l.refusing)
	r.Number(&l.goal)
	r.Number(&l.expected)
}
