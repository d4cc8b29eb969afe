package simulink

import (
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

	Function         string // the S-function
	BuiltIn          bool   // it has the controller in it
	Options          string // the block's last parameter
	Ports            string // its description
	Measured, Letter string // what it measures
	Delays           string // whole samples for each input; empty where all are 0
	SchedulePort     int    // from 1; 0 without a schedule
	PlantColumn      int    // in the diagram, after the blocks that feed it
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
		options, ports = append(options, "setpoint", "target"), append(ports, labels("setpoint", p.Setpoints()))
	}
	if len(example.Disturbances) > 0 {
		options, ports = append(options, "disturbance"), append(ports, labels("disturbance", p.Disturbances()))
		d.PlantColumn++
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
