package main

import (
	"fmt"
	"io"
	"math"
	"math/cmplx"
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
	options   cosim.LinearizeOptions
	plant     plantFlags
	hold      []string
	output    string
	overwrite bool
	json      bool
	meter     progressMeter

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
  pwq linearize tank.fmu -o tank.toml --sample-time 5 --hold level=1.2 --disturbances inflow`,
		Args: positional("PLANT.fmu"),
		RunE: func(cmd *cobra.Command, arguments []string) error { return l.run(cmd, arguments[0]) },
	}
	flags, o := cmd.Flags(), &l.options
	flags.SortFlags = false
	flags.StringVarP(&l.output, "output", "o", "", "write the problem to this `FILE`; - for standard output")
	flags.BoolVar(&l.overwrite, "overwrite", false, "replace the problem file if it exists")
	flags.Float64Var(&o.SampleTime, "sample-time", 0, "the controller's sample time, in `SECONDS`")
	flags.StringArrayVar(&o.States, "states", nil, "take these `NAMES` as the states (default: the plant's own)")
	flags.StringArrayVar(&o.Inputs, "inputs", nil, "control the plant by these `NAMES` (default: its inputs that are no disturbance)")
	flags.StringArrayVar(&o.Outputs, "outputs", nil, "take these `NAMES` as the outputs (default: the plant's own)")
	flags.StringArrayVar(&o.Disturbances, "disturbances", nil, "take the inputs with these `NAMES` as measured disturbances")
	flags.StringArrayVar(&l.hold, "hold", nil, "hold a state, input or output at `NAME=VALUE`, or NAME at its start value; may be repeated")
	l.plant.addFlags(cmd)
	flags.BoolVar(&l.json, "json", false, "print the model as one JSON object")
	l.meter.addFlag(cmd)
	return cmd
}

func (l *linearization) run(cmd *cobra.Command, plantPath string) error {
	if err := l.readFlags(cmd); err != nil {
		return err
	}
	if err := l.checkOutput(plantPath); err != nil {
		return err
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
	if err := l.checkOutput(plantPath); err != nil { // the file may have been made meanwhile
		return err
	}
	if err := writeFile(l.output, write); err != nil {
		return err
	}
	if l.json {
		return printJSON(cmd.OutOrStdout(), l.object())
	}
	l.print(cmd.OutOrStdout())
	return nil
}

// checkOutput guards a problem file that exists, since its user has typed into it.
func (l *linearization) checkOutput(plantPath string) error {
	if l.output == "-" {
		return nil
	}
	if err := checkOutput(l.output, plantPath); err != nil {
		return err
	}
	if !l.overwrite && atomicfile.Replaces(l.output) {
		return fmt.Errorf("%s already exists; choose another name, or give --overwrite and lose any edits in it", l.output)
	}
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
	o.Set, err = l.plant.check(cmd)
	o.Interface, o.Substeps, o.Verbose = l.plant.kind, l.plant.substeps, l.plant.verbose
	o.Log, o.Worker = cmd.ErrOrStderr(), workerArguments
	return err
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

// warn says what would keep the file from designing.
func (l *linearization) warn(cmd *cobra.Command) {
	if lasting := slices.DeleteFunc(slices.Clone(l.Uncontrollable), l.dies); len(lasting) > 0 {
		warn(cmd, fmt.Sprintf("the mode at %s cannot be controlled, and does not die by itself, so design will refuse the problem; "+
			"add an input, leave its state out of --states, or choose another operating point", l.listPoles(lasting)))
	}
	if fast := slices.DeleteFunc(slices.Clone(l.Poles), l.canBeCaught); len(fast) > 0 {
		warn(cmd, fmt.Sprintf("the mode at %s grows more than %d times over in one sample, so a loop can hardly hold it; choose a shorter --sample-time",
			l.listPoles(fast), maxGrowth))
	}
	if _, _, err := problem.Parse(l.output, []byte(l.Problem)); err != nil {
		warn(cmd, fmt.Sprintf("the problem needs an edit before it designs: %v", err))
	}
}

// growth is by how much of itself a mode grows in one sample, to first order.
func (l *linearization) growth(pole complex128) float64 {
	if l.Continuous {
		return real(pole) * l.options.SampleTime
	}
	return cmplx.Abs(pole) - 1
}

// marginal is the growth that rounding can give a repeated pole of a mode that has none.
const marginal = 1e-7

func (l *linearization) dies(pole complex128) bool  { return l.growth(pole) < -1e-9 }
func (l *linearization) grows(pole complex128) bool { return l.growth(pole) > marginal }

// maxGrowth is the factor by which a mode may grow in one sample without a warning.
const maxGrowth = 10

func (l *linearization) canBeCaught(pole complex128) bool {
	if l.Continuous {
		return math.Exp(l.growth(pole)) <= maxGrowth
	}
	return cmplx.Abs(pole) <= maxGrowth
}

func (l *linearization) listPoles(poles []complex128) string {
	least := marginal
	if l.Continuous {
		least /= l.options.SampleTime
	}
	var words []string
	for _, pole := range poles {
		word := "0"
		if math.Abs(real(pole)) > least/100 {
			word = fmt.Sprintf("%.6g", real(pole))
		}
		if imag(pole) > least {
			word += fmt.Sprintf("±%.6gi", imag(pole))
		}
		if imag(pole) >= -least {
			words = append(words, word)
		}
	}
	return strings.Join(words, ", ")
}

func (l *linearization) print(w io.Writer) {
	for i, s := range []problem.Signals{l.States, l.Inputs, l.Disturbances, l.Outputs} {
		if len(s.Names) > 0 && (i == 0 || !slices.Equal(s.Names, l.States.Names)) {
			printPoint(w, []string{"States", "Inputs", "Measured", "Outputs"}[i], "%s", named(s.Names, s.Units, s.Rest))
		}
	}
	printPoint(w, "Residual", "%.2g, the fastest that a state changes at this equilibrium, each second", l.Residual)
	domain := "in continuous time"
	if !l.Continuous {
		domain = fmt.Sprintf("sampled every %g s", l.options.SampleTime)
	}
	printPoint(w, "Model", "%s, by %s", domain, l.Method)
	verdict := "stable"
	if slices.ContainsFunc(l.Poles, l.grows) {
		verdict = "unstable"
	} else if slices.ContainsFunc(l.Poles, func(pole complex128) bool { return !l.dies(pole) }) {
		verdict = "marginal"
	}
	printPoint(w, "Poles", "%s (%s)", l.listPoles(l.Poles), verdict)
	if len(l.Uncontrollable) > 0 {
		printPoint(w, "Control", "The mode at %s cannot be controlled.", l.listPoles(l.Uncontrollable))
	} else {
		printPoint(w, "Control", "Every mode can be controlled.")
	}
	var flags []string
	for _, change := range l.Changes {
		flags = append(flags, "--set "+shellWord(change.Name+"="+change.Value))
	}
	if flags != nil {
		fmt.Fprintf(w, "The FMU itself is unchanged, so give cosim the same plant with %s\n", strings.Join(flags, " "))
	}
	fmt.Fprintf(w, "Wrote %s. Give the real limits in it, then run:\n  pwq design %s -o %s\n", l.output, shellWord(l.output), shellWord(withExtension(l.output, ".pwq")))
}

func (l *linearization) object() any {
	pairs := func(poles []complex128) []jsonVector {
		all := []jsonVector{}
		for _, pole := range poles {
			all = append(all, jsonVector{real(pole), imag(pole)})
		}
		return all
	}
	object := map[string]any{
		"continuous": l.Continuous, "sample_time": l.options.SampleTime, "method": l.Method, "residual": jsonNumber(l.Residual),
		"A": jsonRows(l.A), "B": jsonRows(l.B), "C": jsonRows(l.C), "D": jsonRows(l.D), "E": jsonRows(l.E),
		"poles": pairs(l.Poles), "uncontrollable": pairs(l.Uncontrollable),
	}
	for keys, s := range map[[2]string]problem.Signals{
		{"states", "x"}: l.States, {"inputs", "u"}: l.Inputs, {"outputs", "y"}: l.Outputs, {"disturbances", "d"}: l.Disturbances,
	} {
		object[keys[0]], object[keys[1]] = append([]string{}, s.Names...), jsonVector(s.Rest)
	}
	return object
}
