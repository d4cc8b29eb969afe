package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pwq/bridge/internal/trace"
	"pwq/model/atomicfile"
)

// report writes the results, of a run that failed too.
func (c *cosimulation) report(cmd *cobra.Command, complete bool) error {
	warnOfMissingReadings(cmd, c.trace)
	if c.csv != "" && c.csv != "-" {
		if err := atomicfile.Write(c.csv, c.trace.WriteCSV); err != nil {
			return err
		}
		if !complete {
			warn(cmd, fmt.Sprintf("the run is incomplete; %s has the %s so far", c.csv, counted(len(c.trace.U), "tick")))
		}
	}
	switch out := cmd.OutOrStdout(); {
	case c.csv == "-":
		warnUnsettled(cmd, c.trace)
		return c.trace.WriteCSV(out)
	case c.json:
		return printJSON(out, c.object(complete))
	default:
		c.print(out)
		return nil
	}
}

// warnOfMissingReadings keeps a plant whose equations have failed from passing for one with a sensor that has.
func warnOfMissingReadings(cmd *cobra.Command, t *trace.Trace) {
	for i, output := range t.Outputs {
		var times []float64
		for k, y := range t.Y[:len(t.U)] {
			if math.IsNaN(y[i]) {
				times = append(times, t.Time[k])
			}
		}
		if times != nil {
			warn(cmd, fmt.Sprintf("%s is NaN at %s from time %.9g on, which counts as a missing reading", output.Name, counted(len(times), "tick"), times[0]))
		}
	}
}

func (c *cosimulation) object(complete bool) any {
	return struct {
		Complete bool `json:"complete"`
		limitKeys
		Unchecked []string `json:"unchecked_limits,omitempty"`
		runKeys
	}{complete, limitObject(c.problem, c.limits), c.hidden, runObject(c.trace)}
}

func (c *cosimulation) print(w io.Writer) {
	p, t := c.problem, c.trace.Bridged()
	printPoint(w, "Run", "%s of %g s, from time %.9g to %.9g", counted(len(t.U), "tick"), p.SampleTime, t.Time[0], t.Time[len(t.Time)-1])
	printOutcome(w, c.trace)
	if len(t.X) > 0 {
		printCourse(w, t.States, t.X)
	} else {
		printCourse(w, t.Outputs, t.Y)
	}
	printTargets(w, t)
	printResponses(w, t)
	printPoint(w, "Limits", "%s", violations(c.limits))
	if len(c.hidden) > 0 {
		printPoint(w, "", "not checked, since the run does not record them: %s", strings.Join(c.hidden, ", "))
	}
	printStatuses(w, t)
}

// printCourse says where some signals started and ended, and how far they went.
func printCourse(w io.Writer, signals []trace.Signal, series [][]float64) {
	var names, units []string
	for _, signal := range signals {
		names, units = append(names, signal.Name), append(units, signal.Unit)
	}
	lowest, highest := slices.Clone(series[0]), slices.Clone(series[0])
	for _, values := range series {
		for i, value := range values {
			lowest[i], highest[i] = min(lowest[i], value), max(highest[i], value)
		}
	}
	printPoint(w, "Start", "%s", named(names, units, series[0]))
	printPoint(w, "End", "%s", named(names, units, series[len(series)-1]))
	printPoint(w, "Lowest", "%s", named(names, units, lowest))
	printPoint(w, "Highest", "%s", named(names, units, highest))
}
