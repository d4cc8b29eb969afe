package c

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"pwq/bridge/c/internal/driver"
	"pwq/bridge/c/internal/source"
	"pwq/bridge/internal/trials"
	"pwq/controller"
	"pwq/model/problem"
	"pwq/model/simulate"
)

// The self-test is small enough for the flash of any target that holds the controller.
const (
	recordedRuns    = 4
	recordedNumbers = 2400
	stepsPerRun     = 25
)

// recordedStep is one step of the library.
type recordedStep struct {
	first                                  bool // of its run
	setpoint, disturbance, parameter, x, u []float64
	status                                 controller.Status
	rows                                   [3][]float64 // by kind, in place of the first two, where the controller looks ahead
}

// numbers returns the steps as NAME_selftest.c reads them.
func numbers(steps []recordedStep) (all []float64) {
	for _, s := range steps {
		all = slices.Concat(all, []float64{float64(bit(s.first))}, s.setpoint, s.disturbance, slices.Concat(s.rows[:]...), s.parameter, s.x, s.u, []float64{float64(s.status)})
	}
	return all
}

// recorder is the library's controller, and writes down each step.
type recorder struct {
	controller.Loop
	single                           bool
	setpoint, disturbance, parameter []float64
	rows                             [3][]float64
	moving                           []problem.MovingLimit
	steps                            []recordedStep
}

// round gives the library the numbers that the C will get.
func (r *recorder) round(values []float64) []float64 {
	rounded := slices.Clone(values)
	for i := 0; r.single && i < len(values); i++ {
		rounded[i] = toSingle(values[i], 0)
	}
	return rounded
}

func (r *recorder) SetSetpoint(values []float64) {
	r.setpoint = r.round(values)
	r.Loop.SetSetpoint(r.setpoint)
}

func (r *recorder) SetDisturbance(values []float64) {
	r.disturbance = r.round(values)
	r.Loop.SetDisturbance(r.disturbance)
}

// The self-test tells the export nothing of the time before a run, and so the library learns nothing either.
func (*recorder) SetApplied([]float64)  {}
func (*recorder) SetEstimate([]float64) {}

func (r *recorder) SetSchedule(value float64) {
	r.parameter = r.round([]float64{value})
	r.Loop.SetSchedule(r.parameter[0])
}

func (r *recorder) SetPreview(kind controller.Kind, rows []float64, width int) error {
	rows = r.round(rows)
	for i := 0; kind == controller.Limits && i < len(rows); i++ {
		rows[i] = min(max(rows[i], r.moving[i%width].Least), r.moving[i%width].Most)
	}
	r.rows[kind] = rows
	return r.Loop.SetPreview(kind, rows, width)
}

func (r *recorder) Step(x, u []float64) controller.Status {
	x = r.round(x)
	status := r.Loop.Step(x, u)
	r.steps = append(r.steps, recordedStep{r.steps == nil, r.setpoint, r.disturbance, r.parameter, x, slices.Clone(u), status, r.rows})
	return status
}

// recording returns the tables of NAME_selftest.c, which holds the export to the status and the move of every step.
// Any guard in float may rightly judge a move otherwise than the library, so a run ends where the
// export does so on this machine. Without a compiler to show that, the runs stay far from the limits.
func (g *generator) recording(ctx context.Context) (string, error) {
	runs, err := trials.Runs(ctx, g.file, g.loops, 4*recordedRuns, false)
	if err != nil {
		return "", err
	}
	if !g.Single {
		return g.recordRuns(ctx, runs, nil)
	}
	if compiler := driver.Compiler(); compiler != nil {
		if export, err := driver.Start(ctx, compiler, []byte(g.header), []byte(g.code)); err == nil {
			text, err := g.recordRuns(ctx, runs, export)
			return text, errors.Join(err, export.Close())
		}
	}
	for i, run := range runs {
		runs[i] = g.shrink(run)
	}
	return g.recordRuns(ctx, runs, nil)
}

// shrink returns a run with a twentieth of the deviations, and without upsets.
func (g *generator) shrink(run simulate.Options) simulate.Options {
	near := func(values, rest []float64) []float64 {
		values = slices.Clone(values)
		for i := range values {
			values[i] = rest[i] + (values[i]-rest[i])/20
		}
		return values
	}
	p := g.file.Problem
	small := simulate.Options{X0: near(run.X0, p.XOp), Steps: run.Steps, SkipCost: true}
	for _, change := range run.Setpoints {
		change.Values = near(change.Values, p.Setpoints().Rest)
		small.Setpoints = append(small.Setpoints, change)
	}
	return small
}

// recordRuns records each run for as long as the export, if there is one, gives the library's statuses.
func (g *generator) recordRuns(ctx context.Context, runs []simulate.Options, export *driver.Process) (string, error) {
	// A plant that never leaves the operating point gives at least one step.
	runs = append(runs, simulate.Options{X0: g.file.Problem.XOp, Steps: 1, SkipCost: true})
	var steps []recordedStep
	for _, run := range runs {
		recorded, err := g.record(ctx, run)
		if err != nil {
			return "", err
		}
		if export != nil && run.Steps > 1 {
			for _, roundings := range []float64{0, 4, -4} { // another processor rounds otherwise
				recorded = recorded[:g.judgedAlike(export, recorded, roundings)]
			}
		}
		steps = append(steps, recorded...)
		if len(steps) >= recordedRuns*stepsPerRun || len(numbers(steps)) >= recordedNumbers {
			break
		}
	}
	text := fmt.Sprintf("#define RECORDED_STEPS %d\n\n", len(steps)) + g.reals("tolerances", g.tolerances(steps)) + g.reals("recording", numbers(steps))
	return source.Rename(text, g.Name), nil
}

// record returns the first steps of a run, for as long as this export's guard has the means to repeat them.
func (g *generator) record(ctx context.Context, run simulate.Options) ([]recordedStep, error) {
	r := &recorder{Loop: g.loops.NewLoop(), single: g.Single, moving: g.file.Problem.MovingLimits()}
	r.SetGuard(g.Guard != Off)
	run.Steps = min(run.Steps, stepsPerRun)
	if s := g.file.Problem.Schedule; s != nil { // so that these few steps meet every point
		run.Parameter = simulate.Sweep(s, max(stepsPerRun/len(s.Points), 1))
	}
	if _, err := simulate.RunController(ctx, g.file, r, run); err != nil {
		return nil, err
	}
	worst := controller.OK
	if g.Guard != Off && !g.Single {
		worst = controller.Fallback
	}
	if end := slices.IndexFunc(r.steps, func(step recordedStep) bool { return step.status > worst }); end >= 0 && run.Steps > 1 {
		return r.steps[:end], nil
	}
	return r.steps, nil
}

// judgedAlike replays a run with each measurement off by so many roundings, and counts the steps before a status differs.
func (g *generator) judgedAlike(export *driver.Process, run []recordedStep, roundings float64) int {
	rounding, scales := 0x1p-53, g.each()[0].table("measurement_scale")
	if g.Single {
		rounding = 0x1p-24
	}
	export.Init()
	for k, step := range run {
		if len(step.setpoint) > 0 {
			export.SetSetpoint(step.setpoint)
		}
		if len(step.disturbance) > 0 {
			export.SetDisturbance(step.disturbance)
		}
		if len(step.parameter) > 0 {
			export.SetSchedule(step.parameter[0])
		}
		for kind, rows := range step.rows {
			if kind := controller.Kind(kind); rows != nil && export.SetPreview(kind, rows, g.loops.Counts().Of(kind)) != nil {
				return k
			}
		}
		x := slices.Clone(step.x)
		for i := range x {
			x[i] += roundings * rounding * max(math.Abs(x[i]), scales[i]) * float64(1-2*((i+k)%2))
		}
		if export.Step(x, make([]float64, len(step.u))) != step.status {
			return k
		}
		export.SetApplied(step.u)
	}
	return len(run)
}

// tolerances returns, for each input, a share of its largest recorded deviation plus the rounding of its value.
func (g *generator) tolerances(steps []recordedStep) []float64 {
	share, rounding := 1e-6, 1e-14
	if g.Single {
		share, rounding = 5e-3, 1e-6
	}
	rest := g.file.Problem.UOp
	tolerances := make([]float64, len(rest))
	for _, step := range steps {
		for j, value := range step.u {
			tolerances[j] = max(tolerances[j], share*math.Abs(value-rest[j])+rounding*(math.Abs(value)+1e-3))
		}
	}
	return tolerances
}
