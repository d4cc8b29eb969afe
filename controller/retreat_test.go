package controller_test

import (
	"math"
	"slices"
	"sync"
	"testing"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/ctlfile"
	"pwq/model/offmodel"
	"pwq/model/simulate"
)

// drive has an elastic shaft with a limit on its torque. LQR keeps that limit only near the target.
var drive = sync.OnceValue(func() *ctlfile.File {
	return designed(typed(`
[plant]
continuous = true
sample_time = 0.002
A = [[-2.55, 2.5, -50, 50], [0.833, -0.883, 16.67, 0], [300, -300, 0, 0], [0, 0, 0, -333]]
B = [0, 0, 0, 333]
states = ["motor", "load", "shaft", "torque"]
[cost]
Q = [0.1, 1, 0.001, 0]
R = 0.001
R_rate = 0.01
[limits]
u_min = -60
u_max = 60
x_min = [-160, -160, -35, -inf]
x_max = [160, 160, 35, inf]
[setpoint]
outputs = ["load"]
min = -150
max = 150
[policy]
max_horizon = 400`), noUnits)
})

func withoutGentleLaw(file *ctlfile.File) *ctlfile.File {
	bare := *file
	bare.Derived.Haven = nil
	return &bare
}

// With no units the moves are poor, so design lets none of them into the gentle law's haven.
func TestAPoorNetworkKeepsItsGentleLaw(t *testing.T) {
	t.Parallel()
	file := drive()
	if h := file.Derived.Haven; h == nil || h.Gain == nil || h.Strict == nil {
		t.Fatalf("the haven is %+v", h)
	}
	program := must(must(ctlfile.Parse("drive.pwq", must(file.Bytes()))).Program())
	if !program.Design().Haven.Strict {
		t.Error("the stored haven is not strict")
	}
	task := offmodel.NewTask(file, file.Problem.XOp, 900)
	outcome := must(offmodel.Run(t.Context(), file, program.ForMicrocontroller(false).NewController(), task, offmodel.Condition{Gain: 1, Delay: 1}))
	if outcome.Lost || !(outcome.Violation <= 1e-3) {
		t.Errorf("a limit is passed by %.3g of its span, and lost is %v", outcome.Violation, outcome.Lost)
	}
}

// Wider limits change the path of clipped LQR, which was the witness.
func TestWideningTheInputLimitsPassesNoOtherLimit(t *testing.T) {
	t.Parallel()
	file := withoutGentleLaw(drive())
	model := simulate.Model(file)
	for _, light := range []bool{true, false} {
		c, x, u := must(file.Program()).ForMicrocontroller(light).NewController(), make([]float64, 4), make([]float64, 1)
		c.SetSetpoint([]float64{120})
		for k := range 500 {
			most := map[bool]float64{true: 20, false: 60}[k < 60]
			if err := c.SetInputLimits([]float64{-most}, []float64{most}); err != nil {
				t.Fatal(err)
			}
			status := c.Step(x, u)
			if x = matrix.Apply(matrix.Beside(model.A, model.B), slices.Concat(x, u)); status > controller.Fallback || !(math.Abs(x[2]) <= 35+1e-6) {
				t.Fatalf("light is %v: step %d is %v, and leads to %v", light, k, status, x)
			}
		}
		if !(math.Abs(x[1]-120) <= 0.01) {
			t.Errorf("light is %v: the drive ends at %v", light, x)
		}
	}
}

// The lag spoils each witness within a few steps, and a plan takes the solver longer than that.
func TestALoopWithoutAWitnessMakesForTheNearestSetpoint(t *testing.T) {
	t.Parallel()
	file := withoutGentleLaw(drive())
	for _, work := range []float64{0, 1e6, 2e5} {
		task := offmodel.NewTask(file, file.Problem.XOp, 900)
		outcome := must(offmodel.Run(t.Context(), file, withBudget(file, work, false).NewController(), task, offmodel.Condition{Gain: 1, Lag: 1.4}))
		if outcome.Lost || !(outcome.Violation <= 0.01) {
			t.Errorf("with %.0g: a limit is passed by %.3g of its span, and lost is %v", work, outcome.Violation, outcome.Lost)
		}
	}
}
