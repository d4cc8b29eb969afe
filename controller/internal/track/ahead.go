package track

import (
	"math"
	"slices"

	"pwq/controller/lq"
	"pwq/controller/vec"
)

// Ahead is a tracker with the rows to come. The tracker aims at the last row, which holds for ever, and the rows before it make an
// lq.Course. A step is Ask, then Lay, the core and Deliver, or, where the rows no longer change, the tracker's own and Rest.
type Ahead struct {
	Course lq.Course

	*Feedforward
	tracker *Tracker
	series  [kinds]series

	channels       channels     // of the moving limits
	given, imposed [2][]float64 // the limits on the inputs and on G: those of SetInputLimits, and a row's
	bounds         [2][]float64 // of the limited signals, scaled
	trial          []float64    // a row of limits

	path, kept []float64 // the causes of each stage and of the one after: of this course, and of the last that had a plan
	waited     int       // the steps since

	ahead        [2][]float64 // the Course's Low and High, after a spare stage
	aimed        []float64    // what the causes add to the signals at each stage's target, without δ
	bound        []bool       // the stages at which δ may not be 0
	base, free   []float64    // the signals without causes, and at one stage's target
	steady, move []float64    // the first stage's target for the inputs, and the move
	points       []float64    // [e g K] of each block
	costate      []float64    // [g f]
	difference   []float64
}

// NewAhead reserves the workspace, in front of a new tracker.
func (f *Feedforward) NewAhead(t *Tracker) *Ahead {
	n, m, rows := f.states, f.inputs, f.stages*f.limits
	numbers := func(count int) []float64 { return make([]float64, count, count+4) } // a product writes whole vectors
	a := &Ahead{
		Feedforward: f, tracker: t, trial: numbers(len(f.Moving)), path: numbers((f.stages + 1) * f.causes), kept: make([]float64, 0, (f.stages+1)*f.causes),
		aimed: numbers(rows), bound: make([]bool, f.stages), base: numbers(f.limits), free: numbers(f.limits), steady: numbers(m), move: numbers(m),
		points: numbers(f.stages / f.Block * f.pointSize()), costate: numbers(n + m), difference: numbers(f.causes),
		given:  [2][]float64{slices.Concat(t.UMin, t.GMin), slices.Concat(t.UMax, t.GMax)},
		bounds: [2][]float64{slices.Clone(t.Rule.Low), slices.Clone(t.Rule.High)},
	}
	for side := range 2 {
		a.imposed[side], a.ahead[side] = slices.Clone(a.given[side]), numbers(rows+f.limits)
	}
	a.Course = lq.Course{
		First: numbers(n), Free: numbers(rows + n), Low: a.ahead[0][f.limits:], High: a.ahead[1][f.limits:],
		Below: numbers(rows), Above: numbers(rows), Added: numbers(rows + n),
	}
	var widest []float64
	for _, l := range f.Moving {
		widest, a.channels = append(widest, l.Widest()), append(a.channels, channel{l.Origin, l.Scale, 1 / l.Scale, l.Least, l.Most})
	}
	for kind, first := range [...][]float64{Setpoints: t.Setpoints.Origin, Disturbances: t.Disturbances.Origin, Limits: widest} {
		a.series[kind] = series{values: append(make([]float64, 0, (f.Steps+1)*len(first)), first...), width: len(first)}
	}
	t.measured = numbers(len(t.disturbances))
	a.TakeInputLimits()
	return a
}

// Reset forgets the last plan. The rows stay.
func (a *Ahead) Reset() { a.kept, a.waited = a.kept[:0], 0 }

// Ask moves on by a row, and is the tracker's Ask for the last one. It reports too whether the step needs a course: the rows
// still change, or an input is more than a step away from its limits.
func (a *Ahead) Ask(y []float64) (asked, changes bool) {
	t := a.tracker
	for kind := range a.series {
		s := &a.series[kind]
		s.moveOn()
		changes = changes || len(s.values) > s.width
	}
	t.disturbances.scale(t.measured, a.series[Disturbances].values, wild)
	if a.MovesInputs {
		a.impose(a.series[Limits].values)
		for j, in := range t.inputs {
			slack := lq.Tolerance * in.scale * t.Rule.Spans[j]
			changes = changes || t.started && (in.last+in.high < in.least-slack || in.last+in.low > in.most+slack)
		}
	}
	if changes {
		t.share = 1
	}
	return t.Ask(y), changes
}

// Deliver is the tracker's Deliver for an offset from the unconstrained optimum's move. Unless it is planned for this course, it
// belongs to the last one that had a plan. The loop then keeps to that course, whose plan is known to be good, for at most
// some steps.
func (a *Ahead) Deliver(offset, u []float64, planned bool, patience int) {
	t, c := a.tracker, &a.Course
	copy(a.move, offset)
	switch a.waited++; {
	case planned:
		a.kept, a.waited = append(a.kept[:0], a.path...), 0
	case a.waited > patience:
		a.Reset()
	case len(a.kept) > 0:
		copy(a.kept, a.kept[a.causes:])
		a.addBias(-1, a.path)
		a.addBias(1, a.kept)
	}
	for j, value := range a.move {
		// A move on its bound gives exactly the limit.
		switch value, slack := value+c.Free[j], 1e-12*t.Rule.Spans[j]; {
		case value >= c.High[j]-slack:
			a.move[j] = farthest
		case value <= c.Low[j]+slack:
			a.move[j] = -farthest
		default:
			a.move[j] = value
		}
		t.Signals[j], t.Low[j], t.High[j] = a.steady[j], math.Inf(-1), math.Inf(1)
	}
	t.Deliver(a.move, u)
	t.stale = true
	a.Finish()
}

// addBias adds to the move a multiple of the first u + Kz of a path's unconstrained optimum.
func (a *Ahead) addBias(factor float64, path []float64) {
	a.passBackwards(path)
	for j, row := range a.biasRows {
		a.move[j] += factor * (a.costate[a.states+j] + vec.Dot(row, path))
	}
}

// Rest ends a step that has needed no course, and notes the target that it has aimed at.
func (a *Ahead) Rest() {
	a.kept, a.waited = a.kept[:a.causes], 0
	a.lastCause(a.kept)
	copy(a.kept[len(a.tracker.disturbances):], a.tracker.held)
	a.Finish()
}

// Finish ends a step.
func (a *Ahead) Finish() {
	if a.MovesInputs {
		a.release()
	}
}
