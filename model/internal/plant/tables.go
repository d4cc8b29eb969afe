package plant

import (
	"slices"

	"pwq/controller"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/model/internal/blocks"
	"pwq/model/internal/observer"
	"pwq/model/internal/sampled"
	"pwq/model/internal/target"
	"pwq/model/problem"
)

// tables returns the tracker's tables. Their meaning is told with controller.Tracking.
func tables(st *target.SteadyStates, o observer.Observer, signals []sampled.Signal, factors, spans []float64) *controller.Tracking {
	s, source, tracked := st.Plant, st.Problem, st.Tracked()
	d := &controller.Tracking{
		Integrators: o.Model.Count(), Lags: s.Lags(),
		UMin: source.UMin, UMax: source.UMax, G: source.G, GMin: source.GMin, GMax: source.GMax,
		WholeState: s.Tracking.Observer == nil, Rests: s.Tracking.Observer != nil || tracked != nil,
	}
	d.Idle = !d.Rests && s.ND == 0 && s.Shared == 0 && len(s.Past) == 0 && (len(source.G) == 0 || source.Tracking == nil)
	_, d.Measurements.Scale = s.Measured()
	d.Ranges = s.MeasuredRanges()
	d.Measurements.Origin = source.Measurements().Rest
	d.States.Origin, d.States.Scale = source.XOp, s.StateScale
	d.Inputs.Origin, d.Inputs.Scale = source.UOp, s.InputScale
	d.Disturbances.Origin, d.Disturbances.Scale = s.Tracking.DOp, s.DisturbanceScale
	d.Setpoints.Origin, d.Setpoints.Scale = source.Setpoints().Rest, blocks.Chosen(s.OutputScale, tracked)
	if tracked != nil {
		d.SetpointMin, d.SetpointMax = s.Tracking.Setpoint.Min, s.Tracking.Setpoint.Max
	}
	if s.Rated {
		d.RateMin, d.RateMax = s.Tracking.DUMin, s.Tracking.DUMax
	}
	filter := observer.Tables(s, o)
	d.Observe, d.Correct, d.Innovate = filter.Update, filter.Correction, filter.Innovation
	if d.WholeState {
		d.Observe, d.Correct = d.Observe[s.NX:], nil
	}
	if d.Rests {
		d.Moving, d.Resting, d.Unrest = observer.StartTables(s, o.Model)
	}
	limited := st.SetRule(d, signals, factors, spans)
	d.Aim = slices.Concat(st.OnMemory(limited), st.Deviation())
	d.Report = st.OnMemory(slices.Concat(st.Values(blocks.Chosen(matrix.Beside(s.C, s.D), tracked)), st.Point[:s.NX]))
	return d
}

// regulatorTables returns the tables of a plain regulator, which needs them once its input limits are narrowed.
func (p *Plant) regulatorTables() *controller.Tracking {
	system := p.System
	n, m := system.Sizes()
	s := &sampled.Plant{
		Problem: p.Problem, Tracking: &problem.Tracking{RRate: matrix.Zeros(m, m)}, NX: n, NU: m, StateScale: p.States.Scale, InputScale: p.Inputs.Scale,
		A: system.A, B: system.B, Early: system.B, Late: matrix.Zeros(n, m), E: matrix.Zeros(n, 0), Lag: make([]int, m), Fractions: make([]float64, m),
	}
	var signals []sampled.Signal
	var spans []float64
	add := func(k sampled.Kind, rows lq.Rows, before int) {
		for i, row := range blocks.Widened(rows.Normals, before, n+m) {
			g := sampled.Signal{Kind: k, Row: row, Low: rows.Low[i], High: rows.High[i]}
			signals, spans = append(signals, g), append(spans, g.Span(blocks.Norm(row)))
		}
	}
	add(sampled.OnInput, lq.Rows{Normals: matrix.Identity(m), Low: system.UMin, High: system.UMax}, n)
	add(sampled.OnInputs, system.InputRows, n)
	add(sampled.HardOnState, system.StateRows, 0)
	o := observer.Observer{Model: s.NoDisturbances(), Gain: matrix.Identity(n)}
	return tables(target.NewSteadyStates(s, o.Model, signals), o, signals, blocks.Ones(len(signals)), spans)
}
