package track

import (
	"math"
	"slices"

	"pwq/controller/internal/hinge"
	"pwq/controller/internal/qp"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// Shares of a limit's span: the one by which the target stays inside it, and the least that the core is given. At rest
// on a hard limit of the state, the core's room is what that limit may be passed by, so it is far less.
const (
	margin      = 1e-3
	leastMargin = margin / 100
	restMargin  = 1e-9
	errorShare  = 0.4   // of a learned margin, that is the errors' own effect
	mostMargin  = 0.075 // that it takes of a learned one
)

// Rule picks the target among the steady states. Those are the best one without limits plus a correction δ, with
// as many entries as there are inputs. δ comes in levels, one for each aim in order of priority, and how badly an
// aim is missed grows with the length of its level of δ. So the rule is
//
//	minimise |δ₁|, then |δ₂|, …  subject to  Low + margin ≤ signals + Slopes·δ ≤ High − margin.
//
// Where no δ will do, these give way in turn, each by the least sum of squares: the soft limits, the margins, the hard
// limits on states that no δ keeps, the other hard limits on states, and the limits on inputs. The rows are the core's
// lq.Limits.
type Rule struct {
	Slopes           [][]float64
	Levels           []int // their lengths
	Low, High, Spans []float64
	OnInputs, Hard   int // as in lq.Limits

	Unstable bool   // a mode grows, and the inputs need their margins to hold it: those give way as the inputs' limits do
	Drift    *Drift // nil where no hard limit bounds the velocity of a steady state
}

// Solver is the workspace for one Rule.
type Solver struct {
	Correction []float64 // δ, where Binds
	Binds      bool
	madeRoom   bool // some limit about the target is not the true one
	centring

	*Rule
	displacement        []float64 // δ followed by the Drift's w and c, where Binds
	free                []float64 // the signals without δ, where some need care
	squares             []float64 // of the slopes
	least, most         []float64 // the limits in force
	learned             []float64 // the margins that the loop has learned
	innerLow, innerHigh []float64 // the limits less the larger of the two margins
	rows, levelRows     []qp.Row  // the inner limits on δ, and on the part of it that is still free
	levels              []level
	askedLow, askedHigh []float64 // the bounds that giveWay is to come near
	trial, linear       []float64
	violation           hinge.Solver // two hinges for each row
}

type level struct {
	from, to int
	hessian  []float64
	dense    qp.Dense
}

// The weights that tie a variable to its last value where the cost at hand does not depend on it, as in the
// proximal point method. Each pass shrinks the error that they cause by about as much.
const (
	proximalLevel     = 1e-8
	proximalViolation = 1e-9
	proximalPasses    = 6
)

// NewSolver reserves the workspace.
func (r *Rule) NewSolver() *Solver {
	m, count := len(r.Slopes[0]), len(r.Low)
	s := &Solver{
		Rule: r, displacement: make([]float64, m+2*r.Drift.modes()), centring: newCentring(r.Slopes),
		least: make([]float64, count), most: make([]float64, count), askedLow: make([]float64, count), askedHigh: make([]float64, count),
		learned:  make([]float64, count),
		innerLow: make([]float64, count), innerHigh: make([]float64, count),
		rows: make([]qp.Row, count), levelRows: make([]qp.Row, count), trial: make([]float64, m), linear: make([]float64, m),
	}
	s.Correction = s.displacement[:m]
	for i, slope := range r.Slopes {
		s.Narrow(i, r.Low[i], r.High[i])
		s.rows[i], s.squares = qp.Row{Normal: slope, Scale: r.Spans[i]}, append(s.squares, vec.Dot(slope, slope))
	}
	from := 0
	for _, length := range r.Levels {
		hessian := matrix.Identity(m - from)
		for j := length; j < m-from; j++ {
			hessian[j][j] = proximalLevel
		}
		s.levels = append(s.levels, level{from, from + length, slices.Concat(hessian...), qp.NewDense(m - from)})
		from += length
	}
	low, high := slices.Repeat([]float64{math.Inf(-1)}, m), slices.Repeat([]float64{math.Inf(1)}, m)
	s.violation = hinge.NewProblem(matrix.Scale(proximalViolation, matrix.Identity(m)), r.sides(), low, high).NewSolver(count)
	s.violation.Offsets, s.violation.Linear = make([]float64, vec.Pad(2*count)), s.linear
	return s
}

// sides returns the slopes of each row's upper and lower violation, as a share of its span.
func (r *Rule) sides() (sides [][]float64) {
	for i, slope := range r.Slopes {
		sides = append(sides, matrix.Multiple(1/r.Spans[i], slope), matrix.Multiple(-1/r.Spans[i], slope))
	}
	return sides
}

// Narrow puts other limits in force on one row.
func (s *Solver) Narrow(row int, low, high float64) {
	s.least[row], s.most[row] = low, high
	s.inset(row)
}

// drawIn takes the learned margins. Those of the inputs are a reserve against a mode that grows, so without one a target may
// use all of the inputs.
func (s *Solver) drawIn(margins []float64) {
	for row, value := range margins {
		if row >= s.OnInputs || s.Unstable {
			s.learned[row] = value
			s.inset(row)
		}
	}
}

func (s *Solver) inset(row int) {
	low, high := s.least[row], s.most[row]
	span := min(s.Spans[row], high-low)
	most := mostMargin * span
	if row < s.OnInputs { // what it takes to hold an unstable mode against the errors is no less within narrowed limits
		most = min(mostMargin*s.Spans[row], span/4)
	}
	inset := max(margin*span, min(s.learned[row], most))
	s.innerLow[row], s.innerHigh[row] = low+inset, high-inset
	// A signal that was put on an inner limit is clear, whichever way it was rounded.
	s.limit(row, low, high, max(inset*(1-1e-10), leastMargin*s.Spans[row]))
}

// solveLevels is Solve for any case.
func (s *Solver) solveLevels(signals []float64) {
	low, high := s.innerLow[:len(signals)], s.innerHigh[:len(signals)]
	clear(s.Correction)
	s.Binds = false
	for i, value := range signals {
		s.rows[i].Low, s.rows[i].High = low[i]-value, high[i]-value
		s.Binds = s.Binds || value < low[i] || value > high[i]
	}
	if !s.Binds {
		return
	}
	if !s.solveLevel(&s.levels[0], s.rows) {
		s.relax(signals)
		s.solveLevel(&s.levels[0], s.rows)
	}
	for k := 1; k < len(s.levels); k++ {
		s.solveLevel(&s.levels[k], s.rowsFrom(s.levels[k].from))
	}
}

// solveLevel shortens one level of δ as far as the later ones can make up for. Where it fails, δ still keeps the
// rows if it did before.
func (s *Solver) solveLevel(l *level, rows []qp.Row) bool {
	free := s.Correction[l.from:]
	length, trial, linear := l.to-l.from, s.trial[:len(free)], s.linear[:len(free)]
	for pass := range proximalPasses {
		clear(linear)
		vec.AddScaled(linear[length:], -proximalLevel, free[length:])
		if !l.dense.Solve(l.hessian, linear, rows, trial) {
			return pass > 0
		}
		change, size := 0.0, 0.0
		for j, value := range trial[:length] {
			change, size = change+math.Abs(value-free[j]), size+math.Abs(value)
		}
		if copy(free, trial); length == len(free) || size < 1e-13 || pass > 0 && change < 1e-13*(1+size) {
			break
		}
	}
	return true
}

// rowsFrom returns the rows on the entries of δ from an index on, with the earlier ones fixed. Against rounding,
// they are widened to hold the present δ.
func (s *Solver) rowsFrom(from int) []qp.Row {
	for i, row := range s.rows {
		fixed, free := vec.Dot(s.Correction[:from], row.Normal), vec.Dot(s.Correction[from:], row.Normal[from:])
		s.levelRows[i] = qp.Row{Normal: row.Normal[from:], Low: min(row.Low-fixed, free), High: max(row.High-fixed, free), Scale: row.Scale}
	}
	return s.levelRows
}

// The ranks of what gives way, from the last to do so to the first.
const (
	rankInputs = iota
	rankKeepable
	rankHard
	rankMargins
	rankSoft
	ranks
)

// relax widens the rows until some δ keeps them. It opens them all, and then closes them rank by rank.
func (s *Solver) relax(signals []float64) {
	clear(s.Correction)
	for i := range s.rows {
		s.rows[i].Low, s.rows[i].High = math.Inf(-1), math.Inf(1)
	}
	for rank := range ranks {
		low, high := s.least, s.most
		if rank >= rankMargins || rank == rankInputs && s.Unstable {
			low, high = s.innerLow, s.innerHigh
		}
		for i, value := range signals {
			own := rankSoft
			if i < s.OnInputs {
				own = rankInputs
			} else if i < s.Hard {
				own = rankHard
			}
			s.askedLow[i], s.askedHigh[i] = math.Inf(-1), math.Inf(1)
			if rank == own || rank == rankMargins && i < s.Hard ||
				rank == rankKeepable && own == rankHard && s.Hard-s.OnInputs > 1 && s.canKeep(i, low[i]-value, high[i]-value) {
				s.askedLow[i], s.askedHigh[i] = low[i]-value, high[i]-value
			}
		}
		s.giveWay()
	}
}

// canKeep reports whether some δ within the rows keeps bounds on one that is still open.
func (s *Solver) canKeep(i int, low, high float64) bool {
	row := &s.rows[i]
	row.Low, row.High = low-leastMargin*row.Scale, high+leastMargin*row.Scale
	clear(s.linear)
	kept := s.levels[0].dense.Solve(s.levels[0].hessian, s.linear, s.rows, s.trial)
	row.Low, row.High = math.Inf(-1), math.Inf(1)
	return kept
}

// giveWay moves δ, within the rows, to the least violation of the bounds that are asked for. It closes the rows as far
// towards those as still holds δ.
func (s *Solver) giveWay() {
	offsets, violated := s.violation.Offsets, false
	for i := range offsets {
		offsets[i] = -farthest
	}
	for i, span := range s.Spans {
		low, value, high := s.askedLow[i], vec.Dot(s.Correction, s.Slopes[i]), s.askedHigh[i]
		offsets[2*i], offsets[2*i+1] = max(-high/span, -farthest), max(low/span, -farthest)
		violated = violated || s.squares[i] > 0 && (value < low || value > high)
	}
	for pass := 0; violated && pass < proximalPasses; pass++ {
		clear(s.linear)
		vec.AddScaled(s.linear, -proximalViolation, s.Correction)
		copy(s.trial, s.Correction)
		if !s.violation.OverRows(s.trial, s.rows) || !(vec.Dot(s.trial, s.trial) < farthest) || slices.Equal(s.trial, s.Correction) {
			break
		}
		copy(s.Correction, s.trial)
	}
	for i := range s.rows {
		row := &s.rows[i]
		value := vec.Dot(s.Correction, row.Normal)
		slack := 1e-12 * (row.Scale + math.Abs(value))
		row.Low, row.High = max(row.Low, min(s.askedLow[i], value-slack)), min(row.High, max(s.askedHigh[i], value+slack))
	}
}
