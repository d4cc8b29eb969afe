package train

import (
	"testing"

	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/exact"
	"pwq/model/internal/plant"
	"pwq/model/problem"
)

func TestTheFractionatorHasKnownWallsAndFewDirections(t *testing.T) {
	source, _, err := problem.Read("../../../examples/transfer/shell.toml")
	if err != nil {
		t.Fatal(err)
	}
	p, err := plant.New(source)
	if err != nil {
		t.Fatal(err)
	}
	p.SetSuccessor(problem.SuccessorLimits, nil)
	trainer := &trainer{plant: p, sampler: exact.NewSampler(p, 256).WithLoads(), typicalHorizon: 20}
	labels := trainer.trajectories(t.Context(), 2000, 1e10)
	known := unavoidable(p.System, labels, mostKnown)

	var explained, all float64
	for _, l := range labels {
		bound := 0.0
		for i, w := range known.W {
			level := max(vec.Dot(w, l.x)+known.B[i], 0)
			bound += level * level
		}
		if !(bound <= l.excess+1e-6*(l.excess+matrix.Quadratic(p.System.P, l.x))) {
			t.Fatalf("the units give %g where J* − x'Px is only %g", bound, l.excess)
		}
		explained, all = explained+bound, all+l.excess
	}
	if !(explained > all/2) {
		t.Errorf("%d units account for %g of %g", len(known.B), explained, all)
	}
	if fitted := newLoss(p, labels, known).width - 1; fitted > 20 {
		t.Errorf("%d directions of %d are fitted", fitted, len(labels[0].x))
	}
	if few := unavoidable(p.System, labels, 3); len(few.B) != 3 {
		t.Errorf("%d units, where 3 were allowed", len(few.B))
	}
}

func TestOnlyTheDirectionsOfTheGradientsAreKept(t *testing.T) {
	const n = fewCoordinates + 4
	var samples []sample
	for k := range 10 {
		gradient := make([]float64, n)
		gradient[0], gradient[1], gradient[7] = 1, 1, float64(k)
		samples = append(samples, sample{gradient: gradient, gradientWeight: 1})
	}
	active := activeDirections(samples, n)
	if len(active) != 2 {
		t.Fatalf("%d directions", len(active))
	}
	kept, whole := matrix.Apply(active, samples[3].gradient), samples[3].gradient
	if lost := vec.Dot(whole, whole) - vec.Dot(kept, kept); !(lost < 1e-12) {
		t.Errorf("%g of a gradient is lost", lost)
	}
}
