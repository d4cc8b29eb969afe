package track

import (
	"slices"

	"pwq/controller/internal/qp"
	"pwq/controller/internal/record"
	"pwq/controller/lq"
	"pwq/controller/vec"
)

// course is an lq.Course with the workspace that lays it.
type course struct {
	lq.Course
	reusable  bool // the next step may go on from it
	continues bool // this step may
	age       int  // the steps since it was laid anew

	bounds  [2][]float64 // Low and High, after a spare stage
	base    []float64    // the signals at a target whose causes are 0, for the estimate that the bounds were laid for
	learned []float64    // the margins that they were laid for

	last    []float64 // the cause of the last target
	located []float64 // what Feedforward.locate gives, and then the rest of what Feedforward.onward takes
	newBase []float64 // in that, the base for the present estimate
	offset  []float64 // and the last step's offset
	spare   []float64 // takes turns with Free

	passes
	aimed   []float64 // what the causes add to the signals at each stage's target, without δ
	near    []bool    // the stages at which δ may not be 0
	signals []float64 // at one stage's target
	change  []float64 // what Feedforward.correct takes
	move    []float64
}

// passes is the workspace of the two passes.
type passes struct {
	points  []float64 // [e g K] of each block
	costate []float64 // [g f]
}

// numbers leaves room for a product, which writes whole vectors.
func numbers(count int) []float64 { return make([]float64, count, count+4) }

func (f *Feedforward) newPasses() passes {
	return passes{numbers(f.stages / f.Block * f.pointSize()), numbers(f.states + f.inputs)}
}

func (f *Feedforward) newCourse() course {
	n, w, rows := f.states, f.causes, f.stages*f.limits
	c := course{
		bounds: [2][]float64{numbers(rows + f.limits), numbers(rows + f.limits)}, base: numbers(f.limits), learned: numbers(f.limits),
		last: numbers(w), located: numbers(vec.Pad(f.limits) + len(f.onwardRows[0])), spare: numbers(rows + f.limits + 3*n),
		passes: f.newPasses(), aimed: numbers(rows), near: make([]bool, f.stages), signals: numbers(f.limits), change: numbers(n + w), move: numbers(f.inputs),
	}
	c.newBase, c.offset = c.located[:f.limits], c.located[len(c.located)-f.inputs:]
	c.Course = lq.Course{
		Stages: f.stages, Start: c.located[vec.Pad(f.limits):][:n], Free: numbers(len(c.spare)), Low: c.bounds[0][f.limits:], High: c.bounds[1][f.limits:],
		Causes: numbers((f.stages + 1) * w), Weights: f.weights, Deviate: &f.deviate,
	}
	c.End = c.Free[rows:][:n]
	return c
}

// Lay follows the tracker's Ask, and returns the course for the rows. Its final stage is the first that has the last row's
// target and limits, and all later ones repeat it. Only after it may a limit give way, where the plant could not come to rest.
// If the last target then keeps a reserve, it waits for the newest row.
// The core works Delay samples ahead, so a stage has the row of that later sample, but for the inputs' limits.
//
// Mostly the rows are the last step's and one more, and the course goes on from that step's. Otherwise it is laid anew.
func (a *Ahead) Lay() *lq.Course {
	final := max(a.series[Setpoints].last, a.series[Disturbances].last, a.series[Limits].last, a.Delay) - a.Delay
	if a.MovesInputs {
		final = max(final, a.series[Limits].last)
	}
	if a.tracker.backsOff {
		final = max(final, a.newest)
	}
	if a.continues {
		a.extend()
	}
	a.locateStart()
	ordinary, moved := a.compareLast()
	a.Foreseen = false
	if a.continues && a.age < a.oldest && ordinary && final <= a.newest && a.findChange(final == a.newest) && (!moved || a.moveBounds()) {
		a.Foreseen = final < a.newest && !moved && a.isAsPlanned()
		a.goOn(final == a.newest)
	} else {
		a.layAnew(final)
	}
	a.reusable = ordinary
	return &a.Course
}

// locateStart finds the last target's cause, the present base and the Start, on which the disturbances act during the delay.
func (a *Ahead) locateStart() {
	t, d, start := a.tracker, &a.series[Disturbances], a.Start
	t.cause(a.last)
	a.locate.ApplyPlus(a.located, a.last, t.aimed)
	for j := range t.RateMin { // the tracker may have told the core of a nearer last input than the true one
		start[len(start)-a.inputs+j] = t.past[j] - a.newBase[j]
	}
	for k := range min(a.Delay, d.last) {
		t.disturbances.scale(a.change, d.row(k), wild)
		for j, value := range a.change[:d.width] {
			vec.AddScaled(start, value-a.last[j], a.Arriving[k*d.width+j])
		}
	}
}

// compareLast reports whether the last target is ordinary: it is what its row would have at any stage, since it does not drift
// and no limit has made room for it. It reports too whether the estimate or the margins have moved the targets by more than rounding.
func (a *Ahead) compareLast() (ordinary, moved bool) {
	s, present := a.tracker.solver, a.newBase
	base, spans, learned, laidFor := a.base[:len(present)], s.Spans[:len(present)], s.learned[:len(present)], a.learned[:len(present)]
	for i, value := range present {
		if change := value - base[i]; !(change*change <= 1e-24*spans[i]*spans[i]) || learned[i] != laidFor[i] {
			moved = true
		}
	}
	for _, drift := range a.last[a.known+a.inputs:] {
		if drift != 0 {
			return false, moved
		}
	}
	return !s.madeRoom, moved
}

// clearance returns the distance from its limits at which a target surely needs no δ for a signal's sake.
func (a *Ahead) clearance(i int) float64 {
	span := a.tracker.Rule.Spans[i]
	return max(margin*span, min(a.learned[i], mostMargin*span))
}

// takeBase notes the estimate and the margins that compareLast has seen.
func (a *Ahead) takeBase() {
	copy(a.base, a.newBase)
	copy(a.learned, a.tracker.solver.learned)
}

// moveBounds puts the bounds about the targets of another estimate. It fails where a limit holds a target back, or may now.
func (a *Ahead) moveBounds() (ok bool) {
	for j := a.known; j < a.known+a.inputs; j++ {
		for at := j; at < len(a.Causes); at += a.causes {
			if a.Causes[at] != 0 {
				return false
			}
		}
	}
	copy(a.learned, a.tracker.solver.learned)
	for i, place := range a.places {
		shift, clearance, low, high := a.newBase[i]-a.base[i], a.clearance(i), a.bounds[0], a.bounds[1][:len(a.bounds[0])]
		for at := uint(place + a.limits); at < uint(len(low)); at += uint(a.limits) {
			below, above := low[at]-shift, high[at]-shift
			if low[at], high[at] = below, above; !(below <= -clearance && above >= clearance) {
				return false
			}
		}
	}
	a.takeBase()
	return !a.tracker.solver.Binds
}

// extend gives the last step's unconstrained optimum one more stage of LQR. After its new End it writes where its first move
// has led, and where that has with the offset.
func (a *Ahead) extend() {
	n, m := a.states, a.inputs
	point := a.located[vec.Pad(a.limits):]
	copy(point[n:], a.End)
	copy(point[2*n:], a.Causes[:a.known+m])
	for j, value := range a.Free[:m] {
		point[len(point)-2*m+j] = value
	}
	a.onward.Apply(a.Free[len(a.Low):], point)
}

// findChange finds how far the Start is from where the last unconstrained optimum went, and what is new in the newest row. It
// reports whether that is small enough to go on from. The rounding of a glitch would stay in the course after the glitch had gone.
func (a *Ahead) findChange(news bool) (small bool) {
	start, last, size := a.Start, a.last, 0.0
	change := a.change[:len(start)]
	for i, expected := range a.Free[len(a.Low)+a.limits+len(start):][:len(start)] {
		change[i] = start[i] - expected
		size += change[i] * change[i]
	}
	change = a.change[len(start):][:len(last)]
	for j, before := range a.Causes[len(a.Causes)-len(last):][:len(last)] {
		if change[j] = 0; news {
			change[j] = last[j] - before
			size += change[j] * change[j]
		}
	}
	return size <= 100
}

// isAsPlanned reports whether the Start is where the last offset was to lead.
func (a *Ahead) isAsPlanned() bool {
	start, miss := a.Start, 0.0
	for i, planned := range a.Free[len(a.Low)+a.limits+2*len(start):][:len(start)] {
		miss += (start[i] - planned) * (start[i] - planned)
	}
	return miss <= 1e-24
}

// goOn makes the last step's course, extended, this one's. The rest of its unconstrained optimum is optimal a step later, and is
// linear in its first state and in the causes. So one product corrects it for the change.
func (a *Ahead) goOn(news bool) {
	a.age++
	copy(a.Causes, a.Causes[a.causes:])
	copy(a.bounds[0], a.Low)
	copy(a.bounds[1], a.High)
	if news {
		a.repeatLast(a.newest)
	}
	a.correct.ApplyPlus(a.spare, a.change, a.Free[a.limits:])
	a.Free, a.End, a.spare = a.spare, a.spare[len(a.Low):][:a.states], a.Free
}

// layAnew finds every stage's target, and the unconstrained optimum by a pass backwards and one forwards.
func (a *Ahead) layAnew(final int) {
	a.age = 0
	a.takeBase()
	a.findCauses(final)
	if a.findBounds(final) {
		a.correctTargets(final)
	}
	a.repeatLast(final)
	a.placeBounds(final, a.tracker.solver)
	a.passBackwards(&a.passes, a.Causes)
	a.First(a.change, 0)
	a.passForwards(&a.passes, a.Free, a.change[:a.states])
}

// repeatLast gives the stages from one on the last target, and the bounds about it.
func (a *Ahead) repeatLast(from int) {
	t, causes, low, high := a.tracker, a.Causes, a.bounds[0], a.bounds[1][:len(a.bounds[0])]
	for j, value := range a.last {
		for at := uint(from*a.causes + j); at < uint(len(causes)); at += uint(a.causes) {
			causes[at] = value
		}
	}
	for i, place := range a.places {
		below, above := t.Low[i], t.High[i]
		for at := uint(from*a.limits + place); at < uint(len(low)); at += uint(a.limits) {
			low[at], high[at] = below, above
		}
	}
}

// spread writes one signal's scaled values for some stages, from a row on, at every so many places.
func (s *series) spread(into []float64, stride, stages, first, signal int, c *channel) {
	values, origin, overScale, low, high := s.values, c.origin, c.overScale, c.low, c.high
	at, end := min(first, s.last)*s.width+signal, s.last*s.width
	for k := range stages {
		into[k*stride] = (qp.Clamp(values[at], low, high) - origin) * overScale
		if at < end {
			at += s.width
		}
	}
}

// findCauses finds those of the stages before the final one, with no δ, and what they add to the signals.
func (a *Ahead) findCauses(final int) {
	t := a.tracker
	clear(a.Causes)
	for j, c := range t.disturbances {
		c.low, c.high = c.absolute(-wild), c.absolute(wild)
		a.series[Disturbances].spread(a.Causes[j:], a.causes, final, a.Delay, j, &c)
	}
	for j := range t.setpoints {
		a.series[Setpoints].spread(a.Causes[len(t.disturbances)+j:], a.causes, final, a.Delay, j, &t.setpoints[j])
	}
	for k := 0; k < final; k += a.Block {
		a.targets.Apply(a.aimed[k*a.limits:], a.Causes[k*a.causes:])
	}
}

// findBounds finds the bounds about those stages' targets, and reports whether some target is not well within them.
func (a *Ahead) findBounds(final int) (near bool) {
	stride, size := uint(a.limits), max((final-1)*a.limits+1, 0)
	clear(a.near)
	for i, place := range a.places {
		low, high, aimed := a.bounds[0][place:][:size], a.bounds[1][place:][:size], a.aimed[i:][:size]
		least, most, base, clearance := a.still[0][i], a.still[1][i], a.base[i], a.clearance(i)
		lowMoves, highMoves := a.spreadLimit(low, a.movers[0][i], final), a.spreadLimit(high, a.movers[1][i], final)
		for at, k := uint(0), 0; at < uint(len(aimed)); at, k = at+stride, k+1 {
			if lowMoves {
				least = low[at]
			}
			if highMoves {
				most = high[at]
			}
			value := base + aimed[at]
			below, above := least-value, most-value
			low[at], high[at] = below, above
			if !(below <= -clearance && above >= clearance) {
				a.near[k], near = true, true
			}
		}
	}
	return near
}

// spreadLimit writes a moving limit for some stages, and reports whether j is one.
func (a *Ahead) spreadLimit(bounds []float64, j, stages int) bool {
	if j >= 0 {
		a.series[Limits].spread(bounds, a.limits, stages, a.Delay*bit(a.Moving[j].Joint < 0), j, &a.channels[j])
	}
	return j >= 0
}

// correctTargets finds δ where a limit may bind.
func (a *Ahead) correctTargets(final int) {
	s, q, w := a.probe.solver, a.known, a.causes
	s.drawIn(a.learned)
	for k, solved := 0, -2; k < final; k++ {
		if !a.near[k] {
			continue
		}
		cause := a.Causes[k*w:][:w]
		if a.narrow(a.probe, k, k+a.Delay) || solved != k-1 || !slices.Equal(cause[:q], a.Causes[solved*w:][:q]) {
			for i, base := range a.base {
				a.signals[i] = base + a.aimed[k*a.limits+i]
			}
			if s.find(a.signals) {
				a.probe.pushBack(true)
			}
		}
		if solved = k; s.Binds {
			copy(cause[q:], s.Correction)
		}
		a.placeBounds(k, s)
	}
}

// placeBounds gives a stage the true limits about a solver's target, even those that have made room for it.
func (a *Ahead) placeBounds(stage int, s *Solver) {
	for i, place := range a.places {
		low, high := s.least[i], s.most[i]
		if i < s.OnInputs { // these bounds are hard in every plan, and so need an interior
			high = max(high, low+leastMargin*s.Spans[i])
		}
		if j := i - a.inputs; j >= 0 && j < len(a.tracker.RateMin) { // which is not the input's to use on its way down
			low = min(low+max(s.least[j]+leastMargin*s.Spans[j]-s.most[j], 0), low/2)
		}
		a.bounds[0][stage*a.limits+place], a.bounds[1][stage*a.limits+place] = low-s.signals[i], high-s.signals[i]
	}
}

func (a *Ahead) recordCourse(r *record.Record) {
	if r.Flag(&a.reusable); !a.reusable && !r.Measuring() {
		return
	}
	for _, part := range [...][]float64{a.Start, a.Free[:len(a.Low)+a.states], a.Causes, a.base, a.learned, a.offset} {
		r.Numbers(part)
		r.Require(!a.reusable || !slices.ContainsFunc(part, notFinite))
	}
	r.Count(&a.age, a.oldest)
	r.Numbers(a.Low)
	r.Numbers(a.High)
}
