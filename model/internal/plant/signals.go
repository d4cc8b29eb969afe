package plant

import (
	"fmt"
	"math"
	"slices"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/problem"
)

// kind is a part of lq.Limits, in its order.
type kind int

const (
	onInput kind = iota
	onRate
	onInputs
	hardDirect
	hardOnState
	soft
)

// signal is a limited signal: a row of lq.Limits, before the weight of a soft limit is folded in.
type signal struct {
	name      string
	kind      kind
	row       []float64 // on a steady [x u]
	low, high float64   // about the operating point
	unit      float64   // the signal's scale
	rest      float64   // its absolute value at the operating point
	weight    float64   // where soft
	place     int       // among the states followed by the y
}

// signals lists the limited signals in the order of lq.Limits.
func (s *sampled) signals() (list []signal) {
	source, t, units := s.source, s.t, matrix.Identity(s.n+s.m)
	origin, scale := s.absolute()
	place := 0
	add := func(name string, k kind, row []float64, unit, rest, low, high, weight float64) {
		limits := peak(row) > 0 && !(math.IsInf(low, 0) && math.IsInf(high, 0)) && weight != 0
		if k == hardOnState && !math.IsInf(weight, 1) {
			k = soft
		} else if k == hardOnState && s.direct(row) {
			k = hardDirect
		}
		if limits || k <= onRate {
			list = append(list, signal{name, k, row, (low - rest) / unit, (high - rest) / unit, unit, rest, weight, place})
		}
		if k > onInputs {
			place++
		}
	}
	general := func(name string, k kind, row []float64, low, high, weight float64) {
		scaled := rescale(nil, [][]float64{row}, scale)
		unit := powerOfTwo(matrix.Largest(scaled))
		add(name, k, matrix.Multiple(1/unit, scaled[0]), unit, vec.Dot(row, origin), low, high, weight)
	}
	hard := math.Inf(1)
	for j, name := range source.Inputs {
		add(name, onInput, units[s.n+j], s.inputs[j], source.UOp[j], source.UMin[j], source.UMax[j], hard)
	}
	for j := 0; s.rated && j < s.m; j++ {
		add("the rate of "+source.Inputs[j], onRate, make([]float64, s.n+s.m), s.inputs[j], 0, t.DUMin[j], t.DUMax[j], hard)
	}
	for i, row := range widened(source.G, s.n, s.n+s.m) {
		general(fmt.Sprintf("row %d of G", i+1), onInputs, row, source.GMin[i], source.GMax[i], hard)
	}
	for i, name := range source.States {
		add(name, hardOnState, units[i], s.states[i], source.XOp[i], source.XMin[i], source.XMax[i], t.XSoft[i])
	}
	for i := range source.YMin {
		if t.LimitsOnOutputs {
			add(t.Outputs[i], hardOnState, slices.Concat(s.C[i], s.D[i]), s.outputs[i], t.YOp[i], source.YMin[i], source.YMax[i], t.YSoft[i])
		} else {
			general(fmt.Sprintf("row %d of limits.C", i+1), hardOnState, slices.Concat(source.C[i], t.LimitD[i]), source.YMin[i], source.YMax[i], t.YSoft[i])
		}
	}
	slices.SortStableFunc(list, func(a, b signal) int { return int(a.kind - b.kind) })
	return list
}

// direct reports whether the present move has a part in a row on [x u].
func (s *sampled) direct(row []float64) bool {
	return matrix.Largest(columns(s.lift([][]float64{row}), s.size(), s.size()+s.m)) > 0
}

// span returns the distance between a signal's limits. With one limit alone it is the distance of that from the
// operating point, or else, where that is next to nothing, a size that the signal has in use.
func (g *signal) span(size float64) float64 {
	if span := g.high - g.low; span > 0 && span < math.Inf(1) {
		return span
	}
	if distance := min(math.Abs(g.low), math.Abs(g.high)); distance > size/100 && distance < math.Inf(1) {
		return distance
	}
	return size
}

// factor returns what a signal is multiplied by in the core: for a soft limit, the root of its weight. A weight
// that is left to the tool makes a violation by the limit's whole span cost softCost.
func (g *signal) factor(span, softCost float64) float64 {
	switch {
	case g.kind != soft:
		return 1
	case g.weight == problem.AutoWeight:
		return math.Sqrt(softCost) / span
	}
	return math.Sqrt(g.weight) * g.unit
}

// setLimits writes the signals into the system, with the given factors and bounds.
func (s *sampled) setLimits(system *lq.System, signals []signal, factors, low, high []float64) {
	nz, next := s.size(), s.next()
	for i, g := range signals {
		lifted := matrix.Scale(factors[i], s.lift([][]float64{g.row}))
		switch g.kind {
		case onInput:
			system.UMin, system.UMax = append(system.UMin, low[i]), append(system.UMax, high[i])
		case onRate:
			system.RateMin, system.RateMax = append(system.RateMin, low[i]), append(system.RateMax, high[i])
		case onInputs:
			system.InputRows.Add(g.row[s.n:], low[i], high[i])
		case hardDirect:
			system.DirectRows.Add(lifted[0], low[i], high[i])
		case hardOnState:
			system.StateRows.Add(lifted[0][:nz], low[i], high[i])
		case soft:
			if !s.direct(g.row) {
				lifted = matrix.Mul(columns(lifted, 0, nz), next)
			}
			rows := &system.SoftRows // a row of zeros too must keep its place
			rows.Normals, rows.Low, rows.High = append(rows.Normals, lifted[0]), append(rows.Low, low[i]), append(rows.High, high[i])
		}
	}
}
