package train

import (
	"testing"

	"pwq/model/internal/certify"
	"pwq/model/internal/exact"
	"pwq/model/internal/plant"
	"pwq/model/problem"
)

func TestAFitToTooFewLabelsIsRepairedFromItsWorstRuns(t *testing.T) {
	source, _, err := problem.Parse("p.toml", []byte(`
plant = {A = [[1, 0.2, 0], [0, 1, 0.2], [0, 0, 0.7]], B = [0, 0, 0.3]}
cost = {Q = [1, 0, 0], R_rate = 0.1}
limits = {u_min = -1, u_max = 1, du_min = -0.3, du_max = 0.3, x_min = [-1, -0.4, -inf], x_max = [1, 0.4, inf], x_soft = 100}
setpoint = {outputs = ["x1"], min = -0.9, max = 0.9}`))
	if err != nil {
		t.Fatal(err)
	}
	p, err := plant.New(source)
	if err != nil {
		t.Fatal(err)
	}
	p.SetSuccessor(problem.SuccessorLimits, nil)
	p.MaxHorizon = 100
	const effort = 1e10
	ctx, sampler, quiet := t.Context(), exact.NewSampler(p, p.MaxHorizon), func(string, float64) {}
	trainer := &trainer{
		sampler: sampler, plant: p, certifier: certify.New(ctx, sampler, effort, 1, quiet), effort: effort, judging: effort,
		progress: quiet, random: sampler.Random(exact.StreamUnits, 0), units: 40,
	}
	trainer.gather(ctx)
	trainer.loss.samples, trainer.loss.fits = trainer.loss.samples[:60], [2][]fit{}
	starved := trainer.climb(ctx)
	repaired := trainer.repair(ctx, starved)
	if t.Log(starved.excess, repaired.excess); !(starved.excess > 3*PoorExcess && repaired.excess < starved.excess/4) {
		t.Error("the loop has gained little, or was never poor")
	}
}
