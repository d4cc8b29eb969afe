package ctlfile

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"pwq/model/problem"
)

// trackingProblems has every key among them.
func trackingProblems(t *testing.T) []string {
	texts := []string{
		replaced(t, everyTable, "u_min = -2", "u_min = 0"),
		replaced(t, everyTable, "y_max = 6", "y_max = 6\nD = 0.1\ny_soft = true\nx_soft = [0.3, true]\ndu_max = 1e-3"),
		replaced(t, everyTable, "[cost]", "[observer]\ndisturbance = 'none'\n[cost]\nN = [0.1, -0.0]"),
		replaced(t, everyTable, "[operating_point]", `C = [[0.1, 0.2]]
			D = 0.3
			E = [[1, 2], [3, 4]]
			disturbance_units = "K"
			input_delay = 0.123
			[observer]
			Cd = 2
			measurement_noise = 0.1
			process_noise = [0, 0.2]
			disturbance_noise = 0.3
			[setpoint]
			min = -0.1
			max = 0.7
			[operating_point]
			d = [1, 2]
			u = 0.7`) + "setpoints = [[0.1, 0.2]]\ndisturbances = [[0, 1, 2], [3, 4, 5]]",
		everyTable + "[setpoint]\nmin = 0\nmax = 1\noffset_free = false",
	}
	paths, _ := filepath.Glob("../../examples/tracking/*.toml")
	if len(paths) < 5 {
		t.Fatal(paths)
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		texts = append(texts, string(data))
	}
	return texts
}

func TestATrackingProblemReadsBackBitForBit(t *testing.T) {
	for _, text := range trackingProblems(t) {
		want, _, err := problem.Parse("p.toml", []byte(text))
		if err != nil || want.Tracking == nil {
			t.Fatalf("%v, in\n%s", err, text)
		}
		var first, second encoder
		first.problem(want)
		got, warnings, err := problem.Parse("written.toml", first.text)
		if err != nil || warnings != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("%v, %q, in\n%s", err, warnings, first.text)
		}
		if second.problem(got); string(second.text) != string(first.text) {
			t.Errorf("the bytes changed from\n%s\nto\n%s", first.text, second.text)
		}
	}
}

func TestOnlyFormat2TakesANetworkWiderThanTheState(t *testing.T) {
	const rest = "\n[network]\nW = [[1, 2, 3], [4, 5, 6]]\nb = [-1, -1]\nr = [1, 1]\n[certificate]\ndigest = ''"
	text := "format = 2\n" + trackingProblems(t)[0] + rest
	if _, network, _, err := ReadUncertified(saved(t, text)); err != nil || len(network[0].W[1]) != 3 {
		t.Error(network, err)
	}
	_, _, _, err := ReadUncertified(saved(t, replaced(t, text, "5, 6]", "5]")))
	wantError(t, err, "network.W", "ragged")
	_, _, _, err = ReadUncertified(saved(t, "format = 1\n"+everyTable+rest))
	wantError(t, err, "network.W", "expected a 2x2 matrix")
}

func TestAFormat1FileIsWrittenAsItWas(t *testing.T) {
	stored, err := os.ReadFile("testdata/format1.pwq")
	if err != nil {
		t.Fatal(err)
	}
	f, err := Parse("format1.pwq", stored)
	if err != nil {
		t.Fatal(err)
	}
	if text := textOf(t, f); text != strings.ReplaceAll(string(stored), "\r\n", "\n") {
		t.Errorf("got\n%s", text)
	}
}
