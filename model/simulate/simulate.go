// Package simulate closes the loop around a linear plant, with noise, pushes and model error if asked.
package simulate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/problem"
)

const (
	// divergence is the size of a state at which a run stops, just short of overflow.
	divergence = 1e300
	// maxRecorded bounds the steps of a run times the number of states and inputs.
	maxRecorded = 50_000_000
)

// Policy writes the input for the measured state x into u, both absolute. Controller.Step is one.
type Policy func(x, u []float64) controller.Status

// Controller is a policy that takes setpoints and measured disturbances too, as a controller.Controller does.
type Controller interface {
	Step(measurement, u []float64) controller.Status
	SetSetpoint(r []float64)
	SetDisturbance(d []float64)
	SetApplied(u []float64)
	SetEstimate(x []float64)
	Target(r []float64)
	Estimate(x []float64)
}

// Options describe a run. The zero value of all but X0 and Steps gives the nominal model.
type Options struct {
	X0    []float64
	Steps int

	Plant       *Plant    // the true plant, where it is not the controller's model
	Noise       []float64 // for each measurement, the standard deviation of Gaussian noise
	Disturbance []float64 // for each state, that of a Gaussian term added at every step
	Pushes      []Push
	Seed        int64

	// Setpoints and Measured, the measured disturbances, are at the operating point until their first change.
	Setpoints, Measured Schedule
	Loads               Schedule // added to the inputs, unknown to the controller

	LastInput []float64 // what was applied before the run; nil for the operating point
	Estimate  []float64 // where the observer starts; nil leaves that to its first measurement

	SkipCost bool               // leave the cost at 0, which spares finding the targets
	Progress func(done float64) // may be nil
}

// Push adds By to the true state just before step Step, counted from 0, measures it.
type Push struct {
	Step int
	By   []float64
}

// Result is a run in absolute values. X holds the true states, one more than there are steps.
type Result struct {
	X, U   [][]float64
	Status []controller.Status

	// Y holds the true outputs, one for each X. R, Target, D and Estimate hold, for each step, the setpoints
	// asked for and aimed at, the measured disturbances and the observer's state. Each is nil where the problem
	// has none.
	Y, R, Target, D, Estimate [][]float64
	Aim                       []float64 // the state of a tracking problem's last target, about which the cost is taken

	Cost         float64 // the stage costs, plus x'Px at the last state, about the target
	MaxViolation float64 // the most by which a hard limit was exceeded, in that limit's units; 0 if none was
	BrokeLimit   bool    // some hard limit was exceeded by more than rounding
	Violated     string  // the signal that MaxViolation is about

	MaxSoftViolation float64
	SoftViolated     string

	Diverged bool // the run stopped early; the last state and the cost need not be finite
}

// Each source of chance has a stream of its own, so that adding one leaves the others as they were.
const (
	noiseStream = iota + 1
	disturbanceStream
	plantStream
)

func newRandom(seed int64, stream uint64) *rand.Rand {
	return rand.New(rand.NewPCG(uint64(seed), stream))
}

// Run closes the loop with policy, which is told of no setpoint and no disturbance. The limits, the cost and the
// model are the file's.
func Run(ctx context.Context, file *ctlfile.File, policy Policy, o Options) (*Result, error) {
	return (&loop{Options: o, file: file, policy: policy}).run(ctx)
}

// RunController is Run with a controller that follows the schedules.
func RunController(ctx context.Context, file *ctlfile.File, c Controller, o Options) (*Result, error) {
	return (&loop{Options: o, file: file, policy: c.Step, controller: c}).run(ctx)
}

// loop is a run under way.
type loop struct {
	Options
	Result
	file       *ctlfile.File
	policy     Policy
	controller Controller // may be nil
	rig        rig
}

func (l *loop) run(ctx context.Context) (_ *Result, err error) {
	p, model := l.file.Problem, Model(l.file)
	if l.rig.Plant, err = cmp.Or(l.Plant, model).completed(model); err != nil {
		return nil, err
	}
	if err := l.check(p); err != nil {
		return nil, err
	}
	var meter *costMeter
	if !l.SkipCost {
		if meter, err = newCostMeter(l.file, model); err != nil {
			return nil, err
		}
	}
	l.begin()
	t := cmp.Or(p.Tracking, new(problem.Tracking))
	limits, moves := limitsOf(p, t.XSoft, t.YSoft), &rig{Plant: l.rig.Plant, before: l.rig.before}
	noise, disturbance := newRandom(l.Seed, noiseStream), newRandom(l.Seed, disturbanceStream)
	setpoints, disturbances, noLoad := p.Setpoints().Rest, p.Disturbances().Rest, make([]float64, len(p.UOp))

	x, last := slices.Clone(l.X0), l.rig.before
	for k := 0; ; k++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		l.push(k, x)
		time, held := float64(k)*p.SampleTime, l.rig.arrived(k-1)
		r, d, load := l.Setpoints.At(time, setpoints), l.Measured.At(time, disturbances), l.Loads.At(time, noLoad)
		if k == 0 || k < l.Steps {
			meter.aim(r, d, load)
		}
		measured := l.measure(x, held)
		addGaussian(measured, l.Noise, noise)
		if l.Diverged = hasDiverged(measured) || hasDiverged(x); l.Diverged || k == l.Steps {
			end := l.record(x, held)
			l.watch(limits, end)
			l.Cost += meter.toGo(k, end, moves)
			if meter != nil && p.Tracking != nil {
				l.Aim = meter.x
			}
			return &l.Result, nil
		}

		u := l.step(measured, r, d)
		moves.sent, l.rig.sent = l.U, append(l.rig.sent, floats.AddTo(make([]float64, len(u)), u, load))

		now := l.record(x, l.rig.acting(k))
		now.u, now.change, last = u, deviation(u, last), u
		l.watch(limits, now)
		l.Cost += meter.stage(k, now, moves)
		x = l.rig.advance(k, x, d)
		addGaussian(x, l.Disturbance, disturbance)
	}
}

func (l *loop) begin() {
	if l.rig.before = l.file.Problem.UOp; l.LastInput != nil {
		l.rig.before = l.LastInput
	}
	if l.controller != nil && l.LastInput != nil {
		l.controller.SetApplied(l.LastInput)
	}
	if l.controller != nil && l.Options.Estimate != nil {
		l.controller.SetEstimate(l.Options.Estimate)
	}
}

func (l *loop) push(step int, x []float64) {
	for _, push := range l.Pushes {
		if push.Step == step {
			floats.Add(x, push.By)
		}
	}
}

// measure reads the plant while the last input is still held.
func (l *loop) measure(x, held []float64) (measured []float64) {
	t := l.file.Problem.Tracking
	if t == nil || t.Observer == nil {
		return slices.Clone(x)
	}
	y := l.rig.output(x, held)
	for _, i := range t.Observer.Measured {
		measured = append(measured, y[i])
	}
	return measured
}

// step returns the controller's move, and records what it was told and what it made of that.
func (l *loop) step(measured, r, d []float64) []float64 {
	p, c := l.file.Problem, l.controller
	if l.Progress != nil {
		l.Progress(float64(len(l.U)) / float64(l.Steps))
	}
	if c != nil && len(r) > 0 {
		c.SetSetpoint(r)
	}
	if c != nil && len(d) > 0 {
		c.SetDisturbance(d)
	}
	u := make([]float64, len(p.Inputs))
	l.Status, l.U = append(l.Status, l.policy(measured, u)), append(l.U, u)
	if len(d) > 0 {
		l.D = append(l.D, d)
	}
	if c != nil && len(r) > 0 {
		l.R, l.Target = append(l.R, r), append(l.Target, make([]float64, len(r)))
		c.Target(l.Target[len(l.Target)-1])
	}
	if c != nil && p.Tracking != nil && p.Tracking.Observer != nil {
		estimate := make([]float64, len(p.States))
		c.Estimate(estimate)
		l.Result.Estimate = append(l.Result.Estimate, estimate)
	}
	return u
}

// instant is the plant at one sample. The inputs that act on it are those sent, after their delay and with the
// load; the controller's own move u and its change are nil at the end of a run.
type instant struct{ x, y, acting, u, change []float64 }

func (l *loop) record(x, acting []float64) instant {
	now := instant{x: x, acting: acting}
	if l.X = append(l.X, x); l.file.Problem.Tracking != nil {
		now.y = l.rig.output(x, acting)
		l.Y = append(l.Y, now.y)
	}
	return now
}

func (o *Options) check(p *problem.Problem) error {
	states, recorded := len(p.States), len(p.States)+len(p.Inputs)
	if t := p.Tracking; t != nil {
		recorded += states + len(p.Inputs) + 2*len(t.Outputs)
	}
	if most := min(problem.MaxSteps, maxRecorded/recorded); o.Steps < 0 || o.Steps > most {
		return fmt.Errorf("expected 0 to %d steps for a plant of this size, found %d", most, o.Steps)
	}
	var err error
	expect := func(vector []float64, length int) {
		if err == nil && (len(vector) != length || hasDiverged(vector)) {
			err = fmt.Errorf("expected %d numbers, none larger than %g, found %v", length, divergence, vector)
		}
	}
	expect(o.X0, states)
	if o.Noise != nil {
		expect(o.Noise, len(p.Measurements().Names))
	}
	if o.LastInput != nil {
		expect(o.LastInput, len(p.Inputs))
	}
	for _, vector := range [][]float64{o.Disturbance, o.Estimate} {
		if vector != nil {
			expect(vector, states)
		}
	}
	for _, push := range o.Pushes {
		if push.Step < 0 || push.Step > o.Steps {
			return fmt.Errorf("a push at step %d lies outside the run, steps 0 to %d", push.Step, o.Steps)
		}
		expect(push.By, states)
	}
	lengths := []int{len(p.Setpoints().Names), len(p.Disturbances().Names), len(p.Inputs)}
	for i, schedule := range []Schedule{o.Setpoints, o.Measured, o.Loads} {
		for _, change := range schedule {
			expect(change.Values, lengths[i])
		}
	}
	return err
}

func hasDiverged(x []float64) bool {
	return slices.ContainsFunc(x, func(entry float64) bool { return !(math.Abs(entry) <= divergence) })
}

func addGaussian(x, deviations []float64, random *rand.Rand) {
	for i, deviation := range deviations {
		x[i] += deviation * random.NormFloat64()
	}
}

func times(matrix [][]float64, vector []float64) []float64 {
	product := make([]float64, len(matrix))
	for i, row := range matrix {
		product[i] = floats.Dot(row, vector)
	}
	return product
}

func deviation(vector, point []float64) []float64 {
	return floats.SubTo(make([]float64, len(vector)), vector, point)
}

// quadratic is d'Wd for d = vector − point.
func quadratic(weight [][]float64, vector, point []float64) float64 {
	d := deviation(vector, point)
	return floats.Dot(d, times(weight, d))
}
