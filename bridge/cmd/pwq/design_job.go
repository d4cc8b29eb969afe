package main

import (
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"pwq/bridge/internal/verdict"
	"pwq/model/ctlfile"
	"pwq/model/design"
	"pwq/model/problem"
	"pwq/model/stopwatch"
)

func isAcceptable(file *ctlfile.File) bool {
	return file.Certificate.Verdict == ctlfile.Proved || file.Certificate.Verdict == ctlfile.Statistical
}

func needsGuard(file *ctlfile.File) string {
	return "keep the guard on, as it is by default: the verdict on the network alone is " + file.Certificate.Verdict
}

// designJob is what design and certify share.
type designJob struct {
	options design.Options
	json    bool
	meter   progressMeter
}

const maxEffort = 1_000_000

func (j *designJob) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.IntVar(&j.options.Effort, "effort", 1, "multiply the certifier's budget of cells and samples by `N`")
	flags.BoolVar(&j.json, "json", false, "print the certificate as one JSON object")
	j.meter.addFlag(cmd)
}

func (j *designJob) checkFlags() error {
	if j.options.Effort < 1 || j.options.Effort > maxEffort {
		return usageErrorf("--effort: expected 1 to %d, found %d", maxEffort, j.options.Effort)
	}
	return nil
}

// run designs p, which came from source, writes the controller to output and prints the result.
func (j *designJob) run(cmd *cobra.Command, p *problem.Problem, source, output string) (*ctlfile.File, error) {
	var file *ctlfile.File
	var warnings []string
	j.options.Progress = j.meter.update
	err := j.meter.during(cmd, "surveying the region", func() (err error) {
		file, warnings, err = design.Design(cmd.Context(), p, j.options)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", source, err)
	}
	warn(cmd, warnings...)
	times, err := timeStep(cmd, &j.meter, file)
	if err != nil {
		return nil, err
	}
	tried, err := j.tryOffModel(cmd, file)
	if err != nil {
		return nil, err
	}
	if err := file.Write(output); err != nil {
		return nil, err
	}
	if j.json {
		keys := designObject(file, times)
		keys.offModel = tried
		for i, point := range tried.each[:min(len(tried.each), len(keys.Points))] {
			keys.Points[i].offModel = point
		}
		return file, printJSON(cmd.OutOrStdout(), keys)
	}
	printSummary(cmd.OutOrStdout(), file, times, tried.lines, output, cmd.Name() == "certify")
	return file, nil
}

type designKeys struct {
	Value *float64 `json:"value,omitempty"` // of a schedule's point
	ctlfile.Certificate
	Units          int                   `json:"units"`
	MaxHorizon     int                   `json:"max_horizon"`
	StepTime       *stopwatch.Times      `json:"step_time"`
	OperatingPoint map[string]jsonVector `json:"operating_point,omitempty"`
	Points         []designKeys          `json:"points,omitempty"`
	offModel
}

// designObject gives a schedule the most units and the longest horizon of its points.
func designObject(file *ctlfile.File, times *stopwatch.Times) designKeys {
	p := file.Problem
	keys := designKeys{Certificate: file.Certificate, Units: len(file.Network.B), MaxHorizon: file.Derived.MaxHorizon, StepTime: times}
	if p.RestFound {
		keys.OperatingPoint = map[string]jsonVector{"x": p.XOp, "u": p.UOp}
	}
	for i, point := range file.Points {
		own := designObject(point, nil)
		own.Value = &p.Schedule.Points[i].Value
		keys.Points, keys.Units, keys.MaxHorizon = append(keys.Points, own), max(keys.Units, own.Units), max(keys.MaxHorizon, own.MaxHorizon)
	}
	return keys
}

// printSummary suggests how to look into the network alone only to a user who has asked about that.
func printSummary(w io.Writer, file *ctlfile.File, times *stopwatch.Times, tried []verdict.Point, path string, networkAlone bool) {
	p, c := file.Problem, file.Certificate
	size := counted(designObject(file, nil).Units, "unit")
	if p.Schedule != nil {
		size = fmt.Sprintf("%s of up to %s", counted(len(file.Points), "point"), size)
	}
	fmt.Fprintf(w, "Wrote %s: %s, %s, %s.\n\n", path, counted(len(p.States), "state"), counted(len(p.Inputs), "input"), size)
	for i, each := range p.Each() {
		if !each.RestFound {
			continue
		}
		where := ""
		if p.Schedule != nil {
			where = " at " + p.Schedule.Label(p.Schedule.Points[i].Value)
		}
		printPoint(w, "Rest", "%s, %s%s", named(p.States, p.StateUnits, each.XOp), named(p.Inputs, p.InputUnits, each.UOp), where)
	}
	points := verdict.Summary(file, times)
	for _, point := range slices.Insert(points, len(points)-1, tried...) {
		printPoint(w, point.Label, "%s", point.Text)
	}

	fmt.Fprintln(w, "\nNext:")
	suggest := func(command, flags, purpose string) {
		fmt.Fprintf(w, "  %-52s # %s\n", "pwq "+command+" "+shellWord(path)+flags, purpose)
	}
	suggest("simulate", "", "close the loop")
	suggest("report", " -o report.html", "the guarantees in full, for a design review")
	suggest("export fmu", " -o controller.fmu", "or c, simulink, modelica")
	if !networkAlone {
		return
	}
	switch c.Verdict {
	case ctlfile.Refuted:
		i, at := slices.IndexFunc(file.Each(), func(point *ctlfile.File) bool { return point.Certificate.Verdict == c.Verdict }), ""
		if p.Schedule != nil {
			at = fmt.Sprint(" --schedule ", p.Schedule.Points[i].Value)
		}
		suggest("simulate", " --no-guard"+at+counterexampleFlags(file.Each()[i]), "see the network alone fail")
	case ctlfile.Statistical, ctlfile.Unknown:
		suggest("certify", fmt.Sprint(" --effort ", min(10*max(c.Effort, 1), maxEffort)), "test the network alone for longer")
	}
}

// counterexampleFlags starts a simulation where the network fails, with an observer that knows the state.
func counterexampleFlags(file *ctlfile.File) (flags string) {
	add := func(flag string, values []float64) {
		if len(values) > 0 {
			flags += " --" + flag + " " + verdict.State(values)
		}
	}
	c, t := file.Certificate, file.Problem.Tracking
	add("x0", c.Counterexample)
	if t != nil && t.Observer != nil {
		add("estimate", c.Counterexample)
	}
	if c.Scenario != nil {
		add("setpoint", c.Scenario.Setpoint)
		add("last-input", c.Scenario.LastInput)
		add("measured", c.Scenario.Disturbance)
	}
	return flags
}
