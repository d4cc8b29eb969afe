// Package trace holds the record of a closed-loop run, for CSV files and plots, and judges how it went.
package trace

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/model/problem"
	"pwq/model/simulate"
)

// Signal describes one state, input, output, setpoint or disturbance. A missing limit is an infinity.
type Signal struct {
	Name, Unit string
	Min, Max   float64
	Soft       bool // the limits may be passed, at a price
	Hidden     bool // a state that means nothing to the user

	Rest   float64 // at the operating point; given for setpoints only
	Span   float64 // the width of the range in which it is meant to work; 0 where none is known
	Jitter float64 // how far noise that was asked for moves it in a loop that has settled
}

// Trace is a run in absolute values. U[k] is applied from Time[k] on, at the state X[k], and Status[k]
// is what the step returned. Time, X and Y may have one more entry than U and Status: where the run ended.
//
// Y holds the outputs, R the setpoints asked for, Target those aimed at, D the measured disturbances, L the moving
// limits and Estimate the observer's state, each for every step. A series is nil where there is none, and so is X
// where the plant's state is hidden. A setpoint belongs to the output of the same name.
type Trace struct {
	States, Inputs                           []Signal
	Outputs, Setpoints, Disturbances, Limits []Signal

	Time                         []float64 // seconds
	X, U                         [][]float64
	Y, R, Target, D, L, Estimate [][]float64
	Status                       []int

	// For each step of pwq's own policy: the margins of the Limited signals and, with an observer, the steps in a row at
	// which each measurement has been left out. In a plant's record, a reading that was missing is NaN.
	Limited       problem.Signals
	Margins, Gaps [][]float64

	Realised  bool // the states are those of a transfer matrix, which no column and no sentence names
	Scheduled bool // the last of the Disturbances is a schedule's parameter
	FedBack   bool // which the loop itself moves, so that its changes upset nothing
	Ahead     int  // the samples of the controller's preview

	First int  // the step with which the series begin, in a long run that has dropped some
	Past  Past // of those

	Aim    []float64 // the state at which a loop without setpoints should end; nil where any will do
	Upsets []int     // the steps at which the plant was pushed, or its load changed
	Failed bool      // the plant failed, or the run was interrupted
}

// New returns an empty trace with the signals of p. Outputs has all of the problem's; whoever records only
// some of them keeps only those.
func New(p *problem.Problem) *Trace {
	t := &Trace{
		States: signals(p.States, p.StateUnits, p.XMin, p.XMax),
		Inputs: signals(p.Inputs, p.InputUnits, p.UMin, p.UMax),
	}
	for i := range p.RegionMin {
		t.States[i].Span = span(max(p.RegionMin[i], p.XMin[i]), min(p.RegionMax[i], p.XMax[i]))
	}
	tracking := p.Tracking
	if tracking == nil {
		t.Aim = p.XOp
		return t
	}
	soften(t.States, tracking.XSoft)
	hideStates(t.States, tracking.Outputs)
	t.Realised = p.Realised()
	t.Outputs = signals(tracking.Outputs, tracking.OutputUnits, nil, nil)
	if tracking.LimitsOnOutputs {
		t.Outputs = signals(tracking.Outputs, tracking.OutputUnits, p.YMin, p.YMax)
		soften(t.Outputs, tracking.YSoft)
	}
	if tracked := p.Setpoints(); tracking.Setpoint != nil {
		t.Setpoints = signals(tracked.Names, tracked.Units, tracking.Setpoint.Min, tracking.Setpoint.Max)
		for i, rest := range tracked.Rest {
			t.Setpoints[i].Rest = rest
		}
	}
	t.Limits, t.Ahead = signals(p.Limits().Names, p.Limits().Units, nil, nil), p.PreviewSteps()
	t.Disturbances, t.Scheduled = signals(p.Conditions().Names, p.Conditions().Units, nil, nil), p.Schedule != nil
	t.FedBack = p.Schedule.FedBack()
	return t
}

// Of returns the trace of a simulation.
func Of(p *problem.Problem, run *simulate.Result) *Trace { return New(p).With(p, run) }

// With returns a copy of a trace that has no steps, with those of a simulation.
func (t Trace) With(p *problem.Problem, run *simulate.Result) *Trace {
	t.First, t.Upsets = run.First, slices.Clone(t.Upsets)
	for i := range t.Upsets {
		t.Upsets[i] -= run.First
	}
	t.X, t.U, t.Y, t.R, t.Target, t.D, t.Estimate = run.X, run.U, run.Y, run.R, run.Target, run.D, run.Estimate
	t.L, t.Margins, t.Gaps, t.FedBack = run.L, run.Margins, run.Gaps, run.FedBack
	if p.Tracking != nil && p.Tracking.Setpoint == nil {
		t.Aim = run.Aim
	}
	for k := range run.X {
		t.Time = append(t.Time, float64(run.First+k)*p.SampleTime)
	}
	for _, status := range run.Status {
		t.Status = append(t.Status, int(status))
	}
	return &t
}

func signals(names, units []string, lower, upper []float64) (all []Signal) {
	for i, name := range names {
		signal := Signal{Name: name, Unit: units[i], Min: math.Inf(-1), Max: math.Inf(1)}
		if lower != nil {
			signal.Min, signal.Max, signal.Span = lower[i], upper[i], span(lower[i], upper[i])
		}
		all = append(all, signal)
	}
	return all
}

func span(low, high float64) float64 {
	if width := high - low; width > 0 && !math.IsInf(width, 0) {
		return width
	}
	return 0
}

func soften(signals []Signal, weights []float64) {
	for i, weight := range weights {
		signals[i].Soft = !math.IsInf(weight, 1)
	}
}

// Index returns the place of the signal with a name, or −1.
func Index(signals []Signal, name string) int {
	return slices.IndexFunc(signals, func(s Signal) bool { return s.Name == name })
}

// Add records one step. It copies x, which is nil where the state is hidden, and u.
func (t *Trace) Add(time float64, x, u []float64, status int) {
	t.End(time, x)
	t.U = append(t.U, slices.Clone(u))
	t.Status = append(t.Status, status)
}

// End records the state at which the run ended. It copies x.
func (t *Trace) End(time float64, x []float64) {
	t.Time = append(t.Time, time)
	record(&t.X, x)
}

// Track records the rest of a step, or the outputs alone at the end. It copies what is not empty.
func (t *Trace) Track(y, r, target, d, estimate []float64) {
	record(&t.Y, y)
	record(&t.R, r)
	record(&t.Target, target)
	record(&t.D, d)
	record(&t.Estimate, estimate)
}

// Watch records the moving limits, the margins and the gaps of a step, in the same way.
func (t *Trace) Watch(limits, margins, gaps []float64) {
	record(&t.L, limits)
	record(&t.Margins, margins)
	record(&t.Gaps, gaps)
}

func record(series *[][]float64, values []float64) {
	if len(values) > 0 {
		*series = append(*series, slices.Clone(values))
	}
}

// Conditions returns D as the measured disturbances and a schedule's parameter. Either is nil where there is none.
func (t *Trace) Conditions() (disturbances, parameter [][]float64) {
	if !t.Scheduled {
		return t.D, nil
	}
	for _, row := range t.D {
		last := len(row) - 1
		if parameter = append(parameter, row[last:]); last > 0 {
			disturbances = append(disturbances, row[:last])
		}
	}
	return disturbances, parameter
}

// Window returns the part of the run from a sample up to a time, without its upsets. It shares the vectors.
func (t *Trace) Window(first int, until float64) *Trace {
	end, _ := slices.BinarySearch(t.Time, until)
	part := *t
	part.Time, part.Status, part.Upsets = within(t.Time, first, end), within(t.Status, first, end), nil
	for _, series := range []*[][]float64{&part.X, &part.U, &part.Y, &part.R, &part.Target, &part.D, &part.L, &part.Estimate, &part.Margins, &part.Gaps} {
		*series = within(*series, first, end)
	}
	return &part
}

func within[T any](series []T, first, end int) []T {
	return series[min(first, end, len(series)):min(end, len(series))]
}

// Delayed returns the run with its times later by some seconds.
func (t *Trace) Delayed(seconds float64) *Trace {
	later := *t
	later.Time = slices.Clone(t.Time)
	floats.AddConst(seconds, later.Time)
	return &later
}

func column(series [][]float64, i int) []float64 {
	values := make([]float64, len(series))
	for k, row := range series {
		values[k] = row[i]
	}
	return values
}
