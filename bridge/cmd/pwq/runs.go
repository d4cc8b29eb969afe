package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pwq/bridge/internal/timing"
	"pwq/bridge/internal/trace"
	"pwq/controller"
	"pwq/model/problem"
	"pwq/model/simulate"
)

// runKeys is what the JSON objects of simulate and cosim share.
type runKeys struct {
	Settled bool          `json:"settled"`
	Outcome trace.Outcome `json:"outcome"`
	Time    jsonVector    `json:"time"`
	X       []jsonVector  `json:"x"`
	U       []jsonVector  `json:"u"`
	Status  []int         `json:"status"`

	// The rivals lack these, and a loop without an observer the last.
	Limited []string     `json:"limited,omitempty"`
	Margins []jsonVector `json:"margins,omitempty"`
	Gaps    []jsonVector `json:"gaps,omitempty"`

	// A plain regulator lacks these.
	Y           []jsonVector   `json:"y,omitempty"`
	Setpoint    []jsonVector   `json:"setpoint,omitempty"`
	Target      []jsonVector   `json:"target,omitempty"`
	Disturbance []jsonVector   `json:"disturbance,omitempty"`
	Limits      []jsonVector   `json:"limits,omitempty"`
	Schedule    jsonVector     `json:"schedule,omitempty"`
	Estimate    []jsonVector   `json:"estimate,omitempty"`
	Responses   []responseKeys `json:"step_responses,omitempty"`
}

type limitKeys struct {
	MaxViolation     jsonNumber  `json:"max_violation"`
	MaxSoftViolation *jsonNumber `json:"max_soft_violation,omitempty"` // a plain regulator lacks it
}

func limitObject(p *problem.Problem, run *simulate.Result) limitKeys {
	keys := limitKeys{MaxViolation: jsonNumber(run.MaxViolation)}
	if p.Tracking != nil {
		keys.MaxSoftViolation = new(jsonNumber(run.MaxSoftViolation))
	}
	return keys
}

type responseKeys struct {
	Output       string     `json:"output"`
	Time         jsonNumber `json:"time"`
	From         jsonNumber `json:"from"`
	To           jsonNumber `json:"to"`
	RiseTime     jsonNumber `json:"rise_time"`
	Overshoot    jsonNumber `json:"overshoot"`
	SettlingTime jsonNumber `json:"settling_time"`
}

func runObject(t *trace.Trace) runKeys {
	outcome, _ := t.Unsettled()
	disturbances, parameter := t.Conditions()
	keys := runKeys{
		Settled: outcome == trace.Settled, Outcome: outcome,
		Time: t.Time, X: jsonRows(t.X), U: jsonRows(t.U), Status: append([]int{}, t.Status...),
		Y: jsonRows(t.Y), Setpoint: jsonRows(t.R), Target: jsonRows(t.Target), Disturbance: jsonRows(disturbances), Estimate: jsonRows(t.Estimate),
		Schedule: slices.Concat(parameter...), Limits: jsonRows(t.L),
		Limited: t.Limited.Names, Margins: jsonRows(t.Margins), Gaps: jsonRows(t.Gaps),
	}
	for _, r := range t.Responses() {
		keys.Responses = append(keys.Responses, responseKeys{
			r.Name, jsonNumber(r.Time), jsonNumber(r.From), jsonNumber(r.To), jsonNumber(r.Rise), jsonNumber(r.Overshoot), jsonNumber(r.Settling),
		})
	}
	return keys
}

// printOutcome says whether a run has settled.
func printOutcome(w io.Writer, t *trace.Trace) {
	_, sentence := t.Unsettled()
	printPoint(w, "Outcome", "%s", cmp.Or(sentence, "The run has settled."))
}

// warnUnsettled stands in for printOutcome where standard output is taken.
func warnUnsettled(cmd *cobra.Command, t *trace.Trace) {
	if outcome, sentence := t.Unsettled(); outcome != trace.Settled && outcome != trace.Driven {
		warn(cmd, sentence)
	}
}

// printStatuses counts the steps of each status, if there are any steps, and gives the margins at the last, if it has any.
func printStatuses(w io.Writer, t *trace.Trace) {
	var counts []string
	for status, count := range t.Statuses() {
		if count > 0 {
			counts = append(counts, fmt.Sprint(count, " ", controller.Status(status)))
		}
	}
	if len(counts) > 0 {
		printPoint(w, "Status", "%s", strings.Join(counts, ", "))
	}
	if last := len(t.Margins) - 1; last >= 0 && slices.Max(t.Margins[last]) > 0 {
		printPoint(w, "Margins", "%s, at the end", named(t.Limited.Names, t.Limited.Units, t.Margins[last]))
	}
}

// printTargets says where each tracked output ends, beside its last setpoint and target.
func printTargets(w io.Writer, t *trace.Trace) {
	label, last := "Outputs", len(t.R)-1
	// Where no steady state keeps the limits the target gives way or drifts, so only a loop at rest shows that there is one.
	aim := "the loop aims at"
	if outcome, _ := t.Unsettled(); outcome == trace.Settled && last >= 0 && t.Status[last] != int(controller.Infeasible) {
		aim = "the nearest target within the limits is"
	}
	for j, setpoint := range t.Setpoints {
		i := trace.Index(t.Outputs, setpoint.Name)
		if i < 0 || last < 0 {
			continue
		}
		text := fmt.Sprintf("%s, for a setpoint of %.6g", named([]string{setpoint.Name}, []string{setpoint.Unit}, t.Y[len(t.Y)-1][i:]), t.R[last][j])
		if math.Abs(t.Target[last][j]-t.R[last][j]) > 1e-6*setpoint.Span {
			text += fmt.Sprintf("; %s %.6g", aim, t.Target[last][j])
		}
		printPoint(w, label, "%s", text)
		label = ""
	}
}

// printResponses describes the answer to the largest step of each setpoint.
func printResponses(w io.Writer, t *trace.Trace) {
	seconds := func(value float64) string {
		if math.IsNaN(value) {
			return "not reached"
		}
		return timing.Duration(value)
	}
	label := "Response"
	for _, r := range t.Responses() {
		settling := seconds(r.Settling)
		if math.IsNaN(r.Settling) && r.Interrupted > 0 {
			settling = fmt.Sprintf("unknown, as the loop turns to the next change after %s", seconds(r.Interrupted))
		}
		printPoint(w, label, "%s to %.4g at %s: rise time %s, overshoot %.1f%%, settling time %s",
			r.Name, r.To, timing.Instant(r.Time), seconds(r.Rise), 100*r.Overshoot, settling)
		label = ""
	}
}

// violations says how a run kept its limits.
func violations(run *simulate.Result) string {
	text := "all kept"
	switch {
	case run.BrokeLimit:
		text = fmt.Sprintf("exceeded by up to %.3g, in %s", run.ViolatedBy, run.Violated)
	case run.MaxViolation > 0:
		text = fmt.Sprintf("all kept, to a rounding error of %.2g", run.MaxViolation)
	}
	if run.MaxSoftViolation > 0 {
		return fmt.Sprintf("hard ones: %s; soft ones: passed by up to %.3g, in %s", text, run.SoftViolatedBy, run.SoftViolated)
	}
	return text
}

// warnOfLateChange tells of a change at the step last, if a run of so many steps from the time start does not meet it.
func warnOfLateChange(cmd *cobra.Command, last, steps int, start, sampleTime float64) {
	if last >= steps {
		warn(cmd, fmt.Sprintf("the run ends at %.9g s, so the last change, at %.9g s, has no effect", start+float64(steps)*sampleTime, start+float64(last)*sampleTime))
	}
}
