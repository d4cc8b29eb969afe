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

// ReadSignals reads a CSV file with a column of times, and columns named after any of the problem's setpoints
// and measured disturbances. A schedule is nil where the file has none of its signals; where it has some, the
// others follow the problem's own schedule.
func ReadSignals(path string, p *problem.Problem) (setpoints, disturbances Schedule, warnings []string, err error) {
	tracked, measured := p.Setpoints(), p.Disturbances()
	table, err := sheet.Read(path, isTime)
	if err != nil {
		return nil, nil, nil, err
	}
	names := strings.Join(slices.Concat(tracked.Names, measured.Names), ", ")
	if table == nil {
		return nil, nil, nil, fmt.Errorf("%s: expected a header row with time and any of %s", path, names)
	}
	f := &signalFile{Sheet: table, columns: []int{slices.IndexFunc(table.Header.Cells, isTime)}}
	f.readHeadings()
	setpointColumns, err := f.find(tracked, "_setpoint", "")
	if err != nil {
		return nil, nil, nil, err
	}
	disturbanceColumns, err := f.find(measured, "")
	if err != nil {
		return nil, nil, nil, err
	}
	if len(f.columns) == 1 {
		return nil, nil, nil, f.Errorf(f.Header, "expected a column for any of %s, found %.200q", names, f.Header.Cells)
	}
	series, err := f.series()
	if err != nil {
		return nil, nil, nil, err
	}
	merge := func(own Schedule, columns map[int]int, rest []float64) Schedule {
		entries := map[int]Schedule{}
		for signal, column := range columns {
			entries[signal] = series[column]
		}
		if len(entries) == 0 {
			return nil
		}
		return own.replacing(entries, rest)
	}
	if unused := f.unused(); unused != nil {
		warnings = append(warnings, fmt.Sprintf("%s: the columns %.200q are ignored; the controller takes %s", path, unused, names))
	}
	return merge(p.Tracking.SetpointSchedule, setpointColumns, tracked.Rest), merge(p.Tracking.DisturbanceSchedule, disturbanceColumns, measured.Rest), warnings, nil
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
	if len(f.Rows) == 0 {
		return
	}
	unit := func(column int) string { return strings.Trim(f.Rows[0].Cell(column), "[]()") }
	if time := unit(f.columns[0]); time != "" && secondsIn[strings.ToLower(time)] > 0 {
		for column := range f.headings {
			f.headings[column].unit = unit(column)
		}
		f.Rows = f.Rows[1:]
	}
}

// find returns the column of each signal that has one. An earlier suffix wins over a later one.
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
		found[i], f.columns = matches[0], append(f.columns, matches[0])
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

// series returns a schedule of one number for each column in use.
func (f *signalFile) series() (map[int]Schedule, error) {
	unit := f.headings[f.columns[0]].unit
	seconds := secondsIn[strings.ToLower(unit)]
	if seconds == 0 {
		return nil, f.Errorf(f.Header, "the time is in %q; expected s, ms, min or h", unit)
	}
	if len(f.Rows) == 0 {
		return nil, f.Errorf(f.Header, "there is no row below the header")
	}
	numbers, err := f.Numbers(f.columns)
	if err != nil {
		return nil, err
	}
	series, last := map[int]Schedule{}, math.Inf(-1)
	for k, time := range numbers[0] {
		if time < last {
			return nil, f.Errorf(f.Rows[k], "the time %v comes after %v; sort the rows by time", time, last)
		}
		for i, column := range f.columns[1:] {
			switch value := numbers[i+1][k]; {
			case math.IsNaN(value):
			case math.IsNaN(time):
				return nil, f.Errorf(f.Rows[k], "this row has no time")
			default:
				series[column], last = append(series[column], problem.Change{Time: time * seconds, Values: []float64{value}}), time
			}
		}
	}
	for _, column := range f.columns[1:] {
		if series[column] == nil {
			return nil, f.Errorf(f.Header, "the column %q has no number; fill it in or remove it", f.headings[column].whole)
		}
	}
	return series, nil
}
