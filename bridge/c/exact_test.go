package c

import (
	"context"
	_ "embed"
	"math"
	"regexp"
	"slices"
	"testing"

	"pwq/bridge/c/internal/driver"
	"pwq/bridge/internal/trials"
	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/simulate"
)

// A guard seldom calls the exact solver, so these tests have it give every move.
//
//go:embed testdata/exact_step.c
var exactStep string

var guardedStep = regexp.MustCompile(`(?ms)^static [^\n]*ctl_regulate\(.*?^}\n`)

// exactPlants have between them long plans, recoveries, an unstable mode, soft limits and bounds that move.
var exactPlants = []string{"tram", "cart_past_limit", "servo"}

// startExact returns exact MPC in C and in the library, and some runs, of which every fourth starts past a limit.
func startExact(t *testing.T, file *ctlfile.File, single bool) (*generator, *driver.Process, *controller.Program, []simulate.Options) {
	g := generatorOf(t, file, Options{Single: single})
	if !guardedStep.MatchString(g.code) {
		t.Fatal("the code has no ctl_regulate to replace")
	}
	code := guardedStep.ReplaceAllLiteralString(g.code, exactStep)
	process, err := driver.Start(context.Background(), host(), []byte(g.header), []byte(code))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := process.Close(); err != nil {
			t.Error(err)
		}
	})
	library, err := file.Rival("mpc")
	if err != nil {
		t.Fatal(err)
	}
	runs, err := trials.Runs(t.Context(), file, g.program, runsOfPlant(), true)
	if err != nil {
		t.Fatal(err)
	}
	if p := file.Problem; p.X0 != nil {
		runs = append(runs, simulate.Options{X0: p.X0, Steps: runs[0].Steps})
	}
	return g, process, library, runs
}

func closeExactLoop(t *testing.T, file *ctlfile.File, c simulate.Controller, run simulate.Options) *simulate.Result {
	result, err := simulate.RunController(t.Context(), file, c, run)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// exactPair steps both on the same signals. The library closes the loop.
type exactPair struct {
	*controller.Controller
	c      *driver.Process
	scales []float64

	differences []float64 // of the moves, as shares of the inputs' scales
	disputed    int       // the steps with another status
}

func (p *exactPair) SetSetpoint(r []float64) { p.Controller.SetSetpoint(r); p.c.SetSetpoint(r) }
func (p *exactPair) SetDisturbance(d []float64) {
	p.Controller.SetDisturbance(d)
	p.c.SetDisturbance(d)
}
func (p *exactPair) SetEstimate(x []float64) { p.Controller.SetEstimate(x); p.c.SetEstimate(x) }

func (p *exactPair) Step(x, u []float64) controller.Status {
	ours, difference := make([]float64, len(u)), 0.0
	status := p.Controller.Step(x, u)
	p.disputed += bit(p.c.Step(x, ours) != status)
	for j, scale := range p.scales {
		difference = max(difference, math.Abs(ours[j]-u[j])/scale)
	}
	p.differences = append(p.differences, difference)
	p.c.SetApplied(u)
	return status
}

// At the edge of the recoverable set the optimum is a near tie, and the rival may look further ahead than the export.
// So a few moves agree less closely than the rest.
func TestExactSolverEqualsTheLibrarys(t *testing.T) {
	forPlants(t, exactPlants, func(t *testing.T, file *ctlfile.File) {
		g, c, library, runs := startExact(t, file, false)
		pair := exactPair{c: c, scales: g.table("input_scale")}
		for _, run := range runs {
			pair.Controller = library.NewController()
			c.Init()
			closeExactLoop(t, file, &pair, run)
		}
		slices.Sort(pair.differences)
		steps := len(pair.differences)
		most, worst := pair.differences[steps*95/100], slices.Max(pair.differences) // which is NaN if any is
		t.Logf("in %d steps, 95%% of the moves agree to %.1e and all to %.1e; %d statuses differ", steps, most, worst, pair.disputed)
		if !(most <= 1e-9 && worst <= 1e-7) || pair.disputed > 0 {
			t.Fail()
		}
	})
}

func TestExactSolverInSinglePrecision(t *testing.T) {
	forPlants(t, exactPlants, func(t *testing.T, file *ctlfile.File) {
		_, c, library, runs := startExact(t, file, true)
		compared := 0
		for i, run := range runs {
			run.Noise, run.SkipCost = nil, false
			c.Init()
			double, single := closeExactLoop(t, file, library.NewController(), run), closeExactLoop(t, file, c, run)
			if double.Diverged {
				continue
			}
			compared++
			if single.Diverged || !(single.ViolatedShare <= 1.001*double.ViolatedShare+1e-4 && single.Cost <= 1.001*double.Cost) {
				t.Errorf("run %d passes a limit by %.2g of it and costs %.6g; in double, %.2g and %.6g",
					i, single.ViolatedShare, single.Cost, double.ViolatedShare, double.Cost)
			}
			if ours, theirs := unsolved(single), unsolved(double); ours > theirs+len(double.Status)/20 {
				t.Errorf("run %d has no optimal plan at %d steps, and in double at %d", i, ours, theirs)
			}
		}
		if compared <= len(runs)/2 {
			t.Errorf("the library itself diverges in %d of %d runs", len(runs)-compared, len(runs))
		}
	})
}

func unsolved(result *simulate.Result) (steps int) {
	for _, status := range result.Status {
		steps += bit(status != controller.OK)
	}
	return steps
}
