package offmodel

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/matrix"
	"pwq/model/problem"
	"pwq/model/simulate"
)

// Outcome is a run and its figures. Chatter and Error are means over its last quarter.
type Outcome struct {
	Condition
	Run *simulate.Result // whose U has the controller's moves

	Lost          bool    // the run diverged, or ended a quarter of the range away from its target
	Violation     float64 // the worst of a hard limit, as a share of its span
	SoftViolation float64 // the same of a soft one
	Chatter       float64 // the change of an input, as a share of its range
	Error         float64 // the distance from the setpoint as a share of its range, or from the operating point as one of the region
}

func measure(p *problem.Problem, condition Condition, run *simulate.Result) *Outcome {
	o := &Outcome{Condition: condition, Run: run, Lost: run.Diverged}
	if o.Lost {
		return o
	}
	o.Violation, o.SoftViolation = violations(p, run)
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

// Rounding is the share of its span by which a limit may be passed and still count as kept.
const Rounding = 1e-8

// violations returns the most by which the states and the outputs pass a hard limit and a soft one, as shares of its span.
func violations(p *problem.Problem, run *simulate.Result) (hard, soft float64) {
	t := cmp.Or(p.Tracking, new(problem.Tracking))
	// With one side alone, the span is that side's distance from the operating point, or if none, the signal's swing.
	watch := func(values []float64, low, high, rest float64, weights []float64, i int) {
		excess, span := max(low-slices.Min(values), slices.Max(values)-high, 0), high-low
		if math.IsInf(span, 0) {
			span = min(math.Abs(low-rest), math.Abs(high-rest))
		}
		if share := excess / cmp.Or(span, swing(values), 1); weights == nil || math.IsInf(weights[i], 1) {
			hard = max(hard, share)
		} else if weights[i] != 0 {
			soft = max(soft, share)
		}
	}
	for i, values := range matrix.T(run.X[1:]) {
		watch(values, p.XMin[i], p.XMax[i], p.XOp[i], t.XSoft, i)
	}
	for i := range p.YMin {
		var values []float64
		if t.LimitsOnOutputs {
			for _, y := range run.Y[1:] {
				values = append(values, y[i])
			}
			watch(values, p.YMin[i], p.YMax[i], t.YOp[i], t.YSoft, i)
			continue
		}
		rest := floats.Dot(p.C[i], p.XOp)
		values = matrix.Apply(run.X[1:len(run.U)], p.C[i])
		for j := 0; t.LimitD != nil && j < len(p.UOp); j++ {
			rest += t.LimitD[i][j] * p.UOp[j]
			for k := range values {
				values[k] += t.LimitD[i][j] * run.Acting[k+1][j]
			}
		}
		watch(values, p.YMin[i], p.YMax[i], rest, t.YSoft, i)
	}
	return hard, soft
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
