package guard

import "pwq/controller/internal/record"

// Record visits all on which later steps depend, but for the bounds and the margins, which the caller gives.
func (g *Guard) Record(r *record.Record) {
	for _, flag := range [...]*bool{&g.off, &g.policy.Cutting, &g.started, &g.recovering} {
		r.Flag(flag)
	}
	r.Numbers(g.policy.Point)
	r.Numbers(g.previous)
	g.witness.record(r)
	g.ledger.record(r)
	g.watch.record(r)
	if !g.Light {
		r.Flag(&g.planned)
		g.exact.Record(r)
	}
}

func (s *witness) record(r *record.Record) {
	r.List(&s.offsets)
	r.Require(len(s.offsets)%s.inputs == 0)
	r.Count(&s.coast, s.longest)
	r.Count((*int)(&s.grade), int(optimal))
	r.Numbers(s.low)
	r.Numbers(s.high)
	r.Number(&s.strayed)
}

// HasMoved reports whether the bounds are not the design's.
func (g *Guard) HasMoved() bool { return g.bounds.moved }

// RecordBounds visits the bounds, if they have moved.
func (g *Guard) RecordBounds(r *record.Record, moved bool) {
	b := &g.bounds
	b.moved = moved
	if b.moved || r.Measuring() {
		for _, part := range [...][]float64{b.Low, b.High, b.theta} {
			r.Numbers(part)
		}
		for i, low := range b.Low {
			r.Require(low < 0 && b.High[i] > 0)
		}
	}
	if r.Reading() {
		low, high := b.inForce()
		g.Move(low, high, b.theta)
	}
}

// Resume makes the guard go on after the step [x u], with a witness that it has yet to check. It reports whether they fit.
func (g *Guard) Resume(on, cutting bool, step, offsets []float64) bool {
	if len(offsets) > cap(g.witness.offsets) || len(offsets)%g.inputs != 0 {
		return false
	}
	g.planned = !g.Light
	g.Reset()
	g.off, g.policy.Cutting = !on, cutting
	copy(g.previous, step)
	g.witness.offsets = append(g.witness.offsets, offsets...)
	return true
}
