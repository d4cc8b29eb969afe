package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"pwq/bridge/internal/timing"
	"pwq/model/ctlfile"
	"pwq/model/stopwatch"
)

// nearSampleTime is the share of the sample time from which the worst step draws a warning.
const nearSampleTime = 0.5

// timeStep returns nil, with a warning, where the step could not be timed: that is no reason to lose a design.
func timeStep(cmd *cobra.Command, meter *progressMeter, file *ctlfile.File) (*stopwatch.Times, error) {
	var times *stopwatch.Times
	err := meter.during(cmd, "timing the step", func() (err error) {
		times, err = timing.Measure(cmd.Context(), file)
		return err
	})
	switch {
	case cmd.Context().Err() != nil:
		return nil, cmd.Context().Err()
	case err != nil:
		warn(cmd, fmt.Sprintf("the step could not be timed: %v", err))
		return nil, nil
	}
	warn(cmd, timeWarnings(*times)...)
	return times, nil
}

func timeWarnings(t stopwatch.Times) []string {
	if t.Worst < nearSampleTime*t.SampleTime {
		return nil
	}
	relation := "comes near"
	if t.Worst > t.SampleTime {
		relation = "is longer than"
	}
	return []string{fmt.Sprintf("the worst step took %s on this machine, which %s the sample time of %s: sample more slowly, lower policy.max_work, or use a faster machine",
		timing.Duration(t.Worst), relation, timing.Duration(t.SampleTime))}
}
