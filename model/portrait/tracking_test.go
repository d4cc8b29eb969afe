package portrait

import (
	"math"
	"slices"
	"testing"

	"pwq/model/internal/plant"
	"pwq/model/problem"
)

// pump rests at x = u₁ + u₂, and remembers its last inputs.
const pump = `
plant = {A = 0.8, B = [[0.2, 0.2]]}
cost = {Q = 10, R = 0.1, R_rate = 0.1}
limits = {u_min = 0, u_max = 3, du_min = -0.5, du_max = 0.5, G = [[1, 1]], g_max = 5, x_max = 4.5}
setpoint = {min = 1, max = 4}
`

func TestAPortraitOfATrackingProblem(t *testing.T) {
	p := take(t, designed(t, pump, &problem.Network{}))
	near(t, "the target", p.Target[0], 2.5, 1e-9)
	slice := p.Slices[0]
	if len(p.Slices) != 1 || slice.Up != 0 || slice.Region != nil || slice.Recoverable == nil || !(slice.Min[1] < 2.5 && 2.5 < slice.Max[1]) {
		t.Fatalf("got %+v", p.Slices)
	}
	for _, path := range slice.Paths {
		near(t, "the end of a path", path[len(path)-1][1], 2.5, 0.05)
	}
	for _, sample := range slices.Concat(p.Samples, p.Section) {
		if len(sample.X) != 1 || !(sample.Optimum >= sample.LQR*(1-1e-9)) || math.IsNaN(sample.GradientError) {
			t.Fatalf("got %+v", sample)
		}
	}
	if len(p.Samples) < 100 || p.Guarded.Lost > 0 || len(p.Guarded.Excess) < 100 || !(p.Guarded.Mean <= 0.2) || len(p.ClippedLQR.Excess) == 0 {
		t.Errorf("%d samples; guarded %+v", len(p.Samples), p.Guarded)
	}
}

func TestClippingKeepsRatesAndRowsAtAnyTarget(t *testing.T) {
	source, _, err := problem.Parse("test", []byte(pump))
	if err != nil {
		t.Fatal(err)
	}
	p, err := plant.New(source)
	if err != nil {
		t.Fatal(err)
	}
	move, _ := (&subject{Plant: p}).clippedLQR()
	for _, c := range []struct{ x, setpoint, last, want float64 }{{-9, 4, 1, 1.5}, {-9, 3, 2.4, 2.5}, {9, 1, 0.2, 0}, {2, 2, 1, 1}} {
		scenario := plant.Scenario{X: []float64{c.x}, Setpoint: []float64{c.setpoint}, LastInput: []float64{c.last, c.last}}
		u := make([]float64, 2)
		move(p.Point(scenario), u)
		for j, steady := range p.Target(scenario).U {
			near(t, "the move", steady+p.Inputs.Scale[j]*u[j], c.want, 1e-8)
		}
	}
}
