// Package chart draws grids of panels with gonum/plot, in one style, with the legend outside the data.
package chart

import (
	"cmp"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Point is x, then y.
type Point = [2]float64

// Style says how the points of a series are drawn. A nil colour leaves that part out.
type Style struct {
	Label string // for the legend; may be empty

	Line   color.Color
	Width  vg.Length
	Dashes []vg.Length
	Fill   color.Color
	Mark   color.Color
	Shape  draw.GlyphDrawer
	Radius vg.Length
}

// Axis has a fixed range. Whatever lies outside it is cut off.
type Axis struct {
	Label    string
	Min, Max float64
	Unit     float64 // what 1 on a linear axis's ticks stands for; 0 means 1
	Log      bool
	Whole    bool // ticks only at whole numbers
}

// Around returns an axis that holds the finite values, with a margin.
func Around(label string, values ...float64) Axis {
	low, high := math.Inf(1), math.Inf(-1)
	for _, value := range values {
		if math.Abs(value) <= 1e305 {
			low, high = min(low, value), max(high, value)
		}
	}
	if low > high {
		low, high = 0, 0
	}
	margin := 0.06 * (high - low)
	if margin < 1e-10*math.Abs(high) {
		margin = 0.1 * math.Abs(high)
	}
	if margin < 1e-300 {
		margin = 1
	}
	return Axis{Label: label, Min: low - margin, Max: high + margin}
}

// Panel is one pair of axes.
type Panel struct {
	Title  string
	Remark string // follows the title, and is kept where that must be shortened
	X, Y   Axis
	// Notes are short lines in the right corner of the frame, the lower one unless NotesAbove.
	Notes      []string
	NotesAbove bool
	series     []series
}

// Add draws the points over all that was added before. It leaves out those that are not finite.
func (p *Panel) Add(style Style, points ...Point) {
	if len(points) > 0 {
		p.series = append(p.series, series{style, points})
	}
}

// Outline is Add for a polygon.
func (p *Panel) Outline(style Style, corners ...Point) {
	if len(corners) > 0 {
		p.Add(style, append(corners[:len(corners):len(corners)], corners[0])...)
	}
}

type series struct {
	Style
	points []Point
}

// Plot implements plot.Plotter.
func (s series) Plot(c draw.Canvas, p *plot.Plot) {
	// A place is bounded, so that cutting a line off at the frame overflows nothing.
	place := func(axis *plot.Axis, value float64) float64 {
		if _, log := axis.Scale.(plot.LogScale); log {
			value = max(value, math.SmallestNonzeroFloat64)
		}
		return min(max(axis.Norm(value), -1e6), 1e6)
	}
	places := make([]vg.Point, 0, len(s.points))
	for _, point := range s.points {
		if sum := point[0]/2 + point[1]/2; !math.IsNaN(sum) && !math.IsInf(sum, 0) {
			places = append(places, vg.Point{X: c.X(place(&p.X, point[0])), Y: c.Y(place(&p.Y, point[1]))})
		}
	}
	s.draw(c, places, places, places)
}

func (s Style) draw(c draw.Canvas, area, line, marks []vg.Point) {
	if s.Fill != nil {
		c.FillPolygon(s.Fill, c.ClipPolygonXY(area))
	}
	if s.Line != nil && s.Width > 0 && len(line) > 1 {
		c.StrokeLines(draw.LineStyle{Color: s.Line, Width: s.Width, Dashes: s.Dashes}, c.ClipLinesXY(line)...)
	}
	if s.Mark != nil {
		for _, mark := range marks {
			c.DrawGlyph(draw.GlyphStyle{Color: s.Mark, Radius: s.Radius, Shape: s.Shape}, mark)
		}
	}
}

func (p *Panel) plot(width, height vg.Length) *plot.Plot {
	result := plot.New()
	result.BackgroundColor = nil
	p.X.apply(&result.X, width-50, 42)
	p.Y.apply(&result.Y, height-30, 24)
	result.Add(grid{})
	for _, s := range p.series {
		result.Add(s)
	}
	return result
}

func (p *Panel) drawNotes(frame draw.Canvas) {
	const lineHeight = 9
	style := labelStyle()
	style.Font, style.XAlign = tickFont, draw.XRight
	top := frame.Min.Y + 3 + vg.Length(len(p.Notes))*lineHeight
	if p.NotesAbove {
		top = frame.Max.Y - 2
	}
	for i, note := range p.Notes {
		frame.FillText(style, vg.Point{X: frame.Max.X - 3, Y: top - vg.Length(i+1)*lineHeight}, note)
	}
}

// apply gives a tick about so much of the axis's length.
func (a Axis) apply(axis *plot.Axis, length, perTick vg.Length) {
	axis.Min, axis.Max, axis.Padding = a.Min, a.Max, 0
	axis.Label.TextStyle.Font, axis.Label.Padding = labelFont, 2
	axis.Label.Text = shorten(a.Label, length)
	axis.Color, axis.Tick.Color = grey, grey
	axis.Tick.Label.Font, axis.Tick.Length = tickFont, 3
	count := max(float64(length/perTick), 3)
	if a.Log {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, decades(a.Min, a.Max, count)
	} else {
		unit := cmp.Or(a.Unit, 1)
		ticks := roundTicks(a.Min/unit, a.Max/unit, count, a.Whole)
		for i := range ticks {
			ticks[i].Value *= unit
		}
		axis.Tick.Marker = ticks
	}
}

var grey, faint = color.Gray{0x70}, color.NRGBA{A: 0x18}

// grid draws the frame, and a faint line at each tick.
type grid struct{}

// Plot implements plot.Plotter.
func (grid) Plot(c draw.Canvas, p *plot.Plot) {
	style := draw.LineStyle{Color: faint, Width: 0.5}
	for _, tick := range p.X.Tick.Marker.Ticks(p.X.Min, p.X.Max) {
		x := c.X(p.X.Norm(tick.Value))
		c.StrokeLine2(style, x, c.Min.Y, x, c.Max.Y)
	}
	for _, tick := range p.Y.Tick.Marker.Ticks(p.Y.Min, p.Y.Max) {
		y := c.Y(p.Y.Norm(tick.Value))
		c.StrokeLine2(style, c.Min.X, y, c.Max.X, y)
	}
	style.Color = grey
	c.StrokeLines(style, []vg.Point{{X: c.Min.X, Y: c.Max.Y}, c.Max, {X: c.Max.X, Y: c.Min.Y}})
}
