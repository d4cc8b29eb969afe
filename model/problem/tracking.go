package problem

import "pwq/controller/matrix"

// Tracking is what a problem has beyond a plain regulator, with its defaults filled in, for n states, m
// inputs, p outputs and q measured disturbances. In deviations from the operating point the plant is
// x⁺ = Ax + Bu + Ed and y = Cx + Du.
type Tracking struct {
	C, D                 [][]float64 // p×n and p×m; by default the outputs are the states
	Outputs, OutputUnits []string

	E                              [][]float64 // n×q
	Disturbances, DisturbanceUnits []string

	InputDelay []float64 // seconds, for each input
	DOp, YOp   []float64 // the operating point

	Qy, RRate, N [][]float64 // p×p, m×m and n×m; zeros where the file has none

	DUMin, DUMax []float64 // on the change of input in one sample; below and above 0

	// Where LimitsOnOutputs, Problem.YMin and Problem.YMax bound the outputs, and Problem.C has no rows.
	// Otherwise they bound Problem.C x + LimitD u, in absolute values.
	LimitsOnOutputs bool
	LimitD          [][]float64 // a row for each of Problem.C

	// A violation of the limits on each state, and on each y, costs this weight times its square. +Inf is a
	// hard limit, and AutoWeight leaves the weight to the tool.
	XSoft, YSoft []float64

	// RegionGiven tells whether the file has a [region]. Without one, Problem.RegionMin and RegionMax are the
	// limits on the states, which with a Setpoint may be infinite.
	RegionGiven bool
	// The range of the measured disturbances. Nil, or an infinite side, leaves it to the tool.
	DMin, DMax []float64

	Setpoint *Setpoint // nil where the controller takes none
	Observer *Observer // nil where the whole state is measured

	Moving  []MovingLimit
	Preview *Preview // nil where only the present sample is known

	SetpointSchedule, DisturbanceSchedule, LimitSchedule []Change // the defaults of a simulation, in order of time
}

// AutoWeight stands for the weight of a soft limit that the file leaves to the tool.
const AutoWeight = -1.0

// Setpoint is the table [setpoint].
type Setpoint struct {
	Outputs    []int     // the tracked ones, as indices of Tracking.Outputs
	Min, Max   []float64 // finite
	OffsetFree bool
}

// The values of Observer.Disturbance.
const (
	DisturbanceAuto   = "auto"
	DisturbanceInput  = "input"
	DisturbanceOutput = "output"
	DisturbanceNone   = "none"
	DisturbanceGiven  = "given" // by Bd and Cd
)

// Observer is the table [observer].
type Observer struct {
	Measured []int // as indices of Tracking.Outputs

	Disturbance string
	Bd, Cd      [][]float64 // where DisturbanceGiven: n rows, and a row for each measurement

	// Standard deviations, for each measurement, each state and each integrating disturbance; the last may
	// be one number for all. Nil leaves them to the tool.
	MeasurementNoise, ProcessNoise, DisturbanceNoise []float64
}

// Change gives the values that hold from a time on.
type Change struct {
	Time   float64 // seconds
	Values []float64
}

// Signals is a list of named signals with their values at the operating point.
type Signals struct {
	Names, Units []string
	Rest         []float64
}

// Measurements returns what a step takes: the measured outputs where there is an observer, else the states.
func (p *Problem) Measurements() Signals {
	if t := p.Tracking; t != nil && t.Observer != nil {
		return t.outputs(t.Observer.Measured)
	}
	return Signals{p.States, p.StateUnits, p.XOp}
}

// MeasurementRows returns the C and D that give the Measurements, in deviations from the operating point.
func (p *Problem) MeasurementRows() (C, D [][]float64) {
	t := p.Tracking
	if t == nil || t.Observer == nil {
		return matrix.Identity(len(p.States)), matrix.Zeros(len(p.States), len(p.Inputs))
	}
	for _, i := range t.Observer.Measured {
		C, D = append(C, t.C[i]), append(D, t.D[i])
	}
	return C, D
}

// Setpoints returns the tracked outputs.
func (p *Problem) Setpoints() Signals {
	if t := p.Tracking; t != nil && t.Setpoint != nil {
		return t.outputs(t.Setpoint.Outputs)
	}
	return Signals{}
}

// Disturbances returns the measured disturbances.
func (p *Problem) Disturbances() Signals {
	if t := p.Tracking; t != nil {
		return Signals{t.Disturbances, t.DisturbanceUnits, t.DOp}
	}
	return Signals{}
}

func (t *Tracking) outputs(indices []int) (s Signals) {
	for _, i := range indices {
		s.Names, s.Units, s.Rest = append(s.Names, t.Outputs[i]), append(s.Units, t.OutputUnits[i]), append(s.Rest, t.YOp[i])
	}
	return s
}
