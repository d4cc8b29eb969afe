package track

import (
	"math"

	"pwq/controller/vec"
)

// measure takes y into the memory, and reports whether it is wild.
func (t *Tracker) measure(y []float64) (glitch bool) {
	channels, size := t.measurements, 0.0
	measured := t.memory[:len(channels)]
	for i, value := range y[:len(channels)] {
		value = channels[i].scaled(value)
		measured[i], size = value, size+math.Abs(value)
	}
	return !(size <= wild)
}

// update is the steady Kalman filter's prediction and correction. The same product gives aim's for the new estimate.
// It returns false where the estimate must start anew.
func (t *Tracker) update() bool {
	t.advance.Apply(t.aimed, t.memory)
	switch {
	case t.guessed:
		t.testRest()
		return t.update()
	case !t.WholeState && (t.gapped || t.missesBy(leastJump)):
		return t.updateGapped()
	case t.WholeState && t.Integrators > 0 && t.missesBy(absurd): // no load does that in a step
		return false
	}
	copy(t.estimated, t.observed)
	if t.WholeState {
		copy(t.memory[t.at.x:t.at.p], t.memory)
	}
	return true
}

// testRest drops the loads of a start at rest, if the second measurement shows that the plant has moved as it would without them.
func (t *Tracker) testRest() {
	loads, guess, miss := t.memory[t.at.p:t.at.past], t.scratch[0], vec.Dot(t.Innovations, t.Innovations)
	copy(guess, loads)
	clear(loads)
	t.advance.Apply(t.aimed, t.memory)
	if t.guessed = false; !(vec.Dot(t.Innovations, t.Innovations) < back*back*miss) {
		copy(loads, guess)
	}
}

// updateGapped is update where a reading jumps or is left out, or lately was.
func (t *Tracker) updateGapped() bool {
	if t.sift() {
		t.glitched = true
		return false
	}
	t.advance.Apply(t.aimed, t.memory)
	copy(t.estimated, t.observed)
	copy(t.Innovations, t.taken)
	t.noteJump()
	t.correctGapped(t.estimated)
	t.aim.free.Apply(t.aimed, t.memory[t.at.x:])
	return true
}

// start takes a measurement from which the filter cannot simply go on, and reports whether there is an estimate.
func (t *Tracker) start(y []float64, glitch bool) bool {
	missing := 0
	if !t.WholeState && !t.glitched {
		missing = t.siftFirst()
	}
	t.gapFilter.reset()
	switch {
	case glitch || t.glitched:
		if t.WholeState {
			t.measurements.scale(t.memory, y, farthest)
		}
		t.gather()
		t.restart(false)
	case missing < len(t.Y) || t.imposed:
		t.begin(missing == 0)
	default:
		return false
	}
	clear(t.Innovations)
	t.jump = 0
	t.gapped = t.isWary()
	t.phase = phase{started: true, glitched: glitch}
	return true
}

// begin takes the first measurement, or the first after SetEstimate. Where the plant seems to be at rest, the
// estimate is made a steady state, so that a setpoint at the measurement leaves the input as it is.
func (t *Tracker) begin(whole bool) {
	resting := false
	if !t.started {
		resting = t.findRest() || t.applied && !t.WholeState
	}
	switch {
	case !t.imposed:
		t.restart(resting)
		t.doubtMissing(resting)
	case t.WholeState:
		copy(t.memory[t.at.x:t.at.p], t.memory)
	case whole:
		t.correct.Apply(t.scratch[0], t.memory)
		vec.AddScaled(t.memory[t.at.x:t.at.past], 1, t.scratch[0][:len(t.Correct)])
	}
}

// doubtMissing gives a first estimate a wide covariance along what each missing reading would have changed. Its first value then
// corrects that, and is not taken for a motion.
func (t *Tracker) doubtMissing(resting bool) {
	const unknown = 100 // against innovations of 1
	for i, gap := range t.Gaps {
		if gap == 0 {
			continue
		}
		t.first[i] = unknown
		t.restart(resting)
		copy(t.without, t.estimated)
		t.first[i] = 0
		t.restart(resting)
		vec.AddScaled(t.without, -1, t.estimated)
		for j, change := range t.without {
			vec.AddScaled(t.covariance[j*len(t.without):], change, t.without)
		}
	}
}

// mostLoad is the share of its span by which a known last input may differ from the one that holds the model at rest.
const mostLoad = 0.5

// findRest reports whether some constant input accounts for the measurement, and for all but a tenth of a measured state's motion.
// An observer's would be a guess, made of noise. Where the last input is unknown, that one is taken.
func (t *Tracker) findRest() bool {
	n, unrest := t.at.p-t.at.x, t.scratch[0]
	if !t.applied {
		t.assumeInput(t.Inputs.Origin)
	}
	if t.gather(); !t.Rests {
		return false
	}
	t.unrest.Apply(unrest, t.first)
	motion, unstoppable, change := unrest[:n], unrest[n:2*n], unrest[2*n:][:len(t.inputs)]
	unstopped := t.WholeState && vec.Dot(unstoppable, unstoppable) > 0.01*vec.Dot(motion, motion)
	if unstopped || plainlyMoves(t.first, unrest[2*n+len(change):len(t.Unrest)]) {
		return false
	}
	for j, load := range change {
		if t.applied && math.Abs(load) > mostLoad*t.Rule.Spans[j] {
			return false
		}
	}
	if !t.applied {
		vec.AddScaled(change, 1, t.first[t.at.x:])
		t.actuators.unscale(change, change)
		t.assumeInput(change)
		t.gather()
	}
	return true
}

// plainlyMoves reports whether y is further off the nearest steady measurement than noise or an error in the model
// would put it. The motion in one step cannot tell, since a large input or a fast mode hides a speed in it.
func plainlyMoves(y, off []float64) bool {
	const noise, modelError = 0.01, 0.1
	for i, distance := range off {
		if math.Abs(distance) > noise+modelError*math.Abs(y[i]-distance) {
			return true
		}
	}
	return false
}

// gather fills first.
func (t *Tracker) gather() {
	copy(t.first, t.memory[:t.at.before])
	copy(t.first[t.at.before:], t.measured)
	copy(t.first[t.at.x:], t.memory[t.at.past:])
}

// restart takes the estimate from first alone.
func (t *Tracker) restart(resting bool) {
	estimate := t.memory[t.at.x:t.at.past]
	clear(estimate)
	t.guessed = resting && t.WholeState
	if resting {
		t.resting.Apply(t.scratch[0], t.first)
		copy(estimate, t.scratch[0])
	} else {
		t.moving.Apply(t.scratch[0], t.first)
		copy(estimate, t.scratch[0][:len(t.Moving)])
	}
	if t.WholeState {
		copy(estimate, t.memory[:t.at.before])
	}
}

// SetEstimate takes the estimate of the state at the next measurement.
func (t *Tracker) SetEstimate(x []float64) {
	t.states.scale(t.memory[t.at.x:], x, wild)
	t.imposed, t.glitched = true, false
}

// Estimate writes the estimate of the state at the last measurement.
func (t *Tracker) Estimate(x []float64) { t.states.unscale(x, t.memory[t.at.x:]) }
