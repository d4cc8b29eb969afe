package controller

import (
	"math"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// A loop that rides a limit is pushed past it by noise again and again, and where plans are long each recovery takes
// as long as some thousand steps. Nearly all of them start by braking: they hold the input on the bound that drives the
// limited signal back. For as long as that signal's impulse response keeps its sign, no other plan passes the limit by
// less at any step. So braking needs no solve, only a witness from where the signal is back within its limit.

// response describes how a limited signal answers an impulse on the only input.
type response struct {
	sign        int // of its first answer
	delay, held int // the steps until that answer, and until the sign changes
}

const (
	longestBraking = 64 // steps
	brakingTries   = 4  // at a witness, each after one more step of braking
)

// responses has an entry for each hard limit on the state. It is empty unless the plant has one input with no other
// limits than its box, long plans, and no unstable mode, for which a smaller violation might be a poor bargain.
func responses(d *Design) (all []response) {
	s, l := d.System, d.System.Limits()
	if len(s.R) > 1 || l.Direct > l.Boxed || d.MaxHorizon <= fastSampling || len(s.Unstable) > 0 {
		return nil
	}
	for _, normal := range s.StateRows.Normals {
		r := response{}
		for state := s.B; r.held < longestBraking; state, r.held = matrix.Mul(s.A, state), r.held+1 {
			effect := matrix.T(state)[0]
			answer := vec.Dot(normal, effect)
			if rounding := 1e-12 * math.Sqrt(vec.Dot(normal, normal)*vec.Dot(effect, effect)); r.sign == 0 && math.Abs(answer) > rounding {
				r.sign, r.delay = int(math.Copysign(1, answer)), r.held
			} else if answer*float64(r.sign) < 0 {
				break
			}
		}
		if r.sign == 0 {
			r.held = 0
		}
		all = append(all, r)
	}
	return all
}

// brakes reports whether braking is a recovery at the policy's state, and if so makes that move.
func (g *guard) brakes() bool {
	if len(g.responses) == 0 || g.watch.goal > 0 {
		return false
	}
	w, point, next := g.policy, g.points[1], g.predicted
	n := len(w.X)
	row, side := g.nearestLimit(w.X)
	r, move, passed := g.responses[row], 0.0, false
	copy(point, w.X)
	for step, tries := 0, 0; step < r.held && tries < brakingTries; step++ {
		low, high := g.bounds.Box(0, point[:n])
		if point[n] = high; side*r.sign > 0 {
			point[n] = low
		}
		if step == 0 {
			move = point[n]
		}
		g.advance.Apply(next, point)
		switch excess, alone := g.passing(next[:n], row, side); {
		case !alone:
			return false
		case excess > lq.Tolerance:
			passed = passed || step >= r.delay && excess > 10*lq.Tolerance
		case passed && g.rollOutFrom(point):
			w.U[0] = move
			g.remember()
			g.ledger.forget()
			g.plan.known, g.lost = false, true
			return true
		case passed:
			tries++
		}
		copy(point, next[:n])
	}
	return false
}

// shareOfLimit returns a limited signal at the state x, as a share of the bound on its side, and 1 or −1 for that side.
func (g *guard) shareOfLimit(row int, x []float64) (share float64, side int) {
	value, at := vec.Dot(g.system.StateRows.Normals[row], x), g.bounds.Direct+row
	return max(value/g.bounds.High[at], value/g.bounds.Low[at]), int(math.Copysign(1, value))
}

// nearestLimit returns the hard limit on the state that x is nearest to or furthest past.
func (g *guard) nearestLimit(x []float64) (row, side int) {
	nearest := math.Inf(-1)
	for i := range g.responses {
		if share, its := g.shareOfLimit(i, x); share > nearest {
			row, side, nearest = i, its, share
		}
	}
	return row, side
}

// passing returns by what share x passes one side of a limit, and whether it keeps all the others.
func (g *guard) passing(x []float64, row, side int) (excess float64, alone bool) {
	for i := range g.responses {
		if share, its := g.shareOfLimit(i, x); i == row && its == side && share < math.Inf(1) {
			excess = share - 1
		} else if !(share <= 1+lq.Tolerance) {
			return 0, false
		}
	}
	return excess, true
}
