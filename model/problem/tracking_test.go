package problem

import (
	"reflect"
	"strings"
	"testing"
)

const everyTrackingKey = `
[plant]
A = [[0, 1], [-2, 0]]
B = [[1, 2], [3, 4]]
continuous = true
sample_time = 0.5
states = ["p", "v"]
state_units = ["m", "m/s"]
C = [[1, 0], [2, 3], [0, 1]]
D = [[0, 0], [0, 5], [0, 0]]
outputs = ["p", "load", "speed"]
E = [0, 1]
disturbances = "wind"
disturbance_units = "N"
input_delay = [0.2, 1]
[operating_point]
x = [1, 0]
u = [0, 1]
d = 4
[cost]
Qy = [100, 0, 1]
R = [1, 0]
R_rate = 0.25
N = [[0.5, 0], [0, 0]]
[limits]
du_min = -1
du_max = [2, inf]
x_max = [3, inf]
x_soft = [true, false]
y_min = [-4, -78.5, -inf]
y_max = [inf, 78.5, inf]
y_soft = [inf, 1000, "auto"]
[setpoint]
outputs = ["LOAD", "p"]
max = [50, inf]
[observer]
measured = ["p", "speed"]
measurement_noise = 0.001
process_noise = [0, 0.01]
Bd = [[1], [3]]
disturbance_noise = 0.1
[simulation]
setpoints = [[1, 2, 3], [0, 0, 1]]
disturbances = [5, 2.5]
`

func TestEveryTrackingKey(t *testing.T) {
	p, warnings := parsed(t, everyTrackingKey)
	wantEqual(t, warnings, []string(nil))
	wantEqual(t, p.Tracking, &Tracking{
		C: [][]float64{{1, 0}, {2, 3}, {0, 1}}, D: [][]float64{{0, 0}, {0, 5}, {0, 0}},
		Outputs: []string{"p", "load", "speed"}, OutputUnits: []string{"m", "", ""},
		E: [][]float64{{0}, {1}}, Disturbances: []string{"wind"}, DisturbanceUnits: []string{"N"},
		InputDelay: []float64{0.2, 1}, DOp: []float64{4}, YOp: []float64{1, 7, 0},
		Qy: [][]float64{{100, 0, 0}, {0, 0, 0}, {0, 0, 1}}, RRate: [][]float64{{0.25, 0}, {0, 0.25}}, N: [][]float64{{0.5, 0}, {0, 0}},
		DUMin: []float64{-1, -1}, DUMax: []float64{2, inf}, LimitsOnOutputs: true,
		XSoft: []float64{AutoWeight, inf}, YSoft: []float64{inf, 1000, AutoWeight},
		Setpoint: &Setpoint{Outputs: []int{1, 0}, Min: []float64{-78.5, -4}, Max: []float64{50, 3}, OffsetFree: true},
		Observer: &Observer{
			Measured: []int{0, 2}, Disturbance: DisturbanceGiven, Bd: [][]float64{{1}, {3}}, Cd: [][]float64{{0}, {0}},
			MeasurementNoise: []float64{0.001, 0.001}, ProcessNoise: []float64{0, 0.01}, DisturbanceNoise: []float64{0.1},
		},
		SetpointSchedule: []Change{{0, []float64{0, 1}}, {1, []float64{2, 3}}}, DisturbanceSchedule: []Change{{5, []float64{2.5}}},
	})
	wantEqual(t, [][][]float64{p.Q, p.R, p.C}, [][][]float64{{{0, 0}, {0, 0}}, {{1, 0}, {0, 0}}, nil})
	wantEqual(t, [][]float64{p.YMax, p.RegionMin, p.RegionMax}, [][]float64{{inf, 78.5, inf}, {-inf, -inf}, {3, inf}})
	wantEqual(t, p.Measurements(), Signals{[]string{"p", "speed"}, []string{"m", ""}, []float64{1, 0}})
}

func TestOtherSpellingsOfTheTrackingKeys(t *testing.T) {
	want, _ := parsed(t, everyTrackingKey)
	for _, c := range [][2]string{
		{"C = [[1, 0], [2, 3], [0, 1]]", `c = "[1 0; 2 3; 0 1]"`},
		{"E = [0, 1]", `e = "[0 1]'"`},
		{"R_rate = 0.25", "r_RATE = [.25, 25E-2]"},
		{"x_soft = [true, false]", "x_soft = [[True], [Inf]]"},
		{"du_max = [2, inf]", "du_max = [2, 1e20]"},
		{"[observer]", "[Observer]\nCd = 0\ndisturbance = 'Auto'"},
		{"[setpoint]", "[SETPOINT]\noffset_free = 1"},
		{"d = 4", "D = [4]\ny = [1, 7, 0]"},
		{"setpoints = [[1, 2, 3], [0, 0, 1]]", `setpoints = "[0 0 1; 1 2 3]"`},
	} {
		if !strings.Contains(everyTrackingKey, c[0]) {
			t.Fatal(c[0])
		}
		if got, _ := parsed(t, strings.Replace(everyTrackingKey, c[0], c[1], 1)); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v", c[1], got.Tracking)
		}
	}
}

func changed(t *testing.T, changes string) *Problem {
	t.Helper()
	p, _ := parsed(t, edit(t, strings.Split(changes, " & ")...))
	return p
}

func TestAnOperatingPointOnALimitMakesATrackingProblem(t *testing.T) {
	wantEqual(t, changed(t, "u_min = 0").Tracking, &Tracking{
		C: [][]float64{{1, 0}, {0, 1}}, D: [][]float64{{0}, {0}}, Outputs: []string{"Höhe", "speed"}, OutputUnits: []string{"µm", "°/s"},
		E: [][]float64{{}, {}}, InputDelay: []float64{0}, YOp: []float64{0, 0},
		Qy: [][]float64{{0, 0}, {0, 0}}, RRate: [][]float64{{0}}, N: [][]float64{{0}, {0}},
		DUMin: []float64{-inf}, DUMax: []float64{inf}, XSoft: []float64{inf, inf}, RegionGiven: true,
	})
	for _, changes := range []string{
		"[operating_point]\nx = [1000, 0]",
		"[operating_point]\nx = [0.1, 0.2] & [limits]\nC = [1, 1]\ny_max = 0.3",
		"[limits]\nG = 2\ng_min = 0",
		"u_min = 1 & [setpoint]\noutputs = 'Höhe'",
	} {
		if changed(t, changes).Tracking == nil {
			t.Errorf("%q gave a plain regulator", changes)
		}
	}
}

func TestOutputsAndTheirLimits(t *testing.T) {
	p := changed(t, "[plant]\noutputs = ['speed']")
	wantEqual(t, []any{p.Tracking.C, p.Tracking.OutputUnits}, []any{[][]float64{{0, 1}}, []string{"°/s"}})

	p = changed(t, "states = ['y1', 'y2'] & [plant]\nC = [1, 1]\nD = 0")
	wantEqual(t, p.Tracking.Outputs, []string{"output1"})

	p = changed(t, "[plant]\nC = [2, 0] & [limits]\nC = [[1, 1], [0, 1]]\nD = [3, 0]\ny_max = 1\ny_soft = true")
	wantEqual(t, []any{p.Tracking.LimitsOnOutputs, p.Tracking.LimitD, p.Tracking.YSoft}, []any{false, [][]float64{{3}, {0}}, []float64{AutoWeight, AutoWeight}})

	p, warnings := parsed(t, edit(t, "[limits]\ny_max = 1"))
	if !p.Tracking.LimitsOnOutputs || len(warnings) != 1 || !strings.Contains(warnings[0], "limit the states") {
		t.Errorf("got %+v, %q", p.Tracking, warnings)
	}
}

func TestTheSetpointsRangeComesFromAnyLimitOnItsOutput(t *testing.T) {
	for changes, want := range map[string][2]float64{
		"[setpoint]\noutputs = 'Höhe'":                                                   {-3, 1000},
		"[plant]\nC = [-2, 0] & [operating_point]\ny = 10 & [setpoint]":                  {-1990, 16},
		"[plant]\nC = [1, 1] & [limits]\nC = [2, 2]\ny_min = -4\ny_max = 6 & [setpoint]": {-2, 3},
		"[plant]\nC = [0, 0]\nD = 1 & [setpoint]\nmax = 9":                               {-2, 9},
	} {
		s := changed(t, changes).Tracking.Setpoint
		wantEqual(t, [2]float64{s.Min[0], s.Max[0]}, want)
	}
}

func TestRangesTypedAsDeviationsAreWarnedOf(t *testing.T) {
	const setpoint = " & [setpoint]\noutputs = 'Höhe'"
	for changes, want := range map[string]string{
		"[operating_point]\nu = 40" + setpoint:                               "limits.u_max: the operating point of u1, 40, is outside -2 to 5",
		"[operating_point]\nx = [-9, 0]" + setpoint:                          "limits.x_min: the operating point of Höhe, -9, is outside -3 to 1000",
		"[operating_point]\nx = [96, 0]" + setpoint + "\nmin = -4\nmax = 4":  "setpoint.max: the operating point of Höhe, 96, is outside -4 to 4; these are absolute values, so if you meant deviations, add 96 to them",
		"[operating_point]\nx = [20, 0]" + setpoint + "\nmin = 40\nmax = 80": "",
		"[operating_point]\nu = 2" + setpoint + "\nmin = 40\nmax = 80":       "",
	} {
		_, warnings := parsed(t, edit(t, strings.Split(changes, " & ")...))
		if want == "" && len(warnings) > 0 || want != "" && (len(warnings) != 1 || !strings.Contains(warnings[0], want)) {
			t.Errorf("%q: the warnings are %q, want %q", changes, warnings, want)
		}
	}
}

func TestBadTrackingKeys(t *testing.T) {
	const setpoint, twoInputs = "[setpoint]\noutputs = 'Höhe'", "B = [[1, 0], [0, 1]]"
	refuses(t, [][2]string{
		{"[plant]\nC = [[1], [0]]", "plant.C: expected a 1x2 matrix, found 2x1; is it transposed?"},
		{"[plant]\nC = []", "plant.C: it has no rows"},
		{"[plant]\nC = " + zeros(201, 2), "200 outputs"},
		{"[plant]\nC = [1, 0]\nD = [1, 2]", "plant.D: expected a 1x1 matrix, found a list of 2"},
		{"[plant]\nD = [1, 0]", "plant.D: it needs C"},
		{"[plant]\noutputs = ['z']", "without C the outputs are states (Höhe, speed)"},
		{"[plant]\nC = [1, 0]\noutputs = ['a', 'b']", "plant.outputs: expected a list of 1"},
		{"[plant]\nE = [[1, 2]]", "plant.E: expected a 2x1 matrix, found 1x2; is it transposed?"},
		{"[plant]\nE = " + zeros(2, 51), "50 disturbances"},
		{"[plant]\ndisturbances = ['w']", "there is no E"},
		{"[operating_point]\nd = 1", "has no E"},
		{"[plant]\ninput_delay = -1", "0 or more"},
		{"[plant]\ninput_delay = 1.5", "a discrete plant needs a whole number of samples"},
		{"[plant]\ninput_delay = 1001", "the limit is 1,000 samples"},
		{twoInputs + " & [plant]\ninput_delay = [1, 200]", "the 201 that makes is too large: the limit is 200 states"},

		{"Q = 1 => #", "cost.Q: required, but missing; give Q on the states or Qy"},
		{"[plant]\nC = [[1, 0], [0, 1], [1, 1]] & Q = [1, 2, 3]", "found a list of 3; a weight on the outputs is Qy"},
		{twoInputs + " & [plant]\ninput_delay = [[1, 2], [3, 4]]", "give the plant as a transfer matrix"},
		{"[cost]\nQy = [1, -1]", "cost.Qy: Qy is indefinite: it has the eigenvalue -1"},
		{"[cost]\nR_rate = -0.1", "R_rate is indefinite"},
		{"R = 0 & [cost]\nR_rate = 0", "R + R_rate is singular"},
		{"[cost]\nN = [1, 0]\nR_rate = 100", "cost.N: with this cross term the cost of a step can be negative"},

		{"[limits]\ndu_min = 1", "limits.du_min: for u1 it is 1, but must be below 0"},
		{"[limits]\ndu_max = 0", "must be above 0"},
		{"[limits]\nD = 1", "goes in [plant]"},
		{"[limits]\nx_soft = [0, 1]", "limits.x_soft: for Höhe the weight is 0"},
		{"[limits]\nx_soft = -1", "the weight is -1"},
		{"[limits]\nx_soft = [true]", "expected a list of 2"},
		{"u_min = 0 & u_max = 0", "so it cannot move"},
		{"[plant]\nC = [1, 0] & [limits]\ny_min = 1", "the operating point of y1, 0, is outside"},

		{"[setpoint]", "its range is unlimited for speed"},
		{setpoint + "\nmin = 2000", "setpoint.min: for Höhe, min = 2000 is above max = 1000"},
		{"[setpoint]\noutputs = ['height']", `"height" is not one of the outputs, Höhe, speed`},
		{"[setpoint]\noutputs = ['speed', 'Speed']", "named twice"},
		{"[setpoint]\noutputs = []", "one or more of the outputs"},
		{"[setpoint]\noutputs = [1]", "expected text in quotes"},
		{"[plant] => setpoint = 1\n[plant]", "add the table [setpoint]"},
		{setpoint + " & x_max = 3 => #", "region: it is unlimited in speed"},

		{"[plant]\nC = [1, 0] & [observer]\nmeasured = 'speed'", `"speed" is a state, but not one of the outputs`},
		{"[observer]\nmeasurement_noise = 0", "needs a standard deviation above 0"},
		{"[observer]\nprocess_noise = -1", "not negative"},
		{"[observer]\nprocess_noise = [[1, 0], [0, 1]]", "square roots of the diagonal"},
		{"[observer]\ndisturbance = 'state'", `expected one of "auto", "input", "output", "none"`},
		{"[observer]\ndisturbance = 'input'\nBd = [1, 0]", "leave out one of the two"},
		{"[observer]\nBd = 0", "a column for each disturbance"},
		{"[observer]\nBd = [1, 0]\nCd = [[1, 0], [0, 1]]", "observer.Cd: expected a 2x1 matrix"},
		{"[observer]\ndisturbance = 'input'\ndisturbance_noise = [1, 2]", "expected a list of 1"},
		{setpoint + "\noffset_free = false & [observer]\ndisturbance = 'input'", "setpoint.offset_free"},

		{"[simulation]\nsetpoints = [[0, 1]]", "there is no [setpoint]"},
		{"[simulation]\ndisturbances = [[0, 1]]", "has no E"},
		{setpoint + " & [simulation]\nsetpoints = [[0, 1, 2]]", "a time in seconds and then the values of Höhe"},
		{setpoint + " & [simulation]\nsetpoints = [[1, 1], [1, 2]]", "two rows start with the time 1"},
		{setpoint + " & [simulation]\nsetpoints = [[-1, 1]]", "starts at 0"},
	})
}

func TestANameMeansOneSignal(t *testing.T) {
	refuses(t, [][2]string{
		{"[plant]\nC = [0, 2]\noutputs = 'speed'", `"speed" is used twice, for a state and for an output that differs`},
		{"[operating_point]\ny = [0, 1]", `"speed" is used twice`},
		{"[plant]\noutputs = ['speed', 'speed']", `"speed" is used twice`},
		{"[plant]\nC = [0, 2]\noutputs = 'u1'", "for an input and for an output"},
		{"[plant]\nE = [0, 2]\ndisturbances = 'speed'", "for a state and for a disturbance"},
		{"[plant]\nE = [0, 2]\ndisturbances = ' '", "a name is empty"},
		{"states = ['a', 'a_setpoint'] & [setpoint]\noutputs = 'a'", "for the setpoint of a"},
		{"states = ['a', 'a_target'] & [setpoint]\noutputs = 'a'", "for the target of a"},
		{"states = ['a', 'a_estimate'] & [observer]", "for the estimate of a"},
	})
	wantEqual(t, changed(t, "states = ['a', 'a_setpoint']").States, []string{"a", "a_setpoint"})
}

func TestKeysOfOtherToolsGetOurEquivalent(t *testing.T) {
	refuses(t, [][2]string{
		{"[policy]\nHp = 10", "policy.Hp: unknown key; there is no horizon to choose"},
		{"[policy]\nN = 10", "the cross term 2x'Nu is N in [cost]; if this is a horizon, there is no horizon"},
		{"[cost]\nN = 10", "if that is a horizon, there is no horizon"},
		{"[plant] => PredictionHorizon = 10\n[plant]", "outside any table; there is no horizon"},
		{"[mpc]\nn_horizon = 10", "as for n_horizon, there is no horizon"},
		{"[policy]\nNc = 2", "no control horizon"},
		{"[cost]\nD = 0", "y = Cx + Du goes in [plant]"},
		{"[simulation]\nyref = 1", "add the table [setpoint]"},
		{"[reference]\nx = 1", "add the table [setpoint]"},
		{"[cost]\nQDu = 1", "is R_rate in [cost]"},
		{"[limits]\nRateMax = 1", "du_min and du_max"},
		{"[limits]\nDumax = 1", "the nearest known key is du_max"},
		{"[limits]\nMaxECR = 1", "x_soft or y_soft"},
		{"[cost]\nrterm = 1", "R_rate"},
		{"[plant]\nAdyn = 1", "A and B"},
		{"[observer]\nQ = 1", "covariances are process_noise and measurement_noise"},
		{"[observer]\nQn = 1", "covariances are process_noise and measurement_noise"},
		{"[cost]\nQn = 1", "no terminal cost"},
		{"[observer]\nenabled = false", "the table itself turns the observer on"},
		{"[setpoint]\nvalue = 1", "a setpoint is given at run time"},
		{"[setpoint]\ny_min = 1", "the range of the setpoints is min and max"},
		{"[limits]\nu_soft = true", "are always hard"},
		{"[limits]\ndy_max = 1", "only an input has a rate limit"},
		{"[setpoints]\nmin = 1", "the nearest known one is [setpoint]"},
	})
}
