package plant

import (
	"errors"
	"fmt"
	"slices"

	"pwq/controller/matrix"
	"pwq/model/problem"
)

func (s *sampled) storeObserver(c *Choices, o observer) {
	_, measurements := s.measured()
	if o.model.count() > 0 {
		c.OnInput, c.OnState = rescale(s.inputs, o.model.onInput, nil), rescale(s.states, o.model.direct, nil)
		c.OnMeasurement = rescale(measurements, o.model.onMeasurement, nil)
	}
	c.Gain = rescale(slices.Concat(s.states, ones(o.model.count())), o.gain, inverses(measurements))
}

func (s *sampled) storedObserver(c *Choices) observer {
	_, measurements := s.measured()
	model := s.noDisturbances()
	if c.OnInput != nil {
		model.onInput, model.direct = rescale(inverses(s.inputs), c.OnInput, nil), rescale(inverses(s.states), c.OnState, nil)
		model.onMeasurement = rescale(inverses(measurements), c.OnMeasurement, nil)
	}
	return observer{model, rescale(inverses(slices.Concat(s.states, ones(model.count()))), c.Gain, measurements)}
}

// CheckChoices refuses stored choices that do not fit a problem. It returns the lengths of z and θ.
func CheckChoices(source *problem.Problem, c *Choices) (states, parameters int, err error) {
	n, m := len(source.States), len(source.Inputs)
	switch {
	case source.Tracking == nil && c == nil:
		return n, 0, nil
	case source.Tracking == nil:
		return 0, 0, errors.New("a plain regulator has none")
	case c == nil:
		return 0, 0, errors.New("it is missing")
	}
	positive := func(list []float64, length int) bool {
		return len(list) == length && !slices.ContainsFunc(list, func(v float64) bool { return !(v > 1e-200 && v < 1e200) })
	}
	if !positive(c.StateScale, n) || !positive(c.InputScale, m) {
		return 0, 0, fmt.Errorf("expected %d positive numbers in state_scale and %d in input_scale", n, m)
	}
	s, err := sample(source, c.StateScale, c.InputScale)
	if err != nil {
		return 0, 0, err
	}
	limits, measurements := len(s.signals()), len(source.Measurements().Names)
	if !positive(c.Spans, limits) || len(c.Target) != n+m || !(c.SoftCost > 0) || c.RateShare < 0 {
		return 0, 0, fmt.Errorf("expected %d positive numbers in spans, %d numbers in target, a positive soft_cost and no negative rate_share", limits, n+m)
	}
	integrators, parameters := matrix.Width(c.OnInput), matrix.Width(c.Shifts)
	for _, want := range []struct {
		key           string
		stored        [][]float64
		rows, columns int
	}{
		{"shifts", c.Shifts, limits, parameters}, {"on_input", c.OnInput, m, integrators}, {"on_state", c.OnState, n, integrators},
		{"on_measurement", c.OnMeasurement, measurements, integrators}, {"gain", c.Gain, n + integrators, measurements},
	} {
		if want.columns == 0 && want.stored != nil || want.columns > 0 && (len(want.stored) != want.rows || len(want.stored[0]) != want.columns) {
			return 0, 0, fmt.Errorf("expected %d rows of %d in %s", want.rows, want.columns, want.key)
		}
	}
	if slices.Contains(parameterRows(c.Shifts), -1) {
		return 0, 0, errors.New("each column of shifts needs a row in which it alone is not 0")
	}
	return s.size(), parameters, nil
}
