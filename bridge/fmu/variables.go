package fmu

import (
	"fmt"
	"math"
	"slices"

	"pwq/bridge/internal/unit"
	"pwq/model/problem"
)

// variable is a scalar of the FMU or, in FMI 3, an array. An empty field is left out.
type variable struct {
	Name, Description      string
	Causality, Variability string
	Type                   string // in FMI 2's words
	Unit, Min, Max, Start  string
	Length                 int // of an array
	reference              int
	latched                bool // an event reads the value that it had before
}

// group is a run of real variables, one for each of some signals. Their Rest is the variables' start.
type group struct {
	problem.Signals
	suffix, description string
	causality           string    // empty where the values are the shim's own
	min, max            []float64 // nil where there are none
}

// lengthOf returns how many values a signal of a group has: more than one for a preview.
func (m *model) lengthOf(g group, i int) int {
	if p := m.file.Problem; g.canBeKnown() && p.Previews(g.Names[i]) {
		return p.PreviewSteps() + 1
	}
	return 1
}

func (g group) canBeKnown() bool {
	return slices.Contains([]string{aboutSetpoint, aboutDisturbance, aboutLimit}, g.description)
}

// starts returns a group's values, as the shim holds them.
func (m *model) starts(g group) (values []float64) {
	for i, rest := range g.Rest {
		values = append(values, slices.Repeat([]float64{rest}, m.lengthOf(g, i))...)
	}
	return values
}

const aboutSetpoint, aboutDisturbance, aboutLimit = "Setpoint of a tracked output", "Measured disturbance", "Moving limit"

const appliedSuffix, startSuffix = "_applied", "_start"

// noLimit is the start of a limit that the problem does not have: importers stumble over infinities.
const noLimit = 1e20

// groupsOf returns the groups in the order of shim/instance.h.
func groupsOf(p *problem.Problem, limited problem.Signals) []group {
	inputs := problem.Signals{Names: p.Inputs, Units: p.InputUnits, Rest: p.UOp}
	measured := group{Signals: p.Measurements(), description: "Measured state of the plant", causality: "input"}
	var estimated, applied, sensors problem.Signals
	if p.Tracking == nil {
		measured.min, measured.max = p.XMin, p.XMax
	} else {
		applied = inputs
		if p.Tracking.Observer != nil {
			measured.description = "Measured output of the plant; NaN is a missing reading"
			sensors = problem.Signals{Names: measured.Names, Units: make([]string, len(measured.Names)), Rest: make([]float64, len(measured.Names))}
			estimated = problem.Signals{Names: p.States, Units: p.StateUnits, Rest: p.XOp}
		}
	}
	limit := func(values []float64) problem.Signals {
		starts := slices.Clone(values)
		for i, value := range starts {
			starts[i] = math.Max(-noLimit, math.Min(value, noLimit))
		}
		return problem.Signals{Names: p.Inputs, Units: p.InputUnits, Rest: starts}
	}
	return []group{
		measured,
		{inputs, "", "Input for the plant, held between ticks", "output", p.UMin, p.UMax},
		{p.Setpoints(), "_setpoint", aboutSetpoint, "input", nil, nil},
		{p.Disturbances(), "", aboutDisturbance, "input", nil, nil},
		{p.Setpoints(), "_target", "Setpoint really aimed at: the nearest that the limits allow", "output", nil, nil},
		{estimated, "_estimate", "Estimated state of the plant at the last tick", "output", nil, nil},
		{limit(p.UMin), "_min", "Lower limit of the input, which may be raised during a run", "parameter", p.UMin, p.UMax},
		{limit(p.UMax), "_max", "Upper limit of the input, which may be lowered during a run", "parameter", p.UMin, p.UMax},
		{applied, appliedSuffix, "Input that the plant really got over the last sample; read if use_applied is true", "input", nil, nil},
		{Signals: applied},
		{inputs, startSuffix, "Input for the plant during initialisation", "parameter", p.UMin, p.UMax},
		{p.Parameter(), "", "Parameter of the schedule, which is clamped to the range of its points", "input", nil, nil},
		{p.Limits(), "", aboutLimit, "input", nil, nil},
		{differences(limited), "_margin", "How far the loop stays inside the signal's limits, as of the last tick", "local", nil, nil},
		{sensors, "_gap", "Ticks in a row at which the reading was left out", "local", nil, nil},
	}
}

// differences drops each unit with an offset, such as degC, which an importer would add to a difference too.
func differences(s problem.Signals) problem.Signals {
	s.Units = slices.Clone(s.Units)
	for i, name := range s.Units {
		if u, _ := unit.Parse(name); u.Offset != 0 {
			s.Units[i] = ""
		}
	}
	return s
}

var variabilities = map[string]string{"input": "continuous", "output": "discrete", "local": "discrete", "parameter": "tunable"}

// declareVariables gives out the value references that shim/instance.h expects. The switches and counters
// keep theirs where one is left out.
func (m *model) declareVariables() {
	const ownVariables = 5
	m.taken = map[string]bool{}
	for _, g := range m.groups {
		for _, name := range g.Names {
			m.taken[name] = m.taken[name] || g.suffix == ""
		}
	}
	first := m.declareGroups(m.groups[:2], 0)
	m.declareOwn(first, variable{
		Name: "status", Description: "0 OK, 1 FALLBACK, 2 INFEASIBLE, 3 UNVERIFIED", Causality: "output",
		Variability: "discrete", Type: "Integer", Min: "0", Max: "3",
	})
	m.declareOwn(first+1, variable{
		Name: "guard", Description: "Check each move, and fall back on exact MPC where needed", Causality: "parameter",
		Variability: "tunable", Type: "Boolean", Start: "true",
	})
	m.declareOwn(first+2, variable{
		Name: "ticks", Description: "Controller steps taken so far, modulo 2^31", Causality: "local",
		Variability: "discrete", Type: "Integer",
	})
	if m.Version == 3 {
		m.declareOwn(first+3, variable{
			Name: "time", Description: "Time", Causality: "independent", Variability: "continuous", Type: "Real", Unit: "s",
		})
	}
	if m.file.Problem.Tracking != nil {
		m.declareOwn(first+4, variable{
			Name: "use_applied", Description: "Take the last input from the inputs NAME_applied, not from the last move",
			Causality: "parameter", Variability: "tunable", Type: "Boolean", Start: "false",
		})
	}
	m.declareGroups(m.groups[2:], first+ownVariables)
}

// declareGroups returns the reference that follows the last one given out.
func (m *model) declareGroups(groups []group, reference int) int {
	for _, g := range groups {
		if g.causality == "" {
			reference += len(g.Names)
			continue
		}
		for i, name := range g.Names {
			v := variable{
				Name: name + g.suffix, Description: g.description, Causality: g.causality,
				Variability: variabilities[g.causality], Type: "Real", Unit: g.Units[i], reference: reference,
				latched: g.suffix == appliedSuffix,
			}
			if g.min != nil {
				v.Min, v.Max = number(g.min[i]), number(g.max[i])
			}
			if g.suffix == startSuffix {
				v.Variability = "fixed"
			}
			if v.Variability != "discrete" {
				v.Start = number(g.Rest[i])
			}
			switch p := m.file.Problem; {
			case g.suffix == "":
				m.variables = append(m.variables, v)
			case g.suffix == "_estimate" && p.Realised():
			case v.Causality == "parameter" && slices.Contains(p.Limits().Names, v.Name): // an input has taken its place
			default:
				m.declareOwn(reference, v)
			}
			length := m.lengthOf(g, i)
			if reference += length; length > 1 {
				m.makeArray(length)
			}
		}
	}
	return reference
}

// makeArray gives the last variable a value for each sample. FMI 2 has no arrays, and gets a scalar for each.
func (m *model) makeArray(length int) {
	last := len(m.variables) - 1
	v := m.variables[last]
	if m.variables = m.variables[:last]; m.Version == 3 {
		v.Length, v.Description = length, v.Description+", at this tick and the next ones"
		m.variables = append(m.variables, v)
		return
	}
	for k := range length {
		scalar := v
		if scalar.Name = fmt.Sprintf("%s[%d]", v.Name, k+1); k > 0 {
			scalar.Description += fmt.Sprintf(", at this tick + %d", k)
		}
		m.declareOwn(v.reference+k, scalar)
	}
}

// declareOwn adds a variable whose name is the FMU's own, and gives way to a name of the problem.
func (m *model) declareOwn(reference int, v variable) {
	usual := v.Name
	for m.taken[v.Name] {
		v.Name += "_"
	}
	if v.Name != usual {
		m.renamed = append(m.renamed, fmt.Sprintf("the problem uses the name %q, so the FMU's own %s is called %q", usual, usual, v.Name))
	}
	v.reference, m.taken[v.Name] = reference, true
	m.variables = append(m.variables, v)
}
