package optimum

import "pwq/model/internal/plant"

// Task is one question about a tracking problem. X is the state on which the move acts, and LastInput has been held
// for as long as the delays look back. Nil stands for the operating point.
type Task struct{ X, LastInput, Setpoint, Disturbance []float64 }

// SolveTask returns the optimum about the target that the controller would pick. There is none where X is outside the
// hard limits, or where no steady state keeps them.
func (s *Solver) SolveTask(t Task) Solution {
	scenario := plant.Scenario{X: t.X, LastInput: t.LastInput, Setpoint: t.Setpoint, Disturbance: t.Disturbance}
	target, solution := s.plant.Target(scenario), Solution{Reason: ReasonLimits}
	if !target.GaveWay {
		solution = s.solve(s.plant.Point(scenario), target.U)
	}
	if len(target.Setpoint) > 0 {
		solution.Target = target.Setpoint
	}
	return solution
}
