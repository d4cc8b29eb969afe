package report

import (
	"math"
	"slices"

	"pwq/bridge/internal/trace"
	"pwq/bridge/report/internal/chart"
)

func marginsOf(t *trace.Trace) [][]float64 { return t.Margins }

// margin returns that of the limited signal with a name.
func (r Run) margin(name string) curve {
	return entry(marginsOf, slices.Index(r.Trace.Limited.Names, name)).held()
}

// rowMargin is margin for a row of the limits' C, which comes after a state that has the same name.
func (r Run) rowMargin(name string) curve {
	for i, other := range slices.Backward(r.Trace.Limited.Names) {
		if other == name {
			return entry(marginsOf, i).held()
		}
	}
	return curve{}
}

// drawMargin shades the band inside one of a channel's hard limits, if the loop has ever kept one.
func (r Run) drawMargin(panel *chart.Panel, c channel, limit float64) {
	band := c.margin.line(r.Trace, panel.X)
	if c.Soft || len(band) == 0 || slices.Max(heights(band)) == 0 {
		return
	}
	for i := range band {
		band[i][1] = limit + math.Copysign(band[i][1], (c.Min-limit)+(c.Max-limit))
	}
	panel.Outline(marginStyle, append(band, chart.Point{band[len(band)-1][0], limit}, chart.Point{band[0][0], limit})...)
}
