package problem

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"pwq/model/internal/document"
)

const maxNameLength = 500

func (p *Problem) readNames(top *document.Table) {
	plant := top.Table("plant")
	states, inputs := len(p.B), len(p.B[0])
	p.States = readLabels(plant, "states", numbered("x", states))
	p.Inputs = readLabels(plant, "inputs", numbered("u", inputs))
	p.StateUnits = readLabels(plant, "state_units", make([]string, states))
	p.InputUnits = readLabels(plant, "input_units", make([]string, inputs))

	all := slices.Concat(p.States, p.Inputs)
	for i, name := range all {
		key := "states"
		if i >= states && plant.Has("inputs") {
			key = "inputs"
		}
		if name == "" {
			plant.Failf(key, "a name is empty")
		}
		if slices.Contains(all[:i], name) {
			plant.Failf(key, "the name %q is used twice; every state and input needs its own", name)
		}
	}
}

// checkSignalNames sees to it that a name means one signal in every host. An output may have the name of a
// state only if it is that state.
func (p *Problem) checkSignalNames(plant *document.Table) {
	t, meanings := p.Tracking, map[string]string{}
	claim := func(key, name, meaning string) {
		if name == "" {
			plant.Failf(key, "a name is empty")
		}
		if other, taken := meanings[name]; taken {
			plant.Failf(key, "the name %q is used twice, for %s and for %s; rename one of them", name, other, meaning)
		}
		meanings[name] = meaning
	}
	for _, name := range p.Inputs {
		claim("inputs", name, "an input")
	}
	for _, name := range p.States {
		claim("states", name, "a state")
	}
	for i, name := range t.Outputs {
		if state := slices.Index(p.States, name); state < 0 || slices.Contains(t.Outputs[:i], name) {
			claim("outputs", name, "an output")
		} else if !p.outputIsState(i, state) {
			claim("outputs", name, "an output that differs from it in C, D or the operating point")
		}
	}
	for _, name := range t.Disturbances {
		claim("disturbances", name, "a disturbance")
	}
	for _, name := range p.Setpoints().Names {
		claim("outputs", name+"_setpoint", "the setpoint of "+name)
		claim("outputs", name+"_target", "the target of "+name)
	}
	for _, name := range p.Limits().Names {
		claim("outputs", name, "a moving limit")
	}
	if t.Observer != nil {
		for _, name := range p.States {
			claim("states", name+"_estimate", "the estimate of "+name)
		}
	}
}

// unusedNames numbers signals after the first of two stems that gives no name in use.
func unusedNames(stem, other string, count int, used []string) []string {
	names := numbered(stem, count)
	if slices.ContainsFunc(names, func(name string) bool { return slices.Contains(used, name) }) {
		return numbered(other, count)
	}
	return names
}

// listed names the first few for a message.
func listed(names []string) string {
	if len(names) > 8 {
		names = append(slices.Clip(names[:8]), "...")
	}
	return strings.Join(names, ", ")
}

func numbered(stem string, count int) []string {
	names := make([]string, count)
	for i := range names {
		names[i] = fmt.Sprint(stem, i+1)
	}
	return names
}

// readLabels reads as many names or units as there are defaults.
func readLabels(plant *document.Table, key string, defaults []string) []string {
	if !plant.Has(key) {
		return defaults
	}
	labels := plant.Texts(key)
	if _, lone := plant.Value(key).(string); lone && strings.HasSuffix(key, "_units") {
		labels = slices.Repeat(labels, len(defaults))
	}
	if len(labels) != len(defaults) {
		plant.Failf(key, "expected a list of %d, found a list of %d", len(defaults), len(labels))
		return defaults
	}
	for i, label := range labels {
		labels[i] = strings.TrimSpace(label)
		if utf8.RuneCountInString(labels[i]) > maxNameLength {
			plant.Failf(key, "entry %d is too long: the limit is %d characters", i+1, maxNameLength)
		}
		if strings.ContainsFunc(label, isUnprintable) {
			plant.Failf(key, "entry %d, %q, has a control character; a backslash is written \\\\", i+1, label)
		}
	}
	return labels
}

// isUnprintable covers every character that XML, and so an FMU, cannot hold.
func isUnprintable(r rune) bool {
	return unicode.IsControl(r) || r == 0xfffe || r == 0xffff
}
