package main

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pwq/bridge/cosim"
	"pwq/bridge/internal/trace"
	"pwq/model/problem"
	"pwq/model/simulate"
)

func init() {
	register(newCosimCommand)
	register(newCosimWorkerCommand)
}

// cosimulation is one `pwq cosim`: its flags, then what it finds.
type cosimulation struct {
	options cosim.Options
	plant   plantFlags
	connect []string
	signals signalFlags
	meter   progressMeter
	csv     string
	json    bool
	plot    plotFlag

	problem *problem.Problem
	trace   *trace.Trace
	limits  *simulate.Result
	hidden  []string // the limited signals that the plant does not show
}

func newCosimCommand() *cobra.Command {
	c := new(cosimulation)
	cmd := &cobra.Command{
		Use:   "cosim CONTROLLER PLANT.fmu --stop SECONDS",
		Short: "Close the loop on a plant FMU",
		Long: `Close the loop on an FMU of FMI 2 or 3, for co-simulation or model exchange. The controller's signals
connect to the plant's variables of the same names. An FMU is a program, and runs with your rights.`,
		Example: `  pwq cosim plant.pwq rig.fmu --stop 10 --csv run.csv
  pwq cosim plant.pwq rig.fmu --stop 10 --connect position=cart.s --set cart.m=1.2
  pwq cosim tank.pwq tank.fmu --stop 600 --setpoint 0:1.2 --setpoint 300:1.5 --plot run.png`,
		Args: positional("CONTROLLER", "PLANT.fmu"),
		RunE: func(cmd *cobra.Command, arguments []string) error { return c.run(cmd, arguments[0], arguments[1]) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.Float64Var(&c.options.Stop, "stop", 0, "run until this time, in `SECONDS`")
	flags.Float64Var(&c.options.Start, "start", 0, "start at this time, in `SECONDS`")
	flags.StringArrayVar(&c.connect, "connect", nil, "connect names that differ, as `SIGNAL=VARIABLE`; may be repeated")
	c.signals.addFlags(cmd)
	c.plant.addFlags(cmd)
	flags.Float64Var(&c.options.Tolerance, "tolerance", 0, "integrate to this relative `ERROR` (default: 1e-6 in model exchange, else the plant's own)")
	flags.BoolVar(&c.options.NoGuard, "no-guard", false, "run the network's policy alone")
	flags.BoolVar(&c.json, "json", false, "print the run as one JSON object")
	flags.StringVar(&c.csv, "csv", "", "write the run to this CSV `FILE`; - for standard output")
	c.plot.addFlag(cmd)
	addOverwriteFlag(cmd)
	c.meter.addFlag(cmd)
	return cmd
}

// newCosimWorkerCommand is what `pwq cosim` and `pwq linearize` start their second process with, and not for users.
func newCosimWorkerCommand() *cobra.Command {
	var folder string
	cmd := &cobra.Command{
		Use:    "cosim-worker",
		Hidden: true,
		Args:   positional(),
		RunE:   func(cmd *cobra.Command, _ []string) error { return cosim.Work(cmd.Context(), folder) },
	}
	cmd.Flags().StringVar(&folder, "cosim-folder", "", "")
	return cmd
}

// workerArguments has the flag first, so that a test binary refuses it and does not run its tests again. To
// test a whole co-simulation, run the built command.
func workerArguments(folder string) []string {
	return []string{"--cosim-folder=" + folder, "cosim-worker"}
}

func (c *cosimulation) run(cmd *cobra.Command, controllerPath, plantPath string) error {
	if err := c.checkFlags(cmd); err != nil {
		return err
	}
	file, _, err := loadController(controllerPath)
	if err != nil {
		return err
	}
	c.problem = file.Problem
	if err := c.readConnections(); err != nil {
		return err
	}
	if c.options.Setpoints, c.options.Disturbances, err = c.signals.schedules(cmd, c.problem); err != nil {
		return err
	}
	c.options.Parameter, c.options.Limits, c.options.NoPreview = c.signals.parameter, c.signals.limits, c.signals.noPreview
	if err := c.plot.check(cmd, controllerPath, plantPath, c.signals.file); err != nil {
		return err
	}
	if cmd.Flags().Changed("csv") && c.csv != "-" {
		if err := csvOutput.check(cmd, c.csv, controllerPath, plantPath, c.signals.file); err != nil {
			return err
		}
	}

	c.options.Log, c.options.Worker = cmd.ErrOrStderr(), workerArguments
	const stage = "running the loop"
	c.options.Progress = func(done float64) { c.meter.update(stage, done) }
	stop := c.meter.start(cmd, stage)
	c.trace, err = cosim.Run(cmd.Context(), file, plantPath, c.options)
	if stop(); c.trace == nil {
		return err
	}
	if err == nil && (cmd.Flags().Changed("setpoint") || cmd.Flags().Changed("limits") || cmd.Flags().Changed("schedule") || cmd.Flags().Changed("signals")) {
		warnOfLateChange(cmd, c.lastChange(), len(c.trace.U), c.options.Start, c.problem.SampleTime)
	}
	c.limits, c.hidden = c.trace.Violations(file)
	return errors.Join(err, c.report(cmd, err == nil), c.plot.writeCosimulation(cmd.Context(), c, file))
}

// lastChange returns the last tick at which a schedule changes.
func (c *cosimulation) lastChange() int {
	changes := slices.Concat(c.options.Setpoints, c.options.Disturbances, c.options.Limits, c.options.Parameter)
	for i := range changes {
		changes[i].Time -= c.options.Start
	}
	return slices.Max(append(changes.Steps(c.problem.SampleTime), 0))
}

func (c *cosimulation) checkFlags(cmd *cobra.Command) (err error) {
	switch o := c.options; {
	case !cmd.Flags().Changed("stop"):
		return usageErrorf("--stop SECONDS is missing")
	case !(o.Stop > o.Start) || math.IsInf(o.Stop-o.Start, 0):
		return usageErrorf("--stop: expected a finite time after the start at %g, found %g", o.Start, o.Stop)
	case cmd.Flags().Changed("tolerance") && !(o.Tolerance >= cosim.MinTolerance && o.Tolerance <= 0.1):
		return usageErrorf("--tolerance: expected %g to 0.1, found %g", cosim.MinTolerance, o.Tolerance)
	case c.json && c.csv == "-":
		return usageErrorf("--json and --csv - both need standard output; give --csv a file")
	}
	o := &c.options
	o.Set, err = c.plant.check(cmd)
	o.Interface, o.Substeps, o.Verbose = c.plant.kind, c.plant.substeps, c.plant.verbose
	return err
}

func (c *cosimulation) readConnections() error {
	names := slices.Concat(c.problem.States, c.problem.Inputs)
	if t := c.problem.Tracking; t != nil {
		for _, name := range slices.Concat(t.Outputs, c.problem.Conditions().Names) {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	for _, text := range c.connect {
		// A name may itself hold an equals sign, so the longest one that fits counts.
		var pair cosim.Pair
		for _, name := range names {
			rest, named := strings.CutPrefix(strings.TrimSpace(text), name)
			if variable, found := strings.CutPrefix(strings.TrimSpace(rest), "="); named && found && len(name) > len(pair.Name) {
				pair = cosim.Pair{Name: name, Value: strings.TrimSpace(variable)}
			}
		}
		if pair.Value == "" {
			return usageErrorf("--connect: expected SIGNAL=VARIABLE, found %q; the controller has %s", text, strings.Join(names, ", "))
		}
		c.options.Connect = append(c.options.Connect, pair)
	}
	return nil
}
