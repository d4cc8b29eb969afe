package offmodel

import (
	"math"

	"pwq/controller/matrix"
	"pwq/model/problem"
	"pwq/model/simulate"
)

// Outcome is a run and its figures. Chatter and Error are means over its last quarter.
type Outcome struct {
	Condition
	Run *simulate.Result // whose U has the controller's moves

	Lost      bool    // the run diverged, or ended a quarter of the range away from its target
	Violation float64 // the worst of a hard limit, as a share of its span
	Chatter   float64 // the change of an input, as a share of its range
	Error     float64 // the distance from the setpoint as a share of its range, or from the operating point as one of the region
}

func measure(p *problem.Problem, condition Condition, run *simulate.Result) *Outcome {
	o := &Outcome{Condition: condition, Run: run, Lost: run.Diverged}
	if o.Lost {
		return o
	}
	o.Violation = violation(p, run)
	var astray float64
	from := len(run.U) - max(len(run.U)/4, 1)
	for k, share := from, 1/float64(len(run.U)-from); k < len(run.U); k++ {
		o.Chatter += share * furthest(run.U[k], run.U[max(k-1, 0)], p.UMin, p.UMax)
		if run.R == nil {
			o.Error += share * furthest(run.X[k], p.XOp, p.RegionMin, p.RegionMax)
			continue
		}
		s, tracked := p.Tracking.Setpoint, make([]float64, len(run.R[k]))
		for i, output := range s.Outputs {
			tracked[i] = run.Y[k][output]
		}
		o.Error += share * furthest(tracked, run.R[k], s.Min, s.Max)
		astray += share * furthest(tracked, run.Target[k], s.Min, s.Max)
	}
	if run.R == nil {
		astray = o.Error / 2 // a regulator has no integral action, and is lost only outside its region
	}
	o.Lost = !(astray < 0.25)
	return o
}

// furthest returns the largest difference between two vectors, as a share of the range of its entry.
func furthest(a, b, low, high []float64) (share float64) {
	for i, value := range a {
		if high[i] > low[i] {
			share = max(share, math.Abs(value-b[i])/(high[i]-low[i]))
		}
	}
	return share
}

func violation(p *problem.Problem, run *simulate.Result) (worst float64) {
	var stateWeights, outputWeights []float64
	outputs := func(k int) []float64 { return matrix.Apply(p.C, run.X[k]) }
	if t := p.Tracking; t != nil {
		stateWeights, outputWeights = t.XSoft, t.YSoft
		if t.LimitsOnOutputs {
			outputs = func(k int) []float64 { return run.Y[k] }
		}
	}
	for k := 1; k < len(run.X); k++ {
		worst = max(worst, excess(run.X[k], p.XMin, p.XMax, stateWeights), excess(outputs(k), p.YMin, p.YMax, outputWeights))
	}
	return worst
}

// excess returns the most by which values pass their hard limits, as a share of the span. For a limit with one side,
// that is its size.
func excess(values, low, high, weights []float64) (share float64) {
	for i := range low {
		bound := min(max(values[i], low[i]), high[i])
		span := high[i] - low[i]
		if math.IsInf(span, 0) {
			span = max(math.Abs(bound), 1e-300)
		}
		if weights == nil || math.IsInf(weights[i], 1) {
			share = max(share, math.Abs(values[i]-bound)/span)
		}
	}
	return share
}

// Summary sums the figures of the runs that are not lost.
type Summary struct {
	Runs, Lost                int
	Violation, Chatter, Error float64
	WorstViolation            float64
}

// Add takes one more run.
func (s *Summary) Add(o *Outcome) {
	s.Runs++
	if o.Lost {
		s.Lost++
		return
	}
	s.Violation, s.Chatter, s.Error = s.Violation+o.Violation, s.Chatter+o.Chatter, s.Error+o.Error
	s.WorstViolation = max(s.WorstViolation, o.Violation)
}
