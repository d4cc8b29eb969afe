package track

import (
	"math"
	"slices"

	"pwq/controller/internal/tables"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// Feedforward is a Preview with its products taken, shared by any number of Aheads.
//
// Stage k has a target that is linear in its causes κ = [d r δ]. The state's deviation e from it is pushed by c = S(κ − κ⁺), for S
// the Target. Without limits the optimum is u = −Ke + f (Tomizuka, IEEE Trans. Automatic Control 20(3), 1975), with
//
//	g = Pc + (A − BK)'g⁺,   f = −H⁻¹B'g,   and g = 0 after the last change.
//
// A small plant's stage is too little work for a product of its own, so the passes take a Block of stages at a time.
type Feedforward struct {
	*Preview
	Block       int
	MovesInputs bool // some limit on the inputs moves

	states, inputs, limits int
	known, causes          int // the lengths of [d r] and of κ
	stages                 int // the most, in whole blocks

	opposite  []int     // for each moving limit, that of the signal's other side, or −1
	movers    [2][]int  // for each limited signal, the moving limit that is its lower and its upper bound, or −1
	slopes    []float64 // of each limited signal, on [d r]
	places    []int     // where each goes in a stage's bounds, counted from the stage before
	weights   []float64 // the diagonal of S'PS
	baseline  lq.Form
	leastSize float64

	// With K for the κ of a block's stages and of the next, and g for the costate after it, the rows take
	// K to the targets' signals, [g K] to the first stage's [g f], [e g K] to the signals and the next e, and κ to the target's u + Kz.
	targetRows, backwardRows, forwardRows, biasRows [][]float64
	targets, backward, forward, push                vec.Affine
}

// NewFeedforward takes the products, for the core's system.
func (p *Program) NewFeedforward(s *lq.System) *Feedforward {
	d := p.Preview
	n, m := s.Sizes()
	f := &Feedforward{
		Preview: d, states: n, inputs: m, limits: len(d.Later), known: p.at.end - p.at.d, causes: len(d.Target[0]),
		baseline: lq.NewForm(s.P), leastSize: 1e-6 * s.Nearby(), push: vec.NewAffine(d.Target, len(d.Target[0]), nil),
	}
	// A block's tables grow with the square of its length.
	f.Block = int(min(max(math.Sqrt(float64(400+4*n*n)/float64(f.causes*f.limits)), 1), lq.LongestBlock))
	blocks := d.Steps/f.Block + 1
	f.Block = d.Steps/blocks + 1
	f.stages = blocks * f.Block

	f.movers = [2][]int{slices.Repeat([]int{-1}, f.limits), slices.Repeat([]int{-1}, f.limits)}
	for j, l := range d.Moving {
		f.MovesInputs, f.movers[l.side()][l.Row] = f.MovesInputs || l.Joint >= 0, j
	}
	for _, l := range d.Moving {
		f.opposite = append(f.opposite, f.movers[1-l.side()][l.Row])
	}
	onCauses := matrix.Zeros(f.limits, f.causes)
	for i, later := range d.Later {
		copy(onCauses[i], p.Aim[i][p.at.d-p.at.x:])
		f.slopes, f.places = append(f.slopes, onCauses[i][:f.known]...), append(f.places, f.limits+i)
		if later {
			f.places[i] = i
		}
	}
	for j, row := range matrix.Congruence(s.P, d.Target) {
		f.weights = append(f.weights, row[j])
	}
	f.biasRows = matrix.Add(onCauses[:m], matrix.Mul(s.K, d.Target))
	f.unroll(s, onCauses)
	return f
}

// unroll writes out the passes over one block, as rows on [e g K].
func (f *Feedforward) unroll(s *lq.System, onCauses [][]float64) {
	n, w := f.states, f.causes
	point := matrix.Identity(2*n + (f.Block+1)*w)
	cause := func(k int) [][]float64 { return point[2*n+k*w:][:w] }
	change := func(k int) [][]float64 { return matrix.Sub(cause(k), cause(k+1)) }
	from := func(column int, rows [][]float64) (right [][]float64) {
		for _, row := range rows {
			right = append(right, row[column:])
		}
		return right
	}
	g, feeds := point[n:2*n], make([][][]float64, f.Block)
	for k := f.Block - 1; k >= 0; k-- {
		g = matrix.Add(matrix.Mul(s.P, f.Target, change(k)), matrix.Mul(matrix.T(matrix.Sub(s.A, matrix.Mul(s.B, s.K))), g))
		feeds[k] = matrix.Scale(-1, matrix.Solve(s.H, matrix.Mul(matrix.T(s.B), g)))
	}
	e, normals := point[:n], s.Limits().Normals
	for k, feed := range feeds {
		step := slices.Concat(e, matrix.Sub(feed, matrix.Mul(s.K, e)))
		signals, moved := matrix.Mul(normals, step), matrix.Mul(onCauses, change(k))
		for i, later := range f.Later {
			if later {
				vec.AddScaled(signals[i], 1, moved[i])
			}
		}
		f.forwardRows, f.targetRows = append(f.forwardRows, signals...), append(f.targetRows, from(2*n, matrix.Mul(onCauses, cause(k)))...)
		e = matrix.Add(matrix.Mul(matrix.Beside(s.A, s.B), step), matrix.Mul(f.Target, change(k)))
	}
	f.forwardRows, f.backwardRows = append(f.forwardRows, e...), from(n, slices.Concat(g, feeds[0]))
	for i, row := range f.targetRows {
		f.targetRows[i] = row[:f.Block*w]
	}
	f.targets, f.backward, f.forward = vec.NewAffine(f.targetRows, f.Block*w, nil), vec.NewAffine(f.backwardRows, len(point)-n, nil), vec.NewAffine(f.forwardRows, len(point), nil)
}

// AddTables adds the preview and the moving limits to the generated C.
func (f *Feedforward) AddTables(t *tables.Set) {
	t.Size("BLOCK", "the stages that a pass takes at a time", f.Block)
	t.Size("COURSE_STAGES", "the most of a course", f.stages)
	t.Size("DELAY", "the samples by which the regulator works ahead", f.Delay)
	var previewed, rows, joints, sides []int
	for _, known := range slices.Concat(f.Known[:]...) {
		previewed = append(previewed, map[bool]int{true: 1}[known])
	}
	var origins, overScales, least, most, widest []float64
	for _, l := range f.Moving {
		rows, joints, sides = append(rows, l.Row), append(joints, l.Joint), append(sides, l.side())
		origins, overScales = append(origins, l.Origin), append(overScales, 1/l.Scale)
		least, most, widest = append(least, l.Least), append(most, l.Most), append(widest, l.Widest())
	}
	t.Integers("previewed", "1 for each setpoint, measured disturbance and moving limit that is known ahead", previewed)
	t.Integers("moving_rows", "The limited signal of each moving limit", rows)
	t.Integers("moving_joints", "Its place among the inputs and the rows of G, or -1", joints)
	t.Integers("moving_sides", "1 for an upper limit", sides)
	t.Integers("moving_opposites", "The moving limit on the signal's other side, or -1", f.opposite)
	t.Vector("moving_origin", "A scaled limit is (value - origin) times over_scale", origins)
	t.Vector("moving_over_scale", "", overScales)
	t.Vector("moving_least", "The signal's limits as designed, in absolute values", least)
	t.Vector("moving_most", "", most)
	t.Vector("moving_widest", "", widest)

	t.Vector("ahead_slopes", "Each limited signal at a target, on [d r]", f.slopes)
	t.Integers("ahead_places", "Where each goes in a stage's bounds, counted from the stage before", f.places)
	t.Matrix("ahead_target", "A target's state, on its causes", f.Target)
	t.Vector("ahead_arriving", "What each measured disturbance adds to the state, for each sample of the delay", slices.Concat(f.Arriving...))
	t.Vector("ahead_weights", "The x'Px of each cause", f.weights)
	t.Number("ahead_least_size", "The least size of a course", f.leastSize)
	t.Matrix("ahead_backward", "A block's first costate and feedforward, on the costate after it and its causes", f.backwardRows)
	t.Matrix("ahead_forward", "Its limited signals and its last state, on its first state and the same", f.forwardRows)
	t.Vector("ahead_bias", "A target's u + Kz, on its causes", slices.Concat(f.biasRows...))
}
