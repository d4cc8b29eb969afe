package problem

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"pwq/controller/matrix"
	"pwq/model/internal/document"
)

func refuseBareSetpoint(top *document.Table) {
	if _, isTable := top.Value("setpoint").(*document.Table); top.Has("setpoint") && !isTable {
		top.Failf("setpoint", "expected a table; %s", reference)
	}
}

func (p *Problem) readSetpoint(top *document.Table) {
	if !top.Has("setpoint") {
		return
	}
	table := top.Table("setpoint")
	s := &Setpoint{Outputs: p.readSelection(table, "outputs"), OffsetFree: !table.Has("offset_free") || table.Bool("offset_free")}
	p.Tracking.Setpoint = s
	names := p.Setpoints().Names
	s.Min, s.Max = readSide(table, "min", names, -1), readSide(table, "max", names, +1)

	var open []string
	for i, output := range s.Outputs {
		lower, upper := p.outputLimits(output)
		if math.IsInf(s.Min[i], -1) {
			s.Min[i] = lower
		}
		if math.IsInf(s.Max[i], +1) {
			s.Max[i] = upper
		}
		if !(math.Abs(s.Min[i]) < Unlimited && math.Abs(s.Max[i]) < Unlimited) {
			open = append(open, names[i])
		}
	}
	if len(open) > 0 {
		top.Failf("setpoint", "its range is unlimited for %s; under [setpoint], give finite min and max, or name in outputs only those that take a setpoint", listed(open))
	}
	checkOrder(table, "min", "max", names, s.Min, s.Max)
	limited{names: names, lower: s.Min, upper: s.Max, rest: p.Setpoints().Rest}.warnOfRest(table, "min", p.adviceOnRest(top))
}

// outputLimits returns the tightest of the limits on an output, or on a multiple of it.
func (p *Problem) outputLimits(output int) (lower, upper float64) {
	t, states := p.Tracking, len(p.States)
	signal := slices.Concat(t.C[output], t.D[output])
	lower, upper = math.Inf(-1), math.Inf(1)
	for _, group := range p.limited() {
		for i, rest := range group.rest {
			row := make([]float64, len(signal))
			switch {
			case group.stem == "x":
				row[i] = 1
			case group.stem == "u":
				row[states+i] = 1
			case group.stem == "g":
				copy(row[states:], p.G[i])
			case t.LimitsOnOutputs:
				row = slices.Concat(t.C[i], t.D[i])
			default:
				row = slices.Concat(p.C[i], t.LimitD[i])
			}
			if factor := multiple(signal, row); factor != 0 {
				offset := t.YOp[output] - float64(factor*rest)
				a, b := float64(factor*group.lower[i])+offset, float64(factor*group.upper[i])+offset
				lower, upper = max(lower, min(a, b)), min(upper, max(a, b))
			}
		}
	}
	return lower, upper
}

// multiple returns the factor that makes a from b; 0 where there is none.
func multiple(a, b []float64) float64 {
	largest := matrix.Largest([][]float64{b})
	if largest == 0 {
		return 0
	}
	pivot := slices.IndexFunc(b, func(entry float64) bool { return math.Abs(entry) == largest })
	factor := a[pivot] / b[pivot]
	for i := range a {
		if !(math.Abs(a[i]-float64(factor*b[i])) <= noise*math.Abs(a[pivot])) {
			return 0
		}
	}
	return factor
}

// readSelection reads the names of some outputs, by default all, and returns their indices.
func (p *Problem) readSelection(table *document.Table, key string) (indices []int) {
	outputs := p.Tracking.Outputs
	names := outputs
	if table.Has(key) {
		names = table.Texts(key)
	}
	if len(names) == 0 {
		table.Failf(key, "expected one or more of the outputs, %s", listed(outputs))
	}
	for i, name := range names {
		if table.Has(key) {
			i = indexOfName(outputs, strings.TrimSpace(name))
		}
		switch {
		case i < 0 && slices.Contains(p.States, name):
			table.Failf(key, "%q is a state, but not one of the outputs, %s; give it a row of plant.C and a name in plant.outputs", name, listed(outputs))
		case i < 0:
			table.Failf(key, "%.100q is not one of the outputs, %s", name, listed(outputs))
		case slices.Contains(indices, i):
			table.Failf(key, "%q is named twice", outputs[i])
		default:
			indices = append(indices, i)
		}
	}
	return indices
}

// indexOfName finds a name as it is spelt or, where that leaves no doubt, in another letter case.
func indexOfName(names []string, name string) int {
	if i := slices.Index(names, name); i >= 0 {
		return i
	}
	alike := func(other string) bool { return strings.EqualFold(other, name) }
	i := slices.IndexFunc(names, alike)
	if slices.ContainsFunc(names[i+1:], alike) {
		return -1
	}
	return i
}

func (p *Problem) readSchedules(top *document.Table) {
	simulation := top.Table("simulation")
	p.Tracking.SetpointSchedule = readSchedule(simulation, "setpoints", p.Setpoints().Names, "there is no [setpoint], so the controller takes none")
	p.Tracking.DisturbanceSchedule = readSchedule(simulation, "disturbances", p.Disturbances().Names, "[plant] has no E, so no disturbance is measured")
	p.readLimitSchedule(simulation)
}

func readSchedule(simulation *document.Table, key string, names []string, whyNone string) (changes []Change) {
	array := simulation.Array(key)
	if len(names) == 0 && array.Width() > 0 {
		simulation.Failf(key, "%s", whyNone)
	}
	rows, err := array.Matrix(document.Any, 1+len(names))
	if err != nil {
		simulation.Failf(key, "each row is a time in seconds and then the values of %s: %v", listed(names), err)
	}
	for _, row := range rows {
		changes = append(changes, Change{row[0], row[1:]})
	}
	slices.SortStableFunc(changes, func(a, b Change) int { return cmp.Compare(a.Time, b.Time) })
	for i, change := range changes {
		if change.Time < 0 {
			simulation.Failf(key, "a row starts with the time %v; a simulation starts at 0 seconds", change.Time)
		}
		if i > 0 && change.Time == changes[i-1].Time {
			simulation.Failf(key, "two rows start with the time %v; a row's values hold from its time on, so a step needs only one", change.Time)
		}
	}
	return changes
}
