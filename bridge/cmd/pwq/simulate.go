package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pwq/bridge/internal/trace"
	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/optimum"
	"pwq/model/problem"
	"pwq/model/simulate"
)

func init() { register(newSimulateCommand) }

// simulation is one `pwq simulate`: its flags, then what it reads, then what it finds.
type simulation struct {
	x0, policy, csv  string
	steps, algorithm int
	noGuard, json    bool
	upsets           upsetFlags
	plot             plotFlag
	meter            progressMeter

	file    *ctlfile.File
	program *controller.Program
	options simulate.Options

	solver  *optimum.Solver
	optimum optimum.Solution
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
  pwq simulate plant.pwq --noise 0.01 --push 20:1,0 --plant-error 0.1`,
		Args: positional("CONTROLLER"),
		RunE: func(cmd *cobra.Command, arguments []string) error { return s.run(cmd, arguments[0]) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&s.x0, "x0", "", "start from this `STATE`, as 2,-2 or \"[2 -2]\" (default: the problem's x0)")
	flags.IntVar(&s.steps, "steps", 0, "run `N` steps (default: the problem's steps, or enough to settle)")
	flags.StringVar(&s.policy, "policy", "pwq", "use this `POLICY`: pwq, mpc (the exact optimum) or lqr (clipped to the input limits)")
	flags.BoolVar(&s.noGuard, "no-guard", false, "run the network's policy alone")
	flags.IntVar(&s.algorithm, "algorithm", 2, "solve the step by Algorithm `N`, 2 or 1")
	s.upsets.addFlags(cmd)
	flags.BoolVar(&s.json, "json", false, "print the run as one JSON object")
	flags.StringVar(&s.csv, "csv", "", "write the run to this CSV `FILE`; - for standard output")
	s.plot.addFlag(cmd)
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
	toFile := cmd.Flags().Changed("csv") && s.csv != "-"
	if toFile {
		if err := checkOutput(s.csv, path, s.upsets.plant); err != nil {
			return err
		}
	}
	if err := s.plot.check(cmd, path, s.upsets.plant); err != nil {
		return err
	}
	if err := s.meter.during(cmd, "finding the optimum", func() error { return s.closeLoop(cmd.Context()) }); err != nil {
		return err
	}

	if s.result.Diverged {
		warn(cmd, fmt.Sprintf("the state diverged, so the run stops after %s", counted(len(s.result.U), "step")))
	} else if outcome, sentence := s.trace.Unsettled(); s.csv == "-" && outcome != trace.Settled && outcome != trace.Driven {
		warn(cmd, sentence)
	}
	if toFile {
		if err := writeFile(s.csv, s.trace.WriteCSV); err != nil {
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
	p := s.file.Problem
	if s.options, err = s.upsets.options(cmd, s.file); err != nil {
		return err
	}
	lastPush := -1
	for _, push := range s.options.Pushes {
		lastPush = max(lastPush, push.Step)
	}
	switch given := cmd.Flags().Changed("steps"); {
	case given && lastPush >= s.steps:
		return usageErrorf("--push: step %d is past the end of a run of %s", lastPush, counted(s.steps, "step"))
	case given:
		s.options.Steps = s.steps
	case lastPush >= p.Steps:
		s.options.Steps = problem.Auto
	default:
		s.options.Steps = p.Steps
	}
	if cmd.Flags().Changed("x0") {
		s.options.X0, err = parseVector("x0", s.x0, p.States)
	}
	return err
}

func (s *simulation) closeLoop(ctx context.Context) (err error) {
	if s.solver, err = optimum.New(s.file.Problem); err != nil {
		return err
	}
	o := &s.options
	if o.X0 == nil {
		o.X0 = simulate.DefaultStart(s.file, s.solver)
	}
	if o.Steps == problem.Auto {
		o.Steps = simulate.StepsToSettle(s.file, s.solver, o.X0, o.Pushes)
	}
	s.optimum = s.solver.Solve(o.X0)

	var policy simulate.Policy
	switch s.policy {
	case "mpc":
		policy = s.solver.Step
	case "lqr":
		policy = simulate.ClippedLQR(s.solver)
	default:
		loop := s.program.NewController()
		loop.SetGuard(!s.noGuard)
		if err := loop.SetAlgorithm(s.algorithm); err != nil {
			return err
		}
		policy = loop.Step
	}
	if s.result, err = simulate.Run(ctx, s.file, s.metered("closing the loop", policy), *o); err != nil {
		return err
	}
	s.trace = traceOf(s.file.Problem, s.result)
	return s.noteUpsets(ctx)
}

// metered returns a policy that shows how far its run has come.
func (s *simulation) metered(stage string, policy simulate.Policy) simulate.Policy {
	steps := 0
	return func(x, u []float64) controller.Status {
		s.meter.update(stage, float64(steps)/float64(s.options.Steps))
		steps++
		return policy(x, u)
	}
}

// noteUpsets tells the trace what was done to the loop, so that it is not taken for a failure to settle.
func (s *simulation) noteUpsets(ctx context.Context) error {
	// Limits and model error widen the jitter of the linear loop.
	const allowance = 2
	for _, push := range s.options.Pushes {
		s.trace.Upsets = append(s.trace.Upsets, push.Step)
	}
	jitter, err := simulate.Jitter(ctx, s.file, s.solver, s.options)
	for i, size := range jitter {
		s.trace.States[i].Jitter = allowance * size
	}
	return err
}

func traceOf(p *problem.Problem, run *simulate.Result) *trace.Trace {
	t := trace.New(p)
	t.X, t.U = run.X, run.U
	for k := range run.X {
		t.Time = append(t.Time, float64(k)*p.SampleTime)
	}
	for _, status := range run.Status {
		t.Status = append(t.Status, int(status))
	}
	return t
}

func (s *simulation) object() any {
	optimalCost := math.NaN()
	if s.optimum.Feasible {
		optimalCost = s.optimum.Value
	}
	t := s.trace
	outcome, _ := t.Unsettled()
	return struct {
		Cost         jsonNumber    `json:"cost"`
		OptimalCost  jsonNumber    `json:"optimal_cost"`
		MaxViolation jsonNumber    `json:"max_violation"`
		Diverged     bool          `json:"diverged"`
		Settled      bool          `json:"settled"`
		Outcome      trace.Outcome `json:"outcome"`
		Time         jsonVector    `json:"time"`
		X            []jsonVector  `json:"x"`
		U            []jsonVector  `json:"u"`
		Status       []int         `json:"status"`
	}{
		jsonNumber(s.result.Cost), jsonNumber(optimalCost), jsonNumber(s.result.MaxViolation), s.result.Diverged,
		outcome == trace.Settled, outcome,
		t.Time, jsonRows(t.X), jsonRows(t.U), append([]int{}, t.Status...),
	}
}

func (s *simulation) print(w io.Writer) {
	p, run := s.file.Problem, s.result
	policy := map[string]string{"pwq": "pwq, guard on", "mpc": "exact MPC", "lqr": "clipped LQR"}[s.policy]
	if s.policy == "pwq" && s.noGuard {
		policy = "pwq, guard off"
	}
	printPoint(w, "Policy", "%s; %s of %g s", policy, counted(len(run.U), "step"), p.SampleTime)
	printPoint(w, "Start", "%s", named(p.States, p.StateUnits, run.X[0]))
	printPoint(w, "End", "%s", named(p.States, p.StateUnits, run.X[len(run.X)-1]))
	printOutcome(w, s.trace)
	printPoint(w, "Cost", "%.6g", run.Cost)
	printPoint(w, "Optimum", "%s", s.comparison())
	switch {
	case run.BrokeLimit:
		printPoint(w, "Limits", "exceeded by up to %.3g", run.MaxViolation)
	case run.MaxViolation > 0:
		printPoint(w, "Limits", "all kept, to a rounding error of %.2g", run.MaxViolation)
	default:
		printPoint(w, "Limits", "all kept")
	}

	tally := map[controller.Status]int{}
	for _, status := range run.Status {
		tally[status]++
	}
	var counts []string
	for _, status := range slices.Sorted(maps.Keys(tally)) {
		counts = append(counts, fmt.Sprint(tally[status], " ", status))
	}
	if len(counts) > 0 && s.policy != "lqr" {
		printPoint(w, "Status", "%s", strings.Join(counts, ", "))
	}
}

// printOutcome says whether a run has settled.
func printOutcome(w io.Writer, t *trace.Trace) {
	_, sentence := t.Unsettled()
	printPoint(w, "Outcome", "%s", cmp.Or(sentence, "The run has settled."))
}

func (s *simulation) comparison() string {
	if !s.optimum.Feasible {
		return "none: " + whyInfeasible(s.optimum)
	}
	text := fmt.Sprintf("%.6g", s.optimum.Value)
	switch excess := s.result.Cost/s.optimum.Value - 1; {
	case isUpset(s.options):
		return text + ", on the undisturbed model"
	case excess < -1e-6:
		return text + "; the run costs less only as it breaks a limit or stops before it has settled"
	case s.optimum.Value > 0:
		return text + fmt.Sprintf("; the run costs %.4g%% more", math.Round(1e6*max(excess, 0))/1e4)
	}
	return text
}
