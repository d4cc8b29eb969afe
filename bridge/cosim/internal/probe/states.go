package probe

import (
	"fmt"
	"slices"

	"pwq/bridge/cosim/internal/description"
	"pwq/model/linearize"
)

// changesStates reports whether the model's states are other variables than the plant's own.
func (p *probe) changesStates() bool {
	return slices.ContainsFunc(p.States, func(e *description.Element) bool { return place(p.moved, e) < 0 })
}

// isLeftOut is true of a state that the model does without, such as the angle of a shaft that keeps turning.
func (p *probe) isLeftOut(e *description.Element) bool {
	if p.changesStates() {
		return place(p.unseen, e) >= 0
	}
	return place(p.moved, e) >= 0 && place(p.States, e) < 0
}

// leaveOutUnseen finds the plant's states on which none of the model's depends, and frees them from having to rest.
func (p *probe) leaveOutUnseen() error {
	if !p.changesStates() || len(p.States) >= len(p.moved) {
		return nil
	}
	slopes, err := p.plant.Differentiate(p.near(p.start()))
	if err != nil {
		return fmt.Errorf("near its start values %w", err)
	}
	for j, e := range p.moved {
		if !slices.ContainsFunc(p.States, func(state *description.Element) bool { return slopes.Values[p.rowOf(state)][j] != 0 }) {
			p.unseen, p.plant.Variables[j].Freedom = append(p.unseen, e), linearize.Held
			p.goals = slices.DeleteFunc(p.goals, func(goal linearize.Goal) bool { return goal.Result == j })
		}
	}
	return nil
}

// inModelStates returns the Jacobian for the states that were asked for, and their places in it. Where they are other
// variables, they take the places of the plant's own that are not left out.
func (p *probe) inModelStates(slopes linearize.Slopes) (J [][]float64, places []int, err error) {
	if !p.changesStates() {
		for _, e := range p.States {
			places = append(places, place(p.moved, e))
		}
		return slopes.Values, places, nil
	}
	n := len(p.moved)
	refuse := func(cause string) error {
		return fmt.Errorf("--states: %s cannot stand for the plant's own states, %s: %s", labels(p.States), labels(p.moved), cause)
	}
	if len(p.States)+len(p.unseen) != n {
		return nil, nil, refuse("their number differs")
	}
	T := make([][]float64, n)
	for j, own := range p.moved {
		T[j] = make([]float64, n)
		if p.isLeftOut(own) {
			T[j][j] = 1
			continue
		}
		e := p.States[len(places)]
		row := slopes.Values[p.rowOf(e)]
		if slices.ContainsFunc(row[n:], func(slope float64) bool { return slope != 0 }) {
			return nil, nil, refuse(e.Label + " depends directly on an input")
		}
		copy(T[j], row)
		places = append(places, j)
	}
	if J, err = linearize.ChangeStates(slopes.Values, T, slopes.Scales); err != nil {
		return nil, nil, refuse(err.Error())
	}
	return J, places, nil
}

// checkLeftOut sees to it that nothing in the model depends on a state that is not in it.
func (p *probe) checkLeftOut(J [][]float64) error {
	needs := func(row int) (missing []*description.Element) {
		for j, e := range p.moved {
			if p.isLeftOut(e) && J[row][j] != 0 {
				missing = append(missing, e)
			}
		}
		return missing
	}
	for j, e := range p.moved {
		if missing := needs(j); missing != nil && !p.isLeftOut(e) {
			return fmt.Errorf("--states: %s depends on %s, which must then be a state too", e.Label, labels(missing))
		}
	}
	var kept []*description.Element
	for _, e := range p.Outputs {
		if missing := needs(p.rowOf(e)); missing == nil {
			kept = append(kept, e)
		} else if !p.AllOutputs {
			return fmt.Errorf("--outputs: %s depends on %s, which must then be a state", e.Label, labels(missing))
		}
	}
	p.Outputs = kept
	return nil
}
