package portrait

import (
	"math"
	"slices"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/plant"
	"pwq/model/internal/scaling"
	"pwq/model/optimum"
)

// clippedLQR returns the policy that takes the input within its limits that is nearest to LQR's.
func (s *subject) clippedLQR() (func(x, u []float64), error) {
	if s.Problem.Tracking != nil {
		limits := s.System.Limits()
		return (&clipper{s.Plant, limits, limits.Copy()}).move, nil
	}
	solver, err := optimum.New(s.Problem)
	return func(x, u []float64) {
		solver.ClippedLQR(scaling.Absolute(s.States, x), u)
		copy(u, scaling.Deviation(s.Inputs, u))
	}, err
}

// clipper is clipped LQR on [z θ], where the limits on inputs and rates move with θ.
type clipper struct {
	*plant.Plant
	designed, moved lq.Limits
}

// move projects on one limit after another, in the problem's units, as in Dykstra's method.
func (c *clipper) move(x, u []float64) {
	const mostSweeps = 200
	n := len(c.System.A)
	if len(x) > n {
		c.designed.Shift(c.moved.Low, c.moved.High, c.System.Shifts, x[n:])
	}
	point := slices.Concat(x[:n], matrix.Apply(matrix.Scale(-1, c.System.K), x[:n]))
	move, pushes := point[n:], make([]float64, c.moved.OnInputs)
	direction := make([]float64, len(move))
	for sweep, settled := 0, false; sweep < mostSweeps && !settled; sweep++ {
		settled = true
		for i, normal := range c.moved.Normals[:len(pushes)] {
			for j, scale := range c.Inputs.Scale {
				direction[j] = normal[n+j] / (scale * scale)
			}
			gain := vec.Dot(normal[n:], direction)
			free := vec.Dot(normal, point) - gain*pushes[i]
			push := (min(max(free, c.moved.Low[i]), c.moved.High[i]) - free) / gain
			vec.AddScaled(move, push-pushes[i], direction)
			settled, pushes[i] = settled && math.Abs(push-pushes[i]) <= 1e-12*math.Abs(push), push
		}
	}
	copy(u, move)
}
