package trace

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Response is how a tracked output answers a step of its setpoint, until the next change or upset.
type Response struct {
	Signal
	Output      int     // its place among the outputs
	First, Last int     // the samples that it spans, unless it lies in the Past
	Time        float64 // of the first

	// From is the output as the step comes, and To its target, which falls short of a setpoint out of reach.
	From, To, Setpoint float64

	// Rise is the seconds from 10% to 90% of the way, and Settling those from the step until the output stays
	// within Band of the target. Either is NaN where the response ends before.
	Rise, Settling float64
	Overshoot      float64 // as a share of the way
	Band           float64 // 2% of the way, plus the jitter

	// Interrupted is the seconds after which the loop meets the next change or upset, or sees it in its preview.
	// It is 0 where the run ends first.
	Interrupted float64
}

// shortestResponse is the fewest steps for which a setpoint must hold to count as a step, and not as part of a ramp.
const shortestResponse = 5

// Responses returns the response to the largest step of each setpoint that takes one. One that has had the time to
// settle comes before one that has not.
func (t *Trace) Responses() []Response { return t.Bridged().responsesUpTo(len(t.R)) }

// responsesUpTo leaves out those that start after a sample.
func (t *Trace) responsesUpTo(latest int) (all []Response) {
	for j, setpoint := range t.Setpoints {
		output := Index(t.Outputs, setpoint.Name)
		if output < 0 || len(t.Y) == 0 || len(t.Target) == 0 {
			continue
		}
		var largest Response
		if i := slices.IndexFunc(t.Past.responses, func(r Response) bool { return r.Output == output }); i >= 0 {
			largest = t.Past.responses[i]
		}
		before, first := setpoint.Rest, 0
		for k := 1; k <= len(t.R) && first <= latest; k++ {
			if k < len(t.R) && !t.changesAt(k) && !slices.Contains(t.Upsets, k) {
				continue
			}
			end := k
			if k < len(t.R) {
				end = max(k-t.Ahead, first+1) // from there on the loop prepares for the next change
			}
			r := Response{Signal: t.Outputs[output], Output: output, First: first, Last: end - 1, Time: t.Time[first], From: t.Y[first][output], Setpoint: t.R[first][j]}
			if first > 0 {
				r.From = t.Y[first-1][output] // before a D term acts
			}
			if k < len(t.R) {
				r.Interrupted = t.Time[end] - r.Time
			}
			r.To = stat.Mean(tail(column(t.Target[first:k], j)), nil)
			// The last rise of a ramp is no step, though the output may lag far behind it.
			way, jump := math.Abs(r.To-r.From), math.Abs(r.Setpoint-before)
			isNew := first > 0 || t.First == 0 // else it began in the Past
			if isNew && end-first >= shortestResponse && jump > way/4 && way > max(1e-3*setpoint.Span, r.Jitter) {
				if r.measure(t.Time[first:end], column(t.Y[first:end], output)); r.tellsMore(&largest) {
					largest = r
				}
			}
			before, first = r.Setpoint, k
		}
		if largest.To != largest.From {
			all = append(all, largest)
		}
	}
	return all
}

func (r *Response) tellsMore(other *Response) bool {
	if cut := math.IsNaN(r.Settling); other.To != other.From && cut != math.IsNaN(other.Settling) {
		return !cut
	}
	return math.Abs(r.To-r.From) > 1.001*math.Abs(other.To-other.From)
}

// measure interpolates between the samples.
func (r *Response) measure(times, values []float64) {
	way := r.To - r.From
	shares := make([]float64, len(values))
	for k, value := range values {
		shares[k] = (value - r.From) / way
	}
	crossing := func(k int, level float64) float64 {
		if k == 0 {
			return times[0]
		}
		return times[k] - (times[k]-times[k-1])*(shares[k]-level)/(shares[k]-shares[k-1])
	}
	reaches := func(level float64) float64 {
		if k := slices.IndexFunc(shares, func(share float64) bool { return share >= level }); k >= 0 {
			return crossing(k, level)
		}
		return math.NaN()
	}
	r.Rise, r.Overshoot = reaches(0.9)-reaches(0.1), max(slices.Max(shares)-1, 0)

	r.Band = settlingBand*math.Abs(way) + r.Jitter
	band, inside := r.Band/math.Abs(way), len(shares)
	for inside > 0 && math.Abs(shares[inside-1]-1) <= band {
		inside--
	}
	switch {
	case len(shares)-inside < len(tail(shares)): // it may only be passing through
		r.Settling = math.NaN()
	case inside > 0:
		r.Settling = crossing(inside, 1+math.Copysign(band, shares[inside-1]-1)) - times[0]
	}
}
