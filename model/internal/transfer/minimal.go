package transfer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"pwq/controller/matrix"
)

const (
	tolerance = 2e-14 // the most by which removing a mode changes the equilibrated matrices
	rounding  = 1e-12 // the share of a vector, or of a difference's terms, below which an entry is taken for 0
)

// candidates returns the poles at which a mode may be hidden.
func (p *Plant) candidates() []complex128 {
	candidates := []complex128{0, 1}
	for _, pole := range p.poles {
		if math.Abs(imag(pole)) < 1e-9 { // else the two parts of its eigenvector could be parallel
			pole = complex(real(pole), 0)
		}
		if !slices.Contains(candidates, pole) {
			candidates = append(candidates, pole)
		}
	}
	return candidates
}

// reduceAt removes the hidden modes by the test of Popov, Belevitch and Hautus: v is hidden from the outputs if
// Av = λv and Cv = 0. The poles are known, so each test is one decision of rank, and no error builds up as it would
// along a staircase of some hundred delays. The states that remain keep their meaning, and A stays sparse.
func (p *Plant) reduceAt(candidates []complex128) {
	for range 2 { // those hidden from the outputs, and then from the inputs
		for _, pole := range candidates {
			for len(p.A) > 0 {
				hidden := p.hiddenAt(pole)
				if hidden == nil {
					break
				}
				p.remove(hidden)
			}
		}
		if len(p.A) > 0 {
			p.transpose()
		}
	}
}

// hiddenAt returns independent vectors that span a subspace which A keeps and C does not show.
func (p *Plant) hiddenAt(pole complex128) [][]float64 {
	n := len(p.A)
	test := slices.Concat(matrix.Sub(p.A, matrix.Scale(real(pole), matrix.Identity(n))), p.C)
	if imag(pole) == 0 {
		return nullSpace(test)
	}
	// The same test on the real and the imaginary part of v.
	turn := slices.Concat(matrix.Scale(imag(pole), matrix.Identity(n)), matrix.Zeros(len(p.C), n))
	null := nullSpace(slices.Concat(matrix.Beside(test, turn), matrix.Beside(matrix.Scale(-1, turn), test)))
	if null == nil {
		return nil
	}
	return [][]float64{null[0][:n], null[0][n:]}
}

// nullSpace returns a basis with few entries that are not 0, from a QR factorisation with column pivoting. M is tall.
func nullSpace(M [][]float64) (basis [][]float64) {
	R := matrix.Dense(M).RawMatrix()
	n := R.Cols
	order, tau, work := slices.Repeat([]int{-1}, n), make([]float64, n), make([]float64, 3*n+1)
	lapack64.Geqp3(R, order, tau, work, len(work))
	rank := 0
	for rank < n && math.Abs(R.Data[rank*R.Stride+rank]) > tolerance {
		rank++
	}
	leading := blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: rank, Stride: R.Stride, Data: R.Data}
	for free := rank; free < n; free++ {
		column := blas64.Vector{N: rank, Inc: R.Stride, Data: R.Data[free:]}
		blas64.Trsv(blas.NoTrans, leading, column)
		v := make([]float64, n)
		v[order[free]] = 1
		for k := range rank {
			if share := column.Data[k*column.Inc]; math.Abs(share) > rounding {
				v[order[k]] = -share
			}
		}
		basis = append(basis, v)
	}
	return basis
}

// remove drops one state for each hidden vector. Adding a multiple of such a vector to the state changes no output,
// so the multiple is taken that makes the vector's largest entry 0, or in a schedule the dispensable one.
func (p *Plant) remove(hidden [][]float64) {
	for len(hidden) > 0 {
		v, n := hidden[0], len(p.A)
		pivot := floats.MaxIdx(v)
		if least := floats.MinIdx(v); -v[least] > v[pivot] {
			pivot = least
		}
		if p.states != nil {
			pivot = p.dispensable(v)
			p.states = slices.Delete(p.states, pivot, pivot+1)
		}
		rows := matrix.Beside(p.A, p.B, matrix.T(hidden))
		for i, row := range rows {
			if i != pivot {
				subtract(row, v[i]/v[pivot], rows[pivot])
			}
		}
		rows = withoutColumn(slices.Delete(rows, pivot, pivot+1), pivot)
		p.A, rows = splitColumns(rows, n-1)
		p.B, rows = splitColumns(rows, len(p.D[0]))
		p.C = withoutColumn(p.C, pivot)
		if len(p.A) == 0 {
			return
		}
		hidden = matrix.T(rows)[1:]
	}
}

// subtract takes a multiple of one row from another, and leaves an exact 0 where they cancel.
func subtract(row []float64, factor float64, other []float64) {
	for j, before := range row {
		row[j] -= factor * other[j]
		if math.Abs(row[j]) < rounding*math.Abs(before) {
			row[j] = 0
		}
	}
}

func withoutColumn(M [][]float64, column int) (rest [][]float64) {
	for _, row := range M {
		rest = append(rest, slices.Concat(row[:column], row[column+1:]))
	}
	return rest
}
