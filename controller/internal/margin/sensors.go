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
	weight, notable           [lanes]float64 // see Program
	smoothed, square, lasting [lanes]float64 // s, q and b
}

// constants has each number of the formulas in every lane.
type constants struct {
	sizeMask                              [lanes]uint64
	smoothing, fading, noiseShare, growth [lanes]float64
	one, half                             float64
}

// finding is what one step's errors amount to.
type finding int

const (
	noError finding = iota
	jump            // as large as the state itself: a new start, not an error to allow for
	usual
	grown // a notable error that lasts has grown by a quarter
)

// observe takes the errors given − less in the measurement y, unless they sum to less than the least. All three have room for whole groups.
func (m *Margins) observe(y, given, less []float64, least, forgetting float64) finding {
	length := lanes * len(m.groups)
	y, given, less = y[:length], given[:length], less[:length]
	if !accelerated {
		return m.observePortable(y, given, less, least, forgetting)
	}
	return finding(learnAVX2((*float64)(unsafe.Pointer(unsafe.SliceData(m.groups))), (*float64)(unsafe.Pointer(&m.constants)),
		unsafe.SliceData(y), unsafe.SliceData(given), unsafe.SliceData(less), len(m.groups), least, forgetting))
}

func (m *Margins) observePortable(y, given, less []float64, least, forgetting float64) finding {
	var miss, size float64
	for i, weight := range m.weights {
		miss, size = miss+weight*math.Abs(given[i]-less[i]), size+weight*math.Abs(y[i])
	}
	switch {
	case miss < least:
		return noError
	case !(miss < max(size/2, 1)):
		return jump
	}
	found, k := usual, &m.constants
	for i := range m.weights {
		g, lane := &m.groups[i/lanes], i%lanes
		change := given[i] - less[i] - g.smoothed[lane]
		g.smoothed[lane] += change * k.smoothing[0]
		g.square[lane] += (change*change - g.square[lane]) * forgetting
		g.lasting[lane] -= g.lasting[lane] * k.fading[0]
		beyond := math.Abs(g.smoothed[lane]) - math.Sqrt(k.noiseShare[0]*g.square[lane])
		if beyond > max(k.growth[0]*g.lasting[lane], g.notable[lane]) {
			found = grown
		}
		g.lasting[lane] = max(g.lasting[lane], beyond)
	}
	return found
}
