// Package report draws a run, and writes the page that describes a controller.
package report

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"pwq/bridge/internal/trace"
	"pwq/bridge/report/internal/chart"
	"pwq/controller"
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
	return func(w io.Writer, run Run) error { return write(run.figure(math.MaxInt), w) }, nil
}

// channel is what one panel shows: a state, an input, or a limited combination of either.
type channel struct {
	trace.Signal
	input bool
	of    func(vector []float64) float64
}

// channels returns up to so many of each of the four kinds.
func (r Run) channels(most int) (all []channel) {
	own := func(signals []trace.Signal, input bool) {
		for i, signal := range signals[:min(len(signals), most)] {
			all = append(all, channel{signal, input, func(vector []float64) float64 { return vector[i] }})
		}
	}
	combined := func(name string, rows [][]float64, low, high []float64, input bool) {
		for i, row := range rows[:min(len(rows), most)] {
			signal := trace.Signal{Name: fmt.Sprintf("%s, row %d", name, i+1), Min: low[i], Max: high[i]}
			all = append(all, channel{signal, input, func(vector []float64) float64 { return floats.Dot(row, vector) }})
		}
	}
	p := r.Problem
	own(r.Trace.States, false)
	combined("C x", p.C, p.YMin, p.YMax, false)
	own(r.Trace.Inputs, true)
	combined("G u", p.G, p.GMin, p.GMax, true)
	return all
}

// lowRow is the height of a row of panels where room is short.
const lowRow = 78

func (r Run) figure(most int) *chart.Figure {
	channels := r.channels(most)
	columns := min(1+(len(channels)+1)/6, 3)
	figure := &chart.Figure{Columns: columns, Width: pageWidth, RowHeight: lowRow}
	if len(channels) <= 4*columns {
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
	for i, c := range channels {
		if i >= len(channels)-columns {
			time.Label = "time [s]"
		}
		figure.Panels = append(figure.Panels, r.panel(c, time))
	}
	return figure
}

func (r Run) panel(c channel, time chart.Axis) *chart.Panel {
	panel := &chart.Panel{Title: withUnit(c.Name, c.Unit), X: time}
	ours, optimal := c.line(r.Trace, time), c.line(r.Optimum, time)
	var values []float64
	for _, point := range slices.Concat(ours, optimal) {
		values = append(values, point[1])
	}
	// A limit that is far from the run would flatten it, and is given in words.
	span := chart.Around("", values...)
	var near []float64
	for _, limit := range []float64{c.Min, c.Max} {
		switch room := 3 * (span.Max - span.Min); {
		case math.IsInf(limit, 0):
		case span.Min-room <= limit && limit <= span.Max+room:
			near = append(near, limit)
		default:
			panel.Remark = " (limits " + interval(c.Min, c.Max) + ")"
		}
	}
	panel.Y = chart.Around("", append(values, near...)...)

	panel.Add(optimalStyle(r.OptimumName), optimal...)
	panel.Add(ourStyle(r.TraceName), ours...)
	for _, limit := range near {
		panel.Add(limitStyle, chart.Point{time.Min, limit}, chart.Point{time.Max, limit})
	}
	if c.input {
		for _, status := range slices.Sorted(maps.Keys(statusStyles)) {
			panel.Add(statusStyles[status], c.marks(r.Trace, status, time)...)
		}
	}
	return panel
}

// resolution is the number of spans of time that a panel tells apart.
const resolution = 1000

// line returns a state as a line through its samples, and an input as stairs. Of a long run it keeps the
// first, the lowest, the highest and the last sample in each span of time, so that no spike is lost.
func (c channel) line(t *trace.Trace, time chart.Axis) (points []chart.Point) {
	if t == nil {
		return nil
	}
	vectors := t.X
	if c.input {
		vectors = t.U
	}
	byValue := func(j, k int) int { return cmp.Compare(c.of(vectors[j]), c.of(vectors[k])) }
	for first, stride := 0, 1+len(vectors)/resolution; first < len(vectors); first += stride {
		last := min(first+stride, len(vectors)) - 1
		kept := []int{first, first, first, last}
		for k := first + 1; k < last; k++ {
			if byValue(k, kept[1]) < 0 {
				kept[1] = k
			} else if byValue(k, kept[2]) > 0 {
				kept[2] = k
			}
		}
		slices.Sort(kept)
		for _, k := range slices.Compact(kept) {
			if c.input && k > 0 {
				points = append(points, chart.Point{t.Time[k], points[len(points)-1][1]})
			}
			points = append(points, chart.Point{t.Time[k], c.of(vectors[k])})
		}
	}
	if c.input && len(points) > 0 {
		end := time.Max
		if len(t.Time) > len(vectors) {
			end = t.Time[len(vectors)]
		}
		points = append(points, chart.Point{end, points[len(points)-1][1]})
	}
	return points
}

// marks returns the steps that had a status, at most one in each span of time.
func (c channel) marks(t *trace.Trace, status controller.Status, time chart.Axis) (points []chart.Point) {
	for k, found := range t.Status {
		if found == int(status) && (points == nil || t.Time[k]-points[len(points)-1][0] >= (time.Max-time.Min)/resolution) {
			points = append(points, chart.Point{t.Time[k], c.of(t.U[k])})
		}
	}
	return points
}
