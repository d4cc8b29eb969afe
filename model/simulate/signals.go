package simulate

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"pwq/model/internal/sheet"
	"pwq/model/problem"
)

// Signals is what a file gives.
type Signals struct{ Setpoints, Measured, Limits, Parameter Schedule }

// ReadSignals reads a CSV file with a column of times, and columns named after any of the problem's setpoints,
// measured disturbances, moving limits and parameter. A schedule is nil where the file has none of its signals; where it has some, the
// others follow the problem's own schedule.
func ReadSignals(path string, p *problem.Problem) (read Signals, warnings []string, err error) {
	kinds := []struct {
		problem.Signals
		own      Schedule
		into     *Schedule
		suffixes []string
	}{
		{p.Setpoints(), p.Tracking.SetpointSchedule, &read.Setpoints, []string{"_setpoint", ""}},
		{p.Disturbances(), p.Tracking.DisturbanceSchedule, &read.Measured, []string{""}},
		{p.Limits(), p.Tracking.LimitSchedule, &read.Limits, []string{""}},
		{p.Parameter(), nil, &read.Parameter, []string{""}},
	}
	table, err := sheet.Read(path, isTime)
	if err != nil {
		return read, nil, err
	}
	var all []string
	for _, kind := range kinds {
		all = append(all, kind.Names...)
	}
	names := strings.Join(all, ", ")
	if table == nil {
		return read, nil, fmt.Errorf("%s: expected a header row with time and any of %s", path, names)
	}
	f := &signalFile{Sheet: table, columns: []int{slices.IndexFunc(table.Header.Cells, isTime)}}
	f.readHeadings()
	var gatherers []*gatherer
	for _, kind := range kinds {
		columns, err := f.find(kind.Signals, kind.suffixes...)
		if err != nil {
			return read, nil, err
		}
		gatherers = append(gatherers, newGatherer(columns, kind.own, kind.Rest))
	}
	if len(f.columns) == 1 {
		return read, nil, f.Errorf(f.Header, "expected a column for any of %s, found %.200q", names, f.Header.Cells)
	}
	if err := f.gather(gatherers...); err != nil {
		return read, nil, err
	}
	for i, kind := range kinds {
		*kind.into = gatherers[i].finish()
	}
	for _, change := range read.Limits {
		if err := p.CheckLimits(change.Values); err != nil {
			return Signals{}, nil, fmt.Errorf("%s: at the time %v, %w", path, change.Time, err)
		}
	}
	if unused := f.unused(); unused != nil {
		warnings = append(warnings, fmt.Sprintf("%s: the columns %.200q are ignored; the controller takes %s", path, unused, names))
	}
	return read, warnings, nil
}

// heading is a cell of the header, such as "angle [rad]".
type heading struct{ whole, name, unit string }

var withUnit = regexp.MustCompile(`^(.+?)\s*(?:\[(.*)\]|\((.*)\))$`)

func headingOf(cell string) heading {
	cell = strings.TrimPrefix(cell, "# ") // as NumPy writes a header
	if parts := withUnit.FindStringSubmatch(cell); parts != nil {
		return heading{cell, parts[1], strings.TrimSpace(parts[2] + parts[3])}
	}
	return heading{cell, cell, ""}
}

func isTime(cell string) bool {
	name := headingOf(cell).name
	return strings.EqualFold(name, "time") || name == "t"
}

var secondsIn = map[string]float64{"": 1, "-": 1, "s": 1, "sec": 1, "seconds": 1, "ms": 1e-3, "min": 60, "minutes": 60, "h": 3600, "hours": 3600}

type signalFile struct {
	*sheet.Sheet
	headings []heading
	columns  []int // those in use, time first
}

// readHeadings takes units from the header, or from a row of units below it.
func (f *signalFile) readHeadings() {
	for _, cell := range f.Header.Cells {
		f.headings = append(f.headings, headingOf(cell))
	}
	for row := range f.Rows() {
		unit := func(column int) string { return strings.Trim(row.Cell(column), "[]()") }
		if time := unit(f.columns[0]); time != "" && secondsIn[strings.ToLower(time)] > 0 {
			for column := range f.headings {
				f.headings[column].unit = unit(column)
			}
			f.Skip(row)
		}
		break
	}
}

// find returns, for each signal that has a column, its place among those in use. An earlier suffix wins over a later one.
func (f *signalFile) find(signals problem.Signals, suffixes ...string) (map[int]int, error) {
	found := map[int]int{}
	for i, name := range signals.Names {
		var matches []int
		for _, suffix := range suffixes {
			if matches == nil {
				matches = f.named(norm.NFC.String(name+suffix), signals.Names)
			}
		}
		if matches == nil {
			continue
		}
		h := f.headings[matches[0]]
		switch unit := signals.Units[i]; {
		case len(matches) > 1:
			return nil, f.Errorf(f.Header, "columns %d and %d both give %s; keep one", matches[0]+1, matches[1]+1, name)
		case h.unit != "" && h.unit != "-" && unit != "" && h.unit != unit && h.whole != name:
			return nil, f.Errorf(f.Header, "%s is in %q here and in %q in the controller; convert the column", name, h.unit, unit)
		}
		found[i], f.columns = len(f.columns), append(f.columns, matches[0])
	}
	return found, nil
}

// named returns the free columns with a name: as it is written, or else in any case, with spaces for
// underscores, unless that is another signal's own name.
func (f *signalFile) named(name string, others []string) []int {
	var exact, loose []int
	for column, h := range f.headings {
		switch {
		case slices.Contains(f.columns, column):
		case h.whole == name || h.name == name:
			exact = append(exact, column)
		case strings.EqualFold(strings.ReplaceAll(h.name, " ", "_"), strings.ReplaceAll(name, " ", "_")) && !slices.Contains(others, h.name):
			loose = append(loose, column)
		}
	}
	if exact != nil {
		return exact
	}
	return loose
}

func (f *signalFile) unused() (names []string) {
	for column, h := range f.headings {
		if h.whole != "" && !slices.Contains(f.columns, column) {
			names = append(names, h.whole)
		}
	}
	return names
}

// gather hands each row to the gatherers.
func (f *signalFile) gather(gatherers ...*gatherer) error {
	unit := f.headings[f.columns[0]].unit
	seconds := secondsIn[strings.ToLower(unit)]
	if seconds == 0 {
		return f.Errorf(f.Header, "the time is in %q; expected s, ms, min or h", unit)
	}
	rows, last, filled := 0, math.Inf(-1), make([]bool, len(f.columns))
	err := f.Numbers(f.columns, func(row sheet.Row, numbers []float64) error {
		rows++
		time := numbers[0]
		if time < last {
			return f.Errorf(row, "the time %v comes after %v; sort the rows by time", time, last)
		}
		for i, value := range numbers[1:] {
			switch {
			case math.IsNaN(value):
			case math.IsNaN(time):
				return f.Errorf(row, "this row has no time")
			default:
				filled[i+1], last = true, time
			}
		}
		for _, g := range gatherers {
			g.add(time*seconds, numbers)
		}
		return nil
	})
	switch empty := slices.Index(filled[1:], false); {
	case err != nil:
		return err
	case rows == 0:
		return f.Errorf(f.Header, "there is no row below the header")
	case empty >= 0:
		return f.Errorf(f.Header, "the column %q has no number; fill it in or remove it", f.headings[f.columns[empty+1]].whole)
	}
	return nil
}
