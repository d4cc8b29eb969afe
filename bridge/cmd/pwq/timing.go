package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"pwq/bridge/internal/timing"
	"pwq/model/ctlfile"
)

// nearSampleTime is the share of the sample time from which the worst step draws a warning.
const nearSampleTime = 0.5

// timeStep returns nil, with a warning, where the step could not be timed: that is no reason to lose a design.
func timeStep(cmd *cobra.Command, meter *progressMeter, file *ctlfile.File) (*timing.Times, error) {
	var times timing.Times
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
	warn(cmd, timeWarnings(times)...)
	return &times, nil
}

func printTimes(w io.Writer, t timing.Times) {
	printPoint(w, "Time", "A guarded step takes %s on average and %s at worst on this machine, where the sample time is %s. Of the %s timed, %d fell back and %d had no plan within the limits.",
		duration(t.Mean), duration(t.Worst), duration(t.SampleTime), counted(t.Steps, "step"), t.Fallbacks, t.Recoveries)
}

func timeWarnings(t timing.Times) []string {
	if t.Worst < nearSampleTime*t.SampleTime {
		return nil
	}
	relation := "comes near"
	if t.Worst > t.SampleTime {
		relation = "is longer than"
	}
	return []string{fmt.Sprintf("the worst step took %s on this machine, which %s the sample time of %s: sample more slowly, lower policy.max_horizon, or use a faster machine",
		duration(t.Worst), relation, duration(t.SampleTime))}
}

// duration writes seconds to three digits, in the unit that suits them.
func duration(seconds float64) string {
	if seconds == 0 {
		return "0 s"
	}
	for _, unit := range []struct {
		name string
		size float64
	}{{"ns", 1e-9}, {"us", 1e-6}, {"ms", 1e-3}} {
		if seconds < 999.5*unit.size {
			return fmt.Sprintf("%.3g %s", seconds/unit.size, unit.name)
		}
	}
	return fmt.Sprintf("%.4g s", seconds)
}
