package simulate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/model/ctlfile"
	"pwq/model/internal/plant"
)

// costMeter prices a run about its target: the steady state that the model would hold for the setpoints, the
// measured disturbances and the load of the moment. A plain regulator's is the operating point. A nil meter
// prices everything at 0.
type costMeter struct {
	file     *ctlfile.File
	designed *plant.Plant // nil for a plain regulator
	model    *Plant
	limits   []limit

	scenario plant.Scenario
	x, u, y  []float64 // the target

	// Those of a schedule, and the place between them.
	points []*costMeter
	lower  int
	share  float64
}

func newCostMeter(file *ctlfile.File, model *Plant) (m *costMeter, err error) {
	if file.Points != nil {
		return newScheduleMeter(file)
	}
	p := file.Problem
	m = &costMeter{file: file, model: model, x: p.XOp, u: p.UOp}
	if p.Tracking == nil {
		return m, nil
	}
	if m.designed, err = restore(file); err != nil {
		return nil, err
	}
	onStates, onOutputs := m.designed.SoftWeights()
	m.limits = limitsOf(p, onStates, onOutputs)
	return m, nil
}

func restore(file *ctlfile.File) (*plant.Plant, error) {
	return plant.Restore(file.Problem, plant.Stored(file.Derived).WithoutHaven(), file.Certificate.SuccessorSet)
}

func (m *costMeter) aim(r, d, load, limits []float64) {
	if m == nil || m.designed == nil {
		return
	}
	if m.points != nil {
		m.aimBetween(r, d, load)
		return
	}
	if s := m.scenario; m.y != nil && slices.Equal(r, s.Setpoint) && slices.Equal(d, s.Disturbance) && slices.Equal(load, s.Load) && slices.Equal(limits, s.Limits) {
		return
	}
	m.scenario = plant.Scenario{Setpoint: r, Disturbance: d, Load: load, Limits: limits}
	target := m.designed.Target(m.scenario)
	m.x, m.u = target.X, target.U
	m.y = m.model.output(m.x, floats.AddTo(make([]float64, len(load)), m.u, load))
}

func (m *costMeter) move(limits []float64) {
	if m != nil {
		moveLimits(m.file.Problem, m.limits, limits)
	}
}

// assumedInput returns the last input that a controller takes from its first measurement, or otherwise where rates
// cost nothing.
func (m *costMeter) assumedInput(measured, d, otherwise []float64) []float64 {
	if m == nil || m.designed == nil || floats.Norm(slices.Concat(m.file.Problem.Tracking.RRate...), 1) == 0 {
		return otherwise
	}
	tracker := m.designed.Design(lq.Network{}, 0).Tracking.NewTracker()
	if p := m.file.Problem; !p.LooksAhead() || !slices.Equal(measured, p.Measurements().Rest) {
		tracker.SetDisturbance(d)
	}
	tracker.Ask(measured)
	// The core's state ends with the last input, as a scaled deviation from the target's.
	inputs := len(otherwise)
	u := floats.AddTo(make([]float64, inputs), tracker.Z[len(tracker.Z)-inputs:], tracker.Signals[:inputs])
	floats.Mul(u, tracker.Inputs.Scale)
	floats.Add(u, tracker.Inputs.Origin)
	return u
}

// stage returns the cost of a step. Moves are priced as they reach the plant.
func (m *costMeter) stage(step int, now instant, moves *rig) float64 {
	if m == nil {
		return 0
	}
	p, u := m.file.Problem, moves.arrived(step)
	cost := quadratic(p.Q, now.x, m.x) + quadratic(p.R, u, m.u)
	if t := p.Tracking; t != nil {
		cost += quadratic(t.Qy, now.y, m.y) + quadratic(t.RRate, u, moves.arrived(step-1))
		cost += m.file.Derived.Tracking.RateShare * quadratic(t.RRate, u, m.u)
		cost += 2*floats.Dot(deviation(now.x, m.x), matrix.Apply(t.N, deviation(u, m.u))) + m.penalty(step, now)
	}
	return cost
}

// toGo returns x'Px at the end of a run, where x includes the last input if the problem remembers it.
func (m *costMeter) toGo(step int, now instant, moves *rig) float64 {
	switch {
	case m == nil:
		return 0
	case m.designed == nil:
		return quadratic(m.file.Derived.P, now.x, m.x)
	}
	end := m.scenario
	end.X, end.LastInput = now.x, moves.arrived(step-1)
	P := m.designed.System.P
	return matrix.Quadratic(P, m.designed.Point(end)[:len(P)]) + m.penalty(step, now)
}

// penalty is that of the soft limits. Those on the state alone bind from the second sample on.
func (m *costMeter) penalty(step int, now instant) (cost float64) {
	for _, l := range m.limits {
		if excess, _ := l.excess(now); !l.isHard() && (step > 0 || l.direct) {
			cost += l.weight * math.Pow(excess, 2)
		}
	}
	return cost
}
