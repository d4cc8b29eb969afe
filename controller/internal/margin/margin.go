// Package margin learns from a loop's own prediction errors how far it must stay from each hard limit. This is constraint
// tightening (Chisci, Rossiter and Zappa, Automatica 37(7), 2001), with the size of the disturbance measured. For the
// error e in each measurement, and in each forecast of a measured disturbance, it keeps
//
//	q ← q + ((e − s)² − q)/M                     the variance of its noise
//	s ← s + (e − s)/N                            smoothed
//	b ← max((1 − 1/M) b, |s| − 2√(q/(2N − 1)))   the part that lasts: more than noise would make of s
//
// where N and M follow from the time in which the loop settles. Until there are M errors q is their plain mean, or the first noise would
// pass for an error that lasts. With Tⱼ for the effect of a unit error on a limited signal j steps on, under LQR, the signal's margin is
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
	rounding = 1e-5 // an error below this, in the units of the weights, is none
	// The margins are brought up to date at once when what a sensor makes of a cap has grown by a factor, and a notable share.
	growth, notable = 1.25, 1.0 / 16
	// A target may itself be only a margin from a limit, so no more than this share of the way there counts.
	mostShare = 1.0 / 3
)

// Margins is what one loop has learned.
type Margins struct {
	Values []float64 // for each hard limit

	*Program
	memory  float64 // the steps over which the next q is taken
	groups  []sensors
	zeros   []float64
	wait    int       // the steps since Values was brought up to date
	inForce bool      // the loop has met errors, and not yet forgotten them
	matters bool      // the network's move heeds some margin
	surplus []float64 // what it heeds of each

	given, sums [2][]float64 // b and q, and their products with the sums
}

// NewMargins starts with none.
func (p *Program) NewMargins() *Margins {
	count := len(p.weights)
	m := &Margins{
		Program: p, Values: make([]float64, len(p.spans)), surplus: make([]float64, len(p.spans)),
		groups: make([]sensors, vec.Pad(count)/lanes), zeros: make([]float64, vec.Pad(count)),
		given: [2][]float64{make([]float64, count), make([]float64, count)}, sums: [2][]float64{p.ofLasting.Output(), p.ofSquare.Output()},
	}
	for i, weight := range p.weights {
		g, lane := &m.groups[i/lanes], i%lanes
		g.weight[lane], g.ofLasting[lane], g.ofNoise[lane] = weight, p.lastingShares[i], p.noiseShares[i]
	}
	m.Reset()
	return m
}

// Reset forgets all errors.
func (m *Margins) Reset() {
	for i := range m.groups {
		g := &m.groups[i]
		g.smoothed, g.square, g.lasting = [lanes]float64{}, [lanes]float64{}, [lanes]float64{}
		g.bar = [lanes]float64{notable, notable, notable, notable}
	}
	clear(m.Values)
	m.memory = 1
	m.inForce, m.matters, m.wait = false, false, 0
}

// InForce returns the Values, or nil where the loop knows of no error.
func (m *Margins) InForce() []float64 {
	if !m.inForce {
		return nil
	}
	return m.Values
}

// Learn takes a measurement, and by how much its prediction and then the forecasts missed, with room for whole vectors. It reports
// whether the margins have changed.
func (m *Margins) Learn(y, errors []float64) (changed bool) { return m.learn(y, errors, m.zeros) }

// LearnFrom is Learn given the prediction.
func (m *Margins) LearnFrom(y, predicted []float64) (changed bool) { return m.learn(y, y, predicted) }

func (m *Margins) learn(y, given, less []float64) bool {
	found := m.observe(given, less, 1)
	if found == usual && m.inForce && m.wait < m.period {
		m.wait++
		return false
	}
	if found == tooLarge && !m.hasJumped(y, given, less) {
		found = m.observe(given, less, math.Inf(1))
	}
	switch {
	case found == tooSmall:
		return false
	case found == tooLarge:
		m.Reset()
	case found == grown || m.wait >= m.period:
		m.update()
	default:
		m.inForce, m.wait = true, m.wait+1
	}
	return true
}

// hasJumped reports whether a measurement has missed by as much as the state itself. That is a new start, not an error to allow for.
func (m *Margins) hasJumped(y, given, less []float64) bool {
	var miss, size float64
	for i, value := range y {
		miss, size = miss+m.weights[i]*math.Abs(given[i]-less[i]), size+m.weights[i]*math.Abs(value)
	}
	return !(miss < 1 || miss < size/2)
}

func (m *Margins) update() {
	least := rounding / m.longest
	m.inForce, m.matters, m.wait = false, false, 0
	for i, weight := range m.weights {
		g, lane := &m.groups[i/lanes], i%lanes
		if weight*weight*(g.square[lane]+g.lasting[lane]*g.lasting[lane]) < least*least {
			g.smoothed[lane], g.square[lane], g.lasting[lane] = 0, 0, 0
		} else {
			m.inForce = true
		}
		m.given[0][i], m.given[1][i] = g.lasting[lane], g.square[lane]
		g.bar[lane] = growth*g.share(lane) + notable
	}
	if !m.inForce {
		m.Reset()
	}
	m.ofLasting.Apply(m.sums[0], m.given[0])
	m.ofSquare.Apply(m.sums[1], m.given[1])
	for i, most := range m.caps {
		margin := m.sums[0][i] + math.Sqrt(m.sums[1][i])
		m.Values[i], m.surplus[i] = min(margin, most), min(margin-m.ignored[i], most)
		m.matters = m.matters || m.reserves && m.surplus[i] > 0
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
		if surplus > 0 {
			share = max(share, surplus/min(-low[i], high[i]))
		}
	}
	return 1 / (1 - min(share, mostShare))
}

// Record visits all on which later steps depend.
func (m *Margins) Record(r *record.Record) {
	r.Flag(&m.inForce)
	r.Flag(&m.matters)
	r.Count(&m.wait, m.period)
	r.Number(&m.memory)
	r.Require(m.memory >= 1)
	for i := range m.weights {
		g, lane := &m.groups[i/lanes], i%lanes
		for _, number := range [...]*float64{&g.smoothed[lane], &g.square[lane], &g.lasting[lane], &g.bar[lane]} {
			r.Number(number)
			r.Require(math.Abs(*number) < math.Inf(1))
		}
	}
	for _, part := range [...][]float64{m.Values, m.surplus} {
		r.Numbers(part)
		r.Require(vec.Dot(part, part) < math.Inf(1))
	}
}
