package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/bridge/internal/trace"
)

// channel is what one panel shows: a signal, with its setpoint, target and estimate where it has them.
type channel struct {
	trace.Signal
	curve
	input                      bool
	setpoint, target, estimate curve
	margin                     curve
	stem                       string // of the names of its moving limits, if that is not its own name
}

func statesOf(t *trace.Trace) [][]float64       { return t.X }
func inputsOf(t *trace.Trace) [][]float64       { return t.U }
func outputsOf(t *trace.Trace) [][]float64      { return t.Y }
func setpointsOf(t *trace.Trace) [][]float64    { return t.R }
func targetsOf(t *trace.Trace) [][]float64      { return t.Target }
func disturbancesOf(t *trace.Trace) [][]float64 { return t.D }
func limitsOf(t *trace.Trace) [][]float64       { return t.L }
func estimateOf(t *trace.Trace) [][]float64     { return t.Estimate }

// channels returns up to so many of each kind, and whether that is all. What goes out of the plant and into it comes first.
func (r Run) channels(most int) (all []channel, whole bool) {
	whole = true
	outputs := r.outputChannels()
	outer, inner := r.stateChannels(outputs)
	for _, kind := range [][]channel{outputs, outer, r.inputChannels(), r.disturbanceChannels(), r.rateChannels(), r.inputRowChannels(), r.rowChannels(), inner} {
		all, whole = append(all, kind[:min(len(kind), most)]...), whole && len(kind) <= most
	}
	return all, whole
}

// outputChannels puts the tracked outputs first. It leaves to stateChannels an output that is just a state.
func (r Run) outputChannels() []channel {
	t := r.Trace
	var tracked, others []channel
	for i := 0; i < len(t.Outputs) && len(t.Y) > 0; i++ {
		c := r.outputChannel(i)
		switch {
		case c.setpoint.values != nil:
			tracked = append(tracked, c)
		case trace.Index(t.States, c.Name) < 0 || len(t.X) == 0 || r.Problem.Tracking.LimitsOnOutputs:
			others = append(others, c)
		}
	}
	return append(tracked, others...)
}

func (r Run) outputChannel(i int) channel {
	t := r.Trace
	c := channel{Signal: t.Outputs[i], margin: r.margin(t.Outputs[i].Name)}
	// The run that it is compared with may have recorded other outputs.
	c.values = func(t *trace.Trace) []float64 { return entry(outputsOf, trace.Index(t.Outputs, c.Name)).of(t) }
	setpoint, state := trace.Index(t.Setpoints, c.Name), trace.Index(t.States, c.Name)
	c.setpoint, c.target, c.estimate = entry(setpointsOf, setpoint).held(), entry(targetsOf, setpoint).held(), entry(estimateOf, state)
	if state >= 0 {
		own := t.States[state]
		c.Min, c.Max, c.Soft = max(c.Min, own.Min), min(c.Max, own.Max), c.Soft || own.Soft
	}
	return c
}

// stateChannels returns the states that stand for outputs, and the others that have a meaning.
func (r Run) stateChannels(outputs []channel) (outer, inner []channel) {
	t := r.Trace
	if len(t.X)+len(t.Estimate) == 0 && len(t.Y) > 0 {
		return nil, nil
	}
	for i, signal := range t.States {
		c := channel{Signal: signal, curve: entry(statesOf, i), estimate: entry(estimateOf, i), margin: r.margin(signal.Name)}
		switch {
		case signal.Hidden || slices.ContainsFunc(outputs, func(c channel) bool { return c.Name == signal.Name }):
		case r.Problem.Tracking == nil || trace.Index(t.Outputs, signal.Name) >= 0:
			outer = append(outer, c)
		default:
			inner = append(inner, c)
		}
	}
	return outer, inner
}

// rowName names a row of the limits' C.
func rowName(row int, direct bool) string {
	if direct {
		return fmt.Sprintf("C x + D u, row %d", row+1)
	}
	return fmt.Sprintf("C x, row %d", row+1)
}

func isZero(rows ...[]float64) bool {
	return !slices.ContainsFunc(slices.Concat(rows...), func(entry float64) bool { return entry != 0 })
}

func (r Run) rowChannels() (all []channel) {
	p, drawn := r.Problem, r.stateRows().inPlanes()
	for i := 0; i < len(p.C) && (len(r.Trace.X) > 0 || len(r.Trace.Y) == 0); i++ {
		if slices.Contains(drawn, i) {
			continue
		}
		c := channel{Signal: trace.Signal{Name: rowName(i, false), Min: p.YMin[i], Max: p.YMax[i]}, margin: r.rowMargin(fmt.Sprint("c", i+1))}
		c.curve = along(statesOf, func(x []float64) float64 { return floats.Dot(p.C[i], x) })
		if t := p.Tracking; t != nil {
			if c.Soft = !math.IsInf(t.YSoft[i], 1); !isZero(t.LimitD[i]) {
				c.Name, c.curve = rowName(i, true), r.withInputs(c.curve, t.LimitD[i])
			}
		}
		all = append(all, c)
	}
	return all
}

// withInputs adds to a curve a row times the inputs, after their delays.
func (r Run) withInputs(c curve, row []float64) curve {
	p := r.Problem
	return curve{values: func(t *trace.Trace) []float64 {
		values := c.of(t)
		values = values[:min(len(values), len(t.U))]
		for j, gain := range row {
			delay := int(math.Ceil(p.Tracking.InputDelay[j]/p.SampleTime - 1e-6))
			for k := range values {
				if k < delay {
					values[k] += gain * p.UOp[j]
				} else {
					values[k] += gain * t.U[k-delay][j]
				}
			}
		}
		return values
	}}
}

func (r Run) inputChannels() (all []channel) {
	for i, signal := range r.Trace.Inputs {
		all = append(all, channel{Signal: signal, curve: entry(inputsOf, i).held(), input: true, margin: r.margin(signal.Name)})
	}
	return all
}

func (r Run) inputRowChannels() (all []channel) {
	p, drawn := r.Problem, r.inputRows().inPlanes()
	for i, row := range p.G {
		c := channel{Signal: trace.Signal{Name: fmt.Sprintf("G u, row %d", i+1), Min: p.GMin[i], Max: p.GMax[i]}, input: true, stem: fmt.Sprint("g", i+1)}
		c.curve, c.margin = along(inputsOf, func(u []float64) float64 { return floats.Dot(row, u) }).held(), r.margin(c.stem)
		if moving := r.moving(c); !slices.Contains(drawn, i) || moving[0].values != nil || moving[1].values != nil {
			all = append(all, c)
		}
	}
	return all
}

// moving returns a channel's lower and upper limit, where they move. Those of an input are held, as it is.
func (r Run) moving(c channel) (limits [2]curve) {
	for side, suffix := range [...]string{"_min", "_max"} {
		limits[side] = entry(limitsOf, trace.Index(r.Trace.Limits, cmp.Or(c.stem, c.Name)+suffix))
		limits[side].stairs = c.input
	}
	return limits
}

// rateChannels shows the change in one sample of each input whose rate is limited, from the second step on.
func (r Run) rateChannels() (all []channel) {
	t := r.Problem.Tracking
	for i, input := range r.Trace.Inputs {
		if t == nil || math.IsInf(t.DUMin[i], 0) && math.IsInf(t.DUMax[i], 0) {
			continue
		}
		changes := func(t *trace.Trace) []float64 {
			values := make([]float64, len(t.U))
			for k := range values {
				if values[k] = math.NaN(); k > 0 {
					values[k] = t.U[k][i] - t.U[k-1][i]
				}
			}
			return values
		}
		signal := trace.Signal{Name: "change of " + input.Name, Unit: input.Unit, Min: t.DUMin[i], Max: t.DUMax[i]}
		all = append(all, channel{Signal: signal, curve: curve{changes, true}, margin: r.margin(input.Name + "_rate")})
	}
	return all
}

func (r Run) disturbanceChannels() (all []channel) {
	for i, signal := range r.Trace.Disturbances {
		all = append(all, channel{Signal: signal, curve: entry(disturbancesOf, i).held()})
	}
	return all
}
