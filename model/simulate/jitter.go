package simulate

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"pwq/model/ctlfile"
	"pwq/model/optimum"
)

// Jitter returns the most by which the noise and the random disturbance of o move each state of a loop that
// is at rest on the model and meets no limit. It runs LQR under a faint copy of both, and scales the result up.
func Jitter(ctx context.Context, file *ctlfile.File, solver *optimum.Solver, o Options) ([]float64, error) {
	const faint, fewestSteps = 1e-6, 200
	p := file.Problem
	jitter := make([]float64, len(p.States))
	if o.Noise == nil && o.Disturbance == nil {
		return jitter, nil
	}
	quiet := Options{X0: p.XOp, Steps: max(o.Steps, fewestSteps), Seed: o.Seed, Noise: scaled(faint, o.Noise), Disturbance: scaled(faint, o.Disturbance)}
	run, err := Run(ctx, file, ClippedLQR(solver), quiet)
	if err != nil {
		return nil, err
	}
	for _, x := range run.X {
		for i := range x {
			jitter[i] = max(jitter[i], math.Abs(x[i]-p.XOp[i])/faint)
		}
	}
	return jitter, nil
}

func scaled(factor float64, vector []float64) []float64 {
	if vector == nil {
		return nil
	}
	return floats.ScaleTo(make([]float64, len(vector)), factor, vector)
}
