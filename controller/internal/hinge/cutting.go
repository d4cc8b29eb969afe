package hinge

import (
	"math"

	"pwq/controller/internal/qp"
	"pwq/controller/vec"
)

// maxCuts caps the iterations of Algorithm 1.
const maxCuts = 48

// ByCuts is Algorithm 1 over rows that include the box, from the warm start in u. Each iteration
// minimises one quadratic piece twice: within the cuts made so far, and within the piece's own cell.
// Where the two differ, the cost's gradient at the second gives a new cut.
//
// Degenerate cells can stall it. Algorithm 2 then finishes from the last point, and finished is false. It
// also confirms the result, since a cut taken at a steep hinge can be tilted by rounding.
func (s *Solver) ByCuts(u []float64, rows []qp.Row) (feasible, finished bool) {
	m := s.inputs
	for j := range m {
		s.tilt[j] = -vec.Dot(s.base[j*m:][:m], u)
	}
	if !s.dense.Solve(s.base, s.tilt, rows, u) {
		return false, true
	}
	var cutBounds [maxCuts]float64
	inCell := s.trial
	s.Activate(u)
	for count := range maxCuts {
		limits := append(s.rows[:0], rows...)
		for c, bound := range cutBounds[:count] {
			limits = append(limits, qp.Row{Normal: s.cuts[c*m:][:m], Low: math.Inf(-1), High: bound, Scale: 1 + math.Abs(bound)})
		}
		if !s.solvePiece(s.start, limits) || !s.dense.Solve(s.hessian, s.tilt, s.cell(rows), inCell) {
			break
		}
		gap, size := 0.0, 0.0
		for j, value := range inCell {
			gap, size = max(gap, math.Abs(value-s.start[j])), max(size, math.Abs(value))
		}
		if gap <= 1e-11*size {
			copy(u, inCell)
			return s.OverRows(u, rows), true
		}
		cut := s.cuts[count*m:][:m]
		for j := range cut {
			cut[j] = s.tilt[j] + vec.Dot(s.hessian[j*m:][:m], inCell)
		}
		norm := math.Sqrt(vec.Dot(cut, cut))
		for j := range cut {
			cut[j] /= norm
		}
		cutBounds[count] = vec.Dot(cut, inCell)
		if copy(u, s.start); !s.Activate(u) {
			break
		}
	}
	return s.OverRows(u, rows), false
}

// cell returns the rows, and those that keep every hinge on its present side.
func (s *Solver) cell(rows []qp.Row) []qp.Row {
	limits := append(s.rows[:0], rows...)
	for i, slope := range s.slopes {
		row := qp.Row{Normal: slope, Low: math.Inf(-1), High: -s.Offsets[i], Scale: math.Abs(s.Offsets[i]) + math.Abs(s.Levels[i])}
		if s.Levels[i] >= 0 {
			row.Low, row.High = row.High, math.Inf(1)
		}
		limits = append(limits, row)
	}
	return limits
}
