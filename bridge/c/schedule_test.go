package c

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"pwq/bridge/c/internal/driver"
	"pwq/bridge/internal/trials"
	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/simulate"
)

var schedules = []string{"../../model/ctlfile/testdata/format3_schedule.pwq", "../../model/testdata/lane_speeds.pwq"}

// scheduleTwins steps a schedule in the library and in C, and now and then makes the calls that a simulation does not.
type scheduleTwins struct {
	controller.Loop
	t       *testing.T
	c       *driver.Process
	file    *ctlfile.File
	margins int
	random  *rand.Rand // nil for no such calls
}

func (w *scheduleTwins) SetSchedule(v float64)      { w.Loop.SetSchedule(v); w.c.SetSchedule(v) }
func (w *scheduleTwins) SetSetpoint(r []float64)    { w.Loop.SetSetpoint(r); w.c.SetSetpoint(r) }
func (w *scheduleTwins) SetDisturbance(d []float64) { w.Loop.SetDisturbance(d); w.c.SetDisturbance(d) }
func (w *scheduleTwins) SetApplied(u []float64)     { w.Loop.SetApplied(u); w.c.SetApplied(u) }
func (w *scheduleTwins) SetEstimate(x []float64)    { w.Loop.SetEstimate(x); w.c.SetEstimate(x) }
func (w *scheduleTwins) Target(r []float64)         { w.read("target", r, w.Loop.Target, w.c.Target) }
func (w *scheduleTwins) Estimate(x []float64)       { w.read("estimate", x, w.Loop.Estimate, w.c.Estimate) }

func (w *scheduleTwins) read(what string, values []float64, library, c func([]float64)) {
	ours := make([]float64, len(values))
	library(values)
	c(ours)
	for i, value := range values {
		if !(math.Abs(ours[i]-value) <= 1e-6*max(1, math.Abs(value))) {
			w.t.Fatalf("the %s is %v, and in the library %v", what, ours, values)
		}
	}
}

func (w *scheduleTwins) meddle() {
	p := w.file.Problem
	switch w.random.IntN(25) {
	case 0:
		w.Loop.Reset()
		w.c.Reset()
	case 1, 2:
		values := p.Schedule.Values()
		w.SetSchedule(slices.Max(values) * 1.1 * w.random.Float64())
	case 3, 4:
		low, high := []float64{p.UMin[0] * 1.2 * w.random.Float64()}, []float64{p.UMax[0] * 1.2 * w.random.Float64()}
		if ours, theirs := w.c.SetInputLimits(low, high), w.SetInputLimits(low, high); (ours == nil) != (theirs == nil) {
			w.t.Fatalf("the limits %v to %v gave %v, and in the library %v", low, high, ours, theirs)
		}
	}
}

func (w *scheduleTwins) Step(x, u []float64) (status controller.Status) {
	if w.random != nil {
		w.meddle()
		if w.file.Problem.Tracking.Observer != nil && w.random.IntN(4) == 0 {
			x = []float64{math.NaN()}
		}
	}
	var found controller.Status
	w.read("move", u, func(u []float64) { status = w.Loop.Step(x, u) }, func(u []float64) { found = w.c.Step(x, u) })
	if found != status {
		w.t.Fatalf("the status is %v, and in the library %v", found, status)
	}
	w.read("margins", make([]float64, w.margins), w.Margins, w.c.Margins)
	w.read("gaps", make([]float64, len(x)), w.Gaps, w.c.Gaps)
	w.SetApplied(u)
	return status
}

func TestAScheduleInCIsTheLibrarys(t *testing.T) {
	forPlants(t, schedules, func(t *testing.T, file *ctlfile.File) {
		if file.Points == nil {
			return
		}
		source := generatorOf(t, file, Options{}).loops
		runs, err := trials.Runs(t.Context(), file, source, 6, false)
		if err != nil {
			t.Fatal(err)
		}
		w := &scheduleTwins{t: t, c: start(t, file, Options{}, host("-Wall", "-Wextra", "-pedantic", "-Werror")), file: file, margins: len(source.Limited())}
		for i, run := range runs {
			if i >= 3 {
				w.random, run.LastInput = rand.New(rand.NewPCG(uint64(i), 0)), file.Problem.UOp
			}
			w.Loop, run.Steps = source.NewLoop(), min(run.Steps, 150)
			w.c.Init()
			if _, err := simulate.RunController(t.Context(), file, w, run); err != nil {
				t.Fatal(err)
			}
			w.read("value", []float64{0}, func(v []float64) { v[0] = w.Value(run.X0) }, func(v []float64) { v[0] = w.c.Value(run.X0) })
		}
	})
}

func TestAScheduleCompilesWithoutWarningsAndPassesItsSelfTest(t *testing.T) {
	t.Parallel()
	folder, file := t.TempDir(), load(t, schedules[0])
	write(t, folder, Code, file, Options{Name: "small", Single: true, Guard: Light})
	run(t, folder, words("gcc -std=c99 -fsyntax-only small.c"), strict)
	export := write(t, folder, Generate, file, Options{Name: "ctl"})
	run(t, folder, words("gcc -std=c99 -fno-pie -c ctl.c"), strict)
	run(t, folder, words("clang++ -x c++ -std=c++17 -fsyntax-only ctl.c"), strict)
	if symbols := regexp.MustCompile(`.*( [bBdDC] | T ctl_point).*`).FindAllString(run(t, folder, words("nm ctl.o")), -1); symbols != nil {
		t.Errorf("the code has writable data, or a point's calls are public: %q", symbols)
	}
	for _, program := range []string{"selftest", "main"} {
		run(t, folder, words("gcc -std=c99 -no-pie ctl.o ctl_"+program+".c -lm -o "+program), strict)
		run(t, folder, words("./"+program))
	}
	ram := regexp.MustCompile(`RAM: +(\d+)`).FindStringSubmatch(export.Summary)[1]
	check := "#include \"ctl.h\"\ntypedef char as_stated[sizeof(ctl_controller) == " + ram + " ? 1 : -1];\n"
	if err := os.WriteFile(filepath.Join(folder, "size.c"), []byte(check), 0o666); err != nil {
		t.Fatal(err)
	}
	run(t, folder, words("gcc -fsyntax-only size.c"))
}
