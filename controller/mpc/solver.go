package mpc

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/internal/interior"
	"pwq/controller/internal/qp"
	"pwq/controller/lq"
	"pwq/controller/vec"
)

// Result says how a solve ended.
type Result int

// The results of Solve.
const (
	Optimal    Result = iota
	Infeasible        // no plan keeps the state limits from the next state on
	Capped            // no plan within the longest horizon was found to reach O∞
	// Only Plan gives these.
	Pending // the budget has run out
	Rough   // the solve has gone on over several steps, and its plan is only as exact as the state was foreseen
	Lasting // the plan is Capped, but becomes steady, or keeps the limits for the longest horizon of a plant with no mode that grows

	tooLong Result = -1 // for the active-set method
)

const maxCoast = 20000

// Solver is the workspace of one goroutine.
type Solver struct {
	Budget float64 // the work that is left; see Allow

	*Program
	moved lq.Limits
	safe  lq.Invariant

	// The problem in hand: each output's bounds at the first stage and at the others, its softness, which is 1 over
	// its weight, and the longest plan. Bounds that are drawn in shrink O∞ by no more than the inflation.
	firstLow, firstHigh, low, high, softness []float64
	inflation                                float64
	soft                                     bool // the hard limits on the state are
	longest, affordable                      int

	// The plan: z is zero beyond its end, and the trajectory has, for each stage k, a record ending in x(k),
	// then z(k).
	z, trajectory  []float64
	stride         int
	horizon        int
	isLong, solved bool // by the interior-point method; to the optimum
	byTable        bool // its rows that bind are the memory's guesses
	lasts          bool // it does not reach O∞, but is Lasting

	basis        qp.Basis
	reached      int     // the stages that the active-set method has looked into
	slack        float64 // the accuracy in force
	violations   []float64
	inflated     []float64
	contradicted int    // the row that could not be enforced, or −1
	active       []bool // by name, during a search for the worst row

	interior   interior.Solver
	longZ      []float64
	adopted    bool // the plan is the iterate on which that method has converged
	mostRounds int  // after which a solve ends as Capped
	iterations int
	time       float64 // roughly the nanoseconds spent, counted without a clock

	memory  memory
	course  course
	working *workingSet // nil without a course
}

// capacity returns the most rows that bind in a plan of the active-set method.
func (p *Program) capacity() int {
	return min(p.shortHorizon*p.outputs, max(256, 8*(p.states+p.inputs)))
}

func mostRounds(capacity int) int { return 10*capacity + 1000 }

// NewSolver reserves a workspace.
func (p *Program) NewSolver() *Solver {
	capacity := p.capacity()
	stride := p.record + vec.Pad(p.inputs)
	s := &Solver{
		mostRounds: mostRounds(capacity), Program: p, moved: p.limits.Copy(), safe: p.system.Safe.Copy(),
		firstLow: make([]float64, p.outputs), firstHigh: make([]float64, p.outputs), inflated: make([]float64, p.states),
		low: make([]float64, p.outputs), high: make([]float64, p.outputs), softness: make([]float64, p.outputs),
		trajectory: make([]float64, (p.softHorizon+3)*stride), stride: stride,
		basis: qp.NewBasis(p.shortHorizon*p.inputs, capacity), violations: make([]float64, capacity), active: make([]bool, 2*len(p.inverses)),
		interior: p.long.NewSolver(p.softHorizon), longZ: make([]float64, p.softHorizon*p.inputs),
		memory: p.newMemory(capacity), course: p.newCourse(), working: p.newWorkingSet(),
	}
	s.z = s.basis.Z
	s.Allow(math.Inf(1), math.Inf(1))
	return s
}

// SetBounds moves the bounds of the system's Limits, which must keep 0 strictly inside. Nil restores them.
func (s *Solver) SetBounds(low, high []float64) {
	if s.safe.Move(s.moved.Low, s.moved.High); low == nil {
		s.safe.Move(nil, nil)
		low, high = s.limits.Low, s.limits.High
	}
	copy(s.moved.Low, low)
	copy(s.moved.High, high)
}

// Solve finds the optimal plan from x with the limits as they are, starting from the plan last kept. After any result
// but Pending, Move gives the best first move found.
func (s *Solver) Solve(x []float64) Result {
	s.pose(false)
	return s.solve(x)
}

func (s *Solver) pose(soft bool) {
	if soft != s.soft {
		s.memory.pending, s.memory.carried = false, false
	}
	s.soft, s.longest, s.inflation, s.iterations, s.time = soft, min(s.maxHorizon, s.affordable), 1, 0, 0
	if soft {
		s.longest = min(s.softHorizon, s.affordable)
	}
	for i, low := range s.moved.Low {
		s.low[i], s.high[i], s.softness[i] = low, s.moved.High[i], 0
		s.firstLow[i], s.firstHigh[i] = low, s.high[i]
		if i >= s.limits.Hard {
			s.softness[i] = 1
		}
	}
}

func (s *Solver) solve(x []float64) Result {
	copy(s.State(0), x)
	result := tooLong
	s.lasts = false
	if s.byTable = s.course.stages > 0 && s.solveOnCourse(); s.byTable {
		result, s.isLong, s.memory.carried = Optimal, false, false
	} else if !s.carry() {
		result = s.solveShort()
	}
	if result == tooLong {
		result = Infeasible
		if s.soft || !s.interior.Conflict.Excludes(x, s.low, s.high) {
			result = s.solveLong()
		}
	}
	s.solved, s.memory.pending = result == Optimal, result == Pending
	if !s.soft && result != Infeasible && result != Pending {
		s.interior.Conflict.Forget()
	}
	return result
}

// Overload is lq.System.Overload within the present bounds.
func (s *Solver) Overload(x []float64) float64 {
	return s.system.Overload(x, s.moved.Low, s.moved.High)
}

// worthPlanning returns the horizon up to which planning is worth going on, given a plan that is optimal for
// a shorter one, and its end. Where an unstable mode runs away, a longer plan only tells the same with larger numbers.
func (s *Solver) worthPlanning(horizon int, end []float64) int {
	const runaway = 1e3
	if s.growth == 0 || horizon < s.course.stages {
		return s.longest
	}
	rise := math.Sqrt(s.baseline.At(end) / s.extent(s.State(0)))
	overload := s.Overload(end)
	// How far the mode has come on the way to running away, judged by its own size and by the cost.
	share := max(min(overload/runaway, rise/30), rise/1e7)
	switch {
	case !(share < 1):
		return horizon
	case overload <= 1:
		return s.longest
	}
	return int(min(float64(horizon+1)+math.Log(3/share)/s.growth, float64(s.longest)))
}

// size returns the scale of a row's tolerances: the distance of its bound, before or after it moved.
func (s *Solver) size(name int) float64 {
	if name < 2*s.outputs*s.course.stages {
		return s.spans[s.outputOf(name)]
	}
	size, designed := math.Abs(s.bound(name)), s.limits.High[s.outputOf(name)]
	if name%2 == 1 {
		designed = -s.limits.Low[s.outputOf(name)]
	}
	if designed > size && designed < math.Inf(1) {
		return designed
	}
	return size
}

func (s *Solver) bound(name int) float64 {
	low, high := s.boundsAt(s.stageOf(name))
	if name%2 == 1 {
		return low[s.outputOf(name)]
	}
	return high[s.outputOf(name)]
}

func (s *Solver) boundsAt(stage int) (low, high []float64) {
	if c := &s.course; stage < c.stages {
		return c.below[stage*s.outputs:][:s.outputs], c.above[stage*s.outputs:][:s.outputs]
	}
	if stage == 0 {
		return s.firstLow, s.firstHigh
	}
	return s.low, s.high
}

// isSafe reports whether x is in the known part of O∞.
func (s *Solver) isSafe(x []float64) bool {
	if s.inflation > 1 {
		x = floats.ScaleTo(s.inflated, s.inflation, x)
	}
	return s.safe.Contains(x)
}

// advance simulates one stage, from one slot of the trajectory into another.
func (s *Solver) advance(from, to int) {
	point := s.trajectory[from*s.stride+s.record-s.states:][:s.states+s.inputs]
	for j := range s.inputs {
		point[s.states+j] = 0
		if from*s.inputs < len(s.z) {
			point[s.states+j] = s.z[from*s.inputs+j]
		}
	}
	s.stage.Apply(s.trajectory[to*s.stride:], point)
	s.Budget -= s.stageWork
}

func (s *Solver) simulate(horizon int) {
	if s.course.stages > 0 {
		s.simulateCourse()
	}
	for k := s.course.stages; k < horizon; k++ {
		s.advance(k, k+1)
	}
}

// outputsInto returns the outputs of the stage that leads to a slot.
func (s *Solver) outputsInto(slot int) []float64 {
	if slot <= s.course.stages {
		return s.course.added[(slot-1)*s.outputs:][:s.outputs]
	}
	return s.trajectory[slot*s.stride+s.record-s.states-s.outputs:][:s.outputs]
}

// isAdmissible reports whether LQR keeps every limit from a plan's end on, which must not lie on its course.
func (s *Solver) isAdmissible(x []float64) bool { return s.longest >= s.course.stages && s.coasts(x) }

// coasts reports whether LQR keeps every limit from x on. It uses the trajectory's two spare slots.
func (s *Solver) coasts(x []float64) bool {
	copy(s.State(s.softHorizon+2), x)
	for step, slot, due := 0, s.softHorizon+2, 0; step < s.coast(); step++ {
		if step == due {
			if s.isSafe(s.State(slot)) {
				return true
			}
			due = lq.NextTest(step)
		}
		next := s.softHorizon + 1 + step%2
		s.advance(slot, next)
		for i, y := range s.outputsInto(next) {
			if !(y <= s.high[i]*(1+s.slack) && y >= s.low[i]*(1+s.slack)) {
				return false
			}
		}
		slot = next
	}
	return false
}
