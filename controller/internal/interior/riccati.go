package interior

import "pwq/controller/vec"

// recursion minimises Σₖ ½ yₖ' diag(weightsₖ) yₖ + slopesₖ'yₖ over the trajectories y of the outputs.
type recursion struct {
	*Problem
	weights, slopes []float64 // for each stage and output

	// factors holds, for each stage and input, that input's row of the stage's LDL' factorisation: the
	// multipliers of the variables before it, then 1 over the pivot. offsets holds its feedforward term.
	factors, offsets []float64

	next, matrix    []float64 // the next stage's Hessian with this one's weights, and this one's Hessian
	square, product []float64 // for a large plant
	costate, point  []float64 // [x⁺ outputs] and [x u]
}

func (p *Problem) newRecursion(horizon int) recursion {
	size := p.states + p.inputs
	r := recursion{
		Problem: p, weights: make([]float64, horizon*p.outputs), slopes: make([]float64, horizon*p.outputs),
		factors: make([]float64, horizon*p.inputs*size), offsets: make([]float64, horizon*p.inputs),
		next: make([]float64, triangle(p.states)+p.outputs), matrix: make([]float64, triangle(size)+4),
		costate: p.forward.Output(), point: p.backward.Output(),
	}
	if p.stacked != nil {
		r.square, r.product = make([]float64, p.states*vec.Pad(size)), make([]float64, len(p.stacked))
	}
	return r
}

// factorise runs the Riccati recursion for the weights.
func (r *recursion) factorise(horizon int) {
	n, m, size := r.states, r.inputs, r.states+r.inputs
	next, weights := r.next[:triangle(n)], r.next[triangle(n):]
	clear(next)
	for k := horizon - 1; k >= 0; k-- {
		copyShort(weights, r.weights[k*r.outputs:])
		if r.stacked == nil {
			r.hessian.Apply(r.matrix, r.next)
		} else {
			r.multiply()
		}
		for j := size - 1; j >= n; j-- {
			into := r.matrix
			if j == n {
				into = next
			}
			eliminate(into, r.matrix, r.factors[(k*m+j-n)*size:][:j+1])
		}
	}
}

// eliminate writes the Schur complement of a lower triangle's last variable, and that variable's factor.
func eliminate(into, matrix, factor []float64) {
	last := len(factor) - 1
	row := matrix[triangle(last):][:last+1]
	inverse := 1 / row[last]
	if !(inverse > 0) { // the pivot is lost to rounding, so the input is held
		inverse = 0
	}
	factor[last] = inverse
	for i, at := 0, 0; i < last; i++ {
		multiple := row[i] * inverse
		factor[i] = multiple
		from, to := matrix[at:][:i+1], into[at:][:i+1]
		for j, entry := range row[:i+1] {
			to[j] = from[j] - multiple*entry
		}
		at += i + 1
	}
}

// multiply is the map of Problem.hessian, by two matrix products.
func (r *recursion) multiply() {
	n, stride := r.states, vec.Pad(r.states+r.inputs)
	for i := range n {
		for j, entry := range r.next[triangle(i):][:i+1] {
			r.square[i*stride+j], r.square[j*stride+i] = entry, entry
		}
	}
	clear(r.product)
	for i := range n {
		vec.Combine(r.product[i*stride:][:stride], r.stacked, r.square[i:], stride, n)
	}
	for i, weight := range r.next[triangle(n):] {
		vec.AddScaled(r.product[(n+i)*stride:], weight, r.stacked[(n+i)*stride:][:stride])
	}
	for i := range n + r.inputs {
		row := r.matrix[triangle(i):][:vec.Pad(i+1)] // its padding is the start of the next row
		clear(row)
		vec.Combine(row, r.product, r.stacked[i:], stride, n+r.outputs)
	}
}

// solve writes the minimising outputs for the slopes, from a first state. The last state is left in the costate.
func (r *recursion) solve(outputs, first []float64, horizon int) {
	n, m, size := r.states, r.inputs, r.states+r.inputs
	state, record, point := r.costate[:n], r.costate[n:][:r.outputs], r.point[:size]
	clear(state)
	for k := horizon - 1; k >= 0; k-- {
		copyShort(record, r.slopes[k*r.outputs:])
		r.backward.Apply(r.point, r.costate)
		for j := size - 1; j >= n; j-- {
			factor, slope, into := r.factors[(k*m+j-n)*size:][:j+1], point[j], point[:j]
			if r.offsets[k*m+j-n] = slope * factor[j]; j == n {
				into = state
			}
			for i := range into {
				into[i] = point[i] - slope*factor[i]
			}
		}
	}
	copy(state, first)
	for k := range horizon {
		copyShort(point[:n], state)
		for j := n; j < size; j++ {
			move := -r.offsets[k*m+j-n]
			for i, multiple := range r.factors[(k*m+j-n)*size:][:j] {
				move -= multiple * point[i]
			}
			point[j] = move
		}
		r.forward.Apply(r.costate, point)
		copyShort(outputs[k*r.outputs:][:r.outputs], record)
	}
}

// copyShort fills a slice. For a few numbers that were just stored one by one, it is far quicker than copy.
func copyShort(to, from []float64) {
	from = from[:len(to)]
	for i := 0; i < len(to); i++ {
		to[i] = from[i]
	}
}
