package simulate

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"pwq/model/problem"
)

// twoZones has the setpoints "T1" and "Tür", and the disturbance "load".
var twoZones = &problem.Problem{Tracking: &problem.Tracking{
	Outputs: []string{"T1", "Tür"}, OutputUnits: []string{"degC", ""}, YOp: []float64{20, 21},
	Disturbances: []string{"load"}, DisturbanceUnits: []string{""}, DOp: []float64{0},
	Setpoint:         &problem.Setpoint{Outputs: []int{0, 1}},
	SetpointSchedule: []problem.Change{{Time: 7, Values: []float64{30, 31}}},
}}

func signalsIn(t *testing.T, text string) (setpoints, disturbances Schedule, warnings []string, err error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "s.csv")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	read, warnings, err := ReadSignals(path, twoZones)
	return read.Setpoints, read.Measured, warnings, err
}

func TestSignalsAsSpreadsheetsSaveThem(t *testing.T) {
	const clean = "time,T1,Tür\n0,1.5,-2\n1200,1.25,-2\n"
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(clean, ",", "\t"))
	want := Schedule{{Time: 0, Values: []float64{1.5, -2}}, {Time: 1200, Values: []float64{1.25, -2}}}
	for _, text := range []string{
		clean, wide,
		"\ufefftime,T1,Tür,,\r\n0,1.5,-2,,\r\n,,,,\r\n1200,1.25,,,\r\n",
		"sep=;\nTime;t1;T\xfcr\n0;1,5;-2\n1.200;1,250;-2,0\n",
		"Trial 4, time plan\n\n\"Tu\u0308r\", \"Time (s)\", T1 [degC]\n\u22122, 0, 1.5\n-2,\"1,200\",125E-2",
		"time,T1_setpoint,Tür setpoint\nmin,degC,\n0,1.5,-2\n20,9,9\n20,1.25,-2\n",
		"# time,T1,Tür\n0.0e+00,1.5,-2\n# a remark\n1 200,1.25,-2\n",
		"  time  T1  Tür\n     0  1.5  -2\n  1200 1.25  -2\n",
	} {
		if got, disturbances, warnings, err := signalsIn(t, text); !reflect.DeepEqual(got, want) || disturbances != nil || warnings != nil || err != nil {
			t.Errorf("%q: got %v, %v, %v", text, got, warnings, err)
		}
	}
}

func TestSignalsThatAreLeftOutFollowTheProblem(t *testing.T) {
	setpoints, disturbances, warnings, err := signalsIn(t, "time,T1,T1_setpoint,load,note\n2,0,25,,start\n9,0,26,4,\n")
	want := Schedule{{Time: 2, Values: []float64{25, 21}}, {Time: 7, Values: []float64{25, 31}}, {Time: 9, Values: []float64{26, 31}}}
	if err != nil || !reflect.DeepEqual(setpoints, want) || !reflect.DeepEqual(disturbances, Schedule{{Time: 9, Values: []float64{4}}}) {
		t.Errorf("got %v, %v, %v", setpoints, disturbances, err)
	}
	wantIgnored := `["T1" "note"] are ignored`
	if len(warnings) != 1 || !strings.Contains(warnings[0], wantIgnored) {
		t.Errorf("got %q", warnings)
	}
}

func TestBadSignals(t *testing.T) {
	for text, words := range map[string]string{
		"":                         "expected a header row with time and any of T1, Tür, load",
		"0,1\n1,2\n":               "expected a header row",
		"PK\x03\x04\x00\x00a":      "save the sheet as CSV",
		"time,T3\n0,1\n":           `s.csv:1: expected a column for any of T1, Tür, load, found ["time" "T3"]`,
		"time,T1\n":                "no row",
		"time,T1,T1\n0,1,2\n":      "columns 2 and 3 both give T1",
		"time,T1 [K]\n0,1\n":       `in "K" here and in "degC"`,
		"time [d],T1\n0,1\n":       `the time is in "d"`,
		"time,T1\n0,1,5\n":         "s.csv:2: this row has 3 cells",
		"time,T1\n0,\"1,250\"\n":   "may be 1250 or 1.25",
		"time;T1\n0;1.250\n":       "may be 1.25 or 1250",
		"time,T1\n0,1\n\n1,#N/A\n": `s.csv:4: "#N/A" under "T1" is not a finite number`,
		"time,T1\n0,1e999\n":       "not a finite number",
		"time,T1\n2,1\n1,1\n":      "the time 1 comes after 2",
		"time,T1\n,1\n":            "no time",
		"time,T1,load\n0,1,\n":     `"load" has no number`,
	} {
		if _, _, _, err := signalsIn(t, text); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%q: want %q, got %v", text, words, err)
		}
	}
}

func TestAChangeIsMetAtItsOwnStepDespiteRounding(t *testing.T) {
	for _, period := range []float64{0.3, 0.1} {
		for step := 1; step < 200; step++ {
			s := Schedule{{Time: float64(step*int(10*period+0.5)) / 10, Values: []float64{1}}}
			if s.At(float64(step)*period, nil) == nil || s.At(float64(step-1)*period, nil) != nil || s.Steps(period)[0] != step {
				t.Errorf("%v is not met at step %d of %v s", s, step, period)
			}
		}
	}
}
