package track

import (
	"math"

	"pwq/controller/internal/record"
	"pwq/controller/vec"
)

// Record visits everything on which later steps depend.
func (t *Tracker) Record(r *record.Record) {
	for _, flag := range [...]*bool{&t.started, &t.applied, &t.imposed, &t.glitched} {
		r.Flag(flag)
	}
	last, low, high := t.limits.change, t.limits.least, t.limits.most
	for j, in := range t.inputs {
		last[j], low[j], high[j] = in.last, in.least, in.most
	}
	for _, part := range [...][]float64{t.memory, last} {
		r.Numbers(part)
		for _, value := range part {
			r.Require(value-value == 0)
		}
	}
	for j, value := range last {
		t.inputs[j].last = value
	}
	if r.Reading() {
		t.stale, t.strayed, t.moved = true, true, true
	}
	r.Numbers(low)
	r.Numbers(high)
	r.Require(t.Preview != nil || t.SetInputLimits(low, high) == nil) // an Ahead has given them
	if r.Reading() {
		copy(t.wanted, t.memory[t.at.r:])
		copy(t.held, t.wanted)
		t.share, t.waited, t.underway, t.guessed = 1, 0, false, false
		t.gapFilter.reset()
		t.readings.reset()
	}
}

// RecordMore follows Record, with what saved states have had since their fourth version.
func (t *Tracker) RecordMore(r *record.Record) {
	r.Flag(&t.gapped)
	if t.gapped || r.Measuring() {
		r.Numbers(t.covariance)
		r.Number(&t.jump)
		r.Count(&t.jumper, len(t.Gaps)-1)
		r.Numbers(t.without)
		r.Require(vec.Dot(t.covariance, t.covariance)+vec.Dot(t.without, t.without) < math.Inf(1))
	}
	r.Flag(&t.guessed)
	r.Flag(&t.underway)
	r.Count(&t.waited, math.MaxInt32)
	r.Number(&t.share)
	r.Require(t.share > 0 && t.share <= 1)
	r.Numbers(t.held)
	r.Require(vec.Dot(t.held, t.held) < math.Inf(1))
	for i := range t.Gaps {
		r.Count(&t.Gaps[i], math.MaxInt32)
		doubts := t.doubts[i] - believed
		r.Count(&doubts, math.MaxInt32)
		t.doubts[i] = doubts + believed
	}
}
