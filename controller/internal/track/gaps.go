package track

import (
	"slices"

	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// The steady gain L suits a reading at every step, and with fewer the estimate of an unstable plant can diverge. So from a gap
// on, the filter is the time-varying Kalman filter of the model for which L is exact, its innovations form
//
//	w = Aw⁻ + Le,   y = CAw⁻ + e,   for w = [x p] and white e of unit variance.
//
// The covariance P of the estimate is 0 for as long as no reading is left out, and returns there after a gap.
type gapFilter struct {
	gapped     bool      // P is not 0
	covariance []float64 // P, by rows

	joint, product, correction []float64 // the covariance of the predicted [w y], [A; CA]P, and the change of [w y]
}

// Shares of what a step with no reading adds to the trace of P: the least that matters, and the most that is kept.
const leastDoubt, mostDoubt = 1e-4, 1e6

// gapTables has [A; CA], the covariance of [Le e], and the trace of LL'.
type gapTables struct {
	motion, noise [][]float64
	doubt         float64
}

func (d *Design) gapTables() (g gapTables) {
	if d.WholeState {
		return g
	}
	at := d.layout()
	var gain, predicted, measured [][]float64
	for _, row := range d.Innovate {
		measured = append(measured, row[at.x:at.past])
	}
	for _, row := range d.Observe {
		gain, predicted = append(gain, row[:at.before]), append(predicted, row[at.x:at.past])
		g.doubt += vec.Dot(row[:at.before], row)
	}
	g.motion = slices.Concat(matrix.Sub(predicted, matrix.Mul(gain, measured)), matrix.Scale(-1, measured))
	g.noise = matrix.Gram(matrix.T(slices.Concat(gain, matrix.Identity(at.before))))
	return g
}

func (g *gapTables) newFilter() gapFilter {
	size, n := len(g.motion), matrix.Width(g.motion)
	return gapFilter{covariance: make([]float64, n*n), joint: make([]float64, size*size), product: make([]float64, n), correction: make([]float64, size)}
}

func (f *gapFilter) reset() {
	clear(f.covariance)
	f.gapped = false
}

// correctGapped adds to a predicted estimate what the readings that count tell, one after another.
func (t *Tracker) correctGapped(estimate []float64) {
	f, n, size := &t.gapFilter, len(estimate), len(t.motion)
	for i, row := range t.motion {
		clear(f.product)
		for k, factor := range row {
			vec.AddScaled(f.product, factor, f.covariance[k*n:][:n])
		}
		for j, other := range t.motion[:i+1] {
			f.joint[i*size+j] = vec.Dot(f.product, other) + t.noise[i][j]
			f.joint[j*size+i] = f.joint[i*size+j]
		}
	}
	clear(f.correction)
	for i := len(t.Gaps) - 1; i >= 0; i-- {
		if t.Gaps[i] > 0 {
			continue
		}
		row := f.joint[(n+i)*size:][:n+i+1]
		variance := max(row[n+i], 1)
		vec.AddScaled(f.correction, (t.Innovations[i]-f.correction[n+i])/variance, row)
		for j := range n + i {
			vec.AddScaled(f.joint[j*size:], -row[j]/variance, row)
		}
	}
	vec.AddScaled(estimate, 1, f.correction[:n])
	trace := 0.0
	for j := range n {
		trace += f.joint[j*size+j]
	}
	f.reset()
	if trace > leastDoubt*t.doubt || t.isWary() {
		f.gapped = true
		for j := range n {
			vec.AddScaled(f.covariance[j*n:], mostDoubt*t.doubt/max(trace, mostDoubt*t.doubt), f.joint[j*size:][:n])
		}
	}
}
