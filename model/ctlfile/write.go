package ctlfile

import (
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"strconv"
	"unicode"

	"pwq/model/atomicfile"
	"pwq/model/internal/document"
	"pwq/model/problem"
)

// Write replaces the file at path in one step; on any error the old file stays whole.
func (f *File) Write(path string) error {
	data, err := f.Bytes()
	if err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Bytes returns the file's text with a fresh digest. Equal files give equal bytes. It fails for a file
// that Parse would refuse.
func (f *File) Bytes() ([]byte, error) {
	e, top, err := f.encode()
	if err != nil {
		return nil, err
	}
	e.key("digest", digest(top))
	if _, err := decode(top); err != nil {
		return nil, err
	}
	if len(e.text) > document.MaxBytes {
		return nil, fmt.Errorf("%s is too large: the limit is %d MB", unwritten, document.MaxBytes>>20)
	}
	return e.text, nil
}

const unwritten = "the controller to be written"

// encode returns the file's text up to its digest, and that text parsed.
func (f *File) encode() (e encoder, top *document.Table, err error) {
	if f.Problem == nil {
		return e, nil, errors.New(unwritten + " has no problem")
	}
	layout, content := regulatorFormat, e.controller
	switch {
	case f.Points != nil:
		layout, content = format, e.points
	case f.Problem.LooksAhead():
		layout = format
	case f.Problem.Tracking != nil:
		layout = trackingFormat
	}
	e.key("format", layout)
	e.text = append(e.text, "# A pwq controller. After changing a value, run `pwq certify` on this file.\n"...)
	content(f)
	top, err = document.Parse(unwritten, string(e.text))
	return e, top, err
}

// controller writes the tables of a controller without a schedule, and ends within its certificate.
func (e *encoder) controller(f *File) {
	origin, more := "the operating point", ""
	if f.Problem.Tracking != nil {
		origin, more = "the target", ", then how far that has moved the limited signals"
	}
	e.problem(f.Problem)
	e.table("derived", "computed from the tables above; in discrete time, on deviations from "+origin)
	e.record("", reflect.ValueOf(f.Derived))
	e.table("network", "J(x) = x'Px + sum_i r_i max(0, W_i x + b_i)^2, x the deviation from "+origin+more)
	e.key("W", f.Network.W)
	e.key("b", f.Network.B)
	e.key("r", f.Network.R)
	e.table("certificate", "")
	e.record("", reflect.ValueOf(f.Certificate))
}

// encoder writes TOML with a matrix row on each line, which the TOML library cannot do.
type encoder struct {
	text   []byte
	within string // the path and a dot of the table that holds those to come
}

func (e *encoder) table(name, comment string) {
	e.text = fmt.Appendf(e.text, "\n[%s%s]\n", e.within, name)
	if comment != "" {
		e.text = fmt.Appendf(e.text, "# %s\n", comment)
	}
}

func (e *encoder) pair(stem string, lower, upper []float64) {
	e.key(stem+"_min", lower)
	e.key(stem+"_max", upper)
}

func (e *encoder) setting(key string, count int) {
	if count != problem.Auto {
		e.key(key, count)
	}
}

func (e *encoder) key(key string, value any) {
	text := append(append(e.text, key...), " = "...)
	switch value := value.(type) {
	case string:
		text = appendString(text, value)
	case []string:
		text = appendList(text, value, appendString)
	case float64:
		text = appendFloat(text, value)
	case []float64:
		text = appendList(text, value, appendFloat)
	case softWeights:
		text = appendList(text, value, appendSoftWeight)
	case [][]float64:
		text = appendMatrix(text, value)
	default:
		text = fmt.Append(text, value)
	}
	e.text = append(text, '\n')
}

func appendMatrix(text []byte, rows [][]float64) []byte {
	if len(rows) == 0 {
		return append(text, "[]"...)
	}
	text = append(text, "[\n"...)
	for _, row := range rows {
		text = append(appendList(append(text, "  "...), row, appendFloat), ",\n"...)
	}
	return append(text, ']')
}

func appendList[T any](text []byte, list []T, appendEntry func([]byte, T) []byte) []byte {
	text = append(text, '[')
	for i, entry := range list {
		if i > 0 {
			text = append(text, ", "...)
		}
		text = appendEntry(text, entry)
	}
	return append(text, ']')
}

// appendFloat writes the shortest TOML float that reads back as the same bits.
func appendFloat(text []byte, number float64) []byte {
	switch {
	case math.IsInf(number, +1):
		return append(text, "inf"...)
	case math.IsInf(number, -1):
		return append(text, "-inf"...)
	case number == math.Trunc(number) && math.Abs(number) < 1e15:
		return strconv.AppendFloat(text, number, 'f', 1, 64)
	case math.Abs(number) >= 1e15:
		return strconv.AppendFloat(text, number, 'e', -1, 64)
	}
	return strconv.AppendFloat(text, number, 'g', -1, 64)
}

// softWeights is a list in which problem.AutoWeight is written as true.
type softWeights []float64

func appendSoftWeight(text []byte, weight float64) []byte {
	if weight == problem.AutoWeight {
		return append(text, "true"...)
	}
	return appendFloat(text, weight)
}

func appendString(text []byte, value string) []byte {
	text = append(text, '"')
	for _, r := range value {
		switch {
		case r == '"' || r == '\\':
			text = append(text, '\\', byte(r))
		case unicode.IsControl(r):
			text = fmt.Appendf(text, `\u%04X`, r)
		default:
			text = append(text, string(r)...)
		}
	}
	return append(text, '"')
}
