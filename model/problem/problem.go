// Package problem reads the files that a user writes: the problem file and the network file.
package problem

// Auto stands for a whole-number setting that the file leaves to the tool.
const Auto = -1

// The values of Problem.SuccessorSet.
const (
	SuccessorAuto         = "auto"
	SuccessorStabilizable = "stabilizable"
	SuccessorLimits       = "limits"
	SuccessorNone         = "none"
)

// The values of Problem.Sampling.
const (
	SamplingTrajectories = "trajectories"
	SamplingGrid         = "grid"
)

// Problem is a problem file with its defaults filled in and its shorthands expanded, for n states and m
// inputs. Matrices are lists of rows. A, B, Q and R act on deviations from the operating point; every
// other number is absolute. A missing limit is an infinity.
type Problem struct {
	A, B       [][]float64 // n×n and n×m; they give dx/dt where Continuous
	SampleTime float64     // seconds
	Continuous bool

	States, StateUnits []string // n each; a unit may be empty
	Inputs, InputUnits []string // m each

	XOp, UOp  []float64   // the operating point, strictly inside every limit
	RestFound bool        // it was found from a constant term, and need not be the one that the file gives
	Q, R      [][]float64 // symmetric: Q semidefinite, R definite

	UMin, UMax []float64
	XMin, XMax []float64
	C          [][]float64 // YMin ≤ C x ≤ YMax; may have no rows
	YMin, YMax []float64
	G          [][]float64 // GMin ≤ G u ≤ GMax; may have no rows
	GMin, GMax []float64

	RegionMin, RegionMax []float64 // the box in which the loop may start; finite, but see Tracking.RegionGiven

	SuccessorSet string
	MaxHorizon   int     // at least 1, or Auto
	MaxWork      float64 // the multiplications of a step; may be infinite, and is 0 where the sample time decides

	Units    int // 0 or more, or Auto
	Seed     int64
	Sampling string

	X0    []float64 // nil where the file gives none
	Steps int       // 0 or more, or Auto

	// Tracking is nil for a plain regulator, which uses none of it. Otherwise R may be singular where
	// Tracking.RRate makes up for it, and the operating point may lie on or past a limit.
	Tracking *Tracking

	// Schedule is nil for a plant that does not change. Otherwise the fields above are those of its first point,
	// but for the limits and the range of the setpoints, which are the widest of any point.
	Schedule *Schedule
}

// Network is the function Σᵢ R[i]·max(0, W[i]·x + B[i])² of the deviation x from the operating point.
// Every B is below 0 and no R is.
type Network struct {
	W [][]float64
	B []float64
	R []float64
}
