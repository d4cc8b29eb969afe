package cosim

import (
	"context"
	"errors"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"time"

	"pwq/bridge/cosim/internal/fmi"
)

// Work is the worker's side of Run and Linearize. The process should end when it returns.
func Work(ctx context.Context, folder string) error {
	runtime.LockOSThread()  // plants keep state for each thread
	debug.SetGCPercent(400) // each call of the plant leaves a little garbage, and next to nothing else is held
	j := new(job)
	if err := readGob(folder, jobFile, j); err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	go func() {
		io.Copy(io.Discard, os.Stdin)
		stop()
		// Run ends a worker that hangs. This is for when Run itself was killed.
		time.Sleep(2 * gracePeriod)
		os.Exit(1)
	}()

	instance, outcome := fmi.Load(j.Plant.Config, os.Stderr)
	if outcome == nil && j.Loop != nil {
		outcome = j.Loop.run(ctx, instance, &j.Plant, folder)
	} else if outcome == nil {
		outcome = j.linearize(ctx, instance, folder)
	}
	if err := writeOutcome(folder, outcome); err != nil {
		return errors.Join(outcome, err)
	}
	if instance != nil {
		if err := instance.Close(); err != nil {
			warnf(os.Stderr, "as the plant shut down, %v", err)
		}
	}
	return nil
}
