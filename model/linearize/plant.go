// Package linearize finds an equilibrium of a nonlinear plant that can only be evaluated, and its slopes there.
package linearize

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Plant is a function from variables to results. The first States variables are the states, and the first States
// results are their rates of change. The rest are inputs and outputs.
type Plant struct {
	Variables       []Variable
	States, Results int
	Precision       float64 // the relative rounding of the results; 0 for that of float64
	Period          float64 // where a rate is a state's change over a time, divided by it: that time; else 0
	Evaluate        func(point, results []float64) error
}

// ErrUndefined is what Evaluate wraps at a point that it cannot take, where it may still take others. A result
// that is not finite says the same.
var ErrUndefined = errors.New("the plant has no value there")

// Variable is a state or an input.
type Variable struct {
	Start    float64
	Nominal  float64 // its typical size, or 0 where none is known
	Min, Max float64
	Freedom  Freedom
}

// Freedom says when the search for an equilibrium may move a variable.
type Freedom int

// A variable is moved only where those of the freedoms before its own cannot do the work.
const (
	Free Freedom = iota
	Spare
	Reluctant
	Held // never
)

func (p *Plant) precision() float64 { return max(p.Precision, 0x1p-52) }

// rounding is that of one result. The change of a state has the rounding of the state itself, from several steps.
func (p *Plant) rounding(point, results []float64, i int) float64 {
	size := math.Abs(results[i])
	if i < p.States && p.Period > 0 {
		size += 8 * math.Abs(point[i]) / p.Period
	}
	return p.precision() * size
}

// Scales returns the size against which a change in each variable counts as large or small.
func (p *Plant) Scales(point []float64) []float64 {
	scales := make([]float64, len(point))
	for j, v := range p.Variables {
		least := v.Nominal
		if least == 0 && v.Start != 0 {
			least = min(max(math.Abs(v.Start), 1e-3), 1)
		} else if least == 0 {
			least = 1
		}
		scales[j] = max(math.Abs(point[j]), least)
	}
	return scales
}

func (p *Plant) at(point []float64) ([]float64, error) {
	results := make([]float64, p.Results)
	if err := p.Evaluate(point, results); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(results, func(r float64) bool { return math.IsNaN(r) || math.IsInf(r, 0) }) {
		return nil, fmt.Errorf("%w: a derivative or an output is not finite", ErrUndefined)
	}
	return results, nil
}

// rowSizes returns how far each result moves if all variables move by their scales.
func rowSizes(slopes [][]float64, scales []float64) []float64 {
	sizes := make([]float64, len(slopes))
	for i, row := range slopes {
		for j, slope := range row {
			sizes[i] += math.Abs(slope) * scales[j]
		}
	}
	return sizes
}
