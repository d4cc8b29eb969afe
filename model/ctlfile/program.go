package ctlfile

import (
	"math"

	"pwq/controller"
	"pwq/model/internal/plant"
)

// Program builds the controller that the file describes.
func (f *File) Program() (*controller.Program, error) {
	d := f.Derived
	p, err := plant.Restore(f.Problem, plant.Matrices{A: d.A, B: d.B, P: d.P, K: d.K})
	if err == nil {
		err = p.CheckHorizon(d.MaxHorizon)
	}
	if err != nil {
		return nil, err
	}
	p.SetSuccessor(f.Certificate.SuccessorSet, p.Scale(d.Successor))
	p.MaxHorizon = d.MaxHorizon
	return controller.NewProgram(p.Design(p.Network(f.Network), f.Certificate.GuardLevel())), nil
}

// GuardLevel is ProvedLevel as the guard uses it. A set that was proved without cells lies in O∞, which the
// guard tests anyway, and so counts as none.
func (c *Certificate) GuardLevel() float64 {
	if c.Cells == 0 && c.Level != nil {
		return 0
	}
	return c.ProvedLevel()
}

// ProvedLevel returns Level as a number: +Inf for no bound, and 0 where nothing is proved.
func (c *Certificate) ProvedLevel() float64 {
	switch {
	case c.Alpha == nil:
		return 0
	case c.Level == nil:
		return math.Inf(1)
	}
	return *c.Level
}
