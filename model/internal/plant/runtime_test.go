package plant_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/optimum"
)

const regulator = `[plant]
A = [[0.9, 0.2], [0, 0.8]]
B = [[0.1, 0], [0.1, 0.3]]
[cost]
Q = 1
R = 0.1
[limits]
u_min = -1
u_max = 1
G = [[0.7, 0.3]]
g_min = -0.6
g_max = 0.6
x_min = -9
x_max = 9
`

func TestNarrowedLimitsOnAPlainRegulator(t *testing.T) {
	r, untouched := newRig(t, regulator), newRig(t, regulator)
	r.x = []float64{5, -3}
	r.narrow([]float64{-0.2, -0.3}, []float64{0.1, 0.3})
	r.run(200)
	r.near("the state", r.x, []float64{0, 0}, 1e-9)

	r.narrow([]float64{0.5, -1}, []float64{1, 1}) // the operating point is now out of reach
	r.run(300)
	if r.near("the first input", r.last()[:1], []float64{0.5005}, 1e-8); r.status != controller.OK {
		t.Errorf("the status is %v", r.status)
	}
	r.narrow([]float64{0.3, -1}, []float64{0.3, 1})
	r.run(20)

	for want, limits := range map[string][2][]float64{
		"not within those of the design": {{-2, -1}, {1, 1}}, "leave it no value": {{0, 0}, {-0.1, 1}}, "g_max": {{0.9, 0.9}, {1, 1}},
	} {
		if err := r.SetInputLimits(limits[0], limits[1]); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("for %v the error is %v, want %q", limits, err, want)
		}
	}
	r.run(1)

	r.narrow(r.source.UMin, r.source.UMax)
	for _, rig := range []*rig{r, untouched} {
		rig.Reset()
		rig.x = []float64{5, -3}
		rig.run(10)
	}
	r.near("the state with the design's limits again", r.x, untouched.x, 0)
}

func TestNarrowedLimitsMoveTheTarget(t *testing.T) {
	r := newRig(t, example("heaters"))
	r.narrow([]float64{0, 0}, []float64{30, 100})
	r.SetSetpoint([]float64{60, 45})
	r.run(600)
	r.near("the first input", r.last()[:1], []float64{29.97}, 1e-6)
	r.near("the target", r.target(), r.tracked(), 1e-6)
	r.narrow(r.source.UMin, r.source.UMax)
	r.settles([]float64{60, 45}, 300)
}

func TestInputLimitsWinOverRateLimits(t *testing.T) {
	r, u := newRig(t, example("reactor")), make([]float64, 2)
	r.run(1)
	r.narrow([]float64{285, 0.05}, []float64{297, 0.15})
	if r.Step(r.measure(), u); u[0] != 297 || !(math.Abs(u[1]-0.1) <= 0.0025) {
		t.Errorf("the input is %v", u)
	}
	r.SetApplied([]float64{-1e300, 0.12})
	if r.Step(r.measure(), u); u[0] != 285 || !(math.Abs(u[1]-0.12) <= 0.0025) {
		t.Errorf("the input is %v", u)
	}
}

// upset makes one random call, or one step with a measurement that may be far off.
func (r *rig) upset(random *rand.Rand) {
	switch random.IntN(14) {
	case 0:
		if r.program.Counts().Setpoints > 0 {
			r.SetSetpoint(r.within(1.2*random.Float64() - 0.1))
		}
	case 1:
		r.d = plus(r.d, random.NormFloat64(), slices.Repeat([]float64{0.2}, len(r.d)))
		r.SetDisturbance(r.d)
	case 2:
		// The last input stays inside, so that the rate limits can be kept.
		share := float64(random.IntN(3)) / 3
		r.narrow(plus(r.source.UMin, share, minus(r.last(), r.source.UMin)), plus(r.source.UMax, share, minus(r.last(), r.source.UMax)))
	case 3:
		r.SetEstimate(r.x)
	case 4:
		r.noise = func(y []float64) {
			y[random.IntN(len(y))] += random.NormFloat64() * math.Pow(10, float64(random.IntN(4)*4-3))
		}
		r.run(1)
		r.noise = nil
	default:
		r.run(1)
	}
}

func forAllKinds(t *testing.T, test func(r *rig)) {
	forExamples(t, test)
	for name, text := range map[string]string{
		"regulator": regulator, "wide": wide, "delayed": fmt.Sprintf(delayed, "[1.5, 3]", "R_rate = 0.1"),
		"rates and G": regulator + "du_min = -0.07\ndu_max = [0.1, 0.3]\n[setpoint]\nmin = -3\nmax = 3",
	} {
		t.Run(name, func(t *testing.T) { test(newRig(t, text)) })
	}
}

func TestASavedStateReplaysBitForBit(t *testing.T) {
	forAllKinds(t, func(r *rig) {
		save := func(r *rig) []byte {
			saved := make([]byte, r.StateSize())
			return saved[:r.SaveState(saved)]
		}
		other := r.program.NewController()
		for seed := range uint64(12) {
			twin := *r
			twin.Controller, twin.inputs = other, slices.Clone(r.inputs)
			if err := twin.RestoreState(save(r)); err != nil {
				r.Fatal(err)
			}
			for _, rig := range []*rig{r, &twin} {
				random := rand.New(rand.NewPCG(seed, 1))
				for range 9 {
					if rig.upset(random); rig == r {
						rig.Value(rig.x) // asking changes nothing
						rig.target()
					}
				}
			}
			if !slices.EqualFunc(r.inputs, twin.inputs, slices.Equal) || !bytes.Equal(save(r), save(&twin)) {
				r.Fatalf("round %d: the restored controller ends with %v, the first with %v", seed, twin.last(), r.last())
			}
			twin.upset(rand.New(rand.NewPCG(seed, 2)))
		}
	})
}

func TestNothingAllocates(t *testing.T) {
	forAllKinds(t, func(r *rig) {
		counts := r.program.Counts()
		y, u, target := r.measure(), make([]float64, counts.Inputs), make([]float64, counts.Setpoints)
		setpoint, high, saved := slices.Repeat([]float64{1e3}, counts.Setpoints), plus(r.high, 0.2, minus(r.low, r.high)), make([]byte, r.StateSize())
		if allocations := testing.AllocsPerRun(3, func() {
			r.SetSetpoint(setpoint)
			r.SetDisturbance(r.d)
			r.SetApplied(r.source.UOp)
			_ = r.SetInputLimits(r.low, high)
			r.Step(y, u)
			r.Step(y, u)
			r.Target(target)
			r.Value(r.x)
			r.SaveState(saved)
			r.Reset()
		}); allocations > 0 {
			r.Errorf("%v allocations", allocations)
		}
	})
}

func TestTheExactRivalPaysTheOptimum(t *testing.T) {
	forExamples(t, func(r *rig) {
		file, setpoint := store(r.plant), r.within(0.1)
		solver := must(optimum.New(r.source))
		for _, kind := range []string{"lqr", "mpc"} {
			r.Controller = must(file.Rival(kind)).NewController()
			r.restAt(r.within(0.5))
			r.SetSetpoint(setpoint)
			best := solver.SolveTask(optimum.Task{X: r.x, LastInput: r.last(), Setpoint: setpoint})
			if kind == "mpc" {
				r.run(1)
				r.near("the move", r.last(), best.U, 1e-7)
			}
			r.settles(setpoint, 400)
		}
	})
}

func TestStoredChoicesAreChecked(t *testing.T) {
	for want, damage := range map[string]func(c *ctlfile.Choices){
		"state_scale": func(c *ctlfile.Choices) { c.StateScale[0] = 0 },
		"spans":       func(c *ctlfile.Choices) { c.Spans = c.Spans[1:] },
		"gain":        func(c *ctlfile.Choices) { c.Gain = c.Gain[1:] },
		"on_state":    func(c *ctlfile.Choices) { c.OnState = nil },
		"alone":       func(c *ctlfile.Choices) { c.Shifts = slices.Repeat([][]float64{{1, 1}}, len(c.Shifts)) },
	} {
		file := store(must(build(example("quad_tank"))))
		damage(file.Derived.Tracking)
		if _, err := file.Bytes(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
}
