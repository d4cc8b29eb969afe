package plant_test

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/ctlfile"
	"pwq/model/internal/plant"
	"pwq/model/problem"
)

// The tests of this package close the loop on a stored controller without a network, whose guard does the work.

var examples = []string{"drone", "heaters", "quad_tank", "reactor", "servo"}

// example returns a problem's text with some replacements, given in pairs.
func example(name string, replacements ...string) string {
	return strings.NewReplacer(replacements...).Replace(string(must(os.ReadFile("../../../examples/tracking/" + name + ".toml"))))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func build(text string) (*plant.Plant, error) {
	source, _, err := problem.Parse("test", []byte(text))
	if err != nil {
		return nil, err
	}
	return plant.New(source)
}

func store(p *plant.Plant) *ctlfile.File {
	m := p.Matrices()
	file := &ctlfile.File{
		Problem: p.Problem, Derived: ctlfile.Derived{A: m.A, B: m.B, P: m.P, K: m.K, MaxHorizon: 400, Tracking: m.Choices},
		Certificate: ctlfile.Certificate{Verdict: ctlfile.Unknown, SuccessorSet: problem.SuccessorLimits},
	}
	return must(ctlfile.Parse("test", must(file.Bytes())))
}

// rig is a controller on a plant that is simulated apart from the code under test. Each step checks the inputs' limits.
type rig struct {
	*testing.T
	*controller.Controller
	plant   *plant.Plant
	source  *problem.Problem
	program *controller.Program

	x, d, load []float64
	inputs     [][]float64 // all so far, after the one that held the plant at first
	low, high  []float64
	gain       float64
	noise      func(y []float64)
	dynamics   func(x, u []float64) []float64 // in place of the problem's
	statuses   [4]int
	status     controller.Status
}

func newRig(t *testing.T, text string) *rig {
	t.Helper()
	p, err := build(text)
	if err != nil {
		t.Fatal(err)
	}
	source := p.Problem
	r := &rig{T: t, plant: p, source: source, program: must(store(p).Program()), gain: 1, low: source.UMin, high: source.UMax}
	r.Controller = r.program.NewController()
	r.x, r.d, r.load = slices.Clone(source.XOp), source.Disturbances().Rest, make([]float64, len(source.UOp))
	r.inputs = [][]float64{source.UOp}
	return r
}

// restAt puts the plant at the target for a setpoint, and starts the controller anew.
func (r *rig) restAt(setpoint []float64) {
	steady := r.plant.Target(plant.Scenario{Setpoint: setpoint, Load: r.load})
	r.x, r.inputs = steady.X, [][]float64{steady.U}
	r.Reset()
	r.SetSetpoint(setpoint)
}

func (r *rig) last() []float64 { return r.inputs[len(r.inputs)-1] }

// acting returns the input that the plant feels a share of a sample after the last step, as a deviation.
func (r *rig) acting(share float64) []float64 {
	u := make([]float64, len(r.load))
	for j := range u {
		delay := 0.0
		if t := r.source.Tracking; t != nil {
			delay = t.InputDelay[j] / r.source.SampleTime
		}
		u[j] = r.gain*(r.inputs[max(len(r.inputs)-1+int(math.Floor(share-delay)), 0)][j]-r.source.UOp[j]) + r.load[j]
	}
	return u
}

func minus(a, b []float64) []float64 { return floats.SubTo(make([]float64, len(a)), a, b) }

func plus(a []float64, factor float64, b []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(a)), a, factor, b)
}

func (r *rig) slope(x, u []float64) []float64 {
	if r.dynamics != nil {
		return r.dynamics(x, plus(u, 1, r.source.UOp))
	}
	slope := plus(matrix.Apply(r.source.A, minus(x, r.source.XOp)), 1, matrix.Apply(r.source.B, u))
	if t := r.source.Tracking; t != nil {
		floats.Add(slope, matrix.Apply(t.E, minus(r.d, t.DOp)))
	}
	return slope
}

func (r *rig) advance() {
	if !r.source.Continuous {
		r.x = plus(r.source.XOp, 1, r.slope(r.x, r.acting(0.5)))
		return
	}
	const parts = 40
	h := r.source.SampleTime / parts
	for k := range parts {
		u := r.acting((float64(k) + 0.5) / parts)
		k1 := r.slope(r.x, u)
		k2 := r.slope(plus(r.x, h/2, k1), u)
		k3 := r.slope(plus(r.x, h/2, k2), u)
		r.x = plus(r.x, h/6, plus(plus(k1, 2, k2), 1, plus(r.slope(plus(r.x, h, k3), u), 2, k3)))
	}
}

func (r *rig) outputs(indices []int) (y []float64) {
	t := r.source.Tracking
	all := plus(plus(t.YOp, 1, matrix.Apply(t.C, minus(r.x, r.source.XOp))), 1, matrix.Apply(t.D, r.acting(0.999)))
	for _, i := range indices {
		y = append(y, all[i])
	}
	return y
}

func (r *rig) tracked() []float64 { return r.outputs(r.source.Tracking.Setpoint.Outputs) }

func (r *rig) measure() []float64 {
	y := slices.Clone(r.x)
	if t := r.source.Tracking; t != nil && t.Observer != nil {
		y = r.outputs(t.Observer.Measured)
	}
	if r.noise != nil {
		r.noise(y)
	}
	return y
}

func (r *rig) run(steps int) {
	r.Helper()
	for range steps {
		u := make([]float64, len(r.load))
		r.status = r.Step(r.measure(), u)
		r.statuses[r.status]++
		for j, value := range u {
			if !(value >= r.low[j] && value <= r.high[j]) {
				r.Fatalf("step %d: the input %v is outside its limits", len(r.inputs), u)
			}
			if t, change := r.source.Tracking, value-r.last()[j]; t != nil && len(r.inputs) > 1 && !(change >= t.DUMin[j] && change <= t.DUMax[j]) {
				r.Fatalf("step %d: the input goes from %v to %v", len(r.inputs), r.last(), u)
			}
		}
		for i, value := range matrix.Apply(r.source.G, u) {
			rounding := 0.0
			if r.source.Tracking == nil {
				rounding = 1e-13 // a plain regulator keeps these rows in its scaled units
			}
			if !(value >= r.source.GMin[i]-rounding && value <= r.source.GMax[i]+rounding) {
				r.Fatalf("step %d: the input %v breaks row %d of G", len(r.inputs), u, i+1)
			}
		}
		r.inputs = append(r.inputs, u)
		r.advance()
	}
}

func (r *rig) narrow(low, high []float64) {
	r.Helper()
	if err := r.SetInputLimits(low, high); err != nil {
		r.Fatal(err)
	}
	r.low, r.high = low, high
}

// within returns the setpoint at a share of its range.
func (r *rig) within(share float64) []float64 {
	s := r.source.Tracking.Setpoint
	return plus(s.Min, share, minus(s.Max, s.Min))
}

// miss returns the largest distance of the tracked outputs from a setpoint, as a share of the range.
func (r *rig) miss(setpoint []float64) float64 {
	miss := minus(r.tracked(), setpoint)
	floats.Div(miss, minus(r.within(1), r.within(0)))
	return floats.Norm(miss, math.Inf(1))
}

func (r *rig) target() []float64 {
	target := make([]float64, r.program.Counts().Setpoints)
	r.Target(target)
	return target
}

func (r *rig) estimate() []float64 {
	x := make([]float64, len(r.x))
	r.Estimate(x)
	return x
}

func (r *rig) near(what string, got, want []float64, tolerance float64) {
	r.Helper()
	if !(floats.Distance(got, want, 2) <= tolerance) {
		r.Errorf("%s is %v, want %v", what, got, want)
	}
}

// settles runs to a setpoint, and checks that it is met with no offset.
func (r *rig) settles(setpoint []float64, steps int) {
	r.Helper()
	r.SetSetpoint(setpoint)
	if r.run(steps); !(r.miss(setpoint) < 1e-6) || r.status != controller.OK {
		r.Errorf("the tracked outputs end at %v with the status %v, want %v", r.tracked(), r.status, setpoint)
	}
}

func forExamples(t *testing.T, test func(r *rig)) {
	for _, name := range examples {
		t.Run(name, func(t *testing.T) { test(newRig(t, example(name))) })
	}
}
