package main

import (
	"cmp"
	"fmt"
	"io"
	"math"

	"pwq/bridge/internal/trace"
)

// trackingKeys is the part of a run's JSON object that a plain regulator lacks.
type trackingKeys struct {
	Y           []jsonVector   `json:"y,omitempty"`
	Setpoint    []jsonVector   `json:"setpoint,omitempty"`
	Target      []jsonVector   `json:"target,omitempty"`
	Disturbance []jsonVector   `json:"disturbance,omitempty"`
	Estimate    []jsonVector   `json:"estimate,omitempty"`
	Responses   []responseKeys `json:"step_responses,omitempty"`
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

func trackingObject(t *trace.Trace) trackingKeys {
	keys := trackingKeys{Y: jsonRows(t.Y), Setpoint: jsonRows(t.R), Target: jsonRows(t.Target), Disturbance: jsonRows(t.D), Estimate: jsonRows(t.Estimate)}
	for _, r := range t.Responses() {
		keys.Responses = append(keys.Responses, responseKeys{
			r.Name, jsonNumber(t.Time[r.First]), jsonNumber(r.From), jsonNumber(r.To), jsonNumber(r.Rise), jsonNumber(r.Overshoot), jsonNumber(r.Settling),
		})
	}
	return keys
}

// printOutcome says whether a run has settled.
func printOutcome(w io.Writer, t *trace.Trace) {
	_, sentence := t.Unsettled()
	printPoint(w, "Outcome", "%s", cmp.Or(sentence, "The run has settled."))
}

// printTargets says where each tracked output ends, beside its last setpoint and target.
func printTargets(w io.Writer, t *trace.Trace) {
	label, last := "Outputs", len(t.R)-1
	for j, setpoint := range t.Setpoints {
		i := trace.Index(t.Outputs, setpoint.Name)
		if i < 0 || last < 0 {
			continue
		}
		text := fmt.Sprintf("%s, for a setpoint of %.6g", named([]string{setpoint.Name}, []string{setpoint.Unit}, t.Y[len(t.Y)-1][i:]), t.R[last][j])
		if math.Abs(t.Target[last][j]-t.R[last][j]) > 1e-6*setpoint.Span {
			text += fmt.Sprintf("; the nearest target within the limits is %.6g", t.Target[last][j])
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
		return duration(value)
	}
	label := "Response"
	for _, r := range t.Responses() {
		printPoint(w, label, "%s to %.4g at %.6g s: rise time %s, overshoot %.1f%%, settling time %s",
			r.Name, r.To, t.Time[r.First], seconds(r.Rise), 100*r.Overshoot, seconds(r.Settling))
		label = ""
	}
}
