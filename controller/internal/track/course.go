package track

import (
	"math"
	"slices"

	"pwq/controller/internal/qp"
	"pwq/controller/vec"
)

// Lay fills in the Course. Its final stage is the first that has the last row's target and limits, and more such stages
// fill its last block. The core works Delay samples ahead, so a stage has the row of that later sample, but for the inputs' limits.
func (a *Ahead) Lay() {
	t, c, w := a.tracker, &a.Course, a.causes
	final := max(a.series[Setpoints].changes(), a.series[Disturbances].changes(), a.series[Limits].changes(), a.Delay) - a.Delay
	if a.MovesInputs {
		final = max(final, a.series[Limits].changes())
	}
	c.Stages = (final/a.Block + 1) * a.Block
	a.path = a.path[:(c.Stages+1)*w]
	a.findCauses(final)
	if a.findBounds(final) && a.correctTargets(final) || t.strayed || t.stale {
		t.Aim() // which also undoes reachLimits
	}
	a.lastCause(a.path[final*w:])
	for at := (final + 1) * w; at < len(a.path); at++ {
		a.path[at] = a.path[at-w]
	}
	for i, place := range a.places {
		for at := final*a.limits + place; at < (c.Stages+1)*a.limits; at += a.limits {
			a.ahead[0][at], a.ahead[1][at] = t.Low[i], t.High[i]
		}
	}
	if final == 0 {
		copy(a.steady, t.Signals)
	}
	a.findFirst()
	a.passBackwards(a.path)
	a.passForwards()
}

// lastCause writes that of the tracker's target.
func (a *Ahead) lastCause(cause []float64) {
	t := a.tracker
	copy(cause, t.memory[t.at.d:])
	clear(cause[a.known:a.causes])
	if t.solver.Binds {
		copy(cause[a.known:], t.solver.displacement)
	}
}

// spread writes one signal's scaled values for some stages, from a row on, at every so many places.
func (s *series) spread(into []float64, stride, stages, first, signal int, c *channel) {
	values, origin, overScale, low, high := s.values, c.origin, c.overScale, c.low, c.high
	at, end := min(first*s.width, len(values)-s.width)+signal, len(values)-s.width
	for k := range stages {
		into[k*stride] = (qp.Clamp(values[at], low, high) - origin) * overScale
		if at < end {
			at += s.width
		}
	}
}

// findCauses finds those of the stages before the final one, with no δ, and what they add to the signals.
func (a *Ahead) findCauses(final int) {
	t := a.tracker
	clear(a.path)
	for j, c := range t.disturbances {
		c.low, c.high = c.absolute(-wild), c.absolute(wild)
		a.series[Disturbances].spread(a.path[j:], a.causes, final, a.Delay, j, &c)
	}
	for j := range t.setpoints {
		a.series[Setpoints].spread(a.path[len(t.disturbances)+j:], a.causes, final, a.Delay, j, &t.setpoints[j])
	}
	for k := 0; k < final; k += a.Block {
		a.targets.Apply(a.aimed[k*a.limits:], a.path[k*a.causes:])
	}
}

// findBounds finds the bounds about those stages' targets, and reports whether some target is not well within them. Unlike the
// last target's, these bounds never give way: the plant need not come to rest there.
func (a *Ahead) findBounds(final int) (binds bool) {
	t, stride, size := a.tracker, uint(a.limits), max((final-1)*a.limits+1, 0)
	clear(a.bound)
	for i, place := range a.places {
		low, high, aimed := a.ahead[0][place:][:size], a.ahead[1][place:][:size], a.aimed[i:][:size]
		least, most := a.bounds[0][i], a.bounds[1][i]
		lowMoves, highMoves := a.spreadLimit(low, a.movers[0][i], final), a.spreadLimit(high, a.movers[1][i], final)
		span := t.Rule.Spans[i]
		base, clearance := t.aimed[i]-vec.Dot(t.memory[t.at.d:], a.slopes[i*a.known:]), max(margin*span, min(t.solver.learned[i], mostMargin*span))
		for at := uint(0); at < uint(len(aimed)); at += stride {
			if lowMoves {
				least = low[at]
			}
			if highMoves {
				most = high[at]
			}
			value := base + aimed[at]
			below, above := least-value, most-value
			low[at], high[at] = below, above
			if !(below <= -clearance && above >= clearance) {
				a.bound[at/stride], binds = true, true
			}
		}
		if a.base[i] = base; i < a.inputs {
			a.steady[i] = base + a.aimed[i]
		}
	}
	return binds
}

// spreadLimit writes a moving limit for some stages, and reports whether j is one.
func (a *Ahead) spreadLimit(bounds []float64, j, stages int) bool {
	switch {
	case j < 0:
	case a.Moving[j].Joint >= 0:
		a.series[Limits].spread(bounds, a.limits, stages, 0, j, &a.channels[j])
	default:
		a.series[Limits].spread(bounds, a.limits, stages, a.Delay, j, &a.channels[j])
	}
	return j >= 0
}

// correctTargets finds δ where a limit may bind, with the tracker's solver, and reports whether that has been used.
func (a *Ahead) correctTargets(final int) (solved bool) {
	s, q, w := a.tracker.solver, a.known, a.causes
	for k, bound := range a.bound[:final] {
		if !bound {
			continue
		}
		cause := a.path[k*w:][:w]
		if a.narrow(k, k+a.Delay) || !solved || !a.bound[k-1] || !slices.Equal(cause[:q], a.path[(k-1)*w:][:q]) {
			for i, base := range a.base {
				a.free[i] = base + a.aimed[k*a.limits+i]
			}
			s.find(a.free)
		}
		if solved = true; s.Binds {
			copy(cause[q:], s.Correction)
		}
		for i, place := range a.places {
			low, high := s.least[i], s.most[i]
			if i < s.OnInputs { // these bounds are hard in every plan, and so need an interior
				high = max(high, low+leastMargin*s.Spans[i])
			}
			a.ahead[0][k*a.limits+place], a.ahead[1][k*a.limits+place] = low-s.signals[i], high-s.signals[i]
		}
		if k == 0 {
			copy(a.steady, s.signals)
		}
	}
	a.narrow(last, last)
	return solved
}

// findFirst finds the Course's first state, on which the disturbances act during the delay, and its Size.
func (a *Ahead) findFirst() {
	t, c, d, path := a.tracker, &a.Course, &a.series[Disturbances], a.path
	first, final := path[:a.causes], path[len(path)-a.causes:]
	for j := range first {
		a.difference[j] = final[j] - first[j]
	}
	a.push.Apply(c.First, a.difference)
	vec.AddScaled(c.First, 1, t.Z)
	for k := range min(a.Delay, d.changes()) {
		t.disturbances.scale(a.difference, d.row(k), wild)
		for j, value := range a.difference[:d.width] {
			vec.AddScaled(c.First, value-final[j], a.Arriving[k*d.width+j])
		}
	}
	c.Size = a.baseline.At(c.First) + a.leastSize
	for j, weight := range a.weights {
		most, start := uint64(0), first[j]
		for at := uint(j); at < uint(len(path)); at += uint(len(first)) {
			most = max(most, math.Float64bits(path[at]-start)<<1) // sizes are in the order of their bits, which takes no branch
		}
		furthest := math.Float64frombits(most >> 1)
		c.Size += weight * furthest * furthest
	}
}

func (f *Feedforward) pointSize() int { return 2*f.states + (f.Block+1)*f.causes }

// passBackwards fills in [g K] for each block of a path, and leaves the first stage's [g f] in the costate.
func (a *Ahead) passBackwards(path []float64) {
	n, size := a.states, a.pointSize()
	clear(a.costate)
	for block := (len(path)/a.causes-1)/a.Block - 1; block >= 0; block-- {
		point := a.points[block*size:][n:size]
		copy(point[:n], a.costate)
		copy(point[n:], path[block*a.Block*a.causes:])
		a.backward.Apply(a.costate, point)
	}
}

// passForwards follows the unconstrained optimum.
func (a *Ahead) passForwards() {
	c, size, rows := &a.Course, a.pointSize(), a.Block*a.limits
	c.End = c.First
	for block := range c.Stages / a.Block {
		point := a.points[block*size:]
		copy(point, c.End)
		a.forward.Apply(c.Free[block*rows:], point)
		c.End = c.Free[(block+1)*rows:][:a.states]
	}
}
