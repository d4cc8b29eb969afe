package trace

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// Outcome is how a run ended.
type Outcome string

// The outcomes, as JSON gives them.
const (
	Settled   Outcome = "settled"
	Diverging Outcome = "diverging"
	Stuck     Outcome = "stuck"
	Cycling   Outcome = "cycling"
	CutShort  Outcome = "cut_short"
	Driven    Outcome = "driven" // a setpoint or a disturbance moves to the end, so there is no rest to reach
	Failed    Outcome = "failed"
)

// settlingBand is the share of its largest excursion within which a signal counts as settled.
const settlingBand = 0.02

// Unsettled judges the run from its last upset on. It has settled if, at the end of that time, every
// signal stays in a band about where it should be. The sentence is empty then, and else says what is wrong.
func (t *Trace) Unsettled() (outcome Outcome, sentence string) {
	if sentence := t.blindEnd(); sentence != "" {
		return Failed, sentence
	}
	all := t.Bridged().courses()
	if c := worst(all, (*course).diverges); c != nil {
		if end := c.values[len(c.values)-1]; end-end == 0 {
			return Diverging, fmt.Sprintf("The run has not settled: it diverges, and %s has reached %s.", c.Name, c.amount(end))
		}
		return Diverging, fmt.Sprintf("The run has not settled: it diverges, and %s has overflowed.", c.Name)
	}
	if t.Failed {
		return Failed, "The run failed or was interrupted before its end."
	}
	if t.isDriven() && t.L != nil {
		return Driven, "A setpoint, a disturbance or a limit moves until the end of the run, so the loop has no rest to reach."
	} else if t.isDriven() {
		return Driven, "A setpoint or a disturbance moves until the end of the run, so the loop has no rest to reach."
	}
	farthest := worst(all, (*course).isOutside)
	if farthest == nil {
		return Settled, ""
	}
	if c := worst(all, (*course).cycles); c != nil {
		last := c.quarter(3)
		sentence = fmt.Sprintf("The run has not settled: it cycles, and %s keeps swinging between %.4g and %s.", c.Name, slices.Min(last), c.amount(slices.Max(last)))
		if noisy := worst(all, (*course).scatters); noisy != nil {
			sentence += fmt.Sprintf(" The cause may be noise in the plant, since %s scatters at random.", noisy.Name)
		}
		return Cycling, sentence
	}
	if c, pinned := worst(all, (*course).drifts), t.pinned(); c != nil && pinned != nil {
		return Diverging, fmt.Sprintf("The run has not settled: it drifts away at a steady rate, with %s and %s on a limit. The inputs cannot balance the plant; check their limits and the operating point.", c.position(), strings.Join(pinned, ", "))
	}
	if farthest.aimed && worst(all, (*course).moves) == nil {
		return Stuck, fmt.Sprintf("The run has not settled: it is stuck, with %s.", farthest.position())
	}
	return CutShort, fmt.Sprintf("The run has not settled yet: it ends while the loop is still moving, with %s. A longer run will tell.", farthest.position())
}

// isDriven reports whether setpoints, disturbances or limits change at three or more of the last ten steps, or of
// the last tenth of the run.
func (t *Trace) isDriven() bool {
	changes := 0
	for k := max(len(t.U)-max(len(t.U)/10, 10), 1); k < len(t.U); k++ {
		if t.changesAt(k) {
			changes++
		}
	}
	return changes >= 3
}

func (t *Trace) changesAt(k int) bool {
	differs := func(series [][]float64, ignored int) bool {
		return k < len(series) && !slices.Equal(series[k][:len(series[k])-ignored], series[k-1][:len(series[k-1])-ignored])
	}
	if t.FedBack {
		return differs(t.R, 0) || differs(t.D, 1) || differs(t.L, 0)
	}
	return differs(t.R, 0) || differs(t.D, 0) || differs(t.L, 0)
}

// pinned returns the inputs that stay on one limit through the last quarter of the time since the last upset.
func (t *Trace) pinned() (names []string) {
	last := t.U[max(len(t.U)-max((len(t.U)-t.lastUpset())/4, 1), 0):]
	for j, input := range t.Inputs {
		for _, limit := range []float64{input.Min, input.Max} {
			if len(last) > 0 && !math.IsInf(limit, 0) && distance(column(last, j), limit) <= 1e-6*max(input.Span, math.Abs(limit), 1e-3) {
				names = append(names, input.Name)
			}
		}
	}
	return names
}

// lastUpset returns the step from which the loop is left alone. A driven run is taken whole.
func (t *Trace) lastUpset() int {
	if t.isDriven() {
		return 0
	}
	k := max(len(t.U)-1, 0)
	for k > 0 && !t.changesAt(k) {
		k--
	}
	return slices.Max(append([]int{k}, t.Upsets...))
}

// courses returns the tracked outputs, which must reach their targets, and the states, which must reach Aim
// or else come to rest.
func (t *Trace) courses() (all []*course) {
	first := t.lastUpset()
	add := func(signal Signal, values []float64, goal float64, aimed bool) {
		c := &course{Signal: signal, values: values[min(first, len(values)-1):], goal: goal, aimed: aimed}
		c.peak = distance(slices.Concat(values, t.Past.extremes[signal.Name]), goal)
		all = append(all, c)
	}
	for j, setpoint := range t.Setpoints {
		if i := Index(t.Outputs, setpoint.Name); i >= 0 && len(t.Y) > 0 && len(t.Target) > 0 {
			setpoint.Jitter = t.Outputs[i].Jitter
			add(setpoint, column(t.Y, i), stat.Mean(tail(column(t.Target[min(first, len(t.Target)-1):], j)), nil), true)
		}
	}
	signals, series := t.States, t.X
	if len(series) == 0 {
		series = t.Estimate
	}
	if len(series) == 0 || t.Realised {
		signals, series = t.Outputs, t.Y
	}
	for i := 0; i < len(signals) && len(series) > 0; i++ {
		if values := column(series, i); t.Aim != nil && len(t.X) > 0 && !t.Realised {
			add(signals[i], values, t.Aim[i], true)
		} else {
			add(signals[i], values, values[len(values)-1], false)
		}
	}
	setBands(all)
	return all
}

// setBands gives a signal that hardly took part in the run a band by the excursions of those that did.
func setBands(all []*course) {
	share, largest := 0.0, 0.0
	for _, c := range all {
		if largest = max(largest, c.peak); c.Span > 0 {
			share = max(share, min(c.peak/c.Span, 1))
		}
	}
	for _, c := range all {
		size := max(c.peak, 1e-6*largest, 1e-9)
		if c.Span > 0 {
			size = min(max(c.peak, c.Span*max(0.05*share, 1e-5)), c.Span)
		}
		c.band = settlingBand*size + 1e-12*math.Abs(c.goal) + c.Jitter
	}
}

// worst returns, of the courses that pass a test, the one that ends farthest out. An aimed one comes first.
func worst(all []*course, test func(*course) bool) (found *course) {
	out := func(c *course) float64 { return distance(tail(c.values), c.goal) / c.band }
	for _, c := range all {
		if test(c) && (found == nil || c.aimed == found.aimed && out(c) > out(found)) {
			found = c
		}
	}
	return found
}
