package trace

import (
	"fmt"
	"math"
	"slices"
)

// Bridged returns the run with each missing reading replaced by the one before it, or at the start by the first.
func (t *Trace) Bridged() *Trace {
	if len(t.Gaps) == 0 {
		return t
	}
	whole := *t
	whole.X, whole.Y = bridged(t.X), bridged(t.Y)
	return &whole
}

func bridged(series [][]float64) [][]float64 {
	series = slices.Clone(series)
	fill := func(k, from int) {
		if slices.ContainsFunc(series[k], math.IsNaN) {
			series[k] = slices.Clone(series[k])
			for i, value := range series[k] {
				if math.IsNaN(value) {
					series[k][i] = series[from][i]
				}
			}
		}
	}
	for k := 1; k < len(series); k++ {
		fill(k, k-1)
	}
	for k := len(series) - 2; k >= 0; k-- {
		fill(k, k+1)
	}
	return series
}

// blindEnd says which output has no reading in all the last tenth of the run, if any.
func (t *Trace) blindEnd() string {
	for i := 0; i < len(t.Outputs) && len(t.Gaps) > 0; i++ {
		values := column(t.Y, i)
		first := len(values)
		for first > 0 && math.IsNaN(values[first-1]) {
			first--
		}
		if len(values)-first >= len(tail(values)) {
			return fmt.Sprintf("The run cannot be judged: the plant gives NaN for %s from time %.9g on.", t.Outputs[i].Name, t.Time[first])
		}
	}
	return ""
}
