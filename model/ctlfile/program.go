package ctlfile

import (
	"errors"
	"fmt"
	"math"

	"pwq/controller"
	"pwq/controller/lq"
	"pwq/model/internal/exact"
	"pwq/model/internal/plant"
	"pwq/model/problem"
)

// Program builds the controller of a file without a schedule.
func (f *File) Program() (*controller.Program, error) { return unscheduled(f.Source()) }

// Rival is RivalSource for a file without a schedule.
func (f *File) Rival(kind string) (*controller.Program, error) {
	return unscheduled(f.RivalSource(kind))
}

func unscheduled(source controller.Source, err error) (*controller.Program, error) {
	program, ok := source.(*controller.Program)
	if !ok && err == nil {
		err = errors.New("this takes a controller without a schedule")
	}
	return program, err
}

// Source builds the controller that the file describes.
func (f *File) Source() (controller.Source, error) { return f.build((*File).design) }

// RivalSource builds a controller with the same observer and target but another move: for the kind "mpc" the exact optimum,
// and for "lqr" the input within its limits that is nearest to LQR's.
func (f *File) RivalSource(kind string) (controller.Source, error) {
	law, known := map[string]controller.Law{"mpc": controller.LawMPC, "lqr": controller.LawLQR}[kind]
	if !known {
		return nil, fmt.Errorf(`a rival is "mpc" or "lqr", not %q`, kind)
	}
	return f.build(func(f *File) (*plant.Plant, controller.Design, error) { return f.rivalDesign(law) })
}

// build makes a program of the file's design, or a schedule of those of its points.
func (f *File) build(designOf func(*File) (*plant.Plant, controller.Design, error)) (controller.Source, error) {
	if f.Points == nil {
		_, design, err := designOf(f)
		if err != nil {
			return nil, err
		}
		return controller.NewProgram(design), nil
	}
	var points []controller.Point
	for i, value := range f.Problem.Schedule.Values() {
		p, design, err := designOf(f.Points[i])
		if err != nil {
			return nil, fmt.Errorf("at %s: %w", f.Problem.Schedule.Label(value), err)
		}
		points = append(points, p.SchedulePoint(value, design))
	}
	return controller.NewSchedule(points, f.identity()), nil
}

func (f *File) design() (*plant.Plant, controller.Design, error) {
	p, err := plant.Restore(f.Problem, plant.Stored(f.Derived), f.Certificate.SuccessorSet)
	if err != nil {
		return nil, controller.Design{}, err
	}
	p.ExactPlans = f.Certificate.Preview != nil && f.Certificate.Preview.ExactPlans
	design := p.Design(p.Network(f.Network), f.Certificate.GuardLevel())
	design.Identity = f.identity()
	return p, design, nil
}

func (f *File) rivalDesign(law controller.Law) (*plant.Plant, controller.Design, error) {
	p, err := plant.Restore(f.Problem, plant.Stored(f.Derived).WithoutHaven(), problem.SuccessorNone)
	if err != nil {
		return nil, controller.Design{}, err
	}
	if law == controller.LawMPC {
		p.MaxHorizon = max(p.MaxHorizon, exact.Longest(p, 4096))
	}
	design := p.Design(lq.Network{}, 0)
	design.Law, design.Tracking.Idle = law, false
	return p, design, nil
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
