package main

import (
	"bytes"
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"pwq/bridge/internal/timing"
	"pwq/bridge/report"
	"pwq/model/atomicfile"
	"pwq/model/simulate"
	"pwq/model/stopwatch"
)

func init() { register(newReportCommand) }

func newReportCommand() *cobra.Command {
	var output string
	var untimed bool
	s := &simulation{policy: "pwq", algorithm: 2}
	cmd := &cobra.Command{
		Use:   "report CONTROLLER",
		Short: "Write one HTML page for a design review",
		Long: `Write one self-contained HTML page: what holds with the guard on, the verdict on the network alone,
the problem, a run, the sets, the network's partition and errors, the closed-loop cost beside the
optimum and clipped LQR, and the work and storage of a step.`,
		Example: "  pwq report plant.pwq -o plant.html",
		Args:    positional("CONTROLLER"),
		RunE: func(cmd *cobra.Command, arguments []string) error {
			if !cmd.Flags().Changed("output") {
				output = withExtension(arguments[0], ".html")
			}
			return s.writeReport(cmd, arguments[0], output, untimed)
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "write this `FILE` (default: the controller's name with .html)")
	addOverwriteFlag(cmd)
	cmd.Flags().BoolVar(&untimed, "no-timing", false, "do not time the step, so that one controller always gives the same page")
	cmd.Flags().String("schedule", "", "describe the schedule's point that is nearest to this `VALUE` (default: the first)")
	s.meter.addFlag(cmd)
	return cmd
}

func (s *simulation) writeReport(cmd *cobra.Command, path, output string, untimed bool) (err error) {
	if s.file, s.program, err = s.meter.load(cmd, path); err != nil {
		return err
	}
	if err := reportOutput.check(cmd, output, path); err != nil {
		return err
	}
	whole := s.file
	if err := s.choosePoint(cmd); err != nil {
		return err
	}
	var page bytes.Buffer
	ctx := cmd.Context()
	err = s.meter.during(cmd, "finding the optimum", func() error {
		s.options = simulate.Options{Steps: s.file.Problem.Steps}
		if err := s.prepare(ctx); err != nil {
			return err
		}
		if err := s.closeLoop(ctx, nil); err != nil {
			return err
		}
		run, err := s.compare(ctx)
		if err != nil {
			return err
		}
		s.meter.update("sampling the sets and the closed loop", -1)
		var times *stopwatch.Times
		if !untimed {
			if times, err = timing.Measure(ctx, whole); err != nil {
				return err
			}
		}
		return report.Page(ctx, &page, whole, run, withExtension(filepath.Base(path), ""), "pwq "+version, times)
	})
	if err != nil {
		return err
	}
	if err := atomicfile.Write(output, func(w io.Writer) error { _, err := page.WriteTo(w); return err }); err != nil {
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s\n", output)
	return nil
}

// choosePoint narrows a schedule to the point that the page describes in full.
func (s *simulation) choosePoint(cmd *cobra.Command) error {
	if _, err := problemAt(cmd, s.file.Problem); err != nil || s.file.Points == nil {
		return err
	}
	var at simulate.Options
	value, err := optionalVector(cmd, "schedule", s.file.Problem.Parameter().Names)
	if value != nil {
		at.Parameter = simulate.Schedule{{Values: value}}
	}
	if s.file = simulate.Nearest(s.file, at); err == nil {
		s.program, err = s.file.Source()
	}
	return err
}
