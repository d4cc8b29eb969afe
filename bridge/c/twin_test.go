package c

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pwq/bridge/c/internal/driver"
	"pwq/bridge/internal/trials"
	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/ctlfile"
	"pwq/model/problem"
	"pwq/model/simulate"
)

// twins steps the library and the generated C on the same signals. The library closes the loop.
type twins struct {
	*controller.Controller
	c      *driver.Process
	g      *generator
	meddle func(step int)              // before each step; may be nil
	spoil  func(step int, y []float64) // the same, for the readings

	step    int
	parted  bool // for the rest of this run
	tally   tally
	details []string
}

// tally counts the steps that were compared, by the library's status, and keeps the largest difference of each kind.
type tally struct {
	steps       [4]int
	differences [4]float64
	parted      int // runs
}

func newTwins(t *testing.T, file *ctlfile.File, options Options) *twins {
	return &twins{c: start(t, file, options, host()), g: generatorOf(t, file, options)}
}

func (w *twins) SetSetpoint(r []float64)    { w.Controller.SetSetpoint(r); w.c.SetSetpoint(r) }
func (w *twins) SetDisturbance(d []float64) { w.Controller.SetDisturbance(d); w.c.SetDisturbance(d) }
func (w *twins) SetApplied(u []float64)     { w.Controller.SetApplied(u); w.c.SetApplied(u) }
func (w *twins) SetEstimate(x []float64)    { w.Controller.SetEstimate(x); w.c.SetEstimate(x) }
func (w *twins) Reset()                     { w.Controller.Reset(); w.c.Reset() }
func (w *twins) SetGuard(on bool)           { w.Controller.SetGuard(on); w.c.SetGuard(on) }
func (w *twins) Target(r []float64)         { w.read("target", "setpoint", r, w.Controller.Target, w.c.Target) }
func (w *twins) Estimate(x []float64) {
	w.read("estimate", "state", x, w.Controller.Estimate, w.c.Estimate)
}

func (w *twins) SetPreview(kind controller.Kind, rows []float64, width int) error {
	ours, theirs := w.c.SetPreview(kind, rows, width), w.Controller.SetPreview(kind, rows, width)
	if (ours == nil) != (theirs == nil) {
		w.part("the rows %v gave %v, and in the library %v", rows, ours, theirs)
	}
	return nil
}

func (w *twins) SetInputLimits(low, high []float64) {
	if ours, theirs := w.c.SetInputLimits(low, high), w.Controller.SetInputLimits(low, high); (ours == nil) != (theirs == nil) {
		w.part("the limits %v to %v gave %v, and in the library %v", low, high, ours, theirs)
	}
}

func (w *twins) read(what, frame string, values []float64, library, c func([]float64)) {
	ours := make([]float64, len(values))
	library(values)
	c(ours)
	if !(w.difference(ours, values, frame) <= 1e-7) {
		w.part("the %s is %v, and in the library %v", what, ours, values)
	}
}

// difference is the largest between two vectors, as a share of each signal's scale or its deviation, if that is more.
func (w *twins) difference(ours, theirs []float64, frame string) (largest float64) {
	origin, scale := w.g.table(frame+"_origin"), w.g.table(frame+"_scale")
	for i, value := range theirs {
		largest = max(largest, math.Abs(ours[i]-value)/max(scale[i], math.Abs(value-origin[i])))
	}
	return largest
}

func (w *twins) part(format string, arguments ...any) {
	if !w.parted {
		w.parted, w.tally.parted = true, w.tally.parted+1
		w.details = append(w.details, fmt.Sprintf("step %d: ", w.step)+fmt.Sprintf(format, arguments...))
	}
}

func withinInputLimits(file *ctlfile.File, u []float64) bool {
	for j, value := range u {
		if !(value >= file.Problem.UMin[j] && value <= file.Problem.UMax[j]) || math.IsInf(value, 0) {
			return false
		}
	}
	return true
}

// A soft plan's interior-point method stops at its own accuracy, short of that of the other moves.
var agreement = [4]float64{1e-9, 1e-9, 1e-6, 1e-6}

func (w *twins) Step(x, u []float64) controller.Status {
	if w.meddle != nil {
		w.meddle(w.step)
	}
	if w.spoil != nil {
		w.spoil(w.step, x)
	}
	ours := make([]float64, len(u))
	status, found := w.Controller.Step(x, u), w.c.Step(x, ours)
	switch difference := w.difference(ours, u, "input"); {
	case !withinInputLimits(w.g.file, ours):
		w.part("the move %v (%v) is outside the input limits", ours, found)
	case w.parted:
	case w.g.Guard == Off && (status != controller.OK || found != controller.OK): // each falls back in its own way
	case found != status || !(difference <= agreement[status]):
		w.part("the move is %v (%v), and in the library %v (%v), off by %.1e", ours, found, u, status, difference)
	default:
		w.tally.steps[status]++
		w.tally.differences[status] = max(w.tally.differences[status], difference)
	}
	for name, calls := range map[string][2]func([]float64){"margins": {w.Margins, w.c.Margins}, "gaps": {w.Gaps, w.c.Gaps}} {
		count := map[string]int{"margins": len(w.g.program.Limited()), "gaps": len(x)}[name]
		theirs, ours := make([]float64, count), make([]float64, count)
		calls[0](theirs)
		calls[1](ours)
		if w.g.Guard != Off && !floats.EqualApprox(ours, theirs, 1e-7) {
			w.part("the %s are %v, and in the library %v", name, ours, theirs)
		}
	}
	if w.g.Guard == Off && status != controller.OK { // or the library's guard would go on acting until the loop has recovered
		w.Controller.SetGuard(true)
		w.Controller.SetGuard(false)
	}
	w.c.SetApplied(u) // or its observer would run in open loop, and add up its rounding
	w.step++
	return status
}

func (w *twins) run(t *testing.T, options simulate.Options) {
	w.Controller, w.step, w.parted = w.g.program.NewController(), 0, false
	w.Controller.SetGuard(w.g.Guard != Off)
	w.c.Init()
	result, err := simulate.RunController(t.Context(), w.g.file, w, options)
	if err != nil {
		t.Fatal(err)
	}
	x := result.X[len(result.X)/8]
	if ours, theirs := w.c.Value(x), w.Value(x); ours != theirs && !(math.Abs(ours-theirs) <= 1e-7*theirs+1e-12) {
		w.part("the value is %v, and in the library %v", ours, theirs)
	}
}

// upset adds to every third run a push, a wrong model and a load.
func upset(file *ctlfile.File, runs []simulate.Options) {
	p := file.Problem
	for i := 0; i < len(runs); i += 3 {
		push := simulate.Push{Step: runs[i].Steps / 2}
		for j, value := range runs[(i+1)%len(runs)].X0 {
			push.By = append(push.By, 0.5*(value-p.XOp[j]))
		}
		runs[i].Pushes, runs[i].Plant = []simulate.Push{push}, simulate.Model(file).Perturbed(0.05, int64(i))
	}
}

// meddler makes the calls that a simulation does not: other input limits, another applied input, a reset.
func (w *twins) meddler(random *rand.Rand) func(int) {
	p, scales := w.g.file.Problem, w.g.table("input_scale")
	return func(step int) {
		low, high, applied := slices.Clone(p.UMin), slices.Clone(p.UMax), slices.Clone(p.UOp)
		for j, rest := range p.UOp {
			least, most := max(low[j], rest-scales[j]), min(high[j], rest+scales[j])
			applied[j] = least + random.Float64()*(most-least)
			if step%20 == 3 {
				low[j], high[j] = least+0.55*random.Float64()*(most-least), most-0.4*random.Float64()*(most-least)
			}
		}
		switch step % 20 {
		case 3, 15:
			w.SetInputLimits(low, high)
		case 7:
			w.SetApplied(applied)
		case 18:
			w.Reset()
		}
	}
}

// compare runs the twins on the model, off it, and with every call in use.
func (w *twins) compare(t *testing.T, count int) {
	file := w.g.file
	calm, err := trials.Runs(t.Context(), file, w.g.library, count, false)
	if err != nil {
		t.Fatal(err)
	}
	rough, err := trials.Runs(t.Context(), file, w.g.library, count, true)
	if err != nil {
		t.Fatal(err)
	}
	upset(file, rough)
	for _, options := range slices.Concat(calm, rough) {
		w.run(t, options)
	}
	w.meddle = w.meddler(rand.New(rand.NewPCG(1, 2)))
	for _, options := range rough[:count/2] {
		options.Steps, options.Pushes = min(options.Steps, 60), nil
		w.run(t, options)
	}
	if w.g.Guard == Full {
		w.meddle = func(step int) { w.SetGuard(step%25 > 20) }
		for _, options := range rough[:count/2] {
			w.run(t, options)
		}
	}
	t.Logf("steps by status %v, largest differences %.1e, %d runs parted", w.tally.steps, w.tally.differences, w.tally.parted)
	for _, detail := range w.details {
		t.Error(detail)
	}
	if w.tally.steps[controller.OK] < 10*count {
		t.Error("too few steps were compared")
	}
}

func runsOfPlant() int {
	if *sweep != "" {
		return 8
	}
	return 4
}

func TestLoopOfFullEqualsTheLibrarys(t *testing.T) {
	plants := []string{
		"spiral", "double_integrator", "pendulum", "dc_motor", "masses4", "quadcopter",
		"servo", "quad_tank", "reactor", "drone", "mixer", "thrusters", "generated_regulator", "generated_tracker",
	}
	forPlants(t, plants, func(t *testing.T, file *ctlfile.File) {
		newTwins(t, file, Options{}).compare(t, runsOfPlant())
	})
}

// A compiler for a processor without vectors writes out the products with sparse tables.
func TestLoopWithoutVectorsEqualsTheLibrarys(t *testing.T) {
	forPlants(t, []string{"crazyflie", "quad_tank"}, func(t *testing.T, file *ctlfile.File) {
		if *sweep == "" {
			w := &twins{c: start(t, file, Options{}, words("cc -O1 -U__SSE2__")), g: generatorOf(t, file, Options{})}
			w.compare(t, 2)
		}
	})
}

func TestTakingOverEqualsTheLibrarys(t *testing.T) {
	t.Parallel()
	w := newTwins(t, load(t, "axis"), Options{})
	for _, speed := range []float64{0, -0.002, -0.05, -0.3, -0.741} {
		w.run(t, simulate.Options{X0: []float64{100.731, speed}, LastInput: []float64{-1}, Steps: 20})
	}
	for _, detail := range w.details {
		t.Error(detail)
	}
}

// A load could hold the plant at the first start, and none at the second.
func TestAStartThatIsNoRestEqualsTheLibrarys(t *testing.T) {
	t.Parallel()
	w := newTwins(t, designed(t, `
plant = {A = 1.05, B = 0.1}
cost = {Q = 1, R = 1}
limits = {u_min = -1.5, u_max = 1.5, x_min = -3.5, x_max = 3.5}
setpoint = {min = -2.9, max = 2.9}
policy = {max_horizon = 80}`), Options{})
	for _, last := range []float64{0, 1} {
		w.run(t, simulate.Options{X0: []float64{2}, LastInput: []float64{last}, Steps: 20, Setpoints: simulate.Schedule{{Values: []float64{2}}}})
	}
	for _, detail := range w.details {
		t.Error(detail)
	}
}

func TestLoopWithAWeakActuatorEqualsTheLibrarys(t *testing.T) {
	t.Parallel()
	file := load(t, "../../model/testdata/coupled.pwq")
	w, weak := newTwins(t, file, Options{}), simulate.Model(file)
	weak.B = matrix.Scale(0.8, weak.B)
	w.run(t, simulate.Options{X0: []float64{-0.35, -0.58, -0.1, 1.43}, Steps: 300, Plant: weak})
	if w.tally.steps[controller.Fallback] == 0 || w.parted {
		t.Errorf("steps by status %v; %v", w.tally.steps, w.details)
	}
}

func TestLoopOnAnInverseResponseEqualsTheLibrarys(t *testing.T) {
	t.Parallel()
	file := load(t, "../../model/testdata/lagging.pwq")
	w, strong := newTwins(t, file, Options{}), simulate.Model(file)
	strong.B = matrix.Scale(1.1, strong.B)
	for _, guarded := range []bool{true, false} {
		w.meddle = func(int) { w.SetGuard(guarded) }
		w.run(t, simulate.Options{X0: []float64{-3, 0, 0}, Steps: 400, Plant: strong})
	}
	if w.tally.steps[controller.Unverified] == 0 || w.tally.parted > 0 {
		t.Errorf("steps by status %v; %v", w.tally.steps, w.details)
	}
}

func TestLoopUnderALoadEqualsTheLibrarys(t *testing.T) {
	t.Parallel()
	file := load(t, "../../model/testdata/uneven.pwq")
	w := newTwins(t, file, Options{})
	w.run(t, simulate.Options{X0: []float64{0, 0}, Steps: 2500, Loads: simulate.Schedule{{Values: []float64{0, 0.6, 0.5}}}})
	if w.tally.steps[controller.Fallback] == 0 || w.parted {
		t.Errorf("steps by status %v; %v", w.tally.steps, w.details)
	}
}

func TestLoopFromPastALimitEqualsTheLibrarys(t *testing.T) {
	t.Parallel()
	w := newTwins(t, load(t, "../../model/testdata/upright.pwq"), Options{})
	w.run(t, simulate.Options{X0: []float64{-0.578, -1.189, -0.201, -0.853}, Steps: 200, Noise: []float64{0.005, 0.005, 0.005, 0.005}})
	w.meddle = func(int) { w.SetGuard(false) }
	w.run(t, simulate.Options{X0: []float64{0.689, 0.03, 0.106, 0.004}, Steps: 200, Loads: simulate.Schedule{{Values: []float64{-0.78}}}})
	if w.tally.steps[controller.Infeasible] < 50 || w.tally.parted > 0 {
		t.Errorf("steps by status %v; %v", w.tally.steps, w.details)
	}
}

func TestLoopThatRidesALimitUnderNoiseEqualsTheLibrarys(t *testing.T) {
	t.Parallel()
	file := load(t, "../../model/testdata/motor_200hz.pwq")
	w := newTwins(t, file, Options{})
	for seed := range int64(8) {
		w.meddle = func(int) { w.SetGuard(seed > 0) }
		for _, share := range []float64{1, 2.5} { // the margin absorbs the smaller noise, and the larger needs the solver
			w.run(t, simulate.Options{X0: file.Problem.X0, Steps: 300, Noise: []float64{0.001 * share, 0, 0.02 * share, 0}, Seed: seed})
		}
	}
	if w.tally.steps[controller.Fallback] < 20 || w.tally.parted > 0 {
		t.Errorf("steps by status %v; %v", w.tally.steps, w.details)
	}
}

func TestLoopOfOffEqualsTheLibrarysPolicy(t *testing.T) {
	forPlants(t, []string{"thrusters", "servo"}, func(t *testing.T, file *ctlfile.File) {
		newTwins(t, file, Options{Guard: Off}).compare(t, runsOfPlant())
	})
}

// The light guard stores fewer rows of its sets, so this also shows that simulating the rest gives the same sets.
func TestLoopOfLightEqualsTheLibrarys(t *testing.T) {
	forPlants(t, []string{"crazyflie", "mixer", "axis"}, func(t *testing.T, file *ctlfile.File) {
		newTwins(t, file, Options{Guard: Light, wholeSets: true}).compare(t, runsOfPlant())
	})
}

func TestLoopThatDriftsEqualsTheLibrarys(t *testing.T) {
	t.Parallel()
	hold := func(changes ...float64) (s simulate.Schedule) {
		for i := 0; i < len(changes); i += 2 {
			s = append(s, problem.Change{Time: changes[i], Values: changes[i+1 : i+2]})
		}
		return s
	}
	for name, runs := range map[string][]simulate.Options{
		"speed_limit": {
			{X0: []float64{40, 20}, Steps: 1200, Measured: hold(1, 36, 150, 20)}, {X0: []float64{40, 5}, Steps: 150, Measured: hold(0, 0, 20, -1)},
			{X0: []float64{40, 10}, Steps: 5, Measured: hold(0, 29.5)},
		},
		"winder":  {{X0: []float64{0, 0, 0}, Steps: 245, Measured: hold(1, 1, 11, 0)}, {X0: []float64{0, 0, 0}, Steps: 6, Measured: hold(0.1, 6)}},
		"charger": {{X0: []float64{0.93, 0}, Steps: 300, Setpoints: hold(0, 0.95), Noise: []float64{0.002, 0.002}, Loads: hold(1000, 1)}},
		"one_way": {{X0: []float64{0}, Steps: 120, Setpoints: hold(0, 7, 30, 3, 60, 10), Loads: hold(90, 0.05)}},
	} {
		w := newTwins(t, load(t, name), Options{})
		for _, options := range runs {
			w.run(t, options)
		}
		if w.tally.parted > 0 || w.tally.steps[controller.OK] < 100 {
			t.Errorf("%s: steps by status %v; %v", name, w.tally.steps, w.details)
		}
	}
}

func TestLoopWithBadReadingsEqualsTheLibrarys(t *testing.T) {
	forPlants(t, []string{"servo", "quad_tank"}, func(t *testing.T, file *ctlfile.File) {
		if file.Problem.Tracking == nil || file.Problem.Tracking.Observer == nil {
			return // the sweep's regulators take no NaN
		}
		w := newTwins(t, file, Options{})
		runs, err := trials.Runs(t.Context(), file, w.g.library, 3, true)
		if err != nil {
			t.Fatal(err)
		}
		for i, spoil := range []func(step int, y []float64){
			func(step int, y []float64) {
				if step%5 != 2 {
					y[0] = math.NaN()
				}
			},
			func(step int, y []float64) {
				if step%20 == 9 {
					y[len(y)-1] = []float64{1e30, -9999}[step/20%2]
				}
			},
			func(step int, y []float64) {
				if step >= 30 && step < 40 {
					y[0] += 3 * w.g.table("measurement_scale")[0]
				}
			},
			func(step int, y []float64) {
				if step%20 == 9 || step == 30 {
					y[0] += 0.7 * w.g.table("measurement_range")[0] * w.g.table("measurement_scale")[0]
				}
			},
		} {
			w.spoil = spoil
			w.run(t, runs[i%3])
		}
		if w.tally.parted > 0 || w.tally.steps[controller.OK] == 0 {
			t.Errorf("steps by status %v; %v", w.tally.steps, w.details)
		}
	})
}

// With so little work for a step, solves go on over many, and setpoints are approached.
func TestSmallBudgetEqualsTheLibrarys(t *testing.T) {
	t.Parallel()
	for name, work := range map[string]float64{"axis": 1e5, "tram": 5e5} {
		file := load(t, name)
		file.Network, file.Certificate.Alpha = problem.Network{}, nil
		w := newTwins(t, file, Options{MaxWork: work})
		runs, err := trials.Runs(t.Context(), file, w.g.library, 4, false)
		if err != nil {
			t.Fatal(err)
		}
		for _, run := range runs {
			w.run(t, run)
		}
		if t.Log(name, w.tally); w.tally.parted > 0 || w.tally.steps[controller.Fallback] == 0 {
			t.Errorf("%s: %v", name, w.details)
		}
	}
}

func TestAStrictHavenEqualsTheLibrarys(t *testing.T) {
	t.Parallel()
	file := load(t, "axis")
	file.Network, file.Derived.Haven.Strict = problem.Network{}, new(true)
	newTwins(t, file, Options{}).compare(t, 2)
}

// The added unit is on at the target of a far setpoint.
func TestLeavingOutAWrongNetworkEqualsTheLibrarys(t *testing.T) {
	t.Parallel()
	file := load(t, "axis")
	n := &file.Network
	n.W, n.B, n.R = append(n.W, []float64{1, 1, 0, 0, 100}), append(n.B, -20), append(n.R, 100)
	w := newTwins(t, file, Options{})
	w.run(t, simulate.Options{X0: file.Problem.XOp, Steps: 100, Setpoints: simulate.Schedule{{Values: []float64{101.8}}}})
	if w.tally.steps[controller.Fallback] == 0 || w.parted {
		t.Errorf("steps by status %v; %v", w.tally.steps, w.details)
	}
}

// The light guard often has no witness here, and then weighs the network's move against the gentle law's.
func TestLoopWithNoWitnessEqualsTheLibrarys(t *testing.T) {
	t.Parallel()
	file := load(t, "../../model/testdata/axis_1khz.pwq")
	w := newTwins(t, file, Options{Guard: Light, wholeSets: true})
	w.run(t, simulate.Options{
		X0: file.Problem.XOp, Steps: 3000, SkipCost: true, Noise: []float64{0.002},
		Setpoints: simulate.Schedule{{Time: 0.1, Values: file.Problem.Tracking.Setpoint.Max}},
	})
	if w.tally.steps[controller.Unverified] < 100 || w.tally.parted > 0 {
		t.Errorf("steps by status %v; %v", w.tally.steps, w.details)
	}
}
