package c

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"pwq/bridge/internal/bundle"
)

const lineWidth = 120

// signalMacros returns the header's public macros.
func (g *generator) signalMacros() string {
	counts := g.loops.Counts()
	var text strings.Builder
	for _, macro := range []struct {
		name  string
		value any
		doc   string
	}{
		{"MEASUREMENTS", counts.Measurements, "what a step takes"},
		{"INPUTS", counts.Inputs, "what it gives"},
		{"STATES", counts.States, "of the plant"},
		{"SETPOINTS", counts.Setpoints, "outputs that follow one"},
		{"DISTURBANCES", counts.Disturbances, "that are measured"},
		{"MOVING_LIMITS", counts.Limits, "that change at run time"},
		{"PREVIEW_STEPS", g.file.Problem.PreviewSteps(), "samples that are known beyond the present one"},
		{"AHEAD", bit(g.file.Problem.LooksAhead()), "1 with either"},
		{"MARGINS", len(g.loops.Limited()), "signals with a hard limit"},
		{"SCHEDULED", bit(g.file.Points != nil), "1 with a schedule"},
		{"SAMPLE_TIME", bundle.Real(g.loops.SampleTime(), 64), "seconds between two steps"},
		{"SINGLE", bit(g.Single), "1 where ctl_real is float"},
		{"GUARDED", bit(g.Guard != Off), "1 with a guard"},
		{"EXACT", bit(g.Guard == Full), "1 with the full one"},
		{"LIGHT", bit(g.Guard == Light), "1 with the light one"},
	} {
		text.WriteString(define(macro.name, macro.value, macro.doc))
	}
	return text.String()
}

func bit(flag bool) int {
	if flag {
		return 1
	}
	return 0
}

func define(name string, value any, doc string) string {
	line := fmt.Sprintf("#define CTL_%s %v", name, value)
	if doc == "" {
		return line + "\n"
	}
	return fmt.Sprintf("%-34s /* %s */\n", line, doc)
}

// sizeMacros returns the private sizes.
func (g *generator) sizeMacros() string {
	var text strings.Builder
	for _, size := range g.tables.Sizes {
		text.WriteString(define(size.Name, size.Value, size.Doc))
	}
	return text.String()
}

func (g *generator) tableText() string {
	var text strings.Builder
	text.WriteString("/* ---- Tables, on scaled deviations unless they say otherwise ---- */\n")
	for _, table := range g.tables.Tables {
		if table.Doc != "" {
			fmt.Fprintf(&text, "\n/* %s. */\n", table.Doc)
		}
		kind, entries := "ctl_real", make([]string, len(table.Values))
		for i, value := range table.Values {
			if entries[i] = g.number(value, table.Rounding); table.Integer {
				entries[i] = strconv.Itoa(int(value))
			}
		}
		if table.Integer {
			kind = "int"
		}
		if table.Scalar {
			fmt.Fprintf(&text, "static const %s ctl_%s = %s;\n", kind, table.Name, entries[0])
		} else {
			text.WriteString(array(kind, "ctl_"+table.Name, entries))
		}
	}
	return text.String()
}

// array returns the definition of a constant array. C has no empty one, so that is a panel of zeros.
func array(kind, name string, entries []string) string {
	if len(entries) == 0 {
		return fmt.Sprintf("static const %s %s[4] = {0};\n", kind, name)
	}
	head := fmt.Sprintf("static const %s %s[%d] = {", kind, name, len(entries))
	if line := head + strings.Join(entries, ", ") + "};\n"; len(line) <= lineWidth {
		return line
	}
	return head + "\n" + wrap(strings.Join(entries, ", "), "    ", "    ", lineWidth) + "};\n"
}

// wrap breaks a text into lines at its spaces. The first line has one prefix, and the rest another.
func wrap(text, first, rest string, width int) string {
	var lines strings.Builder
	line, empty := first, true
	for word := range strings.FieldsSeq(text) {
		if !empty && len(line)+1+len(word) > width {
			lines.WriteString(line + "\n")
			line, empty = rest, true
		}
		if !empty {
			line += " "
		}
		line, empty = line+word, false
	}
	return lines.String() + line + "\n"
}

// number returns a literal of the export's precision. In single, rounding may direct it up (1) or down (−1).
func (g *generator) number(value float64, rounding int) string {
	if g.Single {
		value = toSingle(value, rounding)
	}
	switch {
	case math.IsInf(value, 1):
		return "CTL_INFINITY"
	case math.IsInf(value, -1):
		return "-CTL_INFINITY"
	case value == 0:
		return "0"
	case g.Single:
		return bundle.Real(value, 32) + "f"
	}
	return bundle.Real(value, 64)
}

// toSingle rounds to single precision, and takes what is too small for its normal numbers as 0.
func toSingle(value float64, rounding int) float64 {
	if math.Abs(value) < 0x1p-126 {
		return 0
	}
	if math.Abs(value) > math.MaxFloat32 {
		return math.Copysign(math.Inf(1), value)
	}
	near := float32(value)
	if (float64(near)-value)*float64(rounding) < 0 {
		near = math.Nextafter32(near, float32(math.Inf(rounding)))
	}
	return float64(near)
}

// plain makes a user's text safe within a comment: printable ASCII that can neither end it, nor open another, nor form
// a trigraph or join two lines. Anything else is written as its code point.
func plain(text string) string {
	var safe strings.Builder
	var last rune
	for _, r := range text {
		if r < ' ' || r > '~' || r == '\\' || last == '*' && r == '/' || last == '/' && r == '*' || last == '?' && r == '?' {
			fmt.Fprintf(&safe, "<U+%04X>", r)
			last = '>'
		} else {
			safe.WriteRune(r)
			last = r
		}
	}
	return safe.String()
}

func format[T any](values []T, literal func(T) string) []string {
	entries := make([]string, len(values))
	for i, value := range values {
		entries[i] = literal(value)
	}
	return entries
}

// reals returns the definition of an array of ctl_real, for a file that has only the header.
func (g *generator) reals(name string, values []float64) string {
	return array("ctl_real", name, format(values, func(value float64) string { return g.number(value, 0) }))
}

// characters returns the definition of a string with any content. One longer than C99 promises for a literal is cut.
func characters(name, content string) string {
	var literal strings.Builder
	for _, b := range []byte(content[:min(len(content), 4095)]) {
		if b < ' ' || b > '~' || strings.IndexByte(`"\?`, b) >= 0 {
			fmt.Fprintf(&literal, `\%03o`, b)
		} else {
			literal.WriteByte(b)
		}
	}
	return fmt.Sprintf("static const char %s[] = \"%s\";\n", name, literal.String())
}
