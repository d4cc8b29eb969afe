// Package simulate closes the loop around a linear plant, with noise, pushes and model error if asked.
package simulate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/ctlfile"
	"pwq/model/problem"
)

// divergence is the size of a state at which a run stops, just short of overflow.
const divergence = 1e300

// Policy writes the input for the measured state x into u, both absolute. Controller.Step is one.
type Policy func(x, u []float64) controller.Status

// Controller is a policy that takes setpoints and measured disturbances too, as a controller.Controller does.
type Controller interface {
	Step(measurement, u []float64) controller.Status
	Tracker
}

// Tracker is what a closed loop sets and reads of the observer and the target.
type Tracker interface {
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
	Outages     []Outage // need an observer
	Seed        int64

	// Setpoints and Measured, the measured disturbances, are at the operating point until their first change.
	Setpoints, Measured Schedule
	Parameter           Schedule // of a schedule, at first its first point; nil follows the signal of its name, if there is one
	Loads               Schedule // added to the inputs, unknown to the controller

	Limits    Schedule // the moving ones, which are the file's until their first change
	NoPreview bool     // tell the controller the present sample alone

	// LastInput is what was applied before the run. For nil, a Controller takes the input that holds its first
	// measurement at rest, if there is one; a Policy and the plant's delays start from the operating point.
	LastInput []float64
	Estimate  []float64 // where the observer starts; nil leaves that to its first measurement

	// Window, unless it is 0, bounds the memory of a long run. Whenever the Result holds twice as many steps, Spill
	// gets it, if there is one, and the older half is dropped.
	Window int
	Spill  func(*Result) error

	SkipCost bool                             // leave the cost at 0, which spares finding the targets
	Progress func(done float64)               // may be nil
	Watch    func() (margins, gaps []float64) // is recorded after each step; may be nil
}

// Push adds By to the true state just before step Step, counted from 0, measures it.
type Push struct {
	Step int
	By   []float64
}

// Result is a run in absolute values. X holds the true states, one more than there are steps.
type Result struct {
	First int    // the step with which the series begin: 0 unless a Window has dropped some
	Start Sample // the run's first, whatever was dropped

	X, U   [][]float64
	Status []controller.Status

	// Y holds the true outputs, one for each X. R, Target, D and Estimate hold, for each step, the setpoints
	// asked for and aimed at, the problem's Conditions and the observer's state. Each is nil where the problem
	// has none.
	Y, R, Target, D, Estimate [][]float64
	L                         [][]float64 // the moving limits of each step
	Aim                       []float64   // the state of a tracking problem's last target, about which the cost is taken
	Acting                    [][]float64 // for each X, the inputs that act on the plant, where some limit has a D of its own
	Margins, Gaps             [][]float64 // from Options.Watch, for each step

	Cost         float64 // the stage costs, plus x'Px at the last state, about the target
	MaxViolation float64 // the most by which a hard limit was exceeded, in that limit's units; 0 if none was
	BrokeLimit   bool    // some hard limit was exceeded by more than rounding
	// Signals have different units, so the worst is the one that passes a hard limit by the largest share of its distance from
	// the operating point.
	Violated                  string
	ViolatedBy, ViolatedShare float64

	MaxSoftViolation          float64
	SoftViolated              string
	SoftViolatedBy, softShare float64

	FedBack  bool // a schedule's parameter was one of the loop's own signals
	Diverged bool // the run stopped early; the last state and the cost need not be finite
}

// Sample is one entry of a Result's series. A run without steps has the status OK.
type Sample struct {
	X, Y   []float64
	Status controller.Status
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

func (o *Options) check(p *problem.Problem) error {
	states, most := len(p.States), problem.MaxSteps
	if o.Window == 0 {
		most = LongestRecord(p)
	}
	if o.Steps < 0 || o.Steps > most {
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
	if o.Outages != nil && (p.Tracking == nil || p.Tracking.Observer == nil) {
		return errors.New("only a controller with an observer can do without a reading")
	}
	lengths := []int{len(p.Setpoints().Names), len(p.Disturbances().Names), len(p.Inputs), len(p.Parameter().Names)}
	for i, schedule := range []Schedule{o.Setpoints, o.Measured, o.Loads, o.Parameter} {
		for _, change := range schedule {
			expect(change.Values, lengths[i])
		}
	}
	for _, change := range o.Limits {
		if expect(change.Values, len(p.MovingLimits())); err == nil {
			if err = p.CheckLimits(change.Values); err != nil {
				err = fmt.Errorf("at the time %v, %w", change.Time, err)
			}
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

func deviation(vector, point []float64) []float64 {
	return floats.SubTo(make([]float64, len(vector)), vector, point)
}

// quadratic is d'Wd for d = vector − point.
func quadratic(weight [][]float64, vector, point []float64) float64 {
	return matrix.Quadratic(weight, deviation(vector, point))
}
