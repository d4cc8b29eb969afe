package document

import (
	"errors"
	"fmt"
	"slices"
)

// Polynomials returns the matrix of lists at key, whose rows may differ in length. A number among the lists stands
// for a list of one. A plain list, or one number, is a matrix of one entry.
func (t *Table) Polynomials(key string) (rows [][][]float64) {
	isList := func(value any) bool { _, ok := value.([]any); return ok }
	holdsList := func(value any) bool { list, _ := value.([]any); return slices.ContainsFunc(list, isList) }
	list, _ := t.Value(key).([]any)
	if !slices.ContainsFunc(list, holdsList) {
		array := t.Array(key)
		if len(array.Rows) != 1 {
			t.Failf(key, "expected one list of coefficients, or rows of such lists, as in [[[1, 2], [3]]]; found %s", array.Shape())
			return nil
		}
		list = []any{[]any{anys(array.Rows[0])}}
	}
	for i, row := range list {
		entries, ok := row.([]any)
		if !ok {
			t.Failf(key, "expected a list for row %d like the others, found %s", i+1, describe(row))
		}
		rows = append(rows, nil)
		for j, entry := range entries {
			coefficients, err := polynomial(entry)
			if err != nil {
				t.Failf(key, "in row %d, column %d: %v", i+1, j+1, err)
			}
			rows[i] = append(rows[i], coefficients)
		}
	}
	return rows
}

func anys(numbers []float64) (list []any) {
	for _, number := range numbers {
		list = append(list, number)
	}
	return list
}

func polynomial(value any) ([]float64, error) {
	list, ok := value.([]any)
	if !ok {
		list = []any{value}
	}
	coefficients, err := numbers(list, "coefficient")
	if k := slices.IndexFunc(coefficients, isNotFinite); k >= 0 {
		return nil, fmt.Errorf("expected a finite number, found %s at coefficient %d", describe(coefficients[k]), k+1)
	}
	if len(list) == 0 {
		return nil, errors.New("expected one or more coefficients, found none")
	}
	return coefficients, err
}
