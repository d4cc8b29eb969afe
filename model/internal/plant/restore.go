package plant

import (
	"errors"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/model/internal/blocks"
	"pwq/model/internal/riccati"
	"pwq/model/problem"
)

// Stored is what a controller file keeps of a design's plant. It has the fields of ctlfile.Derived, which converts to it.
type Stored struct {
	A, B, P, K [][]float64
	Successor  [][]float64
	MaxHorizon int
	Haven      *Haven
	Tracking   *Choices
}

// WithoutHaven spares a caller that runs no guard the work of building the haven's sets.
func (s Stored) WithoutHaven() Stored {
	s.Haven = nil
	return s
}

// Restore returns the plant as design left it, with a successor set of the given kind.
func Restore(source *problem.Problem, stored Stored, successorKind string) (*Plant, error) {
	restore := restoreRegulator
	if source.Tracking != nil {
		restore = restoreTracking
	}
	p, err := restore(source, Matrices{A: stored.A, B: stored.B, P: stored.P, K: stored.K, Choices: stored.Tracking})
	if err != nil {
		return nil, err
	}
	if err := p.CheckHorizon(stored.MaxHorizon); err != nil {
		return nil, err
	}
	p.MaxHorizon = stored.MaxHorizon
	p.tracking.planFor(stored.MaxHorizon)
	p.SetSuccessor(successorKind, p.Scale(stored.Successor))
	if err := p.setHaven(stored.Haven); err != nil {
		return nil, err
	}
	return p, nil
}

func restoreRegulator(source *problem.Problem, stored Matrices) (*Plant, error) {
	p := frame(source)
	if err := restoreSystem(p.System, stored, p.States.Scale, p.Inputs.Scale); err != nil {
		return nil, err
	}
	p.findSafeSet(nil)
	return p, nil
}

// restoreSystem puts the stored matrices into a system with the given scales.
func restoreSystem(s *lq.System, stored Matrices, states, inputs []float64) error {
	s.A, s.B = blocks.Rescale(blocks.Inverses(states), stored.A, states), blocks.Rescale(blocks.Inverses(states), stored.B, inputs)
	s.P, s.K = blocks.Rescale(states, stored.P, states), blocks.Rescale(blocks.Inverses(inputs), stored.K, states)
	s.H = matrix.Add(s.R, matrix.Congruence(s.P, s.B))
	if !riccati.Stable(s.A, s.B, s.K) {
		return errors.New("the stored gain K does not stabilise the stored plant")
	}
	return nil
}
