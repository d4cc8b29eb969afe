package chart

import (
	"fmt"
	"image/color"
	"strings"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

var (
	labelFont = font.Font{Typeface: "Liberation", Variant: "Sans", Size: 9}
	tickFont  = font.From(labelFont, 8)
)

func labelStyle() text.Style {
	return text.Style{Color: color.Black, Font: labelFont, Handler: plot.DefaultTextHandler}
}

// spelled writes each character that the font lacks as its code point.
func spelled(label string) string {
	face := font.DefaultCache.Lookup(labelFont, labelFont.Size).Face
	var result strings.Builder
	for _, r := range label {
		if glyph, err := face.GlyphIndex(nil, r); err == nil && glyph != 0 {
			result.WriteRune(r)
		} else {
			fmt.Fprintf(&result, "‹%04X›", r)
		}
	}
	return result.String()
}

// shorten cuts the middle out of a label that is too wide, since names mostly differ at their ends.
func shorten(label string, width vg.Length) string {
	runes := []rune(label)
	for keep := min(len(runes)/2, 200); keep >= 0 && labelStyle().Width(spelled(label)) > width; keep-- {
		label = string(runes[:keep]) + "…" + string(runes[len(runes)-keep:])
	}
	return label
}

// wrap breaks a sentence into lines of a width.
func wrap(sentence string, width vg.Length) (lines []string) {
	for _, word := range strings.Fields(sentence) {
		if last := len(lines) - 1; last >= 0 && labelStyle().Width(spelled(lines[last]+" "+word)) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, shorten(word, width))
		}
	}
	return lines
}

// rasterText is a canvas with no other font to fall back on.
type rasterText struct{ vg.CanvasSizer }

func (c rasterText) FillString(face font.Face, at vg.Point, label string) {
	c.CanvasSizer.FillString(face, at, spelled(label))
}

// pdfText makes up for gonum's PDF fonts, which have the Windows-1252 characters alone and take the bytes of
// a string as they are. It draws any other string as outlines.
type pdfText struct{ vg.CanvasSizer }

func (c pdfText) FillString(face font.Face, at vg.Point, label string) {
	label = spelled(label)
	if encoded, err := charmap.Windows1252.NewEncoder().String(strings.ReplaceAll(label, "−", "–")); err == nil {
		c.CanvasSizer.FillString(face, at, encoded)
		return
	}
	em := fixed.Int26_6(face.Face.UnitsPerEm())
	place := func(p fixed.Point26_6) vg.Point {
		return at.Add(vg.Point{X: vg.Length(p.X), Y: -vg.Length(p.Y)}.Scale(face.Font.Size / vg.Length(em)))
	}
	for _, r := range label {
		// spelled has left only characters of the font, and one that failed to load would stay blank.
		glyph, _ := face.Face.GlyphIndex(nil, r)
		segments, _ := face.Face.LoadGlyph(nil, glyph, em, nil)
		var path vg.Path
		var pen vg.Point
		for _, segment := range segments {
			switch to := place(segment.Args[0]); segment.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(to)
				pen = to
			case sfnt.SegmentOpLineTo:
				path.Line(to)
				pen = to
			default: // TrueType's curves are quadratic, and PDF's cubic
				end := place(segment.Args[1])
				path.CubeTo(pen.Add(to.Scale(2)).Scale(1.0/3), end.Add(to.Scale(2)).Scale(1.0/3), end)
				pen = end
			}
		}
		if path != nil {
			c.Fill(path)
		}
		at.X += face.Width(string(r))
	}
}
