// Package tables collects the sizes and the flat tables that specialise the generated C, the twin of the step.
// Each part of the step adds its own, under the names that its C uses less the prefix.
package tables

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// Panel is the number of rows of a Matrix that are stored together.
const Panel = 4

// Set is the tables of one controller. The generator leaves out those that the C does not refer to.
type Set struct {
	Single bool // the C computes in single precision
	Exact  bool // it has the full guard, with the exact solver
	Light  bool // it has the light guard, and small caps on every loop

	// An invariant set stores rows of up to this many numbers for the bounds as designed and for moved ones, and
	// simulates up to this many steps where they do not decide.
	DesignedNumbers, MovedNumbers, MostSimulated int

	Sizes  []Size
	Tables []Table
}

// Size is the integer macro CTL_<Name>.
type Size struct {
	Name, Doc string
	Value     int
}

// Table is the constant ctl_<Name>.
type Table struct {
	Name, Doc       string
	Values          []float64
	Scalar, Integer bool
	// Rounding is 1 or −1 where single precision must round the values up or down, and 0 for the nearest.
	Rounding int
}

// Size adds a size.
func (s *Set) Size(name, doc string, value int) { s.Sizes = append(s.Sizes, Size{name, doc, value}) }

// Flag adds a size that is 0 or 1.
func (s *Set) Flag(name, doc string, value bool) {
	if value {
		s.Size(name, doc, 1)
	} else {
		s.Size(name, doc, 0)
	}
}

// Number adds a scalar.
func (s *Set) Number(name, doc string, value float64) {
	s.Tables = append(s.Tables, Table{Name: name, Doc: doc, Values: []float64{value}, Scalar: true})
}

// Vector adds an array.
func (s *Set) Vector(name, doc string, values []float64) {
	s.Tables = append(s.Tables, Table{Name: name, Doc: doc, Values: values})
}

// Padded adds an array that a filler completes to whole panels.
func (s *Set) Padded(name, doc string, values []float64, filler float64) {
	padded := append([]float64(nil), values...)
	for len(padded)%Panel != 0 {
		padded = append(padded, filler)
	}
	s.Vector(name, doc, padded)
}

// Range adds <name>_min and <name>_max, which single precision rounds towards each other.
func (s *Set) Range(name, doc string, low, high []float64) {
	s.Tables = append(s.Tables, Table{Name: name + "_min", Doc: doc, Values: low, Rounding: 1}, Table{Name: name + "_max", Values: high, Rounding: -1})
}

// Integers adds an array of int.
func (s *Set) Integers(name, doc string, values []int) {
	table := Table{Name: name, Doc: doc, Integer: true}
	for _, value := range values {
		table.Values = append(table.Values, float64(value))
	}
	s.Tables = append(s.Tables, table)
}

// Sparsity adds <name>_is_sparse, which is true of a small table with mostly zeros.
func (s *Set) Sparsity(name string, rows [][]float64) {
	const unrolled, most = 32, 160
	count := floats.Count(func(entry float64) bool { return entry != 0 }, slices.Concat(rows...))
	table := Table{Name: name + "_is_sparse", Values: []float64{0}, Scalar: true, Integer: true}
	if width := matrix.Width(rows); max(len(rows), width) <= unrolled && count <= min(len(rows)*width*2/3, most) {
		table.Values[0] = 1
	}
	s.Tables = append(s.Tables, table)
}

// Form adds the matrix of a quadratic form as ctl_form reads it, and its Sparsity. It is folded into its lower triangle, and each panel ends
// with its own columns.
func (s *Set) Form(name, doc string, M [][]float64) {
	folded := matrix.Zeros(len(M), len(M))
	for i, row := range M {
		for j, value := range row {
			folded[max(i, j)][min(i, j)] += value
		}
	}
	var values []float64
	for first := 0; first < len(M); first += Panel {
		end := min(first+Panel, len(M))
		values = append(values, inPanels(folded[first:end])[:end*Panel]...)
	}
	s.Vector(name, doc, values)
	s.Sparsity(name, folded)
}

// Matrix adds the rows as ctl_apply reads them: in panels, each one column after another, the last filled with zeros.
func (s *Set) Matrix(name, doc string, rows [][]float64) { s.Vector(name, doc, inPanels(rows)) }

func inPanels(rows [][]float64) (values []float64) {
	if len(rows) > 0 {
		values = make([]float64, vec.Pad(len(rows))*len(rows[0]))
	}
	for i, row := range rows {
		for j, value := range row {
			values[(i-i%Panel)*len(row)+j*Panel+i%Panel] = value
		}
	}
	return values
}
