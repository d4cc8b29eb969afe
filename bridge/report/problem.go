package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"pwq/model/problem"
)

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
	known := func(kind, name string) string {
		if p.Previews(name) {
			return fmt.Sprintf("%s, known %s s ahead", kind, number(float64(p.PreviewSteps())*p.SampleTime, 6))
		}
		return kind
	}
	for i, name := range p.States {
		if p.Realised() {
			break
		}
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
		t.add(name, known("setpoint", name), tracked.Units[i], number(tracked.Rest[i], 6), interval(extra.Setpoint.Min[i], extra.Setpoint.Max[i]), "")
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
		t.add(name, known("measured disturbance", name), extra.DisturbanceUnits[i], number(extra.DOp[i], 6), "", "")
	}
	for _, l := range p.MovingLimits() {
		t.add(l.Name, known("moving limit", l.Name), l.Unit, number(l.Widest(), 6), interval(l.Least, l.Most), "")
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
