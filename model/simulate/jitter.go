package simulate

import (
	"context"
	"math"

	"pwq/controller/matrix"
	"pwq/model/ctlfile"
)

// Jitter returns the most by which the noise and the random disturbance of o move each state and each output of a
// loop that is at rest on the model and meets no limit. It runs LQR with and without a faint copy of both, and
// scales the difference up.
func Jitter(ctx context.Context, file *ctlfile.File, o Options) (states, outputs []float64, err error) {
	const faint, shortest = 1e-6, 200
	if o.Noise == nil && o.Disturbance == nil {
		return nil, nil, nil
	}
	run, err := rival(file, "lqr")
	if err != nil {
		return nil, nil, err
	}
	atRest := Options{X0: file.Problem.XOp, Steps: max(min(o.Steps, Window(file.Problem)), shortest), Seed: o.Seed, SkipCost: true}
	quiet, err := run(ctx, atRest)
	if err != nil {
		return nil, nil, err
	}
	atRest.Noise, atRest.Disturbance = scaled(faint, o.Noise), scaled(faint, o.Disturbance)
	stirred, err := run(ctx, atRest)
	if err != nil {
		return nil, nil, err
	}
	return scaled(1/faint, farthest(quiet.X, stirred.X)), scaled(1/faint, farthest(quiet.Y, stirred.Y)), nil
}

// farthest returns, for each signal, the largest distance between two series.
func farthest(one, other [][]float64) (distances []float64) {
	for k := range min(len(one), len(other)) {
		if k == 0 {
			distances = make([]float64, len(one[0]))
		}
		for i := range distances {
			distances[i] = max(distances[i], math.Abs(one[k][i]-other[k][i]))
		}
	}
	return distances
}

func scaled(factor float64, vector []float64) []float64 {
	if vector == nil {
		return nil
	}
	return matrix.Multiple(factor, vector)
}
