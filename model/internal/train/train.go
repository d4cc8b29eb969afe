// Package train fits the network to the optimal cost, and chooses between fits by their closed loops.
//
// Every budget counts samples, steps or arithmetic, never seconds, so a seed fixes the result.
package train

import (
	"context"
	"math/rand/v2"
	"slices"

	"pwq/controller/lq"
	"pwq/controller/vec"
	"pwq/model/internal/certify"
	"pwq/model/internal/exact"
	"pwq/model/internal/plant"
	"pwq/model/problem"
)

type trainer struct {
	sampler   *exact.Sampler
	plant     *plant.Plant
	certifier *certify.Certifier
	effort    float64 // for labelling the first data
	progress  func(stage string, done float64)
	random    *rand.Rand
	units     int // to be fitted, or problem.Auto

	validation, edge    []exact.Start // uniform, and near the edge of the recoverable set
	typicalHorizon      int
	loss                *loss
	quiet               quietZone
	visits, tightenings int     // rounds so far
	judging             float64 // the effort of the closed loops that judge one candidate
	looped              float64 // the effort of the closed loops so far, as a multiple of effort
}

// Train returns the best network found, which has no units if none helps. effort is the budget of the
// exact solver. The result counts only if ctx is not done.
func Train(ctx context.Context, sampler *exact.Sampler, certifier *certify.Certifier, effort float64, progress func(string, float64)) lq.Network {
	t := &trainer{
		sampler: sampler.WithLoads(), plant: sampler.Plant, certifier: certifier, effort: effort, judging: effort / 8, progress: progress,
		random: sampler.Random(exact.StreamUnits, 0), units: sampler.Plant.Problem.Units,
	}
	if t.units == 0 || !t.gather(ctx) {
		return lq.Network{}
	}
	best := t.climb(ctx)
	// With a preview the network serves only while all rows are alike, which is not worth the rest.
	if t.plant.Problem.PreviewSteps() == 0 {
		if best.excess <= PoorExcess || len(best.parameters) <= maxDense { // for a large network, new starts cost more than repairs
			best = t.refine(ctx, best)
		}
		best = t.repair(ctx, best)
		t.tightenings = 0
		best = t.fortify(ctx, t.tighten(ctx, best, 4))
	}
	if ctx.Err() != nil || t.beatenByNone(ctx, best) {
		return lq.Network{}
	}
	return best.network
}

// gather labels the first data. It returns false where no limit binds, so that x'Px is exact.
func (t *trainer) gather(ctx context.Context) bool {
	t.progress("solving for training data", 0)
	n := len(t.plant.RegionMin)
	t.validation = t.sampler.StartsOrInward(ctx, exact.StreamValidation, min(100+50*n, 400), t.effort/4)
	t.edge = t.sampler.EdgeStarts(ctx, exact.StreamValidation, 32, t.effort/8)
	for _, start := range t.validation {
		t.typicalHorizon += start.Horizon
	}
	t.typicalHorizon /= max(len(t.validation), 1)
	t.progress("solving for training data", 0.2)
	samples := min(1500*n, 16000)
	limited := func(l label) bool { return l.excess > 0 }
	var labels []label
	if t.plant.Problem.Sampling == problem.SamplingGrid && t.plant.Plain() {
		labels = t.grid(ctx, samples, t.effort)
	}
	if !slices.ContainsFunc(labels, limited) {
		labels = t.trajectories(ctx, samples, t.effort)
	}
	if !slices.ContainsFunc(labels, limited) && t.certifier.Provable() {
		labels = t.surroundings(ctx, samples/4)
	}
	if !slices.ContainsFunc(labels, limited) || ctx.Err() != nil {
		return false
	}
	most := mostKnown
	if t.units != problem.Auto {
		most = min(most, t.units/2)
	}
	known := t.confine(unavoidable(t.plant.System, labels, most), false)
	if t.units != problem.Auto {
		t.units -= len(known.B)
	}
	t.loss, t.quiet = newLoss(t.plant, labels, known), newQuietZone(t.plant, labels)
	return len(t.loss.samples) > 0
}

// dimension returns the number of states, or of the directions that are fitted if those are fewer.
func (t *trainer) dimension() int { return min(len(t.plant.RegionMin), t.loss.width-1) }

// widths returns the sizes of network to pass through, each half as large again as the last.
func (t *trainer) widths() (widths []int) {
	n, most := t.dimension(), t.units
	if most == problem.Auto {
		most = min(max(16*n, 72), 256)
		if n <= 2 {
			most = 48
		}
	}
	for width := max(most/16&^3, 4); width < most; width = (width*3/2 + 3) &^ 3 {
		widths = append(widths, width)
	}
	return append(widths, most)
}

// climb widens the network to the width that the problem asks for, or until more units stop paying for
// their time in a step.
func (t *trainer) climb(ctx context.Context) (best *candidate) {
	var parameters []float64
	widths, chosen, idle := t.widths(), t.units != problem.Auto, 0
	for rung, width := range widths {
		t.progress("fitting the network", float64(rung)/float64(len(widths)))
		parameters = t.loss.grow(ctx, parameters, width, t.random)
		t.fit(ctx, parameters, 12)
		if last := rung == len(widths)-1; !last && (chosen || width < t.dimension()) {
			continue
		}
		c := t.judge(ctx, parameters)
		if c.excess > fairExcess && t.certifier.Provable() && width > 16 {
			// A few states may hold the cost up, where labels are sparse.
			t.loss.add(t.visited(ctx, c))
			t.fit(ctx, parameters, 12)
			c = t.judge(ctx, parameters)
		}
		c = t.tighten(ctx, c, 1)
		if idle++; best == nil || c.score < best.score {
			best, idle = c, 0
		}
		// One more width may still buy a much better α.
		if best.score < goodEnough && (best.review.Penalty < exactEnough || idle > 0 || !t.certifier.Provable()) {
			break
		}
		if idle >= 2 && best.excess < fairExcess && best.review.Penalty < 0.01 || ctx.Err() != nil {
			break
		}
	}
	return best
}

// fit minimises the loss in stretches, and mends the fence before each.
func (t *trainer) fit(ctx context.Context, parameters []float64, steps int) (value float64) {
	stretch := 2
	if len(parameters) > maxDense {
		stretch = 4
	}
	t.loss.weighFence(parameters)
	t.loss.damping = nil
	for ; steps > 0 && ctx.Err() == nil; steps -= stretch {
		t.mendFence(parameters)
		value = t.loss.minimise(ctx, parameters, stretch)
	}
	return value
}

// refine teaches the network the states that its loop visits or fails from. Beside each refit it tries a
// new start: from the better units, and from none where a fit is cheap.
func (t *trainer) refine(ctx context.Context, best *candidate) *candidate {
	width, rounds, latest := len(best.parameters)/t.loss.width, 4, best
	starts := []int{width * 3 / 4}
	switch size := len(best.parameters); {
	case size <= 150:
		starts = append(starts, 0)
	case size > maxDense:
		rounds = 2
	}
	for round := 1; round <= rounds && best.score > exactEnough && t.looped < maxLooped && ctx.Err() == nil; round++ {
		t.progress("refining the network", float64(round-1)/float64(rounds))
		if round%2 == 1 || best.excess > fairExcess {
			t.loss.add(t.visited(ctx, latest))
		}
		t.loss.add(t.labelStates(ctx, latest.review.Failures, 1, t.effort/5))
		// A loop that is still far from optimal gets more units along with the new data.
		poor := best.excess > fairExcess*3/2
		if poor && t.units == problem.Auto && round > 1 && len(latest.parameters) <= maxDense {
			width = vec.Pad(width * 3 / 2)
		}
		parameters := t.loss.grow(ctx, latest.parameters, width, t.random)
		value := t.fit(ctx, parameters, 10)
		for _, kept := range starts {
			if other, otherValue := t.restart(ctx, t.loss.prune(parameters, kept), width); otherValue < value {
				parameters, value = other, otherValue
			}
		}
		latest = t.judge(ctx, parameters)
		before := best.score
		if c := t.tighten(ctx, latest, 1); c.score < best.score {
			best = c
		}
		// Small networks are cheap to start again, and differ most from start to start.
		if !poor && best.score > 0.93*before && (round >= 2 || len(starts) == 1 && best.excess < fairExcess) {
			break
		}
	}
	return best
}

// restart grows a network from some units back to its width.
func (t *trainer) restart(ctx context.Context, parameters []float64, width int) ([]float64, float64) {
	for _, part := range []int{width / 4, width / 2, width * 3 / 4} {
		if part*t.loss.width > len(parameters) {
			parameters = t.loss.grow(ctx, parameters, part, t.random)
			t.fit(ctx, parameters, 6)
		}
	}
	parameters = t.loss.grow(ctx, parameters, width, t.random)
	return parameters, t.fit(ctx, parameters, 16)
}

// maxLooped is the effort of closed loops after which nothing is refined. Training for the proof, which is seldom within
// reach where plans are that long, stops at a quarter of it.
const maxLooped = 3.0

// maxTightenings caps the rounds of tighten before the last call, and in it.
const maxTightenings = 24

// tighten trains for the proof, where one will be tried and the review expects little of it. It returns
// the best candidate along the way, after a number of rounds without much gain.
func (t *trainer) tighten(ctx context.Context, best *candidate, patience int) *candidate {
	if !t.certifier.Provable() || len(best.parameters) > maxDense {
		return best
	}
	defer func() { t.loss.descents = nil }()
	latest := best
	for idle := 0; idle < patience && best.review.Penalty > goodEnough && t.tightenings < maxTightenings && t.looped < maxLooped/4 && ctx.Err() == nil; idle++ {
		const perRound = 4096
		t.tightenings++
		t.loss.descents = t.loss.descents[max(len(t.loss.descents)-2*perRound, 0):]
		t.loss.addDescents(latest.review.Steps(perRound, t.random.IntN(1<<16)))
		parameters := slices.Clone(latest.parameters)
		t.fit(ctx, parameters, 10)
		latest = t.judge(ctx, parameters)
		if latest.score < 0.9*best.score {
			idle = -1
		}
		if latest.score < best.score {
			best = latest
		}
	}
	return best
}
