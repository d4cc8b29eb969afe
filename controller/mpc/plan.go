package mpc

import (
	"pwq/controller/internal/qp"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// Horizon returns the number of steps after which the last plan is plain LQR.
func (s *Solver) Horizon() (steps int) { return s.horizon }

// Rounds returns how often the last solve added or released a row, or took an interior-point step.
func (s *Solver) Rounds() int { return s.basis.Moves + s.iterations }

// Effort returns a count of the last solve's arithmetic, by which budgets are kept without a clock.
func (s *Solver) Effort() float64 { return 1000 + 10*s.time }

// State returns the state at step k, up to the Horizon, of an Optimal plan. It is valid until the next Solve.
func (s *Solver) State(k int) []float64 {
	return s.trajectory[k*s.stride+s.record-s.states:][:s.states]
}

// Excess returns what an Optimal plan costs above x'Px from step k on.
func (s *Solver) Excess(k int) (excess float64) {
	for ; k < s.horizon; k++ {
		offsets := s.z[k*s.inputs:][:s.inputs]
		excess += vec.Dot(offsets, offsets)
		for i := s.limits.Hard; i < s.outputs; i++ {
			y := s.outputsInto(k + 1)[i]
			violation := y - qp.Clamp(y, s.low[i], s.high[i])
			excess += violation * violation
		}
	}
	return excess
}

// Offset writes u + Kx at step k.
func (s *Solver) Offset(k int, v []float64) {
	for j, row := range s.mixing {
		if v[j] = 0; k*s.inputs < len(s.z) {
			v[j] = vec.Dot(row, s.z[k*s.inputs:])
		}
	}
}

// Move writes the first move: finite and within the input limits, whatever the result was. Only where the
// result is not Optimal and rates are limited can it pass one of the InputRows.
func (s *Solver) Move(u []float64) {
	x := s.State(0)
	s.Offset(0, u)
	for j, row := range s.system.K {
		if u[j] -= vec.Dot(row, x); u[j]-u[j] != 0 {
			u[j] = 0
		}
	}
	// Far from the origin the sum above cancels badly, but an active bound is known exactly.
	if s.isLong && s.soft {
		for j, value := range u {
			if value > s.firstHigh[j]*(1-lq.Tolerance) {
				u[j] = s.firstHigh[j]
			} else if value < s.firstLow[j]*(1-lq.Tolerance) {
				u[j] = s.firstLow[j]
			}
		}
	} else if !s.isLong {
		for _, name := range s.basis.Members {
			if name/2 < s.inputs {
				u[name/2] = s.bound(name)
			}
		}
	}
	s.moved.Confine(u, x)
}

// eachMultiplier visits the rows that bind, with their multipliers in the outputs' units and of their signs.
func (s *Solver) eachMultiplier(visit func(name int, multiplier float64)) {
	if !s.isLong {
		for j, name := range s.basis.Members {
			_, factor, _ := s.normal(name)
			visit(name, factor*s.basis.Multipliers[j])
		}
		return
	}
	for k := range min(s.horizon, s.interior.Horizon) {
		for i := range s.interior.Sides {
			side := &s.interior.Sides[i]
			if multiplier, binds := s.interior.Multiplier(k, side); binds {
				visit(2*(k*s.outputs+side.Row)+int(1-side.Sign)/2, side.Sign*multiplier)
			}
		}
	}
}

// Gradients returns the gradient of the excess at each state of an Optimal plan, up to and with the one at
// its Horizon; that in the system's parameters follows that in x. The multipliers drive the costate backwards
// through the plan. Unlike the rest, it allocates.
func (s *Solver) Gradients() [][]float64 {
	n := s.states
	gradients := matrix.Zeros(s.horizon+1, n+s.system.Parameters())
	s.eachMultiplier(func(name int, multiplier float64) {
		gradient := gradients[s.stageOf(name)]
		if vec.AddScaled(gradient, 2*multiplier, s.output[s.outputOf(name)]); len(gradient) > n {
			vec.AddScaled(gradient[n:], 2*multiplier, s.system.Shifts[s.outputOf(name)])
		}
	})
	for k := len(gradients) - 2; k >= 0; k-- {
		for i, costate := range gradients[k+1][:n] {
			vec.AddScaled(gradients[k], costate, s.closedLoop[i])
		}
		vec.AddScaled(gradients[k][n:], 1, gradients[k+1][n:])
	}
	return gradients
}
