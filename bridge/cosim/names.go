package cosim

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"pwq/bridge/cosim/internal/description"
	"pwq/bridge/cosim/internal/fmi"
)

// role is a use for a plant variable.
type role struct {
	fits func(*description.Element) bool
	need string
}

func isReadable(e *description.Element) bool {
	return fmi.IsNumber(e) && e.Causality != "input" && e.Causality != "independent"
}

func isDrivable(e *description.Element) bool {
	return fmi.IsFloat(e) && (e.Causality == "input" || e.Causality == "parameter" && e.Variability == "tunable")
}

var (
	asState       = role{isReadable, "a state needs a numeric variable that is no input, nor the time"}
	asOutput      = role{isReadable, "an output needs a numeric variable that is no input, nor the time"}
	asInput       = role{isDrivable, "an input needs a floating-point input or tunable parameter"}
	asDisturbance = role{fmi.IsNumber, "a disturbance needs a numeric variable"}
)

// maxFaults is how many wrong names are reported at once. Each costs a search for near names.
const maxFaults = 6

// finder looks up the plant's variables by name, and gathers what is wrong with the names.
type finder struct {
	model  *description.Model
	faults []error
}

func (f *finder) failf(format string, arguments ...any) {
	if len(f.faults) < maxFaults {
		f.faults = append(f.faults, fmt.Errorf(format, arguments...))
	}
}

func (f *finder) err() error { return errors.Join(f.faults...) }

// has reports whether find would succeed.
func (f *finder) has(name string, r role) bool {
	e, _ := f.model.Find(name)
	return e != nil && r.fits(e)
}

// findAll is find for a name that may stand for a whole array.
func (f *finder) findAll(purpose, name string, r role) []*description.Element {
	entries, err := f.model.Array(name)
	if err != nil {
		f.failf("%s: %w", purpose, err)
		return nil
	}
	if i := slices.IndexFunc(entries, func(e *description.Element) bool { return !r.fits(e) }); i >= 0 {
		name = entries[i].Label
	} else if entries != nil {
		return entries
	}
	if e := f.find(purpose, name, r); e != nil {
		return []*description.Element{e}
	}
	return nil
}

// find returns the element with a name, or notes why there is none for the role and returns nil.
func (f *finder) find(purpose, name string, r role) *description.Element {
	if len(f.faults) >= maxFaults {
		return nil
	}
	e, err := f.model.Find(name)
	switch {
	case err != nil:
	case e == nil:
		err = fmt.Errorf("the plant has no variable %q; %s", name, f.suggest(name, r))
	case !r.fits(e):
		err = fmt.Errorf("the plant's %q is of type %.20s and causality %.20s, and %s; %s", name, e.Type, e.Causality, r.need, f.suggest(name, r))
	default:
		return e
	}
	f.failf("%s: %w", purpose, err)
	return nil
}

func (f *finder) suggest(name string, r role) string {
	near := nearest(name, func(yield func(string) bool) {
		var e description.Element
		for _, e.Variable = range f.model.Variables {
			if r.fits(&e) && !yield(e.Name) {
				return
			}
		}
	})
	if len(near) == 0 {
		return "it has none that would fit"
	}
	for i := range near {
		near[i] = fmt.Sprintf("%.100q", near[i])
	}
	return "the nearest that would fit: " + strings.Join(near, ", ")
}
