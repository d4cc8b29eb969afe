package guard

import (
	"math"

	"pwq/controller/lq"
	"pwq/controller/policy"
	"pwq/controller/vec"
)

// bounds are those of the limits in force, with the sets that follow them.
type bounds struct {
	lq.Limits
	program *Program
	moved   bool // they are not the design's
	theta   []float64

	rows        vec.Slabs      // on [x u]: the hard limits besides the inputs' box
	states      lq.StateLimits // the state limits, on x itself
	safe        lq.Invariant
	haven       haven
	provedLevel float64
}

func (p *Program) newBounds() bounds {
	l := &p.designed
	return bounds{
		Limits: l.Copy(), program: p, theta: make([]float64, p.System.Parameters()),
		rows: l.Slice(l.Boxed, l.Hard).Slabs(p.states+p.inputs, lq.Tolerance), states: lq.NewStateLimits(p.System),
		safe: p.System.Safe.Copy(), haven: newHaven(&p.Design), provedLevel: p.ProvedLevel,
	}
}

// move puts other bounds in force, or the design's for nil. The proof knows only the design's.
func (b *bounds) move(low, high, theta []float64) {
	b.moved, b.provedLevel = low != nil, 0
	if !b.moved {
		low, high, b.provedLevel = b.program.designed.Low, b.program.designed.High, b.program.ProvedLevel
	}
	copy(b.Low, low)
	copy(b.High, high)
	copy(b.theta, theta)
	for i := b.Boxed; i < b.Hard; i++ {
		b.rows.SetBounds(i-b.Boxed, low[i]*(1+lq.Tolerance), high[i]*(1+lq.Tolerance))
	}
	b.safe.Move(b.inForce())
	b.haven.move(b.inForce())
}

// inForce returns the bounds, or nil for those of the design.
func (b *bounds) inForce() (low, high []float64) {
	if !b.moved {
		return nil, nil
	}
	return b.Low, b.High
}

func (b *bounds) give(w *policy.Policy) {
	low, high := b.inForce()
	w.SetBounds(low, high, b.theta)
}

// keeps reports whether the step [x u] keeps the hard limits besides the inputs' box.
func (b *bounds) keeps(point []float64) bool {
	return b.rows.FirstOutside(point, 0, b.Hard-b.Boxed) < 0
}

// allowsLQR reports whether x is in O∞. LQR's move there decides most cases cheaply.
func (b *bounds) allowsLQR(x, lqr []float64) bool {
	return lq.Within(lqr, b.Low, b.High) && b.safe.Contains(x)
}

// isProved reports whether an x within the limits is in the proved set.
func (b *bounds) isProved(w *policy.Policy, x []float64) bool {
	baseline := w.Baseline(x)
	return baseline <= b.provedLevel && baseline+w.Excess(x) <= b.provedLevel && b.program.Successor.Gauge(x) <= 1
}

// landsProved reports whether the move that a policy has just found leads into the proved set, when inflated. The next
// state is in C, and where C is not within the limits the proved sublevel set is.
func (b *bounds) landsProved(w *policy.Policy, inflation float64) bool {
	level := b.provedLevel / (inflation * inflation)
	if level == 0 || math.IsInf(level, 1) {
		return level != 0
	}
	excess := w.SuccessorExcess()
	return excess <= level && excess+b.program.nextBaseline.At(w.Point) <= level
}
