package cosim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"pwq/bridge/cosim/internal/drive"
	"pwq/bridge/cosim/internal/fmi"
	"pwq/bridge/cosim/internal/journal"
	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/problem"
	"pwq/model/simulate"
)

// loopJob is a closed loop to run.
type loopJob struct {
	Controller                                 []byte
	NoGuard, NoPreview                         bool
	Wiring                                     wiring
	Schedule                                   schedule
	Setpoints, Disturbances, Limits, Parameter simulate.Schedule
	HasExchange                                bool
}

// loop is a run of a loopJob.
type loop struct {
	*loopJob
	*row
	problem    *problem.Problem
	controller controller.Loop
	instance   *fmi.Instance
	plant      drive.Plant
	clock      clock
	rows       *journal.Writer

	forecast        *simulate.Forecast
	restDisturbance []float64 // before the schedules of the disturbances and the parameter begin
	measured        []int     // the measurements' places in y, where there is an observer
	measurement     []float64
	inputs          []fmi.Setting
}

func (j *loopJob) run(ctx context.Context, instance *fmi.Instance, setup *drive.Setup, folder string) (err error) {
	l := &loop{loopJob: j, row: newRow(&j.Wiring), instance: instance}
	l.clock = clock{reached: j.Schedule.Start, sampleTime: j.Schedule.SampleTime, hasExchange: j.HasExchange}
	if err := l.loadController(); err != nil {
		return err
	}
	if l.rows, err = journal.Create(filepath.Join(folder, rowsFile), j.rowBytes()); err != nil {
		return err
	}
	defer l.rows.Close()
	if err := l.begin(setup); err != nil {
		return err
	}
	return l.advance(ctx)
}

func (l *loop) loadController() error {
	file, err := ctlfile.Parse("the controller", l.Controller)
	if err != nil {
		return err
	}
	program, err := file.Source()
	if err != nil {
		return err
	}
	l.problem, l.controller = file.Problem, program.NewLoop()
	l.controller.SetGuard(!l.NoGuard)
	l.forecast, l.restDisturbance = simulate.NewForecast(l.problem, l.Setpoints, l.Disturbances, l.Limits, !l.NoPreview), l.problem.Conditions().Rest
	l.forecast.Rest[controller.Disturbances] = l.restDisturbance[:len(l.problem.Disturbances().Names)]
	if l.measurement = l.x; l.Wiring.Estimates > 0 {
		for _, index := range l.problem.Tracking.Observer.Measured {
			l.measured = append(l.measured, slices.IndexFunc(l.Wiring.Outputs, func(o output) bool { return o.Index == index }))
		}
		l.measurement = make([]float64, len(l.measured))
	}
	return nil
}

// begin starts the plant with its inputs and disturbances at the operating point, unless they are set. The
// controller takes over from an input that is set.
func (l *loop) begin(setup *drive.Setup) (err error) {
	start := l.problem
	if s := start.Schedule; s != nil {
		start, _ = s.At(l.Parameter.At(l.Schedule.Start, start.Parameter().Rest)[0])
	}
	copy(l.u, start.UOp)
	for _, s := range setup.Settings {
		for i, p := range l.Wiring.Inputs {
			if p.Element.Same(s.Element) {
				l.u[i] = p.Apply(s.Value.Float(s.Element))
				l.controller.SetApplied(l.u)
			}
		}
		for i, p := range l.Wiring.Disturbances {
			if p.isDriven() && p.Element.Same(s.Element) {
				l.restDisturbance[i] = p.Apply(s.Value.Float(s.Element))
			}
		}
	}
	l.lookUp(l.Schedule.Start)
	if l.plant, err = setup.Begin(l.instance, l.driven()); err != nil {
		return err
	}
	return l.checkStartValues(setup.Settings)
}

// checkStartValues warns of a state that the plant has not started where it was set.
func (l *loop) checkStartValues(settings []fmi.Setting) error {
	for _, p := range l.Wiring.States {
		for _, s := range slices.Backward(settings) {
			if !p.Element.Same(s.Element) || !fmi.IsFloat(s.Element) {
				continue
			}
			value, err := l.instance.Get(s.Element)
			if asked := s.Value.Float(s.Element); err != nil {
				return err
			} else if math.Abs(value-asked) > 1e-6*math.Abs(asked)+1e-12 {
				warnf(os.Stderr, "--set: the plant starts %q at %g, not %g: its own initialisation decides", s.Element.Label, value, asked)
			}
			break
		}
	}
	return nil
}

// driven returns the row's inputs and disturbances, as far as they are the plant's inputs.
func (l *loop) driven() []fmi.Setting {
	l.inputs = l.inputs[:0]
	for i, p := range l.Wiring.Inputs {
		l.inputs = append(l.inputs, p.setting(l.u[i]))
	}
	for i, p := range l.Wiring.Disturbances {
		if p.isDriven() {
			l.inputs = append(l.inputs, p.setting(l.d[i]))
		}
	}
	return l.inputs
}

func (l *loop) advance(ctx context.Context) (err error) {
	s := l.Schedule
	for step := range s.Steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		time := s.time(step)
		if step%s.Substeps == 0 {
			if err := l.tick(time); err != nil {
				return fmt.Errorf("at time %.9g: %w", time, err)
			}
		}
		if l.clock.reached, err = l.plant.Advance(time, s.size(step)); errors.Is(err, fmi.ErrEnded) {
			return fmt.Errorf("%w in the step from time %.9g", err, time)
		} else if err != nil {
			return fmt.Errorf("the plant failed in the step from time %.9g: %w", time, err)
		}
	}
	l.clock.ending = true
	if err := l.measure(s.end()); err != nil {
		return fmt.Errorf("at time %.9g: %w", s.end(), err)
	}
	return l.rows.Append(l.endBytes())
}

func (l *loop) tick(time float64) error {
	if err := l.measure(time); err != nil {
		return err
	}
	if err := l.followSchedules(time); err != nil {
		return err
	}
	for i, at := range l.measured {
		l.measurement[i] = l.y[at]
	}
	l.numbers[len(l.numbers)-1] = float64(l.controller.Step(l.measurement, l.u))
	if len(l.target) > 0 {
		l.controller.Target(l.target)
	}
	if len(l.estimate) > 0 {
		l.controller.Estimate(l.estimate)
	}
	if l.controller.Margins(l.margins); len(l.gaps) > 0 {
		l.controller.Gaps(l.gaps)
	}
	if err := l.rows.Append(l.bytes()); err != nil {
		return err
	}
	return l.plant.Apply(l.driven())
}

// followSchedules tells the controller its setpoints, limits, measured disturbances and parameter. One that the plant makes itself
// is read from it, and its preview is that reading plus the changes in its schedule.
func (l *loop) followSchedules(time float64) (err error) {
	setpoints, limits := l.forecast.Rows(controller.Setpoints, time), l.forecast.Rows(controller.Limits, time)
	copy(l.setpoint, setpoints)
	copy(l.limits, limits)
	err = errors.Join(l.forecast.Tell(l.controller, controller.Setpoints, setpoints), l.forecast.Tell(l.controller, controller.Limits, limits))
	if err != nil || len(l.d) == 0 {
		return err
	}
	l.lookUp(time)
	for i, p := range l.Wiring.Disturbances {
		first := slices.IndexFunc(l.Wiring.Disturbances[:i], func(other port) bool { return p.Shared && other.Element.Same(p.Element) })
		if first >= 0 {
			l.d[i] = p.Apply(l.Wiring.Disturbances[first].Undo(l.d[first]))
		} else if p.Element != nil && !p.isDriven() {
			if l.d[i], err = p.read(l.instance); err != nil {
				return err
			}
		}
	}
	measured := len(l.problem.Disturbances().Names)
	if measured < len(l.d) {
		l.controller.SetSchedule(l.d[measured])
	}
	rows := l.forecast.Rows(controller.Disturbances, time)
	for at := measured; at < len(rows); at++ {
		rows[at] += l.d[at%measured] - rows[at%measured]
	}
	copy(rows, l.d[:measured])
	return l.forecast.Tell(l.controller, controller.Disturbances, rows)
}

// lookUp writes the measured disturbances and the schedule's parameter that are given for a time.
func (l *loop) lookUp(time float64) {
	measured := len(l.problem.Disturbances().Names)
	copy(l.d, l.Disturbances.At(time, l.restDisturbance[:measured]))
	copy(l.d[measured:], l.Parameter.At(time, l.restDisturbance[measured:]))
}

// measure reads the states and outputs, and the time to which they belong. The last input is still held.
func (l *loop) measure(time float64) (err error) {
	for i, p := range l.Wiring.States {
		if l.x[i], err = p.read(l.instance); err != nil {
			return err
		}
	}
	for i, o := range l.Wiring.Outputs {
		if o.Port.Element == nil {
			l.y[i] = l.modelOutput(o.Index)
		} else if l.y[i], err = o.Port.read(l.instance); err != nil {
			return err
		}
	}
	signals := l.x
	if len(signals) == 0 {
		signals = l.y
	}
	l.numbers[0], err = l.clock.stamp(time, signals)
	return err
}

func (l *loop) modelOutput(index int) float64 {
	p := l.problem
	if p.Schedule != nil {
		p, _ = p.Schedule.At(l.d[len(l.d)-1])
	}
	t := p.Tracking
	y := t.YOp[index]
	for j, x := range l.x {
		if t.C[index][j] != 0 { // another state's reading may be missing
			y += t.C[index][j] * (x - p.XOp[j])
		}
	}
	for j, u := range l.u {
		y += t.D[index][j] * (u - p.UOp[j])
	}
	return y
}
