package trials

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/simulate"
)

// Runs draws the first runs of a Source. Those that are not upset lose their noise, and none of them starts
// past a limit.
func Runs(ctx context.Context, file *ctlfile.File, program controller.Source, count int, upset bool) ([]simulate.Options, error) {
	t, err := New(ctx, file, program)
	if err != nil {
		return nil, err
	}
	var runs []simulate.Options
	for i := 0; len(runs) < count; i++ {
		if upset {
			runs = append(runs, t.Draw(ctx, i))
		} else if i%4 != 1 {
			run := t.Draw(ctx, i)
			run.X0, run.Noise = t.withinLimits(ctx, run.X0), nil
			run.Estimate = t.known(run.X0)
			runs = append(runs, run)
		}
	}
	return runs, ctx.Err()
}

// withinLimits draws a state in until it keeps the hard limits, which a plan needs only from the next state on. It
// gives up where the operating point does not keep them either.
func (t *Source) withinLimits(ctx context.Context, x []float64) []float64 {
	rest := t.file.Problem.XOp
	away := floats.SubTo(make([]float64, len(rest)), x, rest)
	for share := 1.0; share > 1e-6; share *= 0.7 {
		nearer := floats.AddScaledTo(make([]float64, len(rest)), rest, share, away)
		if run, err := simulate.Run(ctx, t.file.Each()[0], nil, simulate.Options{X0: nearer, SkipCost: true}); err == nil && !run.BrokeLimit {
			return nearer
		}
	}
	return x
}
