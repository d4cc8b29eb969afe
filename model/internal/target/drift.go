package target

import (
	"math"
	"math/cmplx"
	"slices"

	"pwq/controller"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/model/internal/blocks"
	"pwq/model/internal/riccati"
	"pwq/model/internal/sampled"
	"pwq/model/internal/subspace"
)

// AddDrift adds a Drift to tables that are otherwise whole, if a hard limit bounds the velocity of some steady states.
// Those are the ones along the integrating modes, which leave the inputs free to set the velocity, or else all of them.
// The Drift's Steps are twice LQR's lag behind a ramp, to which the caller adds the length of a plan.
func (st *SteadyStates) AddDrift(d *controller.Tracking, system *lq.System, signals []sampled.Signal) {
	n, size := st.NX, st.NX+st.NU
	equations := matrix.Beside(st.Motion(), st.B)
	modes := subspace.Decompose(blocks.Rescale(subspace.UnitRows(equations), st.Motion(), nil), n, 1e-10).Null
	steady := subspace.DecomposeRows(equations, size).Null
	for _, shifts := range [][][]float64{blocks.Widened(modes, 0, size), steady} {
		if len(shifts) == 0 {
			continue
		}
		others := matrix.Mul(subspace.Decompose(matrix.Mul(shifts, matrix.T(steady)), len(steady), 1e-10).Null, steady)
		if len(others) > 0 {
			others = matrix.Scale(1/reach(others, signals), others)
		}
		both := st.ramps(system, st.lifted(shifts), d.Rule.Spans)
		drift := &controller.Drift{Signals: effects(system, both)}
		if fillRule(drift, d, effects(system, slices.Concat(both[:len(shifts)], st.lifted(others))), system.Limits().Boxed) {
			st.attach(drift, d, system, both)
			return
		}
	}
}

// lifted writes steady directions [x u] as [z u].
func (st *SteadyStates) lifted(directions [][]float64) (lifted [][]float64) {
	for _, direction := range directions {
		lifted = append(lifted, slices.Concat(sampled.Stack(st.Plant, direction), direction[st.NX:]))
	}
	return lifted
}

// present takes directions [z u] back to [x u].
func (st *SteadyStates) present(directions [][]float64) [][]float64 {
	return matrix.Beside(blocks.Columns(directions, 0, st.NX), blocks.Columns(directions, st.Size(), st.Size()+st.NU))
}

// ramps returns, as directions [z u], what a target needs to move by some steady directions V at each step, followed by
// those. The target [z u] + Vt follows the model if (A − I)z + Bu is the z of V. The directions are made orthogonal in P, so
// that the nearest velocity is the cheapest, and are sized by the limits' spans.
func (st *SteadyStates) ramps(system *lq.System, shifts [][]float64, spans []float64) [][]float64 {
	nz := st.Size()
	shifts = matrix.Mul(matrix.Power(matrix.Congruence(system.P, matrix.T(shifts)[:nz]), -0.5, 1e-16), shifts)
	equations := subspace.DecomposeRows(matrix.Beside(matrix.Sub(system.A, matrix.Identity(nz)), system.B), nz+st.NU)
	velocities := matrix.Mul(blocks.Columns(shifts, 0, nz), matrix.T(equations.Inverse))
	point := st.present(velocities)
	velocities = matrix.Add(velocities, st.lifted(matrix.Sub(matrix.Mul(point, matrix.T(st.best)), point)))
	size := max(matrix.Largest(blocks.Rescale(blocks.Inverses(spans), effects(system, velocities), nil)), 1e-3*matrix.Largest(velocities))
	return matrix.Scale(1/size, slices.Concat(velocities, shifts))
}

// attach completes a Drift whose w and c have the given directions [z u], and puts it into the tables.
func (st *SteadyStates) attach(drift *controller.Drift, d *controller.Tracking, system *lq.System, both [][]float64) {
	onZ := matrix.T(both)[:st.Size()]
	V := blocks.Columns(onZ, len(both)/2, len(both))
	// LQR overshoots the target that is cheapest, and does not brake for the one at which its move is the input that
	// holds that one. Halfway between is one that it reaches without turning back, if it is well damped.
	cheapest := matrix.Solve(matrix.Congruence(system.P, V), matrix.Mul(matrix.T(V), system.P))
	pull := matrix.Add(matrix.Mul(system.K, V), blocks.Columns(matrix.T(both)[st.Size():], len(both)/2, len(both)))
	move := matrix.Add(system.K, matrix.Mul(matrix.Sub(pull, matrix.Mul(system.K, V)), cheapest))
	drift.Position = matrix.Scale(0.5, matrix.Add(cheapest, matrix.Solve(matrix.Congruence(system.H, pull), matrix.Mul(matrix.T(pull), system.H, move))))
	behind := matrix.Solve(matrix.Sub(matrix.Identity(len(V)), riccati.ClosedLoop(system.A, system.B, system.K)), V)
	drift.Steps = 2 * cmplx.Abs(matrix.Dominant(matrix.Mul(cheapest, behind)))

	reported := slices.Concat(blocks.Chosen(matrix.Beside(st.C, st.D), st.Tracked()), matrix.Identity(st.NX + st.NU)[:st.NX])
	d.Aim = matrix.Beside(d.Aim, slices.Concat(drift.Signals, matrix.Scale(-1, onZ)))
	d.Report = matrix.Beside(d.Report, matrix.Mul(reported, matrix.T(st.present(both))))
	d.Rule.Drift, d.Idle = drift, false
}

// fillRule writes a Drift's Rule and Rows, for the limited signals' slopes on the velocities and the other steady
// directions. It reports whether any limit bounds the velocities, besides the rates, which end at the row boxed.
func fillRule(drift *controller.Drift, d *controller.Tracking, slopes [][]float64, boxed int) (bounded bool) {
	steady, rule := &d.Rule, &drift.Rule
	k := len(drift.Signals[0]) / 2
	var moving []int
	for i, row := range drift.Signals[:steady.Hard] {
		if blocks.Peak(row[k:]) > 0 {
			moving, slopes[i] = append(moving, i), slices.Concat(row[k:], make([]float64, len(slopes[i])-k))
			continue
		}
		drift.Rows = append(drift.Rows, i)
		if i < steady.OnInputs {
			rule.OnInputs++
		}
		limited := !(math.IsInf(steady.Low[i], 0) && math.IsInf(steady.High[i], 0)) && (i < len(d.UMin) || i >= boxed)
		bounded = bounded || limited && blocks.Peak(row) > 0
	}
	rule.Levels, rule.Hard = []int{k}, len(drift.Rows)
	drift.Rows = append(drift.Rows, moving...)
	rule.Slopes, rule.Spans = blocks.Chosen(slopes, drift.Rows), blocks.Chosen(steady.Spans, drift.Rows)
	rule.Low, rule.High = blocks.Chosen(steady.Low, drift.Rows), blocks.Chosen(steady.High, drift.Rows)
	return bounded
}

// effects returns what each of some directions [z u] adds to each limited signal, with 0 for mere rounding.
func effects(system *lq.System, directions [][]float64) (rows [][]float64) {
	for _, normal := range system.Limits().Normals {
		row := matrix.Apply(directions, normal)
		for j, direction := range directions {
			if math.Abs(row[j]) <= 1e-9*blocks.Norm(direction)*blocks.Norm(normal) {
				row[j] = 0
			}
		}
		rows = append(rows, row)
	}
	return rows
}

// Stops returns, for each limited signal, whether a target with a Drift can come to rest on its limit.
func (t *Finder) Stops(drift *controller.Drift) []bool {
	stops := make([]bool, len(t.Signals))
	for i := 0; drift != nil && i < drift.Rule.Hard; i++ {
		row := drift.Rows[i]
		disturbed := blocks.Peak(t.rule.Rule.Slopes[row]) == 0 && blocks.Peak(t.OnRule[row]) > 0
		stops[row] = t.resting[row] < leastClearance || disturbed && blocks.Peak(drift.Signals[row]) > 0
	}
	return stops
}

// Travelled returns a Drift's Position with the travel that is past undoing in place of where LQR would stop: the sum over
// time of each state that stops on its limit, as a distance is of a speed. A target that gave way to LQR's overshoot would
// run ahead of the plant, which could have braked in time and cannot turn back. An input has nothing to brake it.
func (t *Finder) Travelled(d *controller.Tracking, system *lq.System) [][]float64 {
	drift, nz := d.Rule.Drift, t.Size()
	change := matrix.Beside(matrix.Sub(system.A, matrix.Identity(nz)), system.B)
	inverse := subspace.DecomposeRows(change, nz+t.NU).Inverse
	var sums [][]float64
	for i, stops := range t.Stops(drift) {
		signal := system.Limits().Normals[i : i+1]
		sum := matrix.Mul(signal, inverse)
		if stops && i >= d.Rule.OnInputs && matrix.Largest(matrix.Sub(matrix.Mul(sum, change), signal)) <= 1e-7*matrix.Largest(signal) {
			sums = append(sums, sum...)
		}
	}
	if sums == nil {
		return drift.Position
	}
	k, width := len(drift.Position), matrix.Width(d.Aim)
	onModes := matrix.Mul(sums, matrix.Scale(-1, blocks.Columns(d.Aim[len(t.Signals):], width-k, width)))
	missed := matrix.Sub(sums, matrix.Mul(onModes, drift.Position))
	return matrix.Add(drift.Position, matrix.Mul(subspace.DecomposeRows(onModes, k).Inverse, missed))
}

// Ease gives the usual margin to the hard limits on which the nominal target rests, in the bounds of a system with a
// Drift. A plan that overshoots such a target could never come back, so design would find no end to it. Each step moves
// the limits to where they are.
func (t *Finder) Ease(system *lq.System) {
	i := 0
	for _, rows := range []lq.Rows{{Low: system.UMin, High: system.UMax}, {Low: system.RateMin, High: system.RateMax}, system.InputRows, system.DirectRows, system.StateRows} {
		for k := range rows.Low {
			if t.resting[i] < leastClearance {
				rows.Low[k], rows.High[k] = min(rows.Low[k], -1e-3*t.Spans[i]), max(rows.High[k], 1e-3*t.Spans[i])
			}
			i++
		}
	}
}
