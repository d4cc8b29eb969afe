package design_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/design"
	"pwq/model/problem"
	"pwq/model/simulate"
)

func TestAScheduledCurrentLoopKeepsItsLimitAtEverySpeed(t *testing.T) {
	p, _, err := problem.Read("../../examples/schedules/current_loop.toml")
	if err != nil {
		t.Fatal(err)
	}
	designed, warnings, err := design.Design(t.Context(), p, design.Options{})
	if err != nil || warnings != nil {
		t.Fatal(warnings, err)
	}
	stored, err := designed.Bytes()
	if err != nil {
		t.Fatal(err)
	}
	file, err := ctlfile.Parse("c.pwq", stored)
	if err != nil {
		t.Fatal(err)
	}
	source, err := file.Source()
	if err != nil {
		t.Fatal(err)
	}
	var jumps simulate.Schedule
	for i, speed := range []float64{0, 1000, 240, 800, 0} {
		jumps = append(jumps, problem.Change{Time: 0.02 * float64(i), Values: []float64{speed}})
	}
	for name, speed := range map[string]simulate.Schedule{
		"a slow sweep": simulate.Sweep(p.Schedule, 250), "a fast one": simulate.Sweep(p.Schedule, 20), "a midpoint": {{Values: []float64{750}}}, "jumps": jumps,
	} {
		for _, asked := range []float64{9, 15, -15} {
			o := simulate.Options{X0: []float64{0, 0}, Steps: 1100, Parameter: speed, Setpoints: simulate.Schedule{{Values: []float64{-1, asked}}}}
			run, err := simulate.RunController(t.Context(), file, source.NewLoop(), o)
			if err != nil {
				t.Fatal(err)
			}
			farthest := 0.0
			for _, x := range run.X[30:] {
				farthest = max(farthest, math.Abs(x[1]-max(min(asked, 10), -10)))
			}
			if run.BrokeLimit || !(farthest < 0.03) {
				t.Errorf("%s to %v A: %s is passed by %v, and the current strays by %v", name, asked, run.Violated, run.MaxViolation, farthest)
			}
		}
	}
}

func TestALoopWithRateLimitsKeepsAHardLimitBetweenPoints(t *testing.T) {
	p, _, err := problem.Parse("p.toml", []byte(`
plant.sample_time = 1
cost = {Qy = 1, R_rate = 2}
limits = {u_min = -30, u_max = 30, du_min = -5, du_max = 5, y_min = -62, y_max = 62}
setpoint = {min = -60, max = 60}
training.units = 0
[schedule]
parameter = "speed"
points = [{value = 5, plant = {num = [0.2], den = [4.8, 1, 0]}}, {value = 10, plant = {num = [0.4], den = [2.4, 1, 0]}}]`))
	if err != nil {
		t.Fatal(err)
	}
	file, _, err := design.Design(t.Context(), p, design.Options{})
	if err != nil {
		t.Fatal(err)
	}
	source, err := file.Source()
	if err != nil {
		t.Fatal(err)
	}
	undesigned, _, err := ctlfile.Undesigned(p)
	if err != nil {
		t.Fatal(err)
	}
	exact, err := undesigned.RivalSource("mpc")
	if err != nil {
		t.Fatal(err)
	}
	o := simulate.Options{X0: p.XOp, LastInput: p.UOp, Steps: 250, SkipCost: true}
	o.Parameter, o.Setpoints = simulate.Schedule{{Values: []float64{7.5}}}, simulate.Schedule{{Values: []float64{60}}}
	for name, source := range map[string]controller.Source{"designed": source, "undesigned": exact} {
		run, err := simulate.RunController(t.Context(), file, source.NewLoop(), o)
		if err != nil {
			t.Fatal(err)
		}
		if end := run.Y[o.Steps][0]; run.BrokeLimit || !(math.Abs(end-60) < 0.01) {
			t.Errorf("%s, the heading passes its limit by %v, and ends at %v", name, run.MaxViolation, end)
		}
	}
}

func TestTheWarningSaysByHowMuchALimitIsPassed(t *testing.T) {
	p, _, err := problem.Parse("p.toml", []byte(`
plant.A = 1
cost = {Q = 1, R = 0.01}
limits = {u_min = -1, u_max = 1, x_min = -1, x_max = 1}
setpoint = {}
training.units = 0
schedule = {parameter = "gain", points = [{value = 1, plant.B = 1}, {value = 6, plant.B = 6}]}`))
	if err != nil {
		t.Fatal(err)
	}
	_, warnings, err := design.Design(t.Context(), p, design.Options{})
	if err != nil || !strings.Contains(strings.Join(warnings, "\n"), "passing the hard limit on x1 by up to ") {
		t.Errorf("got %q, %v", warnings, err)
	}
}

func TestPointsThatLieTooFarApartDrawAWarning(t *testing.T) {
	p, _, err := problem.Parse("p.toml", []byte(`
plant.A = 1
cost = {Q = 1, R = 0.01}
limits = {u_min = -1, u_max = 1}
region = {x_min = -1, x_max = 1}
training.units = 0
schedule = {parameter = "gain", points = [{value = 1, plant.B = 1}, {value = 1.2, plant.B = 1.2}, {value = 20, plant.B = 20}]}`))
	if err != nil {
		t.Fatal(err)
	}
	file, warnings, err := design.Design(t.Context(), p, design.Options{})
	if err != nil {
		t.Fatal(err)
	}
	warned := func(words string) bool {
		return slices.ContainsFunc(warnings, func(warning string) bool { return strings.Contains(warning, words) })
	}
	if b := file.Certificate.Schedule; !warned("gain = 1.2, 20 lie too far apart") || warned("gain = 1, 1.2 lie") || b.Lost[0] != 0 || b.Lost[1] == 0 {
		t.Errorf("got %q and %+v", warnings, b)
	}
}
