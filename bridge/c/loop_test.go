package c

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"pwq/bridge/internal/trials"
	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/problem"
	"pwq/model/simulate"
)

func TestLoopInFloatKeepsLimitsAndCost(t *testing.T) {
	forPlants(t, []string{"crazyflie", "dc_motor", "servo", "thrusters"}, func(t *testing.T, file *ctlfile.File) {
		loss, err := generatorOf(t, file, Options{Single: true, MaxWork: math.Inf(1)}).compareWithDouble(t.Context(), host(), 3*runsOfPlant())
		if t.Logf("%+v", loss); err != nil || loss.lost > 0 || !(loss.violation <= 1e-4 && loss.cost <= 1e-3) {
			t.Errorf("float does worse than double: %v", err)
		}
	})
}

func promised(status controller.Status) bool { return status <= controller.Fallback }

// lightLoops closes the loop with the light guard on the model, and holds it to its promise.
func lightLoops(t *testing.T, file *ctlfile.File, count int) (results []*simulate.Result) {
	g := generatorOf(t, file, Options{Guard: Light})
	runs, err := trials.Runs(t.Context(), file, g.library, count, false)
	if err != nil {
		t.Fatal(err)
	}
	for i := range runs {
		runs[i].Measured = nil // a disturbance that changes is no part of the model
	}
	if results, err = g.closeLoops(t.Context(), host(), runs); err != nil {
		t.Fatal(err)
	}
	kept, lost := 0, 0
	for i, result := range results {
		if lost += bit(result.BrokeLimit || result.Diverged); slices.ContainsFunc(result.Status, func(s controller.Status) bool { return !promised(s) }) {
			continue
		}
		if kept++; result.BrokeLimit || result.Diverged {
			t.Errorf("run %d passed the limit on %s by %g, with no status but ok and fallback", i, result.Violated, result.MaxViolation)
		}
	}
	if t.Logf("of %d runs, %d had the promise throughout, and %d were lost", count, kept, lost); kept == 0 {
		t.Error("no run had the promise")
	}
	return results
}

func TestLoopOfLightKeepsItsPromise(t *testing.T) {
	forPlants(t, []string{"masses4", "servo"}, func(t *testing.T, file *ctlfile.File) { lightLoops(t, file, 6*runsOfPlant()) })
}

func TestLightSettlesWhereABadNetworkWouldNot(t *testing.T) {
	t.Parallel()
	file := load(t, "crazyflie")
	for i, row := range file.Network.W { // units that push the wrong way, and hard
		slices.Reverse(row)
		file.Network.R[i] *= 1e3
	}
	file.Certificate.Alpha, file.Certificate.Level = nil, nil
	fallbacks := 0
	for i, result := range lightLoops(t, file, 12) {
		if slices.ContainsFunc(result.Status, func(s controller.Status) bool { return !promised(s) }) {
			continue
		}
		fallbacks += bit(slices.Contains(result.Status, controller.Fallback))
		if end := result.X[len(result.X)-1]; !(max(slices.Max(end), -slices.Min(end)) <= 0.05) {
			t.Errorf("run %d ends at %v", i, end)
		}
	}
	if fallbacks == 0 {
		t.Error("no run was saved by a fallback")
	}
}

// The network fails on this step across the pressure's range. The gentle law alone would let the level reach 67.
func TestLightFallsBackOnClippedLQRWhereThatSettles(t *testing.T) {
	t.Parallel()
	file := load(t, "boiler")
	run := simulate.Options{X0: file.Problem.XOp, Steps: 400, Setpoints: simulate.Schedule{{Values: []float64{92, 20}}, {Time: 1000, Values: []float64{78, 20}}}}
	results, err := generatorOf(t, file, Options{Guard: Light}).closeLoops(t.Context(), host(), []simulate.Options{run})
	if err != nil {
		t.Fatal(err)
	}
	if light := results[0]; !slices.Contains(light.Status, controller.Fallback) || !(light.MaxSoftViolation <= 10) {
		t.Errorf("light exceeds the soft limit by %g, with statuses %v", light.MaxSoftViolation, slices.Compact(light.Status))
	}
}

func TestLightComesBackAfterAPush(t *testing.T) {
	t.Parallel()
	file := load(t, "axis")
	run := simulate.Options{
		X0: []float64{100.1, -0.1}, Steps: 150, Setpoints: simulate.Schedule{{Values: []float64{98.5}}},
		Pushes: []simulate.Push{{Step: 10, By: []float64{0.8, 0.1}}},
	}
	for _, single := range []bool{false, true} {
		g := generatorOf(t, file, Options{Guard: Light, Single: single})
		lights, err := g.closeLoops(t.Context(), host(), []simulate.Options{run})
		if err != nil {
			t.Fatal(err)
		}
		full, err := g.closeLoop(t.Context(), g.library.NewController(), run)
		if err != nil {
			t.Fatal(err)
		}
		light := lights[0]
		end := light.X[len(light.X)-1][0]
		t.Logf("light passes the limit by %g and ends at %g, and full passes it by %g", light.MaxViolation, end, full.MaxViolation)
		if slices.Max(light.Status) < controller.Infeasible || !(light.MaxViolation <= 0.02 && full.MaxViolation <= 0.02 && math.Abs(end-98.5) <= 1e-3) {
			t.Error("light does not settle")
		}
	}
}

// The least violation at each step would hold this cart on its speed limit while the pendulum falls.
func TestLightLeavesALimitToSaveAnUnstablePlant(t *testing.T) {
	t.Parallel()
	g := generatorOf(t, load(t, "cart_past_limit"), Options{Guard: Light})
	results, err := g.closeLoops(t.Context(), host(), []simulate.Options{{X0: []float64{9, 0, -3.165, 0}, Steps: 200}})
	if err != nil {
		t.Fatal(err)
	}
	if end := results[0].X[len(results[0].X)-1]; !(math.Abs(end[0]) < 1e-3) {
		t.Errorf("the cart ends at %v", end)
	}
}

// Left to the network, the first run parks past the limit on the position, and in the others the pendulum falls.
func TestLightBringsAnUnstablePlantBack(t *testing.T) {
	t.Parallel()
	file := load(t, "../../model/testdata/upright.pwq")
	var runs []simulate.Options
	for _, x0 := range [][]float64{{0.324, 0.801, -0.267, 1.06}, {0.84, -1.313, -0.147, 0.315}, {-0.578, -1.189, -0.201, -0.853}} {
		runs = append(runs, simulate.Options{X0: x0, Steps: 500})
	}
	for _, single := range []bool{false, true} {
		results, err := generatorOf(t, file, Options{Guard: Light, Single: single}).closeLoops(t.Context(), host(), runs)
		if err != nil {
			t.Fatal(err)
		}
		for i, result := range results {
			if end := result.X[len(result.X)-1]; !(max(slices.Max(end), -slices.Min(end)) < 1e-3) {
				t.Errorf("run %d ends at %v", i, end)
			}
		}
	}
}

// Clipped LQR, slowed by the limit on the input's rate, would drop this pendulum.
func TestLightKeepsTheNetworkWhereTheRateIsLimited(t *testing.T) {
	t.Parallel()
	g := generatorOf(t, load(t, "../../model/testdata/upright_rate.pwq"), Options{Guard: Light})
	results, err := g.closeLoops(t.Context(), host(), []simulate.Options{{X0: []float64{-0.863, -1.064, 0.084, 1.041}, Steps: 500}})
	if err != nil {
		t.Fatal(err)
	}
	run := results[0]
	if end := run.X[len(run.X)-1]; !slices.Contains(run.Status, controller.Infeasible) || !(max(slices.Max(end), -slices.Min(end)) < 1e-3) {
		t.Errorf("the loop ends at %v, with statuses %v", end, slices.Compact(run.Status))
	}
}

// Measurements of any size, under the sanitizers, leave the input within its limits.
func TestWildMeasurementsKeepTheInputLimits(t *testing.T) {
	for name, options := range map[string]Options{"mixer": {}, "thrusters": {Single: true}, "dc_motor": {Guard: Light, Single: true}, "pendulum": {Guard: Off}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			file := load(t, name)
			p, c := file.Problem, start(t, file, options, host("-fsanitize=address,undefined", "-fno-sanitize-recover=all"))
			x, u := slices.Clone(p.Measurements().Rest), make([]float64, len(p.UOp))
			for k, size := range []float64{0.1, 1, 3, 1e3, 0, 1e7, 1e20, 0.5, 3e38, 1e-40, 1e150, math.MaxFloat64, 2, 0} {
				for i, rest := range p.Measurements().Rest {
					if x[i] = rest + size*math.Cos(float64(3*k+2*i)); options.Single {
						x[i] = max(-math.MaxFloat32, min(x[i], math.MaxFloat32))
					}
				}
				status := c.Step(x, u)
				c.Value(slices.Repeat([]float64{min(size, 1e38)}, len(p.States)))
				if status < 0 || !withinInputLimits(file, u) {
					t.Errorf("at a size of %g the move is %v (%v)", size, u, status)
				}
			}
		})
	}
}

func TestFloatSaysWhereItWasNotChecked(t *testing.T) {
	t.Setenv("CC", "/no/such/compiler")
	export, err := Generate(load(t, "spiral"), Options{Name: "loop", Single: true, Guard: Off})
	if err != nil {
		t.Fatal(err)
	}
	if len(export.Warnings) != 1 || !strings.Contains(export.Warnings[0], "NOT checked") || !strings.Contains(string(export.Files["loop.h"]), notChecked) {
		t.Errorf("the warnings are %q, and the summary is\n%s", export.Warnings, export.Summary)
	}
}

func TestLightSaysWhereItWasNotChecked(t *testing.T) {
	t.Setenv("CC", "/no/such/compiler")
	export, err := Generate(load(t, "spiral"), Options{Name: "loop", Guard: Light})
	if err != nil {
		t.Fatal(err)
	}
	if len(export.Warnings) != 1 || !strings.Contains(export.Warnings[0], "NOT checked") || !strings.Contains(string(export.Files["loop.h"]), "light, not checked") {
		t.Errorf("the warnings are %q, and the summary is\n%s", export.Warnings, export.Summary)
	}
}

// Without a network, light finds no witness from some starts that only a solver can save.
func TestLightWarnsWhereItPassesLimitsThatFullKeeps(t *testing.T) {
	for name, passes := range map[string]bool{"masses4": true, "axis": false, "double_integrator": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			file := load(t, name)
			if passes {
				file.Network, file.Certificate.Alpha = problem.Network{}, nil
			}
			export, err := Generate(file, Options{Guard: Light})
			if err != nil {
				t.Fatal(err)
			}
			warned := strings.Contains(strings.Join(export.Warnings, " "), "runs that the library keeps")
			if warned != passes || strings.Contains(export.Summary, "light exceeded a hard limit in 0 of") == passes {
				t.Errorf("the warnings are %q, and the summary is\n%s", export.Warnings, export.Summary)
			}
		})
	}
}

func TestLightWarnsWhereItCostsFarMoreThanFull(t *testing.T) {
	t.Parallel()
	file := load(t, "boiler")
	for _, trained := range []bool{true, false} {
		export, err := Generate(file, Options{Guard: Light})
		if err != nil {
			t.Fatal(err)
		}
		if warned := strings.Contains(strings.Join(export.Warnings, " "), "exceeded the soft limit on level"); warned == trained {
			t.Errorf("trained: %v; the warnings are %q", trained, export.Warnings)
		}
		file.Network = problem.Network{}
	}
}

// shifted returns the double integrator with its position far from 0.
func shifted(t *testing.T, by float64) *ctlfile.File {
	file := load(t, "double_integrator")
	for _, values := range [][]float64{file.Problem.XOp, file.Problem.XMin, file.Problem.XMax, file.Problem.RegionMin, file.Problem.RegionMax, file.Problem.X0} {
		if len(values) > 0 {
			values[0] += by
		}
	}
	return file
}

func TestFloatWarnsOrRefusesWhereItIsTooCoarse(t *testing.T) {
	t.Parallel()
	options := Options{Single: true, Guard: Light}
	if export, err := Generate(shifted(t, 3e4), options); err != nil || !strings.Contains(strings.Join(export.Warnings, " "), "float resolves") {
		t.Errorf("a position near 3e4 gave no warning: %v", err)
	}
	if _, err := Generate(shifted(t, 1e8), options); !errors.Is(err, errNeedsDouble) {
		t.Errorf("a position near 1e8 gave %v", err)
	}
}
