package interior

//go:generate go -C ../../vec/gen run . -out ../../internal/interior/kernels_amd64.s -stubs ../../internal/interior/kernels_amd64.go -pkg interior interior

// The work on slacks and multipliers, which takes most of an iteration unless it is done four outputs at a
// time. Each function has an AVX2 kernel, which agrees with it to rounding.

type lanes = [4]float64

// pairs is one side of four outputs at one stage:
//
//	sign·y − softness·multiplier + slack = bound + residual.
type pairs struct {
	slack, multiplier         lanes
	residual, inverse         lanes // inverse is 1/(slack + softness·multiplier)
	slackStep, multiplierStep lanes
}

// group is the upper and the lower side.
type group [2]pairs

// limits is what four outputs have at every stage. A side without a bound has the sign 0, the multiplier 0,
// and 1 for its bound and its slack, and so stays as it is.
type limits struct {
	sides  [2]struct{ sign, bound, softness lanes }
	weight lanes // in the cost: 1 for z
}

// linearise goes some length along the step, and there sets the weights, and the slopes of the predictor. It
// returns twice the cost, and the duality gap.
func (s *Solver) linearise(length float64) (cost, gap float64) {
	if accelerated {
		for from, to := 0, 0; from < s.Horizon; from = to {
			if to = s.Horizon; from < max(s.course.stages, 1) {
				to = from + 1
			}
			more, wider := s.lineariseStages(from, to, length)
			cost, gap = cost+more, gap+wider
		}
		return cost, gap
	}
	for first := 0; first < s.Horizon*s.outputs; first += s.outputs {
		for i := range s.rows + s.inputs {
			at := first + i
			s.values[at] += length * s.steps[at]
			s.weights[at] = s.limits[i>>2].weight[i&3]
			s.slopes[at] = s.weights[at] * s.values[at]
			cost += s.slopes[at] * s.values[at]
		}
	}
	for j := range s.Sides {
		side := &s.Sides[j]
		i, softness := side.Row&3, *s.softness(side)
		for at := side.Row; at < s.Horizon*s.outputs; at += s.outputs {
			p := &s.groups[at>>2][side.index()]
			slack, multiplier := p.slack[i]+length*p.slackStep[i], p.multiplier[i]+length*p.multiplierStep[i]
			give, over := softness*multiplier, slack-s.Bound(side, at/s.outputs)+side.Sign*s.values[at]
			p.slack[i], p.multiplier[i], p.residual[i], p.inverse[i] = slack, multiplier, over-give, 1/(slack+give)
			s.weights[at] += multiplier * p.inverse[i]
			s.slopes[at] += multiplier * p.inverse[i] * side.Sign * over
			cost, gap = cost+give*multiplier, gap+slack*multiplier
		}
	}
	return cost, gap
}

// lineariseStages is the kernel, for stages that have the same bounds.
func (s *Solver) lineariseStages(from, to int, length float64) (cost, gap float64) {
	for j := range s.Sides {
		side := &s.Sides[j]
		s.limits[side.Row/4].sides[side.index()].bound[side.Row%4] = s.Bound(side, from)
	}
	at := from * s.outputs
	return lineariseAVX2(&s.groups[at/4][0].slack[0], &s.limits[0].sides[0].sign[0], &s.values[at], &s.steps[at],
		&s.weights[at], &s.slopes[at], to-from, len(s.limits), length, 1)
}

// complete finds the steps of the slacks and multipliers from those of the outputs: the predictor's where
// corrected is 0, and the corrector's where it is 1. It returns the most negative step as a share of its
// variable, and the sum of the products of the steps.
func (s *Solver) complete(corrected float64) (fall, second float64) {
	if accelerated {
		return completeAVX2(&s.groups[0][0].slack[0], &s.limits[0].sides[0].sign[0], &s.steps[0], s.Horizon, len(s.limits), corrected)
	}
	for j := range s.Sides {
		side := &s.Sides[j]
		i, softness := side.Row&3, *s.softness(side)
		for at := side.Row; at < s.Horizon*s.outputs; at += s.outputs {
			p := &s.groups[at>>2][side.index()]
			over, excess := p.residual[i]+side.Sign*s.steps[at], p.slack[i]*p.multiplier[i]+corrected*p.slackStep[i]
			p.multiplierStep[i] = (p.multiplier[i]*over - excess) * p.inverse[i]
			p.slackStep[i] = softness*p.multiplierStep[i] - over
			if p.slackStep[i] < fall*p.slack[i] {
				fall = p.slackStep[i] / p.slack[i]
			}
			if p.multiplierStep[i] < fall*p.multiplier[i] {
				fall = p.multiplierStep[i] / p.multiplier[i]
			}
			second += p.slackStep[i] * p.multiplierStep[i]
		}
	}
	return fall, second
}

// aim turns the predictor's slopes into the corrector's, which aims at the point of the central path where
// every product is the given one. Each slackStep is left holding the correction to its product.
func (s *Solver) aim(centre float64) {
	if accelerated {
		aimAVX2(&s.groups[0][0].slack[0], &s.limits[0].sides[0].sign[0], &s.slopes[0], s.Horizon, len(s.limits), centre)
		return
	}
	for j := range s.Sides {
		side := &s.Sides[j]
		for at, i := side.Row, side.Row&3; at < s.Horizon*s.outputs; at += s.outputs {
			p := &s.groups[at>>2][side.index()]
			p.slackStep[i] = p.slackStep[i]*p.multiplierStep[i] - centre
			s.slopes[at] -= side.Sign * p.slackStep[i] * p.inverse[i]
		}
	}
}

// softness returns where a side's softness in force is kept.
func (s *Solver) softness(side *Side) *float64 {
	return &s.limits[side.Row/4].sides[side.index()].softness[side.Row%4]
}
