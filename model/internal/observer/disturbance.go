package observer

import (
	"fmt"
	"slices"

	"pwq/controller/matrix"
	"pwq/model/internal/blocks"
	"pwq/model/internal/sampled"
	"pwq/model/internal/scenario"
	"pwq/model/internal/subspace"
	"pwq/model/problem"
)

// traces returns, for each disturbance, what it does to the steady measurements that no change of the state could do
// in its place. The model is detectable if and only if they are independent: Pannocchia and Rawlings, AIChE Journal
// 49(2), 2003. Each disturbance is taken at a size of 1.
func traces(s *sampled.Plant, d sampled.Disturbances) [][]float64 {
	each := matrix.T(effects(s, d))
	return matrix.Mul(blocks.Rescale(subspace.UnitRows(each), each, nil), matrix.T(unexplained(s)))
}

// effects returns what each disturbance, as a column, does to the motion and to the measurements.
func effects(s *sampled.Plant, d sampled.Disturbances) [][]float64 {
	return slices.Concat(matrix.Scale(1/s.Speed(), d.OnState(s)), d.OnMeasurements(s))
}

// unexplained returns the directions of such effects that no state has.
func unexplained(s *sampled.Plant) [][]float64 {
	measured, _ := s.Measured()
	ofState := slices.Concat(matrix.Scale(1/s.Speed(), s.Motion()), blocks.Columns(measured, 0, s.NX))
	return subspace.Decompose(matrix.T(ofState), len(ofState), 0).Null
}

// UnseenOffsets warns of tracked outputs whose offset the integrating disturbances cannot remove. Where
// the state is measured, those are the outputs with a D term.
func UnseenOffsets(s *sampled.Plant, model sampled.Disturbances) (warnings []string) {
	if model.Count() == 0 {
		return nil
	}
	measured, _ := s.Measured()
	var seen subspace.Basis
	for _, row := range measured {
		seen.Extend(row, 1e-9*blocks.Norm(row))
	}
	for _, i := range s.Tracked() {
		if row := slices.Concat(s.C[i], s.D[i]); blocks.Norm(seen.Outside(row)) > 1e-9*blocks.Norm(row) {
			warnings = append(warnings, fmt.Sprintf("%s has a setpoint but is not measured, so an error in the model can leave it with an offset", s.Tracking.Outputs[i]))
		}
	}
	if s.Tracked() != nil && model.Count() < len(seen) {
		warnings = append(warnings, fmt.Sprintf("the observer has %d integrating disturbances for %d measurements, which can leave an offset; "+
			"disturbance = \"auto\" has one for each", model.Count(), len(seen)))
	}
	return warnings
}

// disturbanceModels returns the models that the problem allows, the preferred one first. Each disturbance is sized so
// that 1 is large, for a loop that takes the given number of steps and signals of the given sizes.
func disturbanceModels(s *sampled.Plant, sizes *scenario.Sizes, steps float64) ([]sampled.Disturbances, error) {
	kind, model := problem.DisturbanceAuto, s.NoDisturbances()
	if s.Tracking.Observer != nil {
		kind = s.Tracking.Observer.Disturbance
	}
	if setpoint := s.Tracking.Setpoint; kind == problem.DisturbanceAuto && (setpoint == nil && s.Tracking.Observer == nil || setpoint != nil && !setpoint.OffsetFree) {
		kind = problem.DisturbanceNone
	}
	inputs, states := model, model
	for j := range s.NU {
		inputs = inputs.With(&inputs.OnInput, j, sizes.Inputs[j], s.InputScale[j])
	}
	for i := range s.NX {
		states = states.With(&states.Direct, i, sizes.States[i]/steps, s.StateScale[i])
	}
	switch _, scales := s.Measured(); kind {
	case problem.DisturbanceAuto:
		if s.Tracking.Observer == nil {
			return []sampled.Disturbances{detectablePart(s, inputs, states)}, nil
		}
		return []sampled.Disturbances{detectablePart(s, inputs, states), detectablePart(s, states)}, nil
	case problem.DisturbanceInput:
		model = inputs
	case problem.DisturbanceOutput:
		for k, scale := range scales {
			model = model.With(&model.OnMeasurement, k, sizes.Measurements[k], scale)
		}
	case problem.DisturbanceGiven:
		model = givenDisturbances(s, sizes, steps)
	}
	return []sampled.Disturbances{model}, checkDisturbances(s, model, kind)
}

func givenDisturbances(s *sampled.Plant, sizes *scenario.Sizes, steps float64) sampled.Disturbances {
	o := s.Tracking.Observer
	_, scales := s.Measured()
	direct, units := s.Held(o.Bd, len(o.Bd[0]))
	onMeasurement := blocks.Rescale(blocks.Inverses(scales), o.Cd, units)
	factors := subspace.UnitRows(matrix.T(slices.Concat(
		matrix.Scale(steps, blocks.Rescale(blocks.Inverses(sizes.States), direct, nil)), blocks.Rescale(blocks.Inverses(sizes.Measurements), onMeasurement, nil))))
	return sampled.Disturbances{
		OnInput: matrix.Zeros(s.NU, len(units)), Direct: blocks.Rescale(nil, direct, factors),
		OnMeasurement: blocks.Rescale(nil, onMeasurement, factors), Units: blocks.Entrywise(units, factors),
	}
}

func checkDisturbances(s *sampled.Plant, model sampled.Disturbances, kind string) error {
	if model.Count() == 0 {
		return nil
	}
	name := fmt.Sprintf("observer.disturbance = %q", kind)
	if kind == problem.DisturbanceGiven {
		name = "the disturbance model of observer.Bd and observer.Cd"
	}
	if measurements := len(model.OnMeasurement); model.Count() > measurements {
		return fmt.Errorf("too many disturbances: %s has %d, and %d measured can tell at most %[3]d apart; use disturbance = \"auto\", or measure more outputs",
			name, model.Count(), measurements)
	}
	if len(subspace.Decompose(traces(s, model), len(model.OnMeasurement), 1e-9).Seen) < model.Count() {
		return fmt.Errorf("%s is not detectable: at rest, the measurements cannot tell the disturbances from one another or from a state, "+
			"as happens with an output disturbance on an integrating plant; use disturbance = \"auto\"", name)
	}
	return nil
}

// detectablePart picks as many disturbances as the measurements can tell apart: from each of the groups in turn, the
// most distinct first.
func detectablePart(s *sampled.Plant, groups ...sampled.Disturbances) sampled.Disturbances {
	model := s.NoDisturbances()
	var seen subspace.Basis
	for g, group := range groups {
		least := 1e-4
		if g == len(groups)-1 {
			least = 1e-9
		}
		var picked []int
		for traces, known := traces(s, group), 0; ; {
			best := 0
			for k := range traces {
				if traces[k] = seen[known:].Outside(traces[k]); blocks.Norm(traces[k]) > (1+1e-9)*blocks.Norm(traces[best]) {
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
			return matrix.Beside(M, blocks.Transposed(blocks.Chosen(matrix.T(more), picked), len(M)))
		}
		model = sampled.Disturbances{
			OnInput: join(model.OnInput, group.OnInput), Direct: join(model.Direct, group.Direct),
			OnMeasurement: join(model.OnMeasurement, group.OnMeasurement), Units: append(model.Units, blocks.Chosen(group.Units, picked)...),
		}
	}
	return model
}
