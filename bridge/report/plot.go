// Package report draws a run, and writes the page that describes a controller.
package report

import (
	"fmt"
	"io"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"pwq/bridge/internal/bundle"
	"pwq/bridge/internal/timing"
	"pwq/bridge/internal/trace"
	"pwq/bridge/report/internal/chart"
	"pwq/model/problem"
)

// Run is a closed loop of a problem, beside the one that it is compared with.
type Run struct {
	Problem                *problem.Problem
	Trace, Optimum         *trace.Trace // Optimum may be nil
	TraceName, OptimumName string
}

// Plotter returns what draws a run in the format that a file's extension names.
func Plotter(path string) (func(io.Writer, Run) error, error) {
	write, known := map[string]func(*chart.Figure, io.Writer) error{
		".png": (*chart.Figure).PNG, ".svg": (*chart.Figure).SVG, ".pdf": (*chart.Figure).PDF,
	}[strings.ToLower(filepath.Ext(path))]
	if !known {
		return nil, fmt.Errorf("expected a file name that ends in .png, .svg or .pdf, found %q", path)
	}
	return func(w io.Writer, run Run) error { return write(run.figure(math.MaxInt, run.responsePanels()), w) }, nil
}

// lowRow is the height of a row of panels where space is short.
const lowRow = 78

// figure shows up to so many channels of each kind, and then some more panels.
func (r Run) figure(most int, more []*chart.Panel) *chart.Figure {
	channels, _ := r.channels(most)
	count := len(channels) + len(more)
	columns := min(1+(count+1)/6, 3)
	figure := &chart.Figure{Columns: columns, Width: pageWidth, RowHeight: lowRow}
	if count <= 4*columns || more != nil {
		figure.RowHeight = 105
	}
	if outcome, sentence := r.Trace.Unsettled(); outcome != trace.Driven {
		figure.Notice = sentence
	}
	time := chart.Axis{Max: r.Problem.SampleTime}
	if times := r.Trace.Time; len(times) > 0 {
		time.Min, time.Max = times[0], times[len(times)-1]
		if len(times) == len(r.Trace.U) || time.Max == time.Min {
			time.Max = max(time.Max+r.Problem.SampleTime, math.Nextafter(time.Max, math.Inf(1)))
		}
	}
	unit := timing.UnitFor(time.Max)
	for _, c := range channels {
		figure.Panels = append(figure.Panels, r.panel(c, time))
	}
	figure.Panels = append(figure.Panels, more...)
	for i, panel := range figure.Panels {
		panel.X.Unit = unit.Seconds
		if i >= count-columns {
			panel.X.Label = bundle.Label("time", unit.Name)
		}
	}
	planes := r.planePanels()
	figure.Squares = planes[:min(len(planes), most)]
	return figure
}

func (r Run) panel(c channel, time chart.Axis) *chart.Panel {
	panel := &chart.Panel{Title: bundle.Label(c.Name, c.Unit), X: time}
	ours, optimal := c.line(r.Trace, time), c.line(r.Optimum, time)
	setpoint, target, estimate := c.setpoint.line(r.Trace, time), c.target.line(r.Trace, time), c.estimate.line(r.Trace, time)
	values := heights(ours, optimal, setpoint, target, estimate)
	// A limit that is far from the run would flatten it, and is given in words.
	span := chart.Around("", values...)
	margin := 3 * (span.Max - span.Min)
	if setpoint != nil {
		margin /= 3 // small misses matter here
	}
	var near [2][]chart.Point
	for side, limit := range [...]float64{c.Min, c.Max} {
		switch moving := r.moving(c)[side].line(r.Trace, time); {
		case moving != nil:
			near[side] = moving
		case math.IsInf(limit, 0):
		case span.Min-margin <= limit && limit <= span.Max+margin:
			near[side] = []chart.Point{{time.Min, limit}, {time.Max, limit}}
		default:
			panel.Remark = " (limits " + interval(c.Min, c.Max) + ")"
		}
	}
	panel.Y = chart.Around("", append(values, heights(near[:]...)...)...)

	for side, limit := range near {
		r.drawMargin(panel, c, side, limit)
	}
	panel.Add(optimalStyle(r.OptimumName), optimal...)
	panel.Add(targetStyle, target...)
	panel.Add(setpointStyle, setpoint...)
	panel.Add(ourStyle(r.TraceName), ours...)
	panel.Add(estimateStyle, estimate...)
	style := limitStyle
	if c.Soft {
		style = softLimitStyle
	}
	for _, limit := range near {
		panel.Add(style, limit...)
	}
	if c.input {
		for _, status := range slices.Sorted(maps.Keys(statusStyles)) {
			panel.Add(statusStyles[status], c.marks(r.Trace, status, time)...)
		}
	}
	return panel
}

func heights(lines ...[]chart.Point) (values []float64) {
	for _, point := range slices.Concat(lines...) {
		values = append(values, point[1])
	}
	return values
}
