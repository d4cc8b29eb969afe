package track

import (
	"math"
	"slices"
)

// With an observer, a reading is left out if it is NaN, or absurd: further from its prediction than the signal's whole range.
// A first reading has only the operating point to be held against, and more leeway.
const (
	absurd, absurdAtFirst = 1, 100 // ranges
	// The plant is taken to have moved to absurd readings once they have lasted for so many steps for each range by which they miss.
	patience   = 4
	believed   = -1 // in place of the count of doubts
	longestGap = 1 << 30
)

// readings is what the tracker knows of its sensors.
type readings struct {
	Gaps   []int     // for each, the steps since a reading was last taken
	doubts []int     // and the absurd readings since one was near its prediction
	taken  []float64 // the innovations of those that count in this step, and 0 for the others
}

func (r *readings) reset() {
	clear(r.Gaps)
	clear(r.doubts)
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
	case miss <= wild && float64(r.doubts[i]+1) >= patience*miss:
		r.doubts[i], counts, moved = believed, true, true
	case miss <= wild:
		r.doubts[i]++
	}
	r.Gaps[i] = min(r.Gaps[i]+1, longestGap)
	if counts {
		r.Gaps[i] = 0
	}
	return counts, moved
}

// isWary reports whether the last reading of some sensor was left out or absurd.
func (r *readings) isWary() bool {
	return slices.Max(r.Gaps) > 0 || slices.Contains(r.doubts, believed)
}

// plausible reports whether every innovation is a number within its signal's range.
func (t *Tracker) plausible() bool {
	ranges := t.Ranges[:len(t.Innovations)]
	for i, e := range t.Innovations {
		if !(math.Abs(e) <= absurd*ranges[i]) {
			return false
		}
	}
	return true
}

// sift fills taken. It leaves the predictions in place of the readings, unless an absurd one has just been believed. It then
// reports so, and keeps those that count.
func (t *Tracker) sift() (moved bool) {
	copy(t.taken, t.Y)
	clear(t.Y)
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
