package ctlfile

import (
	"fmt"
	"reflect"
	"slices"

	"pwq/model/internal/document"
	"pwq/model/problem"
)

// AtEachPoint returns a schedule's file from a controller for each of its points. It says of the warnings and of an
// error at which points they arose.
func AtEachPoint(s *problem.Schedule, controllerAt func(index int, p *problem.Problem) (*File, []string, error)) (*File, []string, error) {
	var points []*File
	var warnings []string
	places := map[string][]float64{}
	for i, point := range s.Points {
		file, found, err := controllerAt(i, point.Problem)
		if err != nil {
			return nil, nil, fmt.Errorf("at %s: %w", s.Label(point.Value), err)
		}
		points = append(points, file)
		for _, warning := range found {
			if places[warning] == nil {
				warnings = append(warnings, warning)
			}
			places[warning] = append(places[warning], point.Value)
		}
	}
	for i, warning := range warnings {
		if values := places[warning]; len(values) < len(points) {
			warnings[i] = fmt.Sprintf("at %s: %s", s.Label(values...), warning)
		}
	}
	return scheduled(*s, points), warnings, nil
}

// byStrength orders the verdicts. A file that is not designed has none.
var byStrength = []string{"", Refuted, Unknown, Statistical, Proved}

func scheduled(s problem.Schedule, points []*File) *File {
	s.Points = slices.Clone(s.Points)
	f := *points[0]
	for i, point := range points {
		s.Points[i].Problem = point.Problem
		if slices.Index(byStrength, point.Certificate.Verdict) < slices.Index(byStrength, f.Certificate.Verdict) {
			f.Certificate.Verdict = point.Certificate.Verdict
		}
	}
	f.Problem, f.Points = s.Problem(), points
	f.Certificate = Certificate{Verdict: f.Certificate.Verdict, SuccessorSet: f.Certificate.SuccessorSet, Effort: f.Certificate.Effort}
	return &f
}

// Each returns the controller at each point of a schedule, or else the file itself.
func (f *File) Each() []*File {
	if f.Points == nil {
		return []*File{f}
	}
	return f.Points
}

// points writes a schedule: a whole controller for each point, and then what was measured between them.
func (e *encoder) points(f *File) {
	s := f.Problem.Schedule
	e.table("schedule", "")
	e.key("parameter", s.Parameter)
	e.key("unit", s.Unit)
	for i, point := range f.Points {
		e.text, e.within = append(e.text, "\n[[schedule.points]]\n"...), "schedule.points."
		e.key("value", s.Points[i].Value)
		e.controller(point)
	}
	e.within = ""
	e.table("simulation", "")
	e.schedule("schedule", s.Changes)
	e.table("certificate", "measured between the points: at the middle of each gap, and then in a sweep")
	if between := f.Certificate.Schedule; between != nil {
		e.record("schedule.", reflect.ValueOf(*between))
	}
}

func decodeSchedule(top *document.Table) (*File, error) {
	var points []*File
	p, err := problem.ScheduleFromDocument(top, func(_ *problem.Schedule, table *document.Table) (*problem.Problem, error) {
		point, err := decodeOne(table)
		if err != nil {
			return nil, err
		}
		points = append(points, point)
		return point.Problem, nil
	})
	if err != nil {
		return nil, err
	}
	f, certificate := scheduled(*p.Schedule, points), top.Table("certificate")
	if certificate.Has("schedule") {
		b := new(Between)
		decodeRecord(certificate.Table("schedule"), b)
		if count := len(points); len(b.Runs) != count || len(b.Lost) != count || len(b.Excess) != count {
			certificate.Failf("schedule", "expected lists of %d", count)
		}
		f.Certificate.Schedule = b
	}
	if top.Err() != nil {
		return nil, top.Err()
	}
	return f, nil
}
