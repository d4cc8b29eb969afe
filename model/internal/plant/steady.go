package plant

import (
	"fmt"
	"math"
	"slices"

	"pwq/controller/matrix"
)

// steadyStates describes every steady state [x u] as point·[p d r δ], for integrating disturbances p, measured ones d,
// a setpoint r and the correction δ of the target rule. With δ = 0 it is the best one without limits.
type steadyStates struct {
	*sampled
	model  disturbanceModel
	point  [][]float64
	levels []int // of δ
	given  int   // the length of [p d r]
}

// steadyStates meets the aims one after another, each as well as the freedom that the earlier ones leave allows.
func (s *sampled) steadyStates(model disturbanceModel, signals []signal) *steadyStates {
	size, given := s.n+s.m, model.count()+s.q+len(s.tracked())
	st := &steadyStates{sampled: s, model: model, given: given}
	rest := decomposeRows(matrix.Beside(s.motion(), s.B), size)
	st.point = widened(matrix.Mul(rest.inverse, matrix.Scale(-1, matrix.Beside(model.onState(s), s.E))), 0, given+s.m)
	free, used := rest.null[:s.m], given
	for _, aim := range st.aims() {
		if len(free) == 0 || len(aim.rows) == 0 {
			continue
		}
		effect := decompose(matrix.Mul(aim.rows, matrix.T(free)), len(free), 1e-10*matrix.Largest(aim.rows))
		miss := matrix.Add(matrix.Mul(aim.rows, st.point), aim.offsets)
		st.point = matrix.Sub(st.point, matrix.Mul(matrix.T(free), effect.inverse, miss))
		if directions := matrix.Mul(effect.seen, free); len(directions) > 0 {
			directions = matrix.Scale(1/reach(directions, signals), directions)
			st.point = matrix.Add(st.point, widened(matrix.T(directions), used, given+s.m))
			st.levels, used = append(st.levels, len(directions)), used+len(directions)
		}
		free = matrix.Mul(effect.null, free)
	}
	return st
}

// reach returns the most that some steady directions move a limited signal, as a share of its span. Dividing by it
// makes the levels of δ alike in size.
func reach(directions [][]float64, signals []signal) float64 {
	most := 1e-3 * matrix.Largest(directions)
	for _, g := range signals {
		most = max(most, peak(matrix.Apply(directions, g.row))/g.span(1))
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
func (st *steadyStates) aims() []aim {
	width, units := st.given+st.m, matrix.Identity(st.n+st.m)
	states, inputs := aim{units[:st.n], matrix.Zeros(st.n, width)}, aim{units[st.n:], matrix.Zeros(st.m, width)}
	inputs = inputs.weighted(st.inputMetric())
	outputs := matrix.Beside(st.C, st.D)
	if tracked := st.tracked(); tracked != nil {
		rows := chosen(outputs, tracked)
		miss := aim{rows, matrix.Sub(st.offsets(rows), widened(matrix.Identity(len(rows)), st.given-len(rows), width))}
		return []aim{miss.weighted(squareRoot(st.trackedWeight())), miss, inputs, states}
	}
	rows := matrix.Mul(squareRoot(rescale(st.states, st.source.Q, st.states)), states.rows)
	if matrix.Largest(st.t.Qy) > 0 {
		rows = append(rows, matrix.Mul(squareRoot(rescale(st.outputs, st.t.Qy, st.outputs)), outputs)...)
	}
	return []aim{{rows, st.offsets(rows)}, inputs, states}
}

// trackedWeight returns the weight on the tracked outputs: their part of Qy, and Q on the least state that gives them.
func (s *sampled) trackedWeight() [][]float64 {
	tracked := s.tracked()
	own := chosen(matrix.T(chosen(rescale(s.outputs, s.t.Qy, s.outputs), tracked)), tracked)
	return matrix.Add(own, matrix.Congruence(rescale(s.states, s.source.Q, s.states), decomposeRows(chosen(s.C, tracked), s.n).inverse))
}

// inputMetric returns the F by which |Fu| is the distance of inputs from the operating point: R where that is
// definite, and else R + R_rate.
func (s *sampled) inputMetric() [][]float64 {
	for _, share := range []float64{0, 1} {
		if root := squareRoot(rescale(s.inputs, matrix.Add(s.source.R, matrix.Scale(share, s.t.RRate)), s.inputs)); len(root) == s.m {
			return root
		}
	}
	return matrix.Identity(s.m)
}

// offsets returns, as rows on [p d r δ], what the integrating disturbances add to signals that are rows on [x u].
func (st *steadyStates) offsets(rows [][]float64) [][]float64 {
	return widened(st.model.onSignals(st.sampled, rows), 0, st.given+st.m)
}

// values returns signals that are rows on [x u] as rows on [p d r δ].
func (st *steadyStates) values(rows [][]float64) [][]float64 {
	return matrix.Add(matrix.Mul(rows, st.point), st.offsets(rows))
}

// limited is values for the limited signals, times their factors. The limits on inputs hold for the command, which
// no disturbance adds to. An effect at the level of rounding is made none, so that the rule does not act on it.
func (st *steadyStates) limited(signals []signal, factors []float64) (values [][]float64) {
	var rows [][]float64
	for _, g := range signals {
		rows = append(rows, g.row)
	}
	values = matrix.Mul(rows, st.point)
	offsets, sizes := st.offsets(rows), matrix.T(st.point)
	for j, column := range sizes {
		noise := 1e-11 * norm(column)
		for i, g := range signals {
			if g.kind > onInputs {
				values[i][j] += offsets[i][j]
			}
			if math.Abs(values[i][j]) <= noise {
				values[i][j] = 0
			}
		}
	}
	return rescale(factors, values, nil)
}

// checkTracked refuses a tracked output that is the same in every steady state, unless so is its setpoint.
func (s *sampled) checkTracked() error {
	free := decomposeRows(matrix.Beside(s.motion(), s.B), s.n+s.m).null
	for k, i := range s.tracked() {
		fixed := s.t.Setpoint.Min[k] == s.t.YOp[i] && s.t.Setpoint.Max[k] == s.t.YOp[i]
		if !fixed && norm(matrix.Apply(free, slices.Concat(s.C[i], s.D[i]))) < 1e-10 {
			return fmt.Errorf("no input can move the tracked output %s at rest: in every steady state it is %.6g, as a speed is; "+
				"leave it out of setpoint.outputs, or check B and C", s.t.Outputs[i], s.t.YOp[i]+0)
		}
	}
	return nil
}
