package problem

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"pwq/model/internal/document"
)

// Schedule is a plant that changes with one parameter.
type Schedule struct {
	Parameter, Unit string   // the name may be that of a signal, which a simulation then follows
	Points          []Point  // two or more, by rising value, with the same signals, states and sample time
	Changes         []Change // of the parameter: the default of a simulation, in order of time
}

// Point is the problem at one value of the parameter. It has Tracking, and no Schedule.
type Point struct {
	Value   float64
	Problem *Problem
}

// Parameter returns the schedule's parameter as a signal, which rests at the first point; none without a schedule.
func (p *Problem) Parameter() Signals {
	if s := p.Schedule; s != nil {
		return Signals{[]string{s.portName()}, []string{s.Unit}, []float64{s.Points[0].Value}}
	}
	return Signals{}
}

// Conditions returns what a controller is told of its surroundings: the measured disturbances, and then the Parameter.
func (p *Problem) Conditions() Signals {
	d, s := p.Disturbances(), p.Parameter()
	return Signals{slices.Concat(d.Names, s.Names), slices.Concat(d.Units, s.Units), slices.Concat(d.Rest, s.Rest)}
}

// Each returns the problem at each point of a schedule, or else the problem itself.
func (p *Problem) Each() (all []*Problem) {
	if p.Schedule == nil {
		return []*Problem{p}
	}
	for _, point := range p.Schedule.Points {
		all = append(all, point.Problem)
	}
	return all
}

// Values returns those of the points.
func (s *Schedule) Values() (values []float64) {
	for _, point := range s.Points {
		values = append(values, point.Value)
	}
	return values
}

// Label names values of the parameter, as in "speed = 8, 12 m/s".
func (s *Schedule) Label(values ...float64) string {
	numbers := strings.ReplaceAll(strings.Trim(fmt.Sprintf("%.6g", values), "[]"), " ", ", ")
	return strings.TrimSpace(fmt.Sprintf("%s = %s %s", s.Parameter, numbers, s.Unit))
}

// replaceable are the tables in which a point of a problem file may differ.
var replaceable = strings.Fields("plant operating_point cost limits")

func readScheduled(top *document.Table) (*Problem, error) {
	head := top.Table("schedule")
	s, values, points := readHead(top)
	if top.Err() != nil {
		return nil, top.Err()
	}
	var whole []*document.Table
	for i, point := range points {
		for _, key := range point.Keys() {
			if !slices.Contains(replaceable, strings.ToLower(key)) {
				point.Failf(key, "a point has a value, and may replace keys of [plant], [operating_point], [cost] and [limits], as in plant.A = [[1]]")
				return nil, s.faultAt(values[i], top.Err())
			}
		}
		whole = append(whole, top.Overlay(point))
	}
	realised, faulty := realiseTogether(whole)
	if top.Err() != nil {
		return nil, s.faultAt(values[faulty], top.Err())
	}
	p, err := s.readPoints(values, points, func(i int) (*Problem, error) { return fromDocument(whole[i], s, realised[i]) })
	if err == nil && p.Tracking.Setpoint == nil && s.aimFollows() {
		head.Failf("parameter", "the parameter is the plant's own %s, so without a setpoint the loop would aim at wherever that has got to, and hold nothing; add [setpoint]", s.Parameter)
		return nil, top.Err()
	}
	return p, err
}

// FedBack reports whether the parameter has the name of an output, an input or a state, which the loop itself moves.
func (s *Schedule) FedBack() bool { return s != nil && s.Points[0].Problem.restOf(s.Parameter) != nil }

// aimFollows reports whether the operating point of such a signal changes with it.
func (s *Schedule) aimFollows() bool {
	first := s.Points[0].Problem.restOf(s.Parameter)
	return slices.ContainsFunc(s.Points, func(point Point) bool { return !slices.Equal(point.Problem.restOf(s.Parameter), first) })
}

// restOf returns the operating point of an output, an input or a state; nil where none has the name.
func (p *Problem) restOf(name string) []float64 {
	if i := slices.Index(slices.Concat(p.Tracking.Outputs, p.Inputs, p.States), name); i >= 0 {
		return slices.Concat(p.Tracking.YOp, p.UOp, p.XOp)[i : i+1]
	}
	return nil
}

// ScheduleFromDocument takes [schedule] and simulation.schedule out of a file, and has each point's problem read from its
// tables. It serves the controller file, and is of no use outside model.
func ScheduleFromDocument(top *document.Table, read func(sofar *Schedule, point *document.Table) (*Problem, error)) (*Problem, error) {
	s, values, points := readHead(top)
	if top.Err() != nil {
		return nil, top.Err()
	}
	return s.readPoints(values, points, func(i int) (*Problem, error) { return read(s, points[i]) })
}

// readHead returns a schedule that has no points yet, and their values and other keys.
func readHead(top *document.Table) (s *Schedule, values []float64, points []*document.Table) {
	simulation, own := top.Table("simulation").Split("schedule"), top.Split("schedule")
	own.RefuseUnknown([]document.Section{{Name: "schedule", Keys: strings.Fields("parameter unit points")}}, nil)
	table := own.Table("schedule")
	table.Require("parameter", "points")
	s = &Schedule{Parameter: readLabels(table, "parameter", []string{""})[0], Unit: readLabels(table, "unit", []string{""})[0]}
	if s.Parameter == "" {
		table.Failf("parameter", "the name is empty")
	}
	s.Changes = readSchedule(simulation, "schedule", []string{s.Parameter}, "")
	points = table.Tables("points")
	if len(points) < 2 {
		table.Failf("points", "a schedule needs two points or more, found %d", len(points))
	}
	for i, point := range points {
		point.Require("value")
		value := point.Number("value", 0)
		if i > 0 && !(value > values[i-1] && isFinite(value-values[0])) {
			point.Failf("value", "%v follows %v; list the points by rising value, each once", value, values[i-1])
		}
		values = append(values, value)
		point.Split("value")
	}
	return s, values, points
}

func (s *Schedule) readPoints(values []float64, points []*document.Table, read func(i int) (*Problem, error)) (*Problem, error) {
	for i, point := range points {
		p, err := read(i)
		if err == nil && i > 0 {
			p.checkAgreement(s.Points[0].Problem, point)
			err = point.Err()
		}
		if err != nil {
			return nil, s.faultAt(values[i], err)
		}
		s.Points = append(s.Points, Point{values[i], p})
	}
	return s.Problem(), nil
}

func (s *Schedule) faultAt(value float64, err error) error {
	return fmt.Errorf("%w (at %s)", err, s.Label(value))
}

// checkAgreement refuses a point that cannot be blended with the first.
func (p *Problem) checkAgreement(first *Problem, point *document.Table) {
	if p.Tracking == nil || first.Tracking == nil {
		point.Failf("plant", "a point of a schedule needs plant.C")
		return
	}
	t, u := p.Tracking, first.Tracking
	limits := func(p *Problem) string {
		if p.Tracking.LimitsOnOutputs {
			return "none, as y_min and y_max are on the outputs"
		}
		return fmt.Sprint(len(p.C))
	}
	for _, part := range []struct {
		table, keys, what string
		here, there       any
	}{
		{"plant", "A states", "states", p.States, first.States},
		{"plant", "B inputs", "inputs", p.Inputs, first.Inputs},
		{"plant", "C outputs", "outputs", t.Outputs, u.Outputs},
		{"plant", "E disturbances", "measured disturbances", t.Disturbances, u.Disturbances},
		{"plant", "state_units", "units of the states", p.StateUnits, first.StateUnits},
		{"plant", "input_units", "units of the inputs", p.InputUnits, first.InputUnits},
		{"plant", "output_units", "units of the outputs", t.OutputUnits, u.OutputUnits},
		{"plant", "disturbance_units", "units of the disturbances", t.DisturbanceUnits, u.DisturbanceUnits},
		{"plant", "sample_time", "sample time", p.SampleTime, first.SampleTime},
		{"plant", "continuous", "value of continuous", p.Continuous, first.Continuous},
		{"limits", "C y_min y_max", "number of rows in limits.C", limits(p), limits(first)},
		{"limits", "G", "number of rows in limits.G", len(p.G), len(first.G)},
		{"observer", "measured", "measurements", p.Measurements().Names, first.Measurements().Names},
		{"setpoint", "outputs", "tracked outputs", p.Setpoints().Names, first.Setpoints().Names},
	} {
		here, there := fmt.Sprint(part.here), fmt.Sprint(part.there)
		if names, isList := part.here.([]string); isList {
			here, there = fmt.Sprintf("%q", names), fmt.Sprintf("%q", part.there)
		}
		if here == there {
			continue
		}
		table, keys := point.Table(part.table), strings.Fields(part.keys)
		key := keys[0]
		for _, other := range keys {
			if table.Has(other) {
				key = other
			}
		}
		table.Failf(key, "all points of a schedule need the same %s, but this one has %.200s and the first has %.200s", part.what, here, there)
	}
}

// portName is the parameter's name, with a suffix where it is that of a signal too, so that hosts can tell the two apart.
func (s *Schedule) portName() string {
	p := s.Points[0].Problem
	taken := slices.Concat(p.States, p.Inputs, p.Tracking.Outputs, p.Tracking.Disturbances)
	for _, name := range p.Setpoints().Names {
		taken = append(taken, name+"_setpoint", name+"_target")
	}
	for _, name := range p.States {
		taken = append(taken, name+"_estimate")
	}
	name := s.Parameter
	for slices.Contains(taken, name) {
		name += "_schedule"
	}
	return name
}

// Problem returns the scheduled problem.
func (s *Schedule) Problem() *Problem {
	p := s.Points[0].Problem.clone()
	p.Schedule = s
	for _, point := range s.Points[1:] {
		others := point.Problem.ranges()
		for i, r := range p.ranges() {
			*r[0], *r[1] = combined(*r[0], *others[i][0], math.Min), combined(*r[1], *others[i][1], math.Max)
		}
	}
	return p
}

// clone returns a copy whose fields can be replaced. It shares the vectors and the matrices.
func (p *Problem) clone() *Problem {
	c := new(*p)
	c.Tracking = new(*p.Tracking)
	if s := p.Tracking.Setpoint; s != nil {
		c.Tracking.Setpoint = new(*s)
	}
	return c
}

// ranges returns the lower and the upper side of the limits and of the setpoints.
func (p *Problem) ranges() [][2]*[]float64 {
	t := p.Tracking
	all := [][2]*[]float64{{&p.UMin, &p.UMax}, {&p.XMin, &p.XMax}, {&p.YMin, &p.YMax}, {&p.GMin, &p.GMax}, {&t.DUMin, &t.DUMax}}
	if s := t.Setpoint; s != nil {
		all = append(all, [2]*[]float64{&s.Min, &s.Max})
	}
	return all
}

func combined[T any](a, b []T, combine func(a, b T) T) []T {
	all := slices.Clone(a)
	for i := range all {
		all[i] = combine(a[i], b[i])
	}
	return all
}
