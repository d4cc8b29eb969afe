package target

import (
	"math"

	"pwq/controller/matrix"
	"pwq/model/internal/blocks"
	"pwq/model/internal/sampled"
	"pwq/model/internal/subspace"
)

// SteadyStates describes every steady state [x u] as Point·[p d r δ], for integrating disturbances p, measured ones d,
// a setpoint r and the correction δ of the target rule. With δ = 0 it is the best one without limits.
type SteadyStates struct {
	*sampled.Plant
	model  sampled.Disturbances
	Point  [][]float64
	best   [][]float64 // takes any [x u] along the steady directions to where it best meets the aims for no setpoint
	levels []int       // of δ
	Given  int         // the length of [p d r]
}

// NewSteadyStates meets the aims one after another, each as well as the freedom that the earlier ones leave allows.
func NewSteadyStates(s *sampled.Plant, model sampled.Disturbances, signals []sampled.Signal) *SteadyStates {
	size, given := s.NX+s.NU, model.Count()+s.ND+len(s.Tracked())
	st := &SteadyStates{Plant: s, model: model, Given: given, best: matrix.Identity(size)}
	rest := subspace.DecomposeRows(matrix.Beside(s.Motion(), s.B), size)
	st.Point = blocks.Widened(matrix.Mul(rest.Inverse, matrix.Scale(-1, matrix.Beside(model.OnState(s), s.E))), 0, given+s.NU)
	free, used := rest.Null[:s.NU], given
	for _, aim := range st.aims() {
		if len(free) == 0 || len(aim.rows) == 0 {
			continue
		}
		effect := subspace.Decompose(matrix.Mul(aim.rows, matrix.T(free)), len(free), 1e-10*matrix.Largest(aim.rows))
		miss := matrix.Add(matrix.Mul(aim.rows, st.Point), aim.offsets)
		st.Point = matrix.Sub(st.Point, matrix.Mul(matrix.T(free), effect.Inverse, miss))
		st.best = matrix.Sub(st.best, matrix.Mul(matrix.T(free), effect.Inverse, aim.rows, st.best))
		if directions := matrix.Mul(effect.Seen, free); len(directions) > 0 {
			directions = matrix.Scale(1/reach(directions, signals), directions)
			st.Point = matrix.Add(st.Point, blocks.Widened(matrix.T(directions), used, given+s.NU))
			st.levels, used = append(st.levels, len(directions)), used+len(directions)
		}
		free = matrix.Mul(effect.Null, free)
	}
	return st
}

// reach returns the most that some steady directions move a limited signal, as a share of its span. Dividing by it
// makes the levels of δ alike in size.
func reach(directions [][]float64, signals []sampled.Signal) float64 {
	most := 1e-3 * matrix.Largest(directions)
	for _, g := range signals {
		most = max(most, blocks.Peak(matrix.Apply(directions, g.Row))/g.Span(1))
	}
	return most
}

// aim asks for a short rows·[x u] + offsets·[p d r δ].
type aim struct{ rows, offsets [][]float64 }

func (a aim) weighted(root [][]float64) aim {
	return aim{matrix.Mul(root, a.rows), matrix.Mul(root, a.offsets)}
}

// aims lists, by priority: the tracked outputs by their weights, those without a weight, the inputs, and the state.
// Without a setpoint, the first is the operating point by the weights on states and outputs.
func (st *SteadyStates) aims() []aim {
	width, units := st.Given+st.NU, matrix.Identity(st.NX+st.NU)
	states, inputs := aim{units[:st.NX], matrix.Zeros(st.NX, width)}, aim{units[st.NX:], matrix.Zeros(st.NU, width)}
	inputs = inputs.weighted(st.InputMetric())
	outputs := matrix.Beside(st.C, st.D)
	if tracked := st.Tracked(); tracked != nil {
		rows := blocks.Chosen(outputs, tracked)
		miss := aim{rows, matrix.Sub(st.offsets(rows), blocks.Widened(matrix.Identity(len(rows)), st.Given-len(rows), width))}
		return []aim{miss.weighted(subspace.SquareRoot(st.TrackedWeight())), miss, inputs, states}
	}
	rows := matrix.Mul(subspace.SquareRoot(blocks.Rescale(st.StateScale, st.Problem.Q, st.StateScale)), states.rows)
	if matrix.Largest(st.Tracking.Qy) > 0 {
		rows = append(rows, matrix.Mul(subspace.SquareRoot(blocks.Rescale(st.OutputScale, st.Tracking.Qy, st.OutputScale)), outputs)...)
	}
	return []aim{{rows, st.offsets(rows)}, inputs, states}
}

// offsets returns, as rows on [p d r δ], what the integrating disturbances add to signals that are rows on [x u].
func (st *SteadyStates) offsets(rows [][]float64) [][]float64 {
	return blocks.Widened(st.model.OnSignals(st.Plant, rows), 0, st.Given+st.NU)
}

// Values returns signals that are rows on [x u] as rows on [p d r δ].
func (st *SteadyStates) Values(rows [][]float64) [][]float64 {
	return matrix.Add(matrix.Mul(rows, st.Point), st.offsets(rows))
}

// limited is values for the limited signals, times their factors. The limits on inputs hold for the command, which
// no disturbance adds to. An effect at the level of rounding is made none, so that the rule does not act on it.
func (st *SteadyStates) limited(signals []sampled.Signal, factors []float64) (values [][]float64) {
	var rows [][]float64
	for _, g := range signals {
		rows = append(rows, g.Row)
	}
	values = matrix.Mul(rows, st.Point)
	offsets, sizes := st.offsets(rows), matrix.T(st.Point)
	for j, column := range sizes {
		noise := 1e-11 * blocks.Norm(column)
		for i, g := range signals {
			if g.Kind > sampled.OnInputs {
				values[i][j] += offsets[i][j]
			}
			if math.Abs(values[i][j]) <= noise {
				values[i][j] = 0
			}
		}
	}
	return blocks.Rescale(factors, values, nil)
}
