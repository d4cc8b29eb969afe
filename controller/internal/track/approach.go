package track

import (
	"slices"

	"pwq/controller/matrix"
)

// approach brings in a new setpoint no faster than the guard can vouch for it, as a reference governor does. A witness
// leads to the target of the setpoint that is held, and so stays good whatever the caller asks for. Each step tries a
// share of the way from there. If the guard has no move for that, the step retreats to the held setpoint.
type approach struct {
	held, wanted []float64 // scaled; between steps the memory has the wanted one
	share        float64
	waited       int  // the steps at the held setpoint without a witness
	underway     bool // the two differ
}

const leastShare = 1e-6

// nearestSetpoint returns the map from [x p past d] to the setpoint whose target LQR reaches at the least cost z'Pz. That lies
// ahead of a plant in motion.
func (d *Design) nearestSetpoint(P [][]float64) [][]float64 {
	at := d.layout()
	var others, own [][]float64
	for _, row := range d.Aim[len(d.Rule.Low):] {
		others, own = append(others, row[:at.r-at.x]), append(own, row[at.r-at.x:at.end-at.x])
	}
	if at.r == at.end {
		return nil
	}
	return matrix.Scale(-1, matrix.Mul(matrix.Power(matrix.Congruence(P, own), -1, 1e-12), matrix.T(own), P, others))
}

// findNearest writes the setpoint that is nearest in that sense.
func (t *Tracker) findNearest(r []float64) {
	t.nearest.Apply(t.scratch[0], t.memory[t.at.x:])
	for i, c := range t.setpoints {
		r[i] = c.bounded(c.absolute(t.scratch[0][i]))
	}
}

// holdNearest starts an approach from where the plant is.
func (t *Tracker) holdNearest() {
	t.findNearest(t.held)
	t.share, t.waited, t.underway = 1, 0, len(t.held) > 0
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

// Stop asks it for the nearest setpoint.
func (t *Tracker) Stop() {
	t.findNearest(t.memory[t.at.r:])
	t.underway = true
	t.Aim()
	t.reachLimits()
}

// Waits counts a step in which even the held setpoint has no witness, and reports whether it is still worth waiting for one.
// After the given steps it is not, and the loop goes all the way.
func (t *Tracker) Waits(steps int) bool {
	t.waited++
	if t.waited > steps {
		t.share = 1
	}
	return t.waited <= steps
}

// Advance undoes Retreat.
func (t *Tracker) Advance() { t.askAgain(t.share) }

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
		t.share, t.waited = min(2*t.share, 1), 0
	}
	copy(t.held, r)
	t.underway = !slices.Equal(r, t.wanted)
	if t.underway {
		t.aimAt(1)
	} else {
		t.share, t.waited = 1, 0
	}
}
