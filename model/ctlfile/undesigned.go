package ctlfile

import (
	"pwq/model/internal/exact"
	"pwq/model/internal/plant"
	"pwq/model/problem"
)

// Undesigned returns all of a controller that needs no training: enough for its Rival, and for a simulation's cost.
// It has no network and no verdict.
func Undesigned(source *problem.Problem) (file *File, warnings []string, err error) {
	if source.Schedule != nil {
		return AtEachPoint(source.Schedule, func(_ int, p *problem.Problem) (*File, []string, error) { return Undesigned(p) })
	}
	p, err := plant.New(source)
	if err != nil {
		return nil, nil, err
	}
	horizon := source.MaxHorizon
	if horizon == problem.Auto {
		horizon = exact.Longest(p, 4096)
	}
	m := p.Matrices()
	return &File{
		Problem: source, Derived: Derived{A: m.A, B: m.B, P: m.P, K: m.K, MaxHorizon: horizon, Tracking: m.Choices},
		Certificate: Certificate{SuccessorSet: problem.SuccessorNone},
	}, p.Warnings, nil
}

// Designed is false of a file that has only its Problem, or comes from Undesigned.
func (f *File) Designed() bool { return f.Certificate.Verdict != "" }
