package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/portrait"
	"pwq/model/problem"
)

// table is text in columns. The first cell of a row names it.
type table struct {
	Head []string
	Rows [][]string
}

func (t *table) add(cells ...string) { t.Rows = append(t.Rows, cells) }

func number(value float64, digits int) string {
	if value == 0 {
		return "0"
	}
	text := strconv.FormatFloat(value, 'g', digits, 64)
	return strings.NewReplacer("+Inf", "∞", "Inf", "∞", "-", "−").Replace(text)
}

func percent(share float64) string {
	if share > 0 && 100*share < negligible {
		return fmt.Sprintf("< %g%%", negligible)
	}
	return number(rounded(100*share), 6) + "%"
}

// rounded keeps three digits.
func rounded(value float64) float64 {
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'e', 2, 64), 64)
	return value
}

func interval(low, high float64) string {
	if math.IsInf(low, 0) && math.IsInf(high, 0) {
		return "none"
	}
	return number(low, 6) + " to " + number(high, 6)
}

// limits adds to an interval that it is soft, if it is.
func limits(low, high float64, weights []float64, i int) string {
	text := interval(low, high)
	switch {
	case weights == nil || text == "none" || math.IsInf(weights[i], 1):
		return text
	case weights[i] == problem.AutoWeight:
		return text + ", soft"
	}
	return text + ", soft, weight " + number(weights[i], 6)
}

func signalsTable(p *problem.Problem) table {
	t, extra := table{Head: []string{"Signal", "Kind", "Unit", "Operating point", "Limits", "Region"}}, cmp.Or(p.Tracking, new(problem.Tracking))
	measured := func(kind, name string) string {
		if extra.Observer != nil && slices.Contains(p.Measurements().Names, name) {
			return kind + ", measured"
		}
		return kind
	}
	for i, name := range p.States {
		region := interval(p.RegionMin[i], p.RegionMax[i])
		if extra.Setpoint != nil && !extra.RegionGiven {
			region = "about the setpoints"
		}
		t.add(name, measured("state", name), p.StateUnits[i], number(p.XOp[i], 6), limits(p.XMin[i], p.XMax[i], extra.XSoft, i), region)
	}
	for i, name := range extra.Outputs {
		bounds := "none"
		if extra.LimitsOnOutputs {
			bounds = limits(p.YMin[i], p.YMax[i], extra.YSoft, i)
		}
		if bounds != "none" || !slices.Contains(p.States, name) {
			t.add(name, measured("output", name), extra.OutputUnits[i], number(extra.YOp[i], 6), bounds, "")
		}
	}
	tracked := p.Setpoints()
	for i, name := range tracked.Names {
		t.add(name, "setpoint", tracked.Units[i], number(tracked.Rest[i], 6), interval(extra.Setpoint.Min[i], extra.Setpoint.Max[i]), "")
	}
	for i := range p.C {
		name, kind := rowName(i, false), "of the states"
		if extra.LimitD != nil && !isZero(extra.LimitD[i]) {
			name, kind = rowName(i, true), "of states and inputs"
		}
		t.add(name, kind, "", "", limits(p.YMin[i], p.YMax[i], extra.YSoft, i), "")
	}
	for i, name := range p.Inputs {
		kind := "input"
		if extra.InputDelay != nil && extra.InputDelay[i] > 0 {
			kind += ", " + number(extra.InputDelay[i], 6) + " s late"
		}
		t.add(name, kind, p.InputUnits[i], number(p.UOp[i], 6), interval(p.UMin[i], p.UMax[i]), "")
	}
	for i := range extra.DUMin {
		if bounds := interval(extra.DUMin[i], extra.DUMax[i]); bounds != "none" {
			t.add("change of "+p.Inputs[i], "in one sample", p.InputUnits[i], "", bounds, "")
		}
	}
	for i := range p.G {
		t.add(fmt.Sprintf("G u, row %d", i+1), "of the inputs", "", "", interval(p.GMin[i], p.GMax[i]), "")
	}
	for i, name := range extra.Disturbances {
		t.add(name, "measured disturbance", extra.DisturbanceUnits[i], number(extra.DOp[i], 6), "", "")
	}
	return t
}

// matrix has either Rows or, where those would be too wide or say little, Words.
type matrix struct {
	Name, Words string
	Rows        [][]string
}

type namedMatrix struct {
	name string
	rows [][]float64
}

// matricesOf leaves out, of a problem with outputs, what is zero, and a C that only repeats the states.
func matricesOf(p *problem.Problem) []namedMatrix {
	t := p.Tracking
	if t == nil {
		return []namedMatrix{{"A", p.A}, {"B", p.B}, {"Q", p.Q}, {"R", p.R}, {"C", p.C}, {"G", p.G}}
	}
	return slices.DeleteFunc([]namedMatrix{
		{"A", p.A}, {"B", p.B}, {"C", t.C}, {"D", t.D}, {"E", t.E},
		{"Q", p.Q}, {"Qy", t.Qy}, {"R", p.R}, {"R_rate", t.RRate}, {"N", t.N},
		{"limits.C", p.C}, {"limits.D", t.LimitD}, {"G", p.G},
	}, func(m namedMatrix) bool {
		return m.name != "A" && isZero(m.rows...) || m.name == "C" && slices.Equal(t.Outputs, p.States)
	})
}

func matrices(p *problem.Problem) (all []matrix) {
	const widest, tallest = 12, 40
	for _, named := range matricesOf(p) {
		rows := named.rows
		if len(rows) == 0 {
			continue
		}
		m := matrix{Name: named.name}
		var diagonal []string
		onlyDiagonal := len(rows) == len(rows[0]) && len(rows) > 2
		for j, row := range rows {
			m.Rows = append(m.Rows, nil)
			for k, entry := range row {
				if m.Rows[j] = append(m.Rows[j], number(entry, 5)); j == k {
					diagonal = append(diagonal, number(entry, 5))
				} else if entry != 0 {
					onlyDiagonal = false
				}
			}
		}
		if onlyDiagonal {
			m.Rows, m.Words = nil, "diag("+strings.Join(diagonal, ", ")+")"
		} else if len(rows[0]) > widest || len(rows) > tallest {
			m.Rows, m.Words = nil, fmt.Sprintf("%d × %d, in the controller file", len(rows), len(rows[0]))
		}
		all = append(all, m)
	}
	return all
}

func errorsTable(samples []portrait.Sample) table {
	t := table{Head: []string{"Size of the relative error", "Median", "Largest"}}
	add := func(name string, size func(portrait.Sample) float64) {
		if sizes := slices.Sorted(slices.Values(column(samples, size))); len(sizes) > 0 {
			t.add(name, percent(sizes[len(sizes)/2]), percent(sizes[len(sizes)-1]))
		}
	}
	add("Value", func(s portrait.Sample) float64 { return math.Abs(s.ValueError) })
	add("Gradient", func(s portrait.Sample) float64 { return s.GradientError })
	return t
}

func costsTable(p *portrait.Portrait) table {
	t := table{Head: []string{"Cost above the optimum", "Median", "Mean", "Worst", "Starts lost"}}
	for _, r := range rivals(p) {
		lost := fmt.Sprintf("%d of %d", r.Lost, r.Lost+len(r.Excess))
		if len(r.Excess) == 0 {
			t.add(r.Label, "", "", "", lost)
		} else {
			t.add(r.Label, percent(r.Median), percent(r.Mean), percent(slices.Max(r.Excess)), lost)
		}
	}
	return t
}

func stepsTable(p *portrait.Portrait) table {
	t := table{Head: []string{"Steps outside O∞", "Number", "Share"}}
	for status, count := range p.Statuses {
		if status := controller.Status(status); count > 0 || status <= controller.Fallback {
			t.add("Status "+status.String(), fmt.Sprint(count), percent(float64(count)/float64(max(sum(p.Statuses[:]), 1))))
		}
	}
	return t
}

func storageTable(file *ctlfile.File, fileSize int) table {
	n, m, units := len(file.Derived.P), len(file.Problem.Inputs), len(file.Network.B)
	t := table{Head: []string{"Storage", "Numbers", "Bytes"}}
	add := func(name string, numbers int) { t.add(name, fmt.Sprint(numbers), fmt.Sprint(8*numbers)) }
	add(fmt.Sprintf("Network of %d units: W, b and r", units), len(slices.Concat(file.Network.W...))+2*units)
	add("Model and LQR: A, B, P and K", 2*n*(n+m))
	if facets := len(file.Derived.Successor); facets > 0 {
		add(fmt.Sprintf("X̄, with %d facets", facets), facets*len(file.Derived.Successor[0]))
	}
	t.add("The controller file, as text", "", fmt.Sprint(fileSize))
	return t
}
