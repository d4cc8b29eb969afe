// Package track is everything between a user's signals and the regulator core. Each step it
//
//	corrects the estimate of the state and of the integrating disturbances with the measurement,
//	finds the target, a steady state within the limits,
//	gives the core the state's deviation z from it and the limits about it, and
//	turns the core's move into an absolute input that keeps its limits exactly.
//
// All its mathematics is in the flat tables of a Design. Nothing allocates after NewTracker.
package track

import (
	"slices"

	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// Design holds the tables. Matrices are lists of rows, and act on scaled deviations from the operating point.
// A tracker's memory is the vector
//
//	[y  d⁻  x  p  past  d  r]
//
// of the measurement, the measured disturbance at the last step, the estimates of the state and of the
// integrating disturbances, the last Lags inputs with the newest first, the measured disturbance, and the setpoint.
type Design struct {
	Measurements, States, Inputs, Disturbances, Setpoints Frame
	Integrators, Lags                                     int // the length of p, and the number of inputs in past

	// Absolute. The rates are nil where none is limited.
	SetpointMin, SetpointMax []float64
	UMin, UMax               []float64
	RateMin, RateMax         []float64
	G                        [][]float64
	GMin, GMax               []float64

	Ranges []float64 // the whole range of each measurement, scaled

	WholeState bool // y is x itself
	Idle       bool // the core can do without the tracker, until the input limits are narrowed
	Rests      bool // an unknown last input is the one that holds the first measurement at rest

	// Observe takes [y d⁻ x p past] to the new [x p], or to p alone where the whole state is measured. Otherwise
	// Correct takes the same to the change of [x p] for an x that is already the present state's estimate.
	Observe, Correct [][]float64
	Innovate         [][]float64 // takes the same to the measurement less its prediction

	// These take [y d u], for an input u that has been held for long, to a first estimate. Moving gives the x that is
	// nearest to rest with p = 0, and Resting the [x p] that is. Unrest gives the change of that first x in one
	// step, the part of it that no other input could stop, the change of input that stops the rest, and y less the
	// nearest measurement of any steady state.
	Moving, Resting, Unrest [][]float64

	// Aim takes [x p past d r δ] to the limited signals at the target followed by z, and Report takes it to the
	// target's tracked outputs followed by its state. δ is the correction that the Rule finds, followed by the w and c
	// of its Drift.
	Aim, Report [][]float64
	Rule        Rule

	// Each entry of θ is the target's value of one limited signal, in this frame.
	ParameterRows []int
	Parameters    Frame

	Preview *Preview // nil where no limit moves and nothing is known ahead
}

// layout gives the index at which each part of the memory starts.
type layout struct{ before, x, p, past, d, r, end int }

func (d *Design) layout() (at layout) {
	at.before = len(d.Measurements.Scale)
	at.x = at.before + len(d.Disturbances.Scale)
	at.p = at.x + len(d.States.Scale)
	at.past = at.p + d.Integrators
	at.d = at.past + d.Lags*len(d.Inputs.Scale)
	at.r = at.d + len(d.Disturbances.Scale)
	at.end = at.r + len(d.Setpoints.Scale)
	return at
}

// corrections returns the length of δ in Aim and Report.
func (d *Design) corrections() int { return len(d.UMin) + 2*d.Rule.Drift.modes() }

// Program is a Design with its tables packed, shared by any number of Trackers.
type Program struct {
	*Design
	gapTables
	at                      layout
	measurements, states    channels
	actuators               channels // the inputs, bounded by their rates
	disturbances, setpoints channels
	parameters              channels
	correct, nearest        vec.Affine
	moving, resting, unrest vec.Affine
	aim, report             splitMap
	advance                 vec.Affine // the memory → aim's rows for the new estimate, then Innovate's and Observe's

	gain    [][]float64
	follows bool // the target depends on the estimate
	still   bool // see StaysPut
}

// splitMap is a table with the columns of δ apart, since δ is 0 unless a limit binds.
type splitMap struct{ free, correction vec.Affine }

func newSplitMap(rows [][]float64, columns, corrections int) splitMap {
	var left, right [][]float64
	for _, row := range rows {
		left, right = append(left, row[:columns]), append(right, row[columns:])
	}
	return splitMap{vec.NewAffine(left, columns, nil), vec.NewAffine(right, corrections, nil)}
}

// NewProgram packs the tables. LQR's move is gain·z, and its cost z'Pz; the gain may be nil.
func NewProgram(d *Design, gain, P [][]float64) *Program {
	at, m := d.layout(), len(d.Inputs.Scale)
	signals, z := d.Aim[:len(d.Rule.Low)], d.Aim[len(d.Rule.Low):]
	aim := inWholeVectors(signals, slices.Concat(z, matrix.Mul(gain, z), matrix.Mul(d.Rule.Drift.travel(), z)))
	p := &Program{
		Design: d, at: at, gain: gain, still: d.StaysPut(), correct: vec.NewAffine(d.Correct, at.d, nil),
		moving: vec.NewAffine(d.Moving, at.x+m, nil), resting: vec.NewAffine(d.Resting, at.x+m, nil), unrest: vec.NewAffine(d.Unrest, at.x+m, nil),
		aim: newSplitMap(aim, at.end-at.x, d.corrections()), report: newSplitMap(d.Report, at.end-at.x, d.corrections()),
	}
	p.advance = vec.NewAffine(d.afterObserving(aim), at.end, nil)
	p.gapTables, p.nearest = d.gapTables(), vec.NewAffine(d.nearestSetpoint(P), at.r-at.x, nil)
	for _, row := range signals {
		p.follows = p.follows || slices.ContainsFunc(row[:at.d-at.x], func(entry float64) bool { return entry != 0 })
	}
	var low, high []float64
	for _, row := range d.ParameterRows {
		low, high = append(low, d.Rule.Low[row]), append(high, d.Rule.High[row])
	}
	p.measurements, p.setpoints = d.Measurements.channels(nil, nil), d.Setpoints.channels(d.SetpointMin, d.SetpointMax)
	p.actuators, p.parameters = d.Inputs.channels(d.RateMin, d.RateMax), d.Parameters.channels(low, high)
	p.states, p.disturbances = d.States.channels(nil, nil), d.Disturbances.channels(nil, nil)
	return p
}

// inWholeVectors puts one table after another, each padded with rows of zeros.
func inWholeVectors(tables ...[][]float64) (all [][]float64) {
	for _, rows := range tables {
		all = slices.Concat(all, rows, matrix.Zeros(vec.Pad(len(rows))-len(rows), len(rows[0])))
	}
	return all
}

// afterObserving takes rows on [x p past d r δ] to rows on the memory before the observer's step, for δ = 0. The
// innovations follow them, and then that step's own rows.
func (d *Design) afterObserving(rows [][]float64) [][]float64 {
	at := d.layout()
	observe, identity := matrix.Beside(d.Observe, matrix.Zeros(len(d.Observe), at.end-at.d)), matrix.Identity(at.end)
	measured := identity[:at.past-at.x-len(observe)]
	next := slices.Concat(measured, observe, identity[at.past:], matrix.Zeros(d.corrections(), at.end))
	return slices.Concat(matrix.Mul(rows, next), matrix.Beside(d.Innovate, matrix.Zeros(at.before, at.end-at.d)), observe)
}

// Effects returns what a unit innovation in each measurement adds to z, and with a Preview what a unit error in the forecast of each measured
// disturbance does. That moves the target, and is taken to find the input at the old one for a sample, given the core's B.
func (d *Design) Effects(B [][]float64) (measurements, forecasts [][]float64) {
	at, z := d.layout(), d.Aim[len(d.Rule.Low):]
	measurements = matrix.T(d.afterObserving(z)[:len(z)])[:at.before]
	if d.Preview != nil {
		forecasts = matrix.T(matrix.Sub(z, matrix.Mul(B, d.Aim[:len(d.UMin)])))[at.d-at.x : at.r-at.x]
	}
	return measurements, forecasts
}
