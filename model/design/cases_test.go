package design

import (
	"bytes"
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/internal/plant"
	"pwq/model/optimum"
	"pwq/model/problem"
	"pwq/model/simulate"
)

// Each file of examples/cases has its right result in its first lines.

func reported(name string) *problem.Problem {
	p, _, err := problem.Read("../../examples/cases/" + name + ".toml")
	return must(p, err)
}

func closed(file *ctlfile.File, guarded bool, options simulate.Options) (run *simulate.Result, distance float64) {
	c := must(file.Program()).NewController()
	c.SetGuard(guarded)
	run = must(simulate.Run(context.Background(), file, c.Step, options))
	return run, floats.Distance(run.X[len(run.X)-1], file.Problem.XOp, 2)
}

func TestStartsPastALimit(t *testing.T) {
	for name, most := range map[string]float64{"cart_past_limit": 0.03, "inverse_response": 0.9} {
		trained := designed(reported(name), "")
		bare := *trained
		bare.Network, bare.Certificate.Alpha = problem.Network{}, nil
		for _, file := range []*ctlfile.File{trained, &bare} {
			for _, guarded := range []bool{true, false} {
				run, distance := closed(file, guarded, simulate.Options{X0: file.Problem.X0, Steps: 400})
				if !(distance <= 1e-4 && run.MaxViolation <= most) || run.Status[0] < controller.Infeasible || run.Status[399] != controller.OK {
					t.Errorf("%s, %d units, guard %v: ends %g away, passes a limit by %g, statuses %v",
						name, len(file.Network.B), guarded, distance, run.MaxViolation, slices.Compact(run.Status))
				}
			}
		}
		if lost := trained.Certificate.Performance.Lost; lost > 0 {
			t.Errorf("%s loses %d test starts", name, lost)
		}
	}
}

func TestFastCartSettlesUnderNoise(t *testing.T) {
	file := designed(reported("cart_100hz"), "")
	for seed := range int64(16) {
		options := simulate.Options{X0: file.Problem.X0, Steps: 1500, Noise: []float64{0.01, 0.01, 0.01, 0.01}, Seed: seed}
		if run, distance := closed(file, true, options); !(distance <= 0.15 && run.MaxViolation <= 0.15) {
			t.Errorf("seed %d ends %g away, and passes a limit by %g", seed, distance, run.MaxViolation)
		}
	}
	if p := file.Certificate.Performance; p.Lost > 0 || p.Starts < 50 {
		t.Errorf("%+v", p)
	}
}

func TestFastMotorRidesItsLimit(t *testing.T) {
	if p := designed(reported("motor_200hz"), "").Certificate.Performance; p.Lost > 0 || p.Starts < 50 || !(p.MeanExcess <= 0.01) {
		t.Errorf("%+v", p)
	}
}

func TestLongPlanOfTheJerkLimit(t *testing.T) {
	p := reported("jerk_100hz")
	got := must(optimum.New(p)).Solve([]float64{1, 0, 0})
	if !(math.Abs(got.Value-1257124.8) <= 0.05) || got.U[0] != -1 {
		t.Errorf("got %+v", got)
	}
	// Ten times the rate gives ten times the steps, each of which costs about what it did.
	p.SampleTime /= 10
	if finer := must(optimum.New(p)).Solve([]float64{1, 0, 0}); !(math.Abs(finer.Value/got.Value-10) <= 0.05) || finer.Horizon < 9*got.Horizon {
		t.Errorf("at 1 kHz: %+v", finer)
	}
}

func TestSteepUnitsAreRefusedAndDoNoHarmInAStoredFile(t *testing.T) {
	for _, c := range []struct {
		problem *problem.Problem
		network string
		x0      []float64
	}{{reported("steep"), "steep_network", []float64{1.59}}, {example("spiral"), "steep_spiral_network", []float64{-2.83, 2.76}}} {
		network := must(problem.ReadNetwork("../../examples/cases/"+c.network+".toml", len(c.x0)))
		if _, _, err := Design(context.Background(), c.problem, Options{Network: &network}); err == nil || !strings.Contains(err.Error(), "unit 1 of the network is too steep") {
			t.Errorf("%s gives %v", c.network, err)
		}
		// The first release stored these, and called the first proved.
		file := designed(c.problem, "none")
		file.Network, file.Certificate.Level, file.Certificate.Alpha = network, nil, new(0.5)
		best := must(optimum.New(c.problem)).Solve(c.x0).Value
		for _, guarded := range []bool{true, false} {
			if run, distance := closed(file, guarded, simulate.Options{X0: c.x0, Steps: 300}); !(distance <= 1e-6 && run.Cost <= 1.5*best) {
				t.Errorf("%s, guard %v: ends %g away at a cost of %v, where the optimum is %v", c.network, guarded, distance, run.Cost, best)
			}
		}
		network.R = slices.Repeat([]float64{1e18 / 1.01 / slices.Max(must(plant.New(c.problem)).Steepness(must(plant.New(c.problem)).Network(network)))}, len(network.R))
		if _, _, err := Design(context.Background(), c.problem, Options{Network: &network}); err != nil {
			t.Errorf("%s just below the limit gives %v", c.network, err)
		}
	}
}

func TestLimitsFarWiderThanWhatCanBeRecovered(t *testing.T) {
	p := typed("[plant]\nA = [[0, 1], [9, 0]]\nB = [0, 1]\ncontinuous = true\nsample_time = 0.05\n[cost]\nQ = 1\nR = 1\n" +
		"[limits]\nu_min = -1\nu_max = 1\nx_min = -1000\nx_max = 1000\n[training]\nunits = 4\n")
	file, warnings, err := Design(context.Background(), p, Options{})
	if c := must(file, err).Certificate; c.Performance.Starts < 100 || c.Performance.Lost > 0 ||
		strings.Contains(strings.Join(warnings, " "), "are recoverable") {
		t.Errorf("%+v, %v", c.Performance, warnings)
	}
}

func kept(name string) *problem.Problem {
	p, _, err := problem.Read("../testdata/cases/" + name + ".toml")
	return must(p, err)
}

func tracked(file *ctlfile.File, options simulate.Options) *simulate.Result {
	return must(simulate.RunController(context.Background(), file, must(file.Program()).NewController(), options))
}

func TestSlowSteeringFromFullLock(t *testing.T) {
	run := tracked(designed(kept("last_input"), ""), simulate.Options{X0: []float64{0, 0}, LastInput: []float64{0.7}, Steps: 400})
	if !(math.Abs(run.Cost/101446-1) <= 0.01) || slices.Max(run.Status) > controller.Fallback {
		t.Errorf("the cost is %v, with the statuses %v", run.Cost, slices.Compact(run.Status))
	}
}

func TestHydraulicsInSIUnitsSettle(t *testing.T) {
	run := tracked(designed(kept("hydraulic"), "none"), simulate.Options{X0: []float64{0, 0}, Setpoints: simulate.Schedule{{Values: []float64{1e7}}}, Steps: 200})
	if end := run.Y[200][0]; !(math.Abs(end-1e7) <= 1) {
		t.Errorf("the pressure ends at %v", end)
	}
}

func TestRoundingInCGivesTheSameFile(t *testing.T) {
	clean := kept("rounding_in_c")
	clean.Tracking.C[1][2] = 0
	if !bytes.Equal(must(designed(kept("rounding_in_c"), "").Bytes()), must(designed(clean, "").Bytes())) {
		t.Error("the files differ")
	}
}

func TestLaneKeepingWithinTheCurvaturesOfARoad(t *testing.T) {
	p := kept("curvature_range")
	p.Tracking.DMin, p.Tracking.DMax = []float64{-0.008}, []float64{0.008}
	if measured := designed(p, "").Certificate.Performance; measured.Lost > 0 || !(measured.MeanExcess <= 0.005) {
		t.Errorf("%+v", measured)
	}
}
