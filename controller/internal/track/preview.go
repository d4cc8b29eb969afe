package track

import (
	"fmt"
	"math"
	"slices"

	"pwq/controller/internal/qp"
	"pwq/controller/internal/record"
)

// Kind is a kind of signal that can be known ahead.
type Kind int

// The kinds.
const (
	Setpoints Kind = iota
	Disturbances
	Limits
	kinds
)

// Preview is the part of a Design for limits that move, and for signals that are known ahead.
type Preview struct {
	Steps int             // the samples that are known beyond the present one
	Known [kinds][]bool   // which signals are; the others hold their present value
	Names [kinds][]string // for errors

	Moving []MovingLimit
	Later  []bool // for each limited signal, whether it is on the next state

	Delay    int         // the samples by which the core works ahead
	Target   [][]float64 // what the causes [d r δ] add to the target's z
	Arriving [][]float64 // for each sample of the delay and each measured disturbance, what that adds to z
}

// MovingLimit is one bound of a limited signal.
type MovingLimit struct {
	Row           int // of the Rule
	Joint         int // among the inputs followed by the rows of G, or −1
	Upper         bool
	Origin, Scale float64
	Least, Most   float64 // the signal's limits as designed
}

// Widest returns the bound as designed.
func (l *MovingLimit) Widest() float64 { return [...]float64{l.Least, l.Most}[l.side()] }

func (l *MovingLimit) side() int {
	if l.Upper {
		return 1
	}
	return 0
}

// series is what is left of the rows of one kind, in absolute values. The last holds for ever, and differs from the one before.
type series struct {
	values []float64
	width  int
	used   bool // a step has taken the first
}

// last stands for the last row.
const last = math.MaxInt16

func (s *series) row(k int) []float64 {
	return s.values[min(k*s.width, len(s.values)-s.width):][:s.width]
}

// changes returns the index of the last row.
func (s *series) changes() int {
	if len(s.values) == s.width {
		return 0
	}
	return len(s.values)/s.width - 1
}

func (s *series) moveOn() {
	if s.used && len(s.values) > s.width {
		s.values = s.values[:copy(s.values, s.values[s.width:])]
	}
	s.used = true
}

// Set takes one or more whole rows of finite values, from the present sample on. After an error the old ones stay.
func (a *Ahead) Set(kind Kind, rows []float64) error {
	s, known := &a.series[kind], a.Known[kind]
	if s.width == 0 {
		return nil
	}
	rows = rows[:min(len(rows), cap(s.values))]
	if kind == Limits {
		if err := a.checkMoving(rows); err != nil {
			return err
		}
	}
	s.values, s.used = append(s.values[:0], rows...), false
	for j, previewed := range known {
		for at := s.width + j; !previewed && at < len(rows); at += s.width {
			s.values[at] = rows[j]
		}
	}
	values, end := s.values, len(s.values)
	for end > s.width && values[end-1] == values[end-1-s.width] {
		end--
	}
	s.values = values[:(end+s.width-1)/s.width*s.width]
	switch kind {
	case Setpoints:
		a.tracker.SetSetpoint(s.row(last))
	case Disturbances:
		a.tracker.SetDisturbance(s.row(last))
	case Limits:
		a.narrow(last, last)
	}
	return nil
}

// checkMoving takes a limit that is not known ahead from the first row alone.
func (a *Ahead) checkMoving(rows []float64) error {
	width, names, known := len(a.Moving), a.Names[Limits], a.Known[Limits]
	stride := func(j int) int {
		if known[j] {
			return width
		}
		return 0
	}
	for j := range a.Moving {
		l, other := &a.Moving[j], a.opposite[j]
		for at, least, most := j, l.Least, l.Most; at < len(rows) && (at == j || known[j]); at += width {
			if value := rows[at]; value < least || value > most {
				return fmt.Errorf("%s is %v%s, which is outside the problem file's limits, %v to %v", names[j], value, InRow(at/width, len(rows) > width), least, most)
			}
		}
		if l.Upper || other < 0 {
			continue
		}
		for k, own, others := 0, stride(j), stride(other); k*width < len(rows); k++ {
			if low, high := rows[k*own+j], rows[k*others+other]; low > high {
				return fmt.Errorf("%s is %v%s, which is above %s, %v", names[j], low, InRow(k, len(rows) > width), names[other], high)
			}
		}
	}
	for k := 0; a.MovesInputs && len(a.tracker.G) > 0 && k*width < len(rows); k++ {
		for j := range a.trial {
			a.trial[j] = rows[k*stride(j)+j]
		}
		if !a.leavesAnInput(a.trial) {
			return fmt.Errorf("no input keeps both its own limits and those of G%s", InRow(k, len(rows) > width))
		}
	}
	return nil
}

// InRow names a row in an error, if there are several.
func InRow(k int, several bool) string {
	if !several {
		return ""
	}
	return fmt.Sprintf(" in row %d (row 0 is the present sample)", k)
}

func (a *Ahead) leavesAnInput(row []float64) bool {
	t := a.tracker
	a.impose(row)
	defer a.release()
	for j, in := range t.inputs {
		t.limits.trial[j] = qp.Clamp(t.Inputs.Origin[j], in.least, in.most)
	}
	m := len(t.inputs)
	return t.keepsRows(t.limits.trial) || t.project(t.limits.trial, a.imposed[0][:m], a.imposed[1][:m])
}

// impose puts a row's limits on the inputs in force, as far as those of SetInputLimits allow, until release.
func (a *Ahead) impose(row []float64) {
	t := a.tracker
	copy(a.imposed[0], a.given[0])
	copy(a.imposed[1], a.given[1])
	for j := range a.Moving {
		if l := &a.Moving[j]; l.Joint >= 0 {
			a.imposed[l.side()][l.Joint] = qp.Clamp(row[j], a.channels[j].low, a.channels[j].high)
		}
	}
	a.enforce(&a.imposed)
	t.strayed = true
}

func (a *Ahead) release() { a.enforce(&a.given) }

func (a *Ahead) enforce(limits *[2][]float64) {
	t := a.tracker
	for j := range t.inputs {
		t.inputs[j].least, t.inputs[j].most = limits[0][j], limits[1][j]
	}
	t.GMin, t.GMax = limits[0][len(t.inputs):], limits[1][len(t.inputs):]
}

// TakeInputLimits follows the tracker's SetInputLimits.
func (a *Ahead) TakeInputLimits() {
	t := a.tracker
	for j, in := range t.inputs {
		a.given[0][j], a.given[1][j] = in.least, in.most
		a.bounds[0][j], a.bounds[1][j] = min(in.scaled(in.least), farthest), max(in.scaled(in.most), -farthest)
	}
	for j, l := range a.Moving {
		if l.Joint >= 0 {
			a.channels[j].low, a.channels[j].high = a.given[0][l.Joint], a.given[1][l.Joint]
		}
	}
	a.narrow(last, last)
	t.Narrowed = t.Narrowed || len(a.Moving) > 0
}

// narrow gives the target the limits on the inputs of one row and the others of another, and reports whether that changes them.
func (a *Ahead) narrow(ofInputs, ofOthers int) (changed bool) {
	s, inputs, others := a.tracker.solver, a.series[Limits].row(ofInputs), a.series[Limits].row(ofOthers)
	for j := range a.Moving {
		l, value := &a.Moving[j], others[j]
		if l.Joint >= 0 {
			value = inputs[j]
		}
		a.bounds[l.side()][l.Row] = a.channels[j].bounded(value)
	}
	for j := range a.Moving {
		if row := a.Moving[j].Row; s.least[row] != a.bounds[0][row] || s.most[row] != a.bounds[1][row] {
			s.Narrow(row, a.bounds[0][row], a.bounds[1][row])
			a.tracker.stale, changed = true, true
		}
	}
	return changed
}

// Narrowed reports whether the last row's limits differ from the design's.
func (a *Ahead) Narrowed() bool {
	for j, value := range a.series[Limits].row(last) {
		if value != a.Moving[j].Widest() {
			return true
		}
	}
	return false
}

// Aimed is the tracker's Target for the present row.
func (a *Ahead) Aimed(r []float64) {
	t := a.tracker
	a.scaleRow(t.memory[t.at.d:], 0)
	a.narrow(0, 0)
	t.Target(r)
	a.scaleRow(t.memory[t.at.d:], last)
	a.narrow(last, last)
}

// scaleRow writes a row's [d r].
func (a *Ahead) scaleRow(cause []float64, k int) {
	t := a.tracker
	t.disturbances.scale(cause, a.series[Disturbances].row(k), wild)
	for i, value := range a.series[Setpoints].row(k) {
		cause[len(t.disturbances)+i] = t.setpoints[i].bounded(value)
	}
}

// Record visits everything on which later steps depend. It follows the tracker's.
func (a *Ahead) Record(r *record.Record) {
	for kind := range a.series {
		s := &a.series[kind]
		r.Flag(&s.used)
		r.List(&s.values)
		if r.Reading() && (len(s.values) < s.width || len(s.values)%max(s.width, 1) != 0) {
			r.Bad, s.values = true, s.values[:s.width]
		}
		r.Require(!slices.ContainsFunc(s.values, notFinite))
	}
	r.List(&a.kept)
	r.Require(len(a.kept)%a.causes == 0 && !slices.ContainsFunc(a.kept, notFinite))
	r.Count(&a.waited, math.MaxInt32)
	if r.Reading() {
		a.TakeInputLimits()
		r.Require(len(a.Moving) == 0 || a.checkMoving(a.series[Limits].values) == nil || a.MovesInputs && len(a.tracker.G) > 0)
	}
}

func notFinite(value float64) bool { return value-value != 0 }
