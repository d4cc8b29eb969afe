// Package margin learns from a loop's own prediction errors how far it must stay from each hard limit. This is constraint
// tightening (Chisci, Rossiter and Zappa, Automatica 37(7), 2001), with the size of the disturbance measured. For the
// error e in each measurement it keeps
//
//	q ← q + ((e − s)² − q)/M                     the variance of its noise
//	s ← s + (e − s)/N                            smoothed
//	b ← max((1 − 1/M) b, |s| − 2√(q/(2N − 1)))   the part that lasts: more than noise would make of s
//
// where N and M follow from the time in which the loop settles. With Tⱼ for the effect of a unit error on a limited
// signal j steps on, under LQR, the signal's margin is
//
//	2.5 (Σ|Tⱼ| b + √(Σ Tⱼ² q)).
//
// On the model e is 0, and so is every margin.
package margin

import (
	"math"

	"pwq/controller/internal/record"
	"pwq/controller/vec"
)

const (
	rounding   = 1e-5 // an error below this, in the units of the weights, is none
	negligible = 0.5  // the network's move heeds only what a margin has beyond this share of its cap
	// A target may itself be only a margin from a limit, so no more than this share of the way there counts.
	mostShare = 1.0 / 3
)

// Margins is what one loop has learned.
type Margins struct {
	Values []float64 // for each hard limit

	*Program
	sensors []sensor
	wait    int       // the steps until Values is brought up to date
	inForce bool      // the loop has met errors, and not yet forgotten them
	matters bool      // some margin is not negligible
	surplus []float64 // what each has beyond that, before its cap

	given, sums [2][]float64 // b and q, and their products with the sums
}

// sensor is what is known of the errors in one measurement.
type sensor struct{ smoothed, square, lasting float64 }

// NewMargins starts with none.
func (p *Program) NewMargins() *Margins {
	count := len(p.weights)
	m := &Margins{
		Program: p, Values: make([]float64, len(p.spans)), sensors: make([]sensor, count), surplus: make([]float64, len(p.spans)),
		given: [2][]float64{make([]float64, count), make([]float64, count)}, sums: [2][]float64{p.ofLasting.Output(), p.ofSquare.Output()},
	}
	return m
}

// Reset forgets all errors.
func (m *Margins) Reset() {
	clear(m.sensors)
	clear(m.Values)
	m.inForce, m.matters, m.wait = false, false, 0
}

// InForce returns the Values, or nil where the loop knows of no error.
func (m *Margins) InForce() []float64 {
	if !m.inForce {
		return nil
	}
	return m.Values
}

// Learn takes a measurement and by how much its prediction missed, and reports whether the margins have changed.
func (m *Margins) Learn(y, errors []float64) (changed bool) {
	sensors := m.sensors
	y, errors = y[:len(sensors)], errors[:len(sensors)]
	var miss, size float64
	for i, weight := range m.weights[:len(sensors)] {
		miss, size = miss+weight*math.Abs(errors[i]), size+weight*math.Abs(y[i])
	}
	switch {
	case !m.inForce && miss < rounding:
		return false
	case !(miss < 1 || miss < size/2): // a jump as large as the state itself is a new start, not an error to allow for
		m.Reset()
		return true
	}
	grown, smoothing, forgetting, noiseShare := false, m.smoothing, m.forgetting, m.noiseShare
	for i, e := range errors {
		c := &sensors[i]
		change := e - c.smoothed
		c.smoothed += change * smoothing
		c.square += (change*change - c.square) * forgetting
		c.lasting -= c.lasting * forgetting
		if rise := math.Abs(c.smoothed) - c.lasting; rise*math.Abs(rise) > noiseShare*c.square {
			lasting := math.Abs(c.smoothed) - math.Sqrt(noiseShare*c.square)
			c.lasting, grown = lasting, grown || lasting > 1.25*c.lasting
		}
	}
	m.wait--
	if m.wait > 0 && m.inForce && !grown {
		return false
	}
	m.update()
	return true
}

func (m *Margins) update() {
	least := rounding * m.forgetting
	m.inForce, m.matters, m.wait = false, false, m.period
	for i, weight := range m.weights {
		c := &m.sensors[i]
		if weight*weight*(c.square+c.lasting*c.lasting) < least*least {
			*c = sensor{}
		} else {
			m.inForce = true
		}
		m.given[0][i], m.given[1][i] = c.lasting, c.square
	}
	m.ofLasting.Apply(m.sums[0], m.given[0])
	m.ofSquare.Apply(m.sums[1], m.given[1])
	for i, most := range m.caps {
		margin := m.sums[0][i] + math.Sqrt(m.sums[1][i])
		m.Values[i], m.surplus[i] = min(margin, most), margin-negligible*most
		m.matters = m.matters || m.surplus[i] > 0
	}
}

// Inflation returns the factor by which the limits with the given bounds, about the target, exceed those that are
// drawn in by the margins.
func (m *Margins) Inflation(low, high []float64) float64 {
	if !m.matters {
		return 1
	}
	share := 0.0
	for i, surplus := range m.surplus {
		share = max(share, surplus/min(-low[i], high[i]))
	}
	return 1 / (1 - min(share, mostShare))
}

// Record visits all on which later steps depend.
func (m *Margins) Record(r *record.Record) {
	r.Flag(&m.inForce)
	r.Flag(&m.matters)
	r.Count(&m.wait, m.period)
	for i := range m.sensors {
		c := &m.sensors[i]
		for _, number := range [...]*float64{&c.smoothed, &c.square, &c.lasting} {
			r.Number(number)
			r.Require(math.Abs(*number) < math.Inf(1))
		}
	}
	for _, part := range [...][]float64{m.Values, m.surplus} {
		r.Numbers(part)
		r.Require(vec.Dot(part, part) < math.Inf(1))
	}
}
