package certify

import (
	"context"
	"math"
	"testing"

	"pwq/controller/matrix"
	"pwq/model/internal/exact"
	"pwq/model/internal/plant"
	"pwq/model/problem"
)

func spiralJob(t *testing.T, network string) *job {
	t.Helper()
	source, _, err := problem.Read("../../../examples/plants/spiral.toml")
	if err != nil {
		t.Fatal(err)
	}
	p, err := plant.New(source)
	if err != nil {
		t.Fatal(err)
	}
	units, err := problem.ReadNetwork("../../testdata/networks/"+network+".toml", 2)
	if err != nil {
		t.Fatal(err)
	}
	p.SetSuccessor(problem.SuccessorLimits, nil)
	p.MaxHorizon = 60
	return New(context.Background(), exact.NewSampler(p, 60), 1e9, 1, func(string, float64) {}).newJob(p.Network(units))
}

// eachNode visits a fine grid on {J ≤ level}, with the share of the stage cost by which the step lowers J there.
func eachNode(j *job, level float64, visit func(value, decrease float64)) {
	const nodes = 400
	pr, s := j.probes.First(), j.plant.System
	w := pr.policy
	for index := range nodes * nodes {
		white := []float64{2*float64(index%nodes)/nodes - 1, 2*float64(index/nodes)/nodes - 1}
		for i, value := range matrix.Apply(j.whiten, white) {
			w.X[i] = math.Sqrt(level) * value
		}
		if value := pr.value(w.X); value > 0 && value <= level {
			w.Prepare()
			w.Solve()
			next := matrix.Apply(s.A, w.X)
			for i, push := range matrix.Apply(s.B, w.U) {
				next[i] += push
			}
			visit(value, (value-pr.value(next))/matrix.Quadratic(s.Cost(), w.Point))
		}
	}
}

// The cells get no help here from sampling, so only the inequality on them stands between their vertices.
func TestCellsAloneStopBelowTheFirstFailure(t *testing.T) {
	j := spiralJob(t, "spiral_trap")
	budget, failure := int64(3e6), math.Inf(1)
	got, finished := j.pass(decreaseClaim{proved: j.baseLevel(), level: j.regionLevel(), alpha: leastAlpha}, &budget, new(proof))
	eachNode(j, 4*got.level, func(value, decrease float64) {
		if !(decrease >= leastAlpha) {
			failure = min(failure, value)
		}
	})
	if !finished || !(got.level < failure && got.level >= failure/2) {
		t.Errorf("the cells prove the level %v, and J first fails to fall at %v", got.level, failure)
	}
}

func TestCellsAloneProveNoMoreThanTheLeastDecrease(t *testing.T) {
	j := spiralJob(t, "spiral_good")
	budget, level, least := int64(3e6), j.regionLevel(), 1.0
	got, finished := j.pass(decreaseClaim{proved: j.baseLevel(), level: level, alpha: 0.999, leeway: 0.01}, &budget, new(proof))
	eachNode(j, level, func(_, decrease float64) { least = min(least, decrease) })
	if !finished || !(got.alpha <= least && got.alpha >= least/2) {
		t.Errorf("the cells prove α = %v, and the least decrease is %v", got.alpha, least)
	}
}

func TestALostStartVoidsAProof(t *testing.T) {
	for network, stands := range map[string]bool{"spiral_good": true, "spiral_trap": false} {
		claimed := proof{level: math.Inf(1), alpha: 0.5, whole: true}
		if spiralJob(t, network).audit(&claimed); claimed.whole != stands || (claimed.level > 0) != stands {
			t.Errorf("%s is left with %+v", network, claimed)
		}
	}
}
