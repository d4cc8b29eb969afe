package track

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unsafe"

	"pwq/controller/internal/qp"
	"pwq/controller/internal/record"
)

// rows is what the caller has told of the samples to come.
type rows struct {
	series  [kinds]series
	revised bool // since the last step they have changed, in more than the row that has come into view

	forecast

	// The lower and the upper limits on the inputs and on G, in absolute values: those of SetInputLimits, and the same
	// within the present row's and within some other row's.
	given, present, trial [2][]float64

	still    [2][]float64 // of the limited signals where they do not move, scaled
	channels channels     // of the moving limits
}

// series is the rows of one kind, in absolute values.
type series struct {
	values []float64 // a whole preview
	width  int
	last   int  // the row that all later ones repeat, which differs from the one before
	used   bool // a step has taken the first
}

func (f *Feedforward) newRows(d *Design) (r rows) {
	for _, limits := range []*[2][]float64{&r.given, &r.present, &r.trial} {
		*limits = [2][]float64{slices.Concat(d.UMin, d.GMin), slices.Concat(d.UMax, d.GMax)}
	}
	r.still = [2][]float64{slices.Clone(d.Rule.Low), slices.Clone(d.Rule.High)}
	var widest []float64
	for _, l := range f.Moving {
		widest, r.channels = append(widest, l.Widest()), append(r.channels, channel{l.Origin, l.Scale, 1 / l.Scale, l.Least, l.Most})
	}
	for kind, first := range [...][]float64{Setpoints: d.Setpoints.Origin, Disturbances: d.Disturbances.Origin, Limits: widest} {
		r.series[kind] = series{values: slices.Repeat(first, f.Steps+1), width: len(first)}
	}
	r.forecast = newForecast(d)
	return r
}

func (s *series) row(k int) []float64 { return s.values[min(k, s.last)*s.width:][:s.width] }

func (s *series) dropUsed() {
	if s.used && s.last > 0 {
		copy(s.values, s.values[s.width:(s.last+1)*s.width])
		s.last--
	}
	s.used = false
}

// repeats returns how many of some values tell nothing new. That is all of them, all but the row that has come into view, or none.
func (s *series) repeats(values []float64) int {
	first, old := bit(s.used), min(len(values), len(s.values)-s.width)
	if !same(values[:old], s.values[first*s.width:][:old]) || (s.last-first)*s.width >= len(values) {
		return 0
	}
	for at := old; at < len(values); at++ {
		if values[at] != s.values[at] {
			return old
		}
	}
	return len(values)
}

// same compares bits, which the runtime does a vector at a time.
func same(a, b []float64) bool {
	bits := func(v []float64) []byte { return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), 8*len(v)) }
	return bytes.Equal(bits(a), bits(b))
}

// IsWhole reports whether some length and width are those of a whole preview.
func (a *Ahead) IsWhole(kind Kind, length, width int) bool {
	return length == len(a.series[kind].values) && width == a.series[kind].width
}

// Set takes one or more whole rows, from the present sample on. After an error the old ones stay.
func (a *Ahead) Set(kind Kind, values []float64) error {
	s := &a.series[kind]
	values = values[:min(len(values), len(s.values))]
	repeated := s.repeats(values)
	if repeated < len(values) {
		if err := a.check(kind, values, repeated); err != nil {
			return err
		}
	}
	s.dropUsed()
	revises := kind == Disturbances && repeated == 0
	if revises {
		a.addForecast(-1)
	}
	if repeated < len(values) {
		a.keep(kind, values, repeated)
	}
	if revises {
		a.addForecast(1)
	}
	if kind == Disturbances {
		a.told = len(values)
	}
	if kind == Limits && a.MovesInputs {
		a.confine()
	}
	return nil
}

// keep takes rows that are new from an index on, and tells the tracker the last. A signal that is not known ahead has the first row's value.
func (a *Ahead) keep(kind Kind, values []float64, from int) {
	s := &a.series[kind]
	w, kept, last := s.width, s.values, a.Steps
	for at := from + copy(kept[from:], values[from:]); at < len(kept); at++ {
		kept[at] = kept[at-w]
	}
	for j, known := range a.Known[kind] {
		for at := from + j; !known && at < len(kept); at += w {
			kept[at] = kept[j]
		}
	}
	end := len(kept)
	for end > w && kept[end-1] == kept[end-1-w] {
		end--
	}
	if end <= last*w {
		last = (end - 1) / w
	}
	s.last, a.revised = last, a.revised || from == 0
	switch kind {
	case Setpoints:
		a.tracker.SetSetpoint(s.row(last))
	case Disturbances:
		a.tracker.SetDisturbance(s.row(last))
	case Limits:
		a.narrow(a.tracker, last, last)
	}
}

// check refuses rows, from an index on, that are not finite, or are limits that cannot be.
func (a *Ahead) check(kind Kind, values []float64, from int) error {
	names := a.Names[kind]
	for at := from; at < len(values); at++ {
		if notFinite(values[at]) {
			return fmt.Errorf("%s is %v%s; expected a finite number", names[at%len(names)], values[at], inRow(at, len(values), len(names)))
		}
	}
	for at := from; kind == Limits && at < len(values); at += len(names) {
		if err := a.checkLimits(values, at); err != nil {
			return err
		}
	}
	return nil
}

// checkLimits is check for the row at an index. It takes a limit that is not known ahead from the first row.
func (a *Ahead) checkLimits(values []float64, at int) error {
	names, known := a.Names[Limits], a.Known[Limits]
	value := func(j int) float64 { return values[bit(known[j])*at+j] }
	for j := range a.Moving {
		l, other := &a.Moving[j], a.opposite[j]
		if value(j) < l.Least || value(j) > l.Most {
			return fmt.Errorf("%s is %v%s, which is outside the problem file's limits, %v to %v", names[j], value(j), inRow(at, len(values), len(names)), l.Least, l.Most)
		}
		if l.Upper && other >= 0 && value(other) > value(j) {
			return fmt.Errorf("%s is %v%s, which is above %s, %v", names[other], value(other), inRow(at, len(values), len(names)), names[j], value(j))
		}
	}
	if p := a.probe; a.MovesInputs && len(p.G) > 0 {
		a.limitInputs(&a.trial, values, at)
		if p.confine(a.trial[0], a.trial[1]); p.checkLimits(a.trial[0][:a.inputs], a.trial[1][:a.inputs]) != nil {
			var given []string
			for j, l := range a.Moving {
				if l.Joint >= 0 {
					given = append(given, fmt.Sprint(names[j], " = ", value(j)))
				}
			}
			return fmt.Errorf("no input keeps both its own limits and those of G%s, with %s", inRow(at, len(values), len(names)), strings.Join(given, ", "))
		}
	}
	return nil
}

// inRow names the row of an index in an error, if there are several.
func inRow(at, length, width int) string {
	if length == width {
		return ""
	}
	return fmt.Sprintf(" in row %d (row 0 is the present sample)", at/width)
}

// limitInputs writes the limits on the inputs and on G for the row at an index, as far as those of SetInputLimits allow.
func (a *Ahead) limitInputs(limits *[2][]float64, values []float64, at int) {
	copy(limits[0], a.given[0])
	copy(limits[1], a.given[1])
	for j, known := range a.Known[Limits] {
		if l := &a.Moving[j]; l.Joint >= 0 {
			limits[l.side()][l.Joint] = qp.Clamp(values[bit(known)*at+j], a.channels[j].low, a.channels[j].high)
		}
	}
}

// confine gives the tracker the present row's limits on the inputs.
func (a *Ahead) confine() {
	a.limitInputs(&a.present, a.series[Limits].values, 0)
	a.tracker.confine(a.present[0], a.present[1])
}

// SetInputLimits is the tracker's. The moving limits hold within these.
func (a *Ahead) SetInputLimits(low, high []float64) error {
	a.probe.confine(a.given[0], a.given[1])
	if err := a.probe.checkLimits(low, high); err != nil {
		return err
	}
	if low, high = low[:a.inputs], high[:a.inputs]; !slices.Equal(low, a.given[0][:a.inputs]) || !slices.Equal(high, a.given[1][:a.inputs]) {
		copy(a.given[0], low)
		copy(a.given[1], high)
		a.revised = true
		a.giveLimits()
	}
	return nil
}

// giveLimits follows a change of those that are given.
func (a *Ahead) giveLimits() {
	for j, c := range a.tracker.actuators {
		low, high := min(c.scaled(a.given[0][j]), farthest), max(c.scaled(a.given[1][j]), -farthest)
		a.still[0][j], a.still[1][j] = low, high
		a.tracker.limitTarget(j, low, high)
		a.probe.limitTarget(j, low, high)
	}
	for j, l := range a.Moving {
		if l.Joint >= 0 {
			a.channels[j].low, a.channels[j].high = a.given[0][l.Joint], a.given[1][l.Joint]
		}
	}
	a.narrow(a.tracker, a.Steps, a.Steps)
	a.confine()
}

// narrow gives a tracker's target the limits on the inputs of one row and the others of another, and reports whether that changes them.
func (a *Ahead) narrow(t *Tracker, ofInputs, ofOthers int) (changed bool) {
	rows := [...][]float64{a.series[Limits].row(ofOthers), a.series[Limits].row(ofInputs)}
	for j := range a.Moving {
		l := &a.Moving[j]
		bounds, row := [...]float64{a.still[0][l.Row], a.still[1][l.Row]}, rows[bit(l.Joint >= 0)]
		if other := a.opposite[j]; other > j {
			continue
		} else if other >= 0 {
			bounds[1-l.side()] = a.channels[other].bounded(row[other])
		}
		bounds[l.side()] = a.channels[j].bounded(row[j])
		changed = t.limitTarget(l.Row, bounds[0], bounds[1]) || changed
	}
	return changed
}

// Narrowed reports whether the present row's limits differ from the design's.
func (a *Ahead) Narrowed() bool {
	for j, value := range a.series[Limits].row(0) {
		if value != a.Moving[j].Widest() {
			return true
		}
	}
	return false
}

func (a *Ahead) recordRows(r *record.Record) {
	for kind := range a.series {
		s := &a.series[kind]
		r.Flag(&s.used)
		r.Count(&s.last, a.Steps)
		r.Numbers(s.values)
		r.Require(!slices.ContainsFunc(s.values, notFinite))
	}
	r.Flag(&a.revised)
	low, high := a.given[0][:a.inputs], a.given[1][:a.inputs]
	r.Numbers(low)
	r.Numbers(high)
	if !r.Reading() {
		return
	}
	r.Require(CheckBox(low, high, a.probe.UMin, a.probe.UMax) == nil)
	a.giveLimits()
	// Other input limits may have come since these rows were taken, and leave no input within those on G.
	r.Require(a.check(Limits, a.series[Limits].values, 0) == nil || a.MovesInputs && len(a.probe.G) > 0)
}
