package sheet

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"
)

// notation is one way to write numbers.
type notation struct {
	pattern *regexp.Regexp
	plain   *strings.Replacer
}

func newNotation(decimal, group string) notation {
	whole := `(\d+|[1-9]\d{0,2}([` + group + ` ']\d{3})+)`
	return notation{
		regexp.MustCompile(`^[+-]?(` + whole + `([` + decimal + `]\d*)?|[` + decimal + `]\d+)([eE][+-]?\d+)?$`),
		strings.NewReplacer(decimal, ".", group, "", " ", "", "'", ""),
	}
}

var (
	decimalPoint, decimalComma = newNotation(".", ","), newNotation(",", ".")

	typography = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u2019", "'")
)

func (n notation) parse(cell string) (number float64, ok bool) {
	if cell = typography.Replace(cell); !n.pattern.MatchString(cell) {
		return 0, false
	}
	number, err := strconv.ParseFloat(n.plain.Replace(cell), 64)
	return number, err == nil
}

// plainNumber reads a cell that can mean only one thing, as most do, without the patterns.
func plainNumber(cell string) (number float64, ok bool) {
	_, decimals, _ := strings.Cut(cell, ".")
	mayBeThousands := len(decimals)-len(strings.TrimLeft(decimals, "0123456789")) == 3
	if mayBeThousands || strings.Trim(cell, "0123456789+-.eE") != "" {
		return 0, false
	}
	number, err := strconv.ParseFloat(cell, 64)
	return number, err == nil
}

// Numbers hands over the given columns of each row in turn, with NaN for an empty cell, in a slice that it uses again.
// A cell such as 1,250 is read as the other cells show that it was meant, or else as is usual with the file's separator.
func (s *Sheet) Numbers(columns []int, take func(Row, []float64) error) error {
	notations := sync.OnceValues(func() (points, commas bool) { return s.notations(columns) })
	numbers := make([]float64, len(columns))
	for row := range s.Rows() {
		if len(row.Cells) > len(s.Header.Cells) {
			return s.Errorf(row, "this row has %d cells and the header %d; a decimal comma needs semicolons between the cells", len(row.Cells), len(s.Header.Cells))
		}
		for i, column := range columns {
			var err error
			if numbers[i], err = s.number(row, column, notations); err != nil {
				return err
			}
		}
		if err := take(row, numbers); err != nil {
			return err
		}
	}
	return nil
}

func (s *Sheet) number(row Row, column int, notations func() (points, commas bool)) (float64, error) {
	cell := row.Cell(column)
	if cell == "" {
		return math.NaN(), nil
	}
	if number, ok := plainNumber(cell); ok {
		return number, nil
	}
	withPoint, isPoint := decimalPoint.parse(cell)
	withComma, isComma := decimalComma.parse(cell)
	if isPoint && isComma && withPoint != withComma {
		points, commas := notations()
		isPoint, isComma = points, commas
		if points == commas {
			hasComma := strings.Contains(cell, ",")
			isPoint, isComma = !points && !hasComma && s.separator != ';', !commas && hasComma && s.separator == ';'
		}
		if isPoint == isComma {
			return 0, s.Errorf(row, "%q under %q may be %v or %v; write it without a thousands separator, or with a fourth decimal", cell, s.Header.Cells[column], withPoint, withComma)
		}
	}
	switch {
	case isPoint:
		return withPoint, nil
	case isComma:
		return withComma, nil
	}
	return 0, s.Errorf(row, "%.40q under %q is not a finite number; write plain numbers, and leave a cell empty to keep the value above it", cell, s.Header.Cells[column])
}

// notations reports whether some cell can be read only with a decimal point, and some only with a decimal comma.
func (s *Sheet) notations(columns []int) (points, commas bool) {
	for row := range s.Rows() {
		for _, column := range columns {
			if _, ok := plainNumber(row.Cell(column)); ok {
				points = points || strings.Contains(row.Cell(column), ".")
				continue
			}
			_, isPoint := decimalPoint.parse(row.Cell(column))
			_, isComma := decimalComma.parse(row.Cell(column))
			points, commas = points || isPoint && !isComma, commas || isComma && !isPoint
		}
	}
	return points, commas
}
