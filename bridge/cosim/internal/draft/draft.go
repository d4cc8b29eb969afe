// Package draft writes the problem file for a linearised plant, for its user to go on with.
package draft

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"pwq/bridge/cosim/internal/probe"
)

// reach is how far the region goes from the operating point, as a share of each state's size.
const reach = 0.1

// unlimited is the size from which a limit stands for none, as in a problem file.
const unlimited = 1e9

type writer struct {
	strings.Builder
	*probe.Model // the first, or the point that is being written
	all          []*probe.Model
	Schedule
	hasOutputs bool
}

// Schedule has a value for each model. It is empty where there is one model.
type Schedule struct {
	Parameter, Unit string
	Values          []float64
}

// Text returns the problem file. Outputs that are just the states are written only if they were asked for.
func Text(models []*probe.Model, schedule Schedule, plantName string, settings []string, outputsAsked bool) string {
	m := models[0]
	w := &writer{Model: m, all: models, Schedule: schedule}
	w.hasOutputs = len(m.Outputs) > 0 && (outputsAsked || !slices.Equal(names(m.Outputs), names(m.States)))
	w.linef("# The plant %s, linearised at an equilibrium by %s.", quote(plantName), m.Method)
	for _, setting := range settings {
		w.linef("# It was changed by --set %s, which pwq cosim needs too.", quote(setting))
	}
	w.linef("# Give the real limits under [limits], at the end. Then: pwq design THIS_FILE -o controller.pwq")
	w.plant()
	if w.Values != nil {
		w.points()
	} else {
		w.table("[operating_point]", fmt.Sprintf("no state changes by more than %.2g each second here", w.Residual))
		w.operatingPoint("")
	}
	w.cost()
	w.region()
	w.tracking()
	w.limits()
	return w.String()
}

func (w *writer) linef(format string, arguments ...any) { fmt.Fprintf(w, format+"\n", arguments...) }

func (w *writer) table(name, comment string) { w.linef("\n%-19s # %s", name, comment) }

func (w *writer) plant() {
	equations := "next x = A x + B u"
	if w.Continuous {
		equations = "dx/dt = A x + B u"
	}
	if len(w.Disturbances) > 0 {
		equations += " + E d"
	}
	if w.hasOutputs {
		equations += " and y = C x + D u"
	}
	w.table("[plant]", equations+", in deviations from the operating point")
	w.linef("continuous = %t\nsample_time = %s", w.Continuous, number(w.SampleTime))
	w.signals("state", w.States)
	w.signals("input", w.Inputs)
	if w.hasOutputs {
		w.signals("output", w.Outputs)
	}
	if len(w.Disturbances) > 0 {
		w.signals("disturbance", w.Disturbances)
	}
	if w.Values == nil {
		w.matrices("")
	}
}

// matrices and operatingPoint take what goes before each key.
func (w *writer) matrices(table string) {
	w.matrix(table+"A", w.A)
	w.matrix(table+"B", w.B)
	if w.hasOutputs {
		w.matrix(table+"C", w.C)
		w.matrix(table+"D", w.D)
	}
	if len(w.Disturbances) > 0 {
		w.matrix(table+"E", w.E)
	}
}

func (w *writer) points() {
	w.table("[schedule]", "the plant at each value of this parameter")
	w.linef("parameter = %s\nunit = %s", quote(w.Parameter), quote(w.Unit))
	for i, value := range w.Values {
		w.Model = w.all[i]
		w.table("[[schedule.points]]", fmt.Sprintf("no state changes by more than %.2g each second here", w.Residual))
		w.linef("value = %s", number(value))
		w.operatingPoint("operating_point.")
		w.matrices("plant.")
	}
	w.Model = w.all[0]
}

func (w *writer) signals(kind string, signals []probe.Signal) {
	w.linef("%ss = %s", kind, list(names(signals), quote))
	if slices.ContainsFunc(signals, func(s probe.Signal) bool { return s.Unit != "" }) {
		w.linef("%s_units = %s", kind, list(signals, func(s probe.Signal) string { return quote(s.Unit) }))
	}
}

func (w *writer) matrix(key string, rows [][]float64) {
	w.linef("%s = [", key)
	for _, row := range rows {
		w.linef("  %s,", list(row, func(entry float64) string { return rounded(entry, 12) }))
	}
	w.linef("]")
}

func (w *writer) operatingPoint(table string) {
	value := func(s probe.Signal) string { return number(s.Value) }
	w.linef("%sx = %s\n%[1]su = %[3]s", table, list(w.States, value), list(w.Inputs, value))
	if w.hasOutputs {
		w.linef("%sy = %s", table, list(w.Outputs, value))
	}
	if len(w.Disturbances) > 0 {
		w.linef("%sd = %s", table, list(w.Disturbances, value))
	}
}

func (w *writer) cost() {
	weight := func(s probe.Signal) string { return rounded(1/(size(s)*size(s)), 4) }
	w.table("[cost]", "to start with, 1 over the square of each signal's typical size")
	w.linef("Q = %s\nR = %s", list(w.States, weight), list(w.Inputs, weight))
}

func (w *writer) region() {
	w.table("[region]", "where the loop may start; to start with, a tenth of each typical size")
	w.linef("x_min = %s\nx_max = %s", list(w.States, w.edge(-1)), list(w.States, w.edge(+1)))
}

func (w *writer) tracking() {
	outputs := w.States
	if w.hasOutputs {
		outputs = w.Outputs
	}
	isParameter := func(s probe.Signal) bool { return s.Name == w.Parameter }
	tracked := slices.Clone(outputs[:min(len(outputs), len(w.Inputs))])
	if i := slices.IndexFunc(outputs, isParameter); i >= len(tracked) && len(tracked) > 0 {
		tracked[len(tracked)-1] = outputs[i]
	}
	mark, purpose := "# ", "to follow setpoints, and leave no offset where the plant is off its model"
	if slices.ContainsFunc(slices.Concat(w.States, w.Inputs, w.Outputs), isParameter) {
		mark, purpose = "", "what the loop holds, since the operating point follows the plant"
	}
	w.table(mark+"[setpoint]", purpose)
	w.linef("%soutputs = %s\n%[1]smin = %[3]s\n%[1]smax = %[4]s", mark, list(names(tracked), quote), list(tracked, w.edge(-1)), list(tracked, w.edge(+1)))
	w.table("# [observer]", "to measure outputs in place of the whole state")
	w.linef("# measured = %s", list(names(outputs), quote))
}

func (w *writer) limits() {
	w.table("[limits]", "those that the FMU declares; inf is no limit")
	w.pair("u", w.Inputs, true)
	w.pair("x", w.States, true)
	if w.hasOutputs {
		w.pair("y", w.Outputs, false)
	}
}

// pair writes the limits of some signals. Where there are none it may show the keys in comments.
func (w *writer) pair(stem string, signals []probe.Signal, shown bool) {
	for side, suffix := range []string{"_min", "_max"} {
		limit := func(s probe.Signal) float64 {
			if bound := []float64{s.Min, s.Max}[side]; math.Abs(bound) < unlimited && s.Min < s.Max {
				return bound
			}
			return math.Inf(2*side - 1)
		}
		line := stem + suffix + " = " + list(signals, func(s probe.Signal) string { return number(limit(s)) })
		if slices.ContainsFunc(signals, func(s probe.Signal) bool { return !math.IsInf(limit(s), 0) }) {
			w.linef("%s", line)
		} else if shown {
			w.linef("# %s", line)
		}
	}
}

// size is a signal's nominal value. Without one, it is half the span of its limits or the size of its value.
func size(s probe.Signal) float64 {
	half, value := (s.Max-s.Min)/2, math.Abs(s.Value)
	limited := half > 0 && half < unlimited/2
	switch {
	case s.Nominal > 0:
		return s.Nominal
	case limited && (s.Min < 0 && s.Max > 0 || half < value || value == 0):
		return half
	case value > 1e-9:
		return value
	}
	return 1
}

// edge is that of the region on one side, beyond every operating point. It has just enough digits to stay apart from them.
func (w *writer) edge(side float64) func(probe.Signal) string {
	return func(s probe.Signal) string {
		for _, m := range w.all {
			for _, same := range slices.Concat(m.States, m.Outputs) {
				if same.Name == s.Name && side*same.Value > side*s.Value {
					s = same
				}
			}
		}
		digits := 3 + max(0, int(math.Log10(math.Abs(s.Value)/size(s)+1))+1)
		value, _ := strconv.ParseFloat(rounded(s.Value+side*reach*size(s), digits), 64)
		if s.Min < s.Max {
			value = min(max(value, s.Min), s.Max)
		}
		return number(value)
	}
}

func names(signals []probe.Signal) (names []string) {
	for _, s := range signals {
		names = append(names, s.Name)
	}
	return names
}

func list[T any](entries []T, text func(T) string) string {
	words := make([]string, len(entries))
	for i, entry := range entries {
		words[i] = text(entry)
	}
	return "[" + strings.Join(words, ", ") + "]"
}

func number(value float64) string { return rounded(value, -1) }

func rounded(value float64, digits int) string {
	if value == 0 {
		return "0"
	}
	return strings.ToLower(strings.TrimPrefix(strconv.FormatFloat(value, 'g', digits, 64), "+"))
}

// quote makes a TOML string, which also cannot end a comment.
func quote(text string) string {
	var quoted strings.Builder
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			quoted.WriteString(`\` + string(r))
		case unicode.IsControl(r):
			fmt.Fprintf(&quoted, `\u%04X`, r)
		default:
			quoted.WriteRune(r)
		}
	}
	return `"` + quoted.String() + `"`
}
