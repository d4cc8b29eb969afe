package document

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"pwq/controller/matrix"
)

// Array is a number, a list or a matrix as it was written, before its shape is judged.
type Array struct {
	Rank int         // 0 for a number, 1 for a list, 2 for a matrix
	Rows [][]float64 // one row for a number or a list; they may differ in length
}

// Any stands for a number of rows that is not prescribed.
const Any = -1

// Array returns the numbers at key, in TOML lists or in quotes; an empty list where there are none.
func (t *Table) Array(key string) Array {
	var array Array
	var err error
	switch value := t.Value(key).(type) {
	case nil:
		return Array{1, [][]float64{nil}}
	case string:
		outer, inner := bounds(strings.ToLower(t.prefix + key))
		array, err = parsePasted(value, outer, inner)
	case []any:
		array, err = fromList(value)
	default:
		number, ok := asNumber(value)
		if array = (Array{0, [][]float64{{number}}}); !ok {
			err = fmt.Errorf("expected numbers, found %s", describe(value))
		}
	}
	if err != nil {
		t.Failf(key, "%v", err)
		return Array{1, [][]float64{nil}}
	}
	return array
}

func fromList(list []any) (Array, error) {
	if !slices.ContainsFunc(list, func(entry any) bool { _, ok := entry.([]any); return ok }) {
		row, err := numbers(list, "entry")
		return Array{1, [][]float64{row}}, err
	}
	rows := make([][]float64, len(list))
	for i, entry := range list {
		row, ok := entry.([]any)
		if !ok {
			return Array{}, fmt.Errorf("expected a list for row %d like the others, found %s", i+1, describe(entry))
		}
		var err error
		if rows[i], err = numbers(row, "column"); err != nil {
			return Array{}, fmt.Errorf("%w of row %d", err, i+1)
		}
	}
	return Array{2, rows}, nil
}

func numbers(list []any, noun string) ([]float64, error) {
	row := make([]float64, len(list))
	for i, entry := range list {
		var ok bool
		if row[i], ok = asNumber(entry); !ok {
			return nil, fmt.Errorf("expected a number, found %s at %s %d", describe(entry), noun, i+1)
		}
	}
	return row, nil
}

// Shape describes the array for a message.
func (a Array) Shape() string {
	switch {
	case a.Rank == 0:
		return "one number"
	case a.Rank == 1:
		return fmt.Sprintf("a list of %d", a.Width())
	}
	for i, row := range a.Rows {
		if len(row) != a.Width() {
			return fmt.Sprintf("%d ragged rows: row 1 has length %d and row %d has length %d", len(a.Rows), a.Width(), i+1, len(row))
		}
	}
	return fmt.Sprintf("%dx%d", len(a.Rows), a.Width())
}

// Width is the length of the first row.
func (a Array) Width() int {
	if len(a.Rows) == 0 {
		return 0
	}
	return len(a.Rows[0])
}

func (a Array) hasWidth(width int) bool {
	return !slices.ContainsFunc(a.Rows, func(row []float64) bool { return len(row) != width })
}

// Vector returns the entries of a number, a list, one row or one column.
func (a Array) Vector() ([]float64, bool) {
	if len(a.Rows) != 1 && !a.hasWidth(1) {
		return nil, false
	}
	return slices.Concat(a.Rows...), true
}

// Matrix returns the array as a matrix of finite numbers. A list stands for one row or one column, and
// an empty one for no rows.
func (a Array) Matrix(rows, columns int) ([][]float64, error) {
	matrix := a.Rows
	switch {
	case a.Width() == 0 && len(a.Rows) <= 1:
		matrix = nil
	case a.Rank == 1 && columns == 1:
		matrix = a.transposed()
	}
	if rows != Any && len(matrix) != rows || !(Array{Rows: matrix}).hasWidth(columns) {
		hint := ""
		if a.Rank == 2 && len(a.Rows) == columns && a.hasWidth(rows) {
			hint = "; is it transposed?"
		}
		return nil, fmt.Errorf("expected %s, found %s%s", matrixShape(rows, columns), a.Shape(), hint)
	}
	for i, row := range matrix {
		if j := slices.IndexFunc(row, isNotFinite); j >= 0 {
			return nil, fmt.Errorf("expected %s of finite numbers, found %s at row %d, column %d", matrixShape(rows, columns), describe(row[j]), i+1, j+1)
		}
	}
	return matrix, nil
}

func matrixShape(rows, columns int) string {
	if rows == Any {
		return fmt.Sprintf("a matrix with rows of length %d", columns)
	}
	return fmt.Sprintf("a %dx%d matrix", rows, columns)
}

func isNotFinite(number float64) bool { return math.IsNaN(number) || math.IsInf(number, 0) }

// transposed needs rows of one length.
func (a Array) transposed() [][]float64 {
	columns := make([][]float64, a.Width())
	for j := range columns {
		columns[j] = make([]float64, len(a.Rows))
		for i, row := range a.Rows {
			columns[j][i] = row[j]
		}
	}
	return columns
}

// Matrix returns the matrix at key; rows may be Any.
func (t *Table) Matrix(key string, rows, columns int) [][]float64 {
	matrix, err := t.Array(key).Matrix(rows, columns)
	if err != nil {
		t.Failf(key, "%v", err)
	}
	return matrix
}

// MatrixOrZero is Matrix where the number 0, or no key, stands for a matrix of zeros.
func (t *Table) MatrixOrZero(key string, rows, columns int) [][]float64 {
	if t.IsZero(key) {
		return matrix.Zeros(rows, columns)
	}
	return t.Matrix(key, rows, columns)
}

// IsZero reports whether key is absent, an empty list or the one number 0.
func (t *Table) IsZero(key string) bool {
	array := t.Array(key)
	return len(array.Rows) == 1 && (array.Width() == 0 || array.Rank == 0 && array.Rows[0][0] == 0)
}

// Vector returns one number for each of names: from a vector, from one number for all, or otherwise for
// all where key is absent. Infinities pass only where otherwise is one.
func (t *Table) Vector(key string, names []string, otherwise float64) []float64 {
	fallback := slices.Repeat([]float64{otherwise}, len(names))
	if !t.Has(key) {
		return fallback
	}
	array := t.Array(key)
	vector, ok := array.Vector()
	if array.Rank == 0 {
		vector = slices.Repeat(vector, len(names))
	}
	if !ok || len(vector) != len(names) {
		t.Failf(key, "expected a list of %d (%s) or one number for all, found %s", len(names), excerpt(strings.Join(names, ", ")), array.Shape())
		return fallback
	}
	for i, number := range vector {
		if math.IsNaN(number) || math.IsInf(number, 0) && !math.IsInf(otherwise, 0) {
			t.Failf(key, "expected a list of %d numbers, found %s at entry %d (%s)", len(names), describe(number), i+1, names[i])
			return fallback
		}
	}
	return vector
}
