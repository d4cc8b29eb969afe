package ctlfile

import (
	"pwq/controller"
	"pwq/model/problem"
)

// Limited returns the signals that have margins, in the controller's order. At rest each margin is 0.
func (f *File) Limited() (problem.Signals, error) {
	program, err := f.Source()
	if err != nil {
		return problem.Signals{}, err
	}
	return SignalsOf(program.Limited()), nil
}

// SignalsOf is Limited for a caller that has the program.
func SignalsOf(limited []controller.Limited) (s problem.Signals) {
	for _, signal := range limited {
		s.Names, s.Units, s.Rest = append(s.Names, signal.Name), append(s.Units, signal.Unit), append(s.Rest, 0)
	}
	return s
}
