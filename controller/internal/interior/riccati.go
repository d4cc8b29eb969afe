package interior

import "pwq/controller/vec"

// recursion minimises Σₖ ½ yₖ' diag(weightsₖ) yₖ + slopesₖ'yₖ over the trajectories y of the outputs.
type recursion struct {
	*Problem
	weights, slopes []float64 // for each stage and output

	// factors holds, for each stage and input, that input's row of the stage's LDL' factorisation: the
	// multipliers of the variables before it, padded to the width; 1 over the pivot; and its feedforward term.
	factors []float64

	next, matrix    []float64    // the next stage's Hessian with this one's weights, and this one's Hessian
	square, product []float64    // for a large plant
	points          [2][]float64 // [x u] along a pass, in turn
}

func (p *Problem) newRecursion(horizon int) recursion {
	r := recursion{
		Problem: p, weights: make([]float64, horizon*p.outputs), slopes: make([]float64, horizon*p.outputs),
		factors: make([]float64, horizon*p.inputs*(p.width+2)),
		next:    make([]float64, triangle(p.states)+p.rows+p.inputs), matrix: make([]float64, triangle(p.states+p.inputs)+4),
		points: [2][]float64{make([]float64, p.width), make([]float64, p.width)},
	}
	if p.stacked != nil {
		r.square, r.product = make([]float64, p.states*p.width), make([]float64, len(p.stacked))
	}
	return r
}

// factor returns that of the variable j, which is an input, at a stage.
func (r *recursion) factor(k, j int) []float64 {
	return r.factors[(k*r.inputs+j-r.states)*(r.width+2):][:r.width+2]
}

// factorise runs the Riccati recursion for the weights.
func (r *recursion) factorise(horizon int) {
	n, size := r.states, r.states+r.inputs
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
			factor := r.factor(k, j)
			factor[r.width] = eliminate(into, r.matrix, factor[:j])
		}
	}
}

// eliminate writes the Schur complement of a lower triangle's last variable, and that variable's
// multipliers. It returns 1 over its pivot.
func eliminate(into, matrix, factor []float64) (inverse float64) {
	last := len(factor)
	row := matrix[triangle(last):][:last+1]
	inverse = 1 / row[last]
	if !(inverse > 0) { // the pivot is lost to rounding, so the input is held
		inverse = 0
	}
	for i, at := 0, 0; i < last; i++ {
		multiple := row[i] * inverse
		factor[i] = multiple
		from, to := matrix[at:][:i+1], into[at:][:i+1]
		for j, entry := range row[:i+1] {
			to[j] = from[j] - multiple*entry
		}
		at += i + 1
	}
	return inverse
}

// multiply is the map of Problem.hessian, by two matrix products.
func (r *recursion) multiply() {
	n, stride := r.states, r.width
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
		vec.Combine(row, r.product, r.stacked[i:], stride, n+r.rows+r.inputs)
	}
}

// solve writes the minimising outputs for the slopes, from a first state, and returns the last state.
func (r *recursion) solve(outputs, first []float64, horizon int) (end []float64) {
	n, m, last := r.states, r.inputs, horizon-1
	point, next := r.points[0], r.points[1]
	if clear(next); accelerated {
		backwardAVX2(&r.backward[0][0], &r.slopes[last*r.outputs], &r.factor(last, n+m-1)[0], &point[0], &next[0],
			horizon, n, m, r.rows+m, r.width, -r.outputs, -r.width-2)
	} else {
		r.passBackward(point, next, horizon)
	}
	if copy(point, first); accelerated {
		forwardAVX2(&r.forward[0][0], &outputs[:horizon*r.outputs][0], &r.factors[0], &point[0], &next[0],
			horizon, n, m, vec.Pad(n)/4, r.outputs/4, r.width)
	} else {
		r.passForward(outputs, point, next, horizon)
	}
	return r.points[horizon%2][:n]
}

// passBackward carries the costate back from the last stage, and sets the feedforward terms.
func (r *recursion) passBackward(point, next []float64, horizon int) {
	n, outputs := r.states, r.rows+r.inputs
	for k := horizon - 1; k >= 0; k-- {
		for v := 0; v < r.width; v += 4 {
			table := r.backward[v/4*(outputs+n):]
			*(*lanes)(point[v:]) = addColumns(addColumns(lanes{}, table, r.slopes[k*r.outputs:][:outputs]), table[outputs:], next[:n])
		}
		for j := n + r.inputs - 1; j >= n; j-- {
			factor := r.factor(k, j)
			factor[r.width+1] = point[j] * factor[r.width]
			vec.AddScaled(point, -point[j], factor[:j])
		}
		point, next = next, point
	}
}

func (r *recursion) passForward(outputs, point, next []float64, horizon int) {
	n, size := r.states, r.states+r.inputs
	for k := range horizon {
		for j := n; j < size; j++ {
			factor := r.factor(k, j)
			point[j] = -factor[r.width+1] - vec.Dot(factor[:j], point)
		}
		table := r.forward
		for _, to := range [...][]float64{next[:vec.Pad(n)], outputs[k*r.outputs:][:r.outputs]} {
			for ; len(to) > 0; to, table = to[4:], table[size:] {
				*(*lanes)(to) = addColumns(lanes{}, table, point[:size])
			}
		}
		point, next = next, point
	}
}

func addColumns(sum lanes, table []lanes, x []float64) lanes {
	s0, s1, s2, s3 := sum[0], sum[1], sum[2], sum[3]
	for j, value := range x {
		column := &table[j]
		s0, s1, s2, s3 = s0+value*column[0], s1+value*column[1], s2+value*column[2], s3+value*column[3]
	}
	return lanes{s0, s1, s2, s3}
}

// copyShort fills a slice. For a few numbers that were just stored one by one, it is far quicker than copy.
func copyShort(to, from []float64) {
	from = from[:len(to)]
	for i := 0; i < len(to); i++ {
		to[i] = from[i]
	}
}
