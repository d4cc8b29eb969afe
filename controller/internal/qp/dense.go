// Package qp solves the strictly convex quadratic programs of a step, without allocating.
package qp

import (
	"math"

	"pwq/controller/vec"
)

// Row is the constraint Low ≤ Normal·u ≤ High. Either bound may be infinite.
type Row struct {
	Normal    []float64
	Low, High float64
	Scale     float64 // the size against which a violation counts as rounding
}

const (
	ignored   = 1e-13 // violations below this share of a row's scale are not looked at
	tolerated = 1e-11 // nor those below this, where the row depends on rows that hold
)

// Dense minimises ½u'Hu + g'u subject to rows. With H = LL' and z = L'(u − u*), u* the free minimiser,
// that is a least-distance problem.
type Dense struct {
	basis              Basis
	factor             []float64
	free, normal, work []float64
}

// NewDense reserves the workspace for m variables.
func NewDense(m int) Dense {
	return Dense{NewBasis(m, m), make([]float64, m*m), make([]float64, m), make([]float64, m), make([]float64, m)}
}

// Cholesky writes to L the lower triangle with LL' = H, both m×m by rows. A pivot lost to rounding is
// replaced by the size of that rounding.
func Cholesky(L, H []float64, m int) {
	for i := range m {
		row := L[i*m:][:i+1]
		for j := range i {
			row[j] = (H[i*m+j] - vec.Dot(row[:j], L[j*m:])) / L[j*m+j]
		}
		row[i] = math.Sqrt(max(H[i*m+i]-vec.Dot(row[:i], row), 1e-16*H[i*m+i]))
	}
}

// Forward sets y = L⁻¹v.
func Forward(y, L, v []float64) {
	m := len(y)
	for i := range y {
		y[i] = (v[i] - dot(y[:i], L[i*m:])) / L[i*m+i]
	}
}

// backward overwrites y with L'⁻¹y.
func backward(y, L []float64) {
	m := len(y)
	for i := m - 1; i >= 0; i-- {
		y[i] /= L[i*m+i]
		vec.AddScaled(y, -y[i], L[i*m:][:i])
	}
}

// Solve writes the minimiser to u. It returns false where the rows admit none.
func (d *Dense) Solve(H, g []float64, rows []Row, u []float64) bool {
	m := len(u)
	Cholesky(d.factor, H, m)
	Forward(d.free, d.factor, g)
	d.basis.Reset()
	for i := range u {
		u[i] = -d.free[i]
	}
	backward(u, d.factor)
	threshold := ignored
	for range 20*m + 2*len(rows) + 20 {
		worst, excess := mostViolated(rows, u, threshold)
		if worst < 0 {
			return true
		}
		row := &rows[worst]
		Forward(d.normal, d.factor, row.Normal)
		norm := math.Sqrt(dot(d.normal, d.normal))
		violation := math.Abs(excess)
		outcome := Conflict
		// z holds each move alone, so that u is corrected rather than rebuilt from a distant u*.
		clear(d.basis.Z)
		if norm > 0 {
			outcome = d.basis.Enforce(2*worst+int(math.Float64bits(excess)>>63), d.normal, math.Copysign(1/norm, excess), 0, violation/norm, tolerated*row.Scale/norm)
		} else if violation <= tolerated*row.Scale {
			outcome = Tolerated
		}
		switch outcome {
		case Tolerated:
			threshold = 1.5 * violation / row.Scale
		case Enforced:
			d.move(u)
			// A long move lands beside its row, by its own rounding.
			for pass := 0; violation > 1e3*row.Scale && pass < 12 && d.tighten(rows, u); pass++ {
				d.move(u)
			}
		default:
			return false
		}
	}
	return false
}

// move adds to u the step that z holds.
func (d *Dense) move(u []float64) {
	copy(d.work, d.basis.Z)
	backward(d.work, d.factor)
	vec.AddScaled(u, 1, d.work)
}

// tighten leaves in z the step that brings u back onto the active rows, or returns false if it is on them.
// A member's name is twice its row, plus 1 for the lower bound.
func (d *Dense) tighten(rows []Row, u []float64) (loose bool) {
	for j, name := range d.basis.Members {
		row := &rows[name/2]
		gap := dot(row.Normal, u) - row.High
		if name%2 == 1 {
			gap = row.Low - dot(row.Normal, u)
		}
		Forward(d.normal, d.factor, row.Normal)
		d.work[j], loose = gap/math.Sqrt(dot(d.normal, d.normal)), loose || math.Abs(gap) > ignored*row.Scale
	}
	clear(d.basis.Z)
	d.basis.tighten(d.work)
	return loose
}

// mostViolated returns the row that u violates most for its scale, if above a threshold, and by how much
// it is above the upper bound or, negative, below the lower.
func mostViolated(rows []Row, u []float64, threshold float64) (worst int, excess float64) {
	worst = -1
	for i := range rows {
		row := &rows[i]
		value := dot(row.Normal, u)
		if over := value - row.High; over > threshold*row.Scale {
			worst, excess, threshold = i, over, over/row.Scale
		} else if under := row.Low - value; under > threshold*row.Scale {
			worst, excess, threshold = i, -under, under/row.Scale
		}
	}
	return worst, excess
}
