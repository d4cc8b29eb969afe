package exact

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/invariant"
	"pwq/model/internal/plant"
)

// region draws uniform states of the region's box, without wasting draws on those that an unstable mode dooms.
//
// Each such mode confines the recoverable states to a slab, which may be a tiny part of the box. A draw takes the
// slabs' coordinates in place of as many of the box's, and solves for those. The change of variables is linear, so
// the draws that land in the box are uniform on its part within the slabs.
type region struct {
	low, high []float64
	slabs     lq.Rows
	pivots    []int
	inverse   [][]float64 // of the slabs' normals in the pivots' columns
}

func newRegion(p *plant.Plant, inputLow, inputHigh []float64) region {
	r := region{low: p.RegionMin, high: p.RegionMax}
	var reduced [][]float64
	all := modeSlabs(p.System, inputLow, inputHigh)
	for k, normal := range all.Normals {
		row := slices.Clone(normal)
		for j, pivot := range r.pivots {
			vec.AddScaled(row, -row[pivot]/reduced[j][pivot], reduced[j])
		}
		pivot, reach := -1, 4*(all.High[k]-all.Low[k]) // a slab that cuts off less is not worth it
		for i, entry := range row {
			if size := math.Abs(entry) * (r.high[i] - r.low[i]); size > reach && math.Abs(entry) > 1e-6*math.Abs(normal[i]) {
				pivot, reach = i, size
			}
		}
		if pivot >= 0 {
			r.slabs.Add(normal, all.Low[k], all.High[k])
			r.pivots, reduced = append(r.pivots, pivot), append(reduced, row)
		}
	}
	if len(r.pivots) > 0 {
		square := matrix.Zeros(len(r.pivots), len(r.pivots))
		for k, normal := range r.slabs.Normals {
			for j, pivot := range r.pivots {
				square[k][j] = normal[pivot]
			}
		}
		r.inverse = matrix.Inverse(square)
	}
	return r
}

// modeSlabs bounds the real and imaginary parts of each unstable mode, by the sum in lq.System.Overload.
func modeSlabs(s *lq.System, low, high []float64) (slabs lq.Rows) {
	for _, mode := range s.Unstable {
		reach := 0.0
		for j, effect := range mode.OnInput {
			if effect != 0 {
				reach += 1.001 * cmplx.Abs(effect) * max(-low[j], high[j]) / (cmplx.Abs(mode.Value) - 1)
			}
		}
		for _, part := range invariant.Parts(mode) {
			slabs.Add(part, -reach, reach)
		}
	}
	return slabs
}

// draw fills x, and reports whether it is in the box. If not, it is put on the box.
func (r *region) draw(x []float64, random *rand.Rand) (inside bool) {
	for i, low := range r.low {
		x[i] = low + random.Float64()*(r.high[i]-low)
	}
	if r.inverse == nil {
		return true
	}
	misses := make([]float64, len(r.pivots))
	for k, normal := range r.slabs.Normals {
		misses[k] = r.slabs.Low[k] + random.Float64()*(r.slabs.High[k]-r.slabs.Low[k]) - vec.Dot(normal, x)
	}
	inside = true
	for j, i := range r.pivots {
		wanted := x[i] + vec.Dot(r.inverse[j], misses)
		x[i] = min(max(wanted, r.low[i]), r.high[i])
		inside = inside && x[i] == wanted
	}
	return inside
}
