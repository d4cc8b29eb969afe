package design

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/ctlfile"
	"pwq/model/problem"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func example(name string) *problem.Problem {
	p, _, err := problem.Read("../../examples/plants/" + name + ".toml")
	return must(p, err)
}

func typed(text string) *problem.Problem {
	p, _, err := problem.Parse("typed.toml", []byte(text))
	return must(p, err)
}

// designed trains a network, or takes the named one from testdata; "none" has no units.
func designed(p *problem.Problem, network string) *ctlfile.File {
	var options Options
	if network == "none" {
		options.Network = &problem.Network{}
	} else if network != "" {
		options.Network = new(must(problem.ReadNetwork("../testdata/networks/"+network+".toml", len(p.A))))
	}
	file, _, err := Design(context.Background(), p, options)
	return must(file, err)
}

func TestSameBytesOnAnyNumberOfThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	first := designed(example("spiral"), "")
	runtime.GOMAXPROCS(5)
	if !bytes.Equal(must(first.Bytes()), must(designed(example("spiral"), "").Bytes())) {
		t.Error("the file depends on the number of threads")
	}
	again, _, err := Design(context.Background(), first.Problem, Options{Network: &first.Network})
	if !bytes.Equal(must(first.Bytes()), must(must(again, err).Bytes())) {
		t.Error("certifying again changes the file")
	}
}

func TestRecoverableSetOfTheDoubleIntegrator(t *testing.T) {
	sides := designed(example("double_integrator"), "none").Derived.Successor
	for _, want := range [][2]float64{{1. / 3, 0}, {0, 1. / 3}, {1 / 3.8, 1 / 3.8}, {1 / 5.8, 2 / 5.8}} {
		matches := 0
		for _, side := range sides {
			if math.Abs(math.Abs(side[0])-want[0])+math.Abs(math.Abs(side[1])-want[1]) < 1e-12 && side[0]*side[1] >= 0 {
				matches++
			}
		}
		if matches != 2 || len(sides) != 8 {
			t.Errorf("±%v should be two of eight sides: %v", want, sides)
		}
	}
}

func TestSuccessorSets(t *testing.T) {
	const unstable = "[plant]\nA = 2\nB = 1\n[cost]\nQ = 1\nR = 1\n[limits]\nu_min = -1\nu_max = 1\nx_min = -5\nx_max = 5\n"
	// At |x| = 1 the input only balances the mode, so that edge is not recoverable.
	if got := designed(typed(unstable), "none").Certificate.SuccessorSet; got != "limits" {
		t.Errorf("auto gives %q", got)
	}
	p := example("spiral")
	p.SuccessorSet = problem.SuccessorStabilizable
	if _, _, err := Design(context.Background(), p, Options{}); err == nil || !strings.Contains(err.Error(), "successor_set") {
		t.Errorf("a set with no last facet gives %v", err)
	}
}

func TestGridSampling(t *testing.T) {
	p := example("spiral")
	p.Sampling = problem.SamplingGrid
	if c := designed(p, "").Certificate; c.Verdict != ctlfile.Proved || !(c.Performance.MeanExcess <= 0.005) {
		t.Errorf("verdict %s, %+v", c.Verdict, c.Performance)
	}
}

func TestNoLimitBinds(t *testing.T) {
	for _, limits := range []string{"", "[limits]\nu_min = -100\nu_max = 100\n"} {
		file := designed(typed("[plant]\nA = [[1, 1], [0, 1]]\nB = [0, 1]\n[cost]\nQ = [1, 0]\nR = 1\n[region]\nx_min = -1\nx_max = 1\n"+limits), "")
		if c := file.Certificate; len(file.Network.B) != 0 || c.Verdict != ctlfile.Proved || (c.Level == nil) != (limits == "") {
			t.Errorf("%d units, %+v", len(file.Network.B), c)
		}
	}
}

func TestCostThatSeesNothing(t *testing.T) {
	file := designed(typed("[plant]\nA = 0.5\nB = 1\n[cost]\nQ = 0\nR = 1\n[limits]\nu_min = -0.1\nu_max = 0.1\nx_min = -2\nx_max = 2\n"), "")
	if _, err := file.Bytes(); err != nil || file.Certificate.Verdict != ctlfile.Statistical {
		t.Errorf("%+v, %v", file.Certificate, err)
	}
}

func TestUnitsAtTheEndsOfTheFloatRange(t *testing.T) {
	with := func(w, b float64) (*ctlfile.File, error) {
		network := must(problem.ReadNetwork("../testdata/networks/spiral_good.toml", 2))
		network.W, network.B, network.R = append(network.W, []float64{w, 0}), append(network.B, b), append(network.R, 1)
		file, _, err := Design(context.Background(), example("spiral"), Options{Network: &network})
		return file, err
	}
	if _, err := with(1e200, -6e200); err == nil || !strings.Contains(err.Error(), "unit 16") {
		t.Errorf("a unit that overflows gives %v", err)
	}
	if c := must(with(1, -1e-160)).Certificate; c.Verdict != ctlfile.Statistical {
		t.Errorf("a b next to 0 gives %+v", c)
	}
}

func TestShortHorizonDoesNotHideFailures(t *testing.T) {
	p := example("pendulum")
	p.MaxHorizon = 3
	file, warnings, err := Design(context.Background(), p, Options{Network: &problem.Network{}})
	if must(file, err).Certificate.Verdict != ctlfile.Refuted || !strings.Contains(strings.Join(warnings, " "), "max_horizon is 3") {
		t.Errorf("got %s, %v", file.Certificate.Verdict, warnings)
	}
	c, u := must(file.Program()).NewController(), make([]float64, len(p.Inputs))
	if status := c.Step([]float64{0.16, 0.56, 0.22}, u); status == controller.OK || math.Abs(u[0]) != 1.25 {
		t.Errorf("got %v, %v", u, status)
	}
	p = typed("[plant]\nA = " + strings.ReplaceAll(fmt.Sprint(matrix.Identity(40)), " ", ",") + "\nB = " + strings.ReplaceAll(fmt.Sprint(matrix.Identity(40)), " ", ",") +
		"\n[cost]\nQ = 1\nR = 1\n[limits]\nx_min = -1\nx_max = 1\n[policy]\nmax_horizon = 50000\n")
	if _, _, err = Design(context.Background(), p, Options{}); err == nil || !strings.Contains(err.Error(), "takes a gigabyte") {
		t.Errorf("a horizon beyond any memory gives %v", err)
	}
}

func TestRegionsAndUnitsThatShouldNotMatter(t *testing.T) {
	for name, change := range map[string]func(*problem.Problem){
		"default width":         func(*problem.Problem) {},
		"far beyond the limits": func(p *problem.Problem) { p.RegionMin, p.RegionMax = []float64{-1e4, -1e4}, []float64{1e4, 1e4} },
		"thin":                  func(p *problem.Problem) { p.RegionMin[1], p.RegionMax[1] = -1e-16, 1e-16 },
		"inside O∞":             func(p *problem.Problem) { p.RegionMin, p.RegionMax = []float64{1.9, -1.9}, []float64{2, -1.8} },
		"tiny cost":             func(p *problem.Problem) { p.Q, p.R = [][]float64{{1e-20, 0}, {0, 1e-20}}, [][]float64{{1e-21}} },
	} {
		p := example("double_integrator")
		p.Units = problem.Auto
		change(p)
		// A thin region gives few labels on the rest of the proved set, so only its verdict is held.
		if c := designed(p, "").Certificate; c.Verdict != ctlfile.Proved || !(*c.Alpha >= 0.85) && name != "thin" {
			t.Errorf("%s: %s with α = %v", name, c.Verdict, *c.Alpha)
		}
	}
}

func TestRegionThatIsMostlyLost(t *testing.T) {
	p := typed("[plant]\nA = 2\nB = 1\n[cost]\nQ = 1\nR = 1\n[limits]\nu_min = -1\nu_max = 1\n[region]\nx_min = 5\nx_max = 6\n")
	file, warnings, err := Design(context.Background(), p, Options{})
	if err != nil || file.Certificate.Verdict != ctlfile.Unknown || !strings.Contains(strings.Join(warnings, " "), "shrink the region") {
		t.Errorf("got %v, %v", warnings, err)
	}
}

func TestCancellingAtAnyStage(t *testing.T) {
	for stage := 0; ; stage++ {
		ctx, cancel := context.WithCancel(context.Background())
		seen := map[string]bool{}
		p := example("spiral")
		p.Units = 4
		file, _, err := Design(ctx, p, Options{Progress: func(name string, _ float64) {
			if seen[name] = true; len(seen) > stage {
				cancel()
			}
		}})
		if cancel(); len(seen) <= stage {
			return
		}
		if file != nil || !errors.Is(err, context.Canceled) {
			t.Fatalf("cancelled in stage %d: got %v", stage, err)
		}
	}
}
