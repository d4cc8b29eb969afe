package plant

import (
	"fmt"
	"slices"

	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/subspace"
	"pwq/model/problem"
)

// disturbanceModel says where the integrating disturbances p enter. Each matrix has a column for each of them.
type disturbanceModel struct {
	onInput       [][]float64 // added to the inputs
	direct        [][]float64 // added to the next state
	onMeasurement [][]float64
	units         []float64 // what 1 of each stands for in the problem's units; only the tuning needs it
}

func (s *sampled) noDisturbances() disturbanceModel {
	rows, _ := s.measured()
	return disturbanceModel{onInput: matrix.Zeros(s.m, 0), direct: matrix.Zeros(s.n, 0), onMeasurement: matrix.Zeros(len(rows), 0)}
}

// loads is the model with a constant load on each input, in the input's scale.
func (s *sampled) loads() disturbanceModel {
	model := s.noDisturbances()
	for j := range s.m {
		model = model.with(&model.onInput, j, 1, s.inputs[j])
	}
	return model
}

func (d disturbanceModel) count() int { return len(d.onInput[0]) }

// with returns the model with one more disturbance, which enters at a row of one of its matrices with a given size.
// That row's own scale is given too.
func (d *disturbanceModel) with(where *[][]float64, row int, size, scale float64) disturbanceModel {
	grown := func(M *[][]float64) [][]float64 {
		wide := widened(*M, 0, d.count()+1)
		if M == where {
			wide[row][d.count()] = size
		}
		return wide
	}
	return disturbanceModel{grown(&d.onInput), grown(&d.direct), grown(&d.onMeasurement), append(slices.Clone(d.units), size*scale)}
}

// onState returns Bd, the whole effect on the next state.
func (d disturbanceModel) onState(s *sampled) [][]float64 {
	return matrix.Add(d.direct, matrix.Mul(s.B, d.onInput))
}

// onMeasurements returns Cd, the whole effect on the measurements.
func (d disturbanceModel) onMeasurements(s *sampled) [][]float64 {
	rows, _ := s.measured()
	return matrix.Add(d.onMeasurement, matrix.Mul(columns(rows, s.n, s.n+s.m), d.onInput))
}

// onSignals returns the effect on signals that are rows on [x u]. One that is a combination of measurements shares
// in what is added to those.
func (d disturbanceModel) onSignals(s *sampled, rows [][]float64) [][]float64 {
	effect := matrix.Mul(columns(rows, s.n, s.n+s.m), d.onInput)
	if matrix.Largest(d.onMeasurement) == 0 {
		return effect
	}
	measured, _ := s.measured()
	shares := matrix.Mul(rows, decomposeRows(measured, s.n+s.m).inverse)
	for i, row := range rows {
		if k := slices.IndexFunc(measured, func(other []float64) bool { return slices.Equal(other, row) }); k >= 0 {
			shares[i] = matrix.Identity(len(measured))[k]
		}
		if norm(difference(row, matrix.Mul(shares[i:i+1], measured)[0])) <= 1e-9*norm(row) {
			vec.AddScaled(effect[i], 1, matrix.Mul(shares[i:i+1], d.onMeasurement)[0])
		}
	}
	return effect
}

// traces returns, for each disturbance, what it does to the steady measurements that no change of the state could do
// in its place. The model is detectable if and only if they are independent: Pannocchia and Rawlings, AIChE Journal
// 49(2), 2003. Each disturbance is taken at a size of 1.
func (s *sampled) traces(d disturbanceModel) [][]float64 {
	measured, _ := s.measured()
	over := 1 / s.speed()
	ofState := slices.Concat(matrix.Scale(over, s.motion()), columns(measured, 0, s.n))
	unexplained := decompose(matrix.T(ofState), len(ofState), 0).null
	effects := matrix.T(slices.Concat(matrix.Scale(over, d.onState(s)), d.onMeasurements(s)))
	return matrix.Mul(rescale(balance(effects), effects, nil), matrix.T(unexplained))
}

// unseenOffsets warns of tracked outputs whose offset the integrating disturbances cannot remove. Where
// the state is measured, those are the outputs with a D term.
func (s *sampled) unseenOffsets(model disturbanceModel) (warnings []string) {
	if model.count() == 0 {
		return nil
	}
	measured, _ := s.measured()
	var seen subspace.Basis
	for _, row := range measured {
		seen.Extend(row, 1e-9*norm(row))
	}
	for _, i := range s.tracked() {
		if row := slices.Concat(s.C[i], s.D[i]); norm(seen.Outside(row)) > 1e-9*norm(row) {
			warnings = append(warnings, fmt.Sprintf("%s has a setpoint but is not measured, so an error in the model can leave it with an offset", s.t.Outputs[i]))
		}
	}
	if s.tracked() != nil && model.count() < len(seen) {
		warnings = append(warnings, fmt.Sprintf("the observer has %d integrating disturbances for %d measurements, which can leave an offset; "+
			"disturbance = \"auto\" has one for each", model.count(), len(seen)))
	}
	return warnings
}

// checkMeasured refuses measurements that miss a mode which does not die by itself.
func (s *sampled) checkMeasured() error {
	measured, _ := s.measured()
	if mode, found := hiddenMode(matrix.T(s.A), columns(measured, 0, s.n), 1e-10); found {
		return fmt.Errorf("the plant is not detectable from what is measured: no measurement shows the mode with eigenvalue %s, which does not die by itself; "+
			"add an output that shows it to observer.measured", (&Plant{Problem: s.source}).describeMode(mode))
	}
	return nil
}

// disturbanceModels returns the models that the problem allows, the preferred one first. Each disturbance is sized so
// that 1 is large, for a loop that takes the given number of steps and signals of the given sizes.
func (s *sampled) disturbanceModels(sizes *signalSizes, steps float64) ([]disturbanceModel, error) {
	kind, model := problem.DisturbanceAuto, s.noDisturbances()
	if s.t.Observer != nil {
		kind = s.t.Observer.Disturbance
	}
	if setpoint := s.t.Setpoint; kind == problem.DisturbanceAuto && (setpoint == nil && s.t.Observer == nil || setpoint != nil && !setpoint.OffsetFree) {
		kind = problem.DisturbanceNone
	}
	inputs, states := model, model
	for j := range s.m {
		inputs = inputs.with(&inputs.onInput, j, sizes.inputs[j], s.inputs[j])
	}
	for i := range s.n {
		states = states.with(&states.direct, i, sizes.states[i]/steps, s.states[i])
	}
	switch _, scales := s.measured(); kind {
	case problem.DisturbanceAuto:
		if s.t.Observer == nil {
			return []disturbanceModel{s.detectablePart(inputs, states)}, nil
		}
		return []disturbanceModel{s.detectablePart(inputs, states), s.detectablePart(states)}, nil
	case problem.DisturbanceInput:
		model = inputs
	case problem.DisturbanceOutput:
		for k, scale := range scales {
			model = model.with(&model.onMeasurement, k, sizes.measurements[k], scale)
		}
	case problem.DisturbanceGiven:
		model = s.givenDisturbances(sizes, steps)
	}
	return []disturbanceModel{model}, s.checkDisturbances(model, kind)
}

func (s *sampled) givenDisturbances(sizes *signalSizes, steps float64) disturbanceModel {
	o := s.t.Observer
	_, scales := s.measured()
	direct, units := s.held(o.Bd, len(o.Bd[0]))
	onMeasurement := rescale(inverses(scales), o.Cd, units)
	factors := balance(matrix.T(slices.Concat(
		matrix.Scale(steps, rescale(inverses(sizes.states), direct, nil)), rescale(inverses(sizes.measurements), onMeasurement, nil))))
	return disturbanceModel{matrix.Zeros(s.m, len(units)), rescale(nil, direct, factors), rescale(nil, onMeasurement, factors), entrywise(units, factors)}
}

func (s *sampled) checkDisturbances(model disturbanceModel, kind string) error {
	if model.count() == 0 {
		return nil
	}
	name := fmt.Sprintf("observer.disturbance = %q", kind)
	if kind == problem.DisturbanceGiven {
		name = "the disturbance model of observer.Bd and observer.Cd"
	}
	if measurements := len(model.onMeasurement); model.count() > measurements {
		return fmt.Errorf("too many disturbances: %s has %d, and %d measured can tell at most %[3]d apart; use disturbance = \"auto\", or measure more outputs",
			name, model.count(), measurements)
	}
	if len(decompose(s.traces(model), len(model.onMeasurement), 1e-9).seen) < model.count() {
		return fmt.Errorf("%s is not detectable: at rest, the measurements cannot tell the disturbances from one another or from a state, "+
			"as happens with an output disturbance on an integrating plant; use disturbance = \"auto\"", name)
	}
	return nil
}

// detectablePart picks as many disturbances as the measurements can tell apart: from each of the groups in turn, the
// most distinct first.
func (s *sampled) detectablePart(groups ...disturbanceModel) disturbanceModel {
	model := s.noDisturbances()
	var seen subspace.Basis
	for g, group := range groups {
		least := 1e-4
		if g == len(groups)-1 {
			least = 1e-9
		}
		var picked []int
		for traces, known := s.traces(group), 0; ; {
			best := 0
			for k := range traces {
				if traces[k] = seen[known:].Outside(traces[k]); norm(traces[k]) > (1+1e-9)*norm(traces[best]) {
					best = k
				}
			}
			known = len(seen)
			if !seen.Extend(traces[best], least) {
				break
			}
			picked = append(picked, best)
		}
		slices.Sort(picked)
		join := func(M, more [][]float64) [][]float64 {
			return matrix.Beside(M, transposed(chosen(matrix.T(more), picked), len(M)))
		}
		model = disturbanceModel{join(model.onInput, group.onInput), join(model.direct, group.direct),
			join(model.onMeasurement, group.onMeasurement), append(model.units, chosen(group.units, picked)...)}
	}
	return model
}
