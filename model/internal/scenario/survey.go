package scenario

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/blocks"
	"pwq/model/internal/riccati"
	"pwq/model/internal/sampled"
)

// Sizes says how far the signals move in the closed loop, scaled, and how long and costly the moves are.
type Sizes struct {
	States, Inputs, Measurements []float64

	Steps     float64 // the mean age of the cost, weighted by itself
	StageCost float64 // the mean of the first step's
}

// The largest offset of a start from rest and the largest load, as shares of the signals' sizes.
const (
	offsetShare = 0.05
	loadShare   = 0.1
)

// Survey runs LQR from extreme starts to learn the signals' sizes, and sizes the offsets, the loads and the last inputs by them.
func (s *Starts) Survey(system *lq.System) *Sizes {
	const runs = 32
	nz, size := s.Size(), s.NX+s.NU
	measured, _ := s.Measured()
	watched := matrix.Mul(slices.Concat(blocks.Widened(matrix.Identity(s.NX), 0, nz+s.NU), blocks.Widened(matrix.Identity(s.NU), nz, nz+s.NU), s.Lift(measured)),
		slices.Concat(matrix.Identity(nz), matrix.Scale(-1, system.K)))
	loop := riccati.ClosedLoop(system.A, system.B, system.K)
	aged, after := riccati.Lyapunov(loop, system.P), matrix.Congruence(system.P, loop)

	random := rand.New(rand.NewPCG(1, 2))
	var first [][]float64
	sizes := make([]float64, len(watched))
	for range runs {
		start, given := s.Draw(random, true, false)
		step := blocks.Difference(start, s.Find(given, 0).Point)
		first = append(first, sampled.Stack(s.Plant, step))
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
	found := &Sizes{Steps: 1, StageCost: 1}
	if cost > laterCost {
		found.Steps, found.StageCost = agedCost/cost, (cost-laterCost)/float64(len(first))
	}

	peaks := peaksOf(first, loop, watched, int(min(10*found.Steps+10, 2000)))
	// An input that saturates gives less than LQR asks for, and the speeds fall by about the root of that.
	excess := 1.0
	for j, g := range s.Signals[:s.NU] {
		excess = max(excess, 2*peaks[s.NX+j]/(g.High-g.Low))
	}
	for i, row := range slices.Concat(matrix.Identity(size), measured) {
		reached := peaks[i] / math.Sqrt(excess)
		for _, g := range s.Signals {
			if slices.Equal(g.Row, row) {
				reached = min(reached, g.High-g.Low)
			}
		}
		if sizes[i] = max(sizes[i], reached); !(sizes[i] > 1e-9) {
			sizes[i] = 1
			if i >= s.NX && i < size {
				sizes[i] = min(1, s.Spans[i-s.NX])
			}
		}
	}
	found.States, found.Inputs, found.Measurements = sizes[:s.NX], sizes[s.NX:size], sizes[size:]

	s.around = matrix.Multiple(offsetShare, sizes[:size])
	copy(s.low, matrix.Multiple(-loadShare, found.Inputs))
	copy(s.high, matrix.Multiple(loadShare, found.Inputs))
	for j := 0; len(s.Past) > 0 && j < s.NU; j++ {
		g, size := s.Signals[j], found.Inputs[j]
		s.lastMin = append(s.lastMin, finiteOr(g.Low, min(g.High, 0)-size))
		s.lastMax = append(s.lastMax, finiteOr(g.High, max(g.Low, 0)+size))
	}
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
			peaks[i] = max(peaks[i], blocks.Peak(values.RawRowView(i)))
		}
		states.Mul(A, states)
	}
	return peaks
}

// Box returns a box on [x u] that holds a start less its target. The targets' extent is found at the corners that are
// extreme without limits and at random points, and then widened a little.
func (s *Starts) Box(loaded bool) (low, high []float64) {
	size := s.NX + s.NU
	least, most := slices.Repeat([]float64{math.Inf(1)}, size), slices.Repeat([]float64{math.Inf(-1)}, size)
	include := func(given []float64) {
		if !loaded {
			clear(given[:s.NU])
		}
		for i, value := range s.Find(given, 0).Point {
			least[i], most[i] = min(least[i], value), max(most[i], value)
		}
	}
	for _, row := range slices.Concat(s.Point, matrix.Scale(-1, s.Point)) {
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
		include(Between(random, s.low, s.high, k%2 == 0))
	}
	width := blocks.Difference(most, least)
	vec.AddScaled(least, -0.01, width)
	vec.AddScaled(most, 0.01, width)

	low, high = blocks.Difference(blocks.Difference(least, s.around), most), blocks.Difference(most, blocks.Difference(least, s.around))
	for i := range s.RegionMin {
		low[i], high[i] = s.RegionMin[i]-most[i], s.RegionMax[i]-least[i]
	}
	for j := range s.lastMin {
		i := s.NX + j
		low[i], high[i] = min(low[i], s.lastMin[j]-most[i]), max(high[i], s.lastMax[j]-least[i])
	}
	return low, high
}
