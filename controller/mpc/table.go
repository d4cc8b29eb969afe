package mpc

import (
	"math"
	"slices"

	"pwq/controller/internal/tables"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// Along a course few limits bind, and from step to step mostly the same. With z = Σ fᵢaᵢ over the normals of those rows, the
// factors solve
//
//	(G + softness) f = bounds − free signals,   for Gᵢⱼ = aᵢ·aⱼ,
//
// and the plan adds Σ fᵢGᵢ to all signals. With G in a table, a step that adds and drops no row is one small LDL' and one sum of
// columns. Other steps follow the dual active-set method of Arnström, Bemporad and Axehill (IEEE Trans. Automatic Control 67(8), 2022).
//
// G squares the rows' condition, and has no rows beyond the course. So a plan counts only once it is seen to keep every limit and
// to end in O∞, and whatever else happens is left to the other methods.
type table struct {
	columns []float64 // for each row, its G with every row and then with the state after the course, in whole vectors
	normals []float64 // for each output, its response to z from the course's longest delay down to none, and then zeros
	slacks  []float64 // by how much each row may be passed; +Inf fills the last vector
	stride  int       // of the columns
	span    int       // the length of z, in whole vectors
	most    int       // rows that bind; 0 where the course is too long for a table
}

const (
	mostTableRows     = 320 // which take 0.8 MB
	mostTableMembers  = 64
	leastPivot        = 1e-7 // as a share of its row's G; below it the row counts as dependent
	tableRoundsPerRow = 4
)

func (p *Program) tabulate() {
	m, rows, t := p.inputs, p.courseStages*p.outputs, &p.table
	t.stride, t.span = vec.Pad(rows+p.states), vec.Pad(p.courseStages*m)
	t.slacks = slices.Repeat([]float64{math.Inf(1)}, vec.Pad(rows))
	for at := range rows {
		t.slacks[at] = accuracy * p.spans[at%p.outputs]
	}
	if rows > mostTableRows || p.courseStages > p.shortHorizon {
		return
	}
	t.most, t.columns = min(rows, mostTableMembers), make([]float64, rows*t.stride)
	for _, response := range p.responses {
		t.normals = slices.Concat(t.normals, response[len(response)-p.courseStages*m:], make([]float64, 2*t.span-p.courseStages*m))
	}
	var normals [][]float64
	for at := range rows {
		normals = append(normals, t.normals[p.normalStart(2*at):][:p.courseStages*m])
	}
	// The state after the course is one more set of rows on z.
	end, push := make([][]float64, p.states), matrix.Mul(p.system.B, p.mixing)
	for range p.courseStages {
		end, push = matrix.Beside(push, end), matrix.Mul(p.closedLoop, push)
	}
	all := slices.Concat(normals, end)
	for at, normal := range normals {
		for i, other := range all {
			t.columns[at*t.stride+i] = vec.Dot(normal, other)
		}
	}
}

func (p *Program) normalStart(name int) int {
	return p.outputOf(name)*2*p.table.span + (p.courseStages-1-p.stageOf(name))*p.inputs
}

func (p *Program) addTable(t *tables.Set) {
	table := p.table
	if t.Single { // it has too few digits for G, and too little memory
		table.most, table.columns = 0, nil
	}
	t.Size("TABLE_MEMBERS", "The most limits that bind in a plan from the table; 0 without one.", table.most)
	t.Size("TABLE_SPAN", "The length of its z.", table.span)
	t.Vector("exact_table", "For each row of a course, its normal's product with every row's and with the last state's.", table.columns)
	t.Vector("exact_table_normals", "For each limit, its response to z from the course's longest delay down to none, and zeros.", table.normals)
	t.Vector("exact_course_spans", "The size of each row of a course.", slices.Repeat(p.spans, p.courseStages))
}

// workingSet is the factors of the rows that bind. Their names are the memory's guesses.
type workingSet struct {
	lower         []float64 // the rows of L, without the diagonal
	inversePivots []float64
	reduced       []float64 // L⁻¹ times the right side
	scaled        []float64 // a row of LD
	factors       []float64 // f, with the sign of a multiplier that holds a signal down, or of one that holds it up
	aimed         []float64 // the f for which all members hold with equality
	starts        []int     // of the members' columns
	dependent     bool      // the last member is

	slacks, excesses []float64 // for each row; a member's slack is +Inf
	z                []float64
}

func (p *Program) newWorkingSet() workingSet {
	t := &p.table
	numbers := func() []float64 { return make([]float64, t.most) }
	return workingSet{
		lower: make([]float64, t.most*t.most/2), inversePivots: numbers(), reduced: numbers(), scaled: numbers(), factors: numbers(), aimed: numbers(),
		starts: make([]int, t.most), slacks: slices.Clone(t.slacks), excesses: make([]float64, len(t.slacks)), z: make([]float64, t.span),
	}
}

// tableTime returns roughly the nanoseconds of a round with so many members, and of factoring them anew.
func (s *Solver) tableTime(members int) float64 {
	return float64(20 + s.table.stride*(members+4)/16 + members*members*(members+12)/12)
}

// solveByTable looks for the optimum within some bounds on the course's signals, and reports whether it has found it. Where a plan
// is under way by another method, or the budget is short, it tries only the unconstrained optimum.
func (s *Solver) solveByTable(low, high []float64) bool {
	m, w := &s.memory, &s.working
	members := m.guesses
	tries := !m.pending && !m.prefersLong() && len(members) < s.table.most && s.affords(s.tableTime(len(members)+1))
	if !tries {
		members = members[:0]
	}
	members = s.factorGuesses(members, low, high)
	for round := 0; ; round++ {
		if tries {
			m.guesses = members
			s.spend(s.tableTime(len(members)))
		}
		if blocking := w.approach(members); blocking >= 0 {
			members = slices.Delete(members, blocking, blocking+1)
			copy(w.factors[blocking:], w.factors[blocking+1:len(members)+1])
			for j := blocking; j < len(members); j++ {
				s.factor(members[:j+1], low, high)
			}
		} else if w.dependent {
			return false
		} else if name := s.worstByTable(members, low, high); name < 0 {
			return s.takeFromTable(members, low, high)
		} else if !tries || len(members) == s.table.most || s.inverses[name/2] == 0 && s.softness[s.outputOf(name)] == 0 {
			return false
		} else {
			members, w.factors[len(members)] = append(members, name), 0
			s.factor(members, low, high)
		}
		if round > tableRoundsPerRow*s.table.most || !s.affords(s.tableTime(len(members))) {
			m.guesses = members
			return false
		}
	}
}

// factorGuesses makes members of the guessed rows that lie on the course and do not depend on each other.
func (s *Solver) factorGuesses(guesses []int, low, high []float64) (members []int) {
	w := &s.working
	members = guesses[:0]
	for _, name := range guesses {
		if name/2 < len(low) {
			members, w.factors[len(members)] = append(members, name), 0
			if s.factor(members, low, high); w.dependent || math.IsInf(w.reduced[len(members)-1], 0) {
				members = members[:len(members)-1]
			}
		}
	}
	w.dependent = false
	return members
}

// factor adds the last member to LDL'. One that depends on the others gets the least pivot. Its f is then so large that the way
// there ends where another member stops binding.
func (s *Solver) factor(members []int, low, high []float64) {
	w, j := &s.working, len(members)-1
	name := members[j]
	at := name >> 1
	w.starts[j] = at * s.table.stride
	column, gap := s.table.columns[w.starts[j]:], high[at]
	if name&1 == 1 {
		gap = low[at]
	}
	gap -= s.course.Free[at]
	square := column[at] + s.softness[s.outputOf(name)]
	pivot, lower, row := square, w.lower, w.lower[j*(j-1)/2:][:j]
	scaled, inversePivots, reduced := w.scaled[:j], w.inversePivots[:j], w.reduced[:j]
	for i, other := range members[:j] {
		sum := column[other>>1]
		for k, entry := range lower[:i] {
			sum -= entry * scaled[k]
		}
		lower, scaled[i], row[i] = lower[i:], sum, sum*inversePivots[i]
		pivot, gap = pivot-row[i]*sum, gap-row[i]*reduced[i]
	}
	if w.dependent = !(pivot > leastPivot*square); w.dependent {
		pivot = leastPivot * leastPivot * square
	}
	w.inversePivots[j], w.reduced[j] = 1/pivot, gap
}

// approach moves f towards where all members hold with equality. It stops where one's multiplier reaches 0 and returns that one, or else −1.
func (w *workingSet) approach(members []int) (blocking int) {
	aimed, factors := w.aimed[:len(members)], w.factors[:len(members)]
	for j := range aimed {
		aimed[j] = w.reduced[j] * w.inversePivots[j]
	}
	blocking, share := -1, 1.0
	for j := len(aimed) - 1; j >= 0; j-- {
		value := aimed[j]
		for i, entry := range w.lower[j*(j-1)/2:][:j] {
			aimed[i] -= entry * value
		}
		if signOf(members[j])*value > 0 && factors[j]/(factors[j]-value) < share {
			blocking, share = j, factors[j]/(factors[j]-value)
		}
	}
	if blocking < 0 {
		w.factors, w.aimed = w.aimed, w.factors
		return -1
	}
	for j, value := range aimed {
		factors[j] += share * (value - factors[j])
	}
	w.dependent = false
	return blocking
}

// worstByTable finds what the plan adds to the signals, and returns the row that is furthest from holding, or −1.
func (s *Solver) worstByTable(members []int, low, high []float64) (name int) {
	c, w := &s.course, &s.working
	gather(c.added[:s.table.stride], s.table.columns, w.starts, w.factors[:len(members)])
	for _, name := range members {
		w.slacks[name>>1] = math.Inf(1)
	}
	passes := findExcesses(w.excesses, c.added, c.Free, low, high, w.slacks)
	for _, name := range members {
		w.slacks[name>>1] = s.table.slacks[name>>1]
	}
	if !passes {
		return -1
	}
	worst, furthest := 0, -1.0
	for at, excess := range w.excesses[:len(low)] {
		if excess > 0 && s.table.most == 0 {
			return 2 * at
		} else if excess > 0 && excess*s.inverses[at] > furthest {
			worst, furthest = at, excess*s.inverses[at]
		}
	}
	if c.Free[worst]+c.added[worst] < low[worst] {
		return 2*worst + 1
	}
	return 2 * worst
}

// takeFromTable makes the members' plan the solver's, and reports whether it holds them on their bounds and ends in O∞.
func (s *Solver) takeFromTable(members []int, low, high []float64) bool {
	c, w, horizon := &s.course, &s.working, 0
	for j, name := range members {
		at, stage := name>>1, s.stageOf(name)
		output, bound := at-stage*s.outputs, high[at]
		if name&1 == 1 {
			bound = low[at]
		}
		y := c.Free[at] + c.added[at]
		if gap := y - bound + s.softness[output]*w.factors[j]; !(math.Abs(gap) <= w.slacks[at]) {
			return false
		}
		horizon, w.starts[j] = max(horizon, stage+1), output*2*s.table.span+(c.stages-1-stage)*s.inputs
	}
	end := s.State(c.stages)
	for i, added := range c.added[len(low):][:len(end)] {
		end[i] = c.End[i] + added
	}
	if s.slack = accuracy; !s.isSafe(end) && !s.coasts(end) {
		return false
	}
	gather(w.z[:vec.Pad(horizon*s.inputs)], s.table.normals, w.starts, w.factors[:len(members)])
	s.z, s.horizon, s.memory.guesses = w.z[:horizon*s.inputs], horizon, members
	return true
}
