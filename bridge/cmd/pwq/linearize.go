package main

import (
	"io"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pwq/bridge/cosim"
	"pwq/model/atomicfile"
	"pwq/model/problem"
)

func init() { register(newLinearizeCommand) }

// linearization is one `pwq linearize`: its flags, then what it finds.
type linearization struct {
	options          cosim.LinearizeOptions
	plant            plantFlags
	hold             []string
	schedule, output string
	json             bool
	meter            progressMeter

	*cosim.Linearization
}

func newLinearizeCommand() *cobra.Command {
	l := new(linearization)
	cmd := &cobra.Command{
		Use:     "linearize PLANT.fmu -o PROBLEM --sample-time SECONDS",
		Aliases: []string{"linearise"},
		Short:   "Write the problem file for a plant FMU",
		Long: `Find an equilibrium of an FMU of FMI 2 or 3, linearise it there, and write a commented problem file with
its names, units and limits. An FMU is a program, and runs with your rights.`,
		Example: `  pwq linearize rig.fmu -o rig.toml --sample-time 0.02
  pwq linearize tank.fmu -o tank.toml --sample-time 5 --hold level=1.2 --disturbances inflow
  pwq linearize car.fmu -o car.toml --sample-time 0.05 --schedule speed=8,19,30`,
		Args: positional("PLANT.fmu"),
		RunE: func(cmd *cobra.Command, arguments []string) error { return l.run(cmd, arguments[0]) },
	}
	flags, o := cmd.Flags(), &l.options
	flags.SortFlags = false
	flags.StringVarP(&l.output, "output", "o", "", "write the problem to this `FILE`; - for standard output")
	addOverwriteFlag(cmd)
	flags.Float64Var(&o.SampleTime, "sample-time", 0, "the controller's sample time, in `SECONDS`")
	flags.StringArrayVar(&o.States, "states", nil, "take these `NAMES` as the states (default: the plant's own)")
	flags.StringArrayVar(&o.Inputs, "inputs", nil, "control the plant by these `NAMES` (default: its inputs that are no disturbance)")
	flags.StringArrayVar(&o.Outputs, "outputs", nil, "take these `NAMES` as the outputs (default: the plant's own)")
	flags.StringArrayVar(&o.Disturbances, "disturbances", nil, "take the inputs with these `NAMES` as measured disturbances")
	flags.StringArrayVar(&l.hold, "hold", nil, "hold a state, input or output at `NAME=VALUE`, or NAME at its start value; may be repeated")
	flags.StringVar(&l.schedule, "schedule", "", "write a schedule, with a point for each value of a parameter or a held signal, given as `NAME=VALUES`")
	l.plant.addFlags(cmd)
	flags.BoolVar(&l.json, "json", false, "print the model as one JSON object")
	l.meter.addFlag(cmd)
	return cmd
}

func (l *linearization) run(cmd *cobra.Command, plantPath string) error {
	if err := l.readFlags(cmd); err != nil {
		return err
	}
	if l.output != "-" {
		if err := problemOutput.check(cmd, l.output, plantPath); err != nil {
			return err
		}
	}
	stop := l.meter.start(cmd, "linearising")
	var err error
	l.Linearization, err = cosim.Linearize(cmd.Context(), plantPath, l.options)
	if stop(); err != nil {
		return err
	}
	l.warn(cmd)
	write := func(w io.Writer) error { _, err := io.WriteString(w, l.Problem); return err }
	if l.output == "-" {
		return write(cmd.OutOrStdout())
	}
	if err := problemOutput.check(cmd, l.output, plantPath); err != nil { // the file may have been made meanwhile
		return err
	}
	if err := atomicfile.Write(l.output, write); err != nil {
		return err
	}
	if l.json {
		return printJSON(cmd.OutOrStdout(), l.object())
	}
	l.print(cmd.OutOrStdout())
	return nil
}

func (l *linearization) readFlags(cmd *cobra.Command) (err error) {
	o := &l.options
	switch {
	case l.output == "":
		return usageErrorf("-o PROBLEM is missing")
	case !cmd.Flags().Changed("sample-time"):
		return usageErrorf("--sample-time SECONDS is missing")
	case !(o.SampleTime > 0) || math.IsInf(o.SampleTime, 0):
		return usageErrorf("--sample-time: expected a finite time above 0, found %g", o.SampleTime)
	case l.json && l.output == "-":
		return usageErrorf("--json and -o - both need standard output; give -o a file")
	}
	for flag, names := range map[string]*[]string{"states": &o.States, "inputs": &o.Inputs, "outputs": &o.Outputs, "disturbances": &o.Disturbances} {
		if *names = splitNames(*names); cmd.Flags().Changed(flag) && *names == nil {
			return usageErrorf("--%s: expected names with commas between them", flag)
		}
	}
	for _, text := range l.hold {
		name, value, valued := strings.Cut(text, "=")
		if name = strings.TrimSpace(name); name == "" || valued && strings.TrimSpace(value) == "" {
			return usageErrorf("--hold: expected NAME=VALUE or NAME, found %q", text)
		}
		o.Hold = append(o.Hold, cosim.Pair{Name: name, Value: value})
	}
	if err := l.readSchedule(cmd); err != nil {
		return err
	}
	o.Set, err = l.plant.check(cmd)
	o.Interface, o.Substeps, o.Verbose = l.plant.kind, l.plant.substeps, l.plant.verbose
	o.Log, o.Worker = cmd.ErrOrStderr(), workerArguments
	return err
}

func (l *linearization) readSchedule(cmd *cobra.Command) (err error) {
	if !cmd.Flags().Changed("schedule") {
		return nil
	}
	o := &l.options
	name, values, _ := strings.Cut(l.schedule, "=")
	if o.Schedule = strings.TrimSpace(name); o.Schedule != "" && strings.TrimSpace(values) != "" {
		if o.Values, err = parseNumbers("schedule", values); err != nil {
			return err
		}
	}
	slices.Sort(o.Values)
	if count := len(o.Values); count < 2 || count > problem.MaxPoints || len(slices.Compact(o.Values)) < count {
		return usageErrorf("--schedule: expected a name and 2 to %d different values, as in speed=8,19,30, found %q", problem.MaxPoints, l.schedule)
	}
	return nil
}

// splitNames splits lists at their commas, but not at those within brackets, as in A[1,2].
func splitNames(lists []string) (names []string) {
	for _, list := range lists {
		depth, start := 0, 0
		for i, r := range list + "," {
			switch {
			case r == '[' || r == '(':
				depth++
			case r == ']' || r == ')':
				depth--
			case r == ',' && depth <= 0 || i == len(list):
				if name := strings.TrimSpace(list[start:i]); name != "" {
					names = append(names, name)
				}
				start = i + 1
			}
		}
	}
	return names
}
