package observer

import (
	"slices"

	"pwq/controller/matrix"
	"pwq/model/internal/blocks"
	"pwq/model/internal/sampled"
	"pwq/model/internal/subspace"
)

// throughB returns the effect of the tracker's past inputs on the state that they have just led to.
func throughB(s *sampled.Plant) [][]float64 {
	effect := matrix.Zeros(s.NX, s.Lags()*s.NU)
	for i, row := range effect {
		for j, lag := range s.Lag {
			if row[lag*s.NU+j] = s.Early[i][j]; s.Fractions[j] > 0 {
				row[(lag+1)*s.NU+j] = s.Late[i][j]
			}
		}
	}
	return effect
}

// throughD returns their effect on the measurement, which is read while the last of them that acted is still held.
func throughD(s *sampled.Plant) [][]float64 {
	measured, _ := s.Measured()
	effect := matrix.Zeros(len(measured), s.Lags()*s.NU)
	for k, row := range effect {
		for j, lag := range s.Lag {
			row[lag*s.NU+j] = measured[k][s.NX+j]
		}
	}
	return effect
}

// Filter has the new estimate, its correction alone and the innovation as maps of [y d⁻ x p past].
type Filter struct{ Update, Correction, Innovation [][]float64 }

// Tables returns the observer's step.
func Tables(s *sampled.Plant, o Observer) Filter {
	measured, _ := s.Measured()
	count := o.Model.Count()
	at := len(measured) + s.ND // of x
	width := at + s.NX + count + s.Lags()*s.NU
	onEstimate := matrix.Beside(blocks.Columns(measured, 0, s.NX), o.Model.OnMeasurements(s))
	unexplained := matrix.Sub(blocks.Widened(matrix.Identity(len(measured)), 0, width), blocks.Widened(throughD(s), at+s.NX+count, width))
	innovation := func(prior [][]float64) [][]float64 { return matrix.Sub(unexplained, matrix.Mul(onEstimate, prior)) }
	kept := blocks.Widened(matrix.Identity(s.NX+count), at, width)
	predicted := slices.Concat(blocks.Widened(matrix.Beside(s.E, s.A, o.Model.OnState(s), throughB(s)), len(measured), width), kept[s.NX:])
	return Filter{
		Update: matrix.Add(predicted, matrix.Mul(o.Gain, innovation(predicted))), Correction: matrix.Mul(o.Gain, innovation(kept)),
		Innovation: innovation(predicted),
	}
}

// StartTables returns the maps of [y d u] from which the first estimate is taken.
func StartTables(s *sampled.Plant, model sampled.Disturbances) (moving, resting, unrest [][]float64) {
	moving, motion := nearestRest(s, s.NoDisturbances())
	resting, _ = nearestRest(s, model)
	width := len(motion[0])
	ofInput, metric := blocks.Columns(motion, width-s.NU, width), subspace.DecomposeRows(s.InputMetric(), s.NU).Inverse
	stop := subspace.Decompose(matrix.Mul(ofInput, metric), s.NU, 1e-9*matrix.Largest(matrix.Mul(s.B, metric)))
	change := matrix.Scale(-1, matrix.Mul(metric, stop.Inverse, motion))
	return moving, resting, slices.Concat(motion, matrix.Add(motion, matrix.Mul(ofInput, change)), change, offRest(s))
}

// offRest returns, as a map of [y d u], the measurement less the nearest that the model has at rest under any input.
func offRest(s *sampled.Plant) [][]float64 {
	measured, _ := s.Measured()
	count := len(measured)
	steady := subspace.DecomposeRows(matrix.Beside(s.Motion(), s.B), s.NX+s.NU)
	off := matrix.Beside(matrix.Identity(count), matrix.Mul(measured, steady.Inverse, s.E), matrix.Zeros(count, s.NU))
	held := matrix.Mul(measured, matrix.T(steady.Null))
	return matrix.Sub(off, matrix.Mul(held, subspace.Decompose(held, len(steady.Null), 1e-9).Inverse, off))
}

// nearestRest returns, as maps of [y d u], the [x p] that explains the measurement and changes least in a step, and
// that change.
func nearestRest(s *sampled.Plant, model sampled.Disturbances) (estimate, motion [][]float64) {
	measured, _ := s.Measured()
	size, width := s.NX+model.Count(), len(measured)+s.ND+s.NU
	explain := subspace.DecomposeRows(matrix.Beside(blocks.Columns(measured, 0, s.NX), model.OnMeasurements(s)), size)
	estimate = matrix.Mul(explain.Inverse, matrix.Beside(matrix.Identity(len(measured)), matrix.Zeros(len(measured), s.ND), matrix.Scale(-1, blocks.Columns(measured, s.NX, s.NX+s.NU))))
	ofEstimate := matrix.Beside(s.Motion(), model.OnState(s))
	moves := func() [][]float64 {
		return matrix.Add(matrix.Mul(ofEstimate, estimate), blocks.Widened(matrix.Beside(s.E, s.B), len(measured), width))
	}
	if hidden := matrix.T(explain.Null); len(explain.Null) > 0 {
		slow := subspace.Decompose(matrix.Mul(ofEstimate, hidden), len(explain.Null), 1e-12*s.Speed())
		estimate = matrix.Sub(estimate, matrix.Mul(hidden, slow.Inverse, moves()))
	}
	return estimate, moves()
}
