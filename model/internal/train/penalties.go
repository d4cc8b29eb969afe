package train

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// A soft limit with a large weight gives J* steep walls, which a fit rounds off, and its loop then brakes too late. But
// much of those walls is known. The signal at step k is linear in the state and the inputs up to then, and each of
// those inputs is bounded by its own limit, or by the last input and its rate. Putting in the bounds gives a linear
// function that the signal cannot stay below, so its excess over the limit, squared, is a penalty that no plan avoids.
// That is a unit. Each step and each side of each limit has a penalty of its own, so these units add up to no more than
// J* − x'Px, and only the rest is fitted.
const (
	foresight  = 64   // steps
	mostKnown  = 128  // units
	leastPart  = 1e-5 // of the labels' cost, on average, for which a unit is worth its time
	leastTotal = 0.01 // and below which all of them together are left to the fit
)

// unavoidable returns up to so many of those units, the ones that account for most of the labels' cost.
func unavoidable(s *lq.System, labels []label, most int) (network lq.Network) {
	type rated struct {
		unit []float64
		part float64
	}
	f := newForecast(s, labels)
	var all []rated
	total := 0.0
	for row := f.limits.Hard; row < len(f.limits.Low); row++ {
		onState := f.limits.Normals[row][:len(s.A)]
		effects := [][]float64{f.limits.Normals[row][len(s.A):]} // of the input 0, 1, 2, … steps before
		for range foresight {
			for _, side := range []float64{-1, 1} {
				if unit, part := f.best(row, side, onState, effects); part > leastPart {
					all, total = append(all, rated{unit, part}), total+part
				}
			}
			effects = append(effects, matrix.Apply(matrix.T(s.B), onState))
			onState = matrix.Apply(matrix.T(s.A), onState)
		}
	}
	if total < leastTotal {
		return network
	}
	slices.SortStableFunc(all, func(a, b rated) int { return cmp.Compare(b.part, a.part) })
	for _, r := range all[:min(len(all), most)] {
		last := len(r.unit) - 1
		network.W, network.B = append(network.W, r.unit[:last:last]), append(network.B, r.unit[last])
	}
	return network
}

// forecast writes bounds as functions of a point [z θ 1].
type forecast struct {
	system *lq.System
	limits lq.Limits
	points [][]float64 // of some labels
	values []float64   // their J*
}

func newForecast(s *lq.System, labels []label) *forecast {
	f := &forecast{system: s, limits: s.Limits()}
	for k := 0; k < len(labels); k += len(labels)/2000 + 1 {
		if l := labels[k]; l.excess > 0 {
			f.points, f.values = append(f.points, append(slices.Clone(l.x), 1)), append(f.values, matrix.Quadratic(s.P, l.x)+l.excess)
		}
	}
	return f
}

// bound returns a limit's lower bound for the side −1, and its upper one for +1; nil where there is none.
func (f *forecast) bound(row int, side float64) []float64 {
	nominal := f.limits.High[row]
	if side < 0 {
		nominal = f.limits.Low[row]
	}
	if math.IsInf(nominal, 0) {
		return nil
	}
	bound := make([]float64, len(f.system.A))
	if f.system.Parameters() > 0 {
		bound = append(bound, matrix.Multiple(-1, f.system.Shifts[row])...)
	}
	return append(bound, nominal)
}

// reach returns the bounds on one side of an input at a step: its own limit, and where its rate can take it.
func (f *forecast) reach(input, step int, side float64) (bounds [][]float64) {
	n, m := f.system.Sizes()
	if own := f.bound(input, side); own != nil {
		bounds = append(bounds, own)
	}
	if f.limits.Boxed > m {
		if rate := f.bound(m+input, side); rate != nil {
			floats.Scale(float64(step+1), rate)
			rate[n-m+input]++
			bounds = append(bounds, rate)
		}
	}
	return bounds
}

// best returns the unit of one side of a soft limit, at the step that has the given effects, with its part of the
// labels' cost. Which bounds are the tighter depends on the point, so it moves on to where the last unit was highest.
func (f *forecast) best(row int, side float64, onState []float64, effects [][]float64) (best []float64, most float64) {
	const tries = 6
	limit := f.bound(row, side)
	if limit == nil || len(f.points) == 0 {
		return nil, 0
	}
	// tightAt returns the unit that is tightest at a point; nil where some input can do anything.
	tightAt := func(point []float64) []float64 {
		unit := matrix.Multiple(-side, limit)
		vec.AddScaled(unit, side, onState)
		for age, effect := range effects {
			for input, gain := range effect {
				if gain *= side; gain == 0 {
					continue
				}
				bounds := f.reach(input, len(effects)-1-age, -math.Copysign(1, gain))
				if bounds == nil {
					return nil
				}
				vec.AddScaled(unit, gain, slices.MaxFunc(bounds, func(a, b []float64) int { return cmp.Compare(gain*vec.Dot(a, point), gain*vec.Dot(b, point)) }))
			}
		}
		return unit
	}
	point := f.points[0]
	for range tries {
		unit := tightAt(point)
		if unit == nil {
			break
		}
		part, highest := 0.0, math.Inf(-1)
		for k, other := range f.points {
			level := vec.Dot(unit, other)
			if level > 0 {
				part += level * level / f.values[k] / float64(len(f.points))
			}
			if level > highest {
				highest, point = level, other
			}
		}
		if best != nil && part <= most {
			break
		}
		best, most = unit, part
	}
	return best, most
}

// without returns a label's excess and gradient, less those of a network.
func (l *label) without(network lq.Network) (excess float64, gradient []float64) {
	excess, gradient = l.excess, slices.Clone(l.gradient)
	for i, w := range network.W {
		if level := vec.Dot(w, l.x) + network.B[i]; level > 0 {
			excess -= level * level
			if gradient != nil {
				vec.AddScaled(gradient, -2*level, w)
			}
		}
	}
	return max(excess, 0), gradient
}
