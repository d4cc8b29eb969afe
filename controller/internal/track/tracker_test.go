package track

import (
	"math"
	"math/rand/v2"
	"testing"

	"pwq/controller/internal/record"
)

// newLag returns the tracker of x⁺ = (x + u + p)/2, y = x, in which p is an unknown load. About the operating point
// y = 20, u = 5, each scaled unit is 2 of the user's. The observer is deadbeat. The core's z is the state and the last
// input, and its limits are those of the input and of its rate.
func newLag() *Tracker {
	output, input := Frame{[]float64{20}, []float64{2}}, Frame{[]float64{5}, []float64{2}}
	return NewProgram(&Design{
		Measurements: output, States: output, Inputs: input, Setpoints: output, Integrators: 1, Lags: 1,
		SetpointMin: []float64{10}, SetpointMax: []float64{30},
		UMin: []float64{1}, UMax: []float64{9}, RateMin: []float64{-0.7}, RateMax: []float64{0.3},
		Observe: [][]float64{{1, 0, 0, 0}, {2, -1, 0, -1}}, Correct: [][]float64{{1, -1, 0, 0}, {2, -2, 0, 0}},
		Ranges:   []float64{1},
		Innovate: [][]float64{{1, -0.5, -0.5, -0.5}},
		Moving:   [][]float64{{1, 0}}, Resting: [][]float64{{1, 0}, {1, -1}},
		// On [x p past r δ], the target is x = r + δ and u = r + δ − p.
		Aim:    [][]float64{{0, -1, 0, 1, 1}, {0, 0, 0, 0, 0}, {1, 0, 0, -1, -1}, {0, 1, 1, -1, -1}},
		Report: [][]float64{{0, 0, 0, 1, 1}, {0, 0, 0, 1, 1}},
		Rule: Rule{
			Slopes: [][]float64{{1}, {0}}, Levels: []int{1}, OnInputs: 2, Hard: 2,
			Low: []float64{-2, -0.35}, High: []float64{2, 0.15}, Spans: []float64{4, 0.5},
		},
	}, [][]float64{{-0.5, 0.25}}, [][]float64{{1, 0}, {0, 1}}).NewTracker()
}

func step(t *Tracker, y, move float64) float64 {
	var u [1]float64
	t.Ask([]float64{y})
	t.Deliver([]float64{move}, u[:])
	return u[0]
}

// settle closes the loop with a core that asks for the target's own input, and returns where the output ends.
func settle(t *Tracker, setpoint, load float64) float64 {
	y := 20.0
	t.SetSetpoint([]float64{setpoint})
	for range 100 {
		y = 20 + (y-20+step(t, y, 0)-5+load)/2
	}
	return y
}

func TestTheOutputEndsAtTheNearestSetpointThatTheInputCanHold(t *testing.T) {
	const inset = 8 * margin
	for _, c := range []struct{ setpoint, load, want float64 }{
		{22, 0, 22}, {22, -1.5, 22}, {26, 0, 24 - inset}, {26, 3, 26}, {12, 1, 17 + inset}, {99, 8, 30},
	} {
		tracker, target := newLag(), make([]float64, 1)
		y := settle(tracker, c.setpoint, c.load)
		if tracker.Target(target); !(math.Abs(y-c.want) <= 1e-9 && math.Abs(target[0]-c.want) <= 1e-9 && math.Hypot(tracker.Z[0], tracker.Z[1]) <= 1e-9) {
			t.Errorf("%+v: the output is %v, the target %v and z %v", c, y, target, tracker.Z)
		}
	}
}

func TestTheFirstStepIsBumpless(t *testing.T) {
	tracker := newLag()
	tracker.SetApplied([]float64{7})
	tracker.SetSetpoint([]float64{23})
	if u := step(tracker, 23, 0); u != 7 {
		t.Errorf("the input jumps from 7 to %v", u)
	}
}

func TestAGlitchIsNotRemembered(t *testing.T) {
	tracker, target := newLag(), make([]float64, 1)
	settle(tracker, 22, 0)
	step(tracker, 1e200, 0)
	step(tracker, 22, 0)
	if tracker.Target(target); target[0] != 22 || tracker.Z[0] != 0 {
		t.Errorf("after a glitch the target is %v and z %v", target, tracker.Z)
	}
}

func TestEveryMoveIsDeliveredWithinTheLimitsExactly(t *testing.T) {
	random, tracker, last := rand.New(rand.NewPCG(2, 2)), newLag(), 5.0
	if err := tracker.SetInputLimits([]float64{3.3}, []float64{6.1}); err != nil {
		t.Fatal(err)
	}
	for range 2000 {
		move := []float64{random.NormFloat64(), 1e300, -1e300, math.NaN(), math.Inf(1)}[random.IntN(5)]
		u := step(tracker, 20+random.NormFloat64(), move)
		if !(u >= 3.3 && u <= 6.1 && u-last >= -0.7 && u-last <= 0.3) {
			t.Fatalf("after %v, the move %v gives %v", last, move, u)
		}
		last = u
	}
}

func TestTheCoreIsToldOfALastInputWithinReach(t *testing.T) {
	for name, stray := range map[string]func(*Tracker){
		"an applied input": func(t *Tracker) { t.SetApplied([]float64{20}) },
		"narrower limits":  func(t *Tracker) { _ = t.SetInputLimits([]float64{1}, []float64{2}) },
	} {
		tracker := newLag()
		y := settle(tracker, 23, 0)
		stray(tracker)
		tracker.Ask([]float64{y})
		z := tracker.Z
		if !(z[1] > tracker.High[0] && z[1]+tracker.Low[1] < tracker.High[0] && math.Abs(tracker.LQR[0]-(-0.5*z[0]+0.25*z[1])) <= 1e-12) {
			t.Errorf("after %s z is %v and LQR's move %v, within %v to %v", name, z, tracker.LQR, tracker.Low, tracker.High)
		}
	}
}

func TestAStepIsRoundedTowardsTheLastInput(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 2))
	for range 2000 {
		last, step := random.NormFloat64(), random.NormFloat64()/3
		want := last + step
		for math.Abs(want-last) > math.Abs(step) {
			want = math.Nextafter(want, last)
		}
		if got := StepFrom(last, step); got != want {
			t.Fatalf("the step %v from %v ends at %v, want %v", step, last, got, want)
		}
	}
}

func TestRefusedLimitsLeaveTheOldOnes(t *testing.T) {
	for _, limits := range [][2]float64{{0, 6}, {4, 10}, {6, 4}, {math.NaN(), 6}} {
		tracker := newLag()
		if tracker.SetInputLimits(limits[:1], limits[1:]) == nil || !(settle(tracker, 23.5, 0) >= 23.49) {
			t.Errorf("the limits %v took effect", limits)
		}
	}
}

func TestARestoredTrackerGoesOnAlike(t *testing.T) {
	tracker, twin := newLag(), newLag()
	if err := tracker.SetInputLimits([]float64{2}, []float64{6}); err != nil {
		t.Fatal(err)
	}
	y, data := settle(tracker, 25, 1), make([]byte, 1000)
	written, read := record.Write(data), record.Read(data)
	tracker.Record(&written)
	twin.Record(&read)
	for k := range 10 {
		if u, again := step(tracker, y, -0.1*float64(k)), step(twin, y, -0.1*float64(k)); u != again || read.Bad {
			t.Fatalf("step %d gives %v, and after restoring %v", k, u, again)
		}
	}
}
