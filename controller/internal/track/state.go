package track

import "pwq/controller/internal/record"

// Record visits everything on which later steps depend.
func (t *Tracker) Record(r *record.Record) {
	for _, flag := range [...]*bool{&t.started, &t.applied, &t.imposed, &t.glitched} {
		r.Flag(flag)
	}
	for _, part := range [...][]float64{t.memory, t.last} {
		r.Numbers(part)
		for _, value := range part {
			r.Require(value-value == 0)
		}
	}
	low, high := t.limits.least, t.limits.most
	copy(low, t.limits.low)
	copy(high, t.limits.high)
	r.Numbers(low)
	r.Numbers(high)
	r.Require(t.SetInputLimits(low, high) == nil)
}
