package main

import (
	"context"
	"io"

	"pwq/bridge/internal/trace"
	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/optimum"
	"pwq/model/simulate"
)

// prepare fills in the defaults of the options, and the signals of the trace.
func (s *simulation) prepare(ctx context.Context) (err error) {
	p := s.file.Problem
	if p.Tracking == nil || p.Tracking.Setpoint == nil { // with setpoints, no default needs it
		if s.solver, err = optimum.New(simulate.Nearest(s.file, s.options).Problem); err != nil {
			return err
		}
	}
	if s.options, err = simulate.WithDefaults(ctx, s.file, s.solver, s.metered("finding the length of the run")); err != nil {
		return err
	}
	s.options.Steps, s.options.Progress = max(s.options.Steps, s.fewestSteps), nil
	if most := simulate.LongestRecord(p); s.options.Window == 0 && s.options.Steps > most {
		return usageErrorf("--json and --plot hold the whole run, which for this plant is at most %d steps, not %d; --csv takes any length", most, s.options.Steps)
	}
	s.trace = trace.New(p)
	if s.allStates {
		s.trace.ShowStates()
	}
	return s.noteUpsets(ctx)
}

// noteUpsets tells the trace what is done to the loop, so that it is not taken for a failure to settle.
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

// closeLoop runs the policy, and writes its rows to csv, which may be nil. Then it finds what to compare the run with.
func (s *simulation) closeLoop(ctx context.Context, csv io.Writer) (err error) {
	p := s.file.Problem
	s.blank = *s.trace
	if s.result, s.trace, err = s.record(ctx, s.policy, "closing the loop", csv); err != nil {
		return err
	}
	if p.Tracking == nil {
		s.optimum = s.solver.Solve(s.options.X0)
		return nil
	}
	return s.runExactMPC(ctx)
}

// runExactMPC lets exact MPC meet the same signals and upsets.
func (s *simulation) runExactMPC(ctx context.Context) (err error) {
	if s.policy == "mpc" {
		s.exact, s.exactTrace = s.result, s.trace
	} else if s.exact == nil {
		s.exact, s.exactTrace, err = s.record(ctx, "mpc", "running exact MPC", nil)
	}
	return err
}

// record runs a policy. Of a long run, the rows go out and the trace keeps only its Past and its end.
func (s *simulation) record(ctx context.Context, policy, stage string, csv io.Writer) (*simulate.Result, *trace.Trace, error) {
	p, blank, options := s.file.Problem, s.blank, s.metered(stage)
	learner, err := s.learner(policy)
	if err != nil {
		return nil, nil, err
	}
	if learner != nil {
		blank.Limited = ctlfile.SignalsOf(learner.Limited())
	}
	write := func(t *trace.Trace, steps int) error {
		if csv == nil {
			return nil
		}
		return t.WriteRows(csv, steps)
	}
	options.Spill = func(part *simulate.Result) error {
		t := blank.With(p, part)
		blank.Past = t.Forget(options.Window)
		return write(t, options.Window)
	}
	result, err := s.runPolicy(ctx, policy, learner, options)
	if err != nil {
		return nil, nil, err
	}
	t := blank.With(p, result)
	return result, t, write(t, len(t.U))
}

// learner returns the source of a policy's loops if they learn margins, and else nil.
func (s *simulation) learner(policy string) (controller.Source, error) {
	switch {
	case policy == "pwq":
		return s.program, nil
	case policy == "mpc" && s.file.Points != nil:
		return s.file.RivalSource(policy)
	}
	return nil, nil
}

func (s *simulation) runPolicy(ctx context.Context, policy string, learner controller.Source, options simulate.Options) (*simulate.Result, error) {
	if learner == nil {
		return simulate.RunRival(ctx, s.file, policy, options)
	}
	loop := learner.NewLoop()
	loop.SetGuard(!s.noGuard || policy != "pwq")
	if err := loop.SetAlgorithm(s.algorithm); err != nil {
		return nil, err
	}
	options.Watch = simulate.Watching(s.file.Problem, learner, loop)
	return simulate.RunController(ctx, s.file, loop, options)
}

// metered returns the options of a run that shows how far it has come.
func (s *simulation) metered(stage string) simulate.Options {
	options := s.options
	options.Progress = func(done float64) { s.meter.update(stage, done) }
	return options
}
