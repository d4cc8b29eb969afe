package track

import (
	"math"

	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// Drift frees the target along some steady directions, called its modes: the plant's integrators, as a rule. A target
// that moves along them at a constant velocity follows the model, so the core's problem about it is the usual one.
//
// Where no steady state keeps the hard limits, the target moves along those modes at the least velocity w that keeps
// them: a car at its speed limit falls behind a faster one. And the target is shifted along them by c, so that it leads
// the state by no more than the plant can travel in Steps: a tank that cannot be drained rests where it is. Both are
// the nearest velocity within the limits, to 0 and to the one that would close the distance in Steps.
type Drift struct {
	// Rule is on w, followed by the steady directions that are no mode. Its rows are the hard limits, in the order of
	// Rows. Those that change along the modes come last, as its soft ones, and are their change in a step.
	Rule Rule
	Rows []int

	Signals  [][]float64 // what [w c] adds to each limited signal
	Position [][]float64 // from z to the c of a target that is level with the plant
	Steps    float64
}

// modes returns the length of w.
func (d *Drift) modes() int {
	if d == nil {
		return 0
	}
	return len(d.Position)
}

// driftInset is the share of what it would have been passed by that a drift stays inside a limit on the state, up to
// the margin. A plant at rest gets none, or it would creep for ever.
const driftInset = 0.01

// drifter is the workspace for a Drift, beside the Solver of the steady states.
type drifter struct {
	*Drift
	steady, solver *Solver
	velocity, lead []float64 // w and c
	low, high      []float64 // the limits that the velocities keep, in the order of Rows
	drifts         bool      // the velocity is not 0
	displaces      bool      // it or the lead is not
	changes        []float64 // the travel at the present z, which the caller keeps
	values         []float64
	signals        []float64 // with room for whole groups
}

// travel returns the map from z to what the velocity that closes it in Steps adds to each of the Rule's hard limits.
func (d *Drift) travel() [][]float64 {
	if d == nil {
		return nil
	}
	var slopes [][]float64
	for _, row := range d.Rule.Slopes[:d.Rule.Hard] {
		slopes = append(slopes, row[:d.modes()])
	}
	return matrix.Scale(-1/d.Steps, matrix.Mul(slopes, d.Position))
}

func (d *Drift) newDrifter(steady *Solver, changes []float64) *drifter {
	if d == nil {
		return nil
	}
	m, k, count := len(steady.Correction), d.modes(), len(d.Rows)
	return &drifter{
		changes: changes,
		Drift:   d, steady: steady, solver: d.Rule.NewSolver(), velocity: steady.displacement[m:][:k], lead: steady.displacement[m+k:],
		low: make([]float64, count), high: make([]float64, count), values: make([]float64, count), signals: padded(steady.signals),
	}
}

// chooseVelocity follows the steady states' find for the given signals, and reports whether a hard limit still gives way.
func (d *drifter) chooseVelocity(free []float64, gaveWay bool) bool {
	s := d.steady
	clear(d.velocity)
	clear(d.lead)
	d.drifts, d.displaces = gaveWay, gaveWay
	if !gaveWay {
		return false
	}
	d.findLimits()
	for i, row := range d.Rows {
		if i < d.Rule.Hard {
			d.pose(i, d.low[i], s.signals[row], d.high[i])
		} else {
			d.pose(i, towards(s.least[row]), 0, towards(s.most[row]))
		}
	}
	d.solver.solveLevels(d.values)
	copy(d.velocity, d.solver.Correction)
	for i := range d.signals {
		d.signals[i] = free[i] + vec.Dot(d.velocity, d.Signals[i])
	}
	gaveWay = s.find(d.signals)
	s.bind()
	return gaveWay
}

// findLimits sets those that the velocities keep, for the signals of a steady state.
func (d *drifter) findLimits() {
	s := d.steady
	for i, row := range d.Rows[:d.Rule.Hard] {
		low, high, value := s.least[row], s.most[row], s.signals[row]
		switch {
		case i >= d.Rule.OnInputs:
			low = min(low+driftInset*max(low-value, 0), s.innerLow[row])
			high = max(high-driftInset*max(value-high, 0), s.innerHigh[row])
		case s.Unstable:
			low, high = s.innerLow[row], s.innerHigh[row]
		}
		d.low[i], d.high[i] = low, high
	}
}

// isNear reports whether the velocity that would take the state to its target in Steps is well within the limits.
func (d *drifter) isNear() bool {
	s := d.steady
	for i, row := range d.Rows[:d.Rule.Hard] {
		if value := s.signals[row] + d.changes[i]; !(value >= s.innerLow[row] && value <= s.innerHigh[row]) {
			return false
		}
	}
	return true
}

// towards returns the fastest that a signal may move towards a limit for ever.
func towards(limit float64) float64 {
	if math.IsInf(limit, 0) {
		return limit
	}
	return 0
}

func (d *drifter) pose(i int, low, value, high float64) {
	s := d.solver
	s.least[i], s.innerLow[i], s.most[i], s.innerHigh[i], d.values[i] = low, low, high, high, value
}

// chooseLead shifts the target for a state at z from it, and reports whether it has.
func (d *drifter) chooseLead(z []float64) bool {
	if !d.drifts {
		d.findLimits()
	}
	s, k, beyond := d.steady, d.modes(), false
	wanted := d.solver.trial[:k]
	for j, row := range d.Position {
		wanted[j] = -vec.Dot(row, z) / d.Steps
	}
	for i, row := range d.Rows[:d.Rule.Hard] {
		present := s.signals[row]
		low, value, high := min(d.low[i], present), present+vec.Dot(wanted, d.Rule.Slopes[i]), max(d.high[i], present)
		d.pose(i, low, value, high)
		beyond = beyond || value < low || value > high
	}
	if !beyond {
		return false
	}
	for i := d.Rule.Hard; i < len(d.Rows); i++ {
		d.pose(i, math.Inf(-1), 0, math.Inf(1))
	}
	d.solver.solveLevels(d.values)
	shortfall, steps := d.solver.Correction[:k], d.Steps
	for _, row := range d.Rows[d.Rule.Hard:] { // the target itself stays within the limits
		if change := vec.Dot(shortfall, d.Signals[row][k:]); change > 0 {
			steps = min(steps, s.above[row]/change)
		} else if change < 0 {
			steps = min(steps, s.below[row]/change)
		}
	}
	if !(steps > 0 && vec.Dot(shortfall, shortfall) < farthest) {
		return false
	}
	vec.AddScaled(d.lead, steps, shortfall)
	d.displaces = true
	for i := range d.signals {
		d.signals[i] = s.signals[i] + vec.Dot(d.lead, d.Signals[i][k:])
	}
	if s.centre(d.signals, nil) >= 0 {
		s.makeRoom()
	}
	s.bind()
	return true
}

// threatens reports whether the drift takes the target past a hard limit within Steps.
func (d *drifter) threatens() bool {
	s, k := d.steady, d.modes()
	for _, row := range d.Rows[d.Rule.Hard:] {
		if travel := d.Steps * vec.Dot(d.velocity, d.Signals[row][k:]); travel < s.below[row] || travel > s.above[row] {
			return true
		}
	}
	return false
}

// Reaches reports whether the plant can travel, within the Steps of the Drift, to a target with the given signals from z.
func (r *Rule) Reaches(signals, z []float64) bool {
	s := r.NewSolver()
	s.centre(padded(signals), nil)
	d := r.Drift.newDrifter(s, nil)
	return !d.chooseLead(z) || vec.Dot(d.lead, d.lead) < 1e-18
}
