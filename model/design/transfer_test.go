package design

import (
	"testing"

	"pwq/model/problem"
	"pwq/model/simulate"
)

// The bottom temperature has a stiff soft limit, and a load on its duty takes it there within five samples.
func TestTheFractionatorIsNearOptimalAndMeetsALoad(t *testing.T) {
	p, _, err := problem.Read("../../examples/transfer/shell.toml")
	file, _, err := Design(t.Context(), must(p, err), Options{})
	if measured := must(file, err).Certificate.Performance; measured.Lost > 0 || !(measured.MeanExcess < 0.01) {
		t.Errorf("%+v", measured)
	}
	options := simulate.Options{X0: p.XOp, Steps: 300, Loads: simulate.Schedule{{Values: []float64{0, 0, -0.23}}}}
	run := must(simulate.RunController(t.Context(), file, must(file.Program()).NewController(), options))
	exact := must(simulate.RunRival(t.Context(), file, "mpc", options))
	t.Logf("the run costs %g, and exact MPC %g", run.Cost, exact.Cost)
	if !(exact.MaxSoftViolation == 0 && run.MaxSoftViolation < 0.01 && run.Cost <= 1.02*exact.Cost) {
		t.Errorf("the limit is passed by %g at a cost of %g, and under exact MPC by %g", run.MaxSoftViolation, run.Cost, exact.MaxSoftViolation)
	}
}
