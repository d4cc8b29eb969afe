package report

import (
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
func (r Run) drawMargin(panel *chart.Panel, c channel, side int, limit []chart.Point) {
	margins, moving := c.margin.of(r.Trace), r.moving(c)[side].of(r.Trace)
	if c.Soft || limit == nil || len(margins) == 0 || slices.Max(margins) == 0 {
		return
	}
	for k, margin := range margins {
		if margins[k] = float64(1-2*side) * margin; moving != nil {
			margins[k] += moving[k]
		} else {
			margins[k] += limit[0][1]
		}
	}
	band := curve{func(*trace.Trace) []float64 { return margins }, moving == nil || c.input}.line(r.Trace, panel.X)
	for _, point := range slices.Backward(limit) {
		band = append(band, point)
	}
	panel.Outline(marginStyle, band...)
}
