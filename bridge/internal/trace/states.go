package trace

import (
	"math"
	"regexp"
	"slices"
)

// mostFreeStates is how many states that are neither outputs nor limited can still be taken in.
const mostFreeStates = 12

// numberedState matches the names that pwq and python-control give to states.
var numberedState = regexp.MustCompile(`^_?x\[?\d+\]?$`)

// hideStates marks the states that are neither outputs nor limited, unless they are few and the user has named them.
func hideStates(states []Signal, outputs []string) {
	var free []*Signal
	for i, state := range states {
		if math.IsInf(state.Min, 0) && math.IsInf(state.Max, 0) && !slices.Contains(outputs, state.Name) {
			free = append(free, &states[i])
		}
	}
	for _, state := range free {
		state.Hidden = len(free) > mostFreeStates || numberedState.MatchString(state.Name)
	}
}

// HidesStates reports whether some state means nothing to the user.
func (t *Trace) HidesStates() bool {
	return slices.ContainsFunc(t.States, func(state Signal) bool { return state.Hidden })
}

// ShowStates hides no state.
func (t *Trace) ShowStates() {
	t.Realised = false
	for i := range t.States {
		t.States[i].Hidden = false
	}
}
