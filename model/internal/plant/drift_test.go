package plant_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"pwq/controller"
)

func (r *rig) disturb(d ...float64) {
	r.d = d
	r.SetDisturbance(d)
}

// keeps runs, and checks the hard limits on the states at each step.
func (r *rig) keeps(steps int) {
	r.Helper()
	for range steps {
		r.run(1)
		for i, value := range r.x {
			if !(value >= r.source.XMin[i]-1e-7 && value <= r.source.XMax[i]+1e-7) {
				r.Fatalf("step %d: the state is %v, with the status %v", len(r.inputs), r.x, r.status)
			}
		}
	}
}

func (r *rig) raisedNoAlarm() {
	r.Helper()
	if r.statuses[controller.Infeasible]+r.statuses[controller.Unverified] > 0 {
		r.Errorf("the steps by status are %v", r.statuses)
	}
}

func TestACarFallsBehindAFasterOne(t *testing.T) {
	r := newRig(t, reported("speed_limit"))
	r.disturb(36)
	r.keeps(3000)
	r.near("the speed", r.x[1:], []float64{30}, 0.031)
	// It closes a gap of kilometres, which is far more than one plan could.
	r.disturb(20)
	r.keeps(2100)
	r.near("the state", r.x, []float64{40, 20}, 1e-6)
	r.raisedNoAlarm()
}

// The gap grows while the car gathers speed, and it then has too little to spare to close that within any plan.
func TestACarThatIsLeftBehindKeepsItsLimit(t *testing.T) {
	for _, lead := range []float64{29.5, 30, 36} {
		r := newRig(t, reported("speed_limit"))
		r.x = []float64{40, 10}
		r.disturb(lead)
		r.keeps(100)
		r.near("the speed", r.x[1:], []float64{30}, 0.05)
		r.raisedNoAlarm()
	}
}

func TestACarStopsWithoutReversing(t *testing.T) {
	for _, start := range [][]float64{{40, 5}, {20, 0}, {60, 5}} {
		r := newRig(t, reported("speed_limit"))
		r.x = start
		r.disturb(0)
		r.keeps(300)
		if r.near("the speed", r.x[1:], []float64{0}, 1e-6); start[0] == 60 {
			r.near("the gap", r.x[:1], []float64{40}, 1e-5)
		}
		r.raisedNoAlarm()
	}
}

func TestADriftTowardsALimitRaisesTheAlarm(t *testing.T) {
	r := newRig(t, reported("speed_limit"))
	r.x = []float64{40, 0}
	r.disturb(-1)
	r.keeps(100)
	if r.near("the state", r.x, []float64{20, 0}, 0.3); r.status != controller.Infeasible {
		t.Errorf("the status is %v", r.status)
	}
}

func TestATankThatOnlyFills(t *testing.T) {
	r := newRig(t, reported("one_way"))
	for _, step := range []struct{ setpoint, level float64 }{{7, 7}, {3, 7}, {10, 10}} {
		r.SetSetpoint([]float64{step.setpoint})
		r.run(60)
		r.near("the level, the target and the input", []float64{r.x[0], r.target()[0], r.last()[0]}, []float64{step.level, step.level, 0}, 1e-12)
	}
	r.load[0] = 0.05 // an inflow, which nothing can stop
	r.run(100)
	r.near("the level and the input", []float64{r.x[0], r.last()[0]}, []float64{15, 0}, 1e-9)
	r.raisedNoAlarm()
}

// Noise makes the estimate of the load wander, and half of the time that seems to charge the battery for ever.
func TestNoiseOnAChargerAtRestRaisesNoAlarm(t *testing.T) {
	for seed := range uint64(5) {
		r := newRig(t, "[plant]\ncontinuous = true\nsample_time = 5\nA = [[0, 0], [0, -0.025]]\nB = [1.111e-4, 5e-4]\nC = [[1, 0], [0.8, 1]]\nD = [[0], [0.03]]\n"+
			"[operating_point]\nx = [0.5, 0]\nu = 0\ny = [0.5, 3.8]\n[cost]\nQy = [100, 0]\nR = 0.01\n"+
			"[limits]\nu_min = 0\nu_max = 5\ny_min = [0, 3]\ny_max = [1, 4.2]\n[setpoint]\noutputs = ['y1']\n[observer]")
		random := rand.New(rand.NewPCG(seed, 1))
		r.noise = func(y []float64) { y[0], y[1] = y[0]+0.002*random.NormFloat64(), y[1]+0.002*random.NormFloat64() }
		r.x = []float64{0.96, 0}
		r.SetSetpoint([]float64{0.98})
		r.run(600)
		r.near("the charge", r.x[:1], []float64{0.98}, 0.015)
		r.raisedNoAlarm()
	}
}

func TestADoseIsCutShortWithNoAlarm(t *testing.T) {
	r := newRig(t, "[plant]\ncontinuous = true\nsample_time = 1\ninput_delay = 2\nA = [[0, 1], [0, -0.5]]\nB = [0, 0.05]\nC = [1, 0]\n[cost]\nQy = 1\nR_rate = 1\n"+
		"[limits]\nu_min = 0\nu_max = 1\ndu_min = -0.2\ndu_max = 0.2\ny_max = 10.5\n[setpoint]\nmin = 0\nmax = 10\n[observer]")
	r.SetSetpoint([]float64{8})
	r.run(30)
	r.SetSetpoint([]float64{1})
	r.run(40)
	r.near("the dose and the flow, of a valve shut as fast as it can be", r.x, []float64{3, 0}, 1e-4)
	r.SetSetpoint([]float64{9})
	r.run(150)
	r.near("the dose and the flow", r.x, []float64{9, 0}, 2e-3)
	r.raisedNoAlarm()
}

func TestOneTankWaitsWhileAnotherFills(t *testing.T) {
	r := newRig(t, "[plant]\nA = [[1, 0], [0, 1]]\nB = [[1, 0], [0, 1]]\n[cost]\nQ = 1\nR = 1\n[limits]\nu_min = 0\nu_max = 1\n[setpoint]\nmin = 0\nmax = 10")
	r.x = []float64{8, 0}
	r.SetSetpoint([]float64{2, 6})
	r.run(40)
	r.near("the levels", r.x, []float64{8, 6}, 1e-9)
	r.raisedNoAlarm()
}

// The voltage is no integrator, yet with no load it can only rise, and under too much it can only fall.
func TestAConverterAtNoLoadAndOverloaded(t *testing.T) {
	r := newRig(t, `[plant]
continuous = true
sample_time = 0.2
A = [[0, 1], [-1, -0.1]]
B = [0, 1]
E = [-1, 0]
[cost]
Q = [1, 4]
R = 0.1
[limits]
u_min = -20
u_max = 20
x_min = [-inf, 0]
x_max = [inf, 1]
[setpoint]
outputs = ["x1"]
min = 0
max = 2`)
	r.SetSetpoint([]float64{2})
	r.keeps(200)
	r.SetSetpoint([]float64{1})
	r.keeps(100)
	r.near("the state", r.x, []float64{2, 0}, 1e-5)
	r.raisedNoAlarm()
	r.disturb(1.1)
	r.keeps(100)
	r.near("the current", r.x[1:], []float64{1}, 2e-3)
	r.disturb(0.5)
	r.keeps(200)
	r.near("the state", r.x, []float64{1, 0.5}, 1e-6)
}

// Each of these loops would overshoot under LQR, and could then never come back.
func TestAPlantThatCannotTurnBackBrakesInTime(t *testing.T) {
	const cart = "[plant]\ncontinuous = true\nsample_time = 0.1\nA = [[0, 1], [0, 0]]\nB = [0, 1]\n[cost]\nQ = 1\nR = 1\n[limits]\nu_min = -2\nu_max = 1\n"
	for _, c := range []struct {
		text                      string
		start, setpoint, measured []float64
		end, within               float64
	}{
		{reported("speed_limit"), []float64{45, 5}, nil, []float64{0}, 40, 0.03},
		{cart + "x_min = [-50, 0]\n[setpoint]\noutputs = ['x1']\nmin = 0\nmax = 10", []float64{0, 0}, []float64{5}, nil, 5, 0.005},
		{cart + "x_min = [-50, 0]\nx_max = [0, 10]", []float64{-40, 8}, nil, nil, -0.025, 0.0251}, // at a stop line
		{"[plant]\ncontinuous = true\nsample_time = 1\nA = [[0, 0.045], [-0.1, -0.005]]\nB = [0, 4.8]\n[cost]\nQ = [1, 0.05]\nR = 10\n" +
			"[limits]\nu_min = 0\nu_max = 0.95\nx_min = 0\nx_max = [20, 8]\n[setpoint]\noutputs = ['x1']\nmin = 5\nmax = 15",
			[]float64{0, 0}, []float64{12}, nil, 12, 0.001},
	} {
		r := newRig(t, c.text)
		if r.x = c.start; c.setpoint != nil {
			r.SetSetpoint(c.setpoint)
		}
		if c.measured != nil {
			r.disturb(c.measured...)
		}
		r.keeps(200)
		if r.near("the state", r.x, []float64{c.end, 0}, c.within); r.status != controller.OK {
			t.Errorf("at rest the status is %v", r.status)
		}
		r.raisedNoAlarm()
	}
}

// At rest the room would be at 4, against a limit of 2. Full cooling keeps that limit for 68 steps.
func TestAPlantIsNotHurriedToALimitThatItMustPass(t *testing.T) {
	r := newRig(t, "[plant]\nA = 0.99\nB = 0.01\nE = 0.01\n[cost]\nQ = 1\nR = 0.01\n[limits]\nu_min = -1\nu_max = 1\nx_min = -2\nx_max = 2")
	r.disturb(5)
	r.keeps(int(math.Log(0.5) / math.Log(0.99)))
	if r.status != controller.Infeasible {
		t.Errorf("the status is %v", r.status)
	}
}
