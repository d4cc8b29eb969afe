package track

import (
	"cmp"
	"math"
	"slices"
)

// With an observer, a reading is left out if it is NaN, or absurd: further from its prediction than the signal's whole range.
// A first reading has only the operating point to be held against, and more leeway.
const (
	absurd, absurdAtFirst = 1, 100 // ranges
	// The plant is taken to have moved to absurd readings once they have lasted for so many steps for each range by which one of
	// them missed. Later misses do not put that off, since an estimate with no readings may be running away.
	patience   = 4
	believed   = -1 // in place of the count of doubts
	longestGap = 1 << 30
)

// A reading that jumps by less than that counts at once, since it cannot be told from a push. The next one can: if it is
// back within a share of the jump, the jump is undone.
const leastJump, back = 0.1, 0.25

// readings is what the tracker knows of its sensors.
type readings struct {
	Gaps   []int     // for each, the steps since a reading was last taken
	doubts []int     // and the absurd readings that are still to be left out
	taken  []float64 // the innovations of those that count in this step, and 0 for the others

	jump    float64   // the last step's largest innovation in ranges, or 0 if that was no jump
	jumper  int       // its sensor
	without []float64 // the estimate without that step's readings
}

func newReadings(count, estimates int) readings {
	return readings{Gaps: make([]int, count), doubts: make([]int, count), taken: make([]float64, count), without: make([]float64, estimates)}
}

func (r *readings) reset() {
	clear(r.Gaps)
	clear(r.doubts)
	r.jump = 0
}

// takes reports whether a reading counts, given its miss in ranges, and whether it is the first of some absurd ones to be believed.
// They are then believed until one is near again.
func (r *readings) takes(i int, miss, near float64) (counts, moved bool) {
	miss = math.Abs(miss)
	switch {
	case miss <= near:
		r.doubts[i], counts = 0, true
	case r.doubts[i] == believed:
		counts = miss <= wild
	case miss <= wild && r.doubts[i] == 1:
		r.doubts[i], counts, moved = believed, true, true
	case miss <= wild:
		r.doubts[i] = min(cmp.Or(r.doubts[i], longestGap), int(math.Ceil(patience*miss))) - 1
	}
	r.Gaps[i] = min(r.Gaps[i]+1, longestGap)
	if counts {
		r.Gaps[i] = 0
	}
	return counts, moved
}

// isWary reports whether the last reading of some sensor was left out, absurd or a jump.
func (r *readings) isWary() bool {
	return slices.Max(r.Gaps) > 0 || slices.Contains(r.doubts, believed) || r.jump > 0
}

// missesBy reports whether some innovation is no number, or beyond a share of its signal's range.
func (t *Tracker) missesBy(share float64) bool {
	ranges := t.Ranges[:len(t.Innovations)]
	for i, e := range t.Innovations {
		if !(math.Abs(e) <= share*ranges[i]) {
			return true
		}
	}
	return false
}

// undoJump goes back to the estimate without the last step's readings, if the present one bears that out. Y is 0, and taken has the readings.
func (t *Tracker) undoJump() {
	swap := func() {
		for j, value := range t.without {
			t.without[j], t.estimated[j] = t.estimated[j], value
		}
	}
	swap()
	t.advance.Apply(t.aimed, t.memory)
	if i := t.jumper; !(math.Abs(t.taken[i]+t.Innovations[i]) < back*t.jump*t.Ranges[i]) {
		swap()
	}
}

// noteJump follows sift, when the estimate is the prediction.
func (t *Tracker) noteJump() {
	t.jump = 0
	for i, e := range t.taken {
		if size := math.Abs(e) / t.Ranges[i]; size > max(t.jump, leastJump) {
			t.jump, t.jumper = size, i
		}
	}
	copy(t.without, t.estimated)
}

// sift fills taken. It leaves the predictions in place of the readings, unless an absurd one has just been believed. It then
// reports so, and keeps those that count.
func (t *Tracker) sift() (moved bool) {
	copy(t.taken, t.Y)
	clear(t.Y)
	if t.jump > 0 {
		t.undoJump()
	}
	t.advance.Apply(t.aimed, t.memory) // whose innovations are then minus the predictions
	for i, reading := range t.taken {
		e := reading + t.Innovations[i]
		t.Y[i], t.taken[i] = -t.Innovations[i], 0
		if counts, first := t.takes(i, e/t.Ranges[i], absurd); counts {
			t.taken[i], moved = e, moved || first
		}
	}
	for i := 0; moved && i < len(t.Y); i++ {
		t.Y[i] += t.taken[i]
	}
	return moved
}

// siftFirst puts the operating point in place of the first readings that are left out, and returns how many those are.
func (t *Tracker) siftFirst() (missing int) {
	for i, reading := range t.Y {
		if counts, _ := t.takes(i, reading/t.Ranges[i], absurdAtFirst); !counts {
			t.Y[i] = 0
			missing++
		}
	}
	return missing
}

// LongestGap returns the most steps for which some reading has been left out.
func (t *Tracker) LongestGap() (steps int) {
	for i := 0; t.gapped && i < len(t.Gaps); i++ {
		steps = max(steps, t.Gaps[i])
	}
	return steps
}
