package main

import (
	"encoding/csv"
	"html"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// oven has a delay of a sample and a half, a measured disturbance, and one measured output.
const oven = `
[plant]
continuous = true
sample_time = 2
input_delay = 3
A = [[-0.1, 0], [0.2, -0.2]]
B = [0.1, 0]
E = [-0.05, 0]
C = [[0, 1]]
states = ["wall", "air"]
inputs = ["power"]
outputs = ["T"]
output_units = ["degC"]
disturbances = ["door"]
[operating_point]
x = 20
[cost]
Qy = 1
R_rate = 0.05
[limits]
u_min = 0
u_max = 50
du_min = -10
du_max = 10
x_max = [55, inf]
x_soft = 1
[setpoint]
min = 20
max = 80
[observer]
[simulation]
steps = 150
setpoints = [[10, 50]]
disturbances = [[150, 4]]
`

type trackedRun struct {
	simulated
	MaxSoftViolation                           float64 `json:"max_soft_violation"`
	Y, Setpoint, Target, Disturbance, Estimate [][]float64
	Responses                                  []struct {
		Output   string
		Time, To float64
		RiseTime float64 `json:"rise_time"`
	} `json:"step_responses"`
}

func last(series [][]float64) float64 { return series[len(series)-1][0] }

func TestTracking(t *testing.T) {
	t.Parallel()
	source := scratchFile(t, ".toml", oven)
	path := withExtension(source, ".pwq")
	wantWords(t, runPwq(t, exitDone, "design", source, "-o", path, "--units", "0").stdout, "test starts", "a step takes")
	track := func(flags ...string) trackedRun {
		t.Helper()
		return objectOf[trackedRun](t, runPwq(t, exitDone, append([]string{"simulate", path, "--json"}, flags...)...).stdout)
	}

	t.Run("the problem's schedules", func(t *testing.T) {
		run, exact := track(), track("--policy", "mpc")
		if len(run.U) != 150 || run.Setpoint[4][0] != 20 || run.Setpoint[5][0] != 50 || run.Disturbance[75][0] != 4 || !(math.Abs(last(run.Y)-50) <= 1e-6) ||
			!run.Settled || !(run.MaxViolation <= 1e-9) || !isNear(run.Estimate[40], run.X[40]) {
			t.Errorf("got %+v", run)
		}
		if *run.OptimalCost != *exact.Cost || *exact.OptimalCost != *exact.Cost {
			t.Errorf("the optimum is %v, and exact MPC costs %v", *run.OptimalCost, *exact.Cost)
		}
		if r := run.Responses; len(r) != 1 || r[0].Output != "T" || r[0].Time != 10 || !(math.Abs(r[0].To-50) <= 1e-9 && r[0].RiseTime >= 4) {
			t.Errorf("got %+v", r)
		}
	})

	t.Run("upsets leave no offset", func(t *testing.T) {
		run := track("--setpoint", "40", "--load", "400:-5", "--plant-error", "0.1")
		if !run.Settled || !(math.Abs(last(run.Y)-40) <= 0.05) || len(run.U) < 210 || !(math.Abs(run.Y[206][0]-40) >= 0.1) {
			t.Errorf("%s at %v after %d steps", run.Outcome, last(run.Y), len(run.U))
		}
		if noisy := track("--noise", "0.5"); !noisy.Settled || last(noisy.Y) == 50 {
			t.Errorf("with noise: %s", noisy.Outcome)
		}
	})

	t.Run("out of reach", func(t *testing.T) {
		if run := track("--setpoint", "0:80"); !run.Settled || !(math.Abs(last(run.Target)-55) <= 0.2) || run.MaxSoftViolation == 0 || !(run.MaxViolation <= 1e-9) {
			t.Errorf("%s at %v, violations %v and %v", run.Outcome, last(run.Target), run.MaxViolation, run.MaxSoftViolation)
		}
		if clipped := track("--setpoint", "0:80", "--policy", "lqr"); !(*clipped.Cost > *clipped.OptimalCost) {
			t.Errorf("clipped LQR heeds no soft limit, yet costs %v beside %v", *clipped.Cost, *clipped.OptimalCost)
		}
		wantWords(t, runPwq(t, exitDone, "simulate", path, "--setpoint", "0:80").stdout,
			"for a setpoint of 80; the nearest target", "hard ones: all kept", "soft ones: passed by", "in wall", "rise time", "for exact MPC")
	})

	t.Run("a run replays from its CSV file", func(t *testing.T) {
		table := path + ".csv"
		run := track("--setpoint", "6:30", "--setpoint", "50:25", "--steps", "100", "--csv", table)
		rows, err := csv.NewReader(strings.NewReader(contentOf(t, table))).ReadAll()
		if err != nil || !slices.Equal(rows[0], strings.Fields("time wall air power T T_setpoint T_target door wall_estimate air_estimate status")) {
			t.Fatal(rows, err)
		}
		if again := track("--signals", table, "--steps", "100"); !reflect.DeepEqual(again, run) {
			t.Error("the replay differs")
		}
		refusal(t, exitUsage, "exclude each other", "simulate", path, "--signals", scratchFile(t, ".csv", "time,T\n0,30\n"), "--measured", "1")
		door := scratchFile(t, ".csv", "time,door\n8,2\n")
		if !reflect.DeepEqual(track("--signals", door), track("--measured", "8:2")) {
			t.Error("--measured differs from the same in a file")
		}
		refusal(t, exitUsage, "would overwrite", "simulate", path, "--signals", door, "--csv", door)
	})

	t.Run("a change that the run does not meet", func(t *testing.T) {
		for steps, warned := range map[string]bool{"99": true, "100": true, "101": false} {
			if got := runPwq(t, exitDone, "simulate", path, "--steps", steps, "--setpoint", "200:30").stderr; strings.Contains(got, "at 200 s, has no effect") != warned {
				t.Errorf("%s steps: %q", steps, got)
			}
		}
		refusal(t, exitUsage, "7.5 s is step 4", "simulate", path, "--push", "7.5:1,0")
	})

	t.Run("solve", func(t *testing.T) {
		got := objectOf[struct{ U, Target []float64 }](t, runPwq(t, exitDone, "solve", source, "--x", "20,20", "--setpoint", "50", "--last-input", "7", "--disturbance", "1", "--json").stdout)
		if !isNear(got.U, []float64{17}) || !isNear(got.Target, []float64{50}) {
			t.Errorf("want one step of the rate limit, got %+v", got)
		}
	})

	t.Run("plot and report", func(t *testing.T) {
		runPwq(t, exitDone, "simulate", path, "--plot", path+".svg")
		wantWords(t, contentOf(t, path+".svg"), ">setpoint<", ">target<", ">estimate<", ">soft limit<", ">change of power<", ">door<", ">step response of T [degC]<", ">rise time ", ">overshoot ", ">settling time ")
		runPwq(t, exitDone, "report", path, "-o", path+".html")
		page := html.UnescapeString(contentOf(t, path+".html"))
		wantWords(t, page, "<h2>Step responses", "Settling time", "output, measured", "input, 3 s late", "soft, weight 1", "R_rate =", "drawn for the target T = ")
		if strings.Contains(page, "NaN") || strings.Contains(page, "not reached") {
			t.Error("a number is missing from the report")
		}
	})
}

func TestAPlainRegulatorHasNoTrackingKeysOrFlags(t *testing.T) {
	object := objectOf[map[string]any](t, runPwq(t, exitDone, "simulate", storedController, "--json").stdout)
	for _, key := range strings.Fields("y setpoint target disturbance estimate step_responses max_soft_violation") {
		if _, found := object[key]; found {
			t.Errorf("a key %s", key)
		}
	}
	for _, flag := range []string{"--setpoint", "--last-input", "--disturbance"} {
		refusal(t, exitUsage, flag+": this problem has no", "solve", storedController, "--x", "0,0", flag, "1")
	}
	refusal(t, exitUsage, "no [observer]", "simulate", storedController, "--estimate", "0,0")
	if run := simulateWith(t, storedController, "--load", "5:0.5"); run.Outcome != "stuck" || !(math.Abs(last(run.U)+0.5) <= 1e-9) {
		t.Errorf("a load leaves a regulator an offset, but got %s with u = %v", run.Outcome, last(run.U))
	}
}

func TestADivergedRunIsNotComparedByItsCost(t *testing.T) {
	t.Parallel()
	source := scratchFile(t, ".toml", `
plant = {A = "[1.2 1; 0 1]", B = [0, 1], C = [[1, 0]]}
cost = {Qy = 100, R = 0.01}
limits = {u_min = -1, u_max = 1}
setpoint = {min = -10, max = 10}`)
	path := withExtension(source, ".pwq")
	runPwq(t, exitDone, "design", source, "-o", path, "--units", "0")
	for words, flags := range map[string][]string{
		"none: exact MPC diverges too": {"--push", "5:1000,0"},
		"none: exact MPC diverges in":  {"--push", "5:1000,0", "--policy", "mpc"},
		"; exact MPC does not diverge": {"--setpoint", "10", "--policy", "lqr"},
	} {
		wantWords(t, runPwq(t, exitDone, append([]string{"simulate", path, "--steps", "150"}, flags...)...).stdout, "it diverges", words)
	}
}

// Such a network takes the past inputs and the shifts of the limits beside the plant's states.
func TestDesignKeepsTheNetworkOfATrackingProblem(t *testing.T) {
	const stored = "../../../model/ctlfile/testdata/format2.pwq"
	text := contentOf(t, stored)
	network := text[strings.Index(text, "\n[network]"):strings.Index(text, "\n[certificate]")]
	problem := scratchFile(t, ".toml", text[strings.Index(text, "\n[plant]"):strings.Index(text, "\n[derived]")])
	runPwq(t, exitDone, "design", problem, "-o", problem+".pwq", "--network", scratchFile(t, ".toml", network))
	if !strings.Contains(contentOf(t, problem+".pwq"), network) {
		t.Error("the network has changed")
	}
	narrow := scratchFile(t, ".toml", "network = {W = [[1]], b = [-1], r = [1]}")
	if got := runPwq(t, exitFailed, "design", problem, "-o", problem+".pwq", "--network", narrow); !strings.Contains(got.stderr, "the network takes 1 inputs") {
		t.Errorf("got %q", got.stderr)
	}
}

// tank integrates its feed less its draw.
const tank = `
plant = {A = 1, B = 0.1, E = -0.1, inputs = ["feed"], states = ["level"], disturbances = ["draw"]}
cost = {Q = 1, R = 1}
limits = {u_min = -1, u_max = 1, x_min = -5, x_max = 5}
setpoint = {}
`

func TestNoTargetIsSaidToKeepTheLimitsWhereNoSteadyStateDoes(t *testing.T) {
	t.Parallel()
	for _, steps := range []string{"100", "400"} { // the level still drifts within its limits, and has passed them
		said := runPwq(t, exitDone, "simulate", scratchFile(t, ".toml", tank), "--setpoint", "0", "--measured", "1.3", "--steps", steps).stdout
		if strings.Contains(said, "nearest target") || !strings.Contains(said, "has not settled") {
			t.Error(said)
		}
	}
}

func TestAResponseThatTheNextChangeCutsOffIsNotSaidToBeUnsettled(t *testing.T) {
	t.Parallel()
	said := runPwq(t, exitDone, "simulate", scratchFile(t, ".toml", tank), "--setpoint", "2", "--measured", "15:0.1", "--steps", "200").stdout
	wantWords(t, said, "The run has settled", "settling time unknown, as the loop turns to the next change after 15 s")
}
