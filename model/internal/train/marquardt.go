package train

import (
	"context"
	"math"

	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/parallel"
)

// maxDense is the most parameters for which normal equations are affordable.
const maxDense = 1000

// minimise improves the parameters in place, with about the work of a number of Levenberg–Marquardt
// steps, and returns the loss.
func (f *loss) minimise(ctx context.Context, parameters []float64, steps int) float64 {
	if len(parameters) > maxDense {
		return f.quasiNewton(ctx, parameters, 12*steps)
	}
	fits, trialFits := f.scratch(0), f.scratch(1)
	value, size := f.evaluate(parameters, fits), len(parameters)
	normal, factor, trial := matrix.Zeros(size, size), matrix.Zeros(size, size), make([]float64, size)
	for len(f.damping) < size/f.width {
		f.damping = append(f.damping, 1e-3)
	}
	damping, slow := f.damping[:size/f.width], 0
	for step := 0; step < steps && slow < 3 && value > 1e-20*f.totalWeight && ctx.Err() == nil; step++ {
		f.normalEquations(parameters, fits, normal)
		f.eachShortfall(parameters, func(_ float64, derivative []float64) {
			for i, factor := range derivative {
				if factor != 0 {
					vec.AddScaled(normal[i], factor, derivative[:i+1])
				}
			}
		})
		f.eachLeak(f.units(parameters), func(i int, point []float64, _, scale float64) {
			for a, entry := range point {
				vec.AddScaled(normal[i*f.width+a][i*f.width:], scale*scale*entry, point)
			}
		})
		slope := f.slope(parameters, fits)
		before := value
		for range 8 {
			copy(trial, slope)
			solveDamped(normal, f.added(normal, damping), factor, trial)
			for i, change := range trial {
				trial[i] = parameters[i] - change
			}
			if next := f.evaluate(trial, trialFits); next < value {
				copy(parameters, trial)
				value, fits, trialFits = next, trialFits, fits
				for i := range damping {
					damping[i] = max(damping[i]/4, 1e-10)
				}
				break
			}
			f.blame(parameters, trial, slope, fits, trialFits, damping)
		}
		if slow++; value < 0.995*before {
			slow = 0
		}
	}
	return value
}

// normalEquations fills the lower triangle of J'J without forming the Jacobian J.
//
// With p = [y 1] and levels sᵢ = θᵢ·p, the value's error has the derivative 2sᵢp in unit i, and the
// gradient's has 2(wᵢp' + sᵢ[I 0]). The block of two units therefore needs only two sums over the samples
// at which both are active: V = Σ valueWeight·sᵢsⱼ·pp' and G = Σ gradientWeight·pp'. It is
//
//	4(V + (wᵢ·wⱼ)G + Gθⱼwᵢ' + wⱼθᵢ'G + (θᵢ'Gθⱼ)[I 0; 0 0]).
func (f *loss) normalEquations(parameters []float64, fits []fit, normal [][]float64) {
	units, width := f.units(parameters), f.width
	n, packed := width-1, vec.Pad(width*(width+1)/2)
	type place struct{ sample, position int32 }
	places := make([][]place, len(units))
	// The matrix only shapes the step, whose direction comes from all samples, so a part of them will do.
	stride := max(len(fits)/(2000+40*len(units)), 1)
	outers := matrix.Zeros(len(fits)/stride+1, packed)
	for k := 0; k < len(fits); k += stride {
		for position, i := range fits[k].active {
			places[i] = append(places[i], place{int32(k), int32(position)})
		}
		point, row := f.samples[k].point, outers[k/stride]
		for a, entry := range point {
			vec.AddScaled(row[a*(a+1)/2:], float64(stride)*entry, point[:a+1])
		}
	}
	parallel.Each(len(units), func(task int) {
		i := len(units) - 1 - task
		onValue, onGradient := matrix.Zeros(i+1, packed), matrix.Zeros(i+1, packed)
		for _, where := range places[i] {
			at := &fits[where.sample]
			outer := outers[int(where.sample)/stride]
			weight := at.valueWeight * at.levels[where.position]
			for position, j := range at.active[:where.position+1] {
				vec.AddScaled(onValue[j], weight*at.levels[position], outer)
				vec.AddScaled(onGradient[j], at.gradientWeight, outer)
			}
		}
		entry := func(a, b int) int { return max(a, b)*(max(a, b)+1)/2 + min(a, b) }
		byI, byJ := make([]float64, width), make([]float64, width)
		for j, other := range units[:i+1] {
			clear(byI)
			clear(byJ)
			for a := range width {
				for b := range width {
					byI[a] += onGradient[j][entry(a, b)] * units[i][b]
					byJ[a] += onGradient[j][entry(a, b)] * other[b]
				}
			}
			aligned, both := vec.Dot(units[i][:n], other), vec.Dot(byI, other)
			for a := range width {
				for b := range width {
					sum := onValue[j][entry(a, b)] + aligned*onGradient[j][entry(a, b)]
					if b < n {
						sum += byJ[a] * units[i][b]
					}
					if a < n {
						sum += other[a] * byI[b]
					}
					if a == b && a < n {
						sum += both
					}
					normal[i*width+a][j*width+b] = 4 * sum
				}
			}
		}
	})
}

// blame raises the damping after a step that failed. The loss has a kink wherever a unit's edge crosses a
// sample, and one unit caught at kinks would hold all the others still. So each unit has its own damping,
// which rises most where the crossings cost more than the unit's step promised.
func (f *loss) blame(parameters, trial, slope []float64, fits, trialFits []fit, damping []float64) {
	units, moved := f.units(parameters), f.units(trial)
	crossingCost, state := make([]float64, len(units)), make([]int, len(units))
	for k := range fits {
		at := &fits[k]
		for _, i := range at.active {
			state[i]++
		}
		for _, i := range trialFits[k].active {
			state[i]--
		}
		for _, active := range [2][]int32{at.active, trialFits[k].active} {
			for _, i := range active {
				if state[i] != 0 {
					w, level := units[i][:f.width-1], vec.Dot(moved[i], f.samples[k].point)
					crossingCost[i] += at.gradientWeight * (4*math.Abs(level)*vec.Dot(w, at.gradientError) + 4*level*level*vec.Dot(w, w))
					state[i] = 0
				}
			}
		}
	}
	for i, unit := range units {
		promised := 2 * (vec.Dot(unit, slope[i*f.width:]) - vec.Dot(moved[i], slope[i*f.width:]))
		if crossingCost[i] > math.Abs(promised)/2 {
			damping[i] *= 10
		}
		damping[i] = min(3*damping[i], 1e4)
	}
}

// added returns what damping adds to N's diagonal: a share of each entry and of a little of the mean over
// the units, so that a unit which few samples see cannot run off.
func (f *loss) added(N [][]float64, damping []float64) []float64 {
	mean, added := make([]float64, f.width), make([]float64, len(N))
	for i := range N {
		mean[i%f.width] += N[i][i] / float64(len(damping))
	}
	for i := range N {
		added[i] = damping[i/f.width]*(N[i][i]+1e-3*mean[i%f.width]) + 1e-300
	}
	return added
}

// solveDamped overwrites v with (N + diag(added))⁻¹v. gonum's Cholesky takes several times as long.
func solveDamped(N [][]float64, added []float64, L [][]float64, v []float64) {
	const block = 64
	fill := func(i, from, to int) {
		row := L[i]
		for j := from; j < to; j++ {
			row[j] = (N[i][j] - vec.Dot(row[:j], L[j])) / L[j][j]
		}
	}
	for first := 0; first < len(N); first += block {
		last := min(first+block, len(N))
		for i := first; i < last; i++ {
			fill(i, first, i)
			L[i][i] = math.Sqrt(max(N[i][i]+added[i]-vec.Dot(L[i][:i], L[i]), added[i]))
		}
		parallel.Each((len(N)-last+block-1)/block, func(task int) {
			for i := last + task*block; i < min(last+(task+1)*block, len(N)); i++ {
				fill(i, first, last)
			}
		})
	}
	for i := range v {
		v[i] = (v[i] - vec.Dot(v[:i], L[i])) / L[i][i]
	}
	for i := len(v) - 1; i >= 0; i-- {
		v[i] /= L[i][i]
		vec.AddScaled(v, -v[i], L[i][:i])
	}
}
