package main

import "pwq/model/problem"

// labels holds the names and units of all signals as C strings, in one block that can be pinned.
type labels struct {
	text   []byte
	starts [][]label // by kind, in the order of pwq.h
}

type label struct {
	name, unit int
	steps      int // that are known ahead
}

func newLabels(p *problem.Problem, limited problem.Signals) (l labels) {
	for kind, signals := range []problem.Signals{
		p.Measurements(), {Names: p.Inputs, Units: p.InputUnits}, {Names: p.States, Units: p.StateUnits}, p.Setpoints(), p.Disturbances(),
		p.Parameter(), limited, p.Limits(),
	} {
		var starts []label
		for i, name := range signals.Names {
			starts = append(starts, label{name: l.add(name), unit: l.add(signals.Units[i])})
			if _, given := givenKind(kind); given && p.Previews(name) {
				starts[i].steps = p.PreviewSteps()
			}
		}
		l.starts = append(l.starts, starts)
	}
	return l
}

func (l *labels) add(text string) (start int) {
	start = len(l.text)
	l.text = append(append(l.text, text...), 0)
	return start
}
