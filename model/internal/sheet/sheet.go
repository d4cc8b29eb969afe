// Package sheet reads a table of numbers from a CSV file as spreadsheets and loggers save it.
package sheet

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"pwq/model/internal/document"
)

// Sheet is a header and the text below it. The rows are split as they are read, since a long file has millions of cells.
type Sheet struct {
	Header Row

	path, text string
	separator  rune
	skipped    int // the last line that holds no data
}

// Row is one record, with the line on which it starts.
type Row struct {
	Line  int
	Cells []string
}

// Cell is empty past the end of the row.
func (r Row) Cell(column int) string {
	if column < len(r.Cells) {
		return r.Cells[column]
	}
	return ""
}

// Read takes as the header the first row of several cells of which one is a key, and skips any title above it.
// It returns nil where there is no such row.
func Read(path string, isKey func(cell string) bool) (*Sheet, error) {
	text, err := readText(path)
	if err != nil {
		return nil, err
	}
	var found *Sheet
	for _, separator := range ",;\t| " {
		if found != nil && separator == ' ' {
			break
		}
		for row := range split(text, separator) {
			if found != nil && row.Line >= found.Header.Line {
				break
			}
			if len(row.Cells) > 1 && slices.ContainsFunc(row.Cells, isKey) {
				found = &Sheet{Header: row, path: path, text: text, separator: separator, skipped: row.Line}
			}
		}
	}
	return found, nil
}

// Rows yields the rows below the header, with their cells trimmed, but for empty ones, comments and the header again.
func (s *Sheet) Rows() iter.Seq[Row] {
	return func(yield func(Row) bool) {
		for row := range split(s.text, s.separator) {
			isData := row.Line > s.skipped && !strings.HasPrefix(row.Cells[0], "# ") && !slices.Equal(row.Cells, s.Header.Cells)
			if isData && !yield(row) {
				return
			}
		}
	}
}

// Skip makes the rows start below this one.
func (s *Sheet) Skip(row Row) { s.skipped = row.Line }

// Errorf names the file and the row's line.
func (s *Sheet) Errorf(row Row, format string, arguments ...any) error {
	return fmt.Errorf("%s:%d: %s", s.path, row.Line, fmt.Sprintf(format, arguments...))
}

func readText(path string) (string, error) {
	data, err := document.ReadFile(path)
	if err != nil {
		return "", err
	}
	text, err := document.Decode(path, data)
	if err != nil || bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		return "", fmt.Errorf("%s: this is not a text file; save the sheet as CSV", path)
	}
	if !utf8.ValidString(text) {
		text, err = charmap.Windows1252.NewDecoder().String(text)
	}
	return norm.NFC.String(text), err
}

var blanks = regexp.MustCompile(` +`)

// split leaves out the empty cells at the end of each row, and the rows that have no others.
func split(text string, separator rune) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		if !strings.ContainsRune(text, separator) {
			return
		}
		if separator == ' ' {
			text = strings.ReplaceAll(blanks.ReplaceAllString(strings.TrimLeft(text, " "), " "), "\n ", "\n")
		}
		reader := csv.NewReader(strings.NewReader(text))
		reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes = separator, -1, true
		for {
			cells, err := reader.Read()
			if err != nil { // with lazy quotes and any number of fields, only the end of the text is an error
				return
			}
			for i, cell := range cells {
				cells[i] = trim(cell)
			}
			for len(cells) > 0 && cells[len(cells)-1] == "" {
				cells = cells[:len(cells)-1]
			}
			if line, _ := reader.FieldPos(0); len(cells) > 0 && !yield(Row{line, cells}) {
				return
			}
		}
	}
}

// trim takes off spaces, invisible marks, and the marks by which a spreadsheet keeps a cell as text.
func trim(cell string) string {
	cell = strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
	if inner, found := strings.CutPrefix(strings.TrimPrefix(cell, "="), `"`); found && strings.HasSuffix(inner, `"`) {
		return strings.TrimSpace(strings.TrimSuffix(inner, `"`))
	}
	if inner, found := strings.CutPrefix(cell, "'"); found {
		return strings.TrimSuffix(inner, "'")
	}
	return cell
}
