package sampled

import (
	"fmt"
	"math"
	"slices"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/blocks"
	"pwq/model/internal/scaling"
	"pwq/model/problem"
)

// Kind is a part of lq.Limits, in its order.
type Kind int

const (
	OnInput Kind = iota
	onRate
	OnInputs
	hardDirect
	HardOnState
	Soft
)

// Label names a signal in a message and in a host, and gives its unit.
type Label struct{ Name, Port, UnitName string }

// Signal is a limited signal: a row of lq.Limits, before the weight of a soft limit is folded in.
type Signal struct {
	Label
	Kind      Kind
	Row       []float64 // on a steady [x u]
	Low, High float64   // about the operating point
	Unit      float64   // the signal's scale
	Rest      float64   // its absolute value at the operating point
	Weight    float64   // where soft
	Place     int       // among the states followed by the y
}

// LimitedSignals lists the limited signals in the order of lq.Limits.
func (s *Plant) LimitedSignals() (list []Signal) {
	source, t, units := s.Problem, s.Tracking, matrix.Identity(s.NX+s.NU)
	origin, scale := s.Frame()
	place := 0
	add := func(label Label, k Kind, row []float64, unit, rest, low, high, weight float64) {
		limits := blocks.Peak(row) > 0 && !(math.IsInf(low, 0) && math.IsInf(high, 0)) && weight != 0
		if k == HardOnState && !math.IsInf(weight, 1) {
			k = Soft
		} else if k == HardOnState && s.direct(row) {
			k = hardDirect
		}
		if limits || k <= onRate {
			list = append(list, Signal{label, k, row, (low - rest) / unit, (high - rest) / unit, unit, rest, weight, place})
		}
		if k > OnInputs {
			place++
		}
	}
	general := func(label Label, k Kind, row []float64, low, high, weight float64) {
		scaled := blocks.Rescale(nil, [][]float64{row}, scale)
		unit := scaling.PowerOfTwo(matrix.Largest(scaled))
		add(label, k, matrix.Multiple(1/unit, scaled[0]), unit, vec.Dot(row, origin), low, high, weight)
	}
	hard := math.Inf(1)
	for j, name := range source.Inputs {
		add(Label{name, name, source.InputUnits[j]}, OnInput, units[s.NX+j], s.InputScale[j], source.UOp[j], source.UMin[j], source.UMax[j], hard)
	}
	for j := 0; s.Rated && j < s.NU; j++ {
		add(Label{"the rate of " + source.Inputs[j], source.Inputs[j] + "_rate", source.InputUnits[j]}, onRate, make([]float64, s.NX+s.NU), s.InputScale[j], 0, t.DUMin[j], t.DUMax[j], hard)
	}
	for i, row := range blocks.Widened(source.G, s.NX, s.NX+s.NU) {
		general(Label{rowOfG(i), fmt.Sprint("g", i+1), ""}, OnInputs, row, source.GMin[i], source.GMax[i], hard)
	}
	for i, name := range source.States {
		add(Label{name, name, source.StateUnits[i]}, HardOnState, units[i], s.StateScale[i], source.XOp[i], source.XMin[i], source.XMax[i], t.XSoft[i])
	}
	for i := range source.YMin {
		if t.LimitsOnOutputs {
			add(Label{t.Outputs[i], t.Outputs[i], t.OutputUnits[i]}, HardOnState, slices.Concat(s.C[i], s.D[i]), s.OutputScale[i], t.YOp[i], source.YMin[i], source.YMax[i], t.YSoft[i])
		} else {
			general(Label{fmt.Sprintf("row %d of limits.C", i+1), fmt.Sprint("c", i+1), ""}, HardOnState, slices.Concat(source.C[i], t.LimitD[i]), source.YMin[i], source.YMax[i], t.YSoft[i])
		}
	}
	slices.SortStableFunc(list, func(a, b Signal) int { return int(a.Kind - b.Kind) })
	return list
}

// Later reports whether the core limits a signal at the next state, which is the first that the move has a part in.
func (s *Plant) Later(g Signal) bool { return g.Kind > OnInputs && !s.direct(g.Row) }

// Moved returns the index of the signal that a moving limit bounds, or −1 for one that is always 0.
func (s *Plant) Moved(signals []Signal, l problem.MovingLimit) int {
	return slices.IndexFunc(signals, func(g Signal) bool {
		switch l.Stem {
		case "u":
			return g.Kind == OnInput && g.Name == s.Problem.Inputs[l.Index]
		case "g":
			return g.Kind == OnInputs && g.Name == rowOfG(l.Index)
		case "x":
			return g.Kind > OnInputs && g.Place == l.Index
		}
		return g.Kind > OnInputs && g.Place == s.NX+l.Index
	})
}

func rowOfG(index int) string { return fmt.Sprintf("row %d of G", index+1) }

// direct reports whether the present move has a part in a row on [x u].
func (s *Plant) direct(row []float64) bool {
	return matrix.Largest(blocks.Columns(s.Lift([][]float64{row}), s.Size(), s.Size()+s.NU)) > 0
}

// Span returns the distance between a signal's limits. With one limit alone it is the distance of that from the
// operating point, or else, where that is next to nothing, a size that the signal has in use.
func (g *Signal) Span(size float64) float64 {
	if span := g.High - g.Low; span > 0 && span < math.Inf(1) {
		return span
	}
	if distance := min(math.Abs(g.Low), math.Abs(g.High)); distance > size/100 && distance < math.Inf(1) {
		return distance
	}
	return size
}

// Factor returns what a signal is multiplied by in the core: for a soft limit, the root of its weight. A weight
// that is left to the tool makes a violation by the limit's whole span cost softCost.
func (g *Signal) Factor(span, softCost float64) float64 {
	switch {
	case g.Kind != Soft:
		return 1
	case g.Weight == problem.AutoWeight:
		return math.Sqrt(softCost) / span
	}
	return math.Sqrt(g.Weight) * g.Unit
}

// SetLimits writes the signals into the system, with the given factors and bounds.
func (s *Plant) SetLimits(system *lq.System, signals []Signal, factors, low, high []float64) {
	nz, next := s.Size(), s.next()
	for i, g := range signals {
		lifted := matrix.Scale(factors[i], s.Lift([][]float64{g.Row}))
		switch g.Kind {
		case OnInput:
			system.UMin, system.UMax = append(system.UMin, low[i]), append(system.UMax, high[i])
		case onRate:
			system.RateMin, system.RateMax = append(system.RateMin, low[i]), append(system.RateMax, high[i])
		case OnInputs:
			system.InputRows.Add(g.Row[s.NX:], low[i], high[i])
		case hardDirect:
			system.DirectRows.Add(lifted[0], low[i], high[i])
		case HardOnState:
			system.StateRows.Add(lifted[0][:nz], low[i], high[i])
		case Soft:
			if !s.direct(g.Row) {
				lifted = matrix.Mul(blocks.Columns(lifted, 0, nz), next)
			}
			rows := &system.SoftRows // a row of zeros too must keep its place
			rows.Normals, rows.Low, rows.High = append(rows.Normals, lifted[0]), append(rows.Low, low[i]), append(rows.High, high[i])
		}
	}
}

// MeasuredRanges returns the whole range of each measurement, in its scale. That is what its own limits or those of its
// states allow, unless they are far wider than the signal ever moves.
func (s *Plant) MeasuredRanges() (ranges []float64) {
	source, t := s.Problem, s.Tracking
	if t.Observer == nil {
		return blocks.Ones(s.NX)
	}
	for _, i := range t.Observer.Measured {
		span := 0.0
		for j, entry := range slices.Concat(t.C[i], t.D[i]) {
			if low, high := slices.Concat(source.XMin, source.UMin)[j], slices.Concat(source.XMax, source.UMax)[j]; entry != 0 {
				span += math.Abs(entry) * (high - low)
			}
		}
		if t.LimitsOnOutputs {
			span = min(span, source.YMax[i]-source.YMin[i])
		}
		span /= s.OutputScale[i]
		if !(span > 0 && span < 4) {
			span = 1
		}
		ranges = append(ranges, span)
	}
	return ranges
}
