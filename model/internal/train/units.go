package train

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/parallel"
)

// tangent returns the unit that has the given value and gradient at a point, or nil if its b is not negative.
func tangent(point []float64, value float64, gradient []float64) []float64 {
	if !(value > 0) {
		return nil
	}
	level, n := math.Sqrt(value), len(gradient)
	unit := make([]float64, n+1)
	vec.AddScaled(unit, 1/(2*level), gradient)
	if unit[n] = level - vec.Dot(unit[:n], point); !(unit[n] < 0) {
		return nil
	}
	return unit
}

// proposals returns units worth trying: the facets of O∞, behind which J* first leaves x'Px; and, at samples
// drawn by their share of the loss, the tangents of √h*, which is convex, and of the root of the fit's residual.
func (f *loss) proposals(fits []fit, count int, random *rand.Rand) (units [][]float64) {
	cumulative, total := make([]float64, len(fits)), 0.0
	for k, at := range fits {
		if s := &f.samples[k]; s.excess > 0 {
			total += math.Sqrt(at.valueWeight*at.valueError*at.valueError + at.gradientWeight*vec.Dot(at.gradientError, at.gradientError))
		}
		cumulative[k] = total
	}
	for range count {
		k, _ := slices.BinarySearch(cumulative, random.Float64()*total)
		s, at := &f.samples[k], &fits[k]
		missing := matrix.Multiple(-1, at.gradientError)
		units = append(units, tangent(s.point, s.excess, s.gradient), tangent(s.point, -at.valueError, missing))
	}
	rows := f.plant.SafeRows
	for range min(count, 2*len(rows.Low)) {
		i := int(math.Pow(float64(len(rows.Low)+1), math.Sqrt(random.Float64()))) - 1
		if bound := []float64{rows.Low[i], rows.High[i]}[random.IntN(2)]; !math.IsInf(bound, 0) {
			units = append(units, f.unit(matrix.Multiple(1/bound, rows.Normals[i]), -1))
		}
	}
	return slices.DeleteFunc(units, func(unit []float64) bool { return unit == nil })
}

// gain returns by how much the loss falls if a unit is added with its best weight r, and that weight.
func (f *loss) gain(unit []float64, fits []fit, stride int) (fall, weight float64) {
	w := unit[:f.width-1]
	square, along, size := vec.Dot(w, w), 0.0, 0.0
	for k := 0; k < len(fits); k += stride {
		s := &f.samples[k]
		if level := vec.Dot(unit, s.point); level > 0 {
			at := &fits[k]
			along -= level * (at.valueWeight*level*at.valueError + 2*at.gradientWeight*vec.Dot(w, at.gradientError))
			size += level * level * (at.valueWeight*level*level + 4*at.gradientWeight*square)
		}
	}
	if !(size > 0) {
		return 0, 0
	}
	return along * math.Abs(along) / size, along / size
}

// grow adds units, one at a time, each the proposal that lowers the loss most.
func (f *loss) grow(ctx context.Context, parameters []float64, count int, random *rand.Rand) []float64 {
	parameters = slices.Clone(parameters)
	fits, stride := f.scratch(0), len(f.samples)/4000+1
	for len(parameters) < count*f.width && ctx.Err() == nil {
		// Units already there give up a little, so that a new one can take over what it does better.
		f.evaluate(matrix.Multiple(0.97, parameters), fits)
		batch := max(min(count-len(parameters)/f.width, count/12), 1)
		units := f.proposals(fits, 24+4*batch, random)
		if len(units) == 0 {
			return append(parameters, slices.Repeat(append(make([]float64, f.width-1), -1), count-len(parameters)/f.width)...)
		}
		falls := make([]float64, len(units))
		parallel.Each(len(units), func(i int) { falls[i], _ = f.gain(units[i], fits, stride) })
		for range batch {
			// Gains mostly fall as units are added, so only the leader's needs taking again.
			best, weight := 0, 0.0
			for range 8 {
				best = slices.Index(falls, slices.Max(falls))
				if best < 0 {
					best = 0
				}
				if falls[best], weight = f.gain(units[best], fits, stride); falls[best] >= slices.Max(falls) {
					break
				}
			}
			unit := matrix.Multiple(math.Sqrt(max(0.7*weight, 0.02*math.Abs(weight), 1e-300)), units[best])
			parameters, falls[best] = append(parameters, unit...), math.Inf(-1)
			for k := range fits {
				if level := vec.Dot(unit, f.samples[k].point); level > 0 {
					fits[k].valueError += level * level
					vec.AddScaled(fits[k].gradientError, 2*level, unit[:f.width-1])
				}
			}
		}
	}
	return parameters
}

// prune keeps the given number of units, dropping those that contribute least.
func (f *loss) prune(parameters []float64, count int) []float64 {
	units := f.units(parameters)
	worth := func(unit []float64) (sum float64) {
		square := vec.Dot(unit[:f.width-1], unit)
		for k := range f.samples {
			s := &f.samples[k]
			if level := vec.Dot(unit, s.point); level > 0 {
				sum += level * level * (s.valueWeight*level*level + 4*s.gradientWeight*square)
			}
		}
		return sum
	}
	worths, order := make([]float64, len(units)), make([]int, len(units))
	for i, unit := range units {
		worths[i], order[i] = worth(unit), i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(worths[b], worths[a]) })
	var kept []float64
	for _, i := range order[:count] {
		kept = append(kept, units[i]...)
	}
	return kept
}
