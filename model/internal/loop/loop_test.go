package loop

import (
	"math"
	"testing"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/model/internal/exact"
	"pwq/model/internal/plant"
	"pwq/model/internal/scaling"
	"pwq/model/problem"
)

func cart(t *testing.T) *plant.Plant {
	t.Helper()
	source, _, err := problem.Parse("cart.toml", []byte(`
plant = {A = [[1, 1], [0, 1]], B = [[0.4], [0.6]]}
cost = {Q = 1, R = 0.1}
limits = {u_min = -0.5, u_max = 0.5, x_min = [-20, -3], x_max = [20, 3]}`))
	if err != nil {
		t.Fatal(err)
	}
	p, err := plant.New(source)
	if err != nil {
		t.Fatal(err)
	}
	p.MaxHorizon = 64
	p.SetSuccessor(problem.SuccessorLimits, nil)
	return p
}

func TestARunCostsWhatItsStatesShowAndNoLessThanTheOptimum(t *testing.T) {
	p := cart(t)
	starts := exact.NewSampler(p, p.MaxHorizon).Starts(t.Context(), exact.StreamSurvey, 80, math.Inf(1))
	runs := Guarded(t.Context(), p, lq.Network{}, 0, starts, math.Inf(1), true)
	for i, run := range runs {
		if run.Lost || len(run.Visited) != run.Steps || !(run.Cost >= starts[i].Value*(1-1e-9)) {
			t.Fatalf("from %+v: %+v", starts[i], run)
		}
		if run.Steps < 2 {
			continue
		}
		// Each offset v from LQR adds v'Hv to x'Px. The states show all but the last, which is at most the input's range.
		s, shown := p.System, matrix.Quadratic(p.System.P, starts[i].X)
		for k, x := range run.Visited[:run.Steps-1] {
			v := (run.Visited[k+1][1]-x[1])/s.B[1][0] + matrix.Apply(s.K, x)[0]
			shown += s.H[0][0] * v * v
		}
		last := math.Abs(matrix.Apply(s.K, run.Visited[run.Steps-1])[0]) + s.UMax[0]
		if rest := run.Cost - shown; !(rest >= -1e-9*shown && rest <= s.H[0][0]*last*last+1e-9*shown) {
			t.Fatalf("from %v the run costs %v, and its states show %v", starts[i].X, run.Cost, shown)
		}
	}
	if s := Summarise(starts, runs); s.Starts != 80 || s.FallbackShare == 0 {
		t.Errorf("without a network the guard should have work to do: %+v", s)
	}
	if few := Guarded(t.Context(), p, lq.Network{}, 0, starts, 1, false); len(few) == 0 || len(few) > 8 || few[0].Cost != runs[0].Cost {
		t.Errorf("a tiny budget gives the runs %+v", few)
	}
}

func TestARunThatBreaksALimitIsLost(t *testing.T) {
	p := cart(t)
	start := exact.Start{X: scaling.Deviation(p.States, []float64{19, 3})}
	if run := Guarded(t.Context(), p, lq.Network{}, 0, []exact.Start{start}, 1, false)[0]; !run.Lost {
		t.Errorf("%+v", run)
	}
}

func TestTheModelsLimitsMoveWithTheTarget(t *testing.T) {
	one := [][]float64{{1}}
	s := &lq.System{
		A: [][]float64{{0.5}}, B: one, Q: one, R: [][]float64{{2}}, UMin: []float64{-9}, UMax: []float64{9},
		Shifts: [][]float64{{0}, {1}, {2}}, Safe: lq.NewInvariant(one, 1, lq.Rows{}, nil),
	}
	s.StateRows.Add([]float64{1}, -4, 4)
	s.SoftRows.Add([]float64{1, 0}, -3, 3)
	for _, c := range []struct{ theta, u, cost, breach float64 }{{0, 3, 22, 0}, {1, 3, 22 + 1, 0.25}, {1, -7, 102 + 1, 0.2}} {
		m := NewModel(s)
		m.Start([]float64{2, c.theta})
		m.U[0] = c.u
		cost, breach := m.Cost(), m.Breach()
		if m.Advance(); cost != c.cost || breach != c.breach || m.X[0] != 1+c.u || m.X[1] != c.theta {
			t.Errorf("%+v: the cost is %v, the breach %v, and the next point %v", c, cost, breach, m.X)
		}
	}
}

func TestLostRunsCountInLostAlone(t *testing.T) {
	starts := []exact.Start{{Value: 1}, {Value: 3}, {Value: 50}}
	runs := []Run{{Cost: 2, Steps: 6, Fallbacks: 2}, {Cost: 3, Steps: 2}, {Cost: 900, Steps: 9, Fallbacks: 9, Lost: true}}
	want := Summary{Starts: 3, Lost: 1, MeanExcess: 0.5, WorstExcess: 1, TotalExcess: 0.25, MeanValue: 2, FallbackShare: 0.25}
	if got := Summarise(starts, runs); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
