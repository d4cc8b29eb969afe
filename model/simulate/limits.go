package simulate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/model/ctlfile"
	"pwq/model/problem"
)

// rounding is the share of a limit's distance from the operating point by which a step may pass it.
const rounding = 1e-8

// limit bounds one signal.
type limit struct {
	name      string
	low, high float64
	rest      float64 // the signal at the operating point
	weight    float64 // +Inf where the limit is hard
	direct    bool    // the inputs reach the signal at once
	// of returns NaN where the instant lacks the signal.
	of func(instant) float64

	reach float64 // of a limit that moves: how far the file's is from the operating point
}

// limitsOf takes the weights of the limits on the states and on y, which are nil where all are hard.
func limitsOf(p *problem.Problem, onStates, onOutputs []float64) (all []limit) {
	t := p.Tracking
	if t == nil {
		t = new(problem.Tracking)
	}
	rest := instant{x: p.XOp, y: t.YOp, acting: p.UOp, u: p.UOp, change: make([]float64, len(p.UOp))}
	add := func(names []string, low, high, weights []float64, of func(now instant, i int) float64) {
		for i := range low {
			l := limit{names[i], low[i], high[i], of(rest, i), math.Inf(1), false, func(now instant) float64 { return of(now, i) }, 0}
			if weights != nil {
				l.weight = weights[i]
			}
			all = append(all, l)
		}
	}
	add(p.States, p.XMin, p.XMax, onStates, func(now instant, i int) float64 { return now.x[i] })
	outputs, D := rowNames("C", len(p.C)), t.LimitD
	if t.LimitsOnOutputs {
		outputs, D = t.Outputs, t.D
	}
	add(outputs, p.YMin, p.YMax, onOutputs, func(now instant, i int) float64 {
		switch {
		case now.u == nil && isDirect(D, i):
			return math.NaN()
		case t.LimitsOnOutputs:
			return now.y[i]
		case isDirect(D, i):
			return combine(p.C[i], now.x) + floats.Dot(D[i], now.acting)
		}
		return combine(p.C[i], now.x)
	})
	for i := range p.YMin {
		all[len(p.States)+i].direct = isDirect(D, i)
	}
	ofMove := func(of func(now instant, i int) float64) func(instant, int) float64 {
		return func(now instant, i int) float64 {
			if now.u == nil {
				return math.NaN()
			}
			return of(now, i)
		}
	}
	add(p.Inputs, p.UMin, p.UMax, nil, ofMove(func(now instant, i int) float64 { return now.u[i] }))
	add(rowNames("G", len(p.G)), p.GMin, p.GMax, nil, ofMove(func(now instant, i int) float64 { return floats.Dot(p.G[i], now.u) }))
	var rates []string
	for _, name := range p.Inputs {
		rates = append(rates, "the change of "+name)
	}
	add(rates, t.DUMin, t.DUMax, nil, ofMove(func(now instant, i int) float64 { return now.change[i] }))
	return all
}

// combine is a dot product that does not need the states that the row leaves out.
func combine(row, x []float64) (sum float64) {
	for j, entry := range row {
		if entry != 0 {
			sum += entry * x[j]
		}
	}
	return sum
}

func unseen(length int) []float64 { return slices.Repeat([]float64{math.NaN()}, length) }

// isDirect reports whether the inputs reach a row at once.
func isDirect(D [][]float64, row int) bool {
	return D != nil && slices.ContainsFunc(D[row], func(entry float64) bool { return entry != 0 })
}

func rowNames(matrix string, rows int) (names []string) {
	for i := range rows {
		names = append(names, fmt.Sprintf("row %d of %s", i+1, matrix))
	}
	return names
}

func (l limit) isHard() bool { return math.IsInf(l.weight, 1) }

// excess returns by how much the signal passes a bound, or 0, and the same as a share of the bound's size.
func (l limit) excess(now instant) (excess, share float64) {
	value := l.of(now)
	if !(value < l.low || value > l.high) {
		return 0, 0
	}
	bound := min(max(value, l.low), l.high)
	size := max(math.Abs(bound-l.rest), l.reach)
	if size == 0 { // the operating point lies on this bound
		size = min(l.high-l.low, max(math.Abs(bound), 1))
	}
	excess = math.Abs(value - bound)
	return excess, excess / size
}

func (r *Result) watch(limits []limit, now instant) {
	for _, l := range limits {
		excess, share := l.excess(now)
		broken := share > rounding
		if !l.isHard() {
			if broken {
				r.MaxSoftViolation = max(r.MaxSoftViolation, excess)
			}
			if broken && share > r.softShare {
				r.SoftViolated, r.SoftViolatedBy, r.softShare = l.name, excess, share
			}
			continue
		}
		r.BrokeLimit, r.MaxViolation = r.BrokeLimit || broken, max(r.MaxViolation, excess)
		if share > r.ViolatedShare {
			r.Violated, r.ViolatedBy, r.ViolatedShare = l.name, excess, share
		}
	}
}

// CheckLimits finds the violations of a run that was recorded elsewhere, from its X, its U and, for a tracking
// problem, its Y and D. Those have NaN for a signal that was not recorded, and hidden names the limited ones among them.
// The change of the inputs counts from the second step on.
func (r *Result) CheckLimits(file *ctlfile.File) (hidden []string) {
	p := file.Problem
	t := cmp.Or(p.Tracking, new(problem.Tracking))
	limits, moves := limitsOf(p, t.XSoft, t.YSoft), &rig{Plant: Model(file), before: p.UOp, sent: r.U}
	seen, last := make([]bool, len(limits)), unseen(len(p.UOp))
	for k, x := range r.X {
		now := instant{x: x}
		if p.Schedule != nil && k < len(r.D) {
			there, _ := p.Schedule.At(r.D[k][len(r.D[k])-1])
			limits = limitsOf(there, there.Tracking.XSoft, there.Tracking.YSoft)
		}
		if moveLimits(p, limits, nil); k < len(r.L) {
			moveLimits(p, limits, r.L[k])
		}
		if p.Tracking != nil {
			now.y = r.Y[k]
		}
		if k < len(r.U) {
			now.u, now.acting, now.change, last = r.U[k], moves.acting(k), deviation(r.U[k], last), r.U[k]
		}
		r.watch(limits, now)
		for i, l := range limits {
			seen[i] = seen[i] || !math.IsNaN(l.of(now))
		}
	}
	for i, l := range limits[:len(p.XMin)+len(p.YMin)] {
		if bounded := !math.IsInf(l.low, -1) || !math.IsInf(l.high, 1); bounded && !seen[i] && !slices.Contains(hidden, l.name) {
			hidden = append(hidden, l.name)
		}
	}
	return hidden
}
