package problem

import (
	"errors"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/matrix"
	"pwq/model/internal/document"
	"pwq/model/internal/transfer"
)

// realisedStem begins the name of each state of a realised transfer matrix. A controller file stores the matrices,
// so that no later release realises them otherwise, and these names are all that tells where they came from.
const realisedStem = "_x"

// Realised reports whether the states are those of a realised transfer matrix, which mean nothing to the user.
func (p *Problem) Realised() bool {
	return p.Tracking != nil && p.Tracking.Observer != nil && slices.Equal(p.States, numbered(realisedStem, len(p.States)))
}

func hasTransferMatrix(top *document.Table) bool {
	return slices.ContainsFunc(strings.Fields("gain time_constant num den"), top.Table("plant").Has)
}

// stateKeys speak of states, and so have no meaning beside a transfer matrix.
var stateKeys = []struct{ table, keys, instead string }{
	{"plant", "A B C D E f", "give either the matrices or the transfer matrix"},
	{"plant", "states state_units", "name the inputs and the outputs"},
	{"operating_point", "x", "give u, d and y"},
	{"cost", "Q N", "weigh the outputs by Qy"},
	{"limits", "x_min x_max x_soft C D", "limit the outputs by y_min and y_max"},
	{"observer", "Bd", "say where the disturbances enter by disturbance"},
	{"simulation", "x0", "a run starts at rest"},
}

// transferReader reads [plant] where that is a transfer matrix.
type transferReader struct {
	*Problem
	transfer.Matrix
	key      string // gain or num, which gives the shape
	realised *transfer.Plant
	before   *Problem // in a schedule, the point before this one
}

// plantSteps stand in for those that read the matrices, the names and the delay.
func (r *transferReader) plantSteps() []step {
	return append(r.matrixSteps(), r.realise)
}

func (r *transferReader) matrixSteps() []step {
	return []step{refuseStateKeys, r.readPaths, r.readDeadTimes, r.readSignals, r.addInputDelay}
}

// realiseTogether takes the tables of a schedule's points, and returns a plant for each. With a fault, it returns the point
// that has it. It leaves alone a schedule whose first point is no transfer matrix.
func realiseTogether(points []*document.Table) (plants []*transfer.Plant, faulty int) {
	if !hasTransferMatrix(points[0]) {
		return make([]*transfer.Plant, len(points)), 0
	}
	var readers []*transferReader
	var all []transfer.Matrix
	for k, top := range points {
		top.RefuseUnknown(allSections(), equivalent)
		r := &transferReader{Problem: &Problem{Tracking: new(Tracking)}}
		for _, read := range r.matrixSteps() {
			if top.Err() == nil {
				read(top)
			}
		}
		readers, all = append(readers, r), append(all, r.Matrix)
		switch plant, first := top.Table("plant"), all[0]; {
		case top.Err() != nil:
		case len(r.Paths) != len(first.Paths) || len(r.Paths[0]) != len(first.Paths[0]):
			plant.Failf(r.key, "all points of a schedule need the same signals, but this one has %d by %d paths and the first has %d by %d", len(r.Paths), len(r.Paths[0]), len(first.Paths), len(first.Paths[0]))
		case r.Matrix.Continuous != first.Continuous:
			plant.Failf("continuous", "all points of a schedule need the same value of it")
		}
		if top.Err() != nil {
			return nil, k
		}
	}
	plants, faulty, err := transfer.Together(all, MaxStates)
	if err != nil {
		readers[faulty].refuse(points[faulty].Table("plant"), err)
	}
	return plants, faulty
}

// refuse gives the reason why the matrix has no realisation.
func (r *transferReader) refuse(plant *document.Table, err error) {
	switch {
	case errors.Is(err, transfer.ErrTooLarge):
		plant.Failf(r.key, "each pole takes a state, and so does each sample of dead time that the inputs do not share; that is %s, so sample more slowly", document.States.Exceeded())
	case errors.Is(err, transfer.ErrOrder):
		plant.Failf(map[string]string{"gain": "time_constant", "num": "den"}[r.key], "%v", err)
	default:
		plant.Failf(r.key, "%v", err)
	}
}

func refuseStateKeys(top *document.Table) {
	for _, group := range stateKeys {
		for key := range strings.FieldsSeq(group.keys) {
			if table := top.Table(group.table); table.Has(key) {
				table.Failf(key, "the plant is a transfer matrix, which has no states of its own; %s", group.instead)
			}
		}
	}
}

func (r *transferReader) readPaths(top *document.Table) {
	plant := top.Table("plant")
	r.Matrix.Continuous = !plant.Has("continuous") || plant.Bool("continuous")
	r.Matrix.SampleTime = readSampleTime(plant, r.Matrix.Continuous)
	lags, fractions := plant.Has("gain") || plant.Has("time_constant"), plant.Has("num") || plant.Has("den")
	switch {
	case lags && fractions:
		plant.Failf("num", "give either gain and time_constant, or num and den")
	case lags:
		r.key = "gain"
		r.readLags(plant)
	default:
		r.key = "num"
		r.readFractions(plant)
	}
}

func (r *transferReader) readLags(plant *document.Table) {
	plant.Require("gain", "time_constant")
	if !r.Matrix.Continuous {
		plant.Failf("continuous", "gain and time_constant describe a continuous plant; leave this out, or give num and den in z")
	}
	array := plant.Array("gain")
	rows, columns := len(array.Rows), array.Width()
	if array.Rank == 1 && (len(plant.Texts("outputs")) == columns || len(plant.Texts("inputs")) == 1 && !plant.Has("disturbances")) {
		rows, columns = columns, 1
	}
	gains := plant.Matrix("gain", max(rows, 1), max(columns, 1))
	constants := readPerPath(plant, "time_constant", rows, columns)
	if plant.Err() != nil {
		return
	}
	r.Paths = make([][]transfer.Path, rows)
	for i, row := range gains {
		for j, gain := range row {
			if constants[i][j] < 0 {
				plant.Failf("time_constant", "in row %d, column %d it is %v; expected 0 or more, and num and den for a path that is unstable", i+1, j+1, constants[i][j])
			}
			r.Paths[i] = append(r.Paths[i], transfer.Path{Num: []float64{gain}, Den: []float64{constants[i][j], 1}})
		}
	}
}

// readPerPath reads a number for each path, or one for all. The default is 0.
func readPerPath(plant *document.Table, key string, rows, columns int) [][]float64 {
	if plant.Array(key).Rank == 0 {
		return slices.Repeat([][]float64{slices.Repeat([]float64{plant.Number(key, 0)}, columns)}, rows)
	}
	return plant.MatrixOrZero(key, rows, columns)
}

func (r *transferReader) readFractions(plant *document.Table) {
	plant.Require("num", "den")
	num, den := plant.Polynomials("num"), plant.Polynomials("den")
	if plant.Err() != nil {
		return
	}
	if len(den) == 1 && len(den[0]) == 1 { // a common denominator
		den = slices.Repeat([][][]float64{slices.Repeat(den[0], len(num[0]))}, len(num))
	}
	checkShape(plant, "num", num, len(num), max(len(num[0]), 1))
	checkShape(plant, "den", den, len(num), len(num[0]))
	if plant.Err() != nil {
		return
	}
	r.Paths = make([][]transfer.Path, len(num))
	for i, row := range num {
		for j := range row {
			path := transfer.Path{Num: num[i][j], Den: den[i][j]}
			if len(path.Den) > MaxStates+1 {
				plant.Failf("den", "in row %d, column %d: %s", i+1, j+1, document.States.Exceeded())
			}
			if err := path.Check(); err != nil {
				plant.Failf("den", "in row %d, column %d: %v", i+1, j+1, err)
			}
			r.Paths[i] = append(r.Paths[i], path)
		}
	}
}

func checkShape(plant *document.Table, key string, polynomials [][][]float64, rows, columns int) {
	if len(polynomials) != rows {
		plant.Failf(key, "expected %d rows as in num, found %d", rows, len(polynomials))
	}
	for i, row := range polynomials {
		if len(row) != columns {
			plant.Failf(key, "it is ragged: row %d has %d paths, and row 1 of num has %d", i+1, len(row), columns)
		}
	}
}

func (r *transferReader) readDeadTimes(top *document.Table) {
	plant := top.Table("plant")
	for i, row := range readPerPath(plant, "dead_time", len(r.Paths), len(r.Paths[0])) {
		for j, time := range row {
			if fault := delayFault(time, r.Matrix.SampleTime, r.Matrix.Continuous); fault != "" {
				plant.Failf("dead_time", "in row %d, column %d %s", i+1, j+1, fault)
			}
			r.Paths[i][j].DeadTime = time
		}
	}
}

// readSignals takes the last columns for as many measured disturbances as are named.
func (r *transferReader) readSignals(top *document.Table) {
	plant, p, t := top.Table("plant"), r.Problem, r.Tracking
	outputs, columns, disturbances := len(r.Paths), len(r.Paths[0]), len(plant.Texts("disturbances"))
	inputs := columns - disturbances
	switch named := len(plant.Texts("inputs")); {
	case inputs < 1 || plant.Has("inputs") && named != inputs:
		plant.Failf(r.key, "it has %d columns, one for each input and then each measured disturbance, but inputs names %d and disturbances %d", columns, named, disturbances)
		return
	case inputs > MaxInputs:
		plant.Failf(r.key, "%s", document.Inputs.Exceeded())
	case outputs > document.MaxOutputs:
		plant.Failf(r.key, "%s", document.Outputs.Exceeded())
	}
	r.Matrix.Inputs = inputs
	p.Inputs, p.InputUnits = readLabels(plant, "inputs", numbered("u", inputs)), readLabels(plant, "input_units", make([]string, inputs))
	t.Outputs, t.OutputUnits = readLabels(plant, "outputs", unusedNames("y", "output", outputs, p.Inputs)), readLabels(plant, "output_units", make([]string, outputs))
	if disturbances > 0 {
		t.Disturbances = readLabels(plant, "disturbances", make([]string, disturbances))
		t.DisturbanceUnits = readLabels(plant, "disturbance_units", make([]string, disturbances))
	}
}

func (r *transferReader) addInputDelay(top *document.Table) {
	plant, inputs := top.Table("plant"), r.Problem.Inputs
	for j, delay := range plant.Vector("input_delay", inputs, 0) {
		if fault := delayFault(delay, r.Matrix.SampleTime, true); fault != "" {
			plant.Failf("input_delay", "for %s %s", inputs[j], fault)
		}
		for _, row := range r.Paths {
			row[j].DeadTime += delay
			if fault := delayFault(row[j].DeadTime, r.Matrix.SampleTime, r.Matrix.Continuous); fault != "" {
				plant.Failf("input_delay", "for %s, with the dead time, %s", inputs[j], fault)
			}
		}
	}
}

func (r *transferReader) realise(top *document.Table) {
	plant, p, t := top.Table("plant"), r.Problem, r.Tracking
	if r.realised == nil {
		var err error
		if r.realised, err = r.Realise(MaxStates); err != nil {
			r.refuse(plant, err)
			return
		}
	}
	realised := r.realised
	if realised.Delay > document.MaxDelay {
		plant.Failf("den", "the delay that the inputs share is %s", document.Bound{Most: document.MaxDelay, Noun: "samples"}.Exceeded())
	}
	states, inputs := len(realised.A), len(p.Inputs)
	p.A, t.C, p.SampleTime = realised.A, realised.C, r.Matrix.SampleTime
	for _, row := range realised.B {
		p.B, t.E = append(p.B, row[:inputs:inputs]), append(t.E, row[inputs:])
	}
	for _, row := range realised.D {
		t.D = append(t.D, row[:inputs:inputs])
	}
	t.InputDelay = slices.Repeat([]float64{float64(realised.Delay) * p.SampleTime}, inputs)
	p.States, p.StateUnits = numbered(realisedStem, states), make([]string, states)
}

// readOperatingPoint moves the state of a schedule's point from that of the point before, as far as their operating points
// differ. The paths to an output share its change by their gains, as nearly as they can.
func (r *transferReader) readOperatingPoint(top *document.Table) {
	p, t, before := r.Problem, r.Tracking, r.before
	p.readOperatingPoint(top)
	if before == nil || top.Err() != nil || !before.Realised() || len(before.UOp) != len(p.UOp) {
		return
	}
	v, y := slices.Concat(p.UOp, t.DOp), slices.Clone(t.YOp)
	floats.Sub(v, slices.Concat(before.UOp, before.Tracking.DOp))
	floats.Sub(y, before.Tracking.YOp)
	floats.Sub(y, matrix.Apply(r.realised.D, v))
	all, perRow := matrix.Identity(len(p.XOp)), unitScales(t.C)
	change := flat{point: make([]float64, len(all)), directions: all}.
		nearest(r.realised.Resting(v)).
		nearest(matrix.Mul(perRow, t.C), matrix.Apply(perRow, y)).
		nearest(matrix.Sub(all, p.A), matrix.Apply(r.realised.B, v))
	floats.AddTo(p.XOp, before.XOp, change.point)
}

// readRegion takes the region as far as the plant can be driven from rest, unless setpoints or the file say where
// the loop starts. A signal without a range counts with a size of 1.
func (r *transferReader) readRegion(top *document.Table) {
	p, t := r.Problem, r.Tracking
	if t.Setpoint != nil || hasPair(top.Table("region"), "x") {
		p.readRegion(top)
		return
	}
	sizes := make([]float64, len(p.UOp)+len(t.DOp))
	include := func(first int, values, rest []float64) {
		for j, value := range values {
			if isFinite(value) {
				sizes[first+j] = max(sizes[first+j], math.Abs(value-rest[j]))
			}
		}
	}
	include(0, p.UMin, p.UOp)
	include(0, p.UMax, p.UOp)
	for _, change := range t.DisturbanceSchedule {
		include(len(p.UOp), change.Values, t.DOp)
	}
	for j, size := range sizes {
		if size == 0 {
			sizes[j] = 1
		}
	}
	reach := r.realised.Reach(sizes)
	p.RegionMin, p.RegionMax = floats.SubTo(slices.Clone(reach), p.XOp, reach), floats.AddTo(reach, p.XOp, reach)
	t.RegionGiven = true
}
