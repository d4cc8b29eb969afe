package main

import (
	"reflect"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"pwq/model/problem"
	"pwq/model/simulate"
)

func TestSignalFlags(t *testing.T) {
	own := simulate.Schedule{{Time: 1, Values: []float64{1}}}
	p := &problem.Problem{Tracking: &problem.Tracking{
		Outputs: []string{"y"}, OutputUnits: []string{""}, YOp: []float64{0},
		Disturbances: []string{"d"}, DisturbanceUnits: []string{""}, DOp: []float64{0},
		Setpoint:         &problem.Setpoint{Outputs: []int{0}, Min: []float64{-2}, Max: []float64{2}},
		SetpointSchedule: own, DisturbanceSchedule: own,
	}}
	parse := func(p *problem.Problem, arguments ...string) (r, d simulate.Schedule, said string) {
		var flags signalFlags
		var stderr strings.Builder
		cmd := new(cobra.Command)
		cmd.SetErr(&stderr)
		flags.addFlags(cmd)
		err := cmd.ParseFlags(arguments)
		if err == nil {
			r, d, err = flags.schedules(cmd, p)
		}
		if err != nil {
			return nil, nil, err.Error()
		}
		return r, d, stderr.String()
	}
	if r, d, said := parse(p); !reflect.DeepEqual(r, own) || !reflect.DeepEqual(d, own) || said != "" {
		t.Errorf("got %v, %v, %q", r, d, said)
	}
	r, d, said := parse(p, "--setpoint", "2.5s:[3]", "--setpoint", "-1", "--signals", scratchFile(t, ".csv", "time,d\n4,5\n"))
	if !reflect.DeepEqual(r, simulate.Schedule{{Time: 0, Values: []float64{-1}}, {Time: 2.5, Values: []float64{3}}}) || d[0].Values[0] != 5 {
		t.Errorf("got %v and %v", r, d)
	}
	wantWords(t, said, "the setpoint 3 for y is outside its range of -2 to 2")
	for words, arguments := range map[string][]string{
		"SECONDS:VECTOR":      {"--setpoint", "soon:1"},
		"expected 1 number (": {"--setpoint", "0:1,2"},
		"given twice":         {"--setpoint", "1:1", "--setpoint", "1.0:2"},
		"both give setpoints": {"--setpoint", "1:1", "--signals", scratchFile(t, ".csv", "time,y\n4,1\n")},
	} {
		_, _, said := parse(p, arguments...)
		wantWords(t, said, words)
	}
	for _, flag := range []string{"--setpoint", "--signals"} {
		_, _, said := parse(new(problem.Problem), flag, "1")
		wantWords(t, said, flag, "[setpoint]")
	}
}
