package sheet

import (
	"math"
	"regexp"
	"strconv"
	"strings"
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

// Numbers returns the given columns, with NaN for an empty cell. A cell such as 1,250 is read as the other
// cells show that it was meant, or else as is usual with the file's separator.
func (s *Sheet) Numbers(columns []int) ([][]float64, error) {
	points, commas := s.notations(columns)
	numbers := make([][]float64, len(columns))
	for _, row := range s.Rows {
		for i, column := range columns {
			cell := row.Cell(column)
			withPoint, isPoint := decimalPoint.parse(cell)
			withComma, isComma := decimalComma.parse(cell)
			if isPoint && isComma && withPoint != withComma {
				if isPoint, isComma = points, commas; points == commas {
					hasComma := strings.Contains(cell, ",")
					isPoint, isComma = !points && !hasComma && s.separator != ';', !commas && hasComma && s.separator == ';'
				}
				if isPoint == isComma {
					return nil, s.Errorf(row, "%q under %q may be %v or %v; write it without a thousands separator, or with a fourth decimal", cell, s.Header.Cells[column], withPoint, withComma)
				}
			}
			switch {
			case cell == "":
				numbers[i] = append(numbers[i], math.NaN())
			case isPoint:
				numbers[i] = append(numbers[i], withPoint)
			case isComma:
				numbers[i] = append(numbers[i], withComma)
			default:
				return nil, s.Errorf(row, "%.40q under %q is not a finite number; write plain numbers, and leave a cell empty to keep the value above it", cell, s.Header.Cells[column])
			}
		}
	}
	return numbers, nil
}

// notations reports whether some cell can be read only with a decimal point, and some only with a decimal comma.
func (s *Sheet) notations(columns []int) (points, commas bool) {
	for _, row := range s.Rows {
		for _, column := range columns {
			_, isPoint := decimalPoint.parse(row.Cell(column))
			_, isComma := decimalComma.parse(row.Cell(column))
			points, commas = points || isPoint && !isComma, commas || isComma && !isPoint
		}
	}
	return points, commas
}
