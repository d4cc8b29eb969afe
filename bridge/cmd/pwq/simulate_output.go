package main

import (
	"fmt"
	"io"
	"math"

	"pwq/controller"
	"pwq/model/simulate"
)

func (s *simulation) object() any {
	var soft *jsonNumber
	if s.file.Problem.Tracking != nil {
		soft = new(jsonNumber(s.result.MaxSoftViolation))
	}
	return struct {
		Cost             jsonNumber  `json:"cost"`
		OptimalCost      jsonNumber  `json:"optimal_cost"`
		MaxViolation     jsonNumber  `json:"max_violation"`
		MaxSoftViolation *jsonNumber `json:"max_soft_violation,omitempty"`
		Diverged         bool        `json:"diverged"`
		runKeys
	}{jsonNumber(s.result.Cost), jsonNumber(s.optimalCost()), jsonNumber(s.result.MaxViolation), soft, s.result.Diverged, runObject(s.trace)}
}

// optimalCost is NaN where the start has no optimum.
func (s *simulation) optimalCost() float64 {
	switch {
	case s.optimum.Feasible:
		return s.optimum.Value
	case s.file.Problem.Tracking != nil && hasPlan(s.exact):
		return s.exact.Cost
	}
	return math.NaN()
}

func hasPlan(run *simulate.Result) bool {
	return len(run.Status) == 0 || run.Status[0] <= controller.Fallback
}

func (s *simulation) print(w io.Writer) {
	p, run := s.file.Problem, s.result
	policy := map[string]string{"pwq": "pwq, guard on", "mpc": "exact MPC", "lqr": "clipped LQR"}[s.policy]
	if s.policy == "pwq" && s.noGuard {
		policy = "pwq, guard off"
	}
	printPoint(w, "Policy", "%s; %s of %g s", policy, counted(len(run.U), "step"), p.SampleTime)
	printPoint(w, "Start", "%s", named(p.States, p.StateUnits, run.X[0]))
	printPoint(w, "End", "%s", named(p.States, p.StateUnits, run.X[len(run.X)-1]))
	printTargets(w, s.trace)
	printOutcome(w, s.trace)
	printResponses(w, s.trace)
	printPoint(w, "Cost", "%.6g", run.Cost)
	printPoint(w, "Optimum", "%s", s.comparison())
	printPoint(w, "Limits", "%s", s.violations())
	if s.policy != "lqr" {
		printStatuses(w, s.trace)
	}
}

func (s *simulation) violations() string {
	run, text := s.result, "all kept"
	switch {
	case run.BrokeLimit:
		text = fmt.Sprintf("exceeded by up to %.3g, in %s", run.MaxViolation, run.Violated)
	case run.MaxViolation > 0:
		text = fmt.Sprintf("all kept, to a rounding error of %.2g", run.MaxViolation)
	}
	if run.MaxSoftViolation > 0 {
		return fmt.Sprintf("hard ones: %s; soft ones: passed by up to %.3g, in %s", text, run.MaxSoftViolation, run.SoftViolated)
	}
	return text
}

// trackingComparison is about exact MPC's own run, which does not foresee the signals and so may cost more.
func (s *simulation) trackingComparison() string {
	if !hasPlan(s.exact) {
		return "none: exact MPC finds no plan from the start that keeps the limits and gets to the target"
	}
	text := fmt.Sprintf("%.6g for exact MPC in the same run", s.exact.Cost)
	excess := math.Round(1e6*(s.result.Cost/s.exact.Cost-1)) / 1e4
	switch {
	case s.policy == "mpc" || !(s.exact.Cost > 0) || math.IsInf(excess, 0) || math.IsNaN(excess):
		return text
	case excess < 0 && s.result.BrokeLimit && !s.exact.BrokeLimit:
		return text + "; the run costs less only as it breaks a limit"
	case excess < 0:
		return text + fmt.Sprintf("; the run costs %.4g%% less", -excess)
	}
	return text + fmt.Sprintf("; the run costs %.4g%% more", math.Abs(excess))
}

func (s *simulation) comparison() string {
	if s.file.Problem.Tracking != nil {
		return s.trackingComparison()
	}
	if !s.optimum.Feasible {
		return "none: " + whyInfeasible(s.optimum)
	}
	text := fmt.Sprintf("%.6g", s.optimum.Value)
	switch excess := s.result.Cost/s.optimum.Value - 1; {
	case isUpset(s.options):
		return text + ", on the undisturbed model"
	case excess < -1e-6:
		return text + "; the run costs less only as it breaks a limit or stops before it has settled"
	case s.optimum.Value > 0:
		return text + fmt.Sprintf("; the run costs %.4g%% more", math.Round(1e6*max(excess, 0))/1e4)
	}
	return text
}
