package track

import (
	"math"
	"slices"
)

// With an observer, a reading is left out if it is NaN, or absurd: further from its prediction than the signal's whole
// range. A first reading has only the operating point to be held against, and more leeway.
const (
	absurd, absurdAtFirst = 1, 100 // scaled
	// believed is the number of absurd readings in a row from which the plant is taken to have moved there.
	believed   = 4
	longestGap = 1 << 30
)

// readings is what the tracker knows of its sensors.
type readings struct {
	Gaps   []int // for each, the steps since a reading was last taken
	doubts []int // and the absurd readings since one was near its prediction
}

func (r *readings) reset() {
	clear(r.Gaps)
	clear(r.doubts)
}

// takes reports whether a scaled reading counts, given whether it is near its prediction. Once absurd ones are believed,
// they are so until one is near again.
func (r *readings) takes(i int, reading float64, near bool) bool {
	tame := math.Abs(reading) <= wild
	if near {
		r.doubts[i] = 0
	} else if tame {
		r.doubts[i] = min(r.doubts[i]+1, believed+1)
	}
	if near || tame && r.doubts[i] >= believed {
		r.Gaps[i] = 0
		return true
	}
	r.Gaps[i] = min(r.Gaps[i]+1, longestGap)
	return false
}

// isWary reports whether the last reading of some sensor was left out or absurd.
func (r *readings) isWary() bool { return slices.Max(r.Gaps)+slices.Max(r.doubts) > 0 }

// plausible reports whether every innovation is a number within its signal's range.
func (t *Tracker) plausible() bool {
	for _, e := range t.fresh {
		if !(math.Abs(e) <= absurd) {
			return false
		}
	}
	return true
}

// sift puts each reading's innovation into Innovations, or 0 if it is left out. It leaves the predictions in place of the readings,
// unless an absurd one has just been believed. It then reports so, and keeps those that count.
func (t *Tracker) sift() (moved bool) {
	readings := t.Innovations
	copy(readings, t.Y)
	clear(t.Y)
	t.advance.Apply(t.aimed, t.memory) // whose innovations are then minus the predictions
	for i, reading := range readings {
		e := reading + t.fresh[i]
		near := math.Abs(e) <= absurd
		t.Y[i], t.Innovations[i] = -t.fresh[i], 0
		if t.takes(i, reading, near) {
			t.Innovations[i], moved = e, moved || t.doubts[i] == believed
		}
	}
	for i := 0; moved && i < len(t.Y); i++ {
		t.Y[i] += t.Innovations[i]
	}
	return moved
}

// siftFirst puts the operating point in place of the first readings that are left out, and returns how many those are.
func (t *Tracker) siftFirst() (missing int) {
	for i, reading := range t.Y {
		if !t.takes(i, reading, math.Abs(reading) <= absurdAtFirst) {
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
