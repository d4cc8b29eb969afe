package main

import (
	"context"
	"io"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"pwq/bridge/internal/trace"
	"pwq/bridge/report"
	"pwq/model/atomicfile"
	"pwq/model/ctlfile"
	"pwq/model/optimum"
	"pwq/model/problem"
	"pwq/model/simulate"
)

// plotFlag is --plot.
type plotFlag struct {
	path string
	draw func(io.Writer, report.Run) error // nil unless the flag is given
}

func (p *plotFlag) addFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar(&p.path, "plot", "", "draw the run beside the optimum in this `FILE`: .png, .svg or .pdf")
}

// check fails before the run if the picture could not be written.
func (p *plotFlag) check(cmd *cobra.Command, inputs ...string) (err error) {
	if !cmd.Flags().Changed("plot") {
		return nil
	}
	if p.draw, err = report.Plotter(p.path); err != nil {
		return usageErrorf("--plot: %v", err)
	}
	if csv, _ := cmd.Flags().GetString("csv"); csv == p.path {
		return usageErrorf("--csv and --plot both name %s; give each a file", csv)
	}
	return plotOutput.check(cmd, p.path, inputs...)
}

// write draws what compare returns, if the flag is given.
func (p *plotFlag) write(ctx context.Context, compare func(context.Context) (report.Run, error)) error {
	if p.draw == nil {
		return nil
	}
	var run report.Run
	if err := interruptible(ctx, func() (err error) { run, err = compare(ctx); return err }); err != nil {
		return err
	}
	return atomicfile.Write(p.path, func(w io.Writer) error { return p.draw(w, run) })
}

func policyName(noGuard bool) string {
	if noGuard {
		return "pwq, guard off"
	}
	return "pwq"
}

// compare puts the finished run beside exact MPC's, which meets the same upsets.
func (s *simulation) compare(ctx context.Context) (run report.Run, err error) {
	run = report.Run{Problem: s.file.Problem, Trace: s.trace, OptimumName: "optimum"}
	run.TraceName = map[string]string{"pwq": policyName(s.noGuard), "mpc": "exact MPC", "lqr": "clipped LQR"}[s.policy]
	if isUpset(s.options) {
		run.OptimumName = "exact MPC, under the same upsets"
	}
	if s.policy == "mpc" || math.IsNaN(s.optimalCost()) {
		return run, nil
	}
	if err = s.runExactMPC(ctx); err == nil {
		run.Optimum = s.exactTrace
	}
	return run, err
}

// writeCosimulation puts the plant's run, even one that failed, beside the optimum of the controller's own
// model from the same first state, with the same setpoints, disturbances and limits.
func (p *plotFlag) writeCosimulation(ctx context.Context, c *cosimulation, file *ctlfile.File) error {
	if ctx.Err() != nil {
		return nil
	}
	return p.write(ctx, func(ctx context.Context) (run report.Run, err error) {
		run = report.Run{Problem: file.Problem, Trace: c.trace, TraceName: policyName(c.options.NoGuard), OptimumName: "optimum on the linear model"}
		if len(c.trace.U) > 0 {
			run.Optimum, err = replayOptimally(ctx, file, c.trace, c.options.NoPreview)
		}
		return run, err
	})
}

// replayOptimally starts at the first estimate where the state is hidden. It returns nil where the start has no optimum.
func replayOptimally(ctx context.Context, file *ctlfile.File, t *trace.Trace, noPreview bool) (*trace.Trace, error) {
	p := file.Problem
	schedule := func(series [][]float64) (changes simulate.Schedule) {
		for k, values := range series {
			changes = append(changes, problem.Change{Time: float64(k) * p.SampleTime, Values: values})
		}
		return changes
	}
	start := slices.Concat(t.X, t.Estimate, [][]float64{p.XOp})[0]
	if slices.ContainsFunc(start, math.IsNaN) {
		start = t.Estimate[0]
	}
	if p.Tracking == nil {
		if solver, err := optimum.New(p); err != nil || !solver.Solve(start).Feasible {
			return nil, err
		}
	}
	disturbances, parameter := t.Conditions()
	options := simulate.Options{X0: start, Steps: len(t.U), Setpoints: schedule(t.R), Measured: schedule(disturbances), Parameter: schedule(parameter), SkipCost: true}
	options.Limits, options.NoPreview = schedule(t.L), noPreview
	result, err := simulate.RunRival(ctx, file, "mpc", options)
	if err != nil || !hasPlan(result) {
		return nil, err
	}
	return trace.Of(p, result).Delayed(t.Time[0]), nil
}
