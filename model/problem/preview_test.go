package problem

import (
	"os"
	"slices"
	"strings"
	"testing"
)

const heated = `
[plant]
A = [[0.9, 0.1], [0, 0.9]]
B = [[0, 1], [1, 0]]
E = [[1], [0]]
C = [[1, 0]]
states = ["air", "wall"]
inputs = ["heat", "fan"]
outputs = ["air"]
disturbances = ["outdoor"]
output_units = "K"
[cost]
Qy = 1
R = 1
[setpoint]
min = -1
max = 1
[limits]
u_min = -1
u_max = 1
x_max = [inf, 3]
y_min = -2
G = [[1, 1]]
g_max = 1.5
`

func TestMovingLimitsAndAPreview(t *testing.T) {
	p, _, err := Parse("p.toml", []byte(heated+`moving = ["AIR_min", "wall_max", "g1_max", "fan_min"]
[preview]
steps = 4
signals = ["air_setpoint", "g1_max"]`))
	if err != nil {
		t.Fatal(err)
	}
	if got := p.Limits(); !slices.Equal(got.Names, []string{"air_min", "wall_max", "g1_max", "fan_min"}) || !slices.Equal(got.Rest, []float64{-2, 3, 1.5, -1}) || got.Units[0] != "K" {
		t.Errorf("got %v", got)
	}
	if p.PreviewSteps() != 4 || !p.Previews("air") || !p.Previews("g1_max") || p.Previews("outdoor") {
		t.Errorf("got %v", p.Tracking.Preview)
	}
}

func TestAScheduleTakesNoPreview(t *testing.T) {
	text, err := os.ReadFile("../testdata/flow.toml")
	if err != nil {
		t.Fatal(err)
	}
	if _, _, err := Parse("p.toml", append(text, "\n[preview]\nsteps = 3"...)); err == nil || !strings.Contains(err.Error(), "neither a preview") {
		t.Errorf("got %v", err)
	}
}

func TestMistakesInAPreview(t *testing.T) {
	for more, want := range map[string]string{
		`moving = ["air_max"]`:                      `"air_max" has no finite value`,
		`moving = ["air"]`:                          "this file has heat_min, heat_max",
		`moving = ["air_min", "air_min"]`:           "named twice",
		"[preview]":                                 "preview.steps",
		"[preview]\nsteps = 1001":                   "the limit is 1,000 samples",
		"[preview]\nsteps = -1":                     "preview.steps",
		"[preview]\nhorizon = 3":                    "is steps",
		"[preview]\nsteps = 3\nsignals = []":        "expected one or more of air, outdoor",
		"[preview]\nsteps = 3\nsignals = 'air_min'": "is not one of",
		"moving = ['heat_min', 'heat_max']\n[simulation]\nlimits = [[2, 0.5, 0]]": "at the time 2, heat_min is 0.5, which is above heat_max",
	} {
		if _, _, err := Parse("p.toml", []byte(heated+more)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", more, err, want)
		}
	}
}

func TestAPreviewWithinTheDeadTimeIsPointedOut(t *testing.T) {
	for preview, warns := range map[string]bool{"steps = 4": true, "steps = 6": false, "steps = 4\nsignals = ['outdoor']": false} {
		_, warnings := parsed(t, strings.Replace(heated, "[cost]", "input_delay = 6\n[cost]", 1)+"[preview]\n"+preview)
		if strings.Contains(strings.Join(warnings, ""), "the inputs act after 6 samples") != warns {
			t.Errorf("for %s the warnings are %q", preview, warnings)
		}
	}
}
