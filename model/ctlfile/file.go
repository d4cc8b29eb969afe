// Package ctlfile reads and writes the controller file, NAME.pwq.
package ctlfile

import (
	"pwq/model/internal/plant"
	"pwq/model/problem"
)

// File is the content of a controller file.
type File struct {
	Problem     *problem.Problem
	Network     problem.Network
	Derived     Derived
	Certificate Certificate

	// Points holds the controller at each point of a schedule, and is nil without one. Network and Derived are then
	// the first point's, and the Certificate has only the weakest Verdict of any point, and Schedule.
	Points []*File
}

// Derived is what design computes from the problem alone. It acts on deviations from the operating
// point, in the problem's units.
type Derived struct {
	A, B [][]float64 // the plant in discrete time
	P, K [][]float64 // the Riccati solution and its gain, u = −Kx
	// Successor holds the rows f of X̄ = {x: f·x ≤ 1} where the successor set is "stabilizable".
	Successor  [][]float64
	MaxHorizon int
	Haven      *Haven // may be nil, and the guard then needs a witness at more steps

	// Tracking is nil for a plain regulator. Otherwise the matrices above act on the deviation from the target of
	// the plant's state, followed by the past inputs that delays need and, where rates matter, the last input.
	Tracking *Choices
}

// Haven holds the sets that the guard knows to be recoverable.
type Haven = plant.Haven

// Choices is what design has decided for a tracking problem: the scales, the nominal target, the meaning of the
// network's further inputs, and the observer.
type Choices = plant.Choices
