package track

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"pwq/controller/internal/qp"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// input is one input of a running loop. Its channel is bounded by its rates.
type input struct {
	channel
	least, most float64 // the limits in force
	last        float64
}

func newInputs(p *Program) (all []input) {
	for j, c := range p.actuators {
		all = append(all, input{channel: c, least: p.UMin[j], most: p.UMax[j]})
	}
	return all
}

// inputLimits is the workspace for a projection on the rows of G, in absolute values.
type inputLimits struct {
	least, most     []float64 // what the present step allows
	rows            []qp.Row  // on the scaled change of u: the box, then G
	identity, zeros []float64
	change, trial   []float64
	dense           qp.Dense
}

func newInputLimits(d *Design) inputLimits {
	m := len(d.UMin)
	l := inputLimits{
		least: make([]float64, m), most: make([]float64, m),
		identity: slices.Concat(matrix.Identity(m)...), zeros: make([]float64, m), change: make([]float64, m), trial: make([]float64, m),
		dense: qp.NewDense(m),
	}
	for _, normal := range slices.Concat(matrix.Identity(m), d.G) {
		row := qp.Row{Normal: slices.Clone(normal)}
		for j, scale := range d.Inputs.Scale {
			row.Normal[j] *= scale
			row.Scale += math.Abs(normal[j]) * min(scale, d.Rule.Spans[j]*scale)
		}
		l.rows = append(l.rows, row)
	}
	return l
}

var errNoInput = errors.New("no input within these limits keeps limits.g_min and limits.g_max")

// SetInputLimits puts other limits in force, within the design's. After an error the old ones stay.
func (t *Tracker) SetInputLimits(low, high []float64) error {
	if err := t.checkLimits(low, high); err != nil {
		return err
	}
	t.narrow(low, high)
	return nil
}

// CheckBox refuses input limits that leave no value, or are not within the design's.
func CheckBox(low, high, least, most []float64) error {
	for j := range least {
		switch {
		case !(low[j] <= high[j]) || math.IsInf(low[j], 1) || math.IsInf(high[j], -1):
			return fmt.Errorf("the limits of input %d, %v to %v, leave it no value", j+1, low[j], high[j])
		case low[j] < least[j] || high[j] > most[j]:
			return fmt.Errorf("the limits of input %d, %v to %v, are not within those of the design, %v to %v", j+1, low[j], high[j], least[j], most[j])
		}
	}
	return nil
}

func (t *Tracker) checkLimits(low, high []float64) error {
	if err := CheckBox(low, high, t.UMin, t.UMax); err != nil {
		return err
	}
	for j := range t.UMin {
		t.limits.trial[j] = qp.Clamp(t.Inputs.Origin[j], low[j], high[j])
	}
	if !t.keepsRows(t.limits.trial) && !t.project(t.limits.trial, low, high) {
		return errNoInput
	}
	return nil
}

func (t *Tracker) narrow(low, high []float64) {
	for j := range t.inputs {
		if in := &t.inputs[j]; in.least != low[j] || in.most != high[j] {
			in.least, in.most, t.stale, t.strayed = low[j], high[j], true, true
			t.solver.Narrow(j, min(in.scaled(low[j]), farthest), max(in.scaled(high[j]), -farthest))
		}
	}
	t.Narrowed = t.Preview != nil || !slices.Equal(low[:len(t.UMin)], t.UMin) || !slices.Equal(high[:len(t.UMax)], t.UMax)
}

// reachLimits sees to it, after Aim, that the core has a move. Where the last input is more than one step away from
// the input limits, the core is told of a nearer one.
func (t *Tracker) reachLimits() {
	m := len(t.RateMin)
	last, low, high := t.Z[len(t.Z)-m:], t.Low, t.High
	for j, value := range last {
		if near := qp.Clamp(value, low[j]-0.999*high[m+j], high[j]-0.999*low[m+j]); near != value {
			last[j] = near
			for i, row := range t.gain {
				t.LQR[i] = vec.Dot(row, t.Z)
			}
		}
	}
}

// AllowsLQR reports whether LQR's move is within the input limits, which is the cheap half of the test for O∞.
func (t *Tracker) AllowsLQR() bool {
	low, high := t.Low[:len(t.LQR)], t.High[:len(t.LQR)]
	for j, value := range t.LQR {
		if !(value >= low[j] && value <= high[j]) {
			return false
		}
	}
	return true
}

// Deliver turns the core's move into the absolute input u, and remembers it. u keeps the input limits and the rate
// limits whatever the move is. Where it cannot keep both, the rate limits give way, by no more than they must.
func (t *Tracker) Deliver(move, u []float64) {
	t.translate(move, u)
	t.send(u)
	if t.underway {
		t.arrive()
	}
}

// send is the rest of Deliver, for a u within the limits of each input.
func (t *Tracker) send(u []float64) {
	if len(t.G) > 0 && !t.keepsRows(u) {
		t.enterRows(u)
	}
	inputs, past := t.inputs, t.past
	if len(past) > len(inputs) {
		copy(past[len(inputs):], past)
	}
	past = past[:len(inputs)]
	for j, value := range u[:len(inputs)] {
		in := &inputs[j]
		in.last, past[j] = value, qp.Clamp(in.scaled(value), -wild, wild)
	}
	t.strayed = false
}

// translate is Deliver for each input by itself. A move on its bound gives exactly the limit.
func (t *Tracker) translate(move, u []float64) {
	m := len(t.inputs)
	u, steady, below, above := u[:m], t.Signals[:m], t.Low[:m], t.High[:m]
	for j, value := range move[:m] {
		in := &t.inputs[j]
		switch {
		case value > below[j] && value < above[j]:
			value = in.absolute(steady[j] + value)
		case value-value != 0:
			value = in.absolute(steady[j])
		case t.GaveWay:
			value = in.absolute(steady[j] + value)
		case value > 0:
			value = in.most
		default:
			value = in.least
		}
		if step := value - in.last; step < in.low || step > in.high {
			value = qp.Clamp(value, StepFrom(in.last, in.low), StepFrom(in.last, in.high))
		}
		u[j] = qp.Clamp(value, in.least, in.most)
	}
}

// StepFrom returns last + step, rounded so that its difference from last is no larger than the step. It steps back
// by the bits, since a call to math.Nextafter would push its caller's numbers out of the registers.
func StepFrom(last, step float64) float64 {
	next := last + step
	for math.Abs(next-last) > math.Abs(step) {
		bits := math.Float64bits(next) + 1
		if (next > last) == (next > 0) {
			bits -= 2
		}
		next = math.Float64frombits(bits)
	}
	return next
}

func (t *Tracker) keepsRows(u []float64) bool {
	for i, normal := range t.G {
		if value := vec.Dot(u, normal); !(value >= t.GMin[i] && value <= t.GMax[i]) {
			return false
		}
	}
	return true
}

// enterRows moves u into the rows of G. Where the rate limits do not allow that, they are doubled until they do.
func (t *Tracker) enterRows(u []float64) {
	l := &t.limits
	for factor := 1.0; t.RateMin != nil && factor < 1e6; factor *= 2 {
		for j, in := range t.inputs {
			l.least[j] = qp.Clamp(StepFrom(in.last, factor*in.low), in.least, in.most)
			l.most[j] = qp.Clamp(StepFrom(in.last, factor*in.high), in.least, in.most)
		}
		if t.project(u, l.least, l.most) {
			return
		}
	}
	for j, in := range t.inputs {
		l.least[j], l.most[j] = in.least, in.most
	}
	t.project(u, l.least, l.most)
}

// project moves u to the nearest point of a box that keeps the rows of G with slack for rounding, if there is one.
func (t *Tracker) project(u, low, high []float64) bool {
	l, m := &t.limits, len(u)
	for j, value := range u {
		l.rows[j].Low, l.rows[j].High = low[j]-value, high[j]-value
	}
	for _, share := range [...]float64{1e-12, 0} {
		for i, normal := range t.G {
			row, value := &l.rows[m+i], vec.Dot(u, normal)
			slack := row.Scale
			for j, entry := range normal {
				slack += math.Abs(entry*u[j]) / 100
			}
			row.Low, row.High = t.GMin[i]-value+share*slack, t.GMax[i]-value-share*slack
		}
		if l.dense.Solve(l.identity, l.zeros, l.rows, l.change) {
			for j, change := range l.change {
				u[j] = qp.Clamp(u[j]+t.Inputs.Scale[j]*change, low[j], high[j])
			}
			return true
		}
	}
	return false
}
