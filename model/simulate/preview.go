package simulate

import (
	"math"
	"slices"

	"pwq/controller"
	"pwq/model/problem"
)

// Previewer is a Controller for a problem that looks ahead.
type Previewer interface {
	SetPreview(kind controller.Kind, rows []float64, width int) error
}

// Forecast tells a controller its setpoints, measured disturbances and moving limits, as far ahead as it takes them.
type Forecast struct {
	Schedules [3]Schedule  // by controller.Kind
	Rest      [3][]float64 // the values before their first changes

	sampleTime float64
	steps      int
	looksAhead bool
}

// NewForecast starts each signal at rest. Without preview it tells the present sample alone.
func NewForecast(p *problem.Problem, setpoints, measured, limits Schedule, preview bool) *Forecast {
	f := &Forecast{Schedules: [...]Schedule{setpoints, measured, limits}, sampleTime: p.SampleTime, looksAhead: p.LooksAhead()}
	for kind, signals := range p.Given() {
		f.Rest[kind] = slices.Clone(signals.Rest)
	}
	if preview {
		f.steps = p.PreviewSteps()
	}
	return f
}

// At returns the signals of a kind at a time.
func (f *Forecast) At(kind controller.Kind, time float64) []float64 {
	return f.Schedules[kind].At(time, f.Rest[kind])
}

// Rows returns them from a time on, one sample after another.
func (f *Forecast) Rows(kind controller.Kind, time float64) []float64 {
	rows := make([]float64, 0, (f.steps+1)*len(f.Rest[kind]))
	for k := range f.steps + 1 {
		rows = append(rows, f.At(kind, time+float64(k)*f.sampleTime)...)
	}
	return rows
}

// Tell gives a controller the signals of a kind, from Rows.
func (f *Forecast) Tell(c Controller, kind controller.Kind, rows []float64) error {
	switch {
	case len(rows) == 0:
	case f.looksAhead:
		return c.(Previewer).SetPreview(kind, rows, len(f.Rest[kind]))
	case kind == controller.Setpoints:
		c.SetSetpoint(rows)
	default:
		c.SetDisturbance(rows)
	}
	return nil
}

// TellAll gives it all the signals from a time on.
func (f *Forecast) TellAll(c Controller, time float64) error {
	for kind := range controller.Kind(len(f.Rest)) {
		if err := f.Tell(c, kind, f.Rows(kind, time)); err != nil {
			return err
		}
	}
	return nil
}

// placeOf returns that of a moving limit in limitsOf.
func placeOf(p *problem.Problem, l problem.MovingLimit) int {
	inputs := len(p.XMin) + len(p.YMin)
	return map[string]int{"y": len(p.XMin), "u": inputs, "g": inputs + len(p.UMin)}[l.Stem] + l.Index
}

// moveLimits gives the limits that move their values, or for nil the file's.
func moveLimits(p *problem.Problem, limits []limit, values []float64) {
	for j, moving := range p.MovingLimits() {
		value := moving.Widest()
		if values != nil {
			value = values[j]
		}
		l := &limits[placeOf(p, moving)]
		l.reach = max(l.reach, math.Abs(moving.Widest()-l.rest))
		if moving.Upper {
			l.high = value
		} else {
			l.low = value
		}
	}
}
