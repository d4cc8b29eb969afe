package cosim

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// newFolder makes the temporary folder of one job. The caller removes it.
func newFolder() (string, error) {
	parent, err := filepath.Abs(os.TempDir())
	if err != nil {
		return "", fmt.Errorf("cannot make a temporary folder: %w", err)
	}
	folder, err := os.MkdirTemp(parent, "pwq-cosim-")
	if err != nil {
		return "", fmt.Errorf("cannot make a temporary folder: %w", err)
	}
	return folder, nil
}

// gracePeriod is how long a worker has to end once it is told to.
const gracePeriod = 2 * time.Second

// runWorker waits for the worker. Closing its standard input tells it to stop, as does the death of this process.
func runWorker(ctx context.Context, arguments []string, log io.Writer, verbose bool) error {
	executable, err := os.Executable()
	if err != nil {
		return err
	}
	worker := exec.CommandContext(ctx, executable, arguments...)
	// A plant that is built with Go swallows the signal by which Go interrupts its threads.
	worker.Env = append(os.Environ(), "GODEBUG=asyncpreemptoff=1", "PYTHONUNBUFFERED=1")
	input, err := worker.StdinPipe()
	if err != nil {
		return err
	}
	worker.Cancel, worker.WaitDelay = input.Close, gracePeriod

	output, sink := io.Pipe()
	printed, printSink := io.Pipe()
	worker.Stdout, worker.Stderr = printSink, sink
	if verbose {
		worker.Stdout = sink
	}
	crash := make(chan string)
	go func() {
		sift(sink, printed)
		sink.Close()
	}()
	go func() { crash <- relay(log, output) }()
	err = worker.Run()
	printSink.Close()
	switch cause := <-crash; {
	case err == nil || errors.Is(err, exec.ErrWaitDelay): // a program that the plant has started may outlive it
		return nil
	case cause != "":
		return errors.New(cause)
	}
	return err
}

// outcomeOf returns how a job ended, given how its worker did, and when that was.
func outcomeOf(ctx context.Context, folder string, exit error, when string, log io.Writer) error {
	finished, err := readOutcome(folder)
	switch {
	case finished && err == nil && exit != nil && ctx.Err() == nil:
		warnf(log, "the run is complete, but the plant crashed as it shut down (%v)", exit)
	case (!finished || err != nil) && ctx.Err() != nil:
		return ctx.Err()
	case !finished && exit == nil:
		return fmt.Errorf("the plant crashed or ended its process %s (exit status 0)", when)
	case !finished:
		return fmt.Errorf("the plant crashed or ended its process %s (%v)", when, exit)
	}
	return err
}

func warnf(log io.Writer, format string, arguments ...any) {
	fmt.Fprintf(log, "pwq: warning: %s\n", fmt.Sprintf(format, arguments...))
}
