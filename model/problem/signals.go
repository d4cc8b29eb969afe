package problem

import (
	"fmt"
	"math"
	"slices"

	"pwq/controller/matrix"
	"pwq/model/internal/document"
)

func (p *Problem) readOutputs(top *document.Table) {
	plant, t := top.Table("plant"), p.Tracking
	var names []string
	if plant.Has("C") {
		t.C = plant.Matrix("C", outputCount(plant.Array("C"), len(p.States)), len(p.States))
		names = unusedNames("y", "output", len(t.C), slices.Concat(p.States, p.Inputs))
		if len(t.C) == 0 {
			plant.Failf("C", "it has no rows; leave it out to make the states the outputs")
		}
	} else {
		t.C, names = p.statesAsOutputs(plant)
	}
	if len(t.C) > document.MaxOutputs {
		plant.Failf("C", "%s", document.Outputs.Exceeded())
	}
	t.D = plant.MatrixOrZero("D", len(t.C), len(p.Inputs))
	if !plant.Has("C") && matrix.Largest(t.D) > 0 {
		plant.Failf("D", "it needs C beside it, for y = Cx + Du")
	}
	t.Outputs = readLabels(plant, "outputs", names)

	units := make([]string, len(t.Outputs))
	for i, name := range t.Outputs {
		if state := slices.Index(p.States, name); state >= 0 {
			units[i] = p.StateUnits[state]
		}
	}
	t.OutputUnits = readLabels(plant, "output_units", units)
}

// outputCount leaves the number of C's rows open, unless C looks transposed: then the message can say so.
func outputCount(c document.Array, states int) int {
	if c.Rank == 2 && len(c.Rows) == states && c.Width() != states {
		return c.Width()
	}
	return document.Any
}

// statesAsOutputs stands in for a missing C: it picks the states that outputs names, or else all of them.
func (p *Problem) statesAsOutputs(plant *document.Table) (c [][]float64, names []string) {
	names = plant.Texts("outputs")
	if len(names) == 0 || slices.ContainsFunc(names, func(name string) bool { return !slices.Contains(p.States, name) }) {
		if len(names) > 0 && len(names) != len(p.States) {
			plant.Failf("outputs", "without C the outputs are states (%s); name some of those, or give C with a row for each output", listed(p.States))
		}
		names = slices.Clone(p.States)
	}
	for _, name := range names {
		c = append(c, unitRow(slices.Index(p.States, name), len(p.States)))
	}
	return c, names
}

func unitRow(index, width int) []float64 {
	row := make([]float64, width)
	row[index] = 1
	return row
}

func (p *Problem) outputIsState(output, state int) bool {
	t := p.Tracking
	return slices.Equal(t.C[output], unitRow(state, len(p.States))) && matrix.Largest(t.D[output:output+1]) == 0 && t.YOp[output] == p.XOp[state]
}

func (p *Problem) readDisturbances(top *document.Table) {
	plant, t := top.Table("plant"), p.Tracking
	if plant.Array("E").Width() == 0 {
		t.E = matrix.Zeros(len(p.States), 0)
		for _, key := range []string{"disturbances", "disturbance_units"} {
			if len(plant.Texts(key)) > 0 {
				plant.Failf(key, "there is no E, which says how the measured disturbances enter: x+ = Ax + Bu + Ed")
			}
		}
		return
	}
	count := columns(plant.Array("E"), len(p.States))
	if count > document.MaxDisturbances {
		plant.Failf("E", "%s", document.Disturbances.Exceeded())
	}
	t.E = plant.Matrix("E", len(p.States), count)
	t.Disturbances = readLabels(plant, "disturbances", unusedNames("d", "disturbance", count, slices.Concat(p.States, p.Inputs, t.Outputs)))
	t.DisturbanceUnits = readLabels(plant, "disturbance_units", make([]string, count))
}

// delayRounding is the share of a sample by which a delay may miss a whole number of them.
const delayRounding = 1e-6

// delayFault says what is wrong with a delay, if anything is.
func delayFault(delay, sampleTime float64, continuous bool) string {
	switch samples := delay / sampleTime; {
	case delay < 0:
		return fmt.Sprintf("it is %v; expected seconds, 0 or more", delay)
	case samples > document.MaxDelay+delayRounding:
		return fmt.Sprintf("it is %.6g samples of %v s, which is %s", samples, sampleTime, document.Bound{Most: document.MaxDelay, Noun: "samples"}.Exceeded())
	case !continuous && math.Abs(samples-math.Round(samples)) > delayRounding:
		return fmt.Sprintf("it is %v s, or %.7g samples; a discrete plant needs a whole number of samples, and only a continuous one takes a fraction", delay, samples)
	}
	return ""
}

func (p *Problem) readDelay(top *document.Table) {
	const key = "input_delay"
	plant := top.Table("plant")
	if array := plant.Array(key); len(array.Rows) > 1 && array.Width() > 1 {
		plant.Failf(key, "expected one delay for each input, found %s; for a dead time on each path, give the plant as a transfer matrix, with dead_time", array.Shape())
	}
	delays := plant.Vector(key, p.Inputs, 0)
	p.Tracking.InputDelay = delays

	shared, states := math.Floor(slices.Min(delays)/p.SampleTime+delayRounding), float64(len(p.States))
	for i, delay := range delays {
		states += math.Ceil(delay/p.SampleTime - shared - delayRounding)
		if fault := delayFault(delay, p.SampleTime, p.Continuous); fault != "" {
			plant.Failf(key, "for %s %s", p.Inputs[i], fault)
		}
	}
	if states > MaxStates {
		plant.Failf(key, "each sample of delay that the inputs do not share takes a state, and the %v that makes is %s", states, document.States.Exceeded())
	}
}

func (p *Problem) readOperatingPoint(top *document.Table) {
	point, t := top.Table("operating_point"), p.Tracking
	p.XOp = point.Vector("x", p.States, 0)
	p.UOp = point.Vector("u", p.Inputs, 0)
	if len(t.Disturbances) > 0 {
		t.DOp = point.Vector("d", t.Disturbances, 0)
	} else if !point.IsZero("d") {
		point.Failf("d", "it gives the measured disturbances, but [plant] has no E")
	}
	t.YOp = p.atOperatingPoint(t.C, t.D)
	if point.Has("y") || hasTransferMatrix(top) {
		t.YOp = point.Vector("y", t.Outputs, 0)
	}
	if slices.ContainsFunc(t.YOp, func(y float64) bool { return !isFinite(y) }) {
		point.Failf("y", "Cx + Du overflows at the operating point")
	}
}

// atOperatingPoint returns c·x + d·u there.
func (p *Problem) atOperatingPoint(c, d [][]float64) []float64 {
	values := make([]float64, len(c))
	for i := range values {
		// The conversions forbid a fused multiply-add, so that every machine judges a file alike.
		for j, entry := range c[i] {
			values[i] += float64(entry * p.XOp[j])
		}
		for j, entry := range d[i] {
			values[i] += float64(entry * p.UOp[j])
		}
	}
	return values
}
