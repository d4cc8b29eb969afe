package main

import (
	"cmp"
	"fmt"
	"io"
	"runtime/debug"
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

// memoryAim keeps the collector from doubling the memory that a long file of signals takes.
const memoryAim = 240 << 20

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
	program     controller.Source
	options     simulate.Options
	fewestSteps int

	solver  *optimum.Solver
	optimum optimum.Solution // of a plain regulator
	exact   *simulate.Result // exact MPC's run, where it is needed
	result  *simulate.Result

	blank             trace.Trace // the signals and the upsets, without steps
	trace, exactTrace *trace.Trace
}

func newSimulateCommand() *cobra.Command {
	s := new(simulation)
	cmd := &cobra.Command{
		Use:   "simulate FILE",
		Short: "Close the loop on the model and compare with the optimum",
		Long: `Close the loop from one state, and compare its cost with the exact optimum's. Noise, disturbances,
pushes and a true plant other than the model can be added; one seed always gives the same run.

FILE is a controller, or a problem: that runs under exact MPC with no design, so tune the weights that way.`,
		Example: `  pwq simulate plant.toml --plot run.png
  pwq simulate plant.pwq --x0 2,-2 --csv run.csv
  pwq simulate plant.pwq --noise 0.01 --push 20:1,0 --plant-error 0.1
  pwq simulate servo.pwq --setpoint 1:0.5 --setpoint 10:-1 --load 5:20 --plot run.png`,
		Args: positional("FILE"),
		RunE: func(cmd *cobra.Command, arguments []string) error { return s.run(cmd, arguments[0]) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.String("x0", "", "start from this `STATE`, as 2,-2 or \"[2 -2]\" (default: the problem's x0)")
	flags.IntVar(&s.steps, "steps", 0, "run `N` steps (default: the problem's steps, or enough to settle)")
	flags.StringVar(&s.policy, "policy", "pwq", "use this `POLICY`: pwq, mpc (the exact optimum, and the default for a problem) or lqr (clipped to the input limits)")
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
	inParts := !s.json && !cmd.Flags().Changed("plot")
	if inParts {
		defer debug.SetMemoryLimit(debug.SetMemoryLimit(memoryAim))
	}
	if err := s.load(cmd, path); err != nil {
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
	if inParts {
		s.options.Window = simulate.Window(s.file.Problem)
	}
	if err := s.runToCSV(cmd, toFile); err != nil {
		return err
	}

	if s.result.Diverged {
		warn(cmd, fmt.Sprintf("the state diverged, so the run stops after %s", counted(s.result.Steps(), "step")))
	} else if s.csv == "-" {
		warnUnsettled(cmd, s.trace)
	}
	stop := s.meter.start(cmd, "drawing")
	err = s.plot.write(cmd.Context(), s.compare)
	if stop(); err != nil {
		return err
	}
	switch out := cmd.OutOrStdout(); {
	case s.csv == "-":
		return nil
	case s.json:
		return printJSON(out, s.object())
	default:
		s.print(out)
		return nil
	}
}

// load reads a controller, or a problem, which exact MPC then runs.
func (s *simulation) load(cmd *cobra.Command, path string) (err error) {
	var warnings, advice []string
	if s.file, warnings, err = ctlfile.ReadEither(path); err != nil {
		return err
	}
	warn(cmd, warnings...)
	if flags := cmd.Flags(); !s.file.Designed() && s.policy == "pwq" {
		if flags.Changed("policy") || s.noGuard || flags.Changed("algorithm") {
			return usageErrorf("%s is a problem file, so it has no network to run; `pwq design` makes a controller from it", path)
		}
		s.policy = "mpc"
	}
	err = s.meter.during(cmd, "building the controller", func() (err error) {
		if !s.file.Designed() {
			s.file, advice, err = ctlfile.Undesigned(s.file.Problem)
		} else if s.policy == "pwq" {
			s.program, err = s.file.Source()
		}
		return err
	})
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	warn(cmd, advice...)
	return nil
}

// runToCSV closes the loop, and writes the rows as they come.
func (s *simulation) runToCSV(cmd *cobra.Command, toFile bool) error {
	ctx := cmd.Context()
	if err := s.meter.during(cmd, "finding the optimum", func() error { return s.prepare(ctx) }); err != nil {
		return err
	}
	var failure error // of the loop, which is no fault of the file
	run := func(csv io.Writer) error {
		failure = s.meter.during(cmd, "closing the loop", func() error { return s.closeLoop(ctx, csv) })
		return failure
	}
	switch {
	case toFile:
		err := atomicfile.Write(s.csv, run)
		return cmp.Or(failure, err)
	case s.csv == "-":
		return run(cmd.OutOrStdout())
	}
	return run(nil)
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
	o.Parameter, o.Limits, o.NoPreview = s.signals.parameter, s.signals.limits, s.signals.noPreview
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
	added := flags.Changed("setpoint") || flags.Changed("signals") || flags.Changed("measured") || flags.Changed("limits") || flags.Changed("schedule") || flags.Changed("load") || flags.Changed("missing")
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
