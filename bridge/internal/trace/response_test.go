package trace

import (
	"math"
	"testing"
)

func stepAt(first float64) func(float64) float64 {
	return func(k float64) float64 {
		if k < first {
			return 0
		}
		return 5
	}
}

func TestResponsesMatchTheTextbook(t *testing.T) {
	const tau, damping, frequency = 20.0, 0.5, 0.05
	lag := tracked(400, stepAt(10), func(k float64) float64 { return 2 - 2*math.Exp(-max(k-10, 0)/tau) }).Responses()
	if r := lag[0]; r.First != 10 || r.From != 0 || r.To != 2 || r.Setpoint != 5 || r.Overshoot != 0 ||
		!(math.Abs(r.Rise-tau*math.Log(9)) <= 0.02 && math.Abs(r.Settling-tau*math.Log(50)) <= 0.02) {
		t.Errorf("first order: %+v", r)
	}
	root := math.Sqrt(1 - damping*damping)
	ringing := tracked(400, constant(-1), func(k float64) float64 {
		return math.Exp(-damping*frequency*k)*math.Sin(root*frequency*k+math.Acos(damping))/root - 1
	}).Responses()
	if r := ringing[0]; !(math.Abs(r.Overshoot-math.Exp(-math.Pi*damping/root)) <= 1e-3) {
		t.Errorf("second order: %+v", r)
	}
}

func TestASettledResponseComesBeforeALargerOneCutShort(t *testing.T) {
	setpoint := func(k float64) float64 { return 1 - 9*math.Floor(k/90) }
	if r := tracked(100, setpoint, func(k float64) float64 { return 1 - math.Exp(-k) }).Responses()[0]; r.First != 0 || r.To != 1 {
		t.Errorf("got %+v", r)
	}
}

func TestWhatIsNoResponse(t *testing.T) {
	if r := tracked(20, stepAt(10), func(k float64) float64 { return k / 100 }).Responses()[0]; !math.IsNaN(r.Rise) || !math.IsNaN(r.Settling) {
		t.Errorf("cut short: %+v", r)
	}
	ramp := func(k float64) float64 { return min(k/50, 1) }
	for name, run := range map[string]*Trace{
		"a ramp":            tracked(100, ramp, func(k float64) float64 { return ramp(max(k-10, 0)) }),
		"a start elsewhere": tracked(100, constant(0), func(k float64) float64 { return math.Exp(-k) }),
	} {
		if got := run.Responses(); got != nil {
			t.Errorf("%s: %+v", name, got)
		}
	}
}
