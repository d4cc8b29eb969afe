package report

import (
	"bytes"
	"fmt"
	"image/png"
)

// IsPage reports whether a file is a report.
func IsPage(content []byte) bool {
	return bytes.Contains(content, []byte(": controller report</title>"))
}

// IsPlot reports whether a file is the picture of a run, which is known by its format and its exact width.
func IsPlot(content []byte) bool {
	if picture, err := png.DecodeConfig(bytes.NewReader(content)); err == nil {
		return picture.Width == 2*pageWidth // at 144 dots an inch
	}
	if bytes.HasPrefix(content, []byte("%PDF")) {
		return bytes.Contains(content, fmt.Appendf(nil, "/MediaBox [0 0 %d.00 ", pageWidth))
	}
	return bytes.HasPrefix(content, fmt.Appendf(nil, `<svg width="%dpt"`, pageWidth))
}
