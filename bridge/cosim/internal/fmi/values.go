package fmi

import (
	"encoding/binary"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"pwq/bridge/cosim/internal/description"
)

type kind int

const (
	_ kind = iota
	float
	signed
	unsigned
	boolean
	text
)

// layout is how a type is held in memory, on a little-endian machine.
type layout struct {
	kind
	bytes int
}

var layouts = map[string]layout{
	"Real": {float, 8}, "Float64": {float, 8}, "Float32": {float, 4},
	"Integer": {signed, 4}, "Int8": {signed, 1}, "Int16": {signed, 2}, "Int32": {signed, 4}, "Int64": {signed, 8},
	"UInt8": {unsigned, 1}, "UInt16": {unsigned, 2}, "UInt32": {unsigned, 4}, "UInt64": {unsigned, 8},
	"Boolean": {boolean, 1}, "String": {text, 8},
}

// IsFloat reports whether the element holds a floating-point number.
func IsFloat(e *description.Element) bool { return layouts[e.Type].kind == float }

// IsNumber reports whether Get can read the element.
func IsNumber(e *description.Element) bool {
	k := layouts[e.Type].kind
	return k == float || k == signed || k == unsigned
}

// Value is a value of any type: the text of a string, or else the bits.
type Value struct {
	Bits uint64
	Text string
}

// Precision returns the relative rounding of an element that IsFloat.
func Precision(e *description.Element) float64 {
	if layouts[e.Type].bytes == 4 {
		return 0x1p-23
	}
	return 0x1p-52
}

// Number returns the value of a number for an element that IsFloat.
func Number(e *description.Element, number float64) Value {
	if layouts[e.Type].bytes == 4 {
		return Value{Bits: uint64(math.Float32bits(float32(number)))}
	}
	return Value{Bits: math.Float64bits(number)}
}

// Float undoes Number.
func (v Value) Float(e *description.Element) float64 {
	if layouts[e.Type].bytes == 4 {
		return float64(math.Float32frombits(uint32(v.Bits)))
	}
	return math.Float64frombits(v.Bits)
}

// ParseValue reads a value for an element.
func ParseValue(e *description.Element, source string) (Value, error) {
	l, word := layouts[e.Type], strings.TrimSpace(source)
	var expected string
	switch l.kind {
	case float:
		expected = "a finite number"
		if number, err := strconv.ParseFloat(word, 8*l.bytes); err == nil && !math.IsNaN(number) && !math.IsInf(number, 0) {
			return Number(e, number), nil
		}
	case signed:
		expected = fmt.Sprintf("a whole number that fits %d bits", 8*l.bytes)
		if number, err := strconv.ParseInt(word, 10, 8*l.bytes); err == nil {
			return Value{Bits: uint64(number)}, nil
		}
	case unsigned:
		expected = fmt.Sprintf("a whole number, 0 or more, that fits %d bits", 8*l.bytes)
		if number, err := strconv.ParseUint(word, 10, 8*l.bytes); err == nil {
			return Value{Bits: number}, nil
		}
	case boolean:
		expected = "true or false"
		if on, err := strconv.ParseBool(word); err == nil && on {
			return Value{Bits: 1}, nil
		} else if err == nil {
			return Value{}, nil
		}
	case text:
		if e.Length == 1 {
			return Value{Text: source}, nil
		}
		return Value{}, fmt.Errorf("%q is in an array of strings, which cannot be set here", e.Label)
	default:
		return Value{}, fmt.Errorf("%q is of the type %.20q, which cannot be set here", e.Label, e.Type)
	}
	return Value{}, fmt.Errorf("%q takes %s, not %q", e.Label, expected, source)
}

// access calls the function that gets or sets the element's type on its whole variable. FMI 2's functions lack
// the last parameter, and ignore it.
func (p *Instance) access(function string, e *description.Element, values []byte) error {
	err := p.call(function, uintptr(unsafe.Pointer(&e.Reference)), 1, uintptr(unsafe.Pointer(&values[0])), uintptr(e.Length))
	if err != nil {
		return fmt.Errorf("%w for %q", err, e.Label)
	}
	return nil
}

// handle is what is worked out once for an element, since a run reads and writes it at every tick.
type handle struct {
	layout
	getter, setter string
}

// handleOf also returns scratch memory for the element's whole variable. Multiples of 8 bytes are aligned for
// every type.
func (p *Instance) handleOf(e *description.Element) (handle, []byte) {
	h, known := p.handles[e.Type]
	if !known {
		h = handle{layouts[e.Type], "Get" + e.Type, "Set" + e.Type}
		if p.config.Version == 2 && e.Type == "Boolean" {
			h.bytes = 4
		}
		p.handles[e.Type] = h
	}
	if len(p.scratch) < 8*e.Length {
		p.scratch = make([]byte, 8*e.Length)
	}
	return h, p.scratch[:8*e.Length]
}

// Get reads an element that IsNumber.
func (p *Instance) Get(e *description.Element) (float64, error) {
	l, values := p.handleOf(e)
	if err := p.access(l.getter, e, values); err != nil {
		return 0, err
	}
	var word [8]byte
	copy(word[:l.bytes], values[e.Index*l.bytes:])
	bits, spare := binary.LittleEndian.Uint64(word[:]), 64-8*l.bytes
	switch {
	case l.kind == signed:
		return float64(int64(bits) << spare >> spare), nil
	case l.kind == unsigned:
		return float64(bits), nil
	case l.bytes == 4:
		return float64(math.Float32frombits(uint32(bits))), nil
	}
	return math.Float64frombits(bits), nil
}

// Setting is a value for an element.
type Setting struct {
	Element *description.Element
	Value   Value
}

// Set writes elements in their order. Neighbours from one array go in one call. Its other entries keep the values
// that they had at its first Set, or were given since: the standard allows no reading between a Set and a step.
func (p *Instance) Set(settings ...Setting) error {
	for len(settings) > 0 {
		e, count := settings[0].Element, 1
		for e.Length > 1 && count < len(settings) && settings[count].Element.Reference == e.Reference {
			count++
		}
		if err := p.setVariable(e, settings[:count]); err != nil {
			return err
		}
		settings = settings[count:]
	}
	return nil
}

func (p *Instance) setVariable(e *description.Element, entries []Setting) error {
	l, values := p.handleOf(e)
	if l.kind == text {
		var pinner runtime.Pinner
		defer pinner.Unpin()
		binary.LittleEndian.PutUint64(values, uint64(uintptr(unsafe.Pointer(pinned(&pinner, entries[0].Value.Text)))))
		return p.access(l.setter, e, values)
	}
	if e.Length > 1 {
		if p.arrays[e.Reference] == nil {
			if err := p.access(l.getter, e, values); err != nil {
				return err
			}
			p.arrays[e.Reference] = slices.Clone(values)
		}
		values = p.arrays[e.Reference]
	}
	for _, entry := range entries {
		var word [8]byte
		binary.LittleEndian.PutUint64(word[:], entry.Value.Bits)
		copy(values[entry.Element.Index*l.bytes:][:l.bytes], word[:])
	}
	return p.access(l.setter, e, values)
}

// Derivative returns the directional derivative of one element with respect to another.
func (p *Instance) Derivative(of, by *description.Element) (float64, error) {
	seed, result := make([]float64, by.Length), make([]float64, of.Length)
	seed[by.Index] = 1
	var err error
	if p.config.Version == 2 {
		err = p.call("GetDirectionalDerivative", uintptr(unsafe.Pointer(&of.Reference)), 1, uintptr(unsafe.Pointer(&by.Reference)), 1,
			uintptr(unsafe.Pointer(&seed[0])), uintptr(unsafe.Pointer(&result[0])))
	} else {
		err = p.call("GetDirectionalDerivative", uintptr(unsafe.Pointer(&of.Reference)), 1, uintptr(unsafe.Pointer(&by.Reference)), 1,
			uintptr(unsafe.Pointer(&seed[0])), uintptr(len(seed)), uintptr(unsafe.Pointer(&result[0])), uintptr(len(result)))
	}
	return result[of.Index], err
}
