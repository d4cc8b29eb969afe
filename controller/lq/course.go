package lq

import (
	"math"

	"pwq/controller/vec"
)

// Course is the first stages of a plan with a preview. Each stage has a target and bounds of its own, and the last one's hold for
// ever. Without limits the optimum is LQR plus a feedforward, and a plan that adds offsets v to those moves costs Σ v'Hv more.
// So the offsets solve the usual problem from the state 0, with bounds that differ from stage to stage.
type Course struct {
	Stages int
	// Foreseen is true where this is the rest of the last step's course, and the state is where that step's offset was to lead.
	Foreseen bool

	// The unconstrained optimum's first state, less the target whose causes are 0, and the one after the stages, less its own.
	Start, End []float64

	// For each stage, the Limits' signals under that optimum, and their bounds, about the stage's target. A limit on the
	// next state is about the next target. The bounds need not hold 0. All three have room for whole vectors.
	Free, Low, High []float64

	LastLow, LastHigh []float64 // the bounds after the stages, with 0 strictly between them

	// The numbers that each stage's target is linear in, with those of one stage more, and the x'Px of a unit of each.
	Causes, Weights []float64
	Deviate         *vec.Affine // takes causes to minus their target's state
}

// First writes the first state less the target of a stage. It and Start have room for whole vectors.
func (c *Course) First(first []float64, stage int) {
	c.Deviate.ApplyPlus(first, c.Causes[stage*len(c.Weights):], c.Start)
}

// Travel returns an x'Px that stands for how far the target moves.
func (c *Course) Travel() (size float64) {
	causes := c.Causes
	for j, weight := range c.Weights {
		most, start := uint64(0), causes[j]
		for at := uint(j); at < uint(len(causes)); at += uint(len(c.Weights)) {
			most = max(most, math.Float64bits(causes[at]-start)<<1) // sizes are in the order of their bits, which takes no branch
		}
		furthest := math.Float64frombits(most >> 1)
		size += weight * furthest * furthest
	}
	return size
}

// LongestBlock is the most stages of a Course that one product takes.
const LongestBlock = 8
