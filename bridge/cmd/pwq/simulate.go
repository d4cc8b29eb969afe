package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pwq/bridge/internal/trace"
	"pwq/controller"
	"pwq/model/atomicfile"
	"pwq/model/ctlfile"
	"pwq/model/optimum"
	"pwq/model/problem"
	"pwq/model/simulate"
)

func init() { register(newSimulateCommand) }

// simulation is one `pwq simulate`: its flags, then what it reads, then what it finds.
type simulation struct {
	policy, csv      string
	steps, algorithm int
	noGuard, json    bool
	allStates        bool
	measured         []string
	signals          signalFlags
	upsets           upsetFlags
	plot             plotFlag
	meter            progressMeter

	file        *ctlfile.File
	program     *controller.Program
	options     simulate.Options
	fewestSteps int

	solver  *optimum.Solver
	optimum optimum.Solution // of a plain regulator
	exact   *simulate.Result // exact MPC's run, where it is needed
	result  *simulate.Result
	trace   *trace.Trace
}

func newSimulateCommand() *cobra.Command {
	s := new(simulation)
	cmd := &cobra.Command{
		Use:   "simulate CONTROLLER",
		Short: "Close the loop on the model and compare with the optimum",
		Long: `Close the loop from one state, and compare its cost with the exact optimum's. Noise, disturbances,
pushes and a true plant other than the model can be added; one seed always gives the same run.`,
		Example: `  pwq simulate plant.pwq --x0 2,-2 --csv run.csv
  pwq simulate plant.pwq --noise 0.01 --push 20:1,0 --plant-error 0.1
  pwq simulate servo.pwq --setpoint 1:0.5 --setpoint 10:-1 --load 5:20 --plot run.png`,
		Args: positional("CONTROLLER"),
		RunE: func(cmd *cobra.Command, arguments []string) error { return s.run(cmd, arguments[0]) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.String("x0", "", "start from this `STATE`, as 2,-2 or \"[2 -2]\" (default: the problem's x0)")
	flags.IntVar(&s.steps, "steps", 0, "run `N` steps (default: the problem's steps, or enough to settle)")
	flags.StringVar(&s.policy, "policy", "pwq", "use this `POLICY`: pwq, mpc (the exact optimum) or lqr (clipped to the input limits)")
	flags.BoolVar(&s.noGuard, "no-guard", false, "run the network's policy alone")
	flags.IntVar(&s.algorithm, "algorithm", 2, "solve the step by Algorithm `N`, 2 or 1")
	s.signals.addFlags(cmd)
	flags.StringArrayVar(&s.measured, "measured", nil, "change the measured disturbances at a time, given as `SECONDS:VECTOR`; may be repeated")
	flags.String("last-input", "", "the `INPUT` that was applied before the run (default: the one that holds the first measurement at rest, or else the operating point)")
	flags.String("estimate", "", "start the observer at this `STATE` (default: at rest at its first measurement)")
	s.upsets.addFlags(cmd)
	flags.BoolVar(&s.json, "json", false, "print the run as one JSON object")
	flags.StringVar(&s.csv, "csv", "", "write the run to this CSV `FILE`; - for standard output")
	s.plot.addFlag(cmd)
	flags.BoolVar(&s.allStates, "states", false, "show every state, also those that mean nothing to a user")
	addOverwriteFlag(cmd)
	s.meter.addFlag(cmd)
	return cmd
}

func (s *simulation) run(cmd *cobra.Command, path string) (err error) {
	if err := s.checkFlags(cmd); err != nil {
		return err
	}
	if s.file, s.program, err = s.meter.load(cmd, path); err != nil {
		return err
	}
	if err := s.readOptions(cmd); err != nil {
		return err
	}
	if err := s.plot.check(cmd, path, s.upsets.plant, s.signals.file); err != nil {
		return err
	}
	toFile := cmd.Flags().Changed("csv") && s.csv != "-"
	if toFile {
		if err := csvOutput.check(cmd, s.csv, path, s.upsets.plant, s.signals.file); err != nil {
			return err
		}
	}
	if err := s.meter.during(cmd, "finding the optimum", func() error { return s.closeLoop(cmd.Context()) }); err != nil {
		return err
	}

	if s.result.Diverged {
		warn(cmd, fmt.Sprintf("the state diverged, so the run stops after %s", counted(len(s.result.U), "step")))
	} else if s.csv == "-" {
		warnUnsettled(cmd, s.trace)
	}
	if toFile {
		if err := atomicfile.Write(s.csv, s.trace.WriteCSV); err != nil {
			return err
		}
	}
	stop := s.meter.start(cmd, "drawing")
	err = s.plot.write(cmd.Context(), s.compare)
	if stop(); err != nil {
		return err
	}
	switch out := cmd.OutOrStdout(); {
	case s.csv == "-":
		return s.trace.WriteCSV(out)
	case s.json:
		return printJSON(out, s.object())
	default:
		s.print(out)
		return nil
	}
}

func (s *simulation) checkFlags(cmd *cobra.Command) error {
	s.policy = strings.ToLower(s.policy)
	switch {
	case !slices.Contains([]string{"pwq", "mpc", "lqr"}, s.policy):
		return usageErrorf("--policy: expected pwq, mpc or lqr, found %q", s.policy)
	case s.algorithm != 1 && s.algorithm != 2:
		return usageErrorf("--algorithm: expected 2 or 1, found %d", s.algorithm)
	case s.steps < 0 || s.steps > problem.MaxSteps:
		return usageErrorf("--steps: expected 0 to %d, found %d", problem.MaxSteps, s.steps)
	case s.json && s.csv == "-":
		return usageErrorf("--json and --csv - both need standard output; give --csv a file")
	case s.policy != "pwq" && (s.noGuard || cmd.Flags().Changed("algorithm")):
		warn(cmd, "--no-guard and --algorithm apply only to --policy pwq")
	}
	return nil
}

func (s *simulation) readOptions(cmd *cobra.Command) (err error) {
	p, o := s.file.Problem, &s.options
	if *o, err = s.upsets.options(cmd, s.file); err != nil {
		return err
	}
	if o.Setpoints, o.Measured, err = s.signals.schedules(cmd, p); err != nil {
		return err
	}
	if err := s.readMeasured(); err != nil {
		return err
	}
	if o.X0, err = optionalVector(cmd, "x0", p.States); err != nil {
		return err
	}
	if o.LastInput, err = trackingVector(cmd, p, "last-input"); err != nil {
		return err
	}
	if o.Estimate, err = trackingVector(cmd, p, "estimate"); err != nil {
		return err
	}
	return s.readSteps(cmd)
}

func (s *simulation) readMeasured() (err error) {
	switch names := s.file.Problem.Disturbances().Names; {
	case s.measured == nil:
	case len(names) == 0:
		return usageErrorf("--measured: this problem has no measured disturbance (plant.E), so it takes none")
	case s.signals.file != "":
		return usageErrorf("--measured and --signals exclude each other; give the disturbances a column in %s", s.signals.file)
	default:
		s.options.Measured, err = parseSchedule("measured", s.measured, names)
	}
	return err
}

// readSteps lengthens the problem's own run for what the flags add to it.
func (s *simulation) readSteps(cmd *cobra.Command) error {
	p, o, flags := s.file.Problem, &s.options, cmd.Flags()
	lastPush := -1
	for _, push := range o.Pushes {
		lastPush = max(lastPush, push.Step)
	}
	added := flags.Changed("setpoint") || flags.Changed("signals") || flags.Changed("measured") || flags.Changed("load")
	switch given, last := flags.Changed("steps"), o.LastChange(p.SampleTime); {
	case given && lastPush >= s.steps:
		return usageErrorf("--push: step %d is past the end of a run of %s", lastPush, counted(s.steps, "step"))
	case given:
		if o.Steps = s.steps; added {
			warnOfLateChange(cmd, last, s.steps, 0, p.SampleTime)
		}
	case last > problem.MaxSteps:
		return usageErrorf("the last change comes after more than %d steps of %g s; times are in seconds", problem.MaxSteps, p.SampleTime)
	case added || lastPush >= p.Steps:
		o.Steps, s.fewestSteps = problem.Auto, p.Steps
	default:
		o.Steps = p.Steps
	}
	return nil
}

func (s *simulation) closeLoop(ctx context.Context) (err error) {
	if s.solver, err = optimum.New(s.file.Problem); err != nil {
		return err
	}
	if s.options, err = simulate.WithDefaults(ctx, s.file, s.solver, s.metered("finding the length of the run")); err != nil {
		return err
	}
	s.options.Steps, s.options.Progress = max(s.options.Steps, s.fewestSteps), nil
	if s.result, err = s.runPolicy(ctx); err != nil {
		return err
	}
	s.trace = trace.Of(s.file.Problem, s.result)
	if s.allStates {
		s.trace.ShowStates()
	}
	if err := s.noteUpsets(ctx); err != nil {
		return err
	}
	if s.file.Problem.Tracking == nil {
		s.optimum = s.solver.Solve(s.options.X0)
		return nil
	}
	return s.runExactMPC(ctx)
}

func (s *simulation) runPolicy(ctx context.Context) (*simulate.Result, error) {
	options := s.metered("closing the loop")
	if s.policy != "pwq" {
		return simulate.RunRival(ctx, s.file, s.policy, options)
	}
	loop := s.program.NewController()
	loop.SetGuard(!s.noGuard)
	if err := loop.SetAlgorithm(s.algorithm); err != nil {
		return nil, err
	}
	return simulate.RunController(ctx, s.file, loop, options)
}

// runExactMPC lets exact MPC meet the same signals and upsets.
func (s *simulation) runExactMPC(ctx context.Context) (err error) {
	if s.policy == "mpc" {
		s.exact = s.result
	} else if s.exact == nil {
		s.exact, err = simulate.RunRival(ctx, s.file, "mpc", s.metered("running exact MPC"))
	}
	return err
}

// metered returns the options of a run that shows how far it has come.
func (s *simulation) metered(stage string) simulate.Options {
	options := s.options
	options.Progress = func(done float64) { s.meter.update(stage, done) }
	return options
}

// noteUpsets tells the trace what was done to the loop, so that it is not taken for a failure to settle.
func (s *simulation) noteUpsets(ctx context.Context) error {
	// Limits and model error widen the jitter of the linear loop.
	const allowance = 2
	s.trace.Upsets = s.options.Upsets(s.file.Problem.SampleTime)
	states, outputs, err := simulate.Jitter(ctx, s.file, s.options)
	for i, size := range states {
		s.trace.States[i].Jitter = allowance * size
	}
	for i, size := range outputs {
		s.trace.Outputs[i].Jitter = allowance * size
	}
	return err
}
