package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// progressMeter is --progress. It shows how far a long job has come: on a terminal as one line that is drawn
// over, elsewhere as a line now and then, or as a line for each change, for other programs to read.
type progressMeter struct {
	mode string

	mutex  sync.Mutex
	out    io.Writer // nil: show nothing
	redraw bool

	now, shown     progress
	began, shownAt time.Time
}

type progress struct {
	stage   string
	percent int // below 0 where the stage cannot tell
}

const (
	// quietTime passes before a command shows progress in a log, and between two lines there.
	quietTime = 2 * time.Second
	// longestSilence is the time after which a stage that has not advanced is shown again.
	longestSilence = 5 * time.Second
	meterTick      = 100 * time.Millisecond
	// meterWidth is narrow enough for any terminal, so that the line never wraps.
	meterWidth = 60
)

func (m *progressMeter) addFlag(cmd *cobra.Command) {
	m.mode = "auto"
	cmd.Flags().Var(m, "progress", "show progress on standard error in this `MODE`: auto (where it takes long), lines or none")
}

func (m *progressMeter) String() string { return m.mode }
func (m *progressMeter) Type() string   { return "string" }

func (m *progressMeter) Set(mode string) error {
	if mode != "auto" && mode != "lines" && mode != "none" {
		return errors.New("expected auto, lines or none")
	}
	m.mode = mode
	return nil
}

// during shows progress while work runs, which is interruptible. Work may update the stage.
func (m *progressMeter) during(cmd *cobra.Command, stage string, work func() error) error {
	defer m.start(cmd, stage)()
	return interruptible(cmd.Context(), work)
}

// start shows progress until stop is called. Nothing else should write to standard error in between.
func (m *progressMeter) start(cmd *cobra.Command, stage string) (stop func()) {
	if m.mode == "none" {
		return func() {}
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.out, m.now = cmd.ErrOrStderr(), progress{stage, -1}
	file, isFile := m.out.(*os.File)
	m.redraw = m.mode == "auto" && isFile && term.IsTerminal(int(file.Fd()))
	if m.began.IsZero() {
		m.began, m.shownAt = time.Now(), time.Now()
	}
	stopped := make(chan struct{})
	go func() {
		for ticks := time.Tick(meterTick); ; {
			select {
			case <-stopped:
				return
			case <-ticks:
				m.tick()
			}
		}
	}()
	return sync.OnceFunc(func() { close(stopped); m.clear() })
}

// update takes the stage in hand and the share of it that is done, or a share below 0 for not known.
func (m *progressMeter) update(stage string, done float64) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.now = progress{stage, int(100 * min(max(done, -1), 1))}
	if m.mode == "lines" && m.out != nil && stage != m.shown.stage {
		m.show()
	}
}

func (m *progressMeter) tick() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	wait := quietTime
	switch {
	case m.out == nil:
		return
	case m.redraw:
		wait = 2 * meterTick
	case m.mode == "lines" && m.now != m.shown && m.now.percent >= 0:
		wait = 0
	case m.mode == "auto" && m.now.stage == m.shown.stage:
		wait = longestSilence
	}
	if time.Since(m.shownAt) >= wait {
		m.show()
	}
}

func (m *progressMeter) show() {
	m.shown, m.shownAt = m.now, time.Now()
	text := fmt.Sprintf("%d%% %s", max(m.now.percent, 0), m.now.stage)
	if m.mode != "lines" {
		if m.now.percent < 0 {
			text = m.now.stage
		}
		text += fmt.Sprintf(" (%d s)", int(time.Since(m.began).Seconds()))
	}
	if m.redraw {
		fmt.Fprintf(m.out, "\r%-*.*s", meterWidth, meterWidth, text)
	} else {
		fmt.Fprintf(m.out, "pwq: progress: %s\n", text)
	}
}

// clear wipes the line, and silences a job that is still winding down.
func (m *progressMeter) clear() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.redraw && m.shown.stage != "" {
		fmt.Fprintf(m.out, "\r%*s\r", meterWidth, "")
	}
	m.out = nil
}

// interruptible returns as soon as ctx is cancelled, even from within one long solve. Work is then left
// to end with the process, so it must write no files, and its results must not be read after an error.
func interruptible(ctx context.Context, work func() error) error {
	done := make(chan error, 1)
	go func() {
		defer func() {
			if cause := recover(); cause != nil {
				done <- fmt.Errorf("internal error: %v", cause)
			}
		}()
		done <- work()
	}()
	select {
	case err := <-done:
		if ctx.Err() == nil {
			return err
		}
	case <-ctx.Done():
	}
	return ctx.Err()
}
