package simulate

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/internal/plant"
	"pwq/model/optimum"
)

// lag is dx/dt = −x + u₁ + 2u₂ + 3d, of which y = 4x + 5u₁ is measured.
const lag = `
plant = {A = -1, B = [[1, 2]], E = 3, C = 4, D = [[5, 0]], continuous = true, sample_time = 1, input_delay = [1.25, 2]}
operating_point = {x = 1, u = [1, 0], d = 2, y = 10}
cost = {Q = 1, R = 1}
limits = {u_min = -9, u_max = 9, du_min = -1.5, du_max = 1.5, y_max = 16, y_soft = 7}
setpoint = {min = 0, max = 15}
observer = {}
`

func TestDelaysLoadsAndDisturbancesMatchTheClosedForm(t *testing.T) {
	var seen []float64
	policy := func(y, u []float64) controller.Status {
		seen, u[0], u[1] = append(seen, y[0]), 3, -1
		return controller.OK
	}
	got := run(t, &ctlfile.File{Problem: parsed(t, lag)}, policy, Options{
		X0: []float64{1}, Steps: 8, SkipCost: true,
		Loads: Schedule{{Time: 3, Values: []float64{0, 0.5}}}, Measured: Schedule{{Time: 3.5, Values: []float64{1}}},
	})
	for k := range seen {
		rise := func(from float64) float64 { return 1 - math.Exp(-max(float64(k)-from, 0)) }
		x, direct := 2*rise(1.25)-2*rise(2)+rise(5)-3*rise(4), 0.0
		if k >= 2 {
			direct = 10
		}
		if y := 10 + 4*x + direct; !(math.Abs(got.X[k][0]-1-x) <= 1e-12 && math.Abs(got.Y[k][0]-y) <= 1e-11 && math.Abs(seen[k]-y) <= 1e-11) {
			t.Errorf("step %d: x = %v, y = %v and %v measured; want %v and %v", k, got.X[k], got.Y[k], seen[k], 1+x, y)
		}
	}
	if got.MaxViolation != 0.5 || got.Violated != "the change of u1" || got.MaxSoftViolation != slices.Max(slices.Concat(got.Y...))-16 {
		t.Errorf("got %+v", got)
	}
}

func TestTheWorstViolationIsChosenByItsShare(t *testing.T) {
	p := parsed(t, "[plant]\nA = [[1, 0], [0, 1]]\nB = [[1, 0], [0, 1]]\nstates = ['pressure', 'speed']\n[cost]\nQ = 1\nR = 1\n"+
		"[limits]\nx_min = [-1e8, -0.5]\nx_max = [1e8, 0.5]")
	policy := func(_, u []float64) controller.Status {
		u[0], u[1] = 1.01e8, 1
		return controller.OK
	}
	got := run(t, &ctlfile.File{Problem: p, Derived: ctlfile.Derived{A: p.A, B: p.B, P: p.Q}}, policy, Options{X0: []float64{0, 0}, Steps: 1, SkipCost: true})
	if got.Violated != "speed" || got.ViolatedBy != 0.5 || got.MaxViolation != 1e6 {
		t.Errorf("got %+v", got)
	}
}

func TestAMeasurementIsReadBeforeTheMoveActs(t *testing.T) {
	var seen []float64
	policy := func(y, u []float64) controller.Status {
		seen, u[0] = append(seen, y[0]), 2
		return controller.OK
	}
	file := &ctlfile.File{Problem: parsed(t, strings.Replace(lag, "[1.25, 2]", "0", 1))}
	got := run(t, file, policy, Options{X0: []float64{1}, Steps: 1, LastInput: []float64{0, 0}, SkipCost: true})
	if seen[0] != 5 || got.Y[0][0] != 15 || got.MaxViolation != 0.5 {
		t.Errorf("measured %v in %+v", seen, got)
	}
}

func TestATruePlantTakesWhatItLacksFromTheModel(t *testing.T) {
	file := &ctlfile.File{Problem: parsed(t, lag)}
	bare := &Plant{A: [][]float64{{0}}, B: [][]float64{{0, 0}}, XOp: []float64{2}, UOp: []float64{1, 0}}
	if got := run(t, file, holding(1), Options{X0: []float64{2}, Steps: 1, Plant: bare, SkipCost: true}); got.Y[1][0] != 14 {
		t.Errorf("got %v", got.Y)
	}
	model := Model(file)
	off := model.Perturbed(0.3, 1)
	if share := off.B[0][0] / model.B[0][0]; share == 1 || !(math.Abs(off.Carried[0][0]-share*model.Carried[0][0]) <= 1e-15) || !slices.Equal(off.Delay, model.Delay) {
		t.Errorf("got %+v from %+v", off, model)
	}
}

// designed has no network, and no certificate.
func designed(t *testing.T, text string) *ctlfile.File {
	t.Helper()
	p, err := plant.New(parsed(t, text))
	if err != nil {
		t.Fatal(err)
	}
	m := p.Matrices()
	return &ctlfile.File{Problem: p.Problem, Derived: ctlfile.Derived{A: m.A, B: m.B, P: m.P, K: m.K, Tracking: m.Choices, MaxHorizon: 100}}
}

func TestTheCostOfExactMPCIsTheOptimum(t *testing.T) {
	file := designed(t, `
plant = {A = "[0.9 0.2; 0 0.7]", B = [0, 1], E = [0.1, 0], C = [[1, 0], [0, 1]], D = [[0], [0.5]]}
operating_point = {x = [1, 2], u = 3, d = 1}
cost = {Q = 0.5, Qy = [4, 1], R = 0.3, R_rate = 0.2, N = [[0.1], [0.05]]}
limits = {u_min = 2, u_max = 4, du_min = -0.4, du_max = 0.4, x_max = [inf, 2.6], x_soft = 3, y_max = [inf, 4.2], y_soft = true}
setpoint = {outputs = ["y1"], min = -1, max = 3}`)
	task := optimum.Task{X: []float64{-1, 2.8}, LastInput: []float64{3.5}, Setpoint: []float64{2}, Disturbance: []float64{1.5}}
	solver, err := optimum.New(file.Problem)
	if err != nil {
		t.Fatal(err)
	}
	best := solver.SolveTask(task)
	o := Options{X0: task.X, LastInput: task.LastInput, Setpoints: Schedule{{Values: task.Setpoint}}, Measured: Schedule{{Values: task.Disturbance}}}
	rest, err := StepsToRest(t.Context(), file, o)
	if err != nil {
		t.Fatal(err)
	}
	for _, o.Steps = range []int{best.Horizon + 1, rest} {
		got, err := RunRival(t.Context(), file, "mpc", o)
		if err != nil {
			t.Fatal(err)
		}
		if !(math.Abs(got.Cost/best.Value-1) <= 1e-7) || got.MaxSoftViolation == 0 || got.BrokeLimit {
			t.Errorf("%d steps cost %v, and the optimum is %v; violations %v and %v", o.Steps, got.Cost, best.Value, got.MaxViolation, got.MaxSoftViolation)
		}
		if o.Steps == rest && !floats.EqualApprox(got.Y[rest][:1], task.Setpoint, 3e-3) {
			t.Errorf("ends at %v", got.Y[rest])
		}
	}
}

func TestAStepTestMovesWhereMostOfTheRangeIsOutOfReach(t *testing.T) {
	file := designed(t, `
plant = {A = 0.5, B = 0.5}
cost = {Q = 1, R = 1}
limits = {u_min = 0, u_max = 2}
setpoint = {min = 0, max = 6}`)
	o, first, err := StepTest(t.Context(), file, 0)
	if err != nil {
		t.Fatal(err)
	}
	got, err := RunRival(t.Context(), file, "mpc", o)
	if err != nil {
		t.Fatal(err)
	}
	if before, after := got.Y[first][0], got.Y[o.Steps][0]; !(math.Abs(before-2) <= 0.01 && math.Abs(before-after-1.5) <= 1e-3) {
		t.Errorf("steps from %v to %v", before, after)
	}
}

func TestAnUnstablePlantThatMovesIsNotTakenForOneAtRestUnderALoad(t *testing.T) {
	for _, c := range []struct {
		problem      string
		x0, setpoint []float64
	}{
		{`
plant = {continuous = true, sample_time = 0.05, A = [[-2, -3.57], [2.09, 4.38]], B = [[0, 1], [2.09, 0]]}
cost = {Q = [0.2, 1], R = 0.02}
limits = {u_min = [-15, -25], u_max = [15, 25], x_min = [-15, -8], x_max = [15, 8]}
setpoint = {}`, []float64{15, 4.5}, []float64{0, 0}}, // no load could hold it
		{`
plant = {A = 1.05, B = 0.1}
cost = {Q = 1, R = 1}
limits = {u_min = -1.5, u_max = 1.5, x_min = -3.5, x_max = 3.5}
setpoint = {min = -2.9, max = 2.9}`, []float64{2.8}, []float64{2.8}}, // one could, and only the next measurement tells
	} {
		file, loop := undesigned(t, c.problem)
		got := loopOf(t, file, loop, Options{X0: c.x0, LastInput: file.Problem.UOp, Steps: 300, SkipCost: true, Setpoints: Schedule{{Values: c.setpoint}}})
		if got.Diverged || got.BrokeLimit {
			t.Errorf("from %v, the first moves are %v, and %s is passed by %v", c.x0, got.U[:2], got.Violated, got.ViolatedBy)
		}
	}
}

func TestALoopAtRestAwayFromTheOperatingPointCostsAndBreaksNothing(t *testing.T) {
	for _, observer := range []string{"", "observer = {}"} {
		file := designed(t, `
plant = {A = 0.5, B = 0.25, E = 1, C = 1}
operating_point = {x = 1, u = 10}
cost = {Q = 1, R_rate = 3}
limits = {du_min = -0.5, du_max = 0.5}
setpoint = {min = 0, max = 4}
`+observer)
		o := Options{X0: []float64{3}, Steps: 5, Setpoints: Schedule{{Values: []float64{3}}}, Measured: Schedule{{Values: []float64{0.25}}}}
		got, err := RunRival(t.Context(), file, "mpc", o)
		if err != nil {
			t.Fatal(err)
		}
		if !(math.Abs(got.U[0][0]-13) <= 1e-9) || got.MaxViolation != 0 || !(got.Cost <= 1e-12) {
			t.Errorf("%q: got %+v", observer, got)
		}
	}
}

func TestTheFirstChangeIsPricedFromTheInputThatTheControllerAssumes(t *testing.T) {
	file := designed(t, `
plant = {A = 0.5, B = 0.25, C = 1}
cost = {Q = 1, R_rate = 3}
limits = {du_min = -0.5, du_max = 0.5}
setpoint = {min = 0, max = 4}`)
	o := Options{X0: []float64{3}, Steps: 30, Setpoints: Schedule{{Values: []float64{1}}}}
	var costs []float64
	for _, o.LastInput = range [][]float64{nil, {6}} {
		got, err := RunRival(t.Context(), file, "mpc", o)
		if err != nil || got.BrokeLimit {
			t.Fatal(got, err)
		}
		costs = append(costs, got.Cost)
	}
	if !(math.Abs(costs[0]/costs[1]-1) <= 1e-9) {
		t.Errorf("the costs are %v", costs)
	}
}
