package plant

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// signalSizes says how far the signals move in the closed loop, scaled, and how long and costly the moves are.
type signalSizes struct {
	states, inputs, measurements []float64

	steps     float64 // the mean age of the cost, weighted by itself
	stageCost float64 // the mean of the first step's
}

// The largest offset of a start from rest and the largest load, as shares of the signals' sizes.
const (
	offsetShare = 0.05
	loadShare   = 0.1
)

// survey runs LQR from extreme starts to learn the signals' sizes, and sizes the offsets and the loads by them.
func (s *starts) survey(system *lq.System) *signalSizes {
	const runs = 32
	nz, size := s.size(), s.n+s.m
	measured, _ := s.measured()
	watched := matrix.Mul(slices.Concat(widened(matrix.Identity(s.n), 0, nz+s.m), widened(matrix.Identity(s.m), nz, nz+s.m), s.lift(measured)),
		slices.Concat(matrix.Identity(nz), matrix.Scale(-1, system.K)))
	loop := ClosedLoop(system.A, system.B, system.K)
	aged, after := lyapunov(loop, system.P), matrix.Congruence(system.P, loop)

	random := rand.New(rand.NewPCG(1, 2))
	var first [][]float64
	sizes := make([]float64, len(watched))
	for range runs {
		start, given := s.draw(random, true, false)
		step := difference(start, s.find(given, 0).point)
		first = append(first, stack(s.sampled, step))
		for i, value := range slices.Concat(step, matrix.Apply(measured, step)) {
			sizes[i] = max(sizes[i], math.Abs(value))
		}
	}
	if matrix.Largest(first) == 0 {
		first = matrix.Identity(nz) // the range is a single setpoint
	}
	var cost, agedCost, laterCost float64
	for _, z := range first {
		cost, agedCost, laterCost = cost+matrix.Quadratic(system.P, z), agedCost+matrix.Quadratic(aged, z), laterCost+matrix.Quadratic(after, z)
	}
	found := &signalSizes{steps: 1, stageCost: 1}
	if cost > laterCost {
		found.steps, found.stageCost = agedCost/cost, (cost-laterCost)/float64(len(first))
	}

	peaks := peaksOf(first, loop, watched, int(min(10*found.steps+10, 2000)))
	// An input that saturates gives less than LQR asks for, and the speeds fall by about the root of that.
	excess := 1.0
	for j, g := range s.signals[:s.m] {
		excess = max(excess, 2*peaks[s.n+j]/(g.high-g.low))
	}
	for i, row := range slices.Concat(matrix.Identity(size), measured) {
		reached := peaks[i] / math.Sqrt(excess)
		for _, g := range s.signals {
			if slices.Equal(g.row, row) {
				reached = min(reached, g.high-g.low)
			}
		}
		if sizes[i] = max(sizes[i], reached); !(sizes[i] > 1e-9) {
			sizes[i] = 1
			if i >= s.n && i < size {
				sizes[i] = min(1, s.spans[i-s.n])
			}
		}
	}
	found.states, found.inputs, found.measurements = sizes[:s.n], sizes[s.n:size], sizes[size:]

	s.around = matrix.Multiple(offsetShare, sizes[:size])
	copy(s.low, matrix.Multiple(-loadShare, found.inputs))
	copy(s.high, matrix.Multiple(loadShare, found.inputs))
	return found
}

// peaksOf returns the largest size that each watched row reaches along the loop from any of the starts.
func peaksOf(starts, loop, watched [][]float64, steps int) []float64 {
	peaks := make([]float64, len(watched))
	states, A, C := matrix.Dense(matrix.T(starts)), matrix.Dense(loop), matrix.Dense(watched)
	var values mat.Dense
	for range steps {
		values.Mul(C, states)
		for i := range peaks {
			peaks[i] = max(peaks[i], peak(values.RawRowView(i)))
		}
		states.Mul(A, states)
	}
	return peaks
}

// box returns a box on [x u] that holds a start less its target. The targets' extent is found at the corners that are
// extreme without limits and at random points, and then widened a little.
func (s *starts) box(loaded bool) (low, high []float64) {
	size := s.n + s.m
	least, most := slices.Repeat([]float64{math.Inf(1)}, size), slices.Repeat([]float64{math.Inf(-1)}, size)
	include := func(given []float64) {
		if !loaded {
			clear(given[:s.m])
		}
		for i, value := range s.find(given, 0).point {
			least[i], most[i] = min(least[i], value), max(most[i], value)
		}
	}
	for _, row := range slices.Concat(s.point, matrix.Scale(-1, s.point)) {
		corner := slices.Clone(s.low)
		for k := range corner {
			if row[k] > 0 {
				corner[k] = s.high[k]
			}
		}
		include(corner)
	}
	random := rand.New(rand.NewPCG(3, 4))
	for k := range 256 {
		include(between(random, s.low, s.high, k%2 == 0))
	}
	width := difference(most, least)
	vec.AddScaled(least, -0.01, width)
	vec.AddScaled(most, 0.01, width)

	low, high = difference(difference(least, s.around), most), difference(most, difference(least, s.around))
	for i := range s.regionMin {
		low[i], high[i] = s.regionMin[i]-most[i], s.regionMax[i]-least[i]
	}
	return low, high
}
