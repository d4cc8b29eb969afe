package probe

import (
	"math"
	"slices"

	"pwq/bridge/cosim/internal/description"
	"pwq/model/linearize"
)

// Model is the plant near its equilibrium.
type Model struct {
	States, Inputs, Disturbances, Outputs []Signal
	A, B, C, D, E                         [][]float64
	Continuous                            bool
	SampleTime                            float64

	Method                string
	Residual              float64      // the fastest that a state changes at the equilibrium, each second
	Poles, Uncontrollable []complex128 // eigenvalues of A
}

// Signal is a variable and its value at the equilibrium.
type Signal struct {
	Name string
	description.Quantity
	Value float64
}

// model cuts the Jacobian up into the matrices, for the states that were asked for.
func (p *probe) model(rest linearize.Rest, slopes linearize.Slopes, method string) (m *Model, err error) {
	m = &Model{Continuous: !p.sampled, SampleTime: p.SampleTime, Method: method}
	n := len(p.moved)
	for _, goal := range p.goals {
		if goal.Result < n {
			m.Residual = max(m.Residual, math.Abs(rest.Results[goal.Result]))
		}
	}
	J, states, err := p.inModelStates(slopes)
	if err != nil {
		return nil, err
	}
	var scales []float64
	for j, e := range p.States {
		value := rest.Point[states[j]]
		if p.changesStates() {
			value = rest.Results[p.rowOf(e)]
		}
		m.States, scales = append(m.States, signal(e, value)), append(scales, max(math.Abs(value), slopes.Scales[states[j]]))
	}

	var inputs, disturbances []int
	for j, e := range p.inputs {
		if j < len(p.Inputs) {
			inputs, m.Inputs = append(inputs, n+j), append(m.Inputs, signal(e, rest.Point[n+j]))
		} else {
			disturbances, m.Disturbances = append(disturbances, n+j), append(m.Disturbances, signal(e, rest.Point[n+j]))
		}
	}
	for _, i := range states {
		m.A, m.B, m.E = append(m.A, pick(J[i], states)), append(m.B, pick(J[i], inputs)), append(m.E, pick(J[i], disturbances))
	}
	for _, e := range p.Outputs {
		row, value := J[p.rowOf(e)], rest.Results[p.rowOf(e)]
		if state := place(p.States, e); state >= 0 { // exactly, or the problem file would take it for another signal
			row, value = make([]float64, len(row)), m.States[state].Value
			row[states[state]] = 1
		}
		if slices.ContainsFunc(pick(row, disturbances), func(slope float64) bool { return slope != 0 }) {
			p.warn("the output %s depends directly on a disturbance; a problem file has no such term, so the model leaves that effect out", e.Label)
		}
		m.Outputs, m.C, m.D = append(m.Outputs, signal(e, value)), append(m.C, pick(row, states)), append(m.D, pick(row, inputs))
	}
	m.Poles, m.Uncontrollable = linearize.Modes(m.A, m.B, scales)
	if p.sampled {
		m.fromRates()
	}
	return m, nil
}

func signal(e *description.Element, value float64) Signal { return Signal{e.Label, e.Quantity, value} }

// fromRates turns the slopes of (x⁺ − x)/T into those of x⁺.
func (m *Model) fromRates() {
	for _, row := range slices.Concat(m.A, m.B, m.E) {
		for j := range row {
			row[j] *= m.SampleTime
		}
	}
	for i := range m.A {
		m.A[i][i]++
	}
	for _, poles := range [][]complex128{m.Poles, m.Uncontrollable} {
		for i := range poles {
			poles[i] = 1 + poles[i]*complex(m.SampleTime, 0)
		}
	}
}
