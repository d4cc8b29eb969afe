package trace

import (
	"encoding/csv"
	"io"
	"regexp"
	"strconv"
	"strings"
)

// columns is a series with the names of its entries.
type columns struct {
	names  []string
	series [][]float64
}

// columns returns all that was recorded beside time and status. An output that is a state, by its name, is
// not given twice.
func (t *Trace) columns() (all []columns) {
	add := func(signals []Signal, suffix string, series [][]float64) {
		if len(series) == 0 && len(t.U) > 0 {
			return
		}
		names := make([]string, len(signals))
		for i, signal := range signals {
			names[i] = signal.Name + suffix
		}
		all = append(all, columns{names, series})
	}
	if !t.Realised {
		add(t.States, "", t.X)
	}
	add(t.Inputs, "", t.U)
	for i, output := range t.Outputs {
		if len(t.Y) > 0 && (len(t.X) == 0 || Index(t.States, output.Name) < 0) {
			single := make([][]float64, len(t.Y))
			for k, y := range t.Y {
				single[k] = y[i : i+1]
			}
			add(t.Outputs[i:i+1], "", single)
		}
	}
	add(t.Setpoints, "_setpoint", t.R)
	add(t.Setpoints, "_target", t.Target)
	add(t.Disturbances, "", t.D)
	add(t.Limits, "", t.L)
	if len(t.Estimate) > 0 && !t.Realised {
		add(t.States, "_estimate", t.Estimate)
	}
	return all
}

// WriteCSV writes a header and one row for each step: time, the states, the inputs, whatever there is of
// outputs, setpoints, targets, disturbances, moving limits and the estimate, and status. Every cell below
// the header is a number that reads back bit for bit.
func (t *Trace) WriteCSV(w io.Writer) error { return t.WriteRows(w, len(t.U)) }

// WriteRows is WriteCSV for the first steps, with the header only where they are the run's first.
func (t *Trace) WriteRows(w io.Writer, steps int) error {
	all := t.columns()
	var names []string
	for _, group := range all {
		names = append(names, group.names...)
	}
	row := Header(names)

	out := csv.NewWriter(w)
	if t.First == 0 {
		if err := out.Write(row); err != nil {
			return err
		}
	}
	for k := range steps {
		row = appendNumbers(row[:0], t.Time[k:k+1])
		for _, group := range all {
			if len(group.names) > 0 {
				row = appendNumbers(row, group.series[k])
			}
		}
		if err := out.Write(append(row, strconv.Itoa(t.Status[k]))); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

func appendNumbers(row []string, values []float64) []string {
	for _, value := range values {
		row = append(row, strconv.FormatFloat(value, 'g', -1, 64))
	}
	return row
}

// Header returns the first row of a run's CSV, given the names of its signals.
func Header(names []string) []string {
	row := []string{"time"}
	for _, name := range names {
		row = append(row, asText(name))
	}
	return append(row, "status")
}

// IsCSV reports whether a file starts with such a row, even after a spreadsheet has saved it again.
func IsCSV(content []byte) bool { return header.Match(content) }

var header = regexp.MustCompile(`^\x{feff}?time[,;](?:"[^"]*"|[^"\n])*[,;]status\r?\n`)

// asText puts an apostrophe before a name that a spreadsheet would run as a formula.
func asText(name string) string {
	if strings.IndexAny(strings.TrimSpace(name), "=+-@") == 0 {
		return "'" + name
	}
	return name
}
