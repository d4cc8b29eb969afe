package problem_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pwq/model/problem"
)

const scheduledCart = `[plant]
B = 1
[cost]
Q = 1
R = 1
[limits]
u_min = -1
u_max = 1
x_min = -5
x_max = 5
x_soft = [true]
[schedule]
parameter = "mass"
unit = "kg"
[[schedule.points]]
value = 1
plant.A = 0.5
[[schedule.points]]
value = 3
limits.u_max = 2
operating_point.x = 2
[schedule.points.plant]
A = 0.9
`

func TestAPointReplacesKeys(t *testing.T) {
	p, _, err := problem.Parse("p.toml", []byte(scheduledCart))
	if err != nil {
		t.Fatal(err)
	}
	a, b := p.Each()[0], p.Each()[1]
	if a.A[0][0] != 0.5 || b.A[0][0] != 0.9 || a.UMax[0] != 1 || b.UMax[0] != 2 || p.UMax[0] != 2 || b.UMin[0] != -1 || b.Tracking.XSoft[0] != problem.AutoWeight {
		t.Errorf("the points are %+v and %+v", a, b)
	}
	// Midway, x⁺ is the mean of 0.5x + u and 2 + 0.9(x − 2) + u.
	middle, drift := p.Schedule.At(2)
	if !(math.Abs(middle.A[0][0]-0.7) < 1e-15 && math.Abs(middle.XOp[0]+drift[0]-0.8) < 1e-15) || middle.UMax[0] != 1.5 {
		t.Errorf("midway the problem is %+v, with a drift of %v", middle, drift)
	}
	if rest := p.Schedule.RestingAt(2); !(math.Abs(rest.XOp[0]-1)+math.Abs(rest.UOp[0]-0.2) < 1e-12) {
		t.Errorf("midway the plant rests at %v and %v", rest.XOp, rest.UOp)
	}
}

func TestAParameterWithASignalsNameGetsAPortOfItsOwn(t *testing.T) {
	p, _, err := problem.Parse("p.toml", []byte(strings.Replace(scheduledCart, `"mass"`, `"x1"`, 1)+"[setpoint]\n"))
	if err != nil || !slices.Equal(p.Parameter().Names, []string{"x1_schedule"}) {
		t.Fatal(p.Parameter(), err)
	}
}

func TestFaultsOfASchedule(t *testing.T) {
	for _, c := range [][3]string{
		{"A = 0.9", "A = 0.9\ninputs = \"force\"", `p.toml:24: schedule.points[2].plant.inputs: all points of a schedule need the same inputs, but this one has ["force"] and the first has ["u1"] (at mass = 3 kg)`},
		{"A = 0.9", "A = 0.9\nsample_time = 2", "p.toml:24: schedule.points[2].plant.sample_time: all points of a schedule need the same sample time"},
		{"plant.A = 0.5", "plant.A = 0.5\nplant.E = 1", "p.toml:19: schedule.points[2].plant.E: all points of a schedule need the same measured disturbances"},
		{"plant.A = 0.5", "plant.A = [[1, 2]]", "p.toml:17: schedule.points[1].plant.A: "},
		{"plant.A = 0.5", "plant.A = [[0.5, 0], [0, 0.5]]", "p.toml:2: plant.B: "},
		{"plant.A = 0.5", "", "plant.A: required, but missing (at mass = 1 kg)"},
		{"plant.A = 0.5", "plant.AA = 0.5", "p.toml:17: schedule.points[1].plant.AA: unknown key"},
		{"plant.A = 0.5", "A = 0.5", "p.toml:17: schedule.points[1].A: a point has a value, and may replace"},
		{"value = 3", "value = 1", "p.toml:19: schedule.points[2].value: 1 follows 1"},
		{"value = 3", "", "p.toml:18: schedule.points[2].value: required"},
		{`"mass"`, `"x1"`, "p.toml:13: schedule.parameter: the parameter is the plant's own x1, so without a setpoint"},
		{`parameter = "mass"`, "", "schedule.parameter: required"},
		{`unit = "kg"`, `units = "kg"`, "p.toml:14: schedule.units: unknown key; the nearest known key is u"},
		{"[[schedule.points]]\nvalue = 1\nplant.A = 0.5", "", "a schedule needs two points or more, found 1"},
	} {
		if _, _, err := problem.Parse("p.toml", []byte(strings.Replace(scheduledCart, c[0], c[1], 1))); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("with %q: %v\nwant %s", c[1], err, c[2])
		}
	}
}
