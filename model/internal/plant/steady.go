package plant

import (
	"fmt"
	"math"
	"slices"

	"pwq/controller/lq"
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
	rest := decomposeRows(lq.Beside(s.motion(), s.B), size)
	st.point = widened(lq.Product(rest.inverse, lq.Scaled(-1, beside(model.onState(s), s.E))), 0, given+s.m)
	free, used := rest.null[:s.m], given
	for _, aim := range st.aims() {
		if len(free) == 0 || len(aim.rows) == 0 {
			continue
		}
		effect := decompose(lq.Product(aim.rows, lq.Transpose(free)), len(free), 1e-10*largest(aim.rows))
		miss := lq.Sum(lq.Product(aim.rows, st.point), 1, aim.offsets)
		st.point = lq.Sum(st.point, -1, lq.Product(lq.Transpose(free), lq.Product(effect.inverse, miss)))
		if directions := lq.Product(effect.seen, free); len(directions) > 0 {
			directions = lq.Scaled(1/reach(directions, signals), directions)
			st.point = lq.Sum(st.point, 1, widened(lq.Transpose(directions), used, given+s.m))
			st.levels, used = append(st.levels, len(directions)), used+len(directions)
		}
		free = lq.Product(effect.null, free)
	}
	return st
}

// reach returns the most that some steady directions move a limited signal, as a share of its span. Dividing by it
// makes the levels of δ alike in size.
func reach(directions [][]float64, signals []signal) float64 {
	most := 1e-3 * largest(directions)
	for _, g := range signals {
		most = max(most, largest([][]float64{Apply(directions, g.row)})/g.span(1))
	}
	return most
}

// aim asks for a short rows·[x u] + offsets·[p d r δ].
type aim struct{ rows, offsets [][]float64 }

func (a aim) weighted(root [][]float64) aim {
	return aim{lq.Product(root, a.rows), lq.Product(root, a.offsets)}
}

// aims lists, by priority: the tracked outputs by their weights, those without a weight, the inputs, and the state.
// Without a setpoint, the first is the operating point by the weights on states and outputs.
func (st *steadyStates) aims() []aim {
	width, units := st.given+st.m, lq.Identity(st.n+st.m)
	states, inputs := aim{units[:st.n], lq.Zeros(st.n, width)}, aim{units[st.n:], lq.Zeros(st.m, width)}
	inputs = inputs.weighted(st.inputMetric())
	outputs := lq.Beside(st.C, st.D)
	if tracked := st.tracked(); tracked != nil {
		rows := chosen(outputs, tracked)
		miss := aim{rows, lq.Sum(st.offsets(rows), -1, widened(lq.Identity(len(rows)), st.given-len(rows), width))}
		return []aim{miss.weighted(squareRoot(st.trackedWeight())), miss, inputs, states}
	}
	rows := lq.Product(squareRoot(rescale(st.states, st.source.Q, st.states)), states.rows)
	if largest(st.t.Qy) > 0 {
		rows = append(rows, lq.Product(squareRoot(rescale(st.outputs, st.t.Qy, st.outputs)), outputs)...)
	}
	return []aim{{rows, st.offsets(rows)}, inputs, states}
}

// trackedWeight returns the weight on the tracked outputs: their part of Qy, and Q on the least state that gives them.
func (s *sampled) trackedWeight() [][]float64 {
	tracked := s.tracked()
	own := chosen(lq.Transpose(chosen(rescale(s.outputs, s.t.Qy, s.outputs), tracked)), tracked)
	return lq.Sum(own, 1, Congruence(rescale(s.states, s.source.Q, s.states), decomposeRows(chosen(s.C, tracked), s.n).inverse))
}

// inputMetric returns the F by which |Fu| is the distance of inputs from the operating point: R where that is
// definite, and else R + R_rate.
func (s *sampled) inputMetric() [][]float64 {
	for _, share := range []float64{0, 1} {
		if root := squareRoot(rescale(s.inputs, lq.Sum(s.source.R, share, s.t.RRate), s.inputs)); len(root) == s.m {
			return root
		}
	}
	return lq.Identity(s.m)
}

// offsets returns, as rows on [p d r δ], what the integrating disturbances add to signals that are rows on [x u].
func (st *steadyStates) offsets(rows [][]float64) [][]float64 {
	return widened(st.model.onSignals(st.sampled, rows), 0, st.given+st.m)
}

// values returns signals that are rows on [x u] as rows on [p d r δ].
func (st *steadyStates) values(rows [][]float64) [][]float64 {
	return lq.Sum(lq.Product(rows, st.point), 1, st.offsets(rows))
}

// limited is values for the limited signals, times their factors. The limits on inputs hold for the command, which
// no disturbance adds to. An effect at the level of rounding is made none, so that the rule does not act on it.
func (st *steadyStates) limited(signals []signal, factors []float64) (values [][]float64) {
	var rows [][]float64
	for _, g := range signals {
		rows = append(rows, g.row)
	}
	values = lq.Product(rows, st.point)
	offsets, sizes := st.offsets(rows), lq.Transpose(st.point)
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
	free := decomposeRows(lq.Beside(s.motion(), s.B), s.n+s.m).null
	for k, i := range s.tracked() {
		fixed := s.t.Setpoint.Min[k] == s.t.YOp[i] && s.t.Setpoint.Max[k] == s.t.YOp[i]
		if !fixed && norm(Apply(free, slices.Concat(s.C[i], s.D[i]))) < 1e-10 {
			return fmt.Errorf("no input can move the tracked output %s at rest: in every steady state it is %.6g, as a speed is; "+
				"leave it out of setpoint.outputs, or check B and C", s.t.Outputs[i], s.t.YOp[i])
		}
	}
	return nil
}
