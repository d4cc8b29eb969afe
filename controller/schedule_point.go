package controller

import (
	"pwq/controller/internal/qp"
	"pwq/controller/vec"
)

// Point is one controller of a Schedule. Its Design needs Tracking.
//
// Points compare their estimates as beliefs, which are absolute: the state; the loads that the integrating disturbances p
// stand for, on the inputs, on the next state and on the measurements; and for each measurement, the deviation of its
// noise, its lasting error and its gap.
type Point struct {
	Value  float64
	Design Design
	// Loads takes p to those loads, and Explain takes any loads to the p that has the same effect at rest.
	Loads, Explain [][]float64
}

// beliefs returns the length of a belief.
func (c Counts) beliefs() int { return 2*c.States + c.Inputs + 4*c.Measurements }

// point is a Point with its products taken.
type point struct {
	*Program
	loads, explain [][]float64
	places         []int // of its limited signals, among the schedule's
}

func newPoint(p Point) point {
	p.Design.Tracking.Idle = false
	return point{Program: NewProgram(p.Design), loads: p.Loads, explain: p.Explain}
}

// member is a point in a running loop. Its methods are all that a schedule needs beyond the public calls.
type member struct {
	*Controller
	*room
}

type room struct {
	point                            *point
	least, most, change, own, errors []float64
}

func (p *point) newMember() member {
	c := p.Counts()
	return member{p.NewController(), &room{
		point: p, least: make([]float64, c.Inputs), most: make([]float64, c.Inputs), change: make([]float64, c.beliefs()),
		own: make([]float64, len(p.places)), errors: make([]float64, c.Measurements, vec.Pad(c.Measurements)),
	}}
}

// narrow puts in force as much of some limits as lies within the point's own.
func (m member) narrow(low, high []float64) error {
	d := &m.point.design
	for j := range m.least {
		m.least[j], m.most[j] = qp.Clamp(low[j], d.UMin[j], d.UMax[j]), qp.Clamp(high[j], d.UMin[j], d.UMax[j])
	}
	return m.SetInputLimits(m.least, m.most)
}

// observe is the first half of a step. It writes by how much the prediction missed, and reports whether there is an estimate.
func (m member) observe(y, errors []float64) bool {
	t := m.tracker
	t.Ask(y)
	for i, scale := range t.Measurements.Scale {
		errors[i] = t.Innovations[i] * scale
	}
	return t.Started()
}

// learn takes by how much the loop's one estimate has missed. The point's own miss is mostly its distance from the plant,
// which the other point makes up for. Under rate limits it cannot: while one point brakes as fast as it may, the other's
// move cancels that, and the time is lost. There each point keeps a margin for its own miss.
//
// Exact plans need the margins as much as the network does, since between points neither has the plant's model.
func (m member) learn(errors []float64) {
	t, scaled := m.tracker, m.errors
	for i, scale := range t.Measurements.Scale {
		scaled[i] = errors[i] / scale
	}
	if len(t.RateMin) > 0 {
		scaled = t.Innovations
	}
	if (m.learns || m.point.design.Law == LawMPC) && m.margins.Learn(t.Y, scaled) {
		m.giveMargins()
	}
}

// move is the second half.
func (m member) move(u []float64) Status {
	if !m.tracker.Started() {
		m.tracker.Hold(u)
		return Unverified
	}
	return m.answer(u)
}

// spreadMargins writes the margins in the schedule's order, with 0 for the limits that this point lacks.
func (m member) spreadMargins(all []float64) {
	m.Margins(m.own)
	clear(all)
	for i, place := range m.point.places {
		all[place] = m.own[i]
	}
}

func (m member) lastInput(u []float64) { m.tracker.LastInput(u) }

// join makes a point that has been reset go on as if it had just observed, after the given inputs.
func (m member) join(past []float64) { m.tracker.Join(past) }

func (m member) believe(belief []float64) {
	x, p := m.tracker.Estimates()
	m.tracker.Estimate(belief[:len(x)])
	for i, row := range m.point.loads {
		belief[len(x)+i] = vec.Dot(row, p)
	}
	noise, lasting, gaps := m.sensors(belief)
	m.margins.Errors(noise, lasting, m.tracker.Measurements.Scale)
	m.Gaps(gaps)
}

// sensors returns the last parts of a belief.
func (m member) sensors(belief []float64) (noise, lasting, gaps []float64) {
	count := len(m.tracker.Y)
	all := belief[len(m.change)-3*count:]
	return all[:count], all[count : 2*count], all[2*count : 3*count]
}

// inherit gives a point that has joined, and has its estimate, what the others know of the sensors. Its first step has a budget.
func (m member) inherit(belief []float64) {
	noise, lasting, gaps := m.sensors(belief)
	m.tracker.Inherit(gaps)
	m.margins.SetErrors(noise, lasting, m.tracker.Measurements.Scale)
	m.giveMargins()
	m.guard.Continue()
}

// shift adds the difference of two beliefs to the estimate.
func (m member) shift(to, from []float64) {
	x, p := m.tracker.Estimates()
	for i := range m.change {
		m.change[i] = to[i] - from[i]
	}
	for i, scale := range m.tracker.States.Scale {
		x[i] += m.change[i] / scale
	}
	for k, row := range m.point.explain {
		p[k] += vec.Dot(row, m.change[len(x):])
	}
}

// reconsider comes between observe and move, after the estimate or the last input has changed.
func (m member) reconsider() { m.tracker.Reconsider() }
