package trace

import (
	"maps"
	"slices"

	"pwq/controller"
)

// Past is what is kept of the steps that a long run has dropped from its record, to judge the run as a whole.
type Past struct {
	statuses  Statuses
	responses []Response
	extremes  map[string][]float64 // the least and the greatest value of each state and output
}

// Statuses counts the steps of each status.
type Statuses [controller.Unverified + 1]int

// Statuses counts over the whole run.
func (t *Trace) Statuses() Statuses { return t.Past.statuses.with(t.Status) }

func (s Statuses) with(statuses []int) Statuses {
	for _, status := range statuses {
		s[status]++
	}
	return s
}

// Forget returns the Past of the trace that will follow this one without its first steps.
func (t *Trace) Forget(steps int) Past {
	past := Past{statuses: t.Past.statuses.with(t.Status[:steps]), responses: t.responsesUpTo(steps), extremes: map[string][]float64{}}
	maps.Copy(past.extremes, t.Past.extremes)
	include := func(signals []Signal, series [][]float64) {
		for i, signal := range signals {
			values := append(column(series[:steps], i), past.extremes[signal.Name]...)
			past.extremes[signal.Name] = []float64{slices.Min(values), slices.Max(values)}
		}
	}
	include(t.States, t.X)
	include(t.Outputs, t.Y)
	return past
}
