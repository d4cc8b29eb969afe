package simulate

import (
	"math"
	"slices"

	"pwq/model/problem"
)

// gatherer builds a schedule from rows that give some of its signals. The others follow the problem's own schedule.
type gatherer struct {
	places   map[int]int // of a signal's number in a row
	own      Schedule    // the changes that are still to come
	values   []float64
	schedule Schedule
}

func newGatherer(places map[int]int, own Schedule, rest []float64) *gatherer {
	if len(places) == 0 || len(places) == len(rest) {
		own = nil
	}
	return &gatherer{places: places, own: own, values: slices.Clone(rest)}
}

// add takes a row, with NaN for a signal that keeps its value.
func (g *gatherer) add(time float64, row []float64) {
	g.catchUp(time)
	changed := false
	for signal, place := range g.places {
		if !math.IsNaN(row[place]) {
			g.values[signal], changed = row[place], true
		}
	}
	if changed {
		g.note(time)
	}
}

// catchUp takes the problem's own changes up to a time.
func (g *gatherer) catchUp(time float64) {
	for ; len(g.own) > 0 && g.own[0].Time <= time; g.own = g.own[1:] {
		for signal, value := range g.own[0].Values {
			if _, given := g.places[signal]; !given {
				g.values[signal] = value
			}
		}
		g.note(g.own[0].Time)
	}
}

func (g *gatherer) note(time float64) {
	if last := len(g.schedule) - 1; last >= 0 && g.schedule[last].Time == time {
		g.schedule = g.schedule[:last]
	}
	g.schedule = append(g.schedule, problem.Change{Time: time, Values: slices.Clone(g.values)})
}

// finish returns nil where the rows have none of the signals.
func (g *gatherer) finish() Schedule {
	g.catchUp(math.Inf(1))
	return g.schedule
}
