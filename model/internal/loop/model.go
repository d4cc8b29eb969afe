package loop

import (
	"slices"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// Model advances the plant. Where the limits move with a target, its state is [z θ].
type Model struct {
	Point, X, U []float64 // Point is X followed by U

	system           *lq.System
	designed, limits lq.Limits // on Point
	step             vec.Affine
	next             []float64
	cost             lq.Form
	safe             lq.Invariant
}

// NewModel returns a model for one goroutine.
func NewModel(s *lq.System) *Model {
	n, m := s.Sizes()
	width := n + s.Parameters()
	identity := matrix.Identity(width + m)
	withoutTheta := slices.Concat(identity[:n], identity[width:])
	point, step := make([]float64, width+m), vec.NewAffine(matrix.Mul(matrix.Beside(s.A, s.B), withoutTheta), width+m, nil)
	limits := s.Limits()
	limits.Rows = limits.Through(withoutTheta)
	return &Model{
		Point: point, X: point[:width], U: point[width:], system: s, designed: limits, limits: limits.Copy(), step: step, next: step.Output(),
		cost: lq.NewForm(matrix.Mul(matrix.T(withoutTheta), s.Cost(), withoutTheta)), safe: s.Safe.Copy(),
	}
}

// Start sets X, and moves the limits by its θ.
func (m *Model) Start(x []float64) {
	copy(m.X, x)
	if theta := x[len(m.system.A):]; len(theta) > 0 {
		m.designed.Shift(m.limits.Low, m.limits.High, m.system.Shifts, theta)
		m.safe.Move(m.limits.Low, m.limits.High)
	}
}

// Z returns X without θ.
func (m *Model) Z() []float64 { return m.X[:len(m.system.A)] }

// Advance replaces the state by AX + BU.
func (m *Model) Advance() {
	m.step.Apply(m.next, m.Point)
	copy(m.Z(), m.next)
}

// Safe reports whether X is in O∞.
func (m *Model) Safe() bool { return m.safe.Contains(m.Z()) }

// Cost returns the stage cost at Point.
func (m *Model) Cost() float64 {
	cost, l := m.cost.At(m.Point), &m.limits
	for i := l.Hard; i < len(l.Low); i++ {
		value := vec.Dot(l.Normals[i], m.Point)
		violation := max(value-l.High[i], l.Low[i]-value, 0)
		cost += violation * violation
	}
	return cost
}

// Breach returns by how much the step from Point passes a hard state limit, as a share of that limit's distance
// before or after it moved. It is 0 where none is passed.
func (m *Model) Breach() (share float64) {
	l := &m.limits
	for i := l.OnInputs; i < l.Hard; i++ {
		if value := vec.Dot(l.Normals[i], m.Point); value > l.High[i] {
			share = max(share, (value-l.High[i])/max(l.High[i], m.designed.High[i]))
		} else if !(value >= l.Low[i]) {
			share = max(share, (value-l.Low[i])/min(l.Low[i], m.designed.Low[i]))
		}
	}
	return share
}
