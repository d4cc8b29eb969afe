package controller

import (
	"fmt"
	"math"
	"slices"

	"pwq/controller/internal/qp"
	"pwq/controller/internal/track"
)

// Schedule is the read-only data of a controller for a plant that changes with one parameter. It is a layer above the
// step. The two points around the parameter each take a step, and the input is the weighted mean of their moves, which
// keeps every limit on the inputs that both keep.
//
// The loop's one estimate is the weighted mean of the two points' own. Those differ by what each needs to explain the
// plant with its own model, and that is why no offset remains between points. When the weights change, both are shifted
// so that the mean stays, and a point that joins starts at the mean. So the change acts at once, as a feedforward.
type Schedule struct {
	points     []point
	values     []float64
	counts     Counts
	limited    []Limited // at any point; only their names and units count
	uMin, uMax []float64 // the widest
	lags       int       // the most past inputs that a point keeps
	identity   uint32
}

// NewSchedule takes two or more points by rising value, with the same signals. The identity is as in a Design.
func NewSchedule(points []Point, identity uint32) *Schedule {
	first := points[0].Design
	s := &Schedule{identity: identity, uMin: slices.Clone(first.UMin), uMax: slices.Clone(first.UMax)}
	for _, p := range points {
		s.points, s.values, s.lags = append(s.points, newPoint(p)), append(s.values, p.Value), max(s.lags, p.Design.Tracking.Lags)
		for j := range s.uMin {
			s.uMin[j], s.uMax[j] = min(s.uMin[j], p.Design.UMin[j]), max(s.uMax[j], p.Design.UMax[j])
		}
	}
	for i := range s.points {
		s.placeLimits(&s.points[i])
	}
	s.counts = s.points[0].Counts()
	return s
}

func (s *Schedule) placeLimits(p *point) {
	for _, signal := range p.Limited() {
		place := slices.IndexFunc(s.limited, func(other Limited) bool { return other.Name == signal.Name })
		if place < 0 {
			place, s.limited = len(s.limited), append(s.limited, signal)
		}
		p.places = append(p.places, place)
	}
}

// Limited returns the signals that have a hard limit at any point, in the order of the margins.
func (s *Schedule) Limited() []Limited { return s.limited }

// Counts returns the lengths of the vectors that a loop takes and gives.
func (s *Schedule) Counts() Counts { return s.counts }

// SampleTime returns the seconds between two steps.
func (s *Schedule) SampleTime() float64 { return s.points[0].SampleTime() }

// Locate returns the last of some rising values that is not above a given one, and the share of the way from there to the
// next, which is below 1. A value outside their range is clamped to it.
func Locate(values []float64, value float64) (lower int, share float64) {
	for lower+1 < len(values) && value >= values[lower+1] {
		lower++
	}
	if lower+1 == len(values) || value <= values[lower] {
		return lower, 0
	}
	if share = (value - values[lower]) / (values[lower+1] - values[lower]); share < 1 {
		return lower, share
	}
	return lower + 1, 0
}

// Between returns the number at a share, below 1, of the way from a to b. No rounding takes it past either.
func Between(a, b, share float64) float64 {
	if share == 0 {
		return a
	}
	return qp.Clamp((1-share)*a+share*b, min(a, b), max(a, b))
}

// place is a value of the parameter, as Locate gives it.
type place struct {
	lower int
	share float64
}

// upper is the last point that has a weight.
func (p place) upper() int {
	if p.share > 0 {
		return p.lower + 1
	}
	return p.lower
}

// scheduled is one running loop of a Schedule. It keeps all that the caller has set, for the points that join later.
type scheduled struct {
	*Schedule
	members    []member
	at, wanted place // of the last step, and of the next

	setpoint, disturbance, low, high []float64
	guarded                          bool
	algorithm                        int

	past             []float64 // the inputs, with the newest first
	estimate         []float64
	started          bool // there has been a step
	applied, imposed bool // before it, the caller has given the last input, or the estimate

	mean, shift []float64    // beliefs
	own         [2][]float64 // what the lower and the upper point give
	told        [2][]float64 // what they take for the last input
	backup      []byte
}

// NewLoop reserves all the workspace that its steps will use. It starts at the first point.
func (s *Schedule) NewLoop() Loop {
	first, c := s.points[0].design.Tracking, s.counts
	l := &scheduled{
		Schedule: s, guarded: true, algorithm: 2, past: make([]float64, s.lags*c.Inputs), estimate: make([]float64, c.States),
		setpoint: slices.Clone(first.Setpoints.Origin), disturbance: slices.Clone(first.Disturbances.Origin),
		low: slices.Clone(s.uMin), high: slices.Clone(s.uMax), mean: make([]float64, c.beliefs()), shift: make([]float64, c.beliefs()),
	}
	for k := range l.own {
		l.own[k], l.told[k] = make([]float64, c.beliefs()+c.Setpoints+len(s.limited)), make([]float64, c.Inputs)
	}
	for i := range s.points {
		l.members = append(l.members, s.points[i].newMember())
	}
	l.Reset()
	return l
}

// active returns the one or two points that have a weight.
func (l *scheduled) active() []member { return l.members[l.at.lower : l.at.upper()+1] }

// blend writes the weighted mean of what the active points have left in own.
func (l *scheduled) blend(mean []float64) {
	for i := range mean {
		mean[i] = Between(l.own[0][i], l.own[1][i], l.at.share)
	}
}

// gather writes the weighted mean of what the active points give.
func (l *scheduled) gather(mean []float64, give func(member, []float64)) {
	for k, m := range l.active() {
		give(m, l.own[k][:len(mean)])
	}
	l.blend(mean)
}

// Step lets the points of the last step observe, since their models held until now, and those of this step move.
func (l *scheduled) Step(y, u []float64) (status Status) {
	ready := true
	for k, m := range l.active() {
		ready = m.observe(y, l.own[k]) && ready
	}
	if l.started {
		errors := l.mean[:l.counts.Measurements]
		l.blend(errors)
		for _, m := range l.active() {
			m.learn(errors)
		}
	} else if ready {
		l.begin()
	}
	if l.wanted != l.at {
		l.travel()
	}
	for k, m := range l.active() {
		status = max(status, m.move(l.own[k][:l.counts.Inputs]))
	}
	u = u[:l.counts.Inputs]
	l.deliver(u)
	if l.started {
		copy(l.past[len(u):], l.past)
		copy(l.past, u)
		l.tell()
	}
	return status
}

// begin takes the last input that the points have assumed, if the caller has given none.
func (l *scheduled) begin() {
	last := l.past[:l.counts.Inputs]
	if !l.applied {
		l.gather(last, member.lastInput)
	}
	for at := len(last); at < len(l.past); at += len(last) {
		copy(l.past[at:], last)
	}
	l.started, l.applied, l.imposed = true, false, false
	if l.at.share > 0 {
		l.tell()
		for _, m := range l.active() {
			m.reconsider()
		}
	}
}

// travel changes the weights, and keeps the mean of the beliefs.
func (l *scheduled) travel() {
	l.gather(l.mean, member.believe)
	from := l.at
	l.at = l.wanted
	for i := l.at.lower; i <= l.at.upper(); i++ {
		if m := l.members[i]; i < from.lower || i > from.upper() {
			l.wake(m)
			m.join(l.past)
			m.believe(l.shift)
			m.shift(l.mean, l.shift)
			m.inherit(l.mean)
		}
	}
	l.gather(l.shift, member.believe)
	l.tell()
	for _, m := range l.active() {
		m.shift(l.mean, l.shift)
		m.reconsider()
	}
}

// wake starts a point anew, with all that the caller has set.
func (l *scheduled) wake(m member) {
	_ = m.narrow(l.low, l.high) // SetInputLimits has tried them
	m.Reset()
	m.SetGuard(l.guarded)
	_ = m.SetAlgorithm(l.algorithm)
	m.SetSetpoint(l.setpoint)
	m.SetDisturbance(l.disturbance)
	if l.applied {
		m.SetApplied(l.past)
	}
	if l.imposed {
		m.SetEstimate(l.estimate)
	}
}

// tell gives the points the last input. Where that lies within the mean of their limits but past one point's own, that point
// is told its limit and the other the rest, as each would otherwise turn back.
func (l *scheduled) tell() {
	a, b, share := &l.points[l.at.lower].design, &l.points[l.at.upper()].design, l.at.share
	for j, last := range l.past[:l.counts.Inputs] {
		toA, toB := last, last
		within := qp.Clamp(last, Between(a.UMin[j], b.UMin[j], share), Between(a.UMax[j], b.UMax[j], share))
		if excess := within - qp.Clamp(within, a.UMin[j], a.UMax[j]); excess != 0 {
			toA, toB = last-excess, last+excess*(1-share)/share
		} else if excess := within - qp.Clamp(within, b.UMin[j], b.UMax[j]); excess != 0 {
			toA, toB = last+excess*share/(1-share), last-excess
		}
		l.told[0][j], l.told[1][j] = toA, toB
	}
	for k, m := range l.active() {
		m.SetApplied(l.told[k])
	}
}

// deliver blends the moves in own, so that no rounding takes the input past a limit or a rate limit.
func (l *scheduled) deliver(u []float64) {
	a, b, share := &l.points[l.at.lower].design, &l.points[l.at.upper()].design, l.at.share
	l.blend(u)
	for j, value := range u {
		if toA, toB := l.told[0][j], l.told[1][j]; l.started && toA != toB {
			value = track.StepFrom(l.past[j], Between(l.own[0][j]-toA, l.own[1][j]-toB, share))
		}
		value = qp.Clamp(qp.Clamp(value, -math.MaxFloat64, math.MaxFloat64), l.low[j], l.high[j])
		u[j] = qp.Clamp(value, Between(a.UMin[j], b.UMin[j], share), Between(a.UMax[j], b.UMax[j], share))
	}
}

// Reset keeps the parameter, as it does the setpoint.
func (l *scheduled) Reset() {
	l.at, l.started, l.applied, l.imposed = l.wanted, false, false, false
	clear(l.past)
	for _, m := range l.active() {
		l.wake(m)
	}
}

func (l *scheduled) SetSchedule(value float64) {
	l.wanted.lower, l.wanted.share = Locate(l.values, value)
	if l.started {
		return
	}
	from := l.at
	l.at = l.wanted
	for i := l.at.lower; i <= l.at.upper(); i++ {
		if i < from.lower || i > from.upper() {
			l.wake(l.members[i])
		}
	}
}

func (l *scheduled) SetSetpoint(r []float64) {
	copy(l.setpoint, r)
	for _, m := range l.active() {
		m.SetSetpoint(r)
	}
}

func (l *scheduled) SetDisturbance(d []float64) {
	copy(l.disturbance, d)
	for _, m := range l.active() {
		m.SetDisturbance(d)
	}
}

func (l *scheduled) SetApplied(u []float64) {
	copy(l.past[:l.counts.Inputs], u)
	l.applied = !l.started
	l.tell()
}

func (l *scheduled) SetEstimate(x []float64) {
	copy(l.estimate, x)
	l.imposed = !l.started
	for _, m := range l.active() {
		m.SetEstimate(x)
	}
}

// SetInputLimits takes any limits within the widest of the points'. Each point keeps its own too.
func (l *scheduled) SetInputLimits(low, high []float64) error {
	if err := track.CheckBox(low, high, l.uMin, l.uMax); err != nil {
		return err
	}
	for i, m := range l.members {
		if err := m.narrow(low, high); err != nil {
			for _, earlier := range l.members[:i] {
				_ = earlier.narrow(l.low, l.high)
			}
			return fmt.Errorf("%w at the schedule's point %v", err, l.values[i])
		}
	}
	copy(l.low, low)
	copy(l.high, high)
	return nil
}

func (l *scheduled) SetGuard(on bool) {
	l.guarded = on
	for _, m := range l.active() {
		m.SetGuard(on)
	}
}

func (l *scheduled) SetAlgorithm(number int) error {
	for _, m := range l.active() {
		if err := m.SetAlgorithm(number); err != nil {
			return err
		}
	}
	l.algorithm = number
	return nil
}

func (l *scheduled) Estimate(x []float64) { l.gather(x[:l.counts.States], member.Estimate) }

func (l *scheduled) Target(r []float64) { l.gather(r[:l.counts.Setpoints], member.Target) }

func (l *scheduled) Margins(margins []float64) {
	l.gather(margins[:len(l.limited)], member.spreadMargins)
}

func (l *scheduled) Gaps(steps []float64) {
	steps = steps[:l.counts.Measurements]
	l.gather(steps, member.Gaps)
	for i, gap := range steps {
		steps[i] = math.Ceil(gap)
	}
}

func (l *scheduled) Value(x []float64) float64 {
	for k, m := range l.active() {
		l.own[k][0] = m.Value(x)
	}
	return Between(l.own[0][0], l.own[1][0], l.at.share)
}
