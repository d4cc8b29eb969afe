// Package exact finds optima before the first step, and draws the recoverable states that training and
// certifying start from. Where the limits move with a target, a state here is the point [z θ].
package exact

import (
	"slices"

	"pwq/controller/lq"
	"pwq/controller/mpc"
	"pwq/model/internal/plant"
	"pwq/model/internal/polytope"
)

// Programs is shared by any number of Solvers.
type Programs struct {
	Plant     *plant.Plant
	program   *mpc.Program
	limits    lq.Limits
	low, high []float64 // a box round the input limits
}

// Longest returns a cap on the horizon: the given steps, or as many as fit 128 MB, but at least 256.
func Longest(p *plant.Plant, steps int) int { return max(min(steps, p.LongestHorizon(128<<20)), 256) }

// NewPrograms prepares for horizons up to the longest.
func NewPrograms(p *plant.Plant, longest int) *Programs {
	programs := &Programs{Plant: p, program: mpc.NewProgram(p.System, longest), limits: p.System.Limits()}
	inputs := polytope.Sides(p.System.AllInputRows().Sides())
	for i, direction := range polytope.Box(len(p.System.R), 1) {
		if reach, _ := inputs.Maximise(direction); i%2 == 0 {
			programs.high = append(programs.high, reach)
		} else {
			programs.low = append(programs.low, -reach)
		}
	}
	return programs
}

// Solver is for one goroutine. The embedded solver holds the last plan.
type Solver struct {
	*mpc.Solver
	Effort float64 // a count of the arithmetic in the last Solve, by which budgets are kept without a clock

	programs *Programs
	moved    lq.Limits
	theta    []float64
}

// NewSolver reserves a workspace.
func (p *Programs) NewSolver() *Solver {
	return &Solver{Solver: p.program.NewSolver(), programs: p, moved: p.limits.Copy()}
}

// Solve finds the optimum from x, whatever was solved before. A state outside the limits is infeasible.
func (s *Solver) Solve(x []float64) mpc.Result {
	p := s.programs.Plant
	s.Effort = 1000
	if !p.WithinLimits(x) {
		return mpc.Infeasible
	}
	if len(p.System.StateRows.Low) == 0 && s.Doomed(x) {
		return mpc.Capped
	}
	return s.From(x)
}

// Recovers reports whether Solve finds an optimum. It spends less on the states where it does not.
func (s *Solver) Recovers(x []float64) bool {
	p := s.programs.Plant
	s.Effort = 1000
	return p.Gauge(&p.Successor, x) <= 1+1e-9 && !s.Doomed(x) && s.Solve(x) == mpc.Optimal
}

// From is Solve with the limits binding from the next state on. It adds to the Effort.
func (s *Solver) From(x []float64) mpc.Result {
	s.Forget()
	s.shift(x)
	result := s.Solver.Solve(x)
	s.Effort += s.Solver.Effort()
	return result
}

// shift moves the bounds by a point's θ.
func (s *Solver) shift(x []float64) {
	system := s.programs.Plant.System
	if theta := x[len(system.A):]; len(theta) > 0 && !slices.Equal(theta, s.theta) {
		s.theta = append(s.theta[:0], theta...)
		s.programs.limits.Shift(s.moved.Low, s.moved.High, system.Shifts, theta)
		s.SetBounds(s.moved.Low, s.moved.High)
	}
}

// State returns a copy of the point at step k of the last plan.
func (s *Solver) State(k int) []float64 { return slices.Concat(s.Solver.State(k), s.theta) }

// Doomed reports whether an unstable mode has outgrown the inputs at x. It misses some unrecoverable states.
func (s *Solver) Doomed(x []float64) bool {
	if s.shift(x); s.theta != nil {
		return s.Overload(x) > 1
	}
	return s.programs.Plant.System.Overload(x, s.programs.low, s.programs.high) > 1
}
