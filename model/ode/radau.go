package ode

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

const (
	maxIterations   = 7
	newtonTolerance = 0.003 // of the error allowed in a step
)

// radau takes one step. The stages Z, which are the changes of x up to each node, solve Z = h (A ⊗ I) f(x + Z).
// Newton's method finds them with a Jacobian that is kept for as long as it converges fast.
type radau struct {
	system    System
	tolerance float64

	time             float64
	x, slope         []float64 // where the step starts
	nominal, allowed []float64 // allowed is the error, in each state

	jacobian      []float64 // by rows
	usable, fresh bool      // fresh: it was taken where this step starts
	single, pair  factors
	factoredSize  float64

	stages, turned, slopes, change []float64 // three stages each; turned is stages in the basis
	point, estimate                []float64
}

func newRadau(system System, n int, tolerance float64) *radau {
	vector := func(count int) []float64 { return make([]float64, count*n) }
	return &radau{
		system: system, tolerance: tolerance, jacobian: vector(n), single: newFactors(n), pair: newFactors(2 * n),
		slope: vector(1), allowed: vector(1), point: vector(1), estimate: vector(1),
		stages: vector(3), turned: vector(3), slopes: vector(3), change: vector(3),
	}
}

func (r *radau) begin(time float64, x, nominal []float64) error {
	r.time, r.x, r.nominal, r.fresh = time, x, nominal, false
	for i := range x {
		r.allowed[i] = r.tolerance * (math.Abs(x[i]) + nominal[i]/100)
	}
	if err := r.evaluate(time, x, r.slope); err != nil {
		return fmt.Errorf("at time %.9g: %w", time, err)
	}
	return nil
}

func (r *radau) standStill() { clear(r.stages) }

func (r *radau) evaluate(time float64, x, slope []float64) error {
	if err := r.system.Derivatives(time, x, slope); err != nil {
		return err
	}
	if sum := floats.Sum(slope); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return fmt.Errorf("a derivative is not finite: %w", ErrRejected)
	}
	return nil
}

// attempt finds the stages of a step, and returns its estimated error over the one allowed.
func (r *radau) attempt(size float64, retry bool) (excess float64, err error) {
	err = ErrRejected
	if r.usable || r.fresh {
		err = r.solveStages(size)
	}
	if errors.Is(err, ErrRejected) && !r.fresh {
		if err = r.differentiate(); err == nil {
			err = r.solveStages(size)
		}
	}
	if err != nil {
		return 0, err
	}
	if excess = r.estimateError(size, r.slope); excess > 1 && retry {
		// The first estimate does not vanish for a very stiff mode that has been jolted. This one does.
		slope := r.slopes[:len(r.x)]
		if err := r.evaluate(r.time, floats.AddTo(r.point, r.x, r.estimate), slope); err != nil {
			return 0, err
		}
		excess = r.estimateError(size, slope)
	}
	if math.IsNaN(excess) {
		return 0, ErrRejected
	}
	return excess, nil
}

// differentiate takes the Jacobian by forward differences, or backward ones at the edge of the equations' domain.
func (r *radau) differentiate() error {
	n, slope := len(r.x), r.estimate
	copy(r.point, r.x)
	for j, x := range r.x {
		offset := math.Sqrt(epsilon) * max(math.Abs(x), r.nominal[j]/100)
		r.point[j] = x + offset
		err := r.evaluate(r.time, r.point, slope)
		if errors.Is(err, ErrRejected) {
			r.point[j] = x - offset
			err = r.evaluate(r.time, r.point, slope)
		}
		if err != nil {
			return err
		}
		for i := range n {
			r.jacobian[i*n+j] = (slope[i] - r.slope[i]) / (r.point[j] - x)
		}
		r.point[j] = x
	}
	r.usable, r.fresh, r.factoredSize = true, true, 0
	return nil
}

func (r *radau) solveStages(size float64) error {
	// Sizes that differ by rounding can share their factors.
	if math.Abs(size-r.factoredSize) > 1e-6*size {
		r.factoredSize = 0
		if !r.single.factor(r.jacobian, size, 0, 1) || !r.pair.factor(r.jacobian, size, 1, 2) {
			return ErrRejected
		}
		r.factoredSize = size
	}
	clear(r.stages)
	clear(r.turned)
	// The first guess takes the slope to stay as it is, and so needs no evaluation. If the equations do not depend
	// on the time, it is Newton's first step.
	for k := range nodes {
		copy(r.slopes[k*len(r.x):], r.slope)
	}
	last := r.improveStages(size)
	for iteration := range maxIterations {
		if err := r.evaluateStages(size); err != nil {
			return err
		}
		moved := r.improveStages(size)
		switch rate := moved / last; {
		case moved*r.tolerance <= 4*epsilon:
			return nil
		case rate < 1 && rate/(1-rate)*moved < newtonTolerance && (iteration > 0 || moved < newtonTolerance):
			r.usable = iteration < 3
			return nil
		case iteration > 0 && !(rate < 1):
			return ErrRejected
		}
		last = moved
	}
	return ErrRejected
}

func (r *radau) evaluateStages(size float64) error {
	n := len(r.x)
	for k, node := range nodes {
		floats.AddTo(r.point, r.x, r.stages[k*n:][:n])
		if err := r.evaluate(r.time+node*size, r.point, r.slopes[k*n:][:n]); err != nil {
			return err
		}
	}
	return nil
}

// improveStages takes one step of Newton's method from the slopes, and returns its length.
func (r *radau) improveStages(size float64) float64 {
	n := len(r.x)
	clear(r.change)
	inverseBasis.addProduct(r.change, 1, r.slopes)
	blocks.addProduct(r.change, -1/size, r.turned)
	r.single.solve(r.change[:n])
	r.pair.solve(r.change[n:])
	floats.Add(r.turned, r.change)
	basis.addProduct(r.stages, 1, r.change)
	return r.norm(r.change)
}

// estimateError compares the step with one of order 3.
func (r *radau) estimateError(size float64, slope []float64) float64 {
	n := len(r.x)
	copy(r.estimate, slope)
	for k, weight := range errorWeights {
		floats.AddScaled(r.estimate, weight/size, r.stages[k*n:][:n])
	}
	r.single.solve(r.estimate)
	return r.norm(r.estimate)
}

// norm is the root mean square of one or more stages, in units of the error allowed.
func (r *radau) norm(v []float64) float64 {
	var sum float64
	for i, entry := range v {
		entry /= r.allowed[i%len(r.allowed)]
		sum += entry * entry
	}
	return math.Sqrt(sum / float64(len(v)))
}

// interpolate gives the state at a share of the step from x, on the cubic through x and the stages.
func (r *radau) interpolate(share float64, x, to []float64) {
	copy(to, x)
	for k, node := range nodes {
		weight := share / node
		for _, other := range nodes {
			if other != node {
				weight *= (share - other) / (node - other)
			}
		}
		floats.AddScaled(to, weight, r.stages[k*len(x):][:len(x)])
	}
}

// factors are the LU factors of one of the two parts of Newton's matrix, blocks/h ⊗ I − I ⊗ J.
type factors struct {
	lu     blas64.General
	pivots []int
}

func newFactors(n int) factors {
	return factors{blas64.General{Rows: n, Cols: n, Stride: n, Data: make([]float64, n*n)}, make([]int, n)}
}

// factor takes the block of count stages from the first on, and reports whether the matrix is regular.
func (f factors) factor(jacobian []float64, size float64, first, count int) bool {
	n := f.lu.Rows / count
	clear(f.lu.Data)
	for k := range count {
		for i := range n {
			row := f.lu.Data[(k*n+i)*f.lu.Stride:]
			floats.ScaleTo(row[k*n:][:n], -1, jacobian[i*n:][:n])
			for l := range count {
				row[l*n+i] += blocks[first+k][first+l] / size
			}
		}
	}
	return lapack64.Getrf(f.lu, f.pivots)
}

func (f factors) solve(v []float64) {
	for i, pivot := range f.pivots {
		v[i], v[pivot] = v[pivot], v[i]
	}
	n, library := len(v), blas64.Implementation()
	library.Dtrsv(blas.Lower, blas.NoTrans, blas.Unit, n, f.lu.Data, n, v, 1)
	library.Dtrsv(blas.Upper, blas.NoTrans, blas.NonUnit, n, f.lu.Data, n, v, 1)
}
