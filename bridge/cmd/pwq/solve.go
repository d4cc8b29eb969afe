package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"pwq/model/ctlfile"
	"pwq/model/optimum"
	"pwq/model/problem"
	"pwq/model/simulate"
)

func init() { register(newSolveCommand) }

func newSolveCommand() *cobra.Command {
	var asJSON bool
	var meter progressMeter
	cmd := &cobra.Command{
		Use:   "solve FILE --x STATE",
		Short: "Find the exact infinite-horizon optimum at one state",
		Long: `Find the least cost from one state, its gradient and the first optimal input, or say that the state
cannot be recovered. FILE is a problem or a controller; no network is used.`,
		Example: "  pwq solve plant.toml --x 2,-2\n  pwq solve servo.toml --x 0,0,0,0 --setpoint 1 --last-input 20",
		Args:    positional("FILE"),
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().String("x", "", "the `STATE`, as 2,-2 or \"[2 -2]\" (required, but for a transfer matrix, which is then at rest)")
	cmd.Flags().String("setpoint", "", "the `SETPOINTS` (default: the operating point)")
	cmd.Flags().String("last-input", "", "the `INPUT` before this move (default: the operating point)")
	cmd.Flags().String("disturbance", "", "the measured `DISTURBANCES` (default: the operating point)")
	cmd.Flags().String("schedule", "", "the `VALUE` of the schedule's parameter (default: the first point)")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the result as one JSON object")
	meter.addFlag(cmd)

	cmd.RunE = func(cmd *cobra.Command, arguments []string) error {
		p, warnings, err := ctlfile.ReadProblem(arguments[0])
		if err != nil {
			return err
		}
		warn(cmd, warnings...)
		if p, err = problemAt(cmd, p); err != nil {
			return err
		}
		task, err := readTask(cmd, p)
		if err != nil {
			return err
		}
		var solution optimum.Solution
		err = meter.during(cmd, "solving", func() error {
			solver, err := optimum.New(p)
			if err == nil {
				solution = solver.SolveTask(task)
			}
			return err
		})
		if err != nil {
			return fmt.Errorf("%s: %w", arguments[0], err)
		}
		if asJSON {
			return printJSON(cmd.OutOrStdout(), solutionObject(solution))
		}
		printSolution(cmd.OutOrStdout(), p, solution)
		return nil
	}
	return cmd
}

func readTask(cmd *cobra.Command, p *problem.Problem) (task optimum.Task, err error) {
	if task.X, err = optionalVector(cmd, "x", p.States); err != nil {
		return task, err
	}
	if task.X == nil && !p.Realised() {
		return task, usageErrorf("the state is missing: add --x with one number for each state")
	} else if task.X == nil {
		task.X = p.XOp
	}
	if task.LastInput, err = trackingVector(cmd, p, "last-input"); err != nil {
		return task, err
	}
	if task.Disturbance, err = trackingVector(cmd, p, "disturbance"); err != nil {
		return task, err
	}
	if task.Setpoint, err = trackingVector(cmd, p, "setpoint"); err == nil && task.Setpoint != nil {
		warn(cmd, clampWarnings(p, simulate.Schedule{{Values: task.Setpoint}})...)
	}
	return task, err
}

func solutionObject(s optimum.Solution) map[string]any {
	object := map[string]any{"feasible": false, "reason": s.Reason}
	if s.Feasible {
		object = map[string]any{
			"feasible": true, "value": jsonNumber(s.Value), "u": jsonVector(s.U),
			"gradient": jsonVector(s.Gradient), "horizon": s.Horizon,
		}
	}
	if len(s.Target) > 0 {
		object["target"] = jsonVector(s.Target)
	}
	return object
}

func printSolution(w io.Writer, p *problem.Problem, s optimum.Solution) {
	if !s.Feasible {
		fmt.Fprintf(w, "infeasible (%s): %s\n", s.Reason, whyInfeasible(s))
		return
	}
	if tracked := p.Setpoints(); len(s.Target) > 0 {
		printPoint(w, "Target", "%s", named(tracked.Names, tracked.Units, s.Target))
	}
	printPoint(w, "Value", "%.10g", s.Value)
	printPoint(w, "Input", "%s", named(p.Inputs, p.InputUnits, s.U))
	if !p.Realised() {
		printPoint(w, "Gradient", "%.6g", s.Gradient)
	}
	printPoint(w, "Horizon", "%s, after which LQR keeps every limit", counted(s.Horizon, "step"))
}

func whyInfeasible(s optimum.Solution) string {
	if s.Reason == "horizon" {
		return "no plan within the longest horizon leaves the limits behind, so the state may be unrecoverable; policy.max_horizon sets that horizon"
	}
	return "no input sequence keeps the limits from this state"
}
