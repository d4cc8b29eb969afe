package margin

//go:generate go -C ../../vec/gen run . -out ../../internal/margin/kernels_amd64.s -stubs ../../internal/margin/kernels_amd64.go -pkg margin margin

import (
	"math"
	"unsafe"
)

// lanes is the number of sensors that are taken together.
const lanes = 4

// sensors is what is known of the errors in some measurements. A lane with no weight is not in use.
type sensors struct {
	weight, ofLasting, ofNoise [lanes]float64 // see Program
	smoothed, square, lasting  [lanes]float64 // s, q and b
	bar                        [lanes]float64 // the share beyond which the margins are out of date
	miss                       [lanes]float64 // the kernel's scratch
}

// share returns about the largest share of a cap that one sensor's errors make.
func (g *sensors) share(lane int) float64 {
	return g.ofLasting[lane]*g.lasting[lane] + g.ofNoise[lane]*math.Sqrt(g.square[lane])
}

// constants has each number of the formulas in every lane.
type constants struct {
	sizeMask                      [lanes]uint64
	smoothing, fading, noiseShare [lanes]float64
}

// finding is what one step's errors amount to.
type finding int

const (
	tooSmall finding = iota
	tooLarge
	usual
	grown // some sensor's share has passed its bar
)

// observe takes the errors given − less, unless their weighted sum is mere rounding, or reaches a bound. Both have room for whole groups.
func (m *Margins) observe(given, less []float64, most float64) (found finding) {
	length, least := lanes*len(m.groups), rounding
	if m.inForce {
		least = 0
	}
	given, less = given[:length], less[:length]
	if accelerated {
		found = finding(learnAVX2((*float64)(unsafe.Pointer(unsafe.SliceData(m.groups))), (*float64)(unsafe.Pointer(&m.constants)),
			unsafe.SliceData(given), unsafe.SliceData(less), len(m.groups), least, most, m.memory))
	} else {
		found = m.observePortable(given, less, least, most)
	}
	if found >= usual && m.memory < m.longest {
		m.memory++
	}
	return found
}

func (m *Margins) observePortable(given, less []float64, least, most float64) finding {
	miss := 0.0
	for i, weight := range m.weights {
		miss += weight * math.Abs(given[i]-less[i])
	}
	switch {
	case miss < least:
		return tooSmall
	case !(miss < most):
		return tooLarge
	}
	found, k := usual, &m.constants
	for i := range m.weights {
		g, lane := &m.groups[i/lanes], i%lanes
		change := given[i] - less[i] - g.smoothed[lane]
		g.smoothed[lane] += change * k.smoothing[0]
		g.square[lane] += (change*change - g.square[lane]) / m.memory
		g.lasting[lane] = max(k.fading[0]*g.lasting[lane], math.Abs(g.smoothed[lane])-k.noiseShare[0]*math.Sqrt(g.square[lane]))
		if g.share(lane) > g.bar[lane] {
			found = grown
		}
	}
	return found
}
