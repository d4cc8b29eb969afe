package mpc

import (
	"math"

	"pwq/controller/internal/record"
)

// memory is what one solve leaves for the next to start from.
type memory struct {
	guesses []int // the rows that bound in a short plan

	// A solve that ran out of budget is pending. The interior-point method's is carried, with its iterate, and may have
	// had a warm start. The active-set method's goes on from the guesses, having spent some time.
	pending, carried, warm bool
	spent                  float64
	blur                   float64 // how far the state has moved off a carried iterate, as a share of its size

	// The last long plan: its first state, its offsets z and its rows' multipliers, and the steps since.
	from, offsets, multipliers []float64
	cost                       float64
	age                        int
	arrives                    bool // in O∞

	passes bool // the last plan passes a hard limit
}

func (p *Program) newMemory(capacity int) memory {
	return memory{
		guesses: make([]int, 0, capacity), from: make([]float64, p.states),
		offsets: make([]float64, 0, p.softHorizon*p.inputs), multipliers: make([]float64, 0, p.softHorizon*p.outputs),
	}
}

func (m *memory) prefersLong() bool { return len(m.offsets) > 0 }

func (m *memory) forgetLong() {
	m.offsets, m.multipliers, m.cost, m.age = m.offsets[:0], m.multipliers[:0], 0, 0
}

// Keep makes the last plan the guess for the next solve, from the same stage on.
func (s *Solver) Keep() {
	m := &s.memory
	if s.byTable {
		m.forgetLong()
		return
	}
	guesses := &m.guesses
	*guesses = (*guesses)[:0]
	if !s.isLong {
		*guesses = append(*guesses, s.basis.Members...)
		if !m.pending {
			m.forgetLong()
		}
	}
	if !s.isLong || !s.adopted {
		return
	}
	copy(m.from, s.State(0))
	m.offsets, m.multipliers = append(m.offsets[:0], s.z...), m.multipliers[:s.horizon*s.outputs]
	m.cost, m.age, m.arrives = s.interior.Cost, 0, s.solved
	m.spent = 0
	clear(m.multipliers)
	rows := 0
	s.eachMultiplier(func(name int, multiplier float64) {
		if m.multipliers[name/2], rows = multiplier, rows+1; rows <= cap(*guesses) {
			*guesses = append(*guesses, name)
		}
	})
	// Where few rows bind, the active-set method starts from them for less than one iteration would cost.
	warmStart := s.warmStartTime(rows, s.horizon)
	if rows <= cap(*guesses) && s.horizon <= s.shortHorizon && warmStart < min(s.shortBudget(s.horizon, false), float64(s.affordable)*s.stageTime)/2 {
		m.forgetLong()
	} else {
		*guesses = (*guesses)[:0]
	}
}

// nearby is the distance, as a share of the state's size, within which a plan for another state is a start.
const nearby = 0.3

// resume starts the interior-point method from the last long plan, if x is near where that began or has
// come to by now.
func (s *Solver) resume() (near bool) {
	m, x := &s.memory, s.State(0)
	if !m.prefersLong() {
		return false
	}
	if s.course.stages > 0 {
		s.resumeCourse()
		return true
	}
	// The spare slots at the trajectory's end take the old plan as far as the present step.
	slot := s.softHorizon + 1
	point := s.trajectory[slot*s.stride+s.record-s.states:][:s.states+s.inputs]
	copy(point, m.from)
	for k := range m.age {
		copy(point[s.states:], m.offsets[k*s.inputs:])
		s.stage.Apply(s.trajectory[(slot+1)*s.stride:], point)
		copy(point, s.State(slot+1))
	}
	from, age := point[:s.states], m.age
	if distance(m.from, x) < distance(from, x) {
		from, age = m.from, 0
	}
	miss := distance(from, x) / distance(x, nil)
	if !(miss <= nearby) {
		return false
	}
	stages := len(m.offsets)/s.inputs - age
	horizon := min(stages+age, s.longest)
	if m.arrives {
		horizon = min(stages*9/8+16, s.longest)
	}
	s.interior.Resume(x, horizon, m.cost, miss, from, m.offsets[age*s.inputs:], m.multipliers[age*s.outputs:])
	return true
}

// distance is Euclid's; nil stands for the origin.
func distance(a, b []float64) (sum float64) {
	for i, value := range a {
		if b != nil {
			value -= b[i]
		}
		sum += value * value
	}
	return math.Sqrt(sum)
}

// Shift moves the guess one step on in time.
func (s *Solver) Shift() {
	m := &s.memory
	m.guesses = s.shifted(m.guesses)
	s.solved = false
	if m.age++; m.age*s.inputs >= len(m.offsets) {
		m.forgetLong()
	}
}

func (s *Solver) shifted(names []int) []int {
	kept := names[:0]
	for _, name := range names {
		if name >= 2*s.outputs {
			kept = append(kept, name-2*s.outputs)
		}
	}
	return kept
}

// Forget drops all that earlier plans have left.
func (s *Solver) Forget() {
	m := &s.memory
	m.guesses, m.pending, m.carried, m.passes = m.guesses[:0], false, false, false
	s.interior.Conflict.Forget()
	m.forgetLong()
}

// IsPending reports whether the next Plan goes on with an unfinished solve.
func (s *Solver) IsPending() bool { return s.memory.pending }

// Record visits what the solver remembers, for a saved state.
func (s *Solver) Record(r *record.Record) {
	m := &s.memory
	r.Counts(&m.guesses, 2*s.outputs*s.softHorizon-1)
	s.interior.Conflict.Record(r)
	r.List(&m.offsets)
	r.List(&m.multipliers)
	stages := len(m.offsets) / s.inputs
	r.Require(len(m.offsets) == stages*s.inputs && len(m.multipliers) == stages*s.outputs)
	if r.Measuring() || stages > 0 {
		r.Count(&m.age, stages-1)
		r.Flag(&m.arrives)
		r.Number(&m.cost)
		r.Numbers(m.from)
	}
	r.Flag(&m.passes)
	r.Flag(&m.pending)
	r.Flag(&m.carried)
	if r.Measuring() || m.pending {
		r.Flag(&s.soft)
		r.Number(&m.spent)
	}
	if r.Measuring() || m.carried {
		r.Flag(&m.warm)
		s.interior.Record(r)
	}
}
