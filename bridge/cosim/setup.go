package cosim

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"pwq/bridge/cosim/internal/description"
	"pwq/bridge/cosim/internal/drive"
	"pwq/bridge/cosim/internal/fmi"
)

func interfaceOf(model *description.Model, exchange bool) *description.Interface {
	if exchange {
		return model.ModelExchange
	}
	return model.CoSimulation
}

// setUp chooses the interface and reads the settings. Where the FMU has both interfaces and none is asked for, that is
// model exchange: its error is under control, while a co-simulation may be Euler's method at any step.
func (f *finder) setUp(set []Pair, asked string) (s drive.Setup, err error) {
	model := f.model
	s.Config = fmi.Config{Version: model.Version, Token: model.Token, LogCategories: model.LogCategories}
	s.Structure, set = f.restructure(set)
	states, statesErr := model.States()
	s.States = states

	switch {
	case asked == ModelExchange && model.ModelExchange == nil:
		return s, errors.New("--interface: the FMU is for co-simulation only")
	case asked == CoSimulation && model.CoSimulation == nil:
		return s, errors.New("--interface: the FMU is for model exchange only")
	case asked != "" && asked != ModelExchange && asked != CoSimulation:
		return s, fmt.Errorf("the interface is %q or %q, not %q", CoSimulation, ModelExchange, asked)
	}
	s.Exchange = asked == ModelExchange || model.CoSimulation == nil || asked == "" && model.ModelExchange != nil && statesErr == nil
	asSetting := role{
		func(e *description.Element) bool { return e.Settable || s.Exchange && s.StateIndex(e) >= 0 },
		"only parameters, inputs and variables with a start value can be set, and in model exchange any state",
	}
	for _, pair := range set {
		s.Settings = append(s.Settings, f.settings("--set", pair, asSetting)...)
	}
	s.OncePerProcess = interfaceOf(model, s.Exchange).OncePerProcess
	if !s.Exchange {
		if clock := model.Clock(); model.Version == 2 && clock != nil && fmi.IsFloat(clock) {
			s.Clock = clock
		}
		return s, nil
	}
	if s.Tolerance = drive.DefaultTolerance; model.Tolerance > 0 {
		s.Tolerance = min(max(model.Tolerance, MinTolerance), s.Tolerance)
	}
	s.Indicators, err = model.Indicators()
	return s, errors.Join(statesErr, err)
}

// MinTolerance is the tightest that rounding lets the integrator keep.
const MinTolerance = 1e-12

// restructure takes the structural parameters out of the pairs, and resizes the arrays that depend on them.
func (f *finder) restructure(pairs []Pair) (structure []fmi.Setting, rest []Pair) {
	structural := role{fits: func(e *description.Element) bool { return e.Causality == "structuralParameter" }}
	for _, pair := range pairs {
		entries, _ := f.model.Array(pair.Name)
		if !f.has(pair.Name, structural) && (len(entries) == 0 || !structural.fits(entries[0])) {
			rest = append(rest, pair)
			continue
		}
		for _, s := range f.settings("--set", pair, structural) {
			if e, size := s.Element, float64(s.Value.Bits); e.Type == "UInt64" && (size < e.Min || size > e.Max) {
				f.failf("--set: %q must lie between %g and %g, and %s does not", e.Label, max(e.Min, 0), e.Max, pair.Value)
			} else if structure = append(structure, s); e.Type == "UInt64" {
				f.model.Resize(e, int(min(size, 1<<31)))
			}
		}
	}
	return structure, rest
}

// settings reads the value of a scalar, or those of an array, row by row. One value serves for all its entries.
func (f *finder) settings(flag string, pair Pair, r role) (settings []fmi.Setting) {
	entries, words := f.findAll(flag, pair.Name, r), []string{pair.Value}
	if entries == nil {
		return nil
	}
	if len(entries) > 1 || entries[0].Label != pair.Name {
		words = strings.FieldsFunc(pair.Value, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(",;[]{}()", r) })
	}
	if len(words) == 1 {
		words = slices.Repeat(words, len(entries))
	}
	if len(words) != len(entries) {
		f.failf("%s: %q has %d entries, and %d values are given", flag, pair.Name, len(entries), len(words))
		return nil
	}
	for i, e := range entries {
		value, err := fmi.ParseValue(e, words[i])
		if err != nil {
			f.failf("%s: %w", flag, err)
			return nil
		}
		settings = append(settings, fmi.Setting{Element: e, Value: value})
	}
	return settings
}
