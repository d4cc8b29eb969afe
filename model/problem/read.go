package problem

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"pwq/model/internal/blocks"
	"pwq/model/internal/document"
	"pwq/model/internal/transfer"
)

// The largest sizes that a file may ask for.
const (
	MaxStates = document.MaxStates
	MaxInputs = document.MaxInputs
	MaxUnits  = document.MaxUnits
	MaxSteps  = document.MaxSteps
	MaxPoints = document.MaxPoints
)

var sections = []document.Section{
	{Name: "plant", Keys: strings.Fields("A B f sample_time continuous states inputs state_units input_units")},
	{Name: "operating_point", Keys: strings.Fields("x u")},
	{Name: "cost", Keys: strings.Fields("Q R")},
	{Name: "limits", Keys: strings.Fields("u_min u_max x_min x_max C y_min y_max G g_min g_max")},
	{Name: "setpoint", Keys: strings.Fields("outputs min max offset_free")},
	{Name: "observer", Keys: strings.Fields("measured measurement_noise process_noise disturbance disturbance_noise Bd Cd")},
	{Name: "preview", Keys: strings.Fields("steps signals")},
	{Name: "region", Keys: strings.Fields("x_min x_max")},
	{Name: "policy", Keys: strings.Fields("successor_set max_horizon max_work")},
	{Name: "training", Keys: strings.Fields("units seed sampling")},
	{Name: "simulation", Keys: strings.Fields("x0 steps")},
	{Name: "schedule"}, // ScheduleFromDocument has taken it out
}

// trackingKeys are those that a plain regulator lacks in the tables that it has.
var trackingKeys = map[string][]string{
	"plant":           strings.Fields("C D outputs output_units E disturbances disturbance_units input_delay gain time_constant num den dead_time"),
	"operating_point": strings.Fields("d y"),
	"cost":            strings.Fields("Qy R_rate N"),
	"limits":          strings.Fields("du_min du_max D x_soft y_soft moving"),
	"region":          strings.Fields("d_min d_max"),
	"simulation":      strings.Fields("setpoints disturbances limits"),
}

func allSections() []document.Section {
	all := slices.Clone(sections)
	for i, section := range all {
		all[i].Keys = slices.Concat(section.Keys, trackingKeys[section.Name])
	}
	return all
}

func hasTrackingKey(top *document.Table) bool {
	return top.Has("setpoint") || top.Has("observer") || top.Has("preview") || slices.ContainsFunc(sections, func(section document.Section) bool {
		return slices.ContainsFunc(trackingKeys[section.Name], top.Table(section.Name).Has)
	})
}

// Read reads and checks a problem file. Whether the plant is stabilisable and detectable is left to the
// solver.
func Read(path string) (p *Problem, warnings []string, err error) {
	data, err := document.ReadFile(path)
	if err != nil {
		return nil, nil, err
	}
	return Parse(path, data)
}

// Parse is Read for a file in memory; name stands for it in messages.
func Parse(name string, data []byte) (p *Problem, warnings []string, err error) {
	top, err := parseTOML(name, data)
	if err != nil {
		return nil, nil, err
	}
	if top.Has("format") && (top.Has("network") || top.Has("certificate")) {
		return nil, nil, fmt.Errorf("%s: this is a controller file; expected a problem file", name)
	}
	if len(top.Keys()) == 0 {
		return nil, nil, fmt.Errorf("%s: the file is empty; it needs [plant] and [cost], and `pwq init` writes one to start from", name)
	}
	read := FromDocument
	if top.Has("schedule") {
		read = readScheduled
	}
	if p, err = read(top); err != nil {
		return nil, nil, err
	}
	return p, top.Warnings(), nil
}

func parseTOML(name string, data []byte) (*document.Table, error) {
	text, err := document.Decode(name, data)
	if err != nil {
		return nil, err
	}
	return document.Parse(name, text)
}

// step reads a part of a problem, if all before it were right.
type step func(top *document.Table)

// FromDocument reads a problem's tables. It serves the controller file, and is of no use outside model.
func FromDocument(top *document.Table) (*Problem, error) { return fromDocument(top, nil, nil) }

// fromDocument takes the schedule, as far as it has been read, of which the tables are the next point, and
// that point's realisation if it is a transfer matrix.
func fromDocument(top *document.Table, schedule *Schedule, realised *transfer.Plant) (*Problem, error) {
	refuseBareSetpoint(top)
	top.RefuseUnknown(allSections(), equivalent)
	p := &Problem{Tracking: new(Tracking)}
	finish := p.finishTracking
	if schedule != nil {
		finish = func(top *document.Table) {
			if p.LooksAhead() {
				top.Failf("preview", "a controller with a [schedule] takes neither a preview nor limits.moving")
			}
			p.checkSignalNames(top.Table("plant"))
		}
	}
	plant, rest, region := []step{p.readPlant, p.readNames, p.readOutputs, p.readDisturbances, p.readDelay}, p.readOperatingPoint, p.readRegion
	if hasTransferMatrix(top) {
		reader := &transferReader{Problem: p, realised: realised}
		if schedule != nil && len(schedule.Points) > 0 {
			reader.before = schedule.Points[len(schedule.Points)-1].Problem
		}
		plant, rest, region = reader.plantSteps(), reader.readOperatingPoint, reader.readRegion
	}
	for _, read := range append(plant, rest, p.readConstant, p.readCost, p.readLimits, p.readSetpoint, p.readObserver,
		p.readMoving, p.readPreview, p.readSchedules, region, p.readSettings, finish) {
		if top.Err() == nil {
			read(top)
		}
	}
	if top.Err() != nil {
		return nil, top.Err()
	}
	return p, nil
}

// finishTracking drops Tracking, which so far holds the defaults, from a plain regulator.
func (p *Problem) finishTracking(top *document.Table) {
	if hasTrackingKey(top) || p.Tracking.LimitsOnOutputs || p.restsOnALimit() {
		p.checkSignalNames(top.Table("plant"))
	} else {
		p.Tracking = nil
	}
}

func (p *Problem) readPlant(top *document.Table) {
	plant := top.Table("plant")
	plant.Require("A", "B")
	if plant.Has("dead_time") {
		plant.Failf("dead_time", "it belongs to a transfer matrix; beside A and B, a dead time is input_delay, in seconds")
	}

	a := plant.Array("A")
	states := len(a.Rows)
	inputs := columns(plant.Array("B"), states)
	if a.Rank < 2 && a.Width() != 1 {
		plant.Failf("A", "expected a square matrix as a list of rows, found %s", a.Shape())
	}
	if inputs > MaxInputs {
		plant.Failf("B", "%s", document.Inputs.Exceeded())
	}
	p.A = plant.Matrix("A", states, states)
	p.B = plant.Matrix("B", states, max(inputs, 1))

	p.Continuous = plant.Bool("continuous")
	p.SampleTime = readSampleTime(plant, p.Continuous)
	// Sampling puts the poles near 1, unless it is too slow to show them. Those of dx/dt have no positive real part, as a rule.
	if !plant.Has("continuous") && plant.Has("sample_time") && floats.Sum(blocks.Diagonal(p.A)) <= 0 {
		plant.Warnf("A", "it is taken as discrete, but looks as if it gives dx/dt; add continuous = true if so, and continuous = false if not")
	}
}

func readSampleTime(plant *document.Table, continuous bool) float64 {
	if continuous && !plant.Has("sample_time") {
		plant.Failf("sample_time", "required where continuous = true, but missing")
	}
	time := plant.Number("sample_time", 1)
	if time <= 0 {
		plant.Failf("sample_time", "expected seconds above 0, found %v", time)
	}
	return time
}

// columns counts the columns that a matrix of so many rows was meant to have, even if it is a list or transposed.
func columns(array document.Array, rows int) int {
	switch {
	case len(array.Rows) != rows && array.Width() == rows:
		return len(array.Rows)
	case array.Rank < 2 && rows > 1:
		return 1
	}
	return array.Width()
}

// LeastWork is the smallest budget for a step.
const LeastWork = 1000

func (p *Problem) readSettings(top *document.Table) {
	policy := top.Table("policy")
	p.SuccessorSet = policy.Choice("successor_set", SuccessorAuto, SuccessorStabilizable, SuccessorLimits, SuccessorNone)
	p.MaxHorizon = policy.Count("max_horizon", 1, document.Bound{Most: document.MaxHorizon, Noun: "steps"}, Auto)
	if policy.Has("max_work") && !policy.IsAuto("max_work") {
		p.MaxWork = policy.Vector("max_work", []string{"a step"}, math.Inf(1))[0]
		if !(p.MaxWork >= LeastWork) {
			policy.Failf("max_work", "expected at least %d multiplications, or inf for no bound; found %v", LeastWork, p.MaxWork)
		}
	}

	training := top.Table("training")
	p.Units = training.Count("units", 0, document.Units, Auto)
	p.Seed = training.Whole("seed", 0)
	p.Sampling = training.Choice("sampling", SamplingTrajectories, SamplingGrid)

	simulation := top.Table("simulation")
	if simulation.Has("x0") {
		p.X0 = simulation.Vector("x0", p.States, 0)
	}
	p.Steps = simulation.Count("steps", 0, document.Bound{Most: MaxSteps, Noun: "steps"}, Auto)
}
