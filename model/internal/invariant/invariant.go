// Package invariant builds the sets from which a linear law keeps the limits for ever, and those in which the inputs
// can hold the unstable modes.
package invariant

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/blocks"
	"pwq/model/internal/riccati"
)

// balanced returns the norm in which the limits' Gramian equals that of the states reached from the unit box (Moore,
// IEEE Trans. Automatic Control 26, 1981). A gentle law leaves some modes far slower than others, and each gramian
// alone then bounds the rows loosely. This is their geometric mean, so the law shrinks it as it does both.
func (a *admissible) balanced() [][]float64 {
	gramian := a.gramian()
	reached := riccati.Lyapunov(matrix.T(a.loop), matrix.Identity(len(a.loop)))
	form := matrix.Congruence(matrix.Power(matrix.Congruence(gramian, matrix.Power(reached, 0.5, 1e-16)), 0.5, 1e-16), matrix.Power(reached, -0.5, 1e-16))
	if shrinks, _ := matrix.Spectrum(matrix.Congruence(matrix.Congruence(form, a.loop), matrix.Power(form, -0.5, 1e-16))); !(shrinks[len(shrinks)-1] <= 1) {
		return gramian // rounding has spoilt it
	}
	return form
}

const (
	maxInvariantNumbers = 1 << 21 // stored for O∞
	maxInvariantSteps   = 20000
)

// maxHavenNumbers bounds the rows of a gentle law's admissible set. A test that read more would cost as much as a witness.
const maxHavenNumbers = 1 << 16

// Safe returns the set from which LQR keeps, for ever, the limits and some further rows on the next
// state, along with its rows. Without further rows that is O∞: it can follow bounds that move, and its rows are on [z θ].
// It follows them right up to the target for the limits that stops marks, which may be nil.
func Safe(s *lq.System, further lq.Rows, stops []bool) (*lq.Invariant, lq.Rows) {
	a := newAdmissible(s, s.K, s.Limits().Rows, maxInvariantNumbers)
	a.limits, a.stops = a.limits.With(further.Through(a.loop)), stops
	a.cutOff(a.gramian())
	rows, thresholds, origins, reach := a.pulledRows()
	set := lq.NewInvariant(a.form, reach, rows, thresholds)
	if len(further.Low) == 0 {
		set.SetFutures(a.futures(nil))
		for i := 0; s.Parameters() > 0 && i < len(origins); i++ {
			rows.Normals[i] = slices.Concat(rows.Normals[i], s.Shifts[origins[i]])
		}
	}
	return set, rows
}

// Landing returns the points [x u] whose next state is in the admissible set of the law u = −gain·x, under the hard
// limits. The set is cut off where it holds the given states, if there are any, of which edge is the outermost. Further
// out nothing is known of the network, and a witness keeps it from states that only the slow law itself could bring back.
func Landing(s *lq.System, gain, states [][]float64) (landing *lq.Invariant, edge []float64) {
	limits, next := s.Limits(), matrix.Beside(s.A, s.B)
	a := newAdmissible(s, gain, limits.Slice(0, limits.Hard), maxHavenNumbers)
	a.cutOff(a.balanced())
	for i, x := range states {
		if size := matrix.Quadratic(a.form, x); i == 0 || size > a.reach {
			a.reach, edge = size, x
		}
	}
	rows, thresholds, _, reach := a.pulledRows()
	landing = lq.NewInvariant(matrix.Congruence(a.form, next), min(reach, a.reach), rows.Through(next), thresholds)
	landing.SetFutures(a.futures(next))
	return landing, edge
}

// admissible builds the maximal admissible set of a linear law (Gilbert and Tan, IEEE Trans. Automatic Control 36,
// 1991): the limits, pulled back through every power of the closed loop.
//
// With one-sided limits that set can have infinitely many facets, so it is cut off by an ellipsoid x'Ex ≤ reach
// that the law never leaves. Within it, a row pulled back through enough steps can no longer be violated.
type admissible struct {
	loop    [][]float64
	limits  lq.Rows // on x, under the law
	moving  bool    // a target moves their bounds
	stops   []bool  // and can rest on these
	numbers int     // the most to store

	form, whiten [][]float64 // E and its inverse root
	reach        float64
}

// newAdmissible takes the law u = −gain·x, and limits on [x u].
func newAdmissible(s *lq.System, gain [][]float64, limits lq.Rows, numbers int) *admissible {
	return &admissible{
		loop: riccati.ClosedLoop(s.A, s.B, gain), limits: limits.Through(slices.Concat(matrix.Identity(len(s.A)), matrix.Scale(-1, gain))),
		moving: s.Shifts != nil, numbers: numbers,
	}
}

// nearest returns the distance of a limit's nearer bound, or +Inf for one that limits nothing.
func (a *admissible) nearest(limit int) float64 {
	if blocks.Peak(a.limits.Normals[limit]) == 0 {
		return math.Inf(1)
	}
	return min(-a.limits.Low[limit], a.limits.High[limit])
}

// gramian sums the squares of all limits over time, which gives an ellipsoid the shape of the set.
func (a *admissible) gramian() [][]float64 {
	n := len(a.loop)
	weight := matrix.Zeros(n, n)
	for i, normal := range a.limits.Normals {
		nearest := a.nearest(i)
		for j, value := range normal {
			vec.AddScaled(weight[j], value/(nearest*nearest), normal)
		}
	}
	return riccati.Lyapunov(a.loop, matrix.Add(weight, matrix.Scale(1e-9*matrix.Largest(weight)+1e-100, matrix.Identity(n))))
}

// cutOff sets the ellipsoid's shape, and lets it reach four times as far as the region, and then some.
func (a *admissible) cutOff(form [][]float64) {
	a.form, a.whiten, a.reach = form, matrix.Power(form, -0.5, 1e-16), 0
	for _, row := range form {
		for _, value := range row {
			a.reach += 16 * math.Abs(value)
		}
	}
}

// pulledRows returns the rows that can be violated within the ellipsoid, in rising order of the x'Ex at which they
// first can, and the limit that each comes from. Where memory runs out, the ellipsoid's reach shrinks to fit.
func (a *admissible) pulledRows() (rows lq.Rows, thresholds []float64, origins []int, reach float64) {
	type entry struct {
		normal    []float64
		limit     int
		threshold float64
	}
	var entries, live []entry
	nearest := make([]float64, len(a.limits.Low))
	for i, normal := range a.limits.Normals {
		if nearest[i] = a.nearest(i); nearest[i] < math.Inf(1) {
			live = append(live, entry{normal: normal, limit: i})
		}
	}
	reach = max(a.reach, 1)
	loop, whiten := matrix.Dense(a.loop), matrix.Dense(a.whiten)
	for step := 0; len(live) > 0; step++ {
		full := len(entries)*len(a.loop) > a.numbers || step == maxInvariantSteps
		kept := live[:0]
		for _, e := range live {
			white := pull(e.normal, whiten)
			e.threshold = (1 - 1e-6) * nearest[e.limit] * nearest[e.limit] / vec.Dot(white, white)
			if full {
				reach = min(reach, e.threshold)
			} else if e.threshold < reach {
				entries, kept = append(entries, e), append(kept, entry{normal: pull(e.normal, loop), limit: e.limit})
			}
		}
		live = kept
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(a.threshold, b.threshold) })
	for _, e := range entries {
		rows.Add(e.normal, a.limits.Low[e.limit], a.limits.High[e.limit])
		thresholds, origins = append(thresholds, e.threshold), append(origins, e.limit)
	}
	return rows, thresholds, origins, reach
}

// pull returns row·M for a square M.
func pull(row []float64, M *mat.Dense) []float64 {
	pulled := make([]float64, len(row))
	mat.NewVecDense(len(row), pulled).MulVec(M.T(), mat.NewVecDense(len(row), row))
	return pulled
}

// nearestBound returns how near a limit's bounds are expected to come to 0. A target that moves can lie next
// to one; otherwise only the user can narrow them.
func (a *admissible) nearestBound(limit int) float64 {
	nearest := min(-a.limits.Low[limit], a.limits.High[limit], 1)
	if a.stops != nil && a.stops[limit] {
		return nearest * 1e-10
	}
	if a.moving {
		return nearest / 500
	}
	return nearest / 2
}

// futures pulls each limit back as far as the ellipsoid needs, or as memory allows. Given a map to the state,
// the rows act through it.
func (a *admissible) futures(through [][]float64) []lq.Future {
	columns, futures := len(a.loop), make([]lq.Future, len(a.limits.Low))
	most := min(a.numbers/(columns*len(futures)), maxInvariantSteps)
	if through != nil {
		columns = len(through[0])
	}
	loop, whiten := matrix.Dense(a.loop), matrix.Dense(a.whiten)
	for i := range futures {
		var rows [][]float64
		enough := a.reach / math.Pow(a.nearestBound(i), 2)
		for future, normal := &futures[i], a.limits.Normals[i]; ; normal = pull(normal, loop) {
			white := pull(normal, whiten)
			threshold := (1 - 1e-6) / vec.Dot(white, white)
			if future.Thresholds = append(future.Thresholds, threshold); !(threshold < enough) || len(rows) == most {
				break
			}
			rows = append(rows, normal)
		}
		// Rounding must not leave the thresholds out of order.
		for k, thresholds := len(rows)-1, futures[i].Thresholds; k >= 0; k-- {
			thresholds[k] = min(thresholds[k], thresholds[k+1])
		}
		if through != nil {
			rows = matrix.Mul(rows, through)
		}
		futures[i].Rows = vec.NewSlabs(rows, columns, slices.Repeat([]float64{math.Inf(-1)}, len(rows)), slices.Repeat([]float64{1}, len(rows)))
	}
	return futures
}
