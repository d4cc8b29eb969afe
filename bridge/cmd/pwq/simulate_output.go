package main

import (
	"fmt"
	"io"
	"math"

	"pwq/bridge/internal/trace"
	"pwq/controller"
	"pwq/model/simulate"
)

func (s *simulation) object() any {
	return struct {
		Cost        jsonNumber `json:"cost"`
		OptimalCost jsonNumber `json:"optimal_cost"`
		limitKeys
		Diverged bool `json:"diverged"`
		runKeys
	}{jsonNumber(s.result.Cost), jsonNumber(s.optimalCost()), limitObject(s.file.Problem, s.result), s.result.Diverged, runObject(s.trace)}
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
	return run.Start.Status <= controller.Fallback
}

func (s *simulation) print(w io.Writer) {
	p, run := s.file.Problem, s.result
	policy := map[string]string{"pwq": "pwq, guard on", "mpc": "exact MPC", "lqr": "clipped LQR"}[s.policy]
	if s.policy == "pwq" && s.noGuard {
		policy = "pwq, guard off"
	}
	printPoint(w, "Policy", "%s; %s of %g s", policy, counted(run.Steps(), "step"), p.SampleTime)
	signals, start, series := s.trace.States, run.Start.X, run.X
	if s.trace.HidesStates() {
		signals, start, series = s.trace.Outputs, run.Start.Y, run.Y
	}
	printPoint(w, "Start", "%s", valuesOf(signals, start))
	printPoint(w, "End", "%s", valuesOf(signals, series[len(series)-1]))
	printTargets(w, s.trace)
	printOutcome(w, s.trace)
	printResponses(w, s.trace)
	printPoint(w, "Cost", "%.6g", run.Cost)
	printPoint(w, "Optimum", "%s", s.comparison())
	printPoint(w, "Limits", "%s", violations(run))
	if s.policy != "lqr" {
		printStatuses(w, s.trace)
	}
}

func valuesOf(signals []trace.Signal, values []float64) string {
	var names, units []string
	for _, signal := range signals {
		names, units = append(names, signal.Name), append(units, signal.Unit)
	}
	return named(names, units, values)
}

func diverges(t *trace.Trace) bool {
	outcome, _ := t.Unsettled()
	return outcome == trace.Diverging
}

// trackingComparison is about exact MPC's own run, which does not foresee the signals and so may cost more.
func (s *simulation) trackingComparison() string {
	text := fmt.Sprintf("%.6g for exact MPC in the same run", s.exact.Cost)
	switch lost, exactLost := diverges(s.trace), diverges(s.exactTrace); {
	case !hasPlan(s.exact):
		return "none: exact MPC finds no plan from the start that keeps the limits and gets to the target"
	case exactLost && lost && s.policy != "mpc":
		return "none: exact MPC diverges too in the same run"
	case exactLost:
		return "none: exact MPC diverges in this run"
	case lost:
		return text + "; exact MPC does not diverge"
	}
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
	case diverges(s.trace):
		return text + "; exact MPC does not diverge"
	case excess < -1e-6:
		return text + "; the run costs less only as it breaks a limit or stops before it has settled"
	case s.optimum.Value > 0:
		return text + fmt.Sprintf("; the run costs %.4g%% more", math.Round(1e6*max(excess, 0))/1e4)
	}
	return text
}
