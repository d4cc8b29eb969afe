package interior

import (
	"math"

	"pwq/controller/vec"
)

// Side is one finite bound of a row: Sign·y ≤ Bound, which is above 0.
type Side struct {
	Row         int
	Sign, Bound float64
	Size, Span  float64 // the scales of its tolerance and of its slack
	Softness    float64 // 0 for a hard side
	// Contestable is true for a hard side that may conflict with others. It is given a trace of softness,
	// since at the edge of the recoverable set the feasible plans have no interior.
	Contestable bool
}

// pair is a side at one stage: Sign·y − softness·multiplier + slack = Bound + residual.
type pair struct {
	slack, multiplier         float64
	residual, inverse         float64 // inverse is 1/(slack + softness·multiplier)
	slackStep, multiplierStep float64
}

const pairNumbers = 6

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
	Sides      []Side // set by the caller before a start
	Horizon    int
	Iterations int // since the start
	Cost, Gap  float64
	End        []float64 // the state after the last stage

	recursion
	values, steps []float64 // of the outputs, for each stage
	pairs         []pair
	softness      []float64
	goal, missing []float64 // the first state, and how far the iterate's own is from it
	remaining     float64   // the share of the start's residuals that is left
	scale         float64   // a cost that the optimum is likely to reach
}

// NewSolver reserves the workspace for plans of up to the given length.
func (p *Problem) NewSolver(horizon int) Solver {
	return Solver{
		Sides: make([]Side, 0, 2*p.rows), recursion: p.newRecursion(horizon),
		values: make([]float64, horizon*p.outputs), steps: make([]float64, horizon*p.outputs),
		pairs: make([]pair, horizon*2*p.rows), softness: make([]float64, 2*p.rows),
		End: make([]float64, p.states), goal: make([]float64, p.states), missing: make([]float64, p.states),
	}
}

func (s *Solver) stage(k int) (pairs []pair, values []float64) {
	return s.pairs[k*len(s.Sides):][:len(s.Sides)], s.values[k*s.outputs:][:s.outputs]
}

// Offsets returns z at a stage.
func (s *Solver) Offsets(k int) []float64 { return s.values[k*s.outputs+s.rows:][:s.inputs] }

// Multiplier returns that of a side at a stage, and whether the side binds there.
func (s *Solver) Multiplier(k, side int) (multiplier float64, binds bool) {
	p, size := &s.pairs[k*len(s.Sides)+side], s.Sides[side].Size
	return p.multiplier, p.slack < 1e-5*size
}

// Step takes one iteration. It is Converged once the iterate is Within the accuracy.
func (s *Solver) Step(accuracy float64) Outcome {
	s.Iterations++
	s.factorise(s.Horizon)
	s.solve(s.steps, s.missing, s.Horizon)
	share := s.predict() / s.Gap
	s.aim(max(share*share*share*s.Gap, 0.1*accuracy*s.Cost*min(1, share)) / float64(s.Horizon*len(s.Sides)))
	s.solve(s.steps, s.missing, s.Horizon)
	length := min(1, max(Tune[0], 1-max(share, 1e-4))*s.correct())
	s.advance(length)
	switch s.linearise(); {
	case !(s.Gap+s.Cost < math.Inf(1)):
		return Stalled
	case s.Within(accuracy):
		return Converged
	case length < 0.5 && s.remaining > 1e-9 && s.contradicts():
		return Infeasible
	}
	return Going
}

// Within reports whether the duality gap is below a share of the cost, and the residuals have fallen as far.
func (s *Solver) Within(share float64) bool { return s.Gap <= share*s.Cost && s.remaining <= share }

// linearise measures the iterate, and sets the weights, and the slopes of the predictor.
func (s *Solver) linearise() {
	for i, side := range s.Sides {
		if s.softness[i] = side.Softness; side.Contestable {
			s.softness[i] = 1e-13 * side.Size * side.Size / max(s.scale, s.Cost)
		}
	}
	var cost, gap float64
	sides, softnesses := s.Sides, s.softness[:len(s.Sides)]
	for k := range s.Horizon {
		pairs, values := s.stage(k)
		weights, slopes := s.weights[k*s.outputs:][:len(values)], s.slopes[k*s.outputs:][:len(values)]
		for i, value := range values {
			if weights[i], slopes[i] = 0, 0; i >= s.rows {
				weights[i], slopes[i] = 1, value
				cost += value * value
			}
		}
		for i := range sides {
			side, p := &sides[i], &pairs[i]
			give := softnesses[i] * p.multiplier
			p.residual, p.inverse = side.Sign*values[side.Row]-give+p.slack-side.Bound, 1/(p.slack+give)
			weight := p.multiplier * p.inverse
			weights[side.Row] += weight
			slopes[side.Row] += side.Sign * weight * (p.residual + give)
			cost += side.Softness * p.multiplier * p.multiplier
			gap += p.slack * p.multiplier
		}
	}
	s.Cost, s.Gap = cost/2, gap
}

// predict completes the step that aims at the optimum itself, and returns the gap where it meets a bound.
func (s *Solver) predict() (gap float64) {
	length, second := 1.0, 0.0
	sides, softnesses := s.Sides, s.softness[:len(s.Sides)]
	for k := range s.Horizon {
		pairs, steps := s.pairs[k*len(sides):][:len(sides)], s.steps[k*s.outputs:]
		for i := range sides {
			p := &pairs[i]
			length = p.step(sides[i].Sign*steps[sides[i].Row], softnesses[i], p.slack*p.multiplier, length)
			second += p.slackStep * p.multiplierStep
		}
	}
	return max((1-length)*s.Gap+length*length*second, 0)
}

// step finds the pair's step that takes an excess off its product, given the output's. It returns the
// given length, or less if the pair would not stay positive.
func (p *pair) step(output, softness, excess, length float64) float64 {
	over := output + p.residual
	p.multiplierStep = (p.multiplier*over - excess) * p.inverse
	p.slackStep = softness*p.multiplierStep - over
	if p.slack+length*p.slackStep < 0 {
		length = -p.slack / p.slackStep
	}
	if p.multiplier+length*p.multiplierStep < 0 {
		length = -p.multiplier / p.multiplierStep
	}
	return length
}

// aim sets the slopes of the corrector, which aims at the point of the central path where every product
// is the given one. Each pair's slackStep is left holding the change to its product's excess.
func (s *Solver) aim(centre float64) {
	sides := s.Sides
	for k := range s.Horizon {
		pairs, slopes := s.pairs[k*len(sides):][:len(sides)], s.slopes[k*s.outputs:]
		for i := range sides {
			p := &pairs[i]
			p.slackStep = p.slackStep*p.multiplierStep - centre
			slopes[sides[i].Row] -= sides[i].Sign * p.slackStep * p.inverse
		}
	}
}

// correct completes the corrector, and returns how far along it the first bound lies, up to 2.
func (s *Solver) correct() (length float64) {
	length = 2
	sides, softnesses := s.Sides, s.softness[:len(s.Sides)]
	for k := range s.Horizon {
		pairs, steps := s.pairs[k*len(sides):][:len(sides)], s.steps[k*s.outputs:]
		for i := range sides {
			p := &pairs[i]
			length = p.step(sides[i].Sign*steps[sides[i].Row], softnesses[i], p.slack*p.multiplier+p.slackStep, length)
		}
	}
	return length
}

func (s *Solver) advance(length float64) {
	vec.AddScaled(s.End, length, s.costate[:s.states])
	vec.AddScaled(s.values, length, s.steps[:s.Horizon*s.outputs])
	for i := range s.pairs[:s.Horizon*len(s.Sides)] {
		p := &s.pairs[i]
		p.slack += length * p.slackStep
		p.multiplier += length * p.multiplierStep
	}
	for i := range s.missing {
		s.missing[i] *= 1 - length
	}
	s.remaining *= 1 - length
	if Trace != nil {
		Trace(s, length, s.remaining)
	}
}

var Trace func(s *Solver, length, remaining float64)
var Tune = [8]float64{0.99, 10, 0.05, 0.01, 20, 2, 0.3, 2}

// contradicts is Farkas' test. The hard sides, summed with their multipliers, give one row g·z ≤ −margin
// that every feasible plan satisfies, so that ‖z‖ is at least margin/‖g‖.
func (s *Solver) contradicts() bool {
	n := s.states
	state, record := s.costate[:n], s.costate[n:][:s.outputs]
	clear(state)
	var margin, square float64
	for k := s.Horizon - 1; k >= 0; k-- {
		clear(record)
		pairs, _ := s.stage(k)
		for i := range s.Sides {
			if side := &s.Sides[i]; side.Softness == 0 {
				record[side.Row] += side.Sign * pairs[i].multiplier
				margin -= side.Bound * pairs[i].multiplier
			}
		}
		s.closedBackward.Apply(s.point, s.costate)
		copyShort(state, s.point)
		for _, entry := range s.point[n:][:s.inputs] {
			square += entry * entry
		}
	}
	margin += vec.Dot(state, s.goal)
	reached := max(1-s.remaining, 1e-3)
	return margin*reached > 1e3*math.Sqrt(square)*math.Sqrt(2*max(s.Cost, s.scale))
}
