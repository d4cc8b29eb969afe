package plant

import (
	"slices"

	"pwq/controller"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/problem"
)

// tables returns the tracker's tables. Their meaning is told with controller.Tracking.
func (s *sampled) tables(o observer, signals []signal, factors, spans []float64) *controller.Tracking {
	source, st, tracked := s.source, s.steadyStates(o.model, signals), s.tracked()
	d := &controller.Tracking{
		Integrators: o.model.count(), Lags: s.lags(),
		UMin: source.UMin, UMax: source.UMax, G: source.G, GMin: source.GMin, GMax: source.GMax,
		WholeState: s.t.Observer == nil, Rests: s.t.Observer != nil || tracked != nil,
	}
	d.Idle = !d.Rests && s.q == 0 && s.shared == 0 && len(s.past) == 0 && (len(source.G) == 0 || source.Tracking == nil)
	_, d.Measurements.Scale = s.measured()
	d.Measurements.Origin = source.Measurements().Rest
	d.States.Origin, d.States.Scale = source.XOp, s.states
	d.Inputs.Origin, d.Inputs.Scale = source.UOp, s.inputs
	d.Disturbances.Origin, d.Disturbances.Scale = s.t.DOp, s.disturbances
	d.Setpoints.Origin, d.Setpoints.Scale = source.Setpoints().Rest, chosen(s.outputs, tracked)
	if tracked != nil {
		d.SetpointMin, d.SetpointMax = s.t.Setpoint.Min, s.t.Setpoint.Max
	}
	if s.rated {
		d.RateMin, d.RateMax = s.t.DUMin, s.t.DUMax
	}
	if d.Observe, d.Correct = s.observerTables(o); d.WholeState {
		d.Observe, d.Correct = d.Observe[s.n:], nil
	}
	if d.Rests {
		d.Moving, d.Resting, d.Unrest = s.startTables(o.model)
	}
	limited := st.setRule(d, signals, factors, spans)
	d.Aim = slices.Concat(st.onMemory(limited), st.deviation())
	d.Report = st.onMemory(slices.Concat(st.values(chosen(matrix.Beside(s.C, s.D), tracked)), st.point[:s.n]))
	return d
}

// setRule fills in the target rule, and returns the limited signals as rows on [p d r δ].
func (st *steadyStates) setRule(d *controller.Tracking, signals []signal, factors, spans []float64) [][]float64 {
	limited, rule := st.limited(signals, factors), &d.Rule
	rule.Slopes, rule.Levels = columns(limited, st.given, st.given+st.m), st.levels
	for i, g := range signals {
		rule.Low, rule.High, rule.Spans = append(rule.Low, factors[i]*g.low), append(rule.High, factors[i]*g.high), append(rule.Spans, factors[i]*spans[i])
		if g.kind <= onInputs {
			rule.OnInputs++
		}
		if g.kind != soft {
			rule.Hard++
		}
	}
	return limited
}

// lags returns how many past inputs the tracker keeps.
func (s *sampled) lags() (lags int) {
	for j := range s.m {
		lags = max(lags, s.shared+s.acting(j)+1)
	}
	return lags
}

// throughB returns the effect of the tracker's past inputs on the state that they have just led to.
func (s *sampled) throughB() [][]float64 {
	effect := matrix.Zeros(s.n, s.lags()*s.m)
	for i, row := range effect {
		for j, lag := range s.lag {
			if row[lag*s.m+j] = s.Early[i][j]; s.fractions[j] > 0 {
				row[(lag+1)*s.m+j] = s.Late[i][j]
			}
		}
	}
	return effect
}

// throughD returns their effect on the measurement, which is read while the last of them that acted is still held.
func (s *sampled) throughD() [][]float64 {
	measured, _ := s.measured()
	effect := matrix.Zeros(len(measured), s.lags()*s.m)
	for k, row := range effect {
		for j, lag := range s.lag {
			row[lag*s.m+j] = measured[k][s.n+j]
		}
	}
	return effect
}

// observerTables returns the new estimate, and its correction alone, as maps of [y d⁻ x p past].
func (s *sampled) observerTables(o observer) (update, correction [][]float64) {
	measured, _ := s.measured()
	count := o.model.count()
	at := len(measured) + s.q // of x
	width := at + s.n + count + s.lags()*s.m
	onEstimate := matrix.Beside(columns(measured, 0, s.n), o.model.onMeasurements(s))
	unexplained := matrix.Sub(widened(matrix.Identity(len(measured)), 0, width), widened(s.throughD(), at+s.n+count, width))
	correct := func(prior [][]float64) [][]float64 {
		return matrix.Mul(o.gain, matrix.Sub(unexplained, matrix.Mul(onEstimate, prior)))
	}
	kept := widened(matrix.Identity(s.n+count), at, width)
	predicted := slices.Concat(widened(matrix.Beside(s.E, s.A, o.model.onState(s), s.throughB()), len(measured), width), kept[s.n:])
	return matrix.Add(predicted, correct(predicted)), correct(kept)
}

// startTables returns the maps of [y d u] from which the first estimate is taken.
func (s *sampled) startTables(model disturbanceModel) (moving, resting, unrest [][]float64) {
	moving, motion := s.nearestRest(s.noDisturbances())
	resting, _ = s.nearestRest(model)
	width := len(motion[0])
	ofInput, metric := columns(motion, width-s.m, width), decomposeRows(s.inputMetric(), s.m).inverse
	stop := decompose(matrix.Mul(ofInput, metric), s.m, 1e-9*matrix.Largest(matrix.Mul(s.B, metric)))
	change := matrix.Scale(-1, matrix.Mul(metric, stop.inverse, motion))
	return moving, resting, slices.Concat(motion, matrix.Add(motion, matrix.Mul(ofInput, change)), change, s.offRest())
}

// offRest returns, as a map of [y d u], the measurement less the nearest that the model has at rest under any input.
func (s *sampled) offRest() [][]float64 {
	measured, _ := s.measured()
	count := len(measured)
	steady := decomposeRows(matrix.Beside(s.motion(), s.B), s.n+s.m)
	off := matrix.Beside(matrix.Identity(count), matrix.Mul(measured, steady.inverse, s.E), matrix.Zeros(count, s.m))
	held := matrix.Mul(measured, matrix.T(steady.null))
	return matrix.Sub(off, matrix.Mul(held, decompose(held, len(steady.null), 1e-9).inverse, off))
}

// nearestRest returns, as maps of [y d u], the [x p] that explains the measurement and changes least in a step, and
// that change.
func (s *sampled) nearestRest(model disturbanceModel) (estimate, motion [][]float64) {
	measured, _ := s.measured()
	size, width := s.n+model.count(), len(measured)+s.q+s.m
	explain := decomposeRows(matrix.Beside(columns(measured, 0, s.n), model.onMeasurements(s)), size)
	estimate = matrix.Mul(explain.inverse, matrix.Beside(matrix.Identity(len(measured)), matrix.Zeros(len(measured), s.q), matrix.Scale(-1, columns(measured, s.n, s.n+s.m))))
	ofEstimate := matrix.Beside(s.motion(), model.onState(s))
	moves := func() [][]float64 {
		return matrix.Add(matrix.Mul(ofEstimate, estimate), widened(matrix.Beside(s.E, s.B), len(measured), width))
	}
	if hidden := matrix.T(explain.null); len(explain.null) > 0 {
		slow := decompose(matrix.Mul(ofEstimate, hidden), len(explain.null), 1e-12*s.speed())
		estimate = matrix.Sub(estimate, matrix.Mul(hidden, slow.inverse, moves()))
	}
	return estimate, moves()
}

// onMemory writes rows on [p d r δ] as rows on [x p past d r δ].
func (st *steadyStates) onMemory(rows [][]float64) [][]float64 {
	count := st.model.count()
	return matrix.Beside(matrix.Zeros(len(rows), st.n), columns(rows, 0, count), matrix.Zeros(len(rows), st.lags()*st.m), columns(rows, count, st.given+st.m))
}

// deviation returns z as a map of [x p past d r δ]: the state after the shared delay, and the past inputs, less the target.
func (st *steadyStates) deviation() [][]float64 {
	n, m, count := st.n, st.m, st.model.count()
	past, d := n+count, n+count+st.lags()*m
	z, power := matrix.Zeros(st.size(), d+st.given-count+m), matrix.Identity(n)
	entering := matrix.Beside(st.model.onState(st.sampled), st.E, st.Early, st.Late)
	for age := 1; age <= st.shared; age++ {
		for i, effect := range matrix.Mul(power, entering) {
			vec.AddScaled(z[i][n:], 1, effect[:count])
			vec.AddScaled(z[i][d:], 1, effect[count:count+st.q])
			for j, lag := range st.lag {
				at := past + (lag-st.shared+age-1)*m + j
				z[i][at] += effect[count+st.q+j]
				z[i][at+m] += effect[count+st.q+m+j]
			}
		}
		power = matrix.Mul(power, st.A)
	}
	for i, row := range power {
		copy(z[i], row)
	}
	for k, input := range st.past {
		z[n+k][past+(input.lag-1)*m+input.input] = 1
	}
	return matrix.Sub(z, st.onMemory(stack(st.sampled, st.point)))
}

// regulatorTables returns the tables of a plain regulator, which needs them once its input limits are narrowed.
func (p *Plant) regulatorTables() *controller.Tracking {
	system := p.System
	n, m := system.Sizes()
	s := &sampled{
		source: p.Problem, t: &problem.Tracking{RRate: matrix.Zeros(m, m)}, n: n, m: m, states: p.States.Scale, inputs: p.Inputs.Scale,
		A: system.A, B: system.B, Early: system.B, Late: matrix.Zeros(n, m), E: matrix.Zeros(n, 0), lag: make([]int, m), fractions: make([]float64, m),
	}
	var signals []signal
	var spans []float64
	add := func(k kind, rows lq.Rows, before int) {
		for i, row := range widened(rows.Normals, before, n+m) {
			g := signal{kind: k, row: row, low: rows.Low[i], high: rows.High[i]}
			signals, spans = append(signals, g), append(spans, g.span(norm(row)))
		}
	}
	add(onInput, lq.Rows{Normals: matrix.Identity(m), Low: system.UMin, High: system.UMax}, n)
	add(onInputs, system.InputRows, n)
	add(hardOnState, system.StateRows, 0)
	return s.tables(observer{s.noDisturbances(), matrix.Identity(n)}, signals, ones(len(signals)), spans)
}
