package ctlfile

import (
	"math"
	"os"
	"slices"
	"testing"

	"pwq/controller"
)

// The sample is `pwq design` of double_integrator as the first release wrote it. Users hold such files:
// mend the reader, and never write the sample again.
func TestAFileOfTheFirstReleaseOpensAndSteps(t *testing.T) {
	f, err := Read("testdata/format1.pwq")
	if err != nil {
		t.Fatal(err)
	}
	p, d, c := f.Problem, f.Derived, f.Certificate
	if !slices.Equal(p.States, []string{"position", "velocity"}) || p.B[1][0] != 0.6 || p.UMax[0] != 2 || p.Steps != 100 ||
		len(f.Network.B) != 15 || f.Network.W[14][1] != -0.006430770380818677 ||
		d.K[0][1] != 1.8323024219998916 || len(d.Successor) != 8 || d.MaxHorizon != 14 ||
		c.Verdict != Proved || c.Level != nil || *c.Alpha != 0.991999 || !c.Paper.Holds || c.Performance.Starts != 200 {
		t.Errorf("got %+v and %+v", p, f)
	}

	program, err := f.Program()
	if err != nil {
		t.Fatal(err)
	}
	loop := program.NewController()
	for _, start := range []struct{ position, velocity, optimum float64 }{{2, -2, 9.955516853}, {1.13422, 2.05049, 23.851312391}} {
		x, u, cost := []float64{start.position, start.velocity}, []float64{0}, 0.0
		for range 50 {
			if status := loop.Step(x, u); status != controller.OK {
				t.Fatalf("at %v: %v", x, status)
			}
			cost += x[0]*x[0] + x[1]*x[1] + 0.1*u[0]*u[0]
			x = []float64{x[0] + x[1] + 0.4*u[0], x[1] + 0.6*u[0]}
		}
		if !(math.Abs(cost-start.optimum) <= 1e-6) {
			t.Errorf("from %+v the cost is %v", start, cost)
		}
	}
}

// heat is the plant of format2.pwq, by Euler's method and a fifth stronger, with the inputs of the last two samples.
type heat struct{ element, air, old, older float64 }

func (h *heat) advance(power, ambient float64) {
	for i := range 500 {
		acting := h.old
		if i < 200 {
			acting = h.older
		}
		h.element, h.air = h.element+1e-3*(0.2*h.air-0.4*h.element+0.48*acting+0.2*ambient), h.air+1e-3*0.3*(h.element-h.air)
	}
	h.old, h.older = power, h.old
}

// The samples are a design with every kind of signal, and its state six steps after a new setpoint, as the first
// release with setpoints wrote them. Never write them again.
func TestAFileAndAStateWithSetpointsOpenAndStep(t *testing.T) {
	f, err := Read("testdata/format2.pwq")
	if err != nil {
		t.Fatal(err)
	}
	tracking := f.Problem.Tracking
	if tracking.InputDelay[0] != 0.7 || tracking.YSoft[1] != 50 || tracking.Setpoint.Max[0] != 95 || !slices.Equal(tracking.Observer.Measured, []int{0}) ||
		tracking.DUMax[0] != 5 || len(f.Network.B) != 4 || f.Certificate.Performance.Starts != 200 {
		t.Errorf("got %+v and %+v", tracking, f)
	}
	program, err := f.Program()
	if err != nil {
		t.Fatal(err)
	}
	first, resumed := program.NewController(), program.NewController()
	first.SetSetpoint([]float64{90})
	first.SetDisturbance([]float64{15})
	if err := first.SetInputLimits([]float64{0}, []float64{55}); err != nil {
		t.Fatal(err)
	}
	plant, u, again := heat{60, 60, 20, 20}, []float64{0}, []float64{0}
	for step := range 400 {
		if step == 6 {
			saved, err := os.ReadFile("testdata/state2.bin")
			if err == nil {
				err = resumed.RestoreState(saved)
			}
			if err != nil || saved[0] != 2 {
				t.Fatal(err, saved[0])
			}
		}
		first.Step([]float64{plant.air}, u)
		if step >= 6 {
			if resumed.Step([]float64{plant.air}, again); !(math.Abs(again[0]-u[0]) <= 1e-6) {
				t.Fatalf("step %d gives %v from the stored state, and %v from the start", step, again, u)
			}
		}
		plant.advance(u[0], 15)
	}
	if !(math.Abs(plant.air-90) <= 1e-6) {
		t.Errorf("the loop ends at %+v", plant)
	}
}
