// Package scenario draws the starts, setpoints, disturbances and loads that a tracking loop will meet, and finds how
// far they move its signals.
package scenario

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/blocks"
	"pwq/model/internal/sampled"
	"pwq/model/internal/scaling"
	"pwq/model/internal/target"
)

// Starts draws scenarios, in scaled deviations from the operating point.
type Starts struct {
	*target.Finder
	low, high            []float64 // of [load d r]
	RegionMin, RegionMax []float64 // nil where the loop starts at rest
	around               []float64 // the largest offset from a steady [x u]
	lastMin, lastMax     []float64 // of the last input; nil where it is near the one at rest, or does not matter
}

// New returns the starts of a problem, as yet at rest and without loads. Survey widens them.
func New(t *target.Finder) *Starts {
	s := &Starts{Finder: t, low: make([]float64, t.NU), high: make([]float64, t.NU), around: make([]float64, t.NX+t.NU)}
	for k := range t.ND {
		low, high := disturbanceRange(t, k)
		if given := t.Tracking; given.DMin != nil {
			least, most := scaling.Deviation(t.DisturbanceFrame(), given.DMin)[k], scaling.Deviation(t.DisturbanceFrame(), given.DMax)[k]
			low, high = finiteOr(least, min(low, most)), finiteOr(most, max(high, least))
		}
		s.low, s.high = append(s.low, low), append(s.high, high)
	}
	low, high := t.SetpointRange()
	s.low, s.high = append(s.low, low...), append(s.high, high...)
	if scaling.HasRegion(t.Problem) {
		states := controller.Frame{Origin: t.Problem.XOp, Scale: t.StateScale}
		low, high := scaling.Region(t.Problem)
		s.RegionMin, s.RegionMax = scaling.Deviation(states, low), scaling.Deviation(states, high)
	}
	return s
}

func finiteOr(value, otherwise float64) float64 {
	if math.IsInf(value, 0) {
		return otherwise
	}
	return value
}

// DisturbanceRange returns that of the measured disturbances, in absolute values.
func (s *Starts) DisturbanceRange() (low, high []float64) {
	return scaling.Absolute(s.DisturbanceFrame(), s.low[s.NU:][:s.ND]), scaling.Absolute(s.DisturbanceFrame(), s.high[s.NU:][:s.ND])
}

// disturbanceRange is the range to assume where the problem gives none. It holds the values of the problem's schedule,
// and those by which the measured disturbances together take the target through a third of some limit's span. Where
// they move no limited signal, they move it by about 1, and never by more than 2.
func disturbanceRange(t *target.Finder, k int) (low, high float64) {
	effect := 0.0
	for i, row := range t.OnRule {
		if g := t.Signals[i]; !math.IsInf(g.Low, 0) || !math.IsInf(g.High, 0) {
			effect = max(effect, 3*float64(t.ND)*math.Abs(row[t.NU+k])/t.Spans[i])
		}
	}
	onTarget := matrix.Largest(blocks.Columns(t.Point, t.NU+k, t.NU+k+1))
	if effect == 0 {
		effect = max(onTarget, 1)
	}
	effect = max(effect, onTarget/2)
	low, high = -1/effect, 1/effect
	for _, change := range t.Tracking.DisturbanceSchedule {
		value := scaling.Deviation(t.DisturbanceFrame(), change.Values)[k]
		low, high = min(low, value), max(high, value)
	}
	return low, high
}

// Draw returns a start [x u], and the [load d r] that it is to follow.
func (s *Starts) Draw(random *rand.Rand, corner, loaded bool) (start, given []float64) {
	before, given := Between(random, s.low, s.high, corner), Between(random, s.low, s.high, corner)
	if !loaded {
		clear(given[:s.NU])
	}
	s.soften(given)
	copy(before, given[:s.NU])
	rest, offset := s.soften(before).Point, Between(random, matrix.Multiple(-1, s.around), s.around, corner)
	// A loop takes over from manual control or an override, and its setpoint changes in the middle of a move.
	if s.lastMin != nil && (s.RegionMin != nil || random.IntN(3) > 0) {
		copy(offset[s.NX:], blocks.Difference(Between(random, s.lastMin, s.lastMax, corner), rest[s.NX:]))
	}
	start = s.near(rest, offset)
	if s.RegionMin != nil {
		copy(start, Between(random, s.RegionMin, s.RegionMax, corner))
	}
	return start, given
}

// soften halves the load and the measured disturbances until they leave the target room, and returns that.
func (s *Starts) soften(given []float64) target.Target {
	disturbances := given[:s.NU+s.ND]
	for range 12 {
		if found := s.Find(given, 0); s.Roomy(found) {
			return found
		}
		floats.Scale(0.5, disturbances)
	}
	clear(disturbances)
	return s.Find(given, 0)
}

// near returns a steady state plus as much of an offset, or of its opposite, as the hard limits allow.
func (s *Starts) near(rest, offset []float64) []float64 {
	for factor := 1.0; math.Abs(factor) > 1e-3; factor *= -0.7 {
		point := slices.Clone(rest)
		vec.AddScaled(point, factor, offset)
		if !slices.ContainsFunc(s.Signals, func(g sampled.Signal) bool {
			value := vec.Dot(g.Row, point)
			return g.Kind != sampled.Soft && (value < g.Low-1e-12 || value > g.High+1e-12)
		}) {
			return point
		}
	}
	return rest
}

// Between returns a random point of a box, or a random corner.
func Between(random *rand.Rand, low, high []float64, corner bool) []float64 {
	point := make([]float64, len(low))
	for i := range point {
		share := random.Float64()
		if corner {
			share = math.Round(share)
		}
		point[i] = (1-share)*low[i] + share*high[i]
	}
	return point
}
