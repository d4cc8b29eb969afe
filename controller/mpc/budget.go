package mpc

import "math"

// Work is counted in multiplications, with an allowance for the loops around them, so that runs repeat on any machine.
// A solve goes in rounds that cannot be cut short: one row enforced, or one interior-point iteration, each with the
// simulations that go with it. The horizon is kept to what lets a round fit the budget.

// workPerTime converts the estimates of time, by which the two methods are compared, to work.
const workPerTime = 8

// StageWork returns the work of simulating one step and holding it against the limits.
func (p *Program) StageWork() float64 { return p.stageWork }

// RoundWork returns the most work of a round, for plans of up to some length.
func (p *Program) RoundWork(horizon int) float64 {
	return float64(horizon) * (1.5*workPerTime*p.stageTime + 3*p.stageWork)
}

// Allow gives the next Plan its Budget, and the most work that a round may take. Both may be infinite.
func (s *Solver) Allow(budget, round float64) {
	s.Budget, s.affordable = budget, int(min(max(round/s.RoundWork(1), 1), math.MaxInt32))
}

// Curtailed reports whether the last plan ends where the budget made it end. It then knows nothing of the limits beyond.
func (s *Solver) Curtailed() bool {
	return s.affordable < s.maxHorizon-s.courseStages && s.horizon >= s.affordable
}

// spend takes some time from the budget.
func (s *Solver) spend(time float64) { s.Budget -= workPerTime * time }

// affords reports whether the budget covers a round that takes some time, with the simulations and the new start that may follow it.
func (s *Solver) affords(time float64) bool {
	return s.Budget >= workPerTime*(time+s.startTime(s.longest))+float64(s.longest+2*s.coast())*s.StageWork()
}

// startTime is that of starting the interior-point method, or of carrying its solve on.
func (p *Program) startTime(horizon int) float64 { return float64(horizon) * p.stageTime / 4 }

// coast returns the most steps of LQR that are checked after a plan, on the way into the known part of O∞.
func (s *Solver) coast() int { return min(maxCoast, s.affordable) }
