package offmodel

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/ctlfile"
	"pwq/model/simulate"
)

// linearLoop is the model under the observer, the target and LQR, where no limit binds. Its state is
//
//	[plant  sent  x  p  past]
//
// of the plant's state, the inputs on their way to it with the newest first, and the controller's memory, all in the
// controller's scaled deviations.
type linearLoop struct {
	tables           *controller.Tracking
	gain             [][]float64
	A, B, Carried    [][]float64
	C, D             [][]float64 // of the measurements
	delay            []int
	states, inputs   int
	underway, memory int // the lengths of sent, and of [x p past]
}

func newLinearLoop(file *ctlfile.File, program *controller.Program) *linearLoop {
	design, plant := program.Design(), simulate.Model(file)
	t := design.Tracking
	x, u := t.States.Scale, t.Inputs.Scale
	l := &linearLoop{tables: t, gain: design.System.K, states: len(x), inputs: len(u), delay: make([]int, len(u))}
	l.A, l.B, l.Carried = rescaled(x, plant.A, x), rescaled(x, plant.B, u), rescaled(x, plant.Carried, u)
	l.C = matrix.Identity(l.states)
	if !t.WholeState {
		var C, D [][]float64
		for _, i := range file.Problem.Tracking.Observer.Measured {
			C, D = append(C, plant.C[i]), append(D, plant.D[i])
		}
		l.C, l.D = rescaled(t.Measurements.Scale, C, x), rescaled(t.Measurements.Scale, D, u)
	}
	copy(l.delay, plant.Delay)
	l.underway, l.memory = (slices.Max(l.delay)+1)*l.inputs, l.states+t.Integrators+t.Lags*l.inputs
	return l
}

func rescaled(rows []float64, M [][]float64, columns []float64) (scaled [][]float64) {
	for i, row := range M {
		scaled = append(scaled, matrix.Multiple(1/rows[i], floats.MulTo(make([]float64, len(row)), row, columns)))
	}
	return scaled
}

// step returns the next state and the controller's move, where v is added to that on its way to the plant.
func (l *linearLoop) step(state, v []float64) (next, u []float64) {
	t, m := l.tables, l.inputs
	plant, sent, memory := state[:l.states], state[l.states:][:l.underway], state[l.states+l.underway:]
	arrived := func(sent []float64) (u []float64) {
		for j, delay := range l.delay {
			u = append(u, sent[delay*m+j])
		}
		return u
	}
	y, held := matrix.Apply(l.C, plant), arrived(sent)
	if l.D != nil {
		floats.Add(y, matrix.Apply(l.D, held))
	}
	estimate := matrix.Apply(t.Observe, slices.Concat(y, make([]float64, len(t.Disturbances.Scale)), memory))
	if t.WholeState {
		estimate = slices.Concat(y, estimate)
	}
	past := memory[len(estimate):]
	aimed := matrix.Apply(t.Aim, slices.Concat(estimate, past, make([]float64, matrix.Width(t.Aim))))
	u = floats.SubTo(make([]float64, m), aimed[:m], matrix.Apply(l.gain, aimed[len(t.Rule.Low):]))

	sent = slices.Concat(floats.AddTo(make([]float64, m), u, v), sent)[:l.underway]
	plant = matrix.Apply(l.A, plant)
	floats.Add(plant, matrix.Apply(l.B, arrived(sent)))
	if l.Carried != nil {
		floats.Add(plant, matrix.Apply(l.Carried, floats.SubTo(held, held, arrived(sent))))
	}
	return slices.Concat(plant, sent, estimate, slices.Concat(u, past)[:len(past)]), u
}

// matrices returns the loop from v to the move, with B transposed. The move does not depend on the same step's v.
func (l *linearLoop) matrices() (A, Bt, C [][]float64) {
	size := l.states + l.underway + l.memory
	for _, state := range matrix.Identity(size) {
		next, u := l.step(state, make([]float64, l.inputs))
		A, C = append(A, next), append(C, u)
	}
	for _, v := range matrix.Identity(l.inputs) {
		next, _ := l.step(make([]float64, size), v)
		Bt = append(Bt, next)
	}
	return matrix.T(A), Bt, matrix.T(C)
}

// LoopMargins say how much one input of the linear loop may differ from the model, with the others as they are, before
// the loop is unstable. Each is infinite where nothing bounds it.
type LoopMargins struct {
	LeastGain, MostGain float64 // factors; the least is 0 where any smaller gain will do
	Phase               float64 // degrees, of lag or lead
	Crossover           float64 // rad/s, where the phase margin is taken; NaN without one
	Delay               float64 // seconds
}

// Margins returns those of each input.
//
// With T the closed loop from v to the move at one input, a factor g on that input puts a pole on the unit circle
// where g = 1 + 1/T. That is real where Im T = 0, and a pure turn of the phase where Re T = −1/2.
func Margins(file *ctlfile.File, program *controller.Program) (all []LoopMargins) {
	const negligible = 1e-6 // a gain below this counts as 0, and one above its inverse as infinite
	response, period := newResponse(newLinearLoop(file, program).matrices()), file.Problem.SampleTime
	for j, sweep := range response.sweeps() {
		m := LoopMargins{MostGain: math.Inf(1), Phase: math.Inf(1), Crossover: math.NaN(), Delay: math.Inf(1)}
		factor := func(angle float64) complex128 { return 1 + 1/response.at(angle)[j] }
		for _, angle := range append(response.crossings(j, sweep, func(T complex128) float64 { return imag(T) }), slowest, math.Pi) {
			if g := real(factor(angle)); g > 1 && g < 1/negligible {
				m.MostGain = min(m.MostGain, g)
			} else if g > negligible && g < 1 {
				m.LeastGain = max(m.LeastGain, g)
			}
		}
		for _, angle := range response.crossings(j, sweep, func(T complex128) float64 { return real(T) + 0.5 }) {
			g := factor(angle)
			lag := -math.Atan2(imag(g), real(g))
			if degrees := math.Abs(lag) * 180 / math.Pi; degrees < m.Phase {
				m.Phase, m.Crossover = degrees, angle/period
			}
			m.Delay = min(m.Delay, math.Mod(lag+2*math.Pi, 2*math.Pi)/angle*period)
		}
		all = append(all, m)
	}
	return all
}
