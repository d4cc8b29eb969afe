package observer

import (
	"slices"

	"pwq/controller/matrix"
	"pwq/model/internal/blocks"
	"pwq/model/internal/sampled"
	"pwq/model/internal/subspace"
)

// Loads returns the maps of controller.Point between a model's disturbances and the loads that they stand for.
func Loads(s *sampled.Plant, model sampled.Disturbances) (loads, explain [][]float64) {
	_, measurements := s.Measured()
	scales := slices.Concat(s.InputScale, s.StateScale, measurements)
	loads = blocks.Rescale(scales, slices.Concat(model.OnInput, model.Direct, model.OnMeasurement), nil)
	if model.Count() == 0 {
		return loads, nil
	}
	all := matrix.Identity(len(scales))
	every := sampled.Disturbances{OnInput: all[:s.NU], Direct: all[s.NU:][:s.NX], OnMeasurement: all[s.NU+s.NX:]}
	unexplained := unexplained(s)
	own := matrix.Mul(unexplained, effects(s, model))
	explain = matrix.Mul(subspace.Decompose(own, model.Count(), 0).Inverse, unexplained, effects(s, every))
	return loads, blocks.Rescale(nil, explain, blocks.Inverses(scales))
}
