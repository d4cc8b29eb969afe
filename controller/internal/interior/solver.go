package interior

import (
	"math"

	"pwq/controller/vec"
)

// Side is one finite bound of a row: Sign·y ≤ Bound, which is above 0. At the first stage it is First.
type Side struct {
	Row                int
	Sign, First, Bound float64
	Size, Span         float64 // the scales of its tolerance and of its slack
	Softness           float64 // 0 for a hard side
	// Contestable is true for a hard side that may conflict with others. It is given a Trace of softness,
	// since at the edge of the recoverable set the feasible plans have no interior.
	Contestable bool
}

// At returns the bound at a stage.
func (s *Side) At(stage int) float64 {
	if stage == 0 {
		return s.First
	}
	return s.Bound
}

// index returns 0 for an upper side and 1 for a lower.
func (s *Side) index() int { return int(math.Float64bits(s.Sign) >> 63) }

// Outcome says where a Step has got to.
type Outcome int

// The outcomes of Step.
const (
	Going Outcome = iota
	Converged
	Infeasible // the multipliers show that any plan would cost a million times the present one
	Stalled
)

// Solver is the workspace of one goroutine.
type Solver struct {
	// The caller sets these before a start. A contestable side gives way by Trace times its size, where its
	// multiplier times its size is the whole cost.
	Sides []Side
	Trace float64

	Horizon    int
	Iterations int // since the start
	Cost, Gap  float64
	Scale      float64   // a cost that the optimum is likely to reach
	Conflict   Conflict  // the last that a Step has found
	End        []float64 // the state after the last stage

	recursion
	values, steps  []float64 // of the outputs, for each stage
	groups         []group
	limits         []limits
	costate, point []float64 // [outputs x⁺] and [x z]
	goal, missing  []float64 // the first state, and how far the iterate's own is from it
	remaining      float64   // the share of the start's residuals that is left
	course         course
}

// NewSolver reserves the workspace for plans of up to the given length.
func (p *Problem) NewSolver(horizon int) Solver {
	return Solver{
		Sides: make([]Side, 0, 2*p.rows), End: make([]float64, p.states), recursion: p.newRecursion(horizon),
		values: make([]float64, horizon*p.outputs), steps: make([]float64, horizon*p.outputs),
		groups: make([]group, horizon*p.outputs/4), limits: make([]limits, p.outputs/4),
		costate: p.closedForward.Output(), point: p.closedBackward.Output(),
		Conflict: Conflict{normal: make([]float64, p.states), prices: make([]float64, 2*p.rows)},
		goal:     make([]float64, p.states), missing: make([]float64, p.states),
	}
}

// pair returns a side's pairs at a stage, and its lane.
func (s *Solver) pair(k int, side *Side) (*pairs, int) {
	return &s.groups[(k*s.outputs+side.Row)/4][side.index()], side.Row % 4
}

// Offsets returns z at a stage.
func (s *Solver) Offsets(k int) []float64 { return s.values[k*s.outputs+s.rows:][:s.inputs] }

// Multiplier returns that of a side at a stage, and whether the side binds there.
func (s *Solver) Multiplier(k int, side *Side) (multiplier float64, binds bool) {
	p, i := s.pair(k, side)
	return p.multiplier[i], p.slack[i] < 1e-5*side.Span
}

// Step takes one iteration. It is Converged once the iterate is Within the accuracy. It looks for a
// Conflict only where the problem is contested.
func (s *Solver) Step(accuracy float64, contested bool) Outcome {
	s.Iterations++
	s.factorise(s.Horizon)
	s.solve(s.steps, s.missing, s.Horizon)
	fall, second := s.complete(0)
	length := 1 / max(1, -fall)
	share := max(1-length+length*length*second/s.Gap, 0) // of the gap that the predictor would leave

	aimed := max(share*share*share*s.Gap, 0.1*accuracy*s.Cost*min(1, share))
	s.aim(aimed / float64(s.Horizon*len(s.Sides)))
	end := s.solve(s.steps, s.missing, s.Horizon)
	fall, bend := s.complete(1)
	length = min(1, max(0.99, 1-max(share, 1e-4))/math.Abs(fall))
	// The gap is a parabola along the step. Going far past its lowest point can make the iterations cycle.
	if slope := s.Gap + second - aimed; s.remaining < 1e-2 && slope > 0 && bend > 0 {
		length = min(length, 0.7*slope/bend)
	}
	if broken := bend * length; broken-broken != 0 {
		return Stalled // rounding has spoilt the factors, but not yet the iterate
	}
	vec.AddScaled(s.End, length, end)
	for i := range s.missing {
		s.missing[i] *= 1 - length
	}
	s.remaining *= 1 - length

	switch s.measure(length); {
	case !(s.Gap+s.Cost < math.Inf(1)):
		return Stalled
	case s.Within(accuracy):
		return Converged
	case contested && length < 0.5 && s.remaining > 1e-9 && s.contradicts():
		return Infeasible
	}
	return Going
}

// measure goes some length along the step, and prepares the next.
func (s *Solver) measure(length float64) {
	for i := range s.Sides {
		if side := &s.Sides[i]; side.Contestable {
			*s.softness(side) = s.Trace * side.Size * side.Size / max(s.Scale, s.Cost)
		}
	}
	s.Cost, s.Gap = s.linearise(length)
	s.Cost /= 2
}

// Within reports whether the duality gap is below a share of the cost, and the residuals have fallen as far.
func (s *Solver) Within(share float64) bool { return s.Gap <= share*s.Cost && s.remaining <= share }
