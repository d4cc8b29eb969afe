package train

import (
	"math"
	"slices"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/parallel"
	"pwq/model/internal/plant"
)

// loss is the weighted sum of squared relative errors of value and gradient,
//
//	Σ valueWeight·(h − h*)² + gradientWeight·‖∇h − ∇h*‖².
//
// A sample's term is bent into a logarithm above a size, since J* has kinks that no network can follow.
// The fence and the descents add their own squares.
//
// It is written in coordinates y = Tx in which the plain norm of a gradient is the one that matters: half
// its effect along the data, half its effect on the move. A unit is its row [w b], with the weight r
// folded in, and the parameters are the units one after another. With many states, y has only the directions
// in which h changes.
type loss struct {
	plant       *plant.Plant
	known       lq.Network  // a part of h that is not fitted
	width       int         // the length of y, plus 1
	to, from    [][]float64 // T, and what takes a gradient in x to one in y
	whole       [][]float64 // from, with every direction
	samples     []sample
	totalWeight float64
	floor       float64 // under the cost that errors are shares of: next to a limit, a target has tiny costs that are not x'Px
	outlier     float64 // the size of a sample's term at which it counts half
	descents    []descent
	fence       fence
	fits        [2][]fit
	damping     []float64 // of Levenberg–Marquardt, for each unit, kept from one call to the next
}

type sample struct {
	point                       []float64 // [y 1]
	excess                      float64
	gradient                    []float64
	valueWeight, gradientWeight float64
}

func newLoss(p *plant.Plant, labels []label, known lq.Network) *loss {
	s := p.System
	states, m := s.Sizes()
	n := states + s.Parameters()
	spread, typical := matrix.Zeros(n, n), 0.0
	var values []float64
	for _, l := range labels {
		value := matrix.Quadratic(s.P, l.x) + l.excess
		values = append(values, value)
		fitted, _ := l.without(known)
		typical += (matrix.Quadratic(s.P, l.x) + fitted) / float64(len(labels))
		if value > 0 {
			for i, entry := range l.x[:states] {
				vec.AddScaled(spread[i], entry/value, l.x[:states])
			}
		}
	}
	// θ does not shrink with the cost, so its spread is taken beside a typical one.
	for i := states; i < n; i++ {
		for _, l := range labels {
			spread[i][i] += (l.x[i]*l.x[i] + 1e-4) / typical
		}
	}
	B := slices.Concat(s.B, matrix.Zeros(n-states, m))
	onMove := matrix.Mul(B, matrix.Solve(s.H, matrix.T(B)))
	metric := matrix.Zeros(n, n)
	for _, part := range [][][]float64{spread, onMove} {
		sizes := []float64{0}
		for _, l := range labels {
			if l.excess > 0 {
				sizes = append(sizes, matrix.Quadratic(part, l.fullGradient(p))/(matrix.Quadratic(s.P, l.x)+l.excess))
			}
		}
		slices.Sort(sizes)
		if median := sizes[len(sizes)/2]; median > 1e-100 {
			metric = matrix.Add(metric, matrix.Scale(0.5/median, part))
		}
	}
	f := &loss{plant: p, known: known, outlier: 0.05, width: n + 1, to: matrix.Power(metric, -0.5, 1e-8), from: matrix.Power(metric, 0.5, 1e-8)}
	if n > states {
		slices.Sort(values)
		f.floor = min(1e-3*typical, 1e-2*values[len(values)/2]) // a few huge penalties can make up the mean
	}
	f.whole = f.from
	f.add(labels)
	if active := activeDirections(f.samples, n); active != nil {
		f.to, f.from, f.width = matrix.Mul(active, f.to), matrix.Mul(active, f.from), len(active)+1
		f.samples, f.totalWeight = nil, 0
		f.add(labels)
	}
	return f
}

func (f *loss) add(labels []label) {
	for _, l := range labels {
		value := matrix.Quadratic(f.plant.System.P, l.x) + l.excess + f.floor
		if !(value > 1e-100) {
			continue
		}
		full := matrix.Apply(f.whole, l.fullGradient(f.plant))
		steepness := vec.Dot(full, full) / value
		// ∇J* grows without bound at the edge of an unstable plant's recoverable set, where a faithful fit would
		// use up every unit.
		weight := l.weight / (1 + steepness/1000)
		excess, gradient := l.without(f.known)
		s := sample{point: append(matrix.Apply(f.to, l.x), 1), excess: excess, valueWeight: weight / (value * value)}
		s.gradient = make([]float64, f.width-1)
		if l.gradient != nil {
			s.gradient, s.gradientWeight = matrix.Apply(f.from, gradient), 2*weight/(value*(1+steepness))
		}
		f.samples, f.totalWeight = append(f.samples, s), f.totalWeight+l.weight
	}
}

func (f *loss) units(parameters []float64) [][]float64 {
	return slices.Collect(slices.Chunk(parameters, f.width))
}

// network returns the units as a function of x.
func (f *loss) network(parameters []float64) (network lq.Network) {
	back := matrix.T(f.to)
	for _, unit := range f.units(parameters) {
		network.W, network.B = append(network.W, matrix.Apply(back, unit[:f.width-1])), append(network.B, unit[f.width-1])
	}
	return network
}

// unit returns max(0, w·x + b)² as a function of y.
func (f *loss) unit(w []float64, b float64) []float64 { return append(matrix.Apply(f.from, w), b) }

// fit is the state of a network at one sample.
type fit struct {
	active        []int32
	levels        []float64 // of the active units
	valueError    float64
	gradientError []float64

	valueWeight, gradientWeight float64 // the sample's, less where it is an outlier
}

// scratch returns one of two sets of fits, whose memory lasts from call to call.
func (f *loss) scratch(which int) []fit {
	f.fits[which] = append(f.fits[which], make([]fit, len(f.samples)-len(f.fits[which]))...)
	return f.fits[which]
}

// chunks is the fixed number of parts in which the samples are summed, whatever the number of threads.
const chunks = 16

// evaluate returns the loss. It overwrites the fits, one for each sample.
func (f *loss) evaluate(parameters []float64, fits []fit) (total float64) {
	units, n := f.units(parameters), f.width-1
	layer := vec.NewAffine(units, f.width, nil)
	var sums [chunks]float64
	parallel.Each(chunks, func(chunk int) {
		levels, sum := layer.Output(), 0.0
		for k := chunk * len(fits) / chunks; k < (chunk+1)*len(fits)/chunks; k++ {
			s, at := &f.samples[k], &fits[k]
			at.active, at.levels, at.valueError, at.gradientError = at.active[:0], at.levels[:0], -s.excess, at.gradientError[:0]
			for _, target := range s.gradient {
				at.gradientError = append(at.gradientError, -target)
			}
			layer.Apply(levels, s.point)
			for i, level := range levels {
				if level > 0 {
					at.active, at.levels = append(at.active, int32(i)), append(at.levels, level)
					at.valueError += level * level
					vec.AddScaled(at.gradientError, 2*level, units[i][:n])
				}
			}
			square := s.valueWeight*at.valueError*at.valueError + s.gradientWeight*vec.Dot(at.gradientError, at.gradientError)
			sum += f.outlier * math.Log1p(square/f.outlier)
			at.valueWeight, at.gradientWeight = s.valueWeight/(1+square/f.outlier), s.gradientWeight/(1+square/f.outlier)
		}
		for k := chunk * len(f.descents) / chunks; k < (chunk+1)*len(f.descents)/chunks; k++ {
			shortfall := f.descents[k].shortfall(&layer, levels)
			sum += shortfall * shortfall
		}
		sums[chunk] = sum
	})
	f.eachLeak(units, func(_ int, _ []float64, leak, _ float64) { total += leak * leak })
	for _, sum := range sums {
		total += sum
	}
	return total
}

// slope returns half the loss's gradient in the parameters.
func (f *loss) slope(parameters []float64, fits []fit) []float64 {
	units, n := f.units(parameters), f.width-1
	parts := matrix.Zeros(chunks, len(parameters))
	parallel.Each(chunks, func(chunk int) {
		for k := chunk * len(fits) / chunks; k < (chunk+1)*len(fits)/chunks; k++ {
			s, at := &f.samples[k], &fits[k]
			for a, i := range at.active {
				level, part := at.levels[a], parts[chunk][int(i)*f.width:]
				vec.AddScaled(part, 2*(at.valueWeight*at.valueError*level+at.gradientWeight*vec.Dot(units[i][:n], at.gradientError)), s.point)
				vec.AddScaled(part, 2*at.gradientWeight*level, at.gradientError)
			}
		}
	})
	f.eachLeak(units, func(i int, point []float64, leak, scale float64) {
		vec.AddScaled(parts[0][i*f.width:], leak*scale, point)
	})
	f.eachShortfall(parameters, func(shortfall float64, derivative []float64) {
		vec.AddScaled(parts[0], shortfall, derivative)
	})
	for _, part := range parts[1:] {
		vec.AddScaled(parts[0], 1, part)
	}
	return parts[0]
}
