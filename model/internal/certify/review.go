package certify

import (
	"math"
	"slices"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/exact"
)

// Review is a quick look at a network, by sampling, for the trainer. It draws none of the verdict's starts.
type Review struct {
	// Penalty weighs what Certify would hold against the network, on the scale of the relative excess cost.
	Penalty float64
	// Failures are states from which the loop fails, or at which J does not fall.
	Failures [][]float64

	job             *job
	region, ceiling float64
}

// Provable reports whether a proof by cells is likely enough to be worth training for.
func (c *Certifier) Provable() bool { return c.divisible && len(c.plant.RegionMin) <= 4 }

// Review looks at a network.
func (c *Certifier) Review(network lq.Network) Review {
	j := c.newJob(network)
	r := Review{job: j}
	if c.Provable() {
		r.region = j.regionLevel()
		p := proof{level: j.baseLevel()}
		r.ceiling, p.least, r.Failures = j.scout(r.region, 12800)
		// Sampling misses thin failures, which a short run of the proof finds.
		if j.raiseLevel(&p, r.ceiling, 150_000, func(float64) {}) {
			r.ceiling, r.Failures = p.level, append(p.suspects, r.Failures...)
		}
		if r.ceiling >= r.region {
			r.Penalty = 1.5e-3 * (1 - p.least)
			return r
		}
		r.Penalty = 1.5e-3 + 0.02*(1-j.coverage(r.ceiling))
	}
	for _, found := range j.newTester(0).search(c.hard, 32, c.solverEffort/50) {
		r.Failures = append(r.Failures, found.X)
		r.Penalty += 1e-5
	}
	return r
}

// Step is one step of the policy. The proof needs h(To) + Price ≤ h(From) + (1 − α)·Cost.
type Step struct {
	From, To    []float64
	Price, Cost float64 // (u + Kx)'H(u + Kx) and the proof's bound on the stage cost
}

// Steps samples the policy on a set somewhat larger than can be proved now: at the review's failures, and
// along random rays. It is for a Provable problem.
func (r Review) Steps(count, round int) []Step {
	j, level := r.job, r.region
	if values := j.startValues(); r.ceiling < r.region && len(values) > 0 {
		share := j.coverage(r.ceiling)
		level = min(level, 1.3*max(r.ceiling, values[int(min(share+0.4, (1+share)/2)*float64(len(values)-1))]))
	}
	const parts = 32
	steps := make([][]Step, parts)
	j.probes.Each(j.ctx, parts, func(pr *probe, part int) {
		random, p, w := j.sampler.Random(exact.StreamProof, (round+1)<<20+part), pr.newPoint(), pr.policy
		clear(w.U)
		for k := range count / parts {
			if place := k*parts + part; place < min(8*len(r.Failures), count/4) {
				x := r.Failures[place%len(r.Failures)]
				size := 0.02 * float64(place/len(r.Failures)) * math.Sqrt(vec.Dot(x, x))
				for i := range x {
					p.x[i] = x[i] + size*random.NormFloat64()
				}
			} else {
				j.onRay(pr, p.x, level, random.NormFloat64, random.Float64)
			}
			pr.evaluate(p)
			if pr.step(p); !p.bad && p.bound > 0 && p.value() <= level && j.domain.Gauge(p.x) <= 1 {
				to := matrix.Apply(matrix.Beside(j.plant.System.A, j.plant.System.B), w.Point)
				steps[part] = append(steps[part], Step{slices.Clone(p.x), to, p.bound - w.Excess(to), pr.stageCost(p)})
			}
		}
	})
	return slices.Concat(steps...)
}
