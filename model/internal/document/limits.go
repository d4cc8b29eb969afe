// Package document reads the TOML of problem, network and controller files as people type it: in any
// common encoding, with keys in any letter case, loose numbers and matrices pasted from MATLAB. It holds
// a file to the size limits before the TOML library sees it, and its errors name file, line and key.
package document

import (
	"fmt"
	"strings"
)

// The sizes that a file may have.
const (
	MaxBytes        = 64 << 20
	MaxStates       = 200
	MaxInputs       = 50
	MaxOutputs      = 200
	MaxDisturbances = 50
	MaxDelay        = 1000 // samples
	MaxPreview      = 1000 // samples
	MaxUnits        = 4096
	MaxLimitRows    = 4096 // of C, and of G
	MaxHorizon      = 100_000
	MaxSteps        = 10_000_000
	MaxPoints       = 50 // of a schedule
)

// These keep the TOML library's time, memory and stack small. No real file comes near them.
const (
	maxDepth  = 16
	maxKeys   = 2000
	maxLines  = 2_000_000
	maxValues = 2_000_000
	maxWord   = 1000
	maxString = 4 << 20
)

// Bound is the greatest length of a list, and what its entries stand for.
type Bound struct {
	Most int
	Noun string
}

// The bounds on the sizes of a problem and a network.
var (
	States       = Bound{MaxStates, "states"}
	Inputs       = Bound{MaxInputs, "inputs"}
	Outputs      = Bound{MaxOutputs, "outputs"}
	Disturbances = Bound{MaxDisturbances, "disturbances"}
	Units        = Bound{MaxUnits, "units"}
	limitRows    = Bound{MaxLimitRows, "rows"}
	anyList      = Bound{200_000, "entries in a list"}
)

// Exceeded is the message for a list that is too long.
func (b Bound) Exceeded() string {
	return fmt.Sprintf("too large: the limit is %s %s", grouped(b.Most), b.Noun)
}

// bounds gives the bound on a key's list, and on the lists inside it.
func bounds(path string) (outer, inner Bound) {
	switch strings.TrimPrefix(path, pointsPath+".") {
	case "plant.a", "cost.q", "plant.states", "plant.state_units":
		return States, States
	case "plant.b", "cost.n":
		return States, Inputs
	case "cost.r", "cost.r_rate", "plant.inputs", "plant.input_units", "plant.input_delay":
		return Inputs, Inputs
	case "plant.c", "observer.cd":
		return Outputs, States
	case "plant.d":
		return Outputs, Inputs
	case "cost.qy", "plant.outputs", "plant.output_units", "setpoint.outputs", "observer.measured":
		return Outputs, Outputs
	case "plant.e":
		return States, Disturbances
	case "plant.disturbances", "plant.disturbance_units":
		return Disturbances, Disturbances
	case "observer.bd":
		return States, Outputs
	case "limits.c", "limits.d", "limits.g":
		return limitRows, States
	case "network.w", "network.b", "network.r":
		return Units, Units
	}
	return anyList, anyList
}

// grouped writes 4096 as 4,096.
func grouped(count int) string {
	if count < 1000 {
		return fmt.Sprint(count)
	}
	return fmt.Sprintf("%s,%03d", grouped(count/1000), count%1000)
}
