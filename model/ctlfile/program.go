package ctlfile

import (
	"fmt"
	"math"

	"pwq/controller"
	"pwq/controller/lq"
	"pwq/model/internal/exact"
	"pwq/model/internal/plant"
	"pwq/model/problem"
)

// Program builds the controller that the file describes.
func (f *File) Program() (*controller.Program, error) {
	p, err := plant.Restore(f.Problem, plant.Stored(f.Derived), f.Certificate.SuccessorSet)
	if err != nil {
		return nil, err
	}
	design := p.Design(p.Network(f.Network), f.Certificate.GuardLevel())
	design.Identity = f.identity()
	return controller.NewProgram(design), nil
}

// Rival builds a controller with the same observer and target but another move: for the kind "mpc" the exact optimum,
// and for "lqr" the input within its limits that is nearest to LQR's.
func (f *File) Rival(kind string) (*controller.Program, error) {
	law, known := map[string]controller.Law{"mpc": controller.LawMPC, "lqr": controller.LawLQR}[kind]
	if !known {
		return nil, fmt.Errorf(`a rival is "mpc" or "lqr", not %q`, kind)
	}
	p, err := plant.Restore(f.Problem, plant.Stored(f.Derived).WithoutHaven(), problem.SuccessorNone)
	if err != nil {
		return nil, err
	}
	if law == controller.LawMPC {
		p.MaxHorizon = max(p.MaxHorizon, exact.Longest(p, 4096))
	}
	design := p.Design(lq.Network{}, 0)
	design.Law, design.Tracking.Idle = law, false
	return controller.NewProgram(design), nil
}

// DisturbanceRange returns the range of the measured disturbances that the design covers, for a problem that has some.
func (f *File) DisturbanceRange() (low, high []float64, err error) {
	p, err := plant.Restore(f.Problem, plant.Stored(f.Derived).WithoutHaven(), problem.SuccessorNone)
	if err != nil {
		return nil, nil, err
	}
	low, high = p.DisturbanceRange()
	return low, high, nil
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
