package plant_test

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/internal/plant"
	"pwq/model/internal/scaling"
)

func TestASetpointOutOfReachEndsAtTheNearest(t *testing.T) {
	r := newRig(t, example("heaters"))
	r.SetSetpoint([]float64{60, 21})
	r.run(600)
	// The second heater is all but off, and the error is square to what the first can change.
	unit := r.plant.Target(plant.Scenario{Setpoint: []float64{40, 21}})
	other := r.plant.Target(plant.Scenario{Setpoint: []float64{50, 21}})
	r.near("the second input", []float64{r.last()[1], unit.U[1], other.U[1]}, []float64{0.1, 0.1, 0.1}, 1e-7)
	r.near("the slope of the error", []float64{floats.Dot(minus(r.tracked(), []float64{60, 21}), minus(other.Setpoint, unit.Setpoint))}, []float64{0}, 1e-5)
	r.near("the target", r.target(), r.tracked(), 1e-6)

	// A fresh controller at the same steady state does just the same on the way back.
	fresh := newRig(t, example("heaters"))
	fresh.restAt([]float64{60, 21})
	for _, rig := range []*rig{r, fresh} {
		rig.SetSetpoint([]float64{35, 35})
	}
	for range 60 {
		r.run(1)
		fresh.run(1)
		r.near("the input", r.last(), fresh.last(), 1e-4)
	}
	r.SetSetpoint([]float64{1e300, -1e300})
	r.near("the clamped target", r.target(), r.plant.Target(plant.Scenario{Setpoint: []float64{70, 21}}).Setpoint, 1e-7)
}

func TestAMovingSetpointIsFollowed(t *testing.T) {
	forExamples(t, func(r *rig) {
		r.restAt(r.within(0.3))
		for step := range 1000 {
			share := 0.3 + 0.2*float64(step)/400
			if step > 400 {
				share = 0.4 + 0.1*math.Cos(float64(step-400)/100)
			}
			r.SetSetpoint(r.within(share))
			if r.run(1); !(r.miss(r.within(share)) <= 0.02) || r.status != controller.OK {
				r.Fatalf("step %d: the outputs are %v for %v, with the status %v", step, r.tracked(), r.within(share), r.status)
			}
		}
	})
}

func TestAnOperatingPointOnALimit(t *testing.T) {
	r := newRig(t, string(must(os.ReadFile("../../../examples/cases/brake.toml"))))
	if s := r.plant.System; s.N != nil || s.Shifts != nil || len(s.A) != 2 || !strings.Contains(strings.Join(r.plant.Warnings, " "), "aims just inside") {
		t.Errorf("the system is %+v, with the warnings %q", s, r.plant.Warnings)
	}
	r.x = []float64{0.1, 0.2}
	r.run(400)
	r.near("the state", r.x, []float64{7, 0}, 1e-6)
	r.near("the input", r.last(), []float64{0.001, -0.001}, 1e-7)
}

func TestAPendulumWhoseTargetIsOnItsLimit(t *testing.T) {
	for _, tables := range []string{trackPosition, "[operating_point]\nx = [1, 0, 0, 0]\n[region]\nx_min = [0, -1, -0.1, -1]\nx_max = [1, 1, 0.1, 1]"} {
		r := newRig(t, cartPole(0.05, tables))
		r.x = []float64{0, 0, 0, 0}
		r.SetSetpoint([]float64{1}[:r.program.Counts().Setpoints])
		for range 400 {
			if r.run(1); !(r.x[0] <= 1+1e-8) || r.status > controller.Fallback {
				t.Fatalf("the state is %v, with the status %v", r.x, r.status)
			}
		}
		r.near("the state", r.x, []float64{0.998, 0, 0, 0}, 1e-7)
	}
}

const wide = `[plant]
A = 0.9
B = [[0.1, 0.1, 0.2]]
[cost]
Q = 1
R = [1, 2, 4]
[limits]
u_min = -1
u_max = [1, 1, 2]
[setpoint]
min = -8
max = 8
`

func TestMoreInputsThanOutputs(t *testing.T) {
	r := newRig(t, wide)
	for _, c := range []struct{ setpoint, target, u []float64 }{
		{[]float64{1}, []float64{1}, []float64{0.4, 0.2, 0.2}},
		{[]float64{4}, []float64{4}, []float64{0.998, 0.998, 1.002}},
		{[]float64{3.4}, []float64{3.4}, []float64{0.998, 2.402 / 3, 2.402 / 3}},
		{[]float64{8}, []float64{5.99}, []float64{0.998, 0.998, 1.997}},
	} {
		r.SetSetpoint(c.setpoint)
		r.near("the target", r.target(), c.target, 1e-10)
		r.run(300)
		r.near("the input", r.last(), c.u, 1e-6)
	}
	r = newRig(t, strings.Replace(wide, "R = ", "R_rate = ", 1))
	r.settles([]float64{1}, 1000)
	r.near("the input without R", r.last(), []float64{0.4, 0.2, 0.2}, 1e-6)
}

func TestMoreOutputsThanInputs(t *testing.T) {
	const tall = "[plant]\nA = [[0.5, 0], [0, 0.8]]\nB = [0.5, 0.4]\n[cost]\nQ = [3, 1]\nR = 1\n[setpoint]\nmin = -5\nmax = 5"
	r := newRig(t, tall)
	r.SetSetpoint([]float64{1, -1}) // at rest x = [u, 2u], and 3(u − 1)² + (2u + 1)² is least at 1/7
	r.run(100)
	r.near("the outputs", r.tracked(), []float64{1. / 7, 2. / 7}, 1e-9)

	r = newRig(t, strings.Replace(tall, "[3, 1]", "[0, 1]", 1))
	r.SetSetpoint([]float64{1, -1})
	r.near("the target, with one output free of weight", r.target(), []float64{-0.5, -1}, 1e-12)
}

func TestLimitsOnStatesGiveWayFirst(t *testing.T) {
	const tank = "[plant]\nA = 0.9\nB = 0.1\nE = 0.1\n[cost]\nQ = 1\nR = 1\n[limits]\nu_min = -1\nu_max = 1\nx_min = -2\nx_max = 2\n"
	for soft, status := range map[string]controller.Status{"": controller.Infeasible, "x_soft = true": controller.OK} {
		end := map[string][]float64{"": {4, -1}, "x_soft = true": {4.002, -0.998}}[soft]
		r := newRig(t, tank+soft)
		r.d = []float64{5}
		r.SetDisturbance(r.d)
		r.run(300)
		if r.near("the state and the input", append(r.x, r.last()...), end, 1e-5); r.status != status {
			t.Errorf("with %q the status is %v", soft, r.status)
		}
		r.d = []float64{0.5}
		r.SetDisturbance(r.d)
		r.run(300)
		if r.near("the state", r.x, []float64{0}, 1e-9); r.status != controller.OK {
			t.Errorf("the status stays %v", r.status)
		}
	}
}

func TestScenariosLieInTheBoxAndShiftTheLimitsByTheta(t *testing.T) {
	forExamples(t, func(r *rig) {
		p, random := r.plant, rand.New(rand.NewPCG(7, 7))
		limits, n := p.System.Limits(), len(p.System.A)
		for k := range 200 {
			scenario := p.DrawScenario(random, k%2 == 0, k%3 == 0)
			point, steady := p.Point(scenario), p.Target(scenario)
			for i, value := range point {
				if i < n && !(value >= p.RegionMin[i] && value <= p.RegionMax[i]) || !(math.Abs(value) <= 2) {
					r.Fatalf("%v is outside the box from %v to %v", point, p.RegionMin, p.RegionMax)
				}
			}
			target := slices.Concat(scaling.Deviation(p.States, slices.Concat(steady.X, steady.U)[:n]), scaling.Deviation(p.Inputs, steady.U))
			rows := len(limits.Low)
			if k%3 == 0 {
				rows = limits.OnInputs // the others pass through the plant, which the load enters too
			}
			r.near("the shift", matrix.Apply(p.System.Shifts[:rows], point[n:]), matrix.Apply(limits.Normals[:rows], target), 1e-8)
			if !p.WithinLimits(point) {
				r.Fatalf("%+v is outside the limits", scenario)
			}
		}
	})
}

func TestUnitsDoNotMatter(t *testing.T) {
	usual := newRig(t, example("servo"))
	odd := newRig(t, example("servo", "[0, 0, 0, 1],", "[0, 0, 0, 1e-6],", "[128.02, 0, -6.401,", "[128.02e6, 0, -6.401e6,", "[0], [1]]", "[0], [1e6]]"))
	for _, r := range []*rig{usual, odd} {
		r.load[0] = 10
		r.SetSetpoint([]float64{0.5})
		r.run(15)
	}
	usual.near("the angle", odd.tracked(), usual.tracked(), 1e-6)
}

func TestWarnings(t *testing.T) {
	for text, want := range map[string]string{
		example("reactor", "[observer]", "[observer]\ndisturbance = \"input\""):                       "2 integrating disturbances for 3 measurements",
		example("quad_tank", `measured = ["level1", "level2"]`, `measured = ["level1", "level3"]`):    "level2 has a setpoint but is not measured",
		strings.Replace(wide, "R = ", "R_rate = ", 1):                                                 "a thousandth of R_rate is added to R",
		"[plant]\nA = 2\nB = 1\ninput_delay = 4\n[cost]\nQ = 1\nR = 1\n[setpoint]\nmin = -1\nmax = 1": "unstable if the plant's gain is 10% off",
	} {
		if got := strings.Join(must(build(text)).Warnings, "\n"); !strings.Contains(got, want) {
			t.Errorf("the warnings are %q, want %q", got, want)
		}
	}
}

// At rest, x+ = 1.1x + u has u = -0.1x, so inputs of -1 to 2 hold it from -20 to 10.
func TestAnUnstablePlantAtTheEndOfItsInputsIsWarnedOf(t *testing.T) {
	const cost, limits = "[cost]\nQ = 1\nR = 1\n", "[limits]\nu_min = -1\nu_max = 2\n"
	const unstable = "[plant]\nA = 1.1\nB = 1\n" + cost
	for text, want := range map[string]string{
		unstable + limits + "[setpoint]\nmin = -5\nmax = 12":                            "the setpoint x1 = 12 takes",
		unstable + limits + "[setpoint]\nmin = -19.9\nmax = 5":                          "the setpoint x1 = -19.9 takes",
		unstable + limits + "[setpoint]\nmin = -18\nmax = 9":                            "",
		unstable + limits + "x_max = 8\n[setpoint]\nmin = -5\nmax = 12":                 "",
		unstable + "[limits]\nu_max = 2\n[setpoint]\nmin = -5\nmax = 50":                "",
		unstable + "[limits]\nu_min = 0\nu_max = 2\nx_min = -5\nx_max = 5":              "the operating point takes",
		"[plant]\nA = 0.9\nB = 1\n" + cost + limits + "[setpoint]\nmin = -50\nmax = 50": "",
	} {
		got := strings.Join(must(build(text)).Warnings, "\n")
		if strings.Contains(got, "the plant is unstable") != (want != "") || !strings.Contains(got, want) {
			t.Errorf("for\n%s\nthe warnings are %q, want %q", text, got, want)
		}
	}
}

// The state shows the sum of two loads, and the output depends on one of them.
func TestAnOutputWithFeedthroughNeedsMeasuring(t *testing.T) {
	const text = "[plant]\nA = 0.5\nB = [[1, 1]]\nC = 1\nD = [[1, 0]]\n[cost]\nQy = 1\nR = 1\n[setpoint]\nmin = -1\nmax = 1\n"
	if got := must(build(text)).Warnings; len(got) != 1 || !strings.Contains(got[0], "y1 has a setpoint but is not measured") {
		t.Errorf("with the state measured, the warnings are %q", got)
	}
	for _, sound := range []string{text + "[observer]\n", strings.Replace(text, "[[1, 0]]", "0", 1)} {
		if got := must(build(sound)).Warnings; len(got) > 0 {
			t.Errorf("the warnings are %q for\n%s", got, sound)
		}
	}
}

func TestImpossibleRequests(t *testing.T) {
	const cart = "[plant]\nA = [[1, 1], [0, 1]]\nB = [0.5, 1]\nstates = [\"position\", \"speed\"]\n[cost]\nQ = 1\nR = 1\n"
	const position = "[setpoint]\noutputs = [\"position\"]\nmin = -1\nmax = 1\n"
	for text, want := range map[string]string{
		cart + position + "[observer]\nmeasured = [\"speed\"]":                              "not detectable from what is measured",
		cart + position + "[observer]\nmeasured = [\"position\"]\ndisturbance = \"output\"": `"output" is not detectable`,
		cart + "[setpoint]\nmin = -1\nmax = 1":                                              "no input can move the tracked output speed",
		cart + position + "[limits]\nu_min = 0.1":                                           "no steady state within the limits: at rest, u1",
		cart + position + "[limits]\nx_min = [-5, 0.1]":                                     "no steady state within the limits: at rest, speed",
		wide + "[observer]\ndisturbance = \"input\"":                                        "too many disturbances",
		strings.Replace(cart, "Q = 1\nR", "Q = [0, 1]\nR_rate", 1) + position:               "(A, Q) is not detectable",
	} {
		if _, err := build(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("for\n%s\nthe error is %v, want %q", text, err, want)
		}
	}
}

func TestScenariosCoverTheLastInputAndTheDisturbancesRange(t *testing.T) {
	p := must(build(reported("curvature_range") + "[region]\nd_min = -0.002\nd_max = 0.008"))
	random := rand.New(rand.NewPCG(1, 1))
	var inputs, disturbances []float64
	for range 200 {
		s := p.DrawScenario(random, false, false)
		inputs, disturbances = append(inputs, s.LastInput...), append(disturbances, s.Disturbance...)
	}
	low, high, err := store(p).DisturbanceRange()
	got := []float64{slices.Min(inputs) / 0.5, slices.Max(inputs) / 0.5, slices.Min(disturbances) / 0.01, slices.Max(disturbances) / 0.01}
	if !floats.EqualApprox(got, []float64{-1, 1, -0.2, 0.8}, 0.05) || err != nil || low[0] != -0.002 || high[0] != 0.008 {
		t.Errorf("the scenarios span %v, and the file's range is %v to %v", got, low, high)
	}
}
