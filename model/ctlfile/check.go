package ctlfile

import (
	"math"
	"slices"

	"pwq/model/internal/document"
	"pwq/model/internal/plant"
	"pwq/model/problem"
)

// A digest shows that a file was not changed by accident, not that pwq wrote it. So whatever a reader
// of File relies on is checked here as well.

func (f *File) checkDerived(table *document.Table) {
	if table.Err() != nil {
		return
	}
	inputs := len(f.Problem.Inputs)
	states, parameters, err := plant.CheckChoices(f.Problem, f.Derived.Tracking)
	if err != nil {
		table.Failf("tracking", "%v", err)
		return
	}
	table.Require("A", "B", "P", "K", "max_horizon")
	shape := func(key string, matrix [][]float64, rows, columns int) {
		if _, err := (document.Array{Rank: 2, Rows: matrix}).Matrix(rows, columns); err != nil {
			table.Failf(key, "%v", err)
		}
	}
	shape("A", f.Derived.A, states, states)
	shape("B", f.Derived.B, states, inputs)
	shape("P", f.Derived.P, states, states)
	shape("K", f.Derived.K, inputs, states)
	shape("successor", f.Derived.Successor, document.Any, states)
	if haven := f.Derived.Haven; haven != nil {
		shape("haven.held", haven.Held, document.Any, states)
		if haven.Reach != nil && (len(haven.Reach) != states || len(haven.Held) == 0 || !(slices.Min(haven.Reach) > 0)) {
			table.Failf("haven.reach", "expected %d positive numbers, beside haven.held", states)
		}
		if haven.Edge != nil && len(haven.Edge) != states {
			table.Failf("haven.edge", "expected a list of %d, found a list of %d", states, len(haven.Edge))
		}
		if haven.Gain != nil {
			shape("haven.gain", haven.Gain, inputs, states)
		}
	}
	within(table, "max_horizon", 1, document.MaxHorizon)
	if W := f.Network.W; len(W) > 0 && len(W[0]) != states+parameters {
		table.Failf("A", "the network takes %d inputs, but this problem's takes %d", len(W[0]), states+parameters)
	}
}

func (f *File) checkCertificate(table *document.Table) {
	c := &f.Certificate
	table.Require("verdict", "successor_set")
	c.Verdict = table.Choice("verdict", Proved, Refuted, Statistical, Unknown)
	c.SuccessorSet = table.Choice("successor_set", problem.SuccessorStabilizable, problem.SuccessorLimits, problem.SuccessorNone)
	switch c.Verdict {
	case Proved:
		table.Require("alpha")
	case Refuted:
		table.Require("counterexample")
	case Statistical:
		table.Require("statistics")
	}

	within(table, "alpha", math.SmallestNonzeroFloat64, 1)
	within(table, "coverage", 0, 1)
	for _, key := range []string{"level", "cells", "margin"} {
		within(table, key, 0, math.Inf(1))
	}
	if states := len(f.Problem.States); c.Counterexample != nil && len(c.Counterexample) != states {
		table.Failf("counterexample", "expected a list of %d, found a list of %d", states, len(c.Counterexample))
	}
	if s := c.Scenario; s != nil {
		p := f.Problem
		for i, part := range [][]float64{s.Setpoint, s.LastInput, s.Disturbance} {
			if want := []int{len(p.Setpoints().Names), len(p.Inputs), len(p.Disturbances().Names)}[i]; len(part) != want {
				table.Table("scenario").Failf([]string{"setpoint", "last_input", "disturbance"}[i], "expected a list of %d, found a list of %d", want, len(part))
			}
		}
	}
	if c.Failure != nil {
		c.Failure.Kind = table.Table("failure").Choice("kind", BreaksLimit, NeverSettles)
	}
	if c.Statistics != nil {
		statistics := table.Table("statistics")
		within(statistics, "failures", 0, float64(c.Statistics.Starts))
		within(statistics, "confidence", 0, 1)
		within(statistics, "failure_rate_bound", 0, 1)
	}
	if c.Performance != nil {
		performance := table.Table("performance")
		within(performance, "lost", 0, float64(c.Performance.Starts))
		within(performance, "fallback_share", 0, 1)
	}
}

// within checks a number's range, where the key is present.
func within(table *document.Table, key string, least, most float64) {
	if number := table.Number(key, least); number < least || number > most {
		table.Failf(key, "expected a number from %v to %v, found %v", least, most, number)
	}
}
