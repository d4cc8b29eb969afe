package train

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/parallel"
	"pwq/model/internal/plant"
	"pwq/model/internal/polytope"
	"pwq/model/internal/riccati"
)

// quietZone is where no unit may be on, because x'Px is exact there.
//
// Up to five states it is all of O∞ near the region. Above that, nearly all of O∞'s reach lies in corners
// that no loop visits, and keeping out of them doubles the excess cost. The zone is then the hull of the
// states through which optimal loops pass in O∞.
type quietZone struct {
	sides  polytope.Sides
	states [][]float64
}

func newQuietZone(p *plant.Plant, labels []label) (zone quietZone) {
	states, n := len(p.System.A), len(labels[0].x)
	if n <= 5 {
		// Under fast sampling O∞ has thousands of nearly equal sides. Leaving some out only widens the zone.
		zone.sides = polytope.Box(n, 2)
		sides := p.SafeRows.Sides()
		for i, side := range sides {
			if i < 200 || i/2%(len(sides)/600+1) == 0 {
				zone.sides = append(zone.sides, side)
			}
		}
	}
	closed := matrix.Identity(n) // θ stays
	for i, row := range riccati.ClosedLoop(p.System.A, p.System.B, p.System.K) {
		copy(closed[i], row)
	}
	for _, l := range labels {
		if l.excess == 0 {
			zone.states = append(zone.states, l.x)
		}
	}
	entries := zone.states
	for range 8 { // after 1, 2, 4, … steps
		zone.states = append(zone.states, matrix.Mul(entries, matrix.T(closed))...)
		closed = matrix.Mul(closed, closed)
	}
	for i := 0; n > states && i < len(entries); i++ { // and at the target itself
		zone.states = append(zone.states, slices.Concat(make([]float64, states), entries[i][states:]))
	}
	return zone
}

// farthest returns the largest w·x over the zone, and where it is.
func (z quietZone) farthest(w []float64) (reach float64, point []float64) {
	if z.sides != nil {
		if reach, point := z.sides.Maximise(w); !math.IsInf(reach, 1) {
			return reach, point
		}
	}
	for _, x := range z.states {
		if value := vec.Dot(w, x); value > reach {
			reach, point = value, x
		}
	}
	return reach, point
}

// confine flattens the units that are steeper than a step can take. Where asked to seal them, it also lowers each b
// until its unit is off throughout the quiet zone.
func (t *trainer) confine(network lq.Network, seal bool) lq.Network {
	steepness := t.plant.Steepness(network)
	parallel.Each(len(network.B), func(i int) {
		if flatter := math.Sqrt(0.9 / steepness[i]); flatter < 1 {
			floats.Scale(flatter, network.W[i])
			network.B[i] *= flatter
		}
		reach := 0.0
		if seal {
			reach, _ = t.quiet.farthest(network.W[i])
		}
		network.B[i] = min(network.B[i], -reach*(1+1e-9), -1e-9*floats.Norm(network.W[i], 2), -math.SmallestNonzeroFloat64)
	})
	return network
}

// fence keeps the units off at the states of the quiet zone where some unit has come nearest to being on.
// Sealing would otherwise undo the fit: where O∞ is long and thin, a unit that is turned a little reaches
// far into it.
type fence struct {
	points [][]float64 // [y 1]
	scales []float64   // for each unit: makes a leak cost more than the change of b that would mend it
}

const maxFencePoints = 400

func (t *trainer) mendFence(parameters []float64) {
	f, network := t.loss, t.loss.network(parameters)
	found := make([][]float64, len(network.B))
	parallel.Each(len(found), func(i int) { _, found[i] = t.quiet.farthest(network.W[i]) })
	for _, x := range found {
		if x != nil {
			point := append(matrix.Apply(f.to, x), 1)
			f.fence.points = append(slices.DeleteFunc(f.fence.points, func(old []float64) bool {
				return floats.Distance(old, point, 2) <= 1e-9*floats.Norm(point[:f.width-1], 2)
			}), point)
		}
	}
	f.fence.points = f.fence.points[max(len(f.fence.points)-maxFencePoints, 0):]
}

// eachLeak visits the fence's points at which a unit is on, with the scaled level and the scale.
func (f *loss) eachLeak(units [][]float64, visit func(unit int, point []float64, leak, scale float64)) {
	for i, scale := range f.fence.scales[:min(len(f.fence.scales), len(units))] {
		for _, point := range f.fence.points {
			if level := vec.Dot(units[i], point); level > 0 {
				visit(i, point, scale*level, scale)
			}
		}
	}
}

// weighFence sets the fence's scales from the loss's curvature in each b.
func (f *loss) weighFence(parameters []float64) {
	fits := f.scratch(0)
	f.evaluate(parameters, fits)
	f.fence.scales = f.fence.scales[:0]
	for unit := range slices.Chunk(f.stiffness(parameters, fits), f.width) {
		f.fence.scales = append(f.fence.scales, 2*math.Sqrt(unit[f.width-1]))
	}
}
