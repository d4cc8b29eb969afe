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
	weights []float64 // 1 over the length of each row's normal, or for none a large number
	zeros   []float64 // what the unconstrained optimum adds to each row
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
	t.weights, t.zeros = slices.Repeat([]float64{1e30}, vec.Pad(rows)), make([]float64, vec.Pad(rows))
	for at := range rows {
		t.slacks[at] = accuracy * p.spans[at%p.outputs]
		if at < len(p.inverses) && p.inverses[at] > 0 {
			t.weights[at] = p.inverses[at]
		}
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
	t.Size("TABLE_MEMBERS", "the most limits that bind in a plan from the table; 0 without one", table.most)
	t.Size("TABLE_SPAN", "the length of its z", table.span)
	t.Vector("exact_table", "For each row of a course, its normal's product with every row's and with the last state's", table.columns)
	t.Vector("exact_table_normals", "For each limit, its response to z from the course's longest delay down to none, and zeros", table.normals)
	t.Vector("exact_course_spans", "The size of each row of a course", slices.Repeat(p.spans, p.courseStages))
}

// workingSet is the factors of the rows that bind. Their names are the memory's guesses. Its sizes are fixed, which spares the
// inner loops their checks.
type workingSet struct {
	lower         [mostTableMembers]perMember // the rows of L
	inversePivots perMember
	reduced       perMember             // L⁻¹ times the right side
	scaled        perMember             // a row of LD
	factors       perMember             // f, which is below 0 for a row that holds its signal down, and else above
	aimed         perMember             // the f for which all members hold with equality
	rows, starts  [mostTableMembers]int // of the members, and of their columns
	dependent     bool                  // the last member is

	slacks, excesses []float64 // for each row; a member's slack is +Inf
	z                []float64
}

type perMember = [mostTableMembers]float64

func (p *Program) newWorkingSet() *workingSet {
	if t := &p.table; p.courseStages > 0 {
		return &workingSet{slacks: slices.Clone(t.slacks), excesses: make([]float64, len(t.slacks)), z: make([]float64, t.span)}
	}
	return nil
}

// tableTime returns roughly the nanoseconds of a round with so many members, and of factoring them anew.
func (s *Solver) tableTime(members int) float64 {
	return float64(20 + s.table.stride*(members+4)/16 + members*members*(members+12)/12)
}

// solveByTable looks for the optimum within some bounds on the course's signals, and reports whether it has found it. Where a plan
// is under way by another method, or the budget is short, it tries only the unconstrained optimum.
func (s *Solver) solveByTable(low, high []float64) bool {
	m, w, c := &s.memory, s.working, &s.course
	tries := !m.pending && !m.prefersLong() && len(m.guesses) < s.table.most && s.affords(s.tableTime(len(m.guesses)+1))
	if tries && len(m.guesses) > 0 {
		return s.searchTable(low, high)
	}
	if findExcesses(w.excesses, s.table.zeros, c.Free, low, high, w.slacks, s.table.weights) > 0 {
		return tries && s.searchTable(low, high)
	}
	if !s.endsWell(c.End) {
		return false
	}
	s.z, s.horizon, m.guesses = w.z[:0], 0, m.guesses[:0]
	return true
}

// endsWell reports whether a plan's last state is in O∞.
func (s *Solver) endsWell(end []float64) bool {
	s.slack = accuracy
	return s.isSafe(end) || s.coasts(end)
}

// searchTable starts from the guesses, and leaves its members in their place.
func (s *Solver) searchTable(low, high []float64) (found bool) {
	w, members := s.working, s.factorGuesses(s.memory.guesses, low, high)
	for round := 0; ; round++ {
		s.memory.guesses = members
		s.spend(s.tableTime(len(members)))
		first := w.approach(members) // that must be factored anew
		if first >= 0 {
			copy(w.factors[first:], w.factors[first+1:len(members)])
			members = slices.Delete(members, first, first+1)
		} else if w.dependent {
			return false
		} else if name := s.worstByTable(members, low, high); name < 0 {
			return s.takeFromTable(members, low, high)
		} else if len(members) == s.table.most || s.inverses[name/2] == 0 && s.softness[s.outputOf(name)] == 0 {
			return false
		} else {
			first, members, w.factors[len(members)] = len(members), append(members, name), 0
		}
		for j := first; j < len(members); j++ {
			s.factor(members[:j+1], low, high)
		}
		if round > tableRoundsPerRow*s.table.most || !s.affords(s.tableTime(len(members))) {
			s.memory.guesses = members
			return false
		}
	}
}

// factorGuesses makes members of the guessed rows that lie on the course and do not depend on each other.
func (s *Solver) factorGuesses(guesses []int, low, high []float64) (members []int) {
	w := s.working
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
	w, j := s.working, len(members)-1
	name := members[j]
	at := name >> 1
	w.rows[j], w.starts[j] = at, at*s.table.stride
	column, gap := s.table.columns[w.starts[j]:], high[at]
	if name&1 == 1 {
		gap = low[at]
	}
	gap -= s.course.Free[at]
	square := column[at] + s.softness[s.outputOf(name)]
	pivot, row := square, &w.lower[j]
	for i := range j {
		sum, earlier := column[w.rows[i]], &w.lower[i]
		for k := range i {
			sum -= earlier[k] * w.scaled[k]
		}
		entry := sum * w.inversePivots[i]
		w.scaled[i], row[i], pivot, gap = sum, entry, pivot-entry*sum, gap-entry*w.reduced[i]
	}
	if w.dependent = !(pivot > leastPivot*square); w.dependent {
		pivot = leastPivot * leastPivot * square
	}
	w.inversePivots[j], w.reduced[j] = 1/pivot, gap
}

// approach moves f towards where all members hold with equality. It stops where one's multiplier reaches 0 and returns that one, or else −1.
func (w *workingSet) approach(members []int) (blocking int) {
	aimed, factors := w.aimed[:len(members)], w.factors[:len(members)]
	blocking, share := -1, 1.0
	for j := len(aimed) - 1; j >= 0; j-- {
		value := w.reduced[j] * w.inversePivots[j]
		for i := len(aimed) - 1; i > j; i-- {
			value -= w.lower[i][j] * aimed[i]
		}
		if aimed[j] = value; (value > 0) == (members[j]&1 == 0) && factors[j]/(factors[j]-value) < share {
			blocking, share = j, factors[j]/(factors[j]-value)
		}
	}
	for j, value := range aimed {
		if blocking >= 0 {
			value = factors[j] + share*(value-factors[j])
		}
		factors[j] = value
	}
	w.dependent = w.dependent && blocking < 0
	return blocking
}

// worstByTable finds what the plan adds to the signals, and returns the row that is furthest from holding, or −1.
func (s *Solver) worstByTable(members []int, low, high []float64) (name int) {
	c, w := &s.course, s.working
	gather(c.added[:s.table.stride], s.table.columns, w.starts[:], w.factors[:len(members)])
	rows, slacks := w.rows[:len(members)], w.slacks
	for _, at := range rows {
		slacks[at] = math.Inf(1)
	}
	furthest := findExcesses(w.excesses, c.added, c.Free, low, high, slacks, s.table.weights)
	for _, at := range rows {
		slacks[at] = s.table.slacks[at]
	}
	if !(furthest > 0) {
		return -1
	}
	worst := slices.Index(w.excesses, furthest)
	if c.Free[worst]+c.added[worst] < low[worst] {
		return 2*worst + 1
	}
	return 2 * worst
}

// takeFromTable makes the members' plan the solver's, and reports whether it holds them on their bounds and ends in O∞.
func (s *Solver) takeFromTable(members []int, low, high []float64) bool {
	c, w, horizon := &s.course, s.working, 0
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
	if !s.endsWell(end) {
		return false
	}
	gather(w.z[:vec.Pad(horizon*s.inputs)], s.table.normals, w.starts[:], w.factors[:len(members)])
	s.z, s.horizon = w.z[:horizon*s.inputs], horizon
	return true
}
