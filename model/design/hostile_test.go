package design

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pwq/model/ctlfile"
	"pwq/model/internal/plant"
	"pwq/model/optimum"
	"pwq/model/problem"
)

// hostile returns units whose hinges cross the region, from nearly flat to as steep as design accepts.
func hostile(p *problem.Problem, random *rand.Rand) (network problem.Network) {
	scaled := must(plant.New(p))
	for range 1 + random.IntN(5) {
		w := make([]float64, len(p.A))
		for i := range w {
			w[i] = random.NormFloat64()
		}
		unit := problem.Network{W: [][]float64{w}, B: []float64{-floats.Norm(w, 2) * (0.2 + 2.5*random.Float64())}, R: []float64{1}}
		steepest := 0.999 / scaled.Steepness(scaled.Network(unit))[0]
		r := []float64{steepest, 1e-24 * math.Pow(1e24*steepest, random.Float64()), math.Pow(1e4, random.Float64())}[random.IntN(3)]
		network.W, network.B, network.R = append(network.W, w), append(network.B, unit.B[0]), append(network.R, r)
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
		p := []*problem.Problem{reported("steep"), example("spiral"), example("double_integrator")}[seed%3]
		network := hostile(p, random)
		file, _, err := Design(context.Background(), p, Options{Network: &network})
		certificate, solver := must(file, err).Certificate, must(optimum.New(p))
		if certificate.Verdict == ctlfile.Refuted {
			refuted++
		}
		c, u := start(file)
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
			for step := 0; floats.Norm(x, 2) > 1e-3; step++ {
				status, value := c.Step(x, u), c.Value(x)
				stage := plant.Quadratic(p.Q, x) + plant.Quadratic(p.R, u)
				x = advance(file, x, u)
				if status > 1 || step > 1000 || solver.Solve(x).Reason == optimum.ReasonLimits {
					t.Fatalf("seed %d, guard %v: from %v, step %d has status %v and leads to %v", seed, guarded, from, step, status, x)
				}
				if !guarded && (status != 0 || c.Value(x) > value*(1+1e-12)-*certificate.Alpha*stage) {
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
