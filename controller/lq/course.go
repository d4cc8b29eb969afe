package lq

// Course is the stages of a plan during which the target or the limits still change. Each stage has its own target, and the
// last one's holds for ever. Without limits the optimum is LQR plus a feedforward, and a plan that adds offsets v to those moves
// costs Σ v'Hv more. So the offsets solve the usual problem from the state 0, with bounds that differ from stage to stage.
type Course struct {
	Stages int // in whole blocks

	// The unconstrained optimum's first state and the one after the stages, each less its target.
	First, End []float64
	Size       float64 // an x'Px that stands for the state and for how far the target moves

	// For each stage, the Limits' signals under that optimum, and their bounds, about the stage's target. A limit on the
	// next state is about the next target. The bounds need not hold 0.
	Free, Low, High []float64

	Below, Above, Added []float64 // for the solver; Added has room for a state after those signals
}

// LongestBlock is the most stages of a Course that one product takes.
const LongestBlock = 8
