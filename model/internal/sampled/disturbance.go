package sampled

import (
	"slices"

	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/blocks"
	"pwq/model/internal/subspace"
)

// Disturbances says where the integrating disturbances p enter. Each matrix has a column for each of them.
type Disturbances struct {
	OnInput       [][]float64 // added to the inputs
	Direct        [][]float64 // added to the next state
	OnMeasurement [][]float64
	Units         []float64 // what 1 of each stands for in the problem's units; only the tuning needs it
}

func (s *Plant) NoDisturbances() Disturbances {
	rows, _ := s.Measured()
	return Disturbances{OnInput: matrix.Zeros(s.NU, 0), Direct: matrix.Zeros(s.NX, 0), OnMeasurement: matrix.Zeros(len(rows), 0)}
}

// Loads is the model with a constant load on each input, in the input's scale.
func (s *Plant) Loads() Disturbances {
	model := s.NoDisturbances()
	for j := range s.NU {
		model = model.With(&model.OnInput, j, 1, s.InputScale[j])
	}
	return model
}

func (d Disturbances) Count() int { return len(d.OnInput[0]) }

// With returns the model with one more disturbance, which enters at a row of one of its matrices with a given size.
// That row's own scale is given too.
func (d *Disturbances) With(where *[][]float64, row int, size, scale float64) Disturbances {
	grown := func(M *[][]float64) [][]float64 {
		wide := blocks.Widened(*M, 0, d.Count()+1)
		if M == where {
			wide[row][d.Count()] = size
		}
		return wide
	}
	return Disturbances{grown(&d.OnInput), grown(&d.Direct), grown(&d.OnMeasurement), append(slices.Clone(d.Units), size*scale)}
}

// OnState returns Bd, the whole effect on the next state.
func (d Disturbances) OnState(s *Plant) [][]float64 {
	return matrix.Add(d.Direct, matrix.Mul(s.B, d.OnInput))
}

// OnMeasurements returns Cd, the whole effect on the measurements.
func (d Disturbances) OnMeasurements(s *Plant) [][]float64 {
	rows, _ := s.Measured()
	return matrix.Add(d.OnMeasurement, matrix.Mul(blocks.Columns(rows, s.NX, s.NX+s.NU), d.OnInput))
}

// OnSignals returns the effect on signals that are rows on [x u]. One that is a combination of measurements shares
// in what is added to those.
func (d Disturbances) OnSignals(s *Plant, rows [][]float64) [][]float64 {
	effect := matrix.Mul(blocks.Columns(rows, s.NX, s.NX+s.NU), d.OnInput)
	if matrix.Largest(d.OnMeasurement) == 0 {
		return effect
	}
	measured, _ := s.Measured()
	shares := matrix.Mul(rows, subspace.DecomposeRows(measured, s.NX+s.NU).Inverse)
	for i, row := range rows {
		if k := slices.IndexFunc(measured, func(other []float64) bool { return slices.Equal(other, row) }); k >= 0 {
			shares[i] = matrix.Identity(len(measured))[k]
		}
		if blocks.Norm(blocks.Difference(row, matrix.Mul(shares[i:i+1], measured)[0])) <= 1e-9*blocks.Norm(row) {
			vec.AddScaled(effect[i], 1, matrix.Mul(shares[i:i+1], d.OnMeasurement)[0])
		}
	}
	return effect
}
