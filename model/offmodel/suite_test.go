package offmodel_test

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"sync"
	"testing"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/ctlfile"
	"pwq/model/offmodel"
	"pwq/model/problem"
	"pwq/model/simulate"
)

func stored(name string) func() *ctlfile.File {
	return sync.OnceValue(func() *ctlfile.File { return designed(string(must(os.ReadFile("testdata/"+name+".toml"))), nil) })
}

var axis, inverse, oven, pole = stored("axis"), stored("inverse"), stored("oven"), stored("pole")

func taskOf(file *ctlfile.File) offmodel.Task {
	x0 := file.Problem.X0
	if x0 == nil {
		x0 = file.Problem.XOp
	}
	task := offmodel.NewTask(file, x0, 500)
	if file == pole() { // the angle has a quarter of the position's noise
		task.Ranges[1] = task.Ranges[0] / 4
	}
	return task
}

// standings holds the sums of each controller over the same runs.
type standings struct{ full, light, mpc, lqr offmodel.Summary }

func (s *standings) add(t *testing.T, name string, file *ctlfile.File) {
	full := must(file.Program())
	light, task := full.ForMicrocontroller(true), taskOf(file)
	for _, condition := range offmodel.Conditions {
		lost := func(sum *offmodel.Summary, c simulate.Controller) bool {
			outcome := must(offmodel.Run(t.Context(), file, c, task, condition))
			sum.Add(outcome)
			return outcome.Lost
		}
		lost(&s.mpc, softMPC(file))
		if lost(&s.full, full.NewController()) {
			t.Errorf("%s is lost with %s", name, condition.Name)
		}
		lqrLost, lightLost := lost(&s.lqr, clippedLQR(file)), lost(&s.light, light.NewController())
		if lightLost && (!lqrLost || len(full.Design().System.Unstable) == 0) {
			t.Errorf("the light guard loses %s with %s", name, condition.Name)
		}
	}
}

func TestTheSuite(t *testing.T) {
	t.Parallel()
	var s standings
	for name, file := range map[string]func() *ctlfile.File{"axis": axis, "inverse": inverse, "oven": oven, "pole": pole} {
		s.add(t, name, file())
	}
	t.Logf("%+v", s)
	if !(s.full.Violation <= 0.5 && s.full.Chatter <= 0.3 && s.full.Error <= 0.25) {
		t.Error("the sums are too large")
	}
	if s.lqr.Lost == 0 || !(s.mpc.Violation > 1) {
		t.Error("the conditions trouble neither rival")
	}
}

func TestGeneratedPlantsGiveTheSamePicture(t *testing.T) {
	t.Parallel()
	var s standings
	for _, family := range families {
		s.add(t, family, designed(generated(family, rand.New(rand.NewPCG(11, 23))), nil))
	}
	t.Logf("%+v", s)
	if runs := float64(s.full.Runs); !(s.full.Violation <= s.mpc.Violation/2 && s.full.Chatter <= runs*0.3/28 && s.full.Error <= runs*0.25/28) {
		t.Error("the sums are too large")
	}
}

// The setpoint is on the limit, which a delay or noise would take an optimal controller past, or make it chatter against.
func TestTheMarginIsLearnedOffTheModelAndOnlyThere(t *testing.T) {
	t.Parallel()
	file := oven()
	for _, condition := range []offmodel.Condition{{Name: "no error", Gain: 1}, offmodel.Conditions[0], offmodel.Conditions[4]} {
		program := must(file.Program())
		c, margins := program.NewController(), make([]float64, len(program.Limited()))
		outcome := must(offmodel.Run(t.Context(), file, c, taskOf(file), condition))
		c.Margins(margins)
		learned := margins[len(margins)-1] > 0
		if learned != (condition.Noise > 0 || condition.Delay > 0) || !(outcome.Chatter < 0.05) {
			t.Errorf("with %s the margins are %v, and the chatter is %.3f", condition.Name, margins, outcome.Chatter)
		}
	}
}

// The margin is there to absorb errors. A loop that hands each of them to the solver costs more than MPC.
func TestErrorsWithinTheMarginLeaveTheMoveToTheNetwork(t *testing.T) {
	t.Parallel()
	file, fallbacks, steps := axis(), 0, 0
	for _, condition := range offmodel.Conditions {
		for _, status := range must(offmodel.Run(t.Context(), file, must(file.Program()).NewController(), taskOf(file), condition)).Run.Status {
			if steps++; status == controller.Fallback {
				fallbacks++
			}
		}
	}
	if fallbacks > steps/40 {
		t.Errorf("%d of %d steps are fallbacks", fallbacks, steps)
	}
}

// The output first moves away from its setpoint, and can be held there for as long as the zero dynamics let it.
func TestAnInverseResponseIsNotHeldOnItsMargin(t *testing.T) {
	t.Parallel()
	file := inverse()
	for _, gain := range []float64{0.8, 1.2} {
		run := must(offmodel.Run(t.Context(), file, must(file.Program()).NewController(), taskOf(file), offmodel.Condition{Gain: gain})).Run
		if y := run.Y[190][0]; !(y > 0.6) {
			t.Errorf("with a gain of %v, the output is %v seventy steps after its setpoint has risen to 1", gain, y)
		}
	}
}

// On the model, clipped LQR only just brings this rocket back from where its rate limit takes it.
func TestTheLightGuardDoesNotFollowClippedLQRToTheEdge(t *testing.T) {
	t.Parallel()
	file := stored("rocket")()
	light := must(file.Program()).ForMicrocontroller(true)
	for _, x0 := range [][]float64{{-0.0326, -0.0557, 1.53}, {-0.041, -0.026, 1.2}, {0.019, 0.014, -1.49}, {-0.024, -0.02, 1.26}} {
		for _, condition := range offmodel.Conditions {
			if o := must(offmodel.Run(t.Context(), file, light.NewController(), offmodel.NewTask(file, x0, 300), condition)); o.Lost || !(o.Violation <= 0.01) {
				t.Errorf("from %v with %s: lost is %v, and the violation %v", x0, condition.Name, o.Lost, o.Violation)
			}
		}
	}
}

// Noise leaves the loop with no witness now and then. A new setpoint must wait for one.
func TestASetpointThatComesWithNoWitnessWaits(t *testing.T) {
	t.Parallel()
	file := designed(string(must(os.ReadFile("testdata/inverse.toml"))), new(problem.Network))
	light, s := must(file.Program()).ForMicrocontroller(true), file.Problem.Tracking.Setpoint
	o := simulate.Options{X0: file.Problem.XOp, Steps: 4000, SkipCost: true, Noise: matrix.Multiple(2e-3, taskOf(file).Ranges)}
	for k := range 80 {
		o.Setpoints = append(o.Setpoints, problem.Change{Time: float64(50*k) * file.Problem.SampleTime, Values: [][]float64{s.Max, s.Min}[k%2]})
	}
	run := must(simulate.RunController(t.Context(), file, light.NewController(), o))
	if !(run.ViolatedShare <= 0.1) {
		t.Errorf("the limit on %s is passed by %.3g of it", run.Violated, run.ViolatedShare)
	}
}

// The load leaves the setpoint beyond what the input can hold, so the target is ours to choose.
func TestATargetLeavesAReserveAgainstAnUnstableMode(t *testing.T) {
	t.Parallel()
	file := stored("unstable_load")()
	for seed := range int64(8) {
		run := must(simulate.RunController(t.Context(), file, must(file.Program()).NewController(), simulate.Options{
			X0: file.Problem.XOp, Steps: 15000, Seed: seed, SkipCost: true, Noise: []float64{0.0005},
			Loads: simulate.Schedule{{Values: []float64{0.35}}}, Setpoints: simulate.Schedule{{Time: 60, Values: []float64{0.7}}},
		}))
		for k := 1000; k < 15000; k++ {
			if run.Diverged || !(run.Y[k][0] > 0.45 && run.Y[k][0] < 0.65) {
				t.Fatalf("seed %d: the output has left its place by step %d", seed, k)
			}
		}
	}
}

// At no load the converter's current rests on its limit of 0. Holding noise to that limit would charge the output for ever.
func TestNoiseAtRestOnALimitIsNotRectified(t *testing.T) {
	t.Parallel()
	file := designed(string(must(os.ReadFile("testdata/buck.toml"))), new(problem.Network))
	run := must(simulate.RunController(t.Context(), file, must(file.Program()).NewController(), simulate.Options{
		X0: file.Problem.XOp, Steps: 1200, SkipCost: true, Noise: []float64{0.02, 0.01},
	}))
	if end := run.X[1200][1]; !(math.Abs(end-12) < 0.2) || slices.Max(run.Status[100:]) > controller.Fallback {
		t.Errorf("the voltage ends at %g, with statuses %v", end, slices.Compact(run.Status))
	}
}

// A magnetic bearing, whose two modes are hard to move apart. From this start it must pass a limit.
func TestAReserveGivesUpNoModeForAnother(t *testing.T) {
	t.Parallel()
	file := designed(`
[plant]
continuous = true
sample_time = 0.002
A = [[0, 0, 1, 0], [0, 0, 0, 1], [2500, 600, 0, -20], [600, 1800, 20, 0]]
B = [[0, 0], [0, 0], [900, -200], [-150, 700]]
[cost]
Q = [1, 1, 0, 0]
R = [0.01, 0.01]
[limits]
u_min = [-2, -2]
u_max = [2, 2]
x_min = [-0.3, -0.3, -inf, -inf]
x_max = [0.3, 0.3, inf, inf]
[region]
x_min = [-0.3, -0.3, -20, -20]
x_max = [0.3, 0.3, 20, 20]`, new(problem.Network))
	o := simulate.Options{X0: []float64{0.223, -0.003, 18.6, 12.3}, Steps: 200, SkipCost: true}
	if run := must(simulate.RunController(t.Context(), file, must(file.Program()).NewController(), o)); run.Diverged || !(matrix.Largest(run.X[200:]) < 1e-3) {
		t.Error("the bearing is lost")
	}
}
