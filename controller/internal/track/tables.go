package track

import (
	"math"
	"slices"

	"pwq/controller/internal/tables"
	"pwq/controller/matrix"
)

// StaysPut reports whether the target and the limits are the design's until the input limits are narrowed.
func (d *Design) StaysPut() bool {
	at := d.layout()
	return at.d == at.end && d.Integrators == 0 && d.Rule.Drift == nil && d.Preview == nil
}

// AddTables adds the tracker to the generated C, given LQR's cost z'Pz.
func (d *Design) AddTables(t *tables.Set, P [][]float64) {
	at := d.layout()
	t.Matrix("nearest_setpoint", "The setpoint whose target LQR reaches at the least cost", d.nearestSetpoint(P))
	t.Flag("IDLE", "the tracker is bypassed until the input limits are narrowed", d.Idle)
	t.Flag("STAYS_PUT", "until then the bounds are as designed", d.StaysPut())
	t.Size("INTEGRATORS", "disturbances that are estimated", d.Integrators)
	t.Size("LAGS", "past inputs that are remembered", d.Lags)
	t.Size("MEMORY", "the length of the tracker's memory", at.end)
	for _, part := range []struct {
		name  string
		frame Frame
	}{
		{"measurement", d.Measurements}, {"state", d.States}, {"input", d.Inputs},
		{"disturbance", d.Disturbances}, {"setpoint", d.Setpoints}, {"parameter", d.Parameters},
	} {
		t.Vector(part.name+"_origin", "An absolute "+part.name+" is origin + scale times the scaled one", part.frame.Origin)
		t.Vector(part.name+"_scale", "", part.frame.Scale)
	}
	t.Range("setpoint", "The range of the setpoints", d.SetpointMin, d.SetpointMax)
	t.Integers("parameter_rows", "The limited signal that each parameter is", d.ParameterRows)
	d.addObserver(t)
	d.addTarget(t, at.end-at.x)
	d.addInputLimits(t)
}

func (d *Design) addObserver(t *tables.Set) {
	observed := d.Integrators
	if !d.WholeState {
		observed += len(d.States.Scale)
	}
	t.Flag("WHOLE_STATE", "the measurement is the state", d.WholeState)
	t.Flag("RESTS", "an unknown last input is taken to hold the plant at rest", d.Rests)
	t.Size("OBSERVED", "entries of [x p] that the observer estimates", observed)
	t.Matrix("observer", "The observer's step, and then the innovations", slices.Concat(d.Observe, d.Innovate))
	t.Vector("measurement_range", "The whole range of each measurement", d.Ranges)
	gaps := d.gapTables()
	t.Vector("gap_motion", "[A; CA] of the filter, row after row", slices.Concat(gaps.motion...))
	t.Vector("gap_noise", "The covariance of its noise on [x p y]", slices.Concat(gaps.noise...))
	t.Number("gap_doubt", "What a step with no reading adds to the trace of the estimate's covariance", gaps.doubt)
	t.Matrix("observer_correction", "Its correction alone", d.Correct)
	t.Matrix("first_moving", "The first estimate of a plant that moves", d.Moving)
	t.Matrix("first_resting", "The first estimate of a plant at rest", d.Resting)
	t.Matrix("first_unrest", "The first estimate's motion, the part that no input stops, the input that stops the rest, and the distance from rest", d.Unrest)
}

func (d *Design) addTarget(t *tables.Set, given int) {
	add := func(name, doc string, rows [][]float64) {
		var unbound, correction [][]float64
		for _, row := range rows {
			unbound, correction = append(unbound, row[:given]), append(correction, row[given:])
		}
		t.Matrix(name+"_unbound", doc+", without limits", unbound)
		t.Matrix(name+"_correction", "What the correction adds to them", correction)
	}
	add("aim", "The limited signals at the target and the deviation from it", d.Aim)
	add("report", "The target's tracked outputs and its state", d.Report)

	r := &d.Rule
	t.Size("LEVELS", "of the target's correction", len(r.Levels))
	t.Flag("GROWS", "a mode grows, so the target keeps the inputs' margins", r.Unstable)
	r.addTables(t, "rule")
	t.Vector("rule_low", "The limits about the operating point", r.Low)
	t.Vector("rule_high", "", r.High)

	t.Size("CORRECTIONS", "the length of the correction, with the velocity and the lead along the modes", d.corrections())
	t.Size("MODES", "the steady directions along which the target can drift", r.Drift.modes())
	if drift := r.Drift; drift != nil {
		t.Size("DRIFT_HARD", "the hard limits that do not change along them", drift.Rule.Hard)
		t.Size("DRIFT_ON_INPUTS", "those of them on the inputs", drift.Rule.OnInputs)
		drift.Rule.addTables(t, "drift")
		t.Integers("drift_rows", "The limit that each row of the drift's rule is", drift.Rows)
		t.Matrix("drift_signals", "What the velocity and the lead add to each limited signal", drift.Signals)
		t.Matrix("drift_position", "From the deviation to the lead of a target at which the plant can readily stop", drift.Position)
		t.Matrix("drift_travel", "From the deviation to what the velocity that closes it adds to each of the first hard limits", drift.travel())
		t.Number("drift_steps", "The steps in which the target must be in reach", drift.Steps)
	}
}

func (r *Rule) addTables(t *tables.Set, name string) {
	levels := []int{0}
	for i, length := range r.Levels {
		levels = append(levels, levels[i]+length)
	}
	fixed := make([]int, len(r.Slopes))
	for i := range fixed {
		if matrix.Largest(r.Slopes[i:i+1]) == 0 {
			fixed[i] = 1
		}
	}
	t.Integers(name+"_fixed", "1 for a signal that no correction moves", fixed)
	t.Integers(name+"_levels", "Where each level of the correction starts", levels)
	t.Matrix(name+"_slopes", "The limited signals on the correction", r.Slopes)
	t.Matrix(name+"_sides", "The same for each upper and lower bound, as a share of the span", r.sides())
	t.Vector(name+"_spans", "", r.Spans)
}

func (d *Design) addInputLimits(t *tables.Set) {
	t.Range("input", "The input limits", d.UMin, d.UMax)
	t.Range("rate", "The limits on the change of input", d.RateMin, d.RateMax)
	t.Size("JOINT_ROWS", "the rows of G", len(d.G))
	t.Vector("joint_rows", "G, row after row", slices.Concat(d.G...))
	t.Range("joint", "Its limits", d.GMin, d.GMax)
	boxScales, scales, slopes := make([]float64, len(d.UMin)), make([]float64, len(d.G)), matrix.Zeros(len(d.G), len(d.UMin))
	for j, scale := range d.Inputs.Scale {
		boxScales[j] = min(1, d.Rule.Spans[j])
		for i, row := range d.G {
			slopes[i][j] = row[j] * scale
			scales[i] += math.Abs(slopes[i][j]) * boxScales[j]
		}
	}
	t.Matrix("joint_slopes", "G on scaled inputs", slopes)
	t.Vector("joint_scales", "", scales)
	t.Vector("joint_box_scales", "", boxScales)
}
