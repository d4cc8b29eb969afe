package simulate

import (
	"slices"

	"pwq/model/problem"
)

// MaxRecorded is the most numbers that a run without a Window may record.
const MaxRecorded = 50_000_000

// recorded returns about how many numbers each step adds to a Result.
func recorded(p *problem.Problem) int {
	count := len(p.States) + len(p.Inputs)
	if t := p.Tracking; t != nil {
		count = 2 * (count + len(t.Outputs))
	}
	return count
}

// LongestRecord returns the most steps of a run without a Window.
func LongestRecord(p *problem.Problem) int { return min(problem.MaxSteps, MaxRecorded/recorded(p)) }

// Window returns an Options.Window with which a Result stays below about 20 MB.
func Window(p *problem.Problem) int {
	const numbers, perSlice = 1_250_000, 3 * 8
	return numbers / (recorded(p) + perSlice)
}

// Steps returns the length of the whole run.
func (r *Result) Steps() int { return r.First + len(r.U) }

// forget drops the older half of a record that is full.
func (l *loop) forget() error {
	if l.Window == 0 || len(l.U) < 2*l.Window {
		return nil
	}
	if l.Spill != nil {
		if err := l.Spill(&l.Result); err != nil {
			return err
		}
	}
	for _, series := range []*[][]float64{&l.X, &l.U, &l.Y, &l.R, &l.Target, &l.D, &l.L, &l.Result.Estimate, &l.Acting, &l.Margins, &l.Gaps} {
		*series = slices.Delete(*series, 0, min(l.Window, len(*series)))
	}
	l.Status = slices.Delete(l.Status, 0, l.Window)
	l.First += l.Window
	return nil
}
