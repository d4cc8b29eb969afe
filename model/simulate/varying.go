package simulate

import (
	"errors"
	"slices"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/ctlfile"
	"pwq/model/internal/zoh"
	"pwq/model/problem"
)

// varying returns a schedule's plant at its first point, which knows itself at any other value.
func varying(s *problem.Schedule, period float64) *Plant {
	first := sampled(s.Points[0].Problem, period)
	first.at = func(value float64) *Plant {
		p, drift := s.At(value)
		plant := sampled(p, period)
		if plant.drift = drift; drift != nil && p.Continuous {
			_, held := zoh.Hold(p.A, matrix.T([][]float64{drift}), period)
			plant.drift = slices.Concat(held...)
		}
		return plant
	}
	for _, point := range s.Points {
		first.longestDelay = max(first.longestDelay, slices.Max(sampled(point.Problem, period).Delay))
	}
	return first
}

// At returns the plant at a value of its schedule's parameter; without a schedule, itself.
func (p *Plant) At(value float64) *Plant {
	if p.at == nil {
		return p
	}
	plant := p.at(value)
	plant.another, plant.longestDelay = p.another, p.longestDelay
	return plant
}

// follower is the part of a Controller that a schedule needs.
type follower interface{ SetSchedule(value float64) }

// follow gives the plant, the limits, the cost and the controller the parameter's value at a step.
func (l *loop) follow(step int, model *Plant, x, d []float64) (err error) {
	p := l.file.Problem
	if p.Schedule == nil {
		return nil
	}
	parameter := l.Parameter.At(float64(step)*p.SampleTime, []float64{p.Schedule.Points[0].Value})
	if l.Parameter == nil {
		l.FedBack = p.Schedule.FedBack()
		held := l.rig.arrived(step - 1)
		names, values := slices.Concat(p.Tracking.Outputs, p.Inputs, p.Tracking.Disturbances, p.States), slices.Concat(l.rig.output(x, held), held, d, x)
		if i := slices.Index(names, p.Schedule.Parameter); i >= 0 && i < len(values) && !hasDiverged(values[i:i+1]) {
			parameter = values[i : i+1]
		}
	}
	if slices.Equal(parameter, l.parameter) {
		return nil
	}
	c, ok := l.controller.(follower)
	if !ok {
		return errors.New("this controller cannot follow a schedule")
	}
	c.SetSchedule(parameter[0])
	l.parameter = parameter
	now := model.At(parameter[0])
	plant := now
	if l.Plant != nil {
		plant = l.Plant.At(parameter[0])
	}
	if l.rig.Plant, err = plant.completed(now, l.foreign); err != nil {
		return err
	}
	there, _ := p.Schedule.At(parameter[0])
	l.moves.Plant, l.limits = l.rig.Plant, limitsOf(there, there.Tracking.XSoft, there.Tracking.YSoft)
	l.meter.follow(p.Schedule, there, parameter[0])
	return nil
}

// newScheduleMeter prices a run by the interpolated weights, about the weighted mean of the points' targets.
func newScheduleMeter(file *ctlfile.File) (*costMeter, error) {
	m := new(costMeter)
	for _, point := range file.Points {
		own, err := newCostMeter(point, Model(point))
		if err != nil {
			return nil, err
		}
		m.points = append(m.points, own)
	}
	return m, nil
}

func (m *costMeter) follow(s *problem.Schedule, there *problem.Problem, value float64) {
	if m == nil {
		return
	}
	m.lower, m.share = controller.Locate(s.Values(), value)
	nearer := m.points[m.lower+int(m.share+0.5)]
	m.file, m.designed = &ctlfile.File{Problem: there, Derived: nearer.file.Derived}, nearer.designed
	onStates, onOutputs := m.designed.SoftWeights()
	m.limits = limitsOf(there, onStates, onOutputs)
}

func (m *costMeter) aimBetween(r, d, load []float64) {
	a, b := m.points[m.lower], m.points[min(m.lower+1, len(m.points)-1)]
	a.aim(r, d, load, nil)
	b.aim(r, d, load, nil)
	mean := func(a, b []float64) []float64 {
		values := make([]float64, len(a))
		for i := range values {
			values[i] = controller.Between(a[i], b[i], m.share)
		}
		return values
	}
	m.scenario, m.x, m.u, m.y = a.scenario, mean(a.x, b.x), mean(a.u, b.u), mean(a.y, b.y)
}

// Nearest returns the controller at the point of a schedule that is nearest to where a run starts; without a schedule, the file.
func Nearest(file *ctlfile.File, o Options) *ctlfile.File {
	s := file.Problem.Schedule
	if s == nil {
		return file
	}
	lower, share := controller.Locate(s.Values(), o.Parameter.At(0, file.Problem.Parameter().Rest)[0])
	return file.Points[lower+int(share+0.5)]
}

// restAtStart returns the problem where a run starts, with its operating point at rest if it can be.
func restAtStart(p *problem.Problem, o Options) *problem.Problem {
	if p.Schedule == nil {
		return p
	}
	value := o.Parameter.At(0, p.Parameter().Rest)[0]
	if resting := p.Schedule.RestingAt(value); resting != nil {
		return resting
	}
	there, _ := p.Schedule.At(value)
	return there
}

// Sweep returns a parameter that moves from a schedule's first point to its last and back, with so many steps for each gap.
func Sweep(s *problem.Schedule, steps int) (sweep Schedule) {
	values, period := s.Values(), s.Points[0].Problem.SampleTime
	half := steps * (len(values) - 1)
	for k := 0; k <= 2*half; k++ {
		out := min(k, 2*half-k)
		gap := min(out/steps, len(values)-2)
		value := values[gap] + (values[gap+1]-values[gap])*float64(out-gap*steps)/float64(steps)
		sweep = append(sweep, problem.Change{Time: float64(k) * period, Values: []float64{value}})
	}
	return sweep
}
