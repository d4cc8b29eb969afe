package track

import (
	"math"

	"pwq/controller/internal/qp"
	"pwq/controller/vec"
)

// A preview's last row holds for ever. Where the plant would then pass a hard limit, no plan keeps it, and all that is left is to
// pass it late. So the last target keeps a reserve from that limit: a well is drained before its pump fails, and a room
// is warmed before its heater does. The stages before it aim at their setpoints, so the plan builds the reserve as late as it can.
//
// The reserve is a multiple of what the target passes the limit by, or of how far its drift takes it in the Drift's Steps.
// So it begins at 0, and noise cannot make it jump.
const reserveFactor = 20

// backOff follows the search for the last target. If that drifts, it finds one that keeps the reserves as far as the other limits
// allow. One that does not drift is as far from the limit as the inputs can hold it, so only a course takes it further.
func (t *Tracker) backOff() {
	s, d := t.solver, t.drifter
	if t.backsOff = false; d != nil && d.drifts {
		clear(t.reserves)
		for _, row := range d.Rows[d.Rule.Hard:] {
			travel := d.Steps * vec.Dot(d.velocity, d.Signals[row][d.modes():])
			if limit := [...]float64{s.least[row], s.most[row]}[bit(travel > 0)]; math.Abs(travel) > leastMargin*s.Spans[row] && !math.IsInf(limit, 0) {
				t.reserves[row], t.backsOff = reserveFactor*travel, true
			}
		}
		if t.backsOff {
			s.keepReserves(t.reserves)
			t.GaveWay = d.chooseVelocity(t.aimed, s.find(t.aimed))
			s.dropReserves()
		}
	}
	if t.GaveWay && t.onCourse && t.pushBack(false) {
		s.makeRoom()
		t.backsOff = true
	}
}

// staysBack reports whether the target must not be drawn to the plant. Along a course there is still time to get away from the limit.
func (t *Tracker) staysBack() bool { return t.backsOff && t.onCourse }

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

// pushBack follows a find in which a limit has given way, and reports whether it has moved the target. It takes each signal that passes
// a limit back by its reserve, or for a stage that the plant is only passing, at most to the setpoint's value. The inputs cannot hold
// such a target, but the plan keeps their limits by itself.
//
// An unstable plant is not carried towards a target that the inputs only just hold, but away from it. So its target stays.
func (t *Tracker) pushBack(passing bool) (moved bool) {
	s := t.solver
	before := t.reserves[:copy(t.reserves, s.signals)]
	for row := s.OnInputs; row < s.Hard && !s.Unstable; row++ {
		value, least, most := before[row], s.least[row], s.most[row]
		back := reserveFactor * (qp.Clamp(value, least, most) - value)
		if way := qp.Clamp(s.free[row], least, most) - value; passing && math.Abs(way) < math.Abs(back) {
			back = way
		}
		if lack := value + back - s.signals[row]; math.Abs(back) > leastMargin*s.Spans[row] && lack*back > 0 && s.squares[row] > 0 {
			s.bind()
			vec.AddScaled(s.Correction, lack/s.squares[row], s.Slopes[row])
			s.centre(s.free, s.Correction)
			moved = true
		}
	}
	return moved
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
