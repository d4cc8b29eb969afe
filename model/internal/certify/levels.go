package certify

import (
	"cmp"
	"math"
	"slices"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/exact"
)

// baseLevel returns the largest level of x'Px within which LQR meets no limit and no unit. There the policy
// is LQR and J is x'Px, which falls by exactly the stage cost. This needs no cells, in any dimension.
func (j *job) baseLevel() float64 {
	s := j.plant.System
	rows := s.AllInputRows().Through(matrix.Scale(-1, s.K)).With(j.domain).With(j.unitRows())
	if len(rows.Low) == 0 {
		return math.Inf(1)
	}
	if j.whiten == nil {
		return 0
	}
	level := math.Inf(1)
	for _, side := range matrix.Mul(rows.Sides(), j.whiten) {
		level = min(level, (1-1e-4)/vec.Dot(side, side))
	}
	return level
}

// unitRows returns the states at which every unit is off.
func (j *job) unitRows() (rows lq.Rows) {
	for i, w := range j.network.W {
		rows.Add(w, math.Inf(-1), -j.network.B[i])
	}
	return rows
}

// regionLevel returns a level at or above J on the part of the region within the limits and C.
func (j *job) regionLevel() float64 {
	p := j.plant
	if j.regionCells != nil {
		return j.highest(j.regionCells) * (1 + 1e-6)
	}
	reach := make([]float64, len(p.RegionMin))
	for i := range reach {
		reach[i] = max(-p.RegionMin[i], p.RegionMax[i])
	}
	most := func(row []float64) (sum float64) {
		for i, entry := range row {
			sum += math.Abs(entry) * reach[i]
		}
		return sum
	}
	level := 0.0
	for i, row := range p.System.P {
		level += reach[i] * most(row)
	}
	for i, w := range j.network.W {
		level += math.Pow(max(0, most(w)+j.network.B[i]), 2)
	}
	return level * (1 + 1e-6)
}

// startValues returns J at the sampled starts, rising.
func (j *job) startValues() []float64 {
	values, pr := make([]float64, len(j.starts)), j.probes.First()
	for i, start := range j.starts {
		values[i] = pr.value(start.X)
	}
	slices.Sort(values)
	return values
}

// coverage returns the share of the sampled starts with J ≤ level.
func (j *job) coverage(level float64) float64 {
	values := j.startValues()
	inside, _ := slices.BinarySearch(values, math.Nextafter(level, math.Inf(1)))
	return float64(inside) / float64(max(len(values), 1))
}

// scout samples {J ≤ level} for states at which J does not fall. It returns a level just below the lowest
// that it finds, the least decrease seen below that, and those states, lowest first. It proves nothing.
func (j *job) scout(level float64, samples int) (ceiling, least float64, suspects [][]float64) {
	type finding struct {
		x               []float64
		value, decrease float64
	}
	const walks = 64
	found := make([][]finding, walks)
	j.probes.Each(j.ctx, walks, func(pr *probe, index int) {
		random, p := j.sampler.Random(exact.StreamProof, 1<<19+index), pr.newPoint()
		clear(pr.policy.U)
		worst := finding{decrease: math.Inf(1)}
		for try := range samples / walks {
			// The first half are spread along rays. The rest close in on the worst, and once it fails, lower it.
			if try < samples/walks/2 || worst.x == nil {
				j.onRay(pr, p.x, level, random.NormFloat64, random.Float64)
			} else {
				size := math.Pow(0.01, random.Float64()) * 0.3 * math.Sqrt(vec.Dot(worst.x, worst.x))
				for i := range p.x {
					p.x[i] = worst.x[i] + size*random.NormFloat64()
				}
			}
			if pr.evaluate(p); p.value() > level || j.domain.Gauge(p.x) > 1 {
				continue
			}
			here := finding{p.x, p.value(), pr.decrease(p)}
			if here.decrease < failing && (worst.decrease >= failing || here.value < worst.value) || worst.decrease >= failing && here.decrease < worst.decrease {
				here.x = slices.Clone(p.x)
				worst, found[index] = here, append(found[index], here)
			}
		}
	})
	ceiling, least = level, 1
	var failures []finding
	for _, walk := range found {
		if len(walk) > 0 && walk[len(walk)-1].decrease < failing {
			failures = append(failures, walk[len(walk)-1])
		}
	}
	slices.SortStableFunc(failures, func(a, b finding) int { return cmp.Compare(a.value, b.value) })
	for _, failure := range failures {
		ceiling, suspects = min(ceiling, backOff*failure.value), append(suspects, failure.x)
	}
	for _, f := range slices.Concat(found...) {
		if f.value <= ceiling {
			least = min(least, f.decrease)
		}
	}
	return ceiling, least, suspects
}

// onRay writes a random state of the limits and C with J ≤ level, in the direction of a start or any other.
func (j *job) onRay(pr *probe, x []float64, level float64, normal, uniform func() float64) {
	for i := range x {
		x[i] = normal()
	}
	direction := matrix.Apply(j.whiten, x)
	if len(j.starts) > 0 && uniform() < 0.5 {
		direction = j.starts[int(uniform()*float64(len(j.starts)))].X
	}
	scale := func(t float64) []float64 {
		for i, value := range direction {
			x[i] = t * value
		}
		return x
	}
	near, far := 0.0, min(math.Sqrt(level/pr.policy.Baseline(direction)), 1/j.domain.Gauge(direction))
	for range 10 {
		if middle := (near + far) / 2; pr.value(scale(middle)) <= level {
			near = middle
		} else {
			far = middle
		}
	}
	share := 1.1 * uniform()
	if uniform() < 0.5 { // the edge of O∞, where the first units start, may lie far inside
		share = math.Pow(0.02, share)
	}
	scale(far * min(share, 1-1e-9))
}
