package simulate

import (
	"math"

	"pwq/controller"
	"pwq/model/problem"
)

// Outage is a time in which a measurement has no reading: the steps from First to just before End.
type Outage struct{ Measurement, First, End int }

// drop puts NaN in place of the readings that a step lacks.
func (o *Options) drop(step int, measured []float64) {
	for _, outage := range o.Outages {
		if outage.First <= step && step < outage.End {
			measured[outage.Measurement] = math.NaN()
		}
	}
}

// Watching returns an Options.Watch for a controller of a program.
func Watching(p *problem.Problem, program controller.Source, c controller.Loop) func() (margins, gaps []float64) {
	return func() (margins, gaps []float64) {
		margins = make([]float64, len(program.Limited()))
		if c.Margins(margins); p.Tracking != nil && p.Tracking.Observer != nil {
			gaps = make([]float64, program.Counts().Measurements)
			c.Gaps(gaps)
		}
		return margins, gaps
	}
}

func (l *loop) recordWatched() {
	margins, gaps := l.Watch()
	if len(margins) > 0 {
		l.Margins = append(l.Margins, margins)
	}
	if len(gaps) > 0 {
		l.Gaps = append(l.Gaps, gaps)
	}
}
