package report

import (
	"image/color"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"pwq/bridge/report/internal/chart"
	"pwq/controller"
)

// The hues are Okabe and Ito's, which colour-blind readers tell apart. Dashes and shapes do the same in grey print.
var (
	blue   = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	orange = color.NRGBA{0xe6, 0x9f, 0x00, 0xff}
	green  = color.NRGBA{0x00, 0x9e, 0x73, 0xff}
	red    = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
	purple = color.NRGBA{0xcc, 0x79, 0xa7, 0xff}
	grey   = color.NRGBA{0x80, 0x80, 0x80, 0xff}
	black  = color.NRGBA{0x10, 0x10, 0x10, 0xff}

	dashed, dotted = []vg.Length{4, 2.5}, []vg.Length{1, 2}

	limitStyle     = chart.Style{Label: "limit", Line: red, Width: 0.9, Dashes: dashed}
	softLimitStyle = chart.Style{Label: "soft limit", Line: red, Width: 0.9, Dashes: dotted}
	marginStyle    = chart.Style{Label: "margin", Fill: translucent(red, 0.2)}
	setpointStyle  = chart.Style{Label: "setpoint", Line: black, Width: 0.8, Dashes: []vg.Length{5, 2, 1, 2}}
	targetStyle    = chart.Style{Label: "target", Line: green, Width: 1.1}
	estimateStyle  = chart.Style{Label: "estimate", Line: orange, Width: 1.2, Dashes: []vg.Length{2, 2}}
	statusStyles   = map[controller.Status]chart.Style{
		controller.Fallback:   {Label: "fallback step", Mark: black, Shape: draw.RingGlyph{}, Radius: 2.6},
		controller.Infeasible: {Label: "infeasible step", Mark: black, Shape: draw.CrossGlyph{}, Radius: 3.8},
		controller.Unverified: {Label: "unverified step", Mark: purple, Shape: draw.TriangleGlyph{}, Radius: 3.2},
	}
)

// pageWidth is the width of every figure, in points: that of A4 or Letter within their margins.
const pageWidth = 520

func ourStyle(label string) chart.Style { return chart.Style{Label: label, Line: blue, Width: 1.2} }

// optimalStyle is wide and pale, so that it shows around a line that matches it.
func optimalStyle(label string) chart.Style {
	return chart.Style{Label: label, Line: color.Gray{0xc8}, Width: 3.6}
}

func dotStyle(hue color.Color, radius vg.Length) chart.Style {
	return chart.Style{Mark: hue, Shape: draw.CircleGlyph{}, Radius: radius}
}

func translucent(hue color.NRGBA, opacity float64) color.NRGBA {
	hue.A = uint8(255 * opacity)
	return hue
}
