package problem

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/matrix"
)

const transferRest = "\n[cost]\nQy = 1\nR = 1\n[setpoint]\nmin = -1\nmax = 1\n"

func withPlant(keys string) string { return "[plant]\nsample_time = 2\n" + keys + transferRest }

// stepResponse returns the outputs at a time, after a step at 0 in one column of [B E].
func stepResponse(p *Problem, column int, time float64) []float64 {
	t, x := p.Tracking, make([]float64, len(p.A))
	if column < len(p.Inputs) {
		time -= t.InputDelay[column]
	}
	for range int(time / p.SampleTime) {
		floats.AddTo(x, matrix.Apply(p.A, x), matrix.T(matrix.Beside(p.B, t.E))[column])
	}
	return matrix.Apply(t.C, x)
}

func TestEachWayToWriteATransferMatrix(t *testing.T) {
	const late = "\ndead_time = [[5, 9, 1]]\ndisturbances = ['feed']"
	for _, keys := range []string{
		"gain = [[2, -3, 4]]\ntime_constant = [[10, 10, 10]]" + late,
		"gain = [2, -3, 4]\ntime_constant = 10" + late,
		"GAIN = '[2 -3 4]'\ntime_constant = '10 10 10'" + late,
		"gain = [2, -3, 4]\ntime_constant = 10\ndead_time = 1\ninput_delay = [4, 8]\ndisturbances = 'feed'",
		"num = [[[2], [0, -6], 4]]\nden = [[[10, 1], [20, 2], [0, 10, 1]]]" + late,
		"num = [[[2], [-3], [4]]]\nden = [10, 1]" + late,
	} {
		p, warnings := parsed(t, withPlant(keys))
		wantEqual(t, warnings, []string(nil))
		wantEqual(t, []any{p.Realised(), p.Inputs, p.Measurements().Names, p.Disturbances().Names}, []any{true, []string{"u1", "u2"}, []string{"y1"}, []string{"feed"}})
		for j, path := range [][2]float64{{2, 5}, {-3, 9}, {4, 1}} {
			if got, want := stepResponse(p, j, 20)[0], path[0]*(1-math.Exp((path[1]-20)/10)); !(math.Abs(got-want) <= 1e-12) {
				t.Errorf("%s: column %d gives %v, want %v", keys, j+1, got, want)
			}
		}
	}
}

func TestAListIsOnePathOrOneColumn(t *testing.T) {
	p, _ := parsed(t, withPlant("num = [0.5]\nden = [1, -0.5]\ncontinuous = false"))
	wantEqual(t, stepResponse(p, 0, 4), []float64{0.75})
	p, _ = parsed(t, withPlant("gain = [1, 2]\ntime_constant = [3, 4]\noutputs = ['a', 'b']"))
	wantEqual(t, []int{len(p.Inputs), len(p.Tracking.Outputs)}, []int{1, 2})
}

func TestWithoutSetpointsTheRegionIsWhatTheInputsReach(t *testing.T) {
	p, _ := parsed(t, "plant = {sample_time = 1, gain = 3, time_constant = 10}\ncost = {Qy = 1, R = 1}\nlimits = {u_min = -2, u_max = 1}")
	if reach := math.Abs(p.Tracking.C[0][0]) * p.RegionMax[0]; !(reach >= 5.9 && reach <= 6) || p.RegionMin[0] != -p.RegionMax[0] {
		t.Errorf("the region is %v to %v, or %v in the output", p.RegionMin, p.RegionMax, reach)
	}
}

func wantRefusal(t *testing.T, text, want string) {
	t.Helper()
	if _, _, err := Parse("p.toml", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%s\nwant an error with %q, got: %v", text, want, err)
	}
}

func TestBadTransferMatrices(t *testing.T) {
	const lag = "gain = [[1, 2]]\ntime_constant = 5\n"
	for keys, want := range map[string]string{
		"num = [1, 0, 0]\nden = [1, 1]":                              "p.toml:4: plant.den: in row 1, column 1: it is improper: the numerator has degree 2",
		"num = [1]\nden = [0, 0]":                                    "the denominator is 0",
		"num = [[[1], [1]], [[1]]]\nden = [1, 1]":                    "p.toml:3: plant.num: it is ragged: row 2 has 1 paths",
		"num = [[[1]], [[1]]]\nden = [[[1, 1], [1, 1]]]":             "p.toml:4: plant.den: expected 2 rows",
		"num = [[1, 2], [3, 4]]\nden = [1, 1]":                       "expected one list of coefficients, or rows of such lists",
		"num = [[[1, nan]]]\nden = [1, 1]":                           "in row 1, column 1: expected a finite number, found nan",
		"num = []\nden = [1, 1]":                                     "one or more coefficients",
		"num = [1]":                                                  "plant.den: required",
		"num = [1]\nden = [1, -1e9]":                                 "overflow",
		"gain = [[1, 2], [3]]\ntime_constant = 5":                    "p.toml:3: plant.gain: expected a 2x2 matrix, found 2 ragged rows",
		"gain = []\ntime_constant = 5":                               "plant.gain: expected a 1x1 matrix",
		"gain = 1\ntime_constant = -5":                               "p.toml:4: plant.time_constant: in row 1, column 1 it is -5",
		"gain = 1\ntime_constant = 0":                                "no pole and no dead time",
		"gain = [1, 1]\ntime_constant = [5, 0]\ndisturbances = 'd'":  "a measured disturbance acts on an output at once",
		lag + "dead_time = [[0, -1]]":                                "p.toml:5: plant.dead_time: in row 1, column 2 it is -1",
		lag + "dead_time = [[0], [1]]":                               "is it transposed?",
		lag + "dead_time = [[0, 900]]":                               "sample more slowly",
		lag + "dead_time = 1e300":                                    "the limit is 1,000 samples",
		lag + "input_delay = -1":                                     "plant.input_delay: for u1 it is -1",
		lag + "inputs = ['a', 'b', 'c']":                             "it has 2 columns",
		lag + "outputs = ['u1']\ninputs = ['u1', 'b']":               "used twice",
		lag + "continuous = false":                                   "describe a continuous plant",
		lag + "num = [1]":                                            "give either gain and time_constant, or num and den",
		lag + "A = 1":                                                "p.toml:5: plant.A: the plant is a transfer matrix",
		lag + "[limits]\nx_max = 1":                                  "limit the outputs by y_min and y_max",
		"A = 1\nB = 1\ndead_time = 2":                                "a dead time is input_delay",
		"num = [1]\nden = [1, 1]\ncontinuous = false\ndead_time = 3": "a discrete plant needs a whole number of samples",
	} {
		wantRefusal(t, withPlant(keys), want)
	}
}
