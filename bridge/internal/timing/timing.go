// Package timing measures how long a controller's guarded step takes on this machine.
package timing

import (
	"context"
	"errors"
	"time"

	"pwq/bridge/internal/trials"
	"pwq/model/ctlfile"
	"pwq/model/simulate"
	"pwq/model/stopwatch"
)

const (
	budget   = time.Second
	mostRuns = 64
)

// Measure times the steps of closed loops on the model, for about a second at most.
func Measure(ctx context.Context, file *ctlfile.File) (*stopwatch.Times, error) {
	program, err := file.Source()
	if err != nil {
		return nil, err
	}
	runs, err := trials.New(ctx, file, program)
	if err != nil {
		return nil, err
	}
	watch := stopwatch.New(program)
	for run, began := 0, time.Now(); run < mostRuns && (watch.Times.Steps == 0 || time.Since(began) < budget); run++ {
		options := runs.Draw(ctx, run)
		watch.Reset()
		// A slow run gives way to others.
		brief, cancel := context.WithTimeout(ctx, budget/8)
		_, err := simulate.RunController(brief, file, watch, options)
		if cancel(); err != nil && !errors.Is(err, context.DeadlineExceeded) {
			return nil, err
		}
	}
	return watch.Times, ctx.Err()
}
