package ctlfile

import "pwq/model/problem"

// problem writes the tables of a problem file that reads back as p.
func (e *encoder) problem(p *problem.Problem) {
	e.plant(p)
	e.operatingPoint(p)
	e.cost(p)
	e.limits(p)
	if p.Tracking != nil {
		e.setpoint(p)
		e.observer(p)
		e.preview(p.Tracking.Preview)
	}
	e.region(p)

	e.table("policy", "")
	e.key("successor_set", p.SuccessorSet)
	e.setting("max_horizon", p.MaxHorizon)
	if p.MaxWork > 0 {
		e.key("max_work", p.MaxWork)
	}

	e.table("training", "")
	e.setting("units", p.Units)
	e.key("seed", p.Seed)
	e.key("sampling", p.Sampling)

	e.table("simulation", "")
	e.optional("x0", p.X0)
	e.setting("steps", p.Steps)
	if t := p.Tracking; t != nil {
		e.schedule("setpoints", t.SetpointSchedule)
		e.schedule("disturbances", t.DisturbanceSchedule)
		e.schedule("limits", t.LimitSchedule)
	}
}

func (e *encoder) plant(p *problem.Problem) {
	e.table("plant", "")
	e.key("A", p.A)
	e.key("B", p.B)
	e.key("sample_time", p.SampleTime)
	e.key("continuous", p.Continuous)
	e.key("states", p.States)
	e.key("inputs", p.Inputs)
	e.key("state_units", p.StateUnits)
	e.key("input_units", p.InputUnits)
	t := p.Tracking
	if t == nil {
		return
	}
	e.key("C", t.C)
	e.key("D", t.D)
	e.key("outputs", t.Outputs)
	e.key("output_units", t.OutputUnits)
	if len(t.Disturbances) > 0 {
		e.key("E", t.E)
		e.key("disturbances", t.Disturbances)
		e.key("disturbance_units", t.DisturbanceUnits)
	}
	e.key("input_delay", t.InputDelay)
}

func (e *encoder) operatingPoint(p *problem.Problem) {
	e.table("operating_point", "")
	e.key("x", p.XOp)
	e.key("u", p.UOp)
	if t := p.Tracking; t != nil {
		e.optional("d", t.DOp)
		e.key("y", t.YOp)
	}
}

func (e *encoder) cost(p *problem.Problem) {
	e.table("cost", "")
	e.key("Q", p.Q)
	e.key("R", p.R)
	if t := p.Tracking; t != nil {
		e.key("Qy", t.Qy)
		e.key("R_rate", t.RRate)
		e.key("N", t.N)
	}
}

func (e *encoder) limits(p *problem.Problem) {
	e.table("limits", "")
	e.pair("u", p.UMin, p.UMax)
	e.pair("x", p.XMin, p.XMax)
	if len(p.C) > 0 {
		e.key("C", p.C)
	}
	if len(p.YMin) > 0 {
		e.pair("y", p.YMin, p.YMax)
	}
	if len(p.G) > 0 {
		e.key("G", p.G)
		e.pair("g", p.GMin, p.GMax)
	}
	t := p.Tracking
	if t == nil {
		return
	}
	if len(p.C) > 0 {
		e.key("D", t.LimitD)
	}
	e.pair("du", t.DUMin, t.DUMax)
	e.key("x_soft", softWeights(t.XSoft))
	if len(t.YSoft) > 0 {
		e.key("y_soft", softWeights(t.YSoft))
	}
	if t.Moving != nil {
		e.key("moving", p.Limits().Names)
	}
}

func (e *encoder) region(p *problem.Problem) {
	t := p.Tracking
	onStates, onDisturbances := t == nil || t.RegionGiven, t != nil && t.DMin != nil
	if onStates || onDisturbances {
		e.table("region", "")
	}
	if onStates {
		e.pair("x", p.RegionMin, p.RegionMax)
	}
	if onDisturbances {
		e.pair("d", t.DMin, t.DMax)
	}
}

func (e *encoder) setpoint(p *problem.Problem) {
	s := p.Tracking.Setpoint
	if s == nil {
		return
	}
	e.table("setpoint", "")
	e.key("outputs", p.Setpoints().Names)
	e.key("min", s.Min)
	e.key("max", s.Max)
	e.key("offset_free", s.OffsetFree)
}

func (e *encoder) observer(p *problem.Problem) {
	o := p.Tracking.Observer
	if o == nil {
		return
	}
	e.table("observer", "")
	e.key("measured", p.Measurements().Names)
	if o.Disturbance == problem.DisturbanceGiven {
		e.key("Bd", o.Bd)
		e.key("Cd", o.Cd)
	} else {
		e.key("disturbance", o.Disturbance)
	}
	e.optional("measurement_noise", o.MeasurementNoise)
	e.optional("process_noise", o.ProcessNoise)
	e.optional("disturbance_noise", o.DisturbanceNoise)
}

func (e *encoder) preview(preview *problem.Preview) {
	if preview != nil {
		e.table("preview", "")
		e.key("steps", preview.Steps)
		e.key("signals", preview.Signals)
	}
}

func (e *encoder) optional(key string, vector []float64) {
	if len(vector) > 0 {
		e.key(key, vector)
	}
}

func (e *encoder) schedule(key string, changes []problem.Change) {
	var rows [][]float64
	for _, change := range changes {
		rows = append(rows, append([]float64{change.Time}, change.Values...))
	}
	if rows != nil {
		e.key(key, rows)
	}
}
