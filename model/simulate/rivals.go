package simulate

import (
	"context"
	"fmt"

	"pwq/model/ctlfile"
	"pwq/model/optimum"
)

// RunRival closes the loop with exact MPC ("mpc") or clipped LQR ("lqr"), behind the controller's own observer
// and target where it has them.
func RunRival(ctx context.Context, file *ctlfile.File, kind string, o Options) (*Result, error) {
	run, err := rival(file, kind)
	if err != nil {
		return nil, err
	}
	return run(ctx, o)
}

// rival returns what runs a rival any number of times.
func rival(file *ctlfile.File, kind string) (func(context.Context, Options) (*Result, error), error) {
	if kind != "mpc" && kind != "lqr" {
		return nil, fmt.Errorf("expected the rival mpc or lqr, found %q", kind)
	}
	if file.Problem.Tracking != nil {
		program, err := file.RivalSource(kind)
		return func(ctx context.Context, o Options) (*Result, error) {
			return RunController(ctx, file, program.NewLoop(), o)
		}, err
	}
	solver, err := optimum.New(file.Problem)
	policy := solver.Step
	if kind == "lqr" {
		policy = ClippedLQR(solver)
	}
	return func(ctx context.Context, o Options) (*Result, error) { return Run(ctx, file, policy, o) }, err
}
