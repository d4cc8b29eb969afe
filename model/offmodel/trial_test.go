package offmodel_test

import (
	"slices"
	"testing"

	"pwq/model/offmodel"
)

func TestATrialSuitsItsPlant(t *testing.T) {
	t.Parallel()
	const (
		cart = "[plant]\ncontinuous=true\nsample_time=0.1\nA=[[0,1],[0,0]]\nB=[0,1]\nC=[[1,0]]\n[cost]\nQy=1\nR=0.01\n[setpoint]\nmin=-1\nmax=1\n"
	)
	try := func(text string) (*offmodel.Trial, error) {
		file := designed(text+"[training]\nunits=0\n", nil)
		return offmodel.Try(t.Context(), file, must(file.Program()))
	}
	for name, c := range map[string]struct {
		text  string
		holds func(*offmodel.Trial) bool
	}{
		"a regulator starts well inside what it can recover": {
			"[plant]\nA=1.1\nB=1\n[cost]\nQ=1\nR=10\n[region]\nx_min=-1e5\nx_max=9e4\n[limits]\nu_min=-1\nu_max=1\n",
			func(trial *offmodel.Trial) bool { return trial.Task.X0[0] < -2.4 && trial.Task.X0[0] > -5 },
		},
		"a slow loop gets its time": {
			"[plant]\nA=1\nB=0.003\n[cost]\nQ=1\nR=1\n[region]\nx_min=-1\nx_max=1\n",
			func(trial *offmodel.Trial) bool { return trial.Task.Steps > 1000 },
		},
		"without limits there is still noise and a load": {
			cart,
			func(trial *offmodel.Trial) bool {
				return trial.Outcomes[0].Chatter == 0 && trial.Outcomes[0].Error > 1e-5 && trial.Task.Reach[0] < 100
			},
		},
		"a preview reaches the controller": {
			cart + "[preview]\nsteps=10\n",
			func(trial *offmodel.Trial) bool { return trial.Outcomes[1].Run.Y[47][0] > -0.45 },
		},
		"a soft limit is told from a hard one": {
			cart + "[limits]\nx_max=[inf,0.5]\nx_soft=1\n",
			func(trial *offmodel.Trial) bool {
				return trial.WorstViolation == 0 && trial.Outcomes[3].SoftViolation > 0.1
			},
		},
		"a limit with one side has a span": {
			"[operating_point]\nx=0.5\n[plant]\nA=1\nB=1\n[cost]\nQ=1\nR=0.01\n[setpoint]\nmin=-0.5\nmax=1\n[limits]\nx_min=0\n",
			func(trial *offmodel.Trial) bool { return trial.WorstViolation > 0 && trial.WorstViolation < 10 },
		},
	} {
		trial := must(try(c.text))
		lost := slices.ContainsFunc(trial.Outcomes, func(o *offmodel.Outcome) bool { return o.Lost && o.Delay == 0 && o.Lag == 0 })
		if lost || trial.Runs != len(offmodel.Conditions) || !c.holds(trial) {
			t.Errorf("%s: %+v for %+v", name, trial.Summary, trial.Task)
		}
	}
	if trial := must(try("[plant]\nA=1\nB=1e-5\n[cost]\nQ=1\nR=1\n[region]\nx_min=-1\nx_max=1\n")); trial.Runs != 0 {
		t.Errorf("a loop too slow to try gave %+v", trial.Summary)
	}
}
