package diagnose

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/matrix"
	"pwq/model/internal/blocks"
	"pwq/model/problem"
)

// naming words the refusal of a mode, in the signals of a problem.
type naming struct {
	*problem.Problem
	scales []float64 // of the states
}

// slight is the share of a sum below which a term is not worth naming.
const slight = 1e-6

// unmoved refuses a mode that no input moves, given with its left eigenvector.
func (n naming) unmoved(m mode) error {
	head := fmt.Sprintf("(A, B) is not stabilisable: no input moves the mode with eigenvalue %s, which does not die by itself; ", n.eigenvalue(m.value))
	if n.Realised() {
		return fmt.Errorf("%sthe paths have that pole more often than the inputs can act on it, as when only a disturbance's path has it: "+
			"check the paths' denominators", head)
	}
	states := n.statesOf(m)
	if !m.integrates() {
		remedy := "check B, or add an input that acts on it"
		if cmplx.Abs(m.value) < 1+slight {
			remedy += "; if it models an outside signal, take it out of the states and make that a measured disturbance, a column of E"
		}
		return fmt.Errorf("%sit is made of %s: %s", head, n.listed(states), remedy)
	}

	weights := blocks.Entrywise(m.vector[0][:len(n.scales)], blocks.Inverses(n.scales))
	sum, spare := n.sum(weights, states), n.States[states[len(states)-1]]
	var drivers []string
	if t := n.Tracking; t != nil {
		drivers = touched(matrix.T(t.E), weights, t.Disturbances)
	}
	outside := fmt.Sprintf("make %s a measured disturbance, a column of E, and drop one of its states", sum)
	if len(states) == 1 {
		outside = fmt.Sprintf("take %s out of the states and make it a measured disturbance, a column of E", sum)
	}
	switch {
	case drivers != nil:
		return fmt.Errorf("%sonly %s changes %s, which is thus an outside signal: %s", head, joined(drivers), sum, outside)
	case len(states) == 1:
		return fmt.Errorf("%snothing changes %s: if an input should, check its row of B, and otherwise %s", head, sum, outside)
	}
	return fmt.Errorf("%s%s never changes, so the model has a spare integrator: write %s in terms of the rest and drop it, as a minimal realisation does; "+
		"if that sum stands for an outside signal, %s", head, sum, spare, outside)
}

// unweighed refuses a mode that costs nothing, given with its right eigenvector.
func (n naming) unweighed(m mode) error {
	states, shown := n.statesOf(m), n.showing(m)
	if n.Realised() && shown != nil {
		return fmt.Errorf("the cost does not see the mode with eigenvalue %s, which does not die by itself: give %s a weight in Qy", n.eigenvalue(m.value), shown[0])
	}
	remedy := fmt.Sprintf("give %s a weight in Q", n.States[states[0]])
	if t := n.Tracking; t != nil && matrix.Largest(t.Qy) > 0 && shown != nil {
		remedy += fmt.Sprintf(", or %s one in Qy", shown[0])
	}
	return fmt.Errorf("(A, Q) is not detectable: the cost does not see the mode with eigenvalue %s, which does not die by itself; it is made of %s: %s",
		n.eigenvalue(m.value), n.listed(states), n.orSpare(m, remedy))
}

// unmeasured refuses a mode that no measurement shows, given with its right eigenvector.
func (n naming) unmeasured(m mode) error {
	states := n.statesOf(m)
	remedy := fmt.Sprintf("measure %s, by a further row of C", n.States[states[0]])
	if shown := n.showing(m); shown != nil {
		remedy = fmt.Sprintf("add %s to observer.measured", strings.Join(shown, " or "))
	}
	return fmt.Errorf("the plant is not detectable from what is measured: no measurement shows the mode with eigenvalue %s, which does not die by itself; it is made of %s: %s",
		n.eigenvalue(m.value), n.listed(states), n.orSpare(m, remedy))
}

// orSpare puts another remedy first for an integrator that no output shows, and that no limit is on.
func (n naming) orSpare(m mode, remedy string) string {
	states := n.statesOf(m)
	limited := slices.ContainsFunc(states, func(i int) bool { return !math.IsInf(n.XMin[i], 0) || !math.IsInf(n.XMax[i], 0) })
	if !m.integrates() || n.Tracking == nil || n.showing(m) != nil || limited {
		return remedy
	}
	return "no output shows it, so the model has a spare integrator; drop it, as a minimal realisation does, or else " + remedy
}

// showing returns the outputs in which a right eigenvector shows.
func (n naming) showing(m mode) []string {
	if n.Tracking == nil {
		return nil
	}
	return touched(n.Tracking.C, blocks.Entrywise(m.vector[0][:len(n.scales)], n.scales), n.Tracking.Outputs)
}

// touched returns the names of the rows whose product with a vector does not cancel.
func touched(rows [][]float64, vector []float64, names []string) (found []string) {
	for i, row := range rows {
		if terms := blocks.Entrywise(row, vector); math.Abs(floats.Sum(terms)) > slight*blocks.Peak(terms) {
			found = append(found, names[i])
		}
	}
	return found
}

// integrates allows for the rounding of a repeated eigenvalue.
func (m mode) integrates() bool { return cmplx.Abs(m.value-1) < slight }

// statesOf returns the plant's states that have a part in a mode.
func (n naming) statesOf(m mode) (states []int) {
	parts := blocks.Columns(m.vector, 0, len(n.scales))
	for i, part := range matrix.T(parts) {
		if blocks.Norm(part) >= slight*matrix.Largest(parts) {
			states = append(states, i)
		}
	}
	return states
}

func (n naming) listed(states []int) string {
	if n.Realised() {
		return "states of the transfer matrix"
	}
	return joined(blocks.Chosen(n.States, states))
}

func joined(names []string) string {
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
	return names[0]
}

// sum writes a weighted sum of states, with 1 for the first weight.
func (n naming) sum(weights []float64, states []int) string {
	text := n.States[states[0]]
	for _, i := range states[1:] {
		weight, sign := weights[i]/weights[states[0]], " + "
		if weight < 0 {
			sign = " - "
		}
		text += sign + strings.TrimPrefix(fmt.Sprintf("%.4g %s", math.Abs(weight), n.States[i]), "1 ")
	}
	return text
}

func (n naming) eigenvalue(value complex128) string {
	format := func(z complex128) string {
		if math.Abs(imag(z)) < 1e-7 {
			return fmt.Sprintf("%.6g", math.Round(real(z)*1e7)/1e7+0)
		}
		return fmt.Sprintf("%.6g ± %.6gi", math.Round(real(z)*1e7)/1e7+0, math.Abs(imag(z)))
	}
	if n.Continuous {
		return fmt.Sprintf("%s (%s after sampling)", format(cmplx.Log(value)/complex(n.SampleTime, 0)), format(value))
	}
	return format(value)
}
