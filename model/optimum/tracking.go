package optimum

import (
	"pwq/controller/lq"
	"pwq/controller/mpc"
	"pwq/model/internal/plant"
)

// Task is one question about a tracking problem. X is the state on which the move acts, and LastInput has been held
// for as long as the delays look back. Nil stands for the operating point.
type Task struct{ X, LastInput, Setpoint, Disturbance []float64 }

// SolveTask returns the optimum about the target that the controller would pick. There is none where X is outside the
// hard limits, or where no steady state keeps them.
func (s *Solver) SolveTask(t Task) Solution {
	scenario := plant.Scenario{X: t.X, LastInput: t.LastInput, Setpoint: t.Setpoint, Disturbance: t.Disturbance}
	target, solution := s.plant.Target(scenario), Solution{Reason: ReasonLimits}
	if !target.GaveWay {
		solution = s.solve(s.plant.Point(scenario)[:len(s.plant.System.A)], target)
	}
	if len(target.Setpoint) > 0 {
		solution.Target = target.Setpoint
	}
	return solution
}

// plan solves within the target's own bounds, which θ does not describe once a soft limit has given way.
func (s *Solver) plan(z []float64, target plant.Steady) mpc.Result {
	if s.plant.System.Shifts == nil {
		return s.exact.Solve(z)
	}
	limits := s.plant.System.Limits()
	present := lq.Rows{Normals: s.plant.System.StateRows.Normals, Low: target.Low[limits.Direct:], High: target.High[limits.Direct:]}
	if present.Gauge(z) > 1+lq.Tolerance {
		return mpc.Infeasible
	}
	if s.exact.SetBounds(target.Low, target.High); limits.Hard == limits.OnInputs && s.exact.Overload(z) > 1 {
		return mpc.Capped
	}
	return s.exact.From(z)
}
