package track

import (
	"math"
	"slices"

	"pwq/controller/matrix"
)

// approach brings in a new setpoint no faster than the guard can vouch for it, as a reference governor does. A witness
// leads to the target of the setpoint that is held, and so stays good whatever the caller asks for. Each step tries a
// share of the way from there. If the guard has no move for that, the step retreats to the held setpoint.
type approach struct {
	held, wanted []float64 // scaled; between steps the memory has the wanted one
	share        float64
	waited       int  // the steps in a row without a witness
	underway     bool // the two differ
}

const leastShare = 1e-6

// nearestSetpoint returns the map from [x p past d] to the setpoint whose target is nearest to the state.
func (d *Design) nearestSetpoint() [][]float64 {
	at := d.layout()
	var others, own [][]float64
	for _, row := range d.Aim[len(d.Rule.Low):] {
		others, own = append(others, row[:at.r-at.x]), append(own, row[at.r-at.x:at.end-at.x])
	}
	if at.r == at.end {
		return nil
	}
	return matrix.Scale(-1, matrix.Mul(matrix.Power(matrix.Gram(own), -1, 1e-12), matrix.T(own), others))
}

// setOut starts an approach from where the plant is.
func (t *Tracker) setOut() {
	t.holdNearest()
	t.share, t.waited = 1, 0
}

func (t *Tracker) holdNearest() {
	t.nearest.Apply(t.scratch[0], t.memory[t.at.x:])
	for i, c := range t.setpoints {
		t.held[i] = c.bounded(c.absolute(t.scratch[0][i]))
	}
	t.underway = len(t.held) > 0
}

// aimAt puts the setpoint at a share of the way into the memory.
func (t *Tracker) aimAt(share float64) {
	r := t.memory[t.at.r:]
	copy(r, t.wanted)
	for i := 0; share < 1 && i < len(r); i++ {
		r[i] = t.held[i] + share*(r[i]-t.held[i])
	}
	t.stale = true
}

// Retreat asks the question of this step again for the held setpoint. It reports whether that is another.
func (t *Tracker) Retreat() bool {
	if t.underway {
		t.askAgain(0)
	}
	return t.underway
}

// Stop holds the nearest setpoint, asks the question again for that, and reports whether it has. After some steps in a row without a
// witness it is no longer worth waiting for one, and the loop goes all the way.
func (t *Tracker) Stop(steps int) bool {
	if t.waited >= steps || len(t.held) == 0 {
		t.share = 1
		return false
	}
	t.holdNearest()
	t.askAgain(0)
	return true
}

// Advance undoes Retreat, and reports the same.
func (t *Tracker) Advance() bool {
	if t.underway {
		t.askAgain(t.share)
	}
	return t.underway
}

// Note tells whether a step has had a witness.
func (t *Tracker) Note(witnessed bool) {
	if t.waited = min(t.waited+1, math.MaxInt32); witnessed {
		t.waited = 0
	}
}

func (t *Tracker) askAgain(share float64) {
	t.aimAt(share)
	t.Aim()
	t.reachLimits()
}

// Shorten halves the share that the next step tries.
func (t *Tracker) Shorten() { t.share = max(t.share/2, leastShare) }

// arrive ends a step. The setpoint that it has aimed at is the one to hold.
func (t *Tracker) arrive() {
	r := t.memory[t.at.r:]
	if !slices.Equal(r, t.held) {
		t.share = min(2*t.share, 1)
	}
	copy(t.held, r)
	t.underway = !slices.Equal(r, t.wanted)
	if t.underway {
		t.aimAt(1)
	} else {
		t.share = 1
	}
}
