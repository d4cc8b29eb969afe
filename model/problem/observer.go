package problem

import "pwq/model/internal/document"

func (p *Problem) readObserver(top *document.Table) {
	if !top.Has("observer") && !hasTransferMatrix(top) {
		return
	}
	table := top.Table("observer")
	o := &Observer{Measured: p.readSelection(table, "measured")}
	p.Tracking.Observer = o
	if table.Err() != nil {
		return
	}
	disturbances := p.readDisturbanceModel(table)
	if s := p.Tracking.Setpoint; s != nil && !s.OffsetFree && o.Disturbance != DisturbanceAuto && o.Disturbance != DisturbanceNone {
		top.Table("setpoint").Failf("offset_free", "false asks for no integrating disturbances, but [observer] says where they enter; leave out one of the two")
	}

	o.MeasurementNoise = readNoise(table, "measurement_noise", p.Measurements().Names, false)
	o.ProcessNoise = readNoise(table, "process_noise", p.States, true)
	const key = "disturbance_noise"
	switch {
	case table.IsAuto(key):
	case o.Disturbance == DisturbanceNone:
		table.Warnf(key, `it has no effect with disturbance = "none"`)
	case len(table.Array(key).Rows) == 1 && table.Array(key).Width() == 1:
		o.DisturbanceNoise = readNoise(table, key, []string{"every disturbance"}, false)
	default:
		o.DisturbanceNoise = readNoise(table, key, numbered("disturbance ", disturbances), false)
	}
}

// readDisturbanceModel returns the number of integrating disturbances.
func (p *Problem) readDisturbanceModel(table *document.Table) (count int) {
	o, states := p.Tracking.Observer, len(p.States)
	o.Disturbance = table.Choice("disturbance", DisturbanceAuto, DisturbanceInput, DisturbanceOutput, DisturbanceNone, DisturbanceGiven)
	switch given := table.Has("Bd") || table.Has("Cd"); {
	case !given && o.Disturbance == DisturbanceInput:
		return len(p.Inputs)
	case !given && o.Disturbance != DisturbanceGiven:
		return len(o.Measured)
	case o.Disturbance != DisturbanceAuto && o.Disturbance != DisturbanceGiven:
		table.Failf("disturbance", "both %q and the matrices Bd and Cd say where the disturbances enter; leave out one of the two", o.Disturbance)
	case !table.IsZero("Bd"):
		count = columns(table.Array("Bd"), states)
	case !table.IsZero("Cd"):
		count = columns(table.Array("Cd"), len(o.Measured))
	default:
		table.Failf("Bd", `Bd or Cd must be a matrix with a column for each disturbance; for no disturbances, write disturbance = "none"`)
	}
	o.Disturbance = DisturbanceGiven
	o.Bd, o.Cd = table.MatrixOrZero("Bd", states, count), table.MatrixOrZero("Cd", len(o.Measured), count)
	return count
}

// readNoise reads standard deviations; nil where they are left to the tool.
func readNoise(table *document.Table, key string, names []string, mayBeZero bool) []float64 {
	if table.IsAuto(key) {
		return nil
	}
	if array := table.Array(key); len(array.Rows) > 1 && array.Width() > 1 {
		table.Failf(key, "expected standard deviations, found %s; of a covariance matrix, give the square roots of the diagonal", array.Shape())
	}
	deviations := table.Vector(key, names, 0)
	for i, deviation := range deviations {
		if deviation < 0 {
			table.Failf(key, "for %s it is %v, but a standard deviation is not negative", names[i], deviation)
		} else if deviation == 0 && !mayBeZero {
			table.Failf(key, "for %s it is 0, but the Kalman filter needs a standard deviation above 0; give a small one, or leave the key out", names[i])
		}
	}
	return deviations
}
