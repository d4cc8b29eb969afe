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
// A stage's target is linear in what causes it, κ = [d r δ]: the row's measured disturbances and setpoints, and the Rule's
// correction. The state's deviation e from the target is pushed by c = S(κ − κ⁺), for S the Preview's Target. Without limits the
// optimum is u = −Ke + f (Tomizuka, IEEE Trans. Automatic Control 20(3), 1975), with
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
	stages                 int // of a course, in whole blocks
	newest                 int // the stage of the row that has just come into view
	oldest                 int // the most steps for which a course goes on

	urgency float64 // the share of an effect that LQR takes off in a step

	opposite []int       // for each moving limit, that of the signal's other side, or −1
	movers   [2][]int    // for each limited signal, the moving limit that is its lower and its upper bound, or −1
	onCauses [][]float64 // each limited signal at a target, on κ
	places   []int       // where each goes in a stage's bounds, counted from the stage before
	weights  []float64   // the diagonal of S'PS

	// With K for the κ of a block's stages and of the next, and g for the costate after it, the rows take
	// K to the targets' signals, [g K] to the first stage's [g f], [e g K] to the signals and the next e, and κ to the target's u + Kz.
	targetRows, backwardRows, forwardRows, biasRows [][]float64
	targets, backward, forward                      vec.Affine

	// deviate is −S. locate takes the last target's κ to what parts the tracker's signals and Z from those of the target for κ = 0.
	deviate, locate vec.Affine

	// onward takes a course's Start, End, first κ, first move and offset to the signals of one more stage, the End after that, and the
	// next Start without the offset and with it. correct takes changes of the Start and of the newest κ to those of Free and End.
	// Neither has columns for a drift.
	onwardRows, correctRows [][]float64
	onward, correct         vec.Affine
}

// Stages returns those of a course.
func (f *Feedforward) Stages() int { return f.stages }

// NewFeedforward takes the products, for the core's system and the steps in which LQR brings an effect down to a twentieth.
func (p *Program) NewFeedforward(s *lq.System, settling int) *Feedforward {
	d := p.Preview
	n, m := s.Sizes()
	f := &Feedforward{
		Preview: d, states: n, inputs: m, limits: len(d.Later), known: p.at.end - p.at.d, causes: len(d.Target[0]),
		newest: max(d.Steps-d.Delay, 0), deviate: vec.NewAffine(matrix.Scale(-1, d.Target), len(d.Target[0]), nil),
	}
	f.urgency = 1 - math.Pow(20, -1/float64(settling))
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
	f.onCauses = matrix.Zeros(f.limits, f.causes)
	for i, later := range d.Later {
		copy(f.onCauses[i], p.Aim[i][p.at.d-p.at.x:])
		f.places = append(f.places, f.limits+i)
		if later {
			f.places[i] = i
		}
	}
	for j, row := range matrix.Congruence(s.P, d.Target) {
		f.weights = append(f.weights, row[j])
	}
	f.biasRows = matrix.Add(f.onCauses[:m], matrix.Mul(s.K, d.Target))
	f.unroll(s)
	f.prepareToGoOn(s)
	return f
}

// unroll writes out the passes over one block, as rows on [e g K].
func (f *Feedforward) unroll(s *lq.System) {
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
		signals, moved := matrix.Mul(normals, step), matrix.Mul(f.onCauses, change(k))
		for i, later := range f.Later {
			if later {
				vec.AddScaled(signals[i], 1, moved[i])
			}
		}
		f.forwardRows, f.targetRows = append(f.forwardRows, signals...), append(f.targetRows, from(2*n, matrix.Mul(f.onCauses, cause(k)))...)
		e = matrix.Add(matrix.Mul(matrix.Beside(s.A, s.B), step), matrix.Mul(f.Target, change(k)))
	}
	f.forwardRows, f.backwardRows = append(f.forwardRows, e...), from(n, slices.Concat(g, feeds[0]))
	for i, row := range f.targetRows {
		f.targetRows[i] = row[:f.Block*w]
	}
	f.targets, f.backward, f.forward = vec.NewAffine(f.targetRows, f.Block*w, nil), vec.NewAffine(f.backwardRows, len(point)-n, nil), vec.NewAffine(f.forwardRows, len(point), nil)
}

func (f *Feedforward) pointSize() int { return 2*f.states + (f.Block+1)*f.causes }

// passBackwards fills in [g K] for each block of a course's causes, and leaves the first stage's [g f] in the costate.
func (f *Feedforward) passBackwards(p *passes, causes []float64) {
	n, size := f.states, f.pointSize()
	clear(p.costate)
	for block := f.stages/f.Block - 1; block >= 0; block-- {
		point := p.points[block*size:][n:size]
		copy(point[:n], p.costate)
		copy(point[n:], causes[block*f.Block*f.causes:])
		f.backward.Apply(p.costate, point)
	}
}

// passForwards follows the unconstrained optimum from a state. It writes each stage's signals, and the state after them.
func (f *Feedforward) passForwards(p *passes, signals, state []float64) {
	size, rows := f.pointSize(), f.Block*f.limits
	for block := range f.stages / f.Block {
		point := p.points[block*size:]
		copy(point, state)
		f.forward.Apply(signals[block*rows:], point)
		state = signals[(block+1)*rows:][:f.states]
	}
}

// prepareToGoOn takes the products of Ahead.goOn. The columns of the correction are the courses for unit changes.
func (f *Feedforward) prepareToGoOn(s *lq.System) {
	n, m, w := f.states, f.inputs, f.known+f.inputs
	point, dynamics := matrix.Identity(2*n+w+2*m), matrix.Beside(s.A, s.B)
	start, end, move, offset := point[:n], point[n:2*n], point[2*n+w:][:m], point[2*n+w+m:]
	target := matrix.Mul(f.Target, slices.Concat(point[2*n:][:w], matrix.Zeros(f.causes-w, len(point))))
	step := slices.Concat(end, matrix.Scale(-1, matrix.Mul(s.K, end)))
	next := matrix.Add(target, matrix.Mul(dynamics, slices.Concat(matrix.Sub(start, target), move)))
	f.onwardRows = slices.Concat(matrix.Mul(s.Limits().Normals, step), matrix.Mul(dynamics, step), next, matrix.Add(next, matrix.Mul(s.B, offset)))

	// No feedback acts on the rounding by which a course that goes on parts from its Start, so that grows as the plant's own motion does.
	const mostGrowth, mostSteps = 100, 1000
	for power, growth := s.A, 1.0; f.oldest < mostSteps && growth+matrix.Largest(power) <= mostGrowth; power = matrix.Mul(s.A, power) {
		f.oldest, growth = f.oldest+1, growth+matrix.Largest(power)
	}

	var free [][]float64 // of δ, which the tracker's signals leave out
	for _, row := range f.onCauses {
		free = append(free, slices.Concat(row[:f.known], make([]float64, f.causes-f.known)))
	}
	f.locate = vec.NewAffine(inWholeVectors(matrix.Scale(-1, free), f.Target), f.causes, nil)

	var columns [][]float64
	for _, unit := range matrix.Identity(n + f.causes)[:n+w] {
		p, column := f.newPasses(), numbers(f.stages*f.limits+n)
		f.passBackwards(&p, slices.Concat(make([]float64, f.newest*f.causes), slices.Repeat(unit[n:], f.stages+1-f.newest)))
		first := slices.Clone(unit[:n])
		if f.newest == 0 {
			vec.AddScaled(first, -1, matrix.Apply(f.Target, unit[n:]))
		}
		f.passForwards(&p, column, first)
		columns = append(columns, column)
	}
	f.correctRows = matrix.T(columns)
	f.onward, f.correct = vec.NewAffine(f.onwardRows, len(point), nil), vec.NewAffine(f.correctRows, n+w, nil)
}

// AddTables adds the preview and the moving limits to the generated C.
func (f *Feedforward) AddTables(t *tables.Set) {
	t.Size("BLOCK", "the stages that a pass takes at a time", f.Block)
	t.Size("COURSE_STAGES", "those of a course", f.stages)
	t.Size("NEWEST", "the stage of the row that has just come into view", f.newest)
	t.Size("OLDEST", "the most steps for which a course goes on", f.oldest)
	t.Number("ahead_urgency", "The share of an effect that LQR takes off in a step", f.urgency)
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

	t.Vector("ahead_slopes", "Each limited signal at a target, on its causes", slices.Concat(f.onCauses...))
	t.Integers("ahead_places", "Where each goes in a stage's bounds, counted from the stage before", f.places)
	t.Matrix("ahead_target", "A target's state, on its causes", f.Target)
	t.Vector("ahead_arriving", "What each measured disturbance adds to the state, for each sample of the delay", slices.Concat(f.Arriving...))
	t.Vector("ahead_weights", "The x'Px of each cause", f.weights)
	t.Matrix("ahead_backward", "A block's first costate and feedforward, on the costate after it and its causes", f.backwardRows)
	t.Matrix("ahead_forward", "Its limited signals and its last state, on its first state and the same", f.forwardRows)
	t.Matrix("ahead_onward", "One more stage of a course, and its next start without the offset and with it, on its start, last state, first causes, first move and offset", f.onwardRows)
	t.Matrix("ahead_correct", "Its limited signals and its last state, on its start and the newest causes", f.correctRows)
	t.Vector("ahead_bias", "A target's u + Kz, on its causes", slices.Concat(f.biasRows...))
}
