package main

import (
	"path/filepath"
	"slices"
	"testing"
)

const storedSchedule = "../../../model/ctlfile/testdata/format3_schedule.pwq"

func TestAScheduleTakesItsParameterFromFlagsAFileOrTheProblem(t *testing.T) {
	t.Parallel()
	type run struct {
		Schedule    []float64
		Disturbance [][]float64
		U           [][]float64
	}
	simulated := func(flags ...string) run {
		return objectOf[run](t, runPwq(t, exitDone, append([]string{"simulate", storedSchedule, "--json", "--steps", "45"}, flags...)...).stdout)
	}
	own := simulated()
	if own.Schedule[19] != 1 || own.Schedule[20] != 1.5 || own.Schedule[44] != 2.5 || len(own.Disturbance[0]) != 1 {
		t.Errorf("got %+v", own)
	}
	flagged, filed := simulated("--schedule", "10:3"), simulated("--signals", scratchFile(t, ".csv", "time,flow [l/s]\n10,3\n"))
	if !slices.EqualFunc(flagged.U, filed.U, slices.Equal) || slices.EqualFunc(flagged.U, own.U, slices.Equal) {
		t.Errorf("the moves are %v by the flag, and %v by the file", flagged.U, filed.U)
	}
	wantWords(t, runPwq(t, exitDone, "simulate", storedSchedule, "--csv", "-").stdout, ",rain,flow,")
	wantWords(t, runPwq(t, exitDone, "simulate", storedSchedule, "--schedule", "7").stderr, "flow = 7 l/s is outside the schedule's range of 1 to 3")
	wantWords(t, runPwq(t, exitDone, "simulate", storedSchedule, "--policy", "mpc", "--plant-error", "0.1").stdout, "Margins")
	refusal(t, exitUsage, "no [schedule]", "simulate", storedController, "--schedule", "1")
}

func TestEveryCommandTakesASchedule(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	page, picture := filepath.Join(folder, "page.html"), filepath.Join(folder, "run.svg")
	runPwq(t, exitDone, "report", storedSchedule, "-o", page, "--no-timing", "--schedule", "2.2")
	wantWords(t, contentOf(t, page), "Nothing is proved between the points", "about the point at flow = 2 l/s")
	runPwq(t, exitDone, "simulate", storedSchedule, "--plot", picture, "--plant-error", "0.1", "--noise", "0.001")
	wantWords(t, contentOf(t, picture), "flow [l/s]")
	wantWords(t, runPwq(t, exitDone, "solve", storedSchedule, "--x", "0,0", "--setpoint", "0.5", "--schedule", "1.5").stdout, "Target level = 0.5")
	wantWords(t, runPwq(t, exitDone, "certify", scratchFile(t, ".pwq", contentOf(t, storedSchedule))).stdout, "3 points of up to 6 units", "Between")
}
