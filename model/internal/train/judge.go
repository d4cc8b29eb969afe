package train

import (
	"context"
	"slices"

	"pwq/controller/lq"
	"pwq/model/internal/certify"
	"pwq/model/internal/exact"
	"pwq/model/internal/loop"
)

// A candidate's score is its loop's relative excess cost, plus prices on the same scale for a weak
// certificate and for what takes time in a step.
const (
	fallbackPrice = 0.02 // if every step fell back
	unitPrice     = 1e-5

	goodEnough  = 1e-3 // the score at which no more units are tried
	exactEnough = 2e-4 // and no more starts
	fairExcess  = 3e-3 // above this, every width is tried
)

// candidate is a fit with the result of its closed loop.
type candidate struct {
	parameters []float64
	network    lq.Network // sealed
	outcome
	score  float64
	review certify.Review
}

// outcome is how a closed loop did. Its costs are shares above the optimum, and a lost run counts as twice the optimum.
type outcome struct {
	meanExcess float64
	excess     float64 // the larger of that and the excess of the total cost
	fallbacks  float64 // as a share of the steps
}

func (o outcome) loopScore() float64 { return o.excess + fallbackPrice*o.fallbacks }

// judge closes the guarded loop from the validation starts, which training never labels.
func (t *trainer) judge(ctx context.Context, parameters []float64) *candidate {
	return t.judgeWith(ctx, parameters, lq.Network{})
}

func (t *trainer) judgeWith(ctx context.Context, parameters []float64, walls lq.Network) *candidate {
	c := &candidate{parameters: slices.Clone(parameters), network: joined(t.confine(t.loss.network(parameters), true), joined(t.loss.known, walls))}
	// A few starts are enough to dismiss a poor network, whose fallbacks make its loops slow.
	if c.outcome = t.closeLoop(ctx, c.network, t.fewStarts(), nil); c.loopScore() < 0.05 {
		c.outcome = t.closeLoop(ctx, c.network, t.validation, t.edge)
	}
	c.review = t.certifier.Review(c.network)
	// A proof is worth some cost, but not the promise of a loop close to optimal.
	c.score = c.loopScore() + c.review.Penalty + unitPrice*float64(len(c.network.B)-len(t.loss.known.B)) + 3*max(c.excess-fairExcess, 0)
	return c
}

// run closes the guarded loop, and counts the effort, since with long plans that is most of the training.
func (t *trainer) run(ctx context.Context, network lq.Network, starts []exact.Start, effort float64, record bool) []loop.Run {
	runs := loop.Guarded(ctx, t.plant, network, 0, starts, effort, record)
	for _, run := range runs {
		t.looped += run.Effort / t.effort
	}
	return runs
}

func (t *trainer) fewStarts() []exact.Start { return t.validation[:(len(t.validation)+7)/8] }

// closeLoop runs the guarded loop. On an unstable plant the rare starts near the edge can dominate the total cost, so
// they are sampled apart, and count by the share of the region that they stand for.
func (t *trainer) closeLoop(ctx context.Context, network lq.Network, starts, edge []exact.Start) outcome {
	const edgeShare = 0.005
	inner := loop.Summarise(starts, t.run(ctx, network, starts, t.judging, false))
	outer := loop.Summarise(edge, t.run(ctx, network, edge, t.effort/32, false))
	waste := (inner.TotalExcess*inner.MeanValue + edgeShare*outer.TotalExcess*outer.MeanValue) / max(inner.MeanValue+edgeShare*outer.MeanValue, 1e-300)
	lost := float64(inner.Lost) / float64(max(inner.Starts, 1))
	return outcome{inner.MeanExcess + lost, max(inner.MeanExcess, waste) + lost, inner.FallbackShare}
}

// beatenByNone reports whether the loop does better without a network, fallbacks priced in: with none, the guard may
// make it optimal by exact plans alone. Where X̄ makes the loop optimal, a network is still what gives the proof, so a
// difference in the fifth digit counts as a tie.
func (t *trainer) beatenByNone(ctx context.Context, c *candidate) bool {
	const tie = 2e-5
	if c.loopScore() < tie {
		return false
	}
	if t.closeLoop(ctx, lq.Network{}, t.fewStarts(), nil).loopScore() > 20*c.loopScore() {
		return false
	}
	return t.closeLoop(ctx, lq.Network{}, t.validation, t.edge).loopScore()+tie < c.loopScore()
}
