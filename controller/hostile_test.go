package controller_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/lq"
	"pwq/controller/policy"
	"pwq/model/ctlfile"
	"pwq/model/optimum"
	"pwq/model/problem"
	"pwq/model/simulate"
)

// hostile returns units whose hinges cross the region, from nearly flat to as steep as design accepts.
func hostile(p *problem.Problem, random *rand.Rand) (network problem.Network) {
	_, B, P, _ := must(optimum.New(p)).Matrices()
	system := &lq.System{B: B, H: hessian(p.R, B, P)}
	for range 1 + random.IntN(5) {
		w := make([]float64, len(p.A))
		for i := range w {
			w[i] = random.NormFloat64()
		}
		b := -floats.Norm(w, 2) * (0.2 + 2.5*random.Float64())
		steepest := 0.999 / policy.Steepness(system, lq.Network{W: [][]float64{w}})[0]
		r := []float64{steepest, 1e-24 * math.Pow(1e24*steepest, random.Float64()), math.Pow(1e4, random.Float64())}[random.IntN(3)]
		network.W, network.B, network.R = append(network.W, w), append(network.B, b), append(network.R, r)
	}
	return network
}

// nextTo returns a state of the region, half the time on a hinge or within rounding of it.
func nextTo(file *ctlfile.File, random *rand.Rand) []float64 {
	x, unit := inRegion(file, random), random.IntN(len(file.Network.B))
	if w := file.Network.W[unit]; random.IntN(2) == 0 {
		floats.AddScaled(x, (random.NormFloat64()*math.Pow(1e-16, random.Float64())/100-floats.Dot(w, x)-file.Network.B[unit])/floats.Dot(w, w), w)
	}
	return x
}

func TestHostileNetworks(t *testing.T) {
	var provedStarts, refuted int
	for seed := range uint64(24) {
		random := rand.New(rand.NewPCG(seed, 5))
		p := []*problem.Problem{example("cases/steep"), example("plants/spiral"), example("plants/double_integrator")}[seed%3]
		network := hostile(p, random)
		file := designed(p, &network)
		certificate, solver := file.Certificate, must(optimum.New(p))
		if certificate.Verdict == ctlfile.Refuted {
			refuted++
		}
		c, u := start(file)
		Q, R := lq.NewForm(p.Q), lq.NewForm(p.R)
		for trial := range 200 {
			x, guarded := nextTo(file, random), trial%2 == 0
			best := solver.Solve(x)
			if !best.Feasible || best.Horizon > file.Derived.MaxHorizon || !guarded && !(c.Value(x) <= certificate.ProvedLevel()) {
				continue
			}
			// Steps at other states leave any warm start, witness and debt behind.
			c.SetGuard(guarded)
			_ = c.SetAlgorithm(1 + trial/2%2)
			for c.Step(nextTo(file, random), u) > 1 {
			}
			from := slices.Clone(x)
			for step := 0; !(floats.Norm(x, 2) <= 1e-3); step++ {
				status, value := c.Step(x, u), c.Value(x)
				stage := Q.At(x) + R.At(u)
				x = advance(file, x, u)
				if status > 1 || step > 1000 || solver.Solve(x).Reason == optimum.ReasonLimits {
					t.Fatalf("seed %d, guard %v: from %v, step %d has status %v and leads to %v", seed, guarded, from, step, status, x)
				}
				if !guarded && (status != 0 || !(c.Value(x) <= value*(1+1e-12)-*certificate.Alpha*stage)) {
					t.Fatalf("seed %d: from %v in the proved set, J goes from %v to %v with status %v", seed, from, value, c.Value(x), status)
				}
			}
			if !guarded {
				provedStarts++
			}
		}
	}
	if provedStarts < 300 || refuted < 3 {
		t.Errorf("only %d starts lay in a proved set, and only %d networks were refuted", provedStarts, refuted)
	}
}

// The added unit is off near the operating point. For a far setpoint it is on at the target itself, and pushes the axis away from there.
func TestANetworkThatIsWrongAboutItsTargetIsLeftOut(t *testing.T) {
	file := must(ctlfile.Read("../bridge/c/testdata/axis.pwq"))
	o := simulate.Options{X0: file.Problem.XOp, Steps: 200, Setpoints: simulate.Schedule{{Values: []float64{101.8}}}}
	right := must(simulate.RunController(t.Context(), file, must(file.Program()).NewController(), o))
	n := &file.Network
	n.W, n.B, n.R = append(n.W, []float64{1, 1, 0, 0, 100}), append(n.B, -20), append(n.R, 100)
	if wrong := must(simulate.RunController(t.Context(), file, must(file.Program()).NewController(), o)); !(wrong.Cost <= 1.01*right.Cost) {
		t.Errorf("the run costs %g, and without the unit %g", wrong.Cost, right.Cost)
	}
}
