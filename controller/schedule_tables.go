package controller

import "slices"

// AddTables fills in the tables of the schedule's own C.
func (s *Schedule) AddTables(t *Tables) {
	var low, high []float64
	for _, p := range s.points {
		low, high = append(low, p.design.UMin...), append(high, p.design.UMax...)
	}
	first := s.points[0].design.Tracking
	t.Size("POINTS", "of the schedule", len(s.points))
	t.Size("LAGS", "the most past inputs that one of them keeps", s.lags)
	t.Flag("WHOLE_STATE", "the measurements are the states", first.WholeState)
	t.Vector("values", "The parameter at each point, absolute like the rest", s.values)
	t.Range("input", "The limits on the inputs, point after point", low, high)
	t.Range("widest", "The widest of them", s.uMin, s.uMax)
	t.Vector("setpoint_origin", "The first point's operating point", first.Setpoints.Origin)
	t.Vector("disturbance_origin", "", first.Disturbances.Origin)
}

// Point returns the program at a point, and adds the tables that it needs beyond its own.
func (s *Schedule) Point(index int, t *Tables) *Program {
	p := s.points[index]
	t.Vector("point_loads", "The absolute loads that the integrating disturbances stand for, by rows", slices.Concat(p.loads...))
	t.Vector("point_explain", "The integrating disturbances that have the effect of any loads, by rows", slices.Concat(p.explain...))
	t.Integers("point_places", "The place of each margin among the schedule's", p.places)
	return p.Program
}

// With returns the schedule with other programs of the same designs, such as those with a lighter guard.
func (s *Schedule) With(programs []*Program) *Schedule {
	other := *s
	other.points = slices.Clone(s.points)
	for i, program := range programs {
		other.points[i].Program = program
	}
	return &other
}
