package interior

import (
	"math"

	"pwq/controller/internal/record"
	"pwq/controller/vec"
)

// Conflict is a plane beyond which no plan keeps the hard sides, by Farkas' lemma. Those sides, summed with their
// multipliers, give one row g·z ≤ −margin that every feasible plan satisfies, so that ‖z‖ is at least margin/‖g‖.
// The margin is linear in the first state and in the bounds, so a conflict can serve again at later steps.
type Conflict struct {
	normal []float64 // of the margin, in the first state
	prices []float64 // for each row, the sums of its upper and its lower multipliers
	least  float64   // the margin from which ‖z‖ would be beyond reason; 0 where there is no conflict
}

// Forget leaves no conflict.
func (c *Conflict) Forget() { c.least = 0 }

// Known reports whether there is one.
func (c *Conflict) Known() bool { return c.least > 0 }

// Excludes reports whether a state is beyond the plane, given the rows' bounds.
func (c *Conflict) Excludes(x, low, high []float64) bool {
	if !c.Known() {
		return false
	}
	margin := vec.Dot(c.normal, x)
	for i, price := range c.prices {
		if price > 0 {
			margin -= price * [2]float64{high[i/2], -low[i/2]}[i%2]
		}
	}
	return margin > c.least
}

// Plane returns the normal in the first state, and for each row the sums of its upper and its lower multipliers.
func (c *Conflict) Plane() (normal, prices []float64) { return c.normal, c.prices }

// Record visits the conflict, for a saved state.
func (c *Conflict) Record(r *record.Record) {
	if r.Number(&c.least); r.Measuring() || c.Known() {
		r.Numbers(c.normal)
		r.Numbers(c.prices)
	}
}

// contradicts reports whether the present multipliers show a Conflict, and keeps it if they do.
func (s *Solver) contradicts() bool {
	c, row, state := &s.Conflict, s.costate[:s.outputs], s.costate[s.outputs:][:s.states]
	clear(state)
	clear(c.prices)
	var margin, square float64
	for k := s.Horizon - 1; k >= 0; k-- {
		clear(row)
		if k+1 == s.course.stages {
			margin += vec.Dot(state, s.course.jump)
		}
		for j := range s.Sides {
			if side := &s.Sides[j]; side.Softness == 0 {
				p, i := s.pair(k, side)
				row[side.Row] += side.Sign * p.multiplier[i]
				c.prices[2*side.Row+side.index()] += p.multiplier[i]
				margin -= s.Bound(side, k) * p.multiplier[i]
			}
		}
		s.closedBackward.Apply(s.point, s.costate)
		copyShort(state, s.point)
		for _, entry := range s.point[s.states:][:s.inputs] {
			square += entry * entry
		}
	}
	copy(c.normal, state)
	reached := max(1-s.remaining, 1e-3)
	c.least = max(1e3*math.Sqrt(square)*math.Sqrt(2*max(s.Cost, s.Scale))/reached, math.SmallestNonzeroFloat64)
	if !(margin+vec.Dot(state, s.goal) > c.least) {
		c.Forget()
	}
	return c.Known()
}
