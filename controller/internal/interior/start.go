package interior

import "math"

// Start begins at rest at the origin, which is inside every limit, and lets the iterations carry the first
// state to x. scale is a cost that the optimum is likely to reach.
func (s *Solver) Start(x []float64, horizon int, scale float64) {
	s.begin(x, horizon, scale)
	centre := 10 * scale / float64(horizon)
	for j := range s.Sides {
		side := &s.Sides[j]
		distance := max(side.Bound, side.Span)
		p, i := s.pair(0, side)
		p.slack[i] = distance/2 + math.Sqrt(distance*distance/4+side.Softness*centre)
		p.multiplier[i] = centre / p.slack[i]
	}
	s.repeatFirstStage()
	clear(s.values[:horizon*s.outputs])
	clear(s.End)
	if s.course.stages > 0 {
		s.retrace()
	}
	s.measure(0)
}

// begin takes in the sides, and leaves the first stage with no bound.
func (s *Solver) begin(x []float64, horizon int, scale float64) {
	s.Horizon, s.Iterations, s.Cost, s.Scale, s.remaining = horizon, 0, 0, scale, 1
	copy(s.goal, x)
	copy(s.missing, x)
	ones := lanes{1, 1, 1, 1}
	for g := range s.limits {
		s.groups[g] = group{{slack: ones}, {slack: ones}}
	}
	s.takeSides()
}

func (s *Solver) takeSides() {
	clear(s.steps[:s.Horizon*s.outputs])
	for g := range s.limits {
		s.limits[g] = limits{}
		s.limits[g].sides[0].bound, s.limits[g].sides[1].bound = lanes{1, 1, 1, 1}, lanes{1, 1, 1, 1}
	}
	for z := s.rows; z < s.rows+s.inputs; z++ {
		s.limits[z/4].weight[z%4] = 1
	}
	for _, side := range s.Sides {
		l, i := &s.limits[side.Row/4].sides[side.index()], side.Row%4
		l.sign[i], l.bound[i], l.softness[i] = side.Sign, side.Bound, side.Softness
	}
}

func (s *Solver) repeatFirstStage() {
	for k, width := 1, len(s.limits); k < s.Horizon; k++ {
		copy(s.groups[k*width:], s.groups[:width])
	}
}

// loosen raises the product of a slack and its multiplier to a centre, by the slack as far as some room. From an iterate that hugs its
// bounds, the steps towards another state would be tiny.
func (p *pairs) loosen(i int, centre, room float64) {
	p.slack[i] = max(p.slack[i], min(centre/p.multiplier[i], room))
	p.multiplier[i] = max(p.multiplier[i], centre/p.slack[i])
}

// Resume is Start from a plan for a state near x: its offsets z, and its rows' multipliers with the signs of
// their sides. LQR follows where those end. The plan is first moved inside every limit, the further
// the larger the miss: the distance between the two states, as a share of their size.
func (s *Solver) Resume(x []float64, horizon int, scale, miss float64, from, offsets, multipliers []float64) {
	s.begin(x, horizon, scale)
	s.repeatFirstStage()
	n, m := s.states, s.inputs
	for i, value := range from {
		s.missing[i] -= value
	}
	centre, state := min(max(5*miss, 1e-5), 1)*scale/float64(horizon), s.costate[s.outputs:][:n]
	copy(state, from)
	for k := range horizon {
		known := k*m < len(offsets)
		copyShort(s.point[:n], state)
		if clear(s.point[n:]); known {
			copyShort(s.point[n:][:m], offsets[k*m:])
		}
		s.closedForward.Apply(s.costate, s.point)
		s.leave(k, state)
		copy(s.values[k*s.outputs:], s.costate[:s.outputs])
		for j := range s.Sides {
			side, multiplier := &s.Sides[j], 0.0
			if known {
				multiplier = max(side.Sign*multipliers[k*s.rows+side.Row], 0)
			}
			slack := s.Bound(side, k) - side.Sign*s.costate[side.Row] + side.Softness*multiplier
			p, i := s.pair(k, side)
			p.slack[i], p.multiplier[i] = slack, multiplier
			p.loosen(i, centre, min(max(5*miss, 1e-3), 0.5)*side.Span)
		}
	}
	copy(s.End, state)
	s.measure(0)
}
