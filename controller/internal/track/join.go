package track

// This is what a schedule needs of a tracker, between Ask and Deliver.

// Estimates returns the scaled estimates of the state and of the integrating disturbances, which the caller may change.
func (t *Tracker) Estimates() (x, p []float64) {
	return t.memory[t.at.x:t.at.p], t.memory[t.at.p:t.at.past]
}

// LastInput writes the last input, as given or assumed.
func (t *Tracker) LastInput(u []float64) {
	for j := range t.inputs {
		u[j] = t.inputs[j].last
	}
}

// Join stands in for Ask after a Reset. It takes the past inputs, with the newest first, and leaves the estimates to the caller.
func (t *Tracker) Join(past []float64) {
	t.phase = phase{started: true}
	t.SetApplied(past)
	for at := 0; at < len(t.past); at += len(t.inputs) {
		t.actuators.scale(t.past[at:], past[at:], wild)
	}
	copy(t.memory[t.at.before:], t.memory[t.at.d:t.at.r])
}

// Inherit follows Join once the estimates are in place. It takes the gap of each reading.
func (t *Tracker) Inherit(gaps []float64) {
	for i, gap := range gaps {
		t.Gaps[i] = int(gap + 0.5)
	}
	t.gapped = t.isWary()
	t.holdNearest()
}

// Started reports whether there is an estimate.
func (t *Tracker) Started() bool { return t.started }

// Reconsider asks this step's question again, after the estimates or the last input have changed.
func (t *Tracker) Reconsider() { t.askAgain(t.share) }
