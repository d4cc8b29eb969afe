package description

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// maxStates bounds the matrices of the integrator, which are dense.
const maxStates = 2000

// State is a continuous state and its derivative.
type State struct{ Value, Rate *Element }

// States returns the continuous states that the FMU declares, in the order of its state vector.
func (m *Model) States() ([]State, error) {
	var states []State
	find := m.finder()
	listed := map[uint32]bool{} // OpenModelica lists a derivative twice where an initial equation has it
	for _, key := range m.derivatives {
		if listed[key] {
			continue
		}
		listed[key] = true
		rate := find(key)
		if rate == nil || find(rate.derivativeOf) == nil {
			return nil, fmt.Errorf("modelDescription.xml: the derivative %d of ModelStructure is not the derivative of a variable", key)
		}
		rates, rateErr := rate.Elements()
		values, err := find(rate.derivativeOf).Elements()
		switch {
		case err != nil || rateErr != nil:
			return nil, errors.Join(err, rateErr)
		case len(values) != len(rates):
			return nil, fmt.Errorf("modelDescription.xml: %.100q differs in size from its state", rate.Name)
		case len(states)+len(values) > maxStates:
			return nil, fmt.Errorf("it has too many states: the limit is %d", maxStates)
		}
		for i := range values {
			states = append(states, State{values[i], rates[i]})
		}
	}
	return states, nil
}

// outputAlias starts the name that OpenModelica gives to a state that is an output. The output is then a mere copy.
const outputAlias = "_D_outputAlias_"

// joinStateAliases lets every name of a state set its start value, and gives a state back the name of its output.
func (m *Model) joinStateAliases() {
	type identity struct {
		reference uint32
		kind      string
	}
	find, places, settable := m.finder(), map[string]int{}, map[identity]bool{}
	for i, v := range m.Variables {
		places[v.Name] = i
	}
	for _, key := range m.derivatives {
		rate := find(key)
		if rate == nil || find(rate.derivativeOf) == nil {
			continue
		}
		state := *find(rate.derivativeOf)
		settable[identity{state.Reference, state.Type}] = state.Settable
		name, renamed := strings.CutPrefix(state.Name, outputAlias)
		if i, found := places[name]; found && renamed && m.Version == 2 {
			state.Name, state.Causality = name, m.Variables[i].Causality
			m.Variables[i], rate.derivativeOf = state, uint32(i+1)
		}
	}
	for i, v := range m.Variables {
		m.Variables[i].Settable = v.Settable || settable[identity{v.Reference, v.Type}]
	}
}

// Indicators returns the number of event indicators.
func (m *Model) Indicators() (int, error) {
	count, find := m.indicatorCount, m.finder()
	for _, key := range m.indicators {
		v := find(key)
		if v == nil {
			return 0, fmt.Errorf("modelDescription.xml: the event indicator %d is no variable", key)
		}
		entries, err := v.Elements()
		if count += len(entries); err != nil {
			return 0, err
		} else if count > maxArrayLength {
			break
		}
	}
	if count > maxArrayLength {
		return 0, fmt.Errorf("it has too many event indicators: the limit is %d", maxArrayLength)
	}
	return count, nil
}

// Clock returns the variable that holds the FMU's own time, or nil.
func (m *Model) Clock() *Element {
	i := slices.IndexFunc(m.Variables, func(v Variable) bool { return v.Causality == "independent" && v.Shape == nil })
	if i < 0 {
		return nil
	}
	return &Element{Variable: m.Variables[i], Label: m.Variables[i].Name, Length: 1}
}

// finder returns a function that finds a variable by the number that ModelStructure has for it.
func (m *Model) finder() func(key uint32) *Variable {
	if m.Version == 2 {
		return func(key uint32) *Variable {
			if key == 0 || int(key) > len(m.Variables) {
				return nil
			}
			return &m.Variables[key-1]
		}
	}
	byReference := map[uint32]*Variable{}
	for i := range slices.Backward(m.Variables) { // so that no alias stands for its variable
		byReference[m.Variables[i].Reference] = &m.Variables[i]
	}
	return func(key uint32) *Variable { return byReference[key] }
}
