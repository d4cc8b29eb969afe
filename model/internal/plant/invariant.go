package plant

import (
	"cmp"
	"math"
	"slices"

	"pwq/controller/lq"
	"pwq/controller/vec"
)

const (
	maxInvariantNumbers = 1 << 21 // stored for one set
	maxInvariantSteps   = 20000
)

// findSafeSet completes the system with O∞ and its unstable modes.
func (p *Plant) findSafeSet() {
	s := p.System
	s.Safe, p.SafeRows = p.Invariant(lq.Rows{})
	s.Unstable = unstableModes(s)
}

// Invariant returns the set from which LQR keeps, for ever, the limits and some further rows on the next
// state, along with its rows. Without further rows that is O∞: it can follow bounds that move, and its rows are on [z θ].
//
// With one-sided limits O∞ can have infinitely many facets, so it is cut off by an ellipsoid x'Ex ≤ reach
// that LQR never leaves. Within it, a row pulled back through enough steps can no longer be violated. E
// sums the squares of all rows over time, which gives the ellipsoid the shape of the set.
func (p *Plant) Invariant(further lq.Rows) (*lq.Invariant, lq.Rows) {
	s := p.System
	n, _ := s.Sizes()
	loop := ClosedLoop(s.A, s.B, s.K)
	limits := s.Limits().Through(slices.Concat(lq.Identity(n), lq.Scaled(-1, s.K)))
	var rows lq.Rows
	var shifts [][]float64
	for i, normal := range limits.Normals {
		if rows.Add(normal, limits.Low[i], limits.High[i]); s.Parameters() > 0 && len(shifts) < len(rows.Low) {
			shifts = append(shifts, s.Shifts[i])
		}
	}
	rows = rows.With(further.Through(loop))
	nearest, weight := make([]float64, len(rows.Low)), lq.Zeros(n, n)
	for i, normal := range rows.Normals {
		nearest[i] = min(-rows.Low[i], rows.High[i])
		for j, value := range normal {
			vec.AddScaled(weight[j], value/(nearest[i]*nearest[i]), normal)
		}
	}
	E := lyapunov(loop, lq.Sum(weight, 1e-9*largest(weight)+1e-100, lq.Identity(n)))
	whiten := Power(E, -0.5, 1e-16)
	reach := 0.0 // four times as far as the region, and then some
	for _, row := range E {
		for _, value := range row {
			reach += 16 * math.Abs(value)
		}
	}
	futures := pullBack(limits.Normals, loop, whiten, func(row int) float64 {
		return reach / math.Pow(nearestBound(limits.Low[row], limits.High[row], s.Shifts != nil), 2)
	})
	reach = max(reach, 1)

	type entry struct {
		normal    []float64
		row       int
		threshold float64
	}
	var entries []entry
	live := make([]entry, len(rows.Low))
	for i := range live {
		live[i] = entry{normal: rows.Normals[i], row: i}
	}
	for step := 0; len(live) > 0; step++ {
		full := len(entries)*n > maxInvariantNumbers || step == maxInvariantSteps
		normals := make([][]float64, len(live))
		for i := range live {
			normals[i] = live[i].normal
		}
		white, pulled, kept := lq.Product(normals, whiten), lq.Product(normals, loop), live[:0]
		for i, e := range live {
			e.threshold = (1 - 1e-6) * nearest[e.row] * nearest[e.row] / vec.Dot(white[i], white[i])
			if full {
				reach = min(reach, e.threshold)
			} else if e.threshold < reach {
				entries, kept = append(entries, e), append(kept, entry{normal: pulled[i], row: e.row})
			}
		}
		live = kept
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(a.threshold, b.threshold) })
	var all lq.Rows
	var thresholds []float64
	for _, e := range entries {
		all.Add(e.normal, rows.Low[e.row], rows.High[e.row])
		thresholds = append(thresholds, e.threshold)
	}
	set := lq.NewInvariant(E, reach, all, thresholds)
	if len(further.Low) == 0 {
		set.SetFutures(futures)
		for i := 0; shifts != nil && i < len(entries); i++ {
			all.Normals[i] = slices.Concat(all.Normals[i], shifts[entries[i].row])
		}
	}
	return set, all
}

// nearestBound returns how near a limit's bounds are expected to come to 0. A target that moves can lie next
// to one; otherwise only the user can narrow them.
func nearestBound(low, high float64, moves bool) float64 {
	nearest := min(-low, high, 1)
	if moves {
		return nearest / 500
	}
	return nearest / 2
}

// pullBack returns the futures of some rows, each as far as the threshold asked for, or as memory allows.
func pullBack(normals, loop, whiten [][]float64, enough func(row int) float64) []lq.Future {
	n, futures := len(loop), make([]lq.Future, len(normals))
	most := min(maxInvariantNumbers/(n*len(normals)), maxInvariantSteps)
	for i := range futures {
		var rows [][]float64
		for future, normal := &futures[i], normals[i:i+1]; ; normal = lq.Product(normal, loop) {
			white := lq.Product(normal, whiten)[0]
			threshold := (1 - 1e-6) / vec.Dot(white, white)
			if future.Thresholds = append(future.Thresholds, threshold); !(threshold < enough(i)) || len(rows) == most {
				break
			}
			rows = append(rows, normal[0])
		}
		// Rounding must not leave the thresholds out of order.
		for k, thresholds := len(rows)-1, futures[i].Thresholds; k >= 0; k-- {
			thresholds[k] = min(thresholds[k], thresholds[k+1])
		}
		futures[i].Rows = vec.NewSlabs(rows, n, slices.Repeat([]float64{math.Inf(-1)}, len(rows)), slices.Repeat([]float64{1}, len(rows)))
	}
	return futures
}
