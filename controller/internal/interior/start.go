package interior

import "math"

// Start begins at rest at the origin, which is inside every limit, and lets the iterations carry the first
// state to x. scale is a cost that the optimum is likely to reach.
func (s *Solver) Start(x []float64, horizon int, scale float64) {
	s.begin(x, horizon, scale)
	clear(s.values[:horizon*s.outputs])
	centre := Tune[1] * scale / float64(horizon)
	first, _ := s.stage(0)
	for i, side := range s.Sides {
		distance := max(side.Bound, side.Span)
		slack := distance/2 + math.Sqrt(distance*distance/4+side.Softness*centre)
		first[i] = pair{slack: slack, multiplier: centre / slack}
	}
	for k := 1; k < horizon; k++ {
		copy(s.pairs[k*len(first):], first)
	}
	clear(s.End)
	s.linearise()
}

func (s *Solver) begin(x []float64, horizon int, scale float64) {
	s.Horizon, s.Iterations, s.Cost, s.scale, s.remaining = horizon, 0, 0, scale, 1
	copy(s.goal, x)
	copy(s.missing, x)
}

// Resume is Start from a plan for a state near x: its offsets z, and its rows' multipliers with the signs of
// their sides. LQR follows where those end. The plan is first moved a little inside every limit.
func (s *Solver) Resume(x []float64, horizon int, scale float64, from, offsets, multipliers []float64) {
	s.begin(x, horizon, scale)
	n, m := s.states, s.inputs
	for i, value := range from {
		s.missing[i] -= value
	}
	centre := Tune[3] * scale / float64(horizon)
	copy(s.costate, from)
	for k := range horizon {
		known := k*m < len(offsets)
		copyShort(s.point[:n], s.costate)
		if clear(s.point[n:]); known {
			copyShort(s.point[n:][:m], offsets[k*m:])
		}
		s.closedForward.Apply(s.costate, s.point)
		pairs, values := s.stage(k)
		copyShort(values, s.costate[n:])
		for i, side := range s.Sides {
			multiplier := 0.0
			if known {
				multiplier = max(side.Sign*multipliers[k*s.rows+side.Row], 0)
			}
			slack := side.Bound - side.Sign*values[side.Row] + side.Softness*multiplier
			slack = max(slack, min(centre/multiplier, Tune[2]*side.Span))
			pairs[i] = pair{slack: slack, multiplier: max(multiplier, centre/slack)}
		}
	}
	copy(s.End, s.costate)
	s.linearise()
}
