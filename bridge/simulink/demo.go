package simulink

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"pwq/bridge/internal/bundle"
	"pwq/model/ctlfile"
	"pwq/model/problem"
)

// demo is what the demonstration's template needs.
type demo struct {
	Name    string
	File    *ctlfile.File
	Example bundle.Example

	Function                                 string // the S-function
	BuiltIn                                  bool   // it has the controller in it
	Options                                  string // the block's last parameter
	Ports                                    string // its description
	Measured, Letter                         string // what it measures
	Delays                                   string // whole samples for each input; empty where all are 0
	SetpointPort, DisturbancePort, LimitPort int    // from 1; 0 where there is none, or the signals are among the Previews
	Previews                                 []preview
	SchedulePort                             int // from 1; 0 without a schedule
	PlantColumn                              int // in the diagram, after the blocks that feed it
}

// preview feeds a port of the block that takes one signal.
type preview struct {
	Port, Steps int
	Changes     []bundle.Change
}

// addPorts describes the ports of one kind of signal. It returns the port, if they share one.
func (d *demo) addPorts(ports *[]string, kind string, signals problem.Signals, changes []bundle.Change) int {
	p := d.File.Problem
	if !slices.ContainsFunc(signals.Names, p.Previews) {
		*ports = append(*ports, labels(kind, signals))
		return len(*ports)
	}
	for i, name := range signals.Names {
		fed, port := preview{Port: len(*ports) + 1}, kind
		if p.Previews(name) {
			fed.Steps, port = p.PreviewSteps(), fmt.Sprintf("%s, now and %d samples ahead", kind, p.PreviewSteps())
		}
		for _, change := range changes {
			fed.Changes = append(fed.Changes, bundle.Change{Time: change.Time, Values: change.Values[i : i+1]})
		}
		d.Previews, *ports = append(d.Previews, fed), append(*ports, port+": "+bundle.Label(name, signals.Units[i])+".")
	}
	return 0
}

func newDemo(name, function string, file *ctlfile.File, example bundle.Example) demo {
	p := file.Problem
	d := demo{Name: name, Function: function, BuiltIn: function != librarySFunction, File: file, Example: example, Measured: "State", Letter: "x", PlantColumn: 4}
	if p.Tracking != nil && p.Tracking.Observer != nil {
		d.Measured, d.Letter = "Measurement", "y"
	}
	var options []string
	ports := []string{labels(d.Letter, p.Measurements())}
	if len(example.Setpoints) > 0 {
		options = append(options, "setpoint", "target")
		d.SetpointPort = d.addPorts(&ports, "setpoint", p.Setpoints(), example.Setpoints)
	}
	if len(example.Disturbances) > 0 {
		options = append(options, "disturbance")
		d.DisturbancePort = d.addPorts(&ports, "disturbance", p.Disturbances(), example.Disturbances)
		d.PlantColumn++
	}
	if len(example.Limits) > 0 {
		d.LimitPort = d.addPorts(&ports, "limit", p.Limits(), example.Limits)
	}
	if p.Schedule != nil {
		options, ports = append(options, "schedule"), append(ports, labels("schedule", p.Parameter()))
		d.SchedulePort = len(ports)
	}
	if slices.ContainsFunc(example.Plant.Delay, func(samples int) bool { return samples > 0 }) {
		d.Delays = "[" + bundle.Join(example.Plant.Delay, strconv.Itoa, ", ") + "]"
		d.PlantColumn += 3
	}
	ports = append(ports, labels("u", problem.Signals{Names: p.Inputs, Units: p.InputUnits}))
	d.Options, d.Ports = strings.Join(options, " "), strings.Join(ports, " ")
	return d
}

func labels(port string, signals problem.Signals) string {
	texts := make([]string, len(signals.Names))
	for i, name := range signals.Names {
		texts[i] = bundle.Label(name, signals.Units[i])
	}
	return port + ": " + strings.Join(texts, ", ") + "."
}
