package transfer

import (
	"gonum.org/v1/gonum/mat"

	"pwq/controller/matrix"
)

// Resemble changes the plant's states to those of another realisation, so that the two can be interpolated: a state
// then gives the same outputs in both, and as nearly as can be the same free response. It reports whether there are such states.
func (p *Plant) Resemble(A, C [][]float64) bool {
	if len(A) != len(p.A) || len(C) != len(p.C) {
		return false
	}
	const present, worstCondition = 1e5, 1e8
	response := func(A, C [][]float64) *mat.Dense {
		rows := matrix.Scale(present, C)
		for range min(p.horizon(), len(A)+200) {
			C = matrix.Mul(C, A)
			rows = append(rows, C...)
		}
		return matrix.Dense(rows)
	}
	var change mat.Dense // from these states to the other's
	if change.Solve(response(A, C), response(p.A, p.C)) != nil || !(mat.Cond(&change, 2) < worstCondition) {
		return false
	}
	to := matrix.Rows(&change)
	back := matrix.Inverse(to)
	p.A, p.B, p.C = matrix.Mul(to, p.A, back), matrix.Mul(to, p.B), matrix.Mul(p.C, back)
	return true
}
