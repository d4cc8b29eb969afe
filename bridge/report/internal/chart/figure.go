package chart

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	margin      vg.Length = 4
	gap         vg.Length = 10
	titleHeight vg.Length = 13
	legendRow   vg.Length = 14
	sampleWidth vg.Length = 20
)

// Figure is a grid of panels, filled row by row, under one legend of the labelled styles that they use.
type Figure struct {
	Notice           string // stands above the legend, in a frame that catches the eye
	Panels           []*Panel
	Columns          int
	Width, RowHeight vg.Length
	Squares          []*Panel // about as high as they are wide, in rows of their own below the others
}

// squaresInARow is the most that stand side by side.
const squaresInARow = 3

func rows(panels []*Panel, columns int) int { return (len(panels) + columns - 1) / columns }

func (f *Figure) squaresHeight() vg.Length {
	return vg.Length(rows(f.Squares, squaresInARow)) * f.Width / squaresInARow
}

// legend returns the entries with their left ends, row by row.
func (f *Figure) legend() (rows [][]legendEntry) {
	var seen []string
	left := f.Width
	for _, panel := range slices.Concat(f.Panels, f.Squares) {
		for _, s := range panel.series {
			if s.Label == "" || slices.Contains(seen, s.Label) {
				continue
			}
			width := sampleWidth + 4 + labelStyle().Width(s.Label)
			if left+width > f.Width-margin {
				rows, left = append(rows, nil), margin
			}
			seen, rows[len(rows)-1] = append(seen, s.Label), append(rows[len(rows)-1], legendEntry{s.Style, left})
			left += width + 14
		}
	}
	return rows
}

type legendEntry struct {
	Style
	left vg.Length
}

func (e legendEntry) draw(c draw.Canvas, middle vg.Length) {
	left, right := e.left, e.left+sampleWidth
	box := []vg.Point{{X: left, Y: middle - 4}, {X: right, Y: middle - 4}, {X: right, Y: middle + 4}, {X: left, Y: middle + 4}}
	line := []vg.Point{{X: left, Y: middle}, {X: right, Y: middle}}
	if e.Fill != nil {
		line, e.Width = append(box, box[0]), 0.8
	}
	e.Style.draw(c, box, line, []vg.Point{{X: (left + right) / 2, Y: middle}})
	c.FillText(labelStyle(), vg.Point{X: right + 4, Y: middle - 4}, e.Label)
}

func (f *Figure) noticeLines() []string { return wrap(f.Notice, f.Width-6*margin) }

func (f *Figure) noticeHeight() vg.Length {
	if f.Notice == "" {
		return 0
	}
	return 3*margin + vg.Length(len(f.noticeLines()))*titleHeight
}

// drawNotice returns the canvas that is left below it.
func (f *Figure) drawNotice(c draw.Canvas) draw.Canvas {
	if f.Notice == "" {
		return c
	}
	left, right, top, bottom := c.Min.X+margin, c.Max.X-margin, c.Max.Y-margin, c.Max.Y-f.noticeHeight()
	frame := []vg.Point{{X: left, Y: top}, {X: right, Y: top}, {X: right, Y: bottom}, {X: left, Y: bottom}, {X: left, Y: top}}
	Style{Fill: color.NRGBA{0xfd, 0xee, 0xe2, 0xff}, Line: color.NRGBA{0xd5, 0x5e, 0x00, 0xff}, Width: 1}.draw(c, frame, frame, nil)
	for i, line := range f.noticeLines() {
		c.FillText(labelStyle(), vg.Point{X: left + 2*margin, Y: top - 2 - vg.Length(i+1)*titleHeight}, line)
	}
	return draw.Crop(c, 0, 0, 0, -f.noticeHeight())
}

func (f *Figure) height() vg.Length {
	return 2*margin + f.noticeHeight() + vg.Length(len(f.legend()))*legendRow + vg.Length(rows(f.Panels, f.Columns))*f.RowHeight + f.squaresHeight()
}

func (f *Figure) draw(c draw.Canvas) {
	c = f.drawNotice(c)
	legend := f.legend()
	for i, row := range legend {
		for _, entry := range row {
			entry.draw(c, c.Max.Y-margin-(vg.Length(i)+0.5)*legendRow)
		}
	}
	c = draw.Crop(c, 0, 0, 0, -vg.Length(len(legend))*legendRow)
	drawGrid(draw.Crop(c, 0, 0, f.squaresHeight(), 0), f.Panels, f.Columns, f.Width/vg.Length(f.Columns), f.RowHeight)
	if len(f.Squares) > 0 {
		side := f.Width / squaresInARow
		drawGrid(draw.Crop(c, 0, 0, 0, f.squaresHeight()-c.Size().Y), f.Squares, squaresInARow, side, side)
	}
}

// drawGrid fills the canvas with panels of about the given size.
func drawGrid(c draw.Canvas, panels []*Panel, columns int, width, height vg.Length) {
	plots := make([][]*plot.Plot, rows(panels, columns))
	for i := range plots {
		plots[i] = make([]*plot.Plot, columns)
	}
	above := margin
	for i, panel := range panels {
		plots[i/columns][i%columns] = panel.plot(width, height)
		if panel.Title != "" {
			above = titleHeight + margin
		}
	}
	tiles := draw.Tiles{
		Rows: len(plots), Cols: columns, PadX: gap, PadY: above + 2,
		PadLeft: margin, PadRight: margin, PadBottom: margin, PadTop: margin + above,
	}
	canvases := plot.Align(plots, tiles, c)
	for i, panel := range panels {
		p, tile := plots[i/columns][i%columns], canvases[i/columns][i%columns]
		p.Draw(tile)
		frame := p.DataCanvas(tile)
		panel.drawNotes(frame)
		if panel.Title != "" {
			title := shorten(panel.Title, frame.Size().X-labelStyle().Width(panel.Remark)) + panel.Remark
			c.FillText(labelStyle(), vg.Point{X: frame.Min.X, Y: frame.Max.Y + 2}, title)
		}
	}
}
