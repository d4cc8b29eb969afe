// Package optimum gives the exact infinite-horizon optimum of a problem, and the rivals that a controller
// is compared with. States and inputs are absolute.
package optimum

import (
	"math"

	"pwq/controller"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/mpc"
	"pwq/controller/policy"
	"pwq/controller/vec"
	"pwq/model/internal/exact"
	"pwq/model/internal/plant"
	"pwq/model/internal/scaling"
	"pwq/model/problem"
)

// The reasons why a state has no optimum.
const (
	ReasonLimits  = "limits"  // no plan keeps the limits
	ReasonHorizon = "horizon" // no plan up to the longest horizon reaches O∞
)

// Solution is the optimum at one state.
type Solution struct {
	Feasible bool
	Reason   string // where not Feasible

	Value       float64
	U, Gradient []float64
	Horizon     int // the steps until the plan is plain LQR

	Target []float64 // the setpoint really aimed at; nil where the problem takes none
}

// Solver is for one goroutine.
type Solver struct {
	plant    *plant.Plant
	programs *exact.Programs
	exact    *exact.Solver
	running  *mpc.Solver    // for Step, which starts from its own last plan; nil until the first
	clipping *policy.Policy // with no network, no state limits and H = I, which projects on the input limits
}

// New solves the problem's Riccati equation. Its error names a mode that is not stabilisable or not detectable.
func New(source *problem.Problem) (*Solver, error) {
	p, err := plant.New(source)
	if err != nil {
		return nil, err
	}
	longest := source.MaxHorizon
	if longest == problem.Auto {
		longest = exact.Longest(p, 40_000)
	}
	euclidean := *p.System
	euclidean.H = matrix.Identity(len(p.Inputs.Scale))
	for j, scale := range p.Inputs.Scale {
		euclidean.H[j][j] = scale * scale
	}
	programs := exact.NewPrograms(p, longest)
	return &Solver{
		plant: p, programs: programs, exact: programs.NewSolver(),
		clipping: policy.NewProgram(&euclidean, lq.Network{}, lq.Rows{}).NewPolicy(),
	}, nil
}

// Solve returns the optimum at x. A state outside the limits has none.
func (s *Solver) Solve(x []float64) Solution { return s.SolveTask(Task{X: x}) }

// solve returns the optimum at a scaled deviation from a target.
func (s *Solver) solve(scaled []float64, target plant.Steady) Solution {
	p := s.plant
	switch s.plan(scaled, target) {
	case mpc.Infeasible:
		return Solution{Reason: ReasonLimits}
	case mpc.Capped:
		return Solution{Reason: ReasonHorizon}
	}
	gradient := s.exact.Gradients()[0]
	vec.AddScaled(gradient, 2, matrix.Apply(p.System.P, scaled))
	move, u := make([]float64, len(p.Inputs.Scale)), make([]float64, len(p.Inputs.Scale))
	s.exact.Move(move)
	for j, value := range move { // a long plan stays a hair inside its limits
		if math.Abs(value/p.System.UMax[j]-1) < lq.Tolerance {
			move[j] = p.System.UMax[j]
		} else if math.Abs(value/p.System.UMin[j]-1) < lq.Tolerance {
			move[j] = p.System.UMin[j]
		}
	}
	s.deliverAbout(target.U, move, u)
	return Solution{
		Feasible: true, Value: s.exact.Start().Value, U: u,
		Gradient: p.Unscale([][]float64{gradient})[0][:len(p.Problem.States)], Horizon: s.exact.Horizon(),
	}
}

// Step is exact MPC as a policy, warm-started from the last step. It always writes a u within the input limits.
func (s *Solver) Step(x, u []float64) controller.Status {
	if s.running == nil {
		s.running = s.programs.NewSolver().Solver
	}
	result := s.running.Plan(scaling.Deviation(s.plant.States, x), nil)
	move := make([]float64, len(u))
	s.running.Move(move)
	s.running.Shift()
	s.deliver(move, u)
	return controller.StatusOf(result)
}

// ClippedLQR writes the point of the input limits nearest to the LQR move.
func (s *Solver) ClippedLQR(x, u []float64) {
	w := s.clipping
	copy(w.X, scaling.Deviation(s.plant.States, x))
	if w.Prepare(); !w.Solve() { // the state is too large for the solver's arithmetic
		copy(w.U, w.LQR)
		s.plant.System.Confine(w.U)
	}
	s.deliver(w.U, u)
}

func (s *Solver) deliver(move, u []float64) { s.deliverAbout(s.plant.Inputs.Origin, move, u) }

func (s *Solver) deliverAbout(steady, move, u []float64) {
	for j, value := range move {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			move[j] = 0
		}
	}
	for j, value := range scaling.Absolute(controller.Frame{Origin: steady, Scale: s.plant.Inputs.Scale}, move) {
		u[j] = min(max(value, s.plant.Problem.UMin[j]), s.plant.Problem.UMax[j])
	}
}

// Matrices returns the discrete plant, the Riccati solution and its gain, which act on deviations from
// the operating point.
func (s *Solver) Matrices() (A, B, P, K [][]float64) {
	m := s.plant.Matrices()
	return m.A, m.B, m.P, m.K
}

// Unconstrained reports whether x is in O∞, where LQR never meets a limit and so is optimal.
func (s *Solver) Unconstrained(x []float64) bool {
	scaled := scaling.Deviation(s.plant.States, x)
	if s.plant.SafeRows.Gauge(scaled) > 1 {
		return false
	}
	return s.exact.Solve(scaled) == mpc.Optimal && s.exact.Horizon() == 0
}
