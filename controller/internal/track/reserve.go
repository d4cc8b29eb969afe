package track

import (
	"math"

	"pwq/controller/vec"
)

// A preview's last row holds for ever. Where the plant would then pass a hard limit, no plan keeps it, and all that is left is to
// pass it late. So the targets keep a reserve from that limit: a well is drained before its pump fails, and a room
// is warmed before its heater does.
//
// The reserve is a multiple of what the last target passes the limit by, or of how far its drift takes it in the Drift's Steps.
// So it begins at 0, and noise cannot make it jump.
const reserveFactor = 20

// backOff follows the search for the target. It finds the reserves, and if the target drifts, finds one that keeps them as far as
// the other limits allow. One that does not drift is as far from the limit as it can be already.
func (t *Tracker) backOff() {
	s, d := t.solver, t.drifter
	if t.backsOff = false; !s.Binds && !t.GaveWay {
		return
	}
	clear(t.reserves)
	if d != nil && d.drifts {
		for _, row := range d.Rows[d.Rule.Hard:] {
			t.reserve(row, d.Steps*vec.Dot(d.velocity, d.Signals[row][d.modes():]))
		}
		if t.backsOff {
			s.keepReserves(t.reserves)
			t.GaveWay = d.chooseVelocity(t.aimed, s.find(t.aimed))
			s.dropReserves()
		}
	}
	for row := s.OnInputs; row < s.Hard; row++ {
		t.reserve(row, s.signals[row]-min(max(s.signals[row], s.least[row]), s.most[row]))
	}
}

// staysBack reports whether the target must not be drawn to the plant. Along a course there is still time to get away from the limit.
func (t *Tracker) staysBack() bool { return t.backsOff && t.onCourse }

// reserve takes how far a signal goes upwards, or below 0 downwards, where it cannot be stopped.
func (t *Tracker) reserve(row int, excess float64) {
	s := t.solver
	if limit := [...]float64{s.least[row], s.most[row]}[bit(excess > 0)]; math.Abs(excess) > leastMargin*s.Spans[row] && !math.IsInf(limit, 0) {
		t.reserves[row], t.backsOff = t.reserves[row]+reserveFactor*excess, true
	}
}

// keepReserves draws the inner limits in further, until dropReserves: the upper one for a reserve above 0, and else the lower.
func (s *Solver) keepReserves(reserves []float64) {
	for row, reserve := range reserves {
		if s.inset(row); reserve > 0 {
			s.innerHigh[row] = max(s.innerHigh[row]-reserve, s.innerLow[row])
		} else if reserve < 0 {
			s.innerLow[row] = min(s.innerLow[row]-reserve, s.innerHigh[row])
		} else {
			continue
		}
		s.limit(row, s.least[row], s.most[row], math.Inf(1))
	}
}

// pushBack follows find for the same signals, and takes the target of a stage that the plant only passes to its reserves. That may be
// beyond other limits, which the plan keeps by itself. A nearer target would lose against the pull of the last one.
func (s *Solver) pushBack(free, reserves []float64) {
	s.bind()
	for row, reserve := range reserves {
		lack := min(s.most[row]-reserve-s.signals[row], 0)
		if reserve < 0 {
			lack = max(s.least[row]-reserve-s.signals[row], 0)
		}
		if reserve != 0 && s.squares[row] > 0 {
			vec.AddScaled(s.Correction, lack/s.squares[row], s.Slopes[row])
			s.centre(free, s.Correction)
		}
	}
}

func (s *Solver) dropReserves() {
	for row := range s.Hard {
		s.inset(row)
	}
}

func bit(flag bool) int {
	if flag {
		return 1
	}
	return 0
}
