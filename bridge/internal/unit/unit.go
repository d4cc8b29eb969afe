// Package unit converts between units of measure as engineers and their tools write them.
package unit

import (
	"math"
	"strings"
)

// Bases are the base units of FMI. The radian is one of them, so that rpm is never taken for Hz.
var Bases = [...]string{"kg", "m", "s", "A", "K", "mol", "cd", "rad"}

// Powers are those of the Bases.
type Powers [len(Bases)]int

// Unit is one in which a value v stands for Factor·v + Offset in the base units.
type Unit struct {
	Powers         Powers
	Factor, Offset float64
}

// Conversion takes a value v to Factor·v + Offset.
type Conversion struct{ Factor, Offset float64 }

// None leaves values as they are.
var None = Conversion{Factor: 1}

// Apply converts a value.
func (c Conversion) Apply(v float64) float64 { return c.Factor*v + c.Offset }

// Undo converts it back.
func (c Conversion) Undo(v float64) float64 { return (v - c.Offset) / c.Factor }

// Between returns the conversion from one unit to another, or None and false if they do not measure the same
// thing, as far as is known. A difference takes no offset. Where the units cannot both be read as the same kind,
// the definitions decide.
func Between(from, to string, difference bool, definitions map[string]Unit) (Conversion, bool) {
	if from, to = strings.TrimSpace(from), strings.TrimSpace(to); from == to || from == "" || to == "" {
		return None, true
	}
	for _, a := range readings(from, definitions) {
		for _, b := range readings(to, definitions) {
			if a.Powers != b.Powers {
				continue
			}
			c := Conversion{a.Factor / b.Factor, (a.Offset - b.Offset) / b.Factor}
			if math.Abs(c.Factor-1) < 1e-14 {
				c.Factor = 1
			}
			if difference {
				c.Offset = 0
			}
			return c, true
		}
	}
	return None, false
}

func readings(name string, definitions map[string]Unit) (units []Unit) {
	if u, understood := Parse(name); understood {
		units = append(units, u)
	}
	if u, defined := definitions[name]; defined {
		units = append(units, u)
	}
	return units
}

// times returns u·v^power. A product has no offset: in J/degC the degree is a difference.
func (u Unit) times(v Unit, power int) Unit {
	for i := range u.Powers {
		u.Powers[i] += power * v.Powers[i]
	}
	return Unit{Powers: u.Powers, Factor: u.Factor * math.Pow(v.Factor, float64(power))}
}
