package main

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"pwq/model/problem"
	"pwq/model/simulate"
)

const column = "../../../examples/transfer/wood_berry.toml"

func TestAProblemRunsUnderExactMPCWithNoDesign(t *testing.T) {
	t.Parallel()
	run := objectOf[trackedRun](t, runPwq(t, exitDone, "simulate", column, "--json").stdout)
	if !(math.Abs(*run.Cost-10.979) <= 5e-4) || !run.Settled {
		t.Errorf("the column costs %v, and is %s", *run.Cost, run.Outcome)
	}
	regulator := simulateWith(t, plantsFolder+"double_integrator.toml")
	if !(math.Abs(*regulator.Cost / *regulator.OptimalCost - 1) <= 1e-6) {
		t.Errorf("the regulator costs %v, and the optimum %v", *regulator.Cost, *regulator.OptimalCost)
	}
	wantWords(t, runPwq(t, exitDone, "simulate", column, "--policy", "lqr").stdout, "clipped LQR", "for exact MPC")
	refusal(t, exitUsage, "no network to run", "simulate", column, "--policy", "pwq")
	refusal(t, exitUsage, "no network to run", "simulate", column, "--no-guard")
}

func TestRealisedStatesShowOnlyWhenAsked(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	lag, picture, page := filepath.Join(folder, "lag.pwq"), filepath.Join(folder, "run.svg"), filepath.Join(folder, "page.html")
	runPwq(t, exitDone, "design", "-o", lag, "--units", "0", scratchFile(t, ".toml", `
plant = {sample_time = 1, gain = 2, time_constant = 5, dead_time = 2.5}
cost = {Qy = 1, R_rate = 1}
limits = {u_min = -1, u_max = 1}
setpoint = {min = -1, max = 1}`))
	runPwq(t, exitDone, "report", lag, "-o", page, "--no-timing")
	shown := runPwq(t, exitDone, "simulate", lag, "--plot", picture).stdout + runPwq(t, exitDone, "simulate", lag, "--csv", "-").stdout
	if shown += contentOf(t, picture) + contentOf(t, page); strings.Contains(shown, "_x1") {
		t.Error("a state is shown")
	}
	wantWords(t, runPwq(t, exitDone, "simulate", lag, "--csv", "-", "--states").stdout, "time,_x1,_x2,u1,y1,", "_x2_estimate")
	wantWords(t, runPwq(t, exitDone, "solve", lag, "--setpoint", "1").stdout, "Target y1 = 1")
}

func TestATransferMatrixMeetsAnotherPlant(t *testing.T) {
	t.Parallel()
	later := scratchFile(t, ".toml", strings.Replace(contentOf(t, column), "[[1, 3], [7, 3]]", "[[1.5, 3], [9, 3.5]]", 1))
	for _, flags := range [][]string{{"--plant", later}, {"--plant-error", "0.2"}} {
		run := objectOf[trackedRun](t, runPwq(t, exitDone, append([]string{"simulate", column, "--json", "--steps", "400"}, flags...)...).stdout)
		if !(math.Abs(last(run.Y)-1) <= 1e-3 && math.Abs(*run.Cost-10.979) >= 0.01 && *run.Cost <= 20) {
			t.Errorf("%s: ends at %v, and costs %v", flags[0], last(run.Y), *run.Cost)
		}
	}
	refusal(t, exitFailed, "cannot be pushed", "simulate", column, "--plant", later, "--disturbance", "0.1")
	refusal(t, exitFailed, "is a transfer matrix", "simulate", storedController, "--plant", later)
}

func TestDesignPrintsTheRestThatItFinds(t *testing.T) {
	t.Parallel()
	room := scratchFile(t, ".toml", `
plant = {A = 0.9, B = 0.2, f = 1, states = ["T"], inputs = ["heat"]}
operating_point.x = 20
cost = {Q = 1, R = 1}
limits = {x_min = 15, x_max = 25}`)
	wantWords(t, runPwq(t, exitDone, "design", room, "-o", withExtension(room, ".pwq"), "--units", "0").stdout, "Rest T = 20, heat = 5")
}

// A run with --json is held whole, and one without is not.
func TestALongRunIsJudgedAndWrittenAsAWhole(t *testing.T) {
	t.Parallel()
	p, _, err := problem.Read(column)
	if err != nil {
		t.Fatal(err)
	}
	window, folder := simulate.Window(p), t.TempDir()
	steps, whole, parts := 2*window+50, filepath.Join(folder, "whole.csv"), filepath.Join(folder, "parts.csv")
	flags := []string{"simulate", column, "--steps", fmt.Sprint(steps), "--setpoint", "10:0.5,0", "--setpoint", fmt.Sprint(window, ":0.5,0.5"), "--csv"}
	run := objectOf[trackedRun](t, runPwq(t, exitDone, append(flags, whole, "--json")...).stdout)
	wantWords(t, runPwq(t, exitDone, append(flags, parts)...).stdout,
		fmt.Sprint(steps, " steps"), "Start top = 0,", "has settled", fmt.Sprint(steps, " ok"), fmt.Sprintf("Cost %.6g", *run.Cost),
		fmt.Sprintf("top to 0.5 at 10 s: rise time %.4g s", run.Responses[0].RiseTime), fmt.Sprintf("min: rise time %.4g s", run.Responses[1].RiseTime))
	if contentOf(t, whole) != contentOf(t, parts) {
		t.Error("the CSV files differ")
	}
	refusal(t, exitUsage, "--csv takes any length", "simulate", column, "--json", "--steps", "10000000")
}
