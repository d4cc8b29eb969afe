package offmodel

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"pwq/controller/matrix"
	"pwq/model/internal/parallel"
)

// slowest is the angle, in radians a sample, that stands for a frequency of 0.
const slowest = 1e-9

// response is the diagonal of C(zI − A)⁻¹B on the unit circle. A is reduced to Hessenberg form once, so that each
// frequency costs only the square of its size.
type response struct {
	H, Bt, C [][]float64
	angles   []float64 // ascending, and close enough that the response is smooth between two
}

func newResponse(A, Bt, C [][]float64) *response {
	n, lapack := len(A), gonum.Implementation{}
	reduced, tau, work := matrix.Dense(A), make([]float64, n-1), make([]float64, 64*n)
	lapack.Dgehrd(n, 0, n-1, reduced.RawMatrix().Data, n, tau, work, len(work))
	r := &response{H: matrix.Rows(mat.DenseCopyOf(reduced))} // what lies below the subdiagonal is never read
	lapack.Dorghr(n, 0, n-1, reduced.RawMatrix().Data, n, tau, work, len(work))
	r.Bt, r.C = matrix.Mul(Bt, matrix.Rows(reduced)), matrix.Mul(C, matrix.Rows(reduced))

	// Delays turn the phase evenly, and a lightly damped pole turns it within its distance from the circle.
	r.angles = slices.Concat(floats.LogSpan(make([]float64, 400), 100*slowest, math.Pi), floats.Span(make([]float64, 100+2*n), 0, math.Pi))
	var poles mat.Eigen
	if poles.Factorize(matrix.Dense(A), mat.EigenNone) {
		for _, pole := range poles.Values(nil) {
			for widths := -4.0; widths <= 4 && imag(pole) > 0 && cmplx.Abs(pole) > 0.9; widths += 0.5 {
				r.angles = append(r.angles, cmplx.Phase(pole)+widths*(1-cmplx.Abs(pole)))
			}
		}
	}
	r.angles = slices.DeleteFunc(r.angles, func(angle float64) bool { return angle <= slowest || angle >= math.Pi-slowest })
	r.angles = append(r.angles, math.Pi-slowest)
	slices.Sort(r.angles)
	return r
}

// at eliminates with partial pivoting, which in a Hessenberg matrix is a choice between two rows. Each finished row of the
// triangle U is used at once, to solve wU = C, and so none is kept.
func (r *response) at(angle float64) []complex128 {
	n, m, z := len(r.H), len(r.C), cmplx.Rect(1, angle)
	load := func(row []complex128, i int) { // of [zI − H  B]
		for k := max(i-1, 0); k < n; k++ {
			row[k] = complex(-r.H[i][k], 0)
		}
		row[i] += z
		for j, b := range r.Bt {
			row[n+j] = complex(b[i], 0)
		}
	}
	pivot, other, left := make([]complex128, n+m), make([]complex128, n+m), make([][]complex128, m) // [C 0] − w[U B]
	for j, row := range r.C {
		left[j] = make([]complex128, n+m)
		for k, entry := range row {
			left[j][k] = complex(entry, 0)
		}
	}
	eliminate := func(row []complex128, i int) {
		factor := row[i] / pivot[i]
		for k := i + 1; k < n+m; k++ {
			row[k] -= factor * pivot[k]
		}
	}
	load(other, 0)
	for i := range n {
		if pivot, other = other, pivot; i+1 < n {
			if load(other, i+1); cmplx.Abs(other[i]) > cmplx.Abs(pivot[i]) {
				pivot, other = other, pivot
			}
			eliminate(other, i)
		}
		for _, row := range left {
			eliminate(row, i)
		}
	}
	diagonal := make([]complex128, m)
	for j, row := range left {
		diagonal[j] = -row[n+j]
	}
	return diagonal
}

// sweeps returns, for each input, the response at all the angles.
func (r *response) sweeps() [][]complex128 {
	all := make([][]complex128, len(r.C))
	for j := range all {
		all[j] = make([]complex128, len(r.angles))
	}
	parallel.Each(len(r.angles), func(k int) {
		for j, value := range r.at(r.angles[k]) {
			all[j][k] = value
		}
	})
	return all
}

// crossings returns the angles at which a function of one input's response changes its sign. It passes over those where
// the response is at the level of rounding from 0 or from −1, which stand for an infinite gain and for none.
func (r *response) crossings(input int, sweep []complex128, of func(complex128) float64) (angles []float64) {
	tells := func(T complex128) bool { return cmplx.Abs(T) > 1e-7 && cmplx.Abs(T+1) > 1e-7 }
	for k := 1; k < len(sweep); k++ {
		below := of(sweep[k-1]) < 0
		if below == (of(sweep[k]) < 0) || !tells(sweep[k-1]) && !tells(sweep[k]) {
			continue
		}
		low, high := r.angles[k-1], r.angles[k]
		for high-low > 1e-8*high {
			if middle := (low + high) / 2; below == (of(r.at(middle)[input]) < 0) {
				low = middle
			} else {
				high = middle
			}
		}
		angles = append(angles, (low+high)/2)
	}
	return angles
}
