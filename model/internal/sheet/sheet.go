// Package sheet reads a table of numbers from a CSV file as spreadsheets and loggers save it.
package sheet

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"pwq/model/internal/document"
)

// Sheet is a header and the rows below it, without the empty ones. Cells are trimmed.
type Sheet struct {
	Header Row
	Rows   []Row

	path      string
	separator rune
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
		rows := split(text, separator)
		header := slices.IndexFunc(rows, func(r Row) bool { return len(r.Cells) > 1 && slices.ContainsFunc(r.Cells, isKey) })
		if header >= 0 && (found == nil || separator != ' ' && rows[header].Line < found.Header.Line) {
			body := slices.DeleteFunc(rows[header+1:], func(r Row) bool {
				return strings.HasPrefix(r.Cells[0], "# ") || slices.Equal(r.Cells, rows[header].Cells)
			})
			found = &Sheet{Header: rows[header], Rows: body, path: path, separator: separator}
		}
	}
	if found == nil {
		return nil, nil
	}
	for _, row := range found.Rows {
		if len(row.Cells) > len(found.Header.Cells) {
			return nil, found.Errorf(row, "this row has %d cells and the header %d; a decimal comma needs semicolons between the cells", len(row.Cells), len(found.Header.Cells))
		}
	}
	return found, nil
}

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
func split(text string, separator rune) (rows []Row) {
	if !strings.ContainsRune(text, separator) {
		return nil
	}
	if separator == ' ' {
		text = strings.ReplaceAll(blanks.ReplaceAllString(strings.TrimLeft(text, " "), " "), "\n ", "\n")
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes = separator, -1, true
	for {
		cells, err := reader.Read()
		if err == io.EOF {
			return rows
		} else if err != nil {
			return nil
		}
		for i, cell := range cells {
			cells[i] = trim(cell)
		}
		for len(cells) > 0 && cells[len(cells)-1] == "" {
			cells = cells[:len(cells)-1]
		}
		if line, _ := reader.FieldPos(0); len(cells) > 0 {
			rows = append(rows, Row{line, cells})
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
