package main

import (
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pwq/model/problem"
)

// points yields the linearisation at each point of a schedule with the words for its place, or else the only one.
func (l *linearization) points(yield func(where string, point *linearization) bool) {
	if l.Points == nil {
		yield("", l)
	}
	for i, point := range l.Points {
		if !yield(fmt.Sprintf("%s = %g", l.options.Schedule, l.options.Values[i]), &linearization{options: l.options, Linearization: point}) {
			return
		}
	}
}

// warn says what would keep the file from designing.
func (l *linearization) warn(cmd *cobra.Command) {
	for where, point := range l.points {
		if where != "" {
			where = "at " + where + ": "
		}
		point.warnOfModes(cmd, where)
	}
	if _, _, err := problem.Parse(l.output, []byte(l.Problem)); err != nil {
		warn(cmd, fmt.Sprintf("the problem needs an edit before it designs: %v", err))
	}
}

func (l *linearization) warnOfModes(cmd *cobra.Command, where string) {
	if lasting := slices.DeleteFunc(slices.Clone(l.Uncontrollable), l.dies); len(lasting) > 0 {
		warn(cmd, where+fmt.Sprintf("the mode at %s cannot be controlled, and does not die by itself, so design will refuse the problem; "+
			"add an input, leave its state out of --states, or choose another operating point", l.listPoles(lasting)))
	}
	if fast := slices.DeleteFunc(slices.Clone(l.Poles), l.canBeCaught); len(fast) > 0 {
		warn(cmd, where+fmt.Sprintf("the mode at %s grows more than %d times over in one sample, so a loop can hardly hold it; choose a shorter --sample-time",
			l.listPoles(fast), maxGrowth))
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

func (l *linearization) dies(pole complex128) bool { return l.growth(pole) < -1e-9 }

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

func (l *linearization) printModel(w io.Writer) {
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
}

func (l *linearization) print(w io.Writer) {
	for where, point := range l.points {
		if where != "" {
			printPoint(w, "Point", "%s", where)
		}
		point.printModel(w)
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

func (l *linearization) object() map[string]any {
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
	var points []map[string]any
	for i, point := range l.Points {
		points = append(points, (&linearization{options: l.options, Linearization: point}).object())
		points[i]["value"], object["points"] = l.options.Values[i], points
	}
	return object
}
