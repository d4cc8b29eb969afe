// Package description reads what a master needs from the modelDescription.xml of FMI 2 or 3.
package description

import (
	"fmt"
	"strconv"
	"strings"

	"pwq/bridge/internal/unit"
)

// Model is an FMU's description.
type Model struct {
	Version                     int // 2 or 3
	Name, Token                 string
	CoSimulation, ModelExchange *Interface // nil where the FMU lacks it
	StepSize, Tolerance         float64    // of the default experiment, or 0
	LogCategories               []string
	Units                       map[string]unit.Unit // those that it defines
	Variables                   []Variable

	// These name a variable by its place from 1 in FMI 2, and by its value reference in FMI 3.
	derivatives, indicators []uint32
	indicatorCount          int // FMI 2 gives only this
	dimensions              []dimension
}

// Interface is what an FMU can do in co-simulation, or in model exchange.
type Interface struct {
	Identifier     string
	Directional    bool    // it gives directional derivatives
	OncePerProcess bool    // it can be instantiated only once
	VariableStep   bool    // the communication step may change from one call to the next
	FixedStep      float64 // of its own solver, or 0
}

// Variable is a scalar, or in FMI 3 an array. An alias is a variable of its own.
type Variable struct {
	Name      string
	Reference uint32
	// Type is the word in the names of the functions that get and set it, such as Real or UInt8.
	Type                   string
	Causality, Variability string
	Quantity
	Shape []int // nil for a scalar
	// Settable says that the variable takes a value before the run: a parameter, an input or a start value.
	Settable bool

	derivativeOf uint32
}

// Quantity is what a variable's numbers mean.
type Quantity struct {
	Unit     string
	Relative bool    // it is a difference, so its unit's offset does not count
	Min, Max float64 // infinite where there is none
	Nominal  float64 // its typical size, or 0
}

// dimension is a size in a variable's shape that is the value of another variable.
type dimension struct {
	variable, position int
	sizedBy            uint32
}

// Element is a scalar variable, or one entry of an array.
type Element struct {
	Variable
	Label         string // as the user would write it
	Index, Length int    // its place among the variable's values, from 0, and their number
}

// Same reports whether two elements are one, under any names.
func (e *Element) Same(other *Element) bool {
	return e.Reference == other.Reference && e.Type == other.Type && e.Index == other.Index
}

const maxArrayLength = 1 << 20

// Find returns the scalar with this name, or the entry that a name such as x[2] or A[1,3] stands for, counting
// from 1. It returns nil and no error where there is no such variable.
func (m *Model) Find(name string) (*Element, error) {
	if v := m.variable(name); v != nil {
		return v.element(name, nil)
	}
	open := strings.LastIndex(name, "[")
	if open < 0 || !strings.HasSuffix(name, "]") {
		return nil, nil
	}
	v := m.variable(name[:open])
	if v == nil || v.Shape == nil {
		return nil, nil
	}
	return v.element(name, strings.Split(name[open+1:len(name)-1], ","))
}

func (m *Model) variable(name string) *Variable {
	for i := range m.Variables {
		if m.Variables[i].Name == name {
			return &m.Variables[i]
		}
	}
	return nil
}

func (v *Variable) element(label string, subscripts []string) (*Element, error) {
	e := &Element{Variable: *v, Label: label, Length: 1}
	valid := len(subscripts) == len(v.Shape) || len(subscripts) == 0 && len(v.Shape) == 1 && v.Shape[0] == 1
	for i, size := range v.Shape {
		if size > maxArrayLength || e.Length*size > maxArrayLength {
			return nil, fmt.Errorf("the array %q is too large: the limit is %d entries", v.Name, maxArrayLength)
		}
		e.Length *= size
		if i < len(subscripts) {
			subscript, err := strconv.Atoi(strings.TrimSpace(subscripts[i]))
			valid = valid && err == nil && subscript >= 1 && subscript <= size
			e.Index = e.Index*size + subscript - 1
		}
	}
	if e.Length == 0 {
		return nil, fmt.Errorf("the array %q is empty", v.Name)
	}
	if !valid {
		first := strings.Repeat(",1", len(v.Shape))[1:]
		return nil, fmt.Errorf("%q is an array of shape %v; name one of its entries, such as %s[%s]", v.Name, v.Shape, v.Name, first)
	}
	return e, nil
}
