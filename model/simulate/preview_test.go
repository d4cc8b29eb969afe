package simulate

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/problem"
)

// undesigned returns a controller that runs exact plans.
func undesigned(t *testing.T, text string) (*ctlfile.File, *controller.Controller) {
	t.Helper()
	file, _, err := ctlfile.Undesigned(parsed(t, text+"\n"))
	if err != nil {
		t.Fatal(err)
	}
	file.Certificate.Preview = &ctlfile.Preview{ExactPlans: true}
	program, err := file.Program()
	if err != nil {
		t.Fatal(err)
	}
	return file, program.NewController()
}

// previewExample returns one of the examples with its signals, after some replacements in its text.
func previewExample(t *testing.T, name string, replacements ...string) (*ctlfile.File, *controller.Controller, Options) {
	t.Helper()
	text, err := os.ReadFile("../../examples/preview/" + name + ".toml")
	if err != nil {
		t.Fatal(err)
	}
	if !slices.ContainsFunc(replacements, func(s string) bool { return strings.Contains(s, "[policy]") }) {
		replacements = append(replacements, "[preview]", "[policy]\nmax_horizon = 150\n[preview]")
	}
	file, c := undesigned(t, strings.NewReplacer(replacements...).Replace(string(text)))
	s, _, err := ReadSignals("../../examples/preview/"+name+".csv", file.Problem)
	if err != nil {
		t.Fatal(err)
	}
	return file, c, Options{X0: file.Problem.XOp, Steps: 300, Setpoints: s.Setpoints, Measured: s.Measured, Limits: s.Limits}
}

func loopOf(t *testing.T, file *ctlfile.File, c Controller, o Options) *Result {
	t.Helper()
	result, err := RunController(t.Context(), file, c, o)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestPreviewGivesTheMovesOfAnotherSolver(t *testing.T) {
	var references map[string]struct{ U []float64 }
	text, err := os.ReadFile("../testdata/reference/preview.json")
	if err != nil || json.Unmarshal(text, &references) != nil || len(references) != 4 {
		t.Fatal("cannot read the references", err)
	}
	for name, want := range references {
		file, c, o := previewExample(t, name)
		rival, err := RunRival(t.Context(), file, "mpc", o)
		if err != nil {
			t.Fatal(err)
		}
		for _, got := range []*Result{rival, loopOf(t, file, c, o)} {
			for k, u := range want.U {
				if !(math.Abs(got.U[k][0]-u) <= 1e-6*(slices.Max(want.U)-slices.Min(want.U))) || got.Status[k] > controller.Fallback || got.BrokeLimit {
					t.Fatalf("%s, step %d: got %v with the status %v, want %v", name, k, got.U[k], got.Status[k], u)
				}
			}
		}
		o.NoPreview = true
		if c.Reset(); !(loopOf(t, file, c, o).Cost > 2*rival.Cost) {
			t.Errorf("%s does as well without its preview", name)
		}
	}
}

// trolley has a position and a speed. The tests add to its limits.
const trolley = `
plant = {A = [[1, 0.1], [0, 1]], B = [[0.005], [0.1]], E = [[0.005], [0.1]], C = [[1, 0]], states = ["position", "speed"], inputs = ["force"], outputs = ["position"], input_delay = %d}
cost = {Qy = 1, R_rate = 0.1}
setpoint = {min = -4, max = 4}
policy = {max_horizon = 150}
preview = {steps = %d}
%s
[limits]
u_min = -1
u_max = 1
du_min = -0.25
du_max = 0.25
x_min = [-5, -2]
x_max = [5, 2]
moving = ["force_max", "speed_min", "speed_max"]
`

func signal(count int, at func(k float64) []float64) (s Schedule) {
	for k := range count {
		s = append(s, problem.Change{Time: float64(k), Values: at(float64(k))})
	}
	return s
}

func TestARampIsFollowedWithNoLag(t *testing.T) {
	for _, observer := range []string{"", "observer = {}"} {
		for _, delay := range []int{0, 3} {
			file, c := undesigned(t, fmt.Sprintf(trolley, delay, 100, observer))
			got := loopOf(t, file, c, Options{
				X0: []float64{0, 0}, Steps: 150,
				Setpoints: signal(300, func(k float64) []float64 { return []float64{k / 100} }),
				Measured:  signal(300, func(k float64) []float64 { return []float64{k / 1000} }),
			})
			if lag := 1.5 - got.X[150][0]; !(math.Abs(lag) <= 1e-6) {
				t.Errorf("%q with a delay of %d: the lag is %v", observer, delay, lag)
			}
		}
	}
}

func TestALimitThatClosesTooFast(t *testing.T) {
	for _, steps := range []int{0, 2, 30} {
		for name, closed := range map[string][]float64{"speed": {1, -2, 0.3}, "force": {-0.9, -2, 2}} {
			file, c := undesigned(t, fmt.Sprintf(trolley, 0, steps, ""))
			from := map[string]int{"speed": 20, "force": 6}[name]
			got := loopOf(t, file, c, Options{
				X0: []float64{-2, 0}, Steps: 250, LastInput: []float64{0}, Setpoints: Schedule{{Values: []float64{4}}},
				Limits: Schedule{{Time: float64(from), Values: closed}, {Time: float64(from + 12), Values: []float64{1, -2, 2}}},
			})
			if !(math.Abs(got.X[250][0]-4) <= 1e-3) || got.Status[249] != controller.OK {
				t.Errorf("%s, %d ahead: the loop ends at %v", name, steps, got.X[250])
			}
			if warned := steps == 30; got.BrokeLimit == warned || !warned && got.Status[from] != controller.Infeasible || warned && got.Status[0] > controller.Fallback {
				t.Errorf("%s, %d ahead: %v is passed by %v, with the statuses %v", name, steps, got.Violated, got.MaxViolation, got.Status[:30])
			}
			// The least harm is to brake at once, and as hard as the limits allow.
			for k := from - steps; steps < 30 && k < from+3; k++ {
				want := max(got.U[k-1][0]-0.25, -1)
				if name == "force" && k >= from && got.U[k][0] <= -0.9 {
					continue
				}
				if !(math.Abs(got.U[k][0]-want) <= 1e-5) {
					t.Errorf("%s, %d ahead: the force at step %d is %v, want %v", name, steps, k, got.U[k], want)
				}
			}
		}
	}
}

// A pump cannot keep up with a storm, but the tank can be emptied before it.
func TestALimitIsKeptThroughRowsWithoutASteadyState(t *testing.T) {
	file, c := undesigned(t, `
plant = {A = 1, B = -0.1, E = 0.1}
operating_point = {x = 0.8, u = 0.3, d = 0.3}
cost = {Q = 1, R_rate = 1}
limits = {u_min = 0, u_max = 1, x_min = 0, x_max = 1}
setpoint = {min = 0.1, max = 0.9}
policy = {max_horizon = 100}
preview = {steps = 40}`)
	o := Options{X0: []float64{0.8}, Steps: 150, Measured: Schedule{{Time: 30, Values: []float64{2}}, {Time: 39, Values: []float64{0.3}}}}
	if got := loopOf(t, file, c, o); got.BrokeLimit || slices.Max(got.Status) > controller.Fallback || !(math.Abs(got.X[150][0]-0.8) <= 1e-4) {
		t.Errorf("%v is passed by %v, and the level ends at %v", got.Violated, got.MaxViolation, got.X[150])
	}
}

// well is pumped out against an inflow.
const well = `
plant = {continuous = true, sample_time = 1, A = [[0, -0.1], [0, -0.5]], B = [[0], [0.5]], E = [[0.1], [0]], C = [[1, 0]], inputs = ["pump"], outputs = ["level"]}
operating_point = {x = [2, 1], u = 1, d = 1}
cost = {Qy = 1, R_rate = 1}
limits = {u_min = 0, u_max = 2, du_min = -0.2, du_max = 0.2, y_min = 0.5, y_max = 3.5, moving = ["pump_max"]}
setpoint = {min = 1, max = 3}
observer = {}
policy = {max_horizon = 110}
preview = {steps = 20}`

func TestTheFirstMoveIsContinuousInTheReading(t *testing.T) {
	for _, level := range []float64{2, 2 + 1e-9} {
		_, c := undesigned(t, well)
		u := []float64{0}
		if err := c.SetPreview(controller.Disturbances, []float64{1.4}, 1); err != nil {
			t.Fatal(err)
		}
		if c.Step([]float64{level}, u); !(math.Abs(u[0]-1.4) <= 1e-6) {
			t.Errorf("at the level %v the pump starts at %v, and not at the inflow", level, u)
		}
	}
}

// The pump is too weak for longer than the preview. A linear program finds that the level then need pass its limit by 0.447 in 45
// steps, and not at all in 30.
func TestAWellIsDrainedBeforeItsPumpFails(t *testing.T) {
	for steps, least := range map[float64]float64{15: 0, 30: 0, 45: 0.447} {
		file, c := undesigned(t, well)
		got := loopOf(t, file, c, Options{
			X0: []float64{2, 1}, Steps: 200, Setpoints: Schedule{{Values: []float64{3}}},
			Limits: Schedule{{Time: 60, Values: []float64{0.5}}, {Time: 60 + steps, Values: []float64{2}}},
		})
		if !(got.MaxViolation <= 1.02*least+1e-9 && math.Abs(got.X[200][0]-3) <= 1e-3) {
			t.Errorf("%v steps: %s is passed by %v, and the level ends at %v", steps, got.Violated, got.MaxViolation, got.X[200][0])
		}
	}
}

// No integrator is needed for that. From the setpoint the room cools to its floor in 9 steps, and from as warm as it can get in 31.
func TestARoomIsWarmedBeforeItsHeaterFails(t *testing.T) {
	file, c := undesigned(t, `
plant = {A = 0.98, B = 0.02, inputs = ["heat"]}
cost = {Q = 1, R = 1}
limits = {u_min = -3, u_max = 5, x_min = -0.5, x_max = 3, moving = ["heat_max"]}
setpoint = {min = 0, max = 1}
policy = {max_horizon = 100}
preview = {steps = 20}`)
	got := loopOf(t, file, c, Options{X0: []float64{0}, Steps: 400, Limits: Schedule{{Time: 30, Values: []float64{-3}}, {Time: 59, Values: []float64{5}}}})
	if got.BrokeLimit || !(math.Abs(got.X[400][0]) <= 1e-3) {
		t.Errorf("%s is passed by %v, and the room ends at %v", got.Violated, got.MaxViolation, got.X[400][0])
	}
}

// Two zones share a boiler that is too small for the frost. The second must end below its floor, and should get there slowly.
func TestASharedLimitThatCannotKeepAFloorIsUsedInFull(t *testing.T) {
	for _, rates := range []string{"", ", du_min = -0.5, du_max = 0.5"} {
		file, c := undesigned(t, `
plant = {A = [[0.95, 0], [0, 0.95]], B = [[0.05, 0], [0, 0.05]], E = [0.05, 0.08]}
cost = {Q = [1, 1], R = [0.01, 0.01], R_rate = [0.1, 0.1]}
limits = {u_min = -5, u_max = 5, x_min = -2, x_max = 3, G = [1, 1], g_min = -10, g_max = 4`+rates+`}
setpoint = {min = -1, max = 1}
policy = {max_horizon = 200}`)
		got := loopOf(t, file, c, Options{X0: []float64{0, 0}, Steps: 80, SkipCost: true, Measured: Schedule{{Time: 5, Values: []float64{-6}}}})
		for k := 12; k < 80; k++ {
			if sum := got.U[k][0] + got.U[k][1]; !(sum >= 3.95 && sum <= 4) {
				t.Fatalf("with %q, the inputs at step %d are %v", rates, k, got.U[k])
			}
		}
	}
}

// A train loses its traction on a grade, where it would end up rolling backwards. That takes 240 s from its setpoint, and 380 s from its
// top speed. It has no reason to brake for that, nor to speed up for a cut that ends within the preview.
func TestATrainCoastsThroughACutInItsTraction(t *testing.T) {
	for steps, speeds := range map[float64][2]float64{10: {19, 22}, 300: {0, 45}} {
		file, c := undesigned(t, `
plant = {continuous = true, sample_time = 1, A = [[-0.004, 0.00333], [0, -0.5]], B = [0, 0.5], C = [1, 0], inputs = ["force"]}
operating_point = {x = [20, 39], u = 39}
cost = {Qy = 1, R_rate = 0.001}
limits = {u_min = -300, u_max = 250, du_min = -80, du_max = 80, y_min = 0, y_max = 45, moving = ["force_max"]}
setpoint = {min = 0, max = 44}
policy = {max_horizon = 200}
preview = {steps = 50}`)
		got := loopOf(t, file, c, Options{
			X0: []float64{20, 39}, Steps: 400, SkipCost: true, Limits: Schedule{{Time: 70, Values: []float64{0}}, {Time: 70 + steps, Values: []float64{250}}},
		})
		for k, x := range got.X {
			if got.BrokeLimit || !(x[0] >= speeds[0] && x[0] <= speeds[1]+1e-6) {
				t.Fatalf("%v steps: at step %d the speed is %v; a limit is passed by %v", steps, k, x[0], got.MaxViolation)
			}
		}
	}
}

// For some steps the magnet could hold its load only above the ceiling. Far below that it would fall, and not rise.
func TestAnUnstablePlantKeepsNoReserveFromALimit(t *testing.T) {
	file, c := undesigned(t, `
plant = {continuous = true, sample_time = 0.005, A = [[0, 1], [400, 0]], B = [0, 2000], C = [1, 0], inputs = ["current"]}
cost = {Qy = 1, R_rate = 0.1}
limits = {u_min = -2, u_max = 2, du_min = -0.6, du_max = 0.6, y_min = -4, y_max = 1.1, moving = ["current_max"]}
setpoint = {min = -3, max = 1}
policy = {max_horizon = 85}
preview = {steps = 30}`)
	got := loopOf(t, file, c, Options{
		X0: []float64{0, 0}, Steps: 120, SkipCost: true, Limits: Schedule{{Time: 0.25, Values: []float64{-0.25}}, {Time: 0.35, Values: []float64{2}}},
	})
	for k, x := range got.X {
		if got.BrokeLimit || x[0] < -0.5 {
			t.Fatalf("at step %d the height is %v; a limit is passed by %v", k, x[0], got.MaxViolation)
		}
	}
}

func TestAnInputIsRampedDownToALimitThatLeavesNoSteadyState(t *testing.T) {
	file, c := undesigned(t, fmt.Sprintf(trolley, 0, 8, ""))
	got := loopOf(t, file, c, Options{X0: []float64{0, 0}, Steps: 25, Limits: Schedule{{Time: 20, Values: []float64{-0.9, -2, 2}}}})
	if got.BrokeLimit {
		t.Errorf("%s is passed by %v", got.Violated, got.MaxViolation)
	}
}

// Rounding takes some 36 time constants to grow to the size of the limits.
func TestAnUnstablePlantFollowsAPreviewThatNeverHolds(t *testing.T) {
	file, c := undesigned(t, `
plant = {continuous = true, sample_time = 1, A = 0.1, B = 0.1}
cost = {Q = 1, R = 0.1}
limits = {u_min = -1, u_max = 1, x_min = -0.5, x_max = 0.5}
setpoint = {}
policy = {max_horizon = 100}
preview = {steps = 40}`)
	wave := func(k float64) []float64 { return []float64{0.1 * math.Sin(k/20)} }
	got := loopOf(t, file, c, Options{X0: []float64{0}, Steps: 2000, SkipCost: true, Setpoints: signal(2100, wave)})
	for k, x := range got.X {
		if k >= 50 && !(math.Abs(x[0]-wave(float64(k))[0]) <= 0.01) {
			t.Fatalf("at step %d the state is %v", k, x)
		}
	}
}

func TestAnInputThatIsShutOffKeepsItsRate(t *testing.T) {
	for _, pinned := range [][]float64{{0, 0}, {0.3, 0.3}} {
		file, c := undesigned(t, `
plant = {A = 0.9, B = 0.1}
operating_point = {x = 0.5, u = 0.5}
cost = {Q = 1, R_rate = 0.1}
limits = {u_min = 0, u_max = 1, du_min = -0.06, du_max = 0.06, moving = ["u1_min", "u1_max"]}
setpoint = {min = 0, max = 1}
policy = {max_horizon = 100}
preview = {steps = 20}`)
		got := loopOf(t, file, c, Options{
			X0: []float64{0.5}, Steps: 90, SkipCost: true, Setpoints: Schedule{{Values: []float64{0.9}}},
			Limits: Schedule{{Time: 50, Values: pinned}, {Time: 60, Values: []float64{0, 1}}},
		})
		if got.BrokeLimit || slices.Max(got.Status) > controller.Fallback {
			t.Errorf("at %v, %s is passed by %v, with the statuses %v", pinned, got.Violated, got.ViolatedBy, slices.Compact(got.Status))
		}
	}
}

// shadowed holds its moves against those of a controller that is told other rows before the right ones, and so lays its course anew
// and solves for its plan at every step. One reading is absurd.
type shadowed struct {
	*controller.Controller
	shadow *controller.Controller
	t      *testing.T
	steps  int
}

func (c *shadowed) SetApplied(u []float64)  { c.Controller.SetApplied(u); c.shadow.SetApplied(u) }
func (c *shadowed) SetEstimate(x []float64) { c.Controller.SetEstimate(x); c.shadow.SetEstimate(x) }

func (c *shadowed) SetPreview(kind controller.Kind, rows []float64, width int) error {
	if kind == controller.Setpoints {
		c.shadow.SetSetpoint(slices.Repeat([]float64{1e9}, width))
	}
	return errors.Join(c.Controller.SetPreview(kind, rows, width), c.shadow.SetPreview(kind, rows, width))
}

func (c *shadowed) Step(y, u []float64) controller.Status {
	if c.steps++; c.steps == 200 {
		y[0] = 1e11
	}
	status, want := c.Controller.Step(y, u), []float64{0}
	if c.shadow.Step(y, want); c.steps != 200 && !(math.Abs(u[0]-want[0]) <= 1e-8*(1+math.Abs(want[0]))) {
		c.t.Fatalf("step %d: got %v, want %v", c.steps, u, want)
	}
	c.shadow.SetApplied(u)
	return status
}

func TestGoingOnFromTheLastCourseChangesNoMove(t *testing.T) {
	compare := func(name string, file *ctlfile.File, o Options) {
		program, err := file.Program()
		if err != nil {
			t.Fatal(err)
		}
		for _, noise := range []float64{0, 1e-4} {
			t.Run(fmt.Sprint(name, " with the noise ", noise), func(t *testing.T) {
				o.Noise, o.SkipCost = slices.Repeat([]float64{noise}, len(file.Problem.Measurements().Names)), true
				o.Pushes = []Push{{Step: 50, By: slices.Repeat([]float64{1e-7}, len(o.X0))}}
				loopOf(t, file, &shadowed{Controller: program.NewController(), shadow: program.NewController(), t: t}, o)
			})
		}
	}
	for _, name := range []string{"lane", "room", "servo_path", "walk"} {
		file, _, o := previewExample(t, name)
		if name == "walk" { // nothing limits the jerk that an absurd reading asks for
			o.Steps = 199
		}
		compare(name, file, o)
	}
	for index, delay := range []int{0, 2, 3, 14} {
		file, c := undesigned(t, fmt.Sprintf(trolley, delay, 12, "observer = {}"))
		drawer, err := NewDrawer(file, c)
		if err != nil {
			t.Fatal(err)
		}
		compare(fmt.Sprint("a delay of ", delay), file, drawer.Run(index))
	}
}

func TestMarginsKeepMovingLimitsOffTheModel(t *testing.T) {
	for _, name := range []string{"servo_path", "walk"} {
		file, c, o := previewExample(t, name)
		nominal := loopOf(t, file, c, o).Cost
		o.Plant, o.Noise = Model(file).Perturbed(0.01, 1), slices.Repeat([]float64{1e-4}, len(o.X0))
		exact, err := RunRival(t.Context(), file, "mpc", o)
		if err != nil {
			t.Fatal(err)
		}
		c.Reset()
		got := loopOf(t, file, c, o)
		passed := func(run *Result) (steps int) {
			for k := 30; k < 299; k++ {
				part := &Result{X: run.X[k:][:1], Y: run.Y[k:][:1], L: run.L[min(k, len(run.L)):]}
				if part.CheckLimits(file); part.BrokeLimit {
					steps++
				}
			}
			return steps
		}
		if passed(exact) < 10 || passed(got) > passed(exact)/10 || !(got.Cost <= 1.3*nominal) {
			t.Errorf("%s passes a limit at %d steps, and exact MPC at %d; it costs %v for %v", name, passed(got), passed(exact), got.Cost, nominal)
		}
	}
}

// liar tells a preview that is wrong beyond the present sample.
type liar struct{ *controller.Controller }

func (c liar) SetPreview(kind controller.Kind, rows []float64, width int) error {
	for i := 8 * width; i < len(rows); i++ {
		rows[i] = -rows[i]
	}
	return c.Controller.SetPreview(kind, rows, width)
}

func TestAWrongPreviewIsOnlyADisturbance(t *testing.T) {
	file, c, o := previewExample(t, "servo_path")
	if got := loopOf(t, file, liar{c}, o); got.BrokeLimit || slices.Max(got.Status) > controller.Fallback {
		t.Errorf("%v is passed by %v", got.Violated, got.MaxViolation)
	}
}

// The preview is too long for a table, so that solves go on over several steps.
func TestTheLoopKeepsToItsPlanWhileTheBudgetIsShort(t *testing.T) {
	file, c, o := previewExample(t, "servo_path", "[preview]", "[policy]\nmax_horizon = 40\nmax_work = 4e5\n[preview]", "steps = 15", "steps = 110")
	got := loopOf(t, file, c, o)
	if !slices.Contains(got.Status, controller.Unverified) || got.BrokeLimit || !(got.Cost <= 1.01*3557) {
		t.Errorf("%v is passed by %v at a cost of %v, with the statuses %d", got.Violated, got.MaxViolation, got.Cost, got.Status)
	}
}

// twin restores its own state into another controller before each step, and holds that one's moves against its own.
type twin struct {
	*controller.Controller
	other *controller.Controller
	t     *testing.T
}

func (c twin) Step(y, u []float64) controller.Status {
	saved, again := make([]byte, c.StateSize()), make([]float64, len(u))
	if err := c.other.RestoreState(saved[:c.SaveState(saved)]); err != nil {
		c.t.Fatal(err)
	}
	status := c.Controller.Step(y, u)
	if c.other.Step(y, again) != status || !slices.Equal(u, again) {
		c.t.Fatalf("the restored controller moves by %v, and the first by %v", again, u)
	}
	return status
}

// The setpoint outruns the axis, whose plans then take 600 steps. A sample's budget is two iterations on 360 of them.
func TestALoopWhoseCourseGetsNoPlanKeepsItsLimits(t *testing.T) {
	text, err := os.ReadFile("../../examples/cases/axis_1khz.toml")
	if err != nil {
		t.Fatal(err)
	}
	file, c := undesigned(t, string(text)+"[policy]\nmax_horizon = 700\n[preview]\nsteps = 50")
	program, err := file.Program()
	if err != nil {
		t.Fatal(err)
	}
	var wave Schedule
	for k := range 1600 {
		wave = append(wave, problem.Change{Time: float64(k) / 1000, Values: []float64{0.45 * math.Sin(float64(k)/250)}})
	}
	for _, c := range []*controller.Controller{c, program.ForMicrocontroller(false).NewController()} {
		got := loopOf(t, file, c, Options{X0: file.Problem.XOp, Steps: 1500, SkipCost: true, Setpoints: wave})
		if got.BrokeLimit || !(got.X[700][0] > 0.05) {
			t.Errorf("%s is passed by %v, and the axis gets to %v", got.Violated, got.MaxViolation, got.X[700])
		}
	}
}

func TestASavedStateHoldsThePreview(t *testing.T) {
	for _, name := range []string{"room", "servo_path"} {
		file, c, o := previewExample(t, name)
		_, other, _ := previewExample(t, name)
		loopOf(t, file, twin{c, other, t}, o)
	}
	for _, more := range []string{"", "observer = {}"} {
		for _, work := range []string{"1e12", "2e5"} {
			text := strings.Replace(fmt.Sprintf(trolley, 2, 12, more), "150}", "60, max_work = "+work+"}", 1)
			file, c := undesigned(t, text)
			_, other := undesigned(t, text)
			drawer, err := NewDrawer(file, c)
			if err != nil {
				t.Fatal(err)
			}
			o := drawer.Run(len(more))
			o.Noise, o.SkipCost = slices.Repeat([]float64{1e-3}, len(file.Problem.Measurements().Names)), true
			loopOf(t, file, twin{c, other, t}, o)
		}
	}
}

func TestAStateIsRestoredWhoseLimitsLeaveNoInput(t *testing.T) {
	_, c := undesigned(t, `
plant = {A = 0.9, B = [[0.1, 0.1]]}
cost = {Q = 1, R = 1}
limits = {u_min = -1, u_max = 1, G = [[1, 1]], g_min = -1.5, g_max = 1.5, x_min = -5, x_max = 5, moving = ["g1_min"]}
policy = {max_horizon = 30}`)
	saved := make([]byte, c.StateSize())
	if err := errors.Join(c.SetPreview(controller.Limits, []float64{1}, 1), c.SetInputLimits([]float64{-1, -1}, []float64{0, 0})); err != nil {
		t.Fatal(err)
	}
	if err := c.RestoreState(saved[:c.SaveState(saved)]); err != nil {
		t.Error(err)
	}
}

func TestRowsMoveOnAndErrorsChangeNothing(t *testing.T) {
	text := strings.Replace(fmt.Sprintf(trolley, 0, 3, ""), "steps = 3", `steps = 3, signals = ["position", "speed_min"]`, 1)
	_, once := undesigned(t, text)
	_, always := undesigned(t, text)
	rows, limits := []float64{0.1, 0.2, 0.3, 0.4, 9, math.NaN()}, []float64{0.2, -2, 2, -1, -1, -2}
	set := func(c *controller.Controller, kind controller.Kind, rows []float64, width int) {
		if err := c.SetPreview(kind, rows, width); err != nil {
			t.Fatal(err)
		}
	}
	set(once, controller.Setpoints, rows, 1)
	set(once, controller.Limits, limits, 3)
	for want, bad := range map[string]struct {
		kind  controller.Kind
		rows  []float64
		width int
	}{
		"has 1 setpoints, but a row has 2":     {controller.Setpoints, rows, 2},
		"found 0 values":                       {controller.Setpoints, nil, 1},
		"position is NaN in row 1":             {controller.Setpoints, rows[4:], 1},
		"force_max is 1.5, which is outside":   {controller.Limits, []float64{1.5, -2, 2}, 3},
		"speed_min is -3 in row 1":             {controller.Limits, []float64{1, -2, 2, 1, -3, 2}, 3},
		"is 1 in row 1 (row 0 is the present ": {controller.Limits, []float64{1, -2, 0.5, 1, 1, 2}, 3},
	} {
		if err := once.SetPreview(bad.kind, bad.rows, bad.width); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	x, u, want := []float64{0, 0}, []float64{0}, []float64{0}
	for k := range 6 {
		set(always, controller.Setpoints, rows[min(k, 3):4], 1)
		set(always, controller.Limits, []float64{0.2, -2, 2, 0.2, -1, 2}[3*min(k, 1):], 3)
		if once.Step(x, u) != always.Step(x, want) || u[0] != want[0] || !(u[0] <= 0.2) {
			t.Fatalf("step %d: got %v, want %v", k, u, want)
		}
		if once.Target(want); !(math.Abs(want[0]-rows[min(k, 3)]) <= 1e-12) {
			t.Errorf("step %d aims at %v", k, want)
		}
		x[0], x[1] = x[0]+0.1*x[1]+0.005*u[0], x[1]+0.1*u[0]
	}
}

func TestAStepAheadAllocatesNothing(t *testing.T) {
	file, c := undesigned(t, fmt.Sprintf(trolley, 2, 12, "observer = {}"))
	drawer, _ := NewDrawer(file, c)
	o := drawer.Run(2)
	forecast, run, u := NewForecast(file.Problem, o.Setpoints, o.Measured, o.Limits, true), loopOf(t, file, c, o), []float64{0}
	var rows [][3][]float64
	for k := range run.U {
		rows = append(rows, [3][]float64{forecast.Rows(0, float64(k)), forecast.Rows(1, float64(k)), forecast.Rows(2, float64(k))})
	}
	if count := testing.AllocsPerRun(1, func() {
		for k, all := range rows {
			for kind, values := range all {
				_ = c.SetPreview(controller.Kind(kind), values, len(forecast.Rest[kind]))
			}
			c.Step(run.Y[k], u)
		}
	}); count != 0 {
		t.Errorf("%v allocations", count)
	}
}

// runaway takes a rate limit and the limit that moves. Its input can hold it up to 3.
const runaway = `
plant = {A = 1.05, B = 0.1}
cost = {Q = 1, R_rate = 0.1}
limits = {u_min = -1.5, u_max = 1.5, du_min = -%[1]v, du_max = %[1]v, x_min = -3.5, x_max = 3.5, moving = ["%[2]s"]}
setpoint = {min = -2.5, max = 2.5}
policy = {max_horizon = 274}
`

// The least violation of the floor lies on the very edge of what the input can hold.
func TestAPlantIsNotLostToPassALimitLess(t *testing.T) {
	for _, preview := range []string{"", "preview = {steps = 6}"} {
		for _, floor := range []float64{2, 3.1} {
			file, c := undesigned(t, fmt.Sprintf(runaway, 0.2, "x1_min")+preview)
			got := loopOf(t, file, c, Options{X0: []float64{0}, Steps: 400, SkipCost: true, Limits: Schedule{{Time: 20, Values: []float64{floor}}}})
			if peak, end := slices.Max(slices.Concat(got.X...)), got.X[len(got.X)-1][0]; !(peak <= min(floor+0.6, 2.9995) && end >= min(floor, 2.99)) {
				t.Errorf("for a floor of %v and %q, the state peaks at %v and ends at %v", floor, preview, peak, end)
			}
		}
	}
}

// Once the pump is derated, it holds the plant only above 1.87, which is past the limit. It takes most of the pump to get there in time.
func TestAnUnstablePlantIsTakenToWhereItsLastLimitsHoldIt(t *testing.T) {
	file, c := undesigned(t, `
plant = {A = 1.03, B = 0.16, inputs = ["pump"]}
cost = {Q = 1, R_rate = 1}
limits = {u_min = -1, u_max = 1, du_min = -0.2, du_max = 0.2, x_min = -1.5, x_max = 1.5, moving = ["pump_max"]}
setpoint = {min = -1, max = 1}
policy = {max_horizon = 60}
preview = {steps = 20}`)
	got := loopOf(t, file, c, Options{X0: []float64{0}, Steps: 200, SkipCost: true, Limits: Schedule{{Time: 30, Values: []float64{-0.35}}, {Time: 125, Values: []float64{1}}}})
	if end := got.X[len(got.X)-1][0]; !(got.MaxViolation < 0.45 && math.Abs(end) < 1e-3) {
		t.Errorf("a limit is passed by %v, and the plant ends at %v", got.MaxViolation, end)
	}
}

// beam is unstable. With its input narrowed to 1, it can be held up to a position of 0.5.
const beam = `
plant = {A = [[1, 0.1], [0.2, 1]], B = [0.005, 0.1], C = [1, 0], states = ["p", "v"], inputs = ["u"], input_delay = %d}
cost = {Q = [1, 0.1], R = 0.05}
limits = {u_min = -4, u_max = 4, x_min = [-1, -2], x_max = [1, 2], moving = ["p_min", "u_min", "u_max"]}
setpoint = {min = -0.8, max = 0.8}
policy = {max_horizon = 80}
`

func TestAFloorNearTheEdgeLeavesRoomForNoise(t *testing.T) {
	file, c := undesigned(t, fmt.Sprintf(beam, 2)+"observer = {}")
	for seed := range int64(6) {
		c.Reset()
		o := Options{X0: []float64{0, 0}, Steps: 300, SkipCost: true, Noise: []float64{0.003}, Seed: seed, Limits: Schedule{{Time: 100, Values: []float64{0.45, -1, 1}}}}
		if got := loopOf(t, file, c, o); got.Diverged || !(math.Abs(got.X[300][0]-0.35) < 0.15) {
			t.Errorf("with the seed %d, the plant ends at %v", seed, got.X[len(got.X)-1])
		}
	}
}

// By the model the plant is lost, and the floor asks for more speed. The real actuator is stronger, and a push at once saves it.
func TestNoLimitHoldsBackThePushAgainstALostMode(t *testing.T) {
	file, c := undesigned(t, fmt.Sprintf(beam, 0))
	stronger := Model(file)
	stronger.B = [][]float64{{0.006}, {0.12}}
	got := loopOf(t, file, c, Options{X0: []float64{0, 0.78}, Steps: 200, SkipCost: true, Plant: stronger, Limits: Schedule{{Values: []float64{0.3, -1, 1}}}})
	if got.Diverged || !(math.Abs(got.X[200][0]-0.35) < 0.15) {
		t.Errorf("the first move is %v, and the plant ends at %v", got.U[0], got.X[len(got.X)-1])
	}
}

// forecaster tells measured disturbances that are the further off, the further ahead they are.
type forecaster struct {
	*controller.Controller
	random *rand.Rand
}

func (c forecaster) SetPreview(kind controller.Kind, rows []float64, width int) error {
	if kind == controller.Disturbances {
		slope, present := 0.02*c.random.NormFloat64(), rows[0]
		rows = make([]float64, 7)
		for k := range rows {
			rows[k] = min(present+slope*float64(k), 0.3)
		}
	}
	return c.Controller.SetPreview(kind, rows, width)
}

// The setpoints are on the limits, at nine tenths of what the inputs can hold.
func TestMarginsAreLearnedFromAForecastOnlyWhereItIsWrong(t *testing.T) {
	file, c := undesigned(t, `
plant = {A = [[1.05, 0.1], [0, 0.7]], B = [[0.05, 0], [0.1, 0.3]], E = [0.05, 0], C = [1, 0], input_delay = [1, 1]}
cost = {Qy = 1, R = 0.01, R_rate = 0.1}
limits = {u_min = -1, u_max = 1, du_min = -0.1, du_max = 0.1, x_min = [-3, -inf], x_max = [3, inf]}
setpoint = {min = -3, max = 3}
region = {d_min = -0.3, d_max = 0.3}
policy = {max_horizon = 120}
preview = {steps = 6}`)
	o := Options{
		X0: []float64{0, 0}, Steps: 1000, SkipCost: true, Measured: Schedule{{Values: []float64{0.3}}},
		Setpoints: signal(1010, func(k float64) []float64 { return []float64{math.Copysign(3, math.Sin(k/15))} }),
	}
	if got := loopOf(t, file, forecaster{c, rand.New(rand.NewPCG(1, 2))}, o); got.Diverged || !(got.MaxViolation < 0.03) {
		t.Errorf("%v is passed by %v", got.Violated, got.MaxViolation)
	}
	o.Steps, o.Measured = 100, signal(110, func(k float64) []float64 { return []float64{0.2 * math.Sin(k/9)} })
	margins := make([]float64, 5)
	c.Reset()
	loopOf(t, file, c, o)
	if c.Margins(margins); slices.Max(margins) > 0 {
		t.Errorf("a forecast that comes true gives the margins %v", margins)
	}
}

// scripted tells forecasts of its own making, after a draft that it replaces.
type scripted struct {
	*controller.Controller
	forecast func(step, row int) float64
	step     int
}

func (c *scripted) SetPreview(kind controller.Kind, rows []float64, width int) error {
	if kind == controller.Disturbances {
		if err := c.Controller.SetPreview(kind, []float64{0.4, -0.4}, 1); err != nil {
			return err
		}
		rows = make([]float64, 61)
		for k := range rows {
			rows[k] = c.forecast(c.step, k)
		}
		c.step++
	}
	return c.Controller.SetPreview(kind, rows, width)
}

func TestARevisionCountsTheLessTheFurtherAheadItIs(t *testing.T) {
	file, c := undesigned(t, fmt.Sprintf(trolley, 0, 60, ""))
	marginFor := func(lead int) float64 {
		c.Reset()
		forecast := func(step, row int) float64 { // flat, until a load is announced
			if step == 9 && row >= lead {
				return 0.1
			}
			return 0
		}
		loopOf(t, file, &scripted{Controller: c, forecast: forecast}, Options{X0: []float64{0, 0}, Steps: 10, SkipCost: true})
		margins := make([]float64, 4)
		c.Margins(margins)
		return slices.Max(margins)
	}
	if near, far, never := marginFor(1), marginFor(58), marginFor(61); !(near > 0 && far < near/20 && never == 0) {
		t.Errorf("the margins are %v for a near revision, %v for a far one, and %v for none", near, far, never)
	}
}

// The input is at its limit when the plan learns that it cannot keep the ceiling.
func TestAReserveDrawsNoInputBackFromItsLimit(t *testing.T) {
	file, c := undesigned(t, fmt.Sprintf(runaway, 0.05, "x1_max")+"preview = {steps = 6}")
	got := loopOf(t, file, c, Options{
		X0: []float64{2.2}, LastInput: []float64{-1.5}, Steps: 4, SkipCost: true,
		Setpoints: signal(20, func(k float64) []float64 { return []float64{-k / 100} }), Limits: Schedule{{Values: []float64{1}}},
	})
	if u := slices.Max(slices.Concat(got.U...)); !(u <= -1.5+1e-6) {
		t.Errorf("the inputs are %v", got.U)
	}
}
