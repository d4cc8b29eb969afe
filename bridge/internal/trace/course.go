package trace

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// course is one signal from the last upset on.
type course struct {
	Signal
	values []float64
	goal   float64 // where it should end if aimed, and else where it does end
	aimed  bool
	peak   float64 // its largest distance from the goal, in the whole run
	band   float64
}

func tail(values []float64) []float64 { return values[len(values)-1-len(values)/10:] }

func distance(values []float64, from float64) float64 {
	return max(slices.Max(values)-from, from-slices.Min(values))
}

func swing(values []float64) float64 { return slices.Max(values) - slices.Min(values) }

// quarter counts from 0. Neighbours share a sample.
func (c *course) quarter(i int) []float64 {
	last := len(c.values) - 1
	return c.values[i*last/4 : (i+1)*last/4+1]
}

func (c *course) isOutside() bool {
	if c.aimed {
		// A plan that rides the limits all the way to its target gets there late, and at once.
		end := tail(c.values)
		return distance(end[max(min(len(end)*2/3, len(end)-3), 0):], c.goal) > c.band
	}
	// One sample cannot show rest.
	return swing(c.values[max(len(c.values)-2-len(c.values)/10, 0):]) > c.band+c.Jitter
}

// diverges is true of a signal that still grows, and has either left its range far behind or grown
// thirtyfold in the second half of a run of some length.
func (c *course) diverges() bool {
	if !(math.Abs(c.values[len(c.values)-1]) < 1e300) {
		return true
	}
	origin := c.goal
	if !c.aimed {
		origin = c.values[0]
	}
	early, before, last := distance(c.values[:len(c.values)/2+1], origin), distance(c.quarter(2), origin), distance(c.quarter(3), origin)
	if last < 1.2*before || last <= early || last <= c.band {
		return false
	}
	far := c.Span > 0 && last > 3*max(c.Span, math.Abs(c.values[0]-origin), c.Jitter)
	return far || len(c.values) > 20 && last > 30*max(early, c.Jitter) && last > c.Span/2
}

// drifts is true of a signal that leaves its goal as fast in the last quarter as in the one before, as an integrator does
// that nothing balances.
func (c *course) drifts() bool {
	growth := func(part []float64) float64 { return math.Abs(part[len(part)-1]-c.goal) - math.Abs(part[0]-c.goal) }
	before, last := growth(c.quarter(2))/float64(len(c.quarter(2))-1), growth(c.quarter(3))/float64(len(c.quarter(3))-1)
	return c.aimed && len(c.values) > 20 && growth(c.quarter(3)) > c.band && math.Abs(last-before) < 0.02*last
}

// cycles is true of a signal that swings to and fro at least twice in the second half, and no less at the
// end than before.
func (c *course) cycles() bool {
	last, half := swing(c.quarter(3)), c.values[len(c.values)/2:]
	if !c.isOutside() || last <= c.band+c.Jitter || last < 0.98*min(swing(c.quarter(1)), swing(c.quarter(2)))-c.Jitter {
		return false
	}
	middle, side, crossings := slices.Min(c.quarter(3))+last/2, 0.0, -1
	for _, value := range half {
		if offset := value - middle; math.Abs(offset) > last/4 && offset*side <= 0 {
			side, crossings = offset, crossings+1
		}
	}
	return crossings >= 4
}

// scatters is true of noise that nobody asked for: the signal is unrelated to its last few values. A cycle of any
// period is related to one of them.
func (c *course) scatters() bool {
	const lags, fewest, related = 4, 100, 0.4
	half := c.values[len(c.values)/2:]
	for lag := 1; lag <= lags; lag++ {
		if len(half) < fewest || !(math.Abs(stat.Correlation(half[lag:], half[:len(half)-lag], nil)) < related) {
			return false
		}
	}
	return c.Jitter == 0 && swing(half) > c.band
}

// moves is false of a signal that stands still but for noise, or creeps ever more slowly.
func (c *course) moves() bool {
	last, quiet := swing(c.quarter(3)), c.band-c.Jitter
	switch {
	case len(c.values) < 5:
		return true
	case last <= 2*c.Jitter+1e-4*quiet:
		return false
	}
	return last > quiet/2 || last > 0.7*swing(c.quarter(2))
}

func (c *course) amount(value float64) string {
	return strings.TrimSpace(fmt.Sprintf("%.4g %s", value, c.Unit))
}

func (c *course) position() string {
	end := c.values[len(c.values)-1]
	if !c.aimed {
		return fmt.Sprintf("%s at %s", c.Name, c.amount(end))
	}
	goal := c.goal
	if math.Abs(goal) < 1e-6*c.band {
		goal = 0
	}
	return fmt.Sprintf("%s at %s instead of %.4g", c.Name, c.amount(end), goal)
}
