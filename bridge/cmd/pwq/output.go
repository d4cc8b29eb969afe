package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// printJSON writes one object on one line.
func printJSON(w io.Writer, object any) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(object)
}

// jsonNumber is null in JSON where it is not finite.
type jsonNumber float64

func (n jsonNumber) MarshalJSON() ([]byte, error) {
	return appendJSONNumber(nil, float64(n)), nil
}

// jsonVector is a list of jsonNumbers.
type jsonVector []float64

func (v jsonVector) MarshalJSON() ([]byte, error) {
	text := []byte{'['}
	for i, number := range v {
		if i > 0 {
			text = append(text, ',')
		}
		text = appendJSONNumber(text, number)
	}
	return append(text, ']'), nil
}

func appendJSONNumber(text []byte, number float64) []byte {
	if math.IsNaN(number) || math.IsInf(number, 0) {
		return append(text, "null"...)
	}
	return strconv.AppendFloat(text, number, 'g', -1, 64)
}

func jsonRows(rows [][]float64) []jsonVector {
	vectors := make([]jsonVector, len(rows))
	for i, row := range rows {
		vectors[i] = row
	}
	return vectors
}

const labelWidth, pageWidth = 10, 100

// printPoint writes a label, and text wrapped beside it.
func printPoint(w io.Writer, label, format string, arguments ...any) {
	line := fmt.Sprintf("%-*s", labelWidth-1, label)
	for i, word := range strings.Fields(fmt.Sprintf(format, arguments...)) {
		if i > 0 && utf8.RuneCountInString(line+word) >= pageWidth {
			fmt.Fprintln(w, line)
			line = strings.Repeat(" ", labelWidth-1)
		}
		line += " " + word
	}
	fmt.Fprintln(w, line)
}

// named writes "force = -2 N, torque = 0.5".
func named(names, units []string, values []float64) string {
	entries := make([]string, len(names))
	for i, name := range names {
		if entries[i] = fmt.Sprintf("%s = %.6g", name, values[i]); units[i] != "" && units[i] != "1" {
			entries[i] += " " + units[i]
		}
	}
	return strings.Join(entries, ", ")
}

// counted writes "1 step" or "2 steps".
func counted(count int, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return fmt.Sprint(count, " ", noun)
}

// shellWord quotes a path for a command that the user may paste.
func shellWord(path string) string {
	if strings.HasPrefix(path, "-") {
		path = "./" + path
	}
	isSpecial := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("._-+/:="+string(filepath.Separator), r)
	}
	if !strings.ContainsFunc(path, isSpecial) {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}

func withExtension(path, extension string) string {
	return strings.TrimSuffix(path, filepath.Ext(path)) + extension
}
