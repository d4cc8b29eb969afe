package target

import (
	"pwq/controller"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/blocks"
	"pwq/model/internal/invariant"
	"pwq/model/internal/sampled"
)

// SetRule fills in the target rule, and returns the limited signals as rows on [p d r δ].
func (st *SteadyStates) SetRule(d *controller.Tracking, signals []sampled.Signal, factors, spans []float64) [][]float64 {
	limited, rule := st.limited(signals, factors), &d.Rule
	rule.Slopes, rule.Levels = blocks.Columns(limited, st.Given, st.Given+st.NU), st.levels
	rule.Unstable = len(invariant.UnstableModes(&lq.System{A: st.A, B: st.B, R: matrix.Identity(st.NU)})) > 0
	for i, g := range signals {
		rule.Low, rule.High, rule.Spans = append(rule.Low, factors[i]*g.Low), append(rule.High, factors[i]*g.High), append(rule.Spans, factors[i]*spans[i])
		if g.Kind <= sampled.OnInputs {
			rule.OnInputs++
		}
		if g.Kind != sampled.Soft {
			rule.Hard++
		}
	}
	return limited
}

// OnMemory writes rows on [p d r δ] as rows on [x p past d r δ].
func (st *SteadyStates) OnMemory(rows [][]float64) [][]float64 {
	count := st.model.Count()
	return matrix.Beside(matrix.Zeros(len(rows), st.NX), blocks.Columns(rows, 0, count), matrix.Zeros(len(rows), st.Lags()*st.NU), blocks.Columns(rows, count, st.Given+st.NU))
}

// Deviation returns z as a map of [x p past d r δ]: the state after the shared delay, and the past inputs, less the target.
func (st *SteadyStates) Deviation() [][]float64 {
	n, m, count := st.NX, st.NU, st.model.Count()
	past, d := n+count, n+count+st.Lags()*m
	z, power := matrix.Zeros(st.Size(), d+st.Given-count+m), matrix.Identity(n)
	entering := matrix.Beside(st.model.OnState(st.Plant), st.E, st.Early, st.Late)
	for age := 1; age <= st.Shared; age++ {
		for i, effect := range matrix.Mul(power, entering) {
			vec.AddScaled(z[i][n:], 1, effect[:count])
			vec.AddScaled(z[i][d:], 1, effect[count:count+st.ND])
			for j, lag := range st.Lag {
				at := past + (lag-st.Shared+age-1)*m + j
				z[i][at] += effect[count+st.ND+j]
				z[i][at+m] += effect[count+st.ND+m+j]
			}
		}
		power = matrix.Mul(power, st.A)
	}
	for i, row := range power {
		copy(z[i], row)
	}
	for k, input := range st.Past {
		z[n+k][past+(input.Lag-1)*m+input.Input] = 1
	}
	return matrix.Sub(z, st.OnMemory(sampled.Stack(st.Plant, st.Point)))
}
