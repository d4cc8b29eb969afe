package main

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spf13/cobra"
)

// progressOf runs a job on a simulated clock, and returns what its meter showed.
func progressOf(t *testing.T, mode string, job func(*progressMeter)) (shown string) {
	synctest.Test(t, func(t *testing.T) {
		var stderr strings.Builder
		cmd, meter := new(cobra.Command), &progressMeter{mode: mode}
		cmd.SetErr(&stderr)
		stop := meter.start(cmd, "solving")
		job(meter)
		stop()
		meter.update("late", 0)
		time.Sleep(time.Minute)
		shown = strings.ReplaceAll(stderr.String(), "pwq: progress: ", "")
	})
	return shown
}

func TestProgressInALog(t *testing.T) {
	long := func(m *progressMeter) {
		time.Sleep(7250 * time.Millisecond)
		m.update("training", 0.425)
		time.Sleep(2 * time.Second)
	}
	for mode, want := range map[string]string{
		"auto":  "solving (2 s)\nsolving (7 s)\n42% training (9 s)\n",
		"lines": "0% solving\n0% solving\n0% solving\n42% training\n",
		"none":  "",
	} {
		if got := progressOf(t, mode, long); got != want {
			t.Errorf("%s: got %q, want %q", mode, got, want)
		}
	}
	if got := progressOf(t, "auto", func(m *progressMeter) { m.update("training", 0.5); time.Sleep(1950 * time.Millisecond) }); got != "" {
		t.Errorf("a brief job showed %q", got)
	}
}

func TestProgressOnATerminalIsClearedAway(t *testing.T) {
	lines := strings.Split(progressOf(t, "auto", func(m *progressMeter) {
		m.redraw = true
		m.update("training", 0.425)
		time.Sleep(250 * time.Millisecond)
		m.update("proving", 7)
		time.Sleep(200 * time.Millisecond)
	}), "\r")
	for i := range lines {
		lines[i] = strings.TrimSpace(lines[i])
	}
	if got := strings.Join(lines, "|"); got != "|42% training (0 s)|100% proving (0 s)||" {
		t.Errorf("got %q", got)
	}
}
