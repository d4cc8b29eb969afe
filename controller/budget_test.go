package controller_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/ctlfile"
	"pwq/model/offmodel"
	"pwq/model/optimum"
	"pwq/model/simulate"
)

func withBudget(file *ctlfile.File, work float64, light bool) *controller.Program {
	design := must(file.Program()).Design()
	design.MaxWork, design.Light = work, light
	return controller.NewProgram(design)
}

// Without a network every move towards a far setpoint needs a plan, which these budgets cannot find in one step, or at all.
func TestAnyBudgetKeepsTheLimitsUnderAnyChangeOfSetpoint(t *testing.T) {
	file := must(ctlfile.Read("../bridge/c/testdata/axis.pwq"))
	bare, s := *file, file.Problem.Tracking.Setpoint
	bare.Network, bare.Certificate.Alpha = *noUnits, nil
	for _, program := range []*controller.Program{
		must(file.Program()).ForMicrocontroller(true), must(bare.Program()).ForMicrocontroller(true), withBudget(&bare, 3e4, false), withBudget(&bare, 3e5, false),
	} {
		random := rand.New(rand.NewPCG(7, 1))
		for range 6 {
			o, last := simulate.Options{X0: file.Problem.XOp, Steps: 1500, SkipCost: true}, 0.0
			for k := 0; k < 200; k += 1 + random.IntN(60) {
				last = s.Min[0] + min(max(1.4*random.Float64()-0.2, 0), 1)*(s.Max[0]-s.Min[0])
				o.Setpoints = append(o.Setpoints, simulate.Schedule{{Time: float64(k) * file.Problem.SampleTime, Values: []float64{last}}}...)
			}
			run := must(simulate.RunController(t.Context(), file, program.NewController(), o))
			end := run.Y[len(run.Y)-1][s.Outputs[0]]
			if run.BrokeLimit || slices.Max(run.Status) > controller.Fallback || !(math.Abs(end-last) <= 2e-3*(s.Max[0]-s.Min[0])) {
				t.Errorf("with %.0g: the violation is %g, and the end %g for %g, with statuses %v", program.Design().MaxWork, run.MaxViolation, end, last, slices.Compact(run.Status))
			}
		}
	}
}

// The second pump rests on its limit, so O∞ and the haven are next to nothing on the side of a lower level.
func TestTheLightGuardLeavesATargetOnALimit(t *testing.T) {
	file := designed(typed(`[plant]
continuous = true
sample_time = 5
A = [[0, -0.02, -0.02], [0, -0.1, 0], [0, 0, -0.05]]
B = [[0, 0], [0.1, 0], [0, 0.05]]
C = [1, 0, 0]
[operating_point]
x = [2, 0.05, 0]
u = [0.05, 0]
[cost]
Qy = 1
R = [10, 30]
R_rate = 100
[limits]
u_min = 0
u_max = [0.1, 0.15]
du_min = -0.01
du_max = 0.01
y_min = 0.5
y_max = 4
[setpoint]
[observer]`), noUnits)
	run := must(simulate.RunController(t.Context(), file, must(file.Program()).ForMicrocontroller(true).NewController(), simulate.Options{
		X0: file.Problem.XOp, Steps: 600, SkipCost: true, Setpoints: simulate.Schedule{{Values: []float64{3.5}}},
	}))
	if end := run.Y[599][0]; !(math.Abs(end-3.5) <= 1e-3) || slices.Max(run.Status) > controller.Fallback {
		t.Errorf("the level ends at %g, with statuses %v", end, slices.Compact(run.Status))
	}
}

// A plan for the whole reversal takes the solver longer than the reversal itself.
func TestANewSetpointDoesNotWaitForTheSolver(t *testing.T) {
	file := designed(example("cases/current_10khz"), noUnits)
	s := file.Problem.Tracking.Setpoint
	misses := func(work float64) (sum float64) {
		run := must(simulate.RunController(t.Context(), file, withBudget(file, work, false).NewController(), simulate.Options{
			X0: file.Problem.XOp, Steps: 300, SkipCost: true, Setpoints: simulate.Schedule{{Values: s.Max}, {Time: 0.01, Values: s.Min}},
		}))
		for _, y := range run.Y[100:] {
			sum += floats.Distance(y, run.Y[len(run.Y)-1], 2)
		}
		return sum
	}
	if ours, best := misses(0), misses(math.Inf(1)); !(ours <= 1.25*best) {
		t.Errorf("the errors sum to %.3g, and with no budget to %.3g", ours, best)
	}
}

// Each of these plans takes the solver several steps, in which the gentle law moves the state on.
func TestAPlanThatComesLateIsUsed(t *testing.T) {
	file := must(ctlfile.Read("../bridge/c/testdata/tram.pwq"))
	file.Network, file.Certificate.Alpha = *noUnits, nil
	random, solver := rand.New(rand.NewPCG(9, 1)), must(optimum.New(file.Problem))
	design := withBudget(file, 2e6, false).Design()
	design.BoundsFirstStep = true
	var ours, best float64
	for range 20 {
		if x := inRegion(file, random); solver.Solve(x).Feasible {
			o := simulate.Options{X0: x, Steps: 400}
			run := must(simulate.RunController(t.Context(), file, controller.NewProgram(design).NewController(), o))
			ours, best = ours+run.Cost, best+solver.Solve(x).Value
		}
	}
	if !(ours <= 1.5*best) {
		t.Errorf("the runs cost %.3g times the optimum", ours/best)
	}
}

// The winder cannot reverse, so no plan takes back what it runs on after the line has stopped. Plans may be 7,490 steps long,
// and a step's budget solves none of that length.
func TestAPlanThatComesToRestIsLongEnough(t *testing.T) {
	file := must(ctlfile.Read("../bridge/c/testdata/winder.pwq"))
	run := must(simulate.RunController(t.Context(), file, must(file.Program()).NewController(), lineStops))
	if end := run.X[lineStops.Steps]; !(math.Abs(end[0]+2.94) <= 2e-3 && math.Abs(end[1]) <= 1e-8) || run.BrokeLimit || slices.Max(run.Status) > controller.Fallback {
		t.Errorf("it ends at %v, with the statuses %v", end, slices.Compact(run.Status))
	}
}

// Nor does one arrive that must catch up with a line which is faster than the winder's limit, and then stop on the spot.
func TestAPlanThatCruisesIsLongEnough(t *testing.T) {
	file := must(ctlfile.Read("../bridge/c/testdata/winder.pwq"))
	run := must(simulate.RunController(t.Context(), file, must(file.Program()).NewController(), simulate.Options{
		X0: file.Problem.XOp, Steps: 560, SkipCost: true, Measured: simulate.Schedule{{Time: 1, Values: []float64{5.31}}, {Time: 20, Values: []float64{0}}},
	}))
	if speed := run.X[100][1]; !(speed >= 4.98 && math.Abs(run.X[560][0]) <= 0.05) || run.BrokeLimit || slices.Max(run.Status) > controller.Fallback {
		t.Errorf("the speed ends at %v, with the statuses %v", speed, slices.Compact(run.Status))
	}
}

var lineStops = simulate.Options{
	X0: []float64{0, 0, 0}, Steps: 560, SkipCost: true, Measured: simulate.Schedule{{Time: 1, Values: []float64{3}}, {Time: 20, Values: []float64{0}}},
}

// Under noise those plans do not come to rest, and take many steps. Meanwhile the target moves on with the winder.
func TestAnUncheckedPlanIsNotFollowedFarFromItsPath(t *testing.T) {
	t.Parallel()
	file, o := must(ctlfile.Read("../bridge/c/testdata/winder.pwq")), lineStops
	o.Noise = []float64{0.002, 0.002}
	run := must(simulate.RunController(t.Context(), file, must(file.Program()).NewController(), o))
	if end := run.X[o.Steps]; !(end[0] >= -6 && math.Abs(end[1]) <= 0.25) {
		t.Errorf("it ends at %v", end)
	}
}

// A microcontroller affords plans of 36 steps here, and the axis takes some 200 to stop.
func TestAPlanThatTheBudgetCutShortIsNotFollowedBlindly(t *testing.T) {
	file := must(ctlfile.Read("../model/testdata/axis_1khz.pwq"))
	task, program := offmodel.NewTask(file, file.Problem.XOp, 3200), must(file.Program()).ForMicrocontroller(false)
	outcome := must(offmodel.Run(t.Context(), file, program.NewController(), task, offmodel.Condition{Gain: 0.8}))
	if outcome.Lost || !(outcome.Violation <= 0.01) {
		t.Errorf("a limit is passed by %.3g of its span, and lost is %v", outcome.Violation, outcome.Lost)
	}
}

// The load takes a balancing robot past the limit on which it stands, and the only way back starts further out.
func TestAShortBudgetBringsBackASignalWithAnInverseResponse(t *testing.T) {
	file := must(ctlfile.Read("../model/testdata/robot.pwq"))
	for _, light := range []bool{false, true} {
		run := must(simulate.RunController(t.Context(), file, must(file.Program()).ForMicrocontroller(light).NewController(), simulate.Options{
			X0: file.Problem.XOp, Steps: 1500, SkipCost: true,
			Setpoints: simulate.Schedule{{Time: 0.02, Values: []float64{3}}}, Loads: simulate.Schedule{{Time: 10, Values: []float64{-0.36}}},
		}))
		if run.Diverged || !(run.ViolatedShare <= 0.05) {
			t.Errorf("light is %v, and the limit on %s is passed by %.3g of it", light, run.Violated, run.ViolatedShare)
		}
	}
}

// The start is past saving the limit, and a microcontroller needs many steps for the plan. The gentle law would pass the limit by a third.
func TestAShortBudgetDoesLittleHarmToAnUnstablePlant(t *testing.T) {
	file := designed(typed(`
plant = {continuous = true, sample_time = 0.04, A = [[-1, 1], [6, -0.9]], B = [-0.12, -9]}
cost = {Q = [1, 0.05], R = 0.01, R_rate = 0.1}
limits = {u_min = -20, u_max = 20, du_min = -2.4, du_max = 2.4, x_min = [-15, -40], x_max = [15, 40]}
setpoint = {outputs = ["x1"]}`), noUnits)
	for _, light := range []bool{false, true} {
		o := simulate.Options{X0: []float64{10, 35}, LastInput: []float64{0}, Steps: 100, SkipCost: true}
		run := must(simulate.RunController(t.Context(), file, must(file.Program()).ForMicrocontroller(light).NewController(), o))
		if run.Diverged || !(run.ViolatedShare <= 0.06) {
			t.Errorf("light is %v, and the limit on %s is passed by %.3g of it", light, run.Violated, run.ViolatedShare)
		}
	}
}

func TestASolveThatTakesSeveralStepsCanBeSaved(t *testing.T) {
	file := must(ctlfile.Read("../bridge/c/testdata/tram.pwq"))
	file.Network, file.Certificate.Alpha = *noUnits, nil
	program, random := withBudget(file, 5e5, false), rand.New(rand.NewPCG(8, 1))
	c, twin, u, again := program.NewController(), program.NewController(), make([]float64, 2), make([]float64, 2)
	saved, solver := make([]byte, c.StateSize()), must(optimum.New(file.Problem))
	var x []float64
	longest := 0
	for step := range 400 {
		for step%50 == 0 {
			if x = inRegion(file, random); solver.Solve(x).Feasible {
				break
			}
		}
		length := c.SaveState(saved)
		if err := twin.RestoreState(saved[:length]); err != nil {
			t.Fatal(err)
		}
		if c.Step(x, u) != twin.Step(x, again) || !slices.Equal(u, again) {
			t.Fatalf("step %d: %v, replayed as %v", step, u, again)
		}
		twin.Step(inRegion(file, random), again)
		x, longest = advance(file, x, u), max(longest, length)
	}
	if longest < 5000 {
		t.Errorf("a state of at most %d bytes has held no iterate", longest)
	}
}

// The plant is the same at any sample time, and so is the verdict on it.
func TestASlowUnstableModeCountsAtAnySampleTime(t *testing.T) {
	for _, seconds := range []string{"0.02", "0.01", "0.001"} {
		for A, modes := range map[string]int{"[[0.09, 0], [1, -1]]": 1, "[[-1, 1], [-1, 1]]": 0} {
			p := typed("[plant]\ncontinuous = true\nsample_time = " + seconds + "\nA = " + A + "\nB = [1, 0]\n[cost]\nQ = 1\nR = 1\n" +
				"[limits]\nu_min = -1\nu_max = 1\n[region]\nx_min = -0.2\nx_max = 0.2\n")
			if found := must(designed(p, noUnits).Program()).Design().System.Unstable; len(found) != modes {
				t.Errorf("at %s s, %s has the unstable modes %v", seconds, A, found)
			}
		}
	}
}

// The margins leave every plan here to the solver, which cannot keep up with the noise. The network must not wait for it.
func TestNoiseAtAFastRateIsMetWithinTheBudget(t *testing.T) {
	file := must(ctlfile.Read("../model/testdata/axis_1khz.pwq"))
	s := file.Problem.Tracking.Setpoint
	for seed := range int64(6) {
		run := must(simulate.RunController(t.Context(), file, must(file.Program()).NewController(), simulate.Options{
			X0: file.Problem.XOp, Steps: 5000, SkipCost: true, Noise: matrix.Multiple(1e-3, offmodel.NewTask(file, nil, 0).Ranges),
			Setpoints: simulate.Schedule{{Time: 0.1, Values: s.Max}, {Time: 1.5, Values: s.Min}}, Seed: seed,
		}))
		if run.Diverged || !(run.ViolatedShare <= 0.02) {
			t.Errorf("seed %d: the limit on %s is passed by %.3g of it", seed, run.Violated, run.ViolatedShare)
		}
	}
}
