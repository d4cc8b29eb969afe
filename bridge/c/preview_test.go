package c

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/simulate"
)

const room = "../../model/ctlfile/testdata/format3_preview.pwq"

func TestLoopWithAPreviewEqualsTheLibrarys(t *testing.T) {
	forPlants(t, []string{room, "ovens", "servo_path"}, func(t *testing.T, file *ctlfile.File) {
		if *sweep == "" { // TestLoopOfFullEqualsTheLibrarys does the same with the sweep's controllers
			newTwins(t, file, Options{}).compare(t, runsOfPlant())
		}
	})
}

// wrongForecast spoils each preview of the measured disturbances, from its second row on.
type wrongForecast struct{ *twins }

func (w wrongForecast) SetPreview(kind controller.Kind, rows []float64, width int) error {
	for kind == controller.Disturbances && len(rows) < 5*width {
		rows = append(slices.Clone(rows), rows[len(rows)-1]+math.Sin(float64(w.step*len(rows))))
	}
	return w.twins.SetPreview(kind, rows, width)
}

func TestMarginsFromAForecastEqualTheLibrarys(t *testing.T) {
	t.Parallel()
	file := load(t, room)
	w := newTwins(t, file, Options{})
	w.Controller = w.g.program.NewController()
	w.c.Init()
	if _, err := simulate.RunController(t.Context(), file, wrongForecast{w}, simulate.Options{X0: file.Problem.XOp, Steps: 60, NoPreview: true}); err != nil {
		t.Fatal(err)
	}
	margins := make([]float64, len(w.g.program.Limited()))
	if w.Margins(margins); !(slices.Max(margins) > 0) || w.parted {
		t.Errorf("the margins are %v; %v", margins, w.details)
	}
}

func TestAPreviewUnderABudgetEqualsTheLibrarys(t *testing.T) {
	t.Parallel()
	file := load(t, "servo_path")
	file.Problem.Tracking.Preview.Steps = 8 // so that limits bind after the course, where the table does not reach
	w := newTwins(t, file, Options{MaxWork: 4e4})
	drawer, err := simulate.NewDrawer(file, w.g.library.NewController())
	if err != nil {
		t.Fatal(err)
	}
	for index := range 3 {
		w.run(t, drawer.Run(index))
	}
	var wave simulate.Schedule // on which the loop keeps to an old course, and then to the present row
	for k := range 150 {
		wave = append(wave, simulate.Schedule{{Time: float64(k) / 10, Values: []float64{1.4 * math.Sin(float64(k*k)/500)}}}...)
	}
	w.run(t, simulate.Options{X0: file.Problem.XOp, Steps: 140, SkipCost: true, Setpoints: wave})
	if w.tally.steps[controller.Unverified] == 0 || w.tally.parted > 0 {
		t.Errorf("steps by status %v; %v", w.tally.steps, w.details)
	}
}

func TestBackingOffFromALimitEqualsTheLibrarys(t *testing.T) {
	for name, plant := range map[string]string{"integrating": "A = 1, B = -0.2", "stable": "A = 0.97, B = -0.2", "unstable": "A = 1.03, B = 0.16"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newTwins(t, designed(t, `
plant = {`+plant+`, inputs = ["pump"]}
operating_point = {x = 2, u = 1}
cost = {Q = 1, R_rate = 1}
limits = {u_min = 0, u_max = 2, du_min = -0.2, du_max = 0.2, x_min = 0.5, x_max = 3.5, moving = ["pump_max"]}
setpoint = {min = 1, max = 3}
policy = {max_horizon = 60}
preview = {steps = 20}`), Options{})
			w.run(t, simulate.Options{X0: []float64{2}, Steps: 120, Limits: simulate.Schedule{{Time: 30, Values: []float64{0.65}}, {Time: 75, Values: []float64{2}}}})
			if w.tally.steps[controller.Infeasible] == 0 || w.parted {
				t.Errorf("steps by status %v; %v", w.tally.steps, w.details)
			}
		})
	}
}

func TestTheReserveOfAPlanThatPassesALimitEqualsTheLibrarys(t *testing.T) {
	t.Parallel()
	w := newTwins(t, designed(t, `
plant = {A = 1.05, B = 0.1}
cost = {Q = 1, R_rate = 0.1}
limits = {u_min = -1.5, u_max = 1.5, du_min = -0.2, du_max = 0.2, x_min = -3.5, x_max = 3.5, moving = ["x1_min"]}
setpoint = {min = -2.5, max = 2.5}
policy = {max_horizon = 80}
preview = {steps = 6}`), Options{})
	w.run(t, simulate.Options{X0: []float64{0}, Steps: 70, Limits: simulate.Schedule{{Time: 20, Values: []float64{2}}}})
	if w.tally.steps[controller.Infeasible] == 0 || w.parted {
		t.Errorf("steps by status %v; %v", w.tally.steps, w.details)
	}
}

func TestRowsMoveOnAndAreRefusedAsInTheLibrary(t *testing.T) {
	t.Parallel()
	w := newTwins(t, load(t, "ovens"), Options{})
	w.Controller = w.g.program.NewController()
	w.SetPreview(controller.Setpoints, []float64{0, 0, 0.1, 0, 0.2, 0, 0.3, 0, 0.7, 0}, 2)
	w.SetPreview(controller.Limits, []float64{1, 1.6, -1, 1, 1, 1, 1.6, -1, 1, 1, -0.7, 0, -1, 1, 0.5}, 5)
	for _, limits := range [][]float64{{1.1, 1.6, -1, 1, 1}, {1, 1.6, 0.5, 0.4, 1}, {1, 1.6, -1, math.NaN(), 1}, {-1, 1.6, -1, 1, 1, -1, -1.7, -1, 1, 1}} {
		if w.c.SetPreview(controller.Limits, limits, 5) == nil || w.Controller.SetPreview(controller.Limits, limits, 5) == nil {
			t.Errorf("%v is taken", limits)
		}
	}
	for range 8 {
		w.Step([]float64{0, 0}, make([]float64, 2))
	}
	if w.tally.steps[controller.Infeasible] == 0 || w.parted {
		t.Errorf("steps by status %v; %v", w.tally.steps, w.details)
	}
}

func TestAPreviewNeedsTheFullGuard(t *testing.T) {
	if _, err := Code(load(t, room), Options{Guard: Light}); err == nil || !strings.Contains(err.Error(), "exact solver") {
		t.Errorf("got %v", err)
	}
}

func TestAPreviewCompilesWithoutWarningsAndPassesItsSelfTest(t *testing.T) {
	t.Parallel()
	plain := designed(t, "plant = {A = 1, B = 1}\ncost = {Q = 1, R = 1}\nlimits = {u_min = -1, u_max = 1, x_min = -5, x_max = 5, moving = 'x1_max'}")
	for file, single := range map[*ctlfile.File]bool{load(t, "ovens"): true, plain: false} {
		folder := t.TempDir()
		write(t, folder, Generate, file, Options{Name: "ctl", Single: single})
		run(t, folder, words("gcc -std=c99 -O1 ctl.c ctl_selftest.c -lm -o selftest"), strict)
		run(t, folder, words("./selftest"))
		run(t, folder, words("clang++ -x c++ -std=c++11 -fsyntax-only ctl.c"), strict)
	}
}
