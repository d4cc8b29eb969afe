package controller

import "pwq/controller/internal/record"

// migrate restores a state of version 1, 2 or 3, and reports whether it fits. It takes over the options, the tracker and
// the witness. The rest is what an earlier guard kept of its own tests and warm starts, and the margins start at 0.
//
// The header's spare words were flags, the number of the witness's offsets and the number of guessed rows. Version 1 has
// the last move, the last [x u], one more number and those offsets as doubles, and then the rows as words. Version 2 adds
// the doubles of skipOldGuard and of recordTracker, and version 3 three more.
func (c *Controller) migrate(header stateHeader, body []byte) bool {
	const guarded, cutting, planKnown = 1, 2, 4
	p, flags := c.program, header.Spare[0]
	numbers, guesses := 2*p.inputs+p.states+1+int(header.Spare[1]), int(header.Spare[2])
	if 8*numbers+4*guesses > len(body) {
		return false
	}
	first, doubles, rest := record.Read(body), make([]float64, numbers), body[8*numbers+4*guesses:]
	first.Numbers(doubles)
	step, offsets := doubles[p.inputs:][:p.states+p.inputs], doubles[2*p.inputs+p.states+1:]
	if flags&planKnown == 0 {
		offsets = nil
	}

	r := record.Read(rest) // beyond whose end are zeros, which stand for a plain regulator
	c.skipOldGuard(&r)
	c.recordTracker(&r)
	c.forgetMargins()
	if header.Version == 3 {
		r.Skip(3)
	}
	whole := len(rest) == r.Size() || header.Version == 1 && len(rest) == 0
	return whole && !r.Bad && c.guard.Resume(flags&guarded != 0, flags&cutting != 0, step, offsets)
}

func (c *Controller) skipOldGuard(r *record.Record) {
	const watches = 19 // two flags, the ledger, the stall watch and the recovery's schedule
	p, conflict := c.program, 0.0
	r.Skip(watches)
	r.Number(&conflict)
	if conflict > 0 {
		r.Skip(p.states + 2*len(p.guard.Limits().Low))
	}
	var lengths [3]int // of the recovery's guessed rows, and of a long plan's offsets and multipliers
	for i := range lengths {
		r.Count(&lengths[i], 1<<28)
		r.Skip(lengths[i])
	}
	if lengths[1] > 0 {
		r.Skip(3 + p.states)
	}
}
