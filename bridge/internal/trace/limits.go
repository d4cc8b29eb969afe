package trace

import (
	"math"
	"slices"

	"pwq/model/ctlfile"
	"pwq/model/simulate"
)

// Violations holds the run against the controller's limits, as a simulation does. It also names the limited
// signals that were not recorded. A hidden state is read from the output of the same name, if there is one.
func (t *Trace) Violations(file *ctlfile.File) (run *simulate.Result, hidden []string) {
	p := file.Problem
	run = &simulate.Result{X: t.X, U: t.U, D: t.D, L: t.L}
	if len(t.X) == 0 {
		run.X = t.outputsNamed(p.States)
	}
	if p.Tracking != nil {
		run.Y = t.outputsNamed(p.Tracking.Outputs)
	}
	return run, run.CheckLimits(file)
}

// outputsNamed returns a row for each time, with NaN for a name that is no recorded output.
func (t *Trace) outputsNamed(names []string) [][]float64 {
	rows := make([][]float64, len(t.Time))
	for k := range rows {
		rows[k] = slices.Repeat([]float64{math.NaN()}, len(names))
	}
	for j, name := range names {
		if i := Index(t.Outputs, name); i >= 0 {
			for k, y := range t.Y {
				rows[k][j] = y[i]
			}
		}
	}
	return rows
}
