package plant

import (
	"errors"
	"fmt"
	"slices"

	"pwq/controller/matrix"
	"pwq/model/internal/blocks"
	"pwq/model/internal/observer"
	"pwq/model/internal/sampled"
	"pwq/model/internal/target"
	"pwq/model/problem"
)

func storeObserver(s *sampled.Plant, c *Choices, o observer.Observer) {
	_, measurements := s.Measured()
	if o.Model.Count() > 0 {
		c.OnInput, c.OnState = blocks.Rescale(s.InputScale, o.Model.OnInput, nil), blocks.Rescale(s.StateScale, o.Model.Direct, nil)
		c.OnMeasurement = blocks.Rescale(measurements, o.Model.OnMeasurement, nil)
	}
	c.Gain = blocks.Rescale(slices.Concat(s.StateScale, blocks.Ones(o.Model.Count())), o.Gain, blocks.Inverses(measurements))
}

func storedObserver(s *sampled.Plant, c *Choices) observer.Observer {
	_, measurements := s.Measured()
	model := s.NoDisturbances()
	if c.OnInput != nil {
		model.OnInput, model.Direct = blocks.Rescale(blocks.Inverses(s.InputScale), c.OnInput, nil), blocks.Rescale(blocks.Inverses(s.StateScale), c.OnState, nil)
		model.OnMeasurement = blocks.Rescale(blocks.Inverses(measurements), c.OnMeasurement, nil)
	}
	return observer.Observer{Model: model, Gain: blocks.Rescale(blocks.Inverses(slices.Concat(s.StateScale, blocks.Ones(model.Count()))), c.Gain, measurements)}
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
	s, err := sampled.New(source, c.StateScale, c.InputScale)
	if err != nil {
		return 0, 0, err
	}
	limits, measurements := len(s.LimitedSignals()), len(source.Measurements().Names)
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
	if slices.Contains(target.ParameterRows(c.Shifts), -1) {
		return 0, 0, errors.New("each column of shifts needs a row in which it alone is not 0")
	}
	return s.Size(), parameters, nil
}
