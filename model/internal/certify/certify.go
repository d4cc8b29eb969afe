// Package certify says what is known of a network's policy: a proof where one fits the budget, a state from
// which it fails where one is found, and otherwise a statistical bound. Every budget counts cells, samples
// or arithmetic, never seconds.
package certify

import (
	"context"
	"math"
	"slices"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/model/ctlfile"
	"pwq/model/internal/exact"
	"pwq/model/internal/parallel"
	"pwq/model/internal/plant"
	"pwq/model/internal/riccati"
	"pwq/model/internal/scaling"
)

// Certifier holds what does not depend on the network.
type Certifier struct {
	ctx          context.Context
	sampler      *exact.Sampler
	plant        *plant.Plant
	solverEffort float64
	effort       int
	progress     func(stage string, done float64)

	domain      lq.Rows     // the limits and C
	whiten      [][]float64 // P^(−1/2), or nil where P is singular or the problem not plain
	margin      float64     // the share of J that every comparison sets aside for rounding
	leastCost   float64     // the least x'Qx/x'Px
	divisible   bool        // a proof by cells is worth trying
	regionCells []simplex   // cover the region within the domain; nil in high dimensions

	starts []exact.Start // uniform and recoverable
	hard   []exact.Origin
}

// New samples the region. solverEffort is the budget of the exact solver, which effort multiplies.
func New(ctx context.Context, sampler *exact.Sampler, solverEffort float64, effort int, progress func(string, float64)) *Certifier {
	p, s := sampler.Plant, sampler.Plant.System
	c := &Certifier{
		ctx: ctx, sampler: sampler, plant: p, solverEffort: solverEffort, effort: effort, progress: progress,
		domain: s.StateRows.With(p.Successor), margin: 1e-9,
	}
	n, _ := s.Sizes()
	if values, _ := matrix.Spectrum(s.P); p.Plain() && values[0] > 1e-11*values[n-1] {
		// The proofs take the Riccati equation as exact, so its residual joins the margin.
		whiten := matrix.Power(s.P, -0.5, 0)
		stage := matrix.Add(s.Q, matrix.Congruence(s.R, s.K))
		residual := matrix.Sub(matrix.Add(stage, matrix.Congruence(s.P, riccati.ClosedLoop(s.A, s.B, s.K))), s.P)
		errors, _ := matrix.Spectrum(matrix.Congruence(residual, whiten))
		costs, _ := matrix.Spectrum(matrix.Congruence(s.Q, whiten))
		if worst := max(-errors[0], errors[n-1]); worst < 1e-8 {
			c.whiten, c.leastCost, c.margin = whiten, costs[0], max(c.margin, 10*worst)
		}
	}
	// The cells grow exponentially in number with the dimension, and a singular Q leaves them no slack.
	if n <= 5 && p.Plain() {
		c.regionCells, _ = clip(triangulate(p.RegionMin, p.RegionMax, matrix.Identity(n)), c.domain)
		c.divisible = c.regionCells != nil && c.leastCost > 1e3*c.margin
	}
	c.starts = sampler.Starts(ctx, exact.StreamProof, 1000, solverEffort/4)
	c.hard = c.hardStates(128, solverEffort/6)
	return c
}

// cellBudget is the number of cells for the search of the level. That of α gets half as many again.
func (c *Certifier) cellBudget() int64 {
	cells := 3e6
	if n := len(c.plant.RegionMin); n == 3 || n == 4 {
		cells = 8e6
	}
	return int64(min(cells*float64(c.effort), 1e18))
}

// job is a Certifier at work on one network.
type job struct {
	*Certifier
	network lq.Network
	probes  *parallel.Pool[*probe]
}

func (c *Certifier) newJob(network lq.Network) *job {
	return &job{c, network, newProbes(c.plant, network)}
}

// Certify returns the certificate, without its Performance. Its only error is the context's.
func (c *Certifier) Certify(network lq.Network) (ctlfile.Certificate, error) {
	j := c.newJob(network)
	p := j.prove()
	if p.level > 0 {
		j.audit(&p)
	}
	certificate := ctlfile.Certificate{
		Verdict: ctlfile.Proved, SuccessorSet: c.plant.SuccessorKind, Effort: c.effort, Cells: p.cells, Margin: c.margin,
	}
	if p.level > 0 {
		certificate.Level, certificate.Alpha = finite(p.level), finite(math.Floor(p.alpha*1e6)/1e6)
	}
	if p.whole {
		certificate.Coverage = finite(1)
	} else {
		if len(c.starts) > 0 && p.level > 0 {
			certificate.Coverage = finite(j.coverage(p.level))
		}
		j.test(p, &certificate)
	}
	if c.plant.Plain() {
		c.progress("checking the paper's condition", 0)
		certificate.Paper = j.paper()
	}
	return certificate, c.ctx.Err()
}

// test gives the verdict where the proved set does not hold the whole region.
func (j *job) test(p proof, certificate *ctlfile.Certificate) {
	j.progress(searching, 0)
	t, effort := j.newTester(p.level), j.solverEffort/2*float64(j.effort)
	starts, found := t.sample(exact.StreamVerdict, 5000*j.effort, effort)
	if found == nil {
		j.progress(searching, 0.8)
		hard := j.hard
		if j.effort > 1 {
			hard = j.hardStates(128*j.effort, effort/3)
		}
		found = t.search(slices.Concat(hard, origins(p.suspects)), 1, effort)
	}
	switch {
	case found != nil:
		certificate.Verdict, certificate.Failure = ctlfile.Refuted, &found[0].failure
		certificate.Counterexample, certificate.Scenario = j.describe(found[0])
	case starts >= leastStarts:
		certificate.Verdict = ctlfile.Statistical
		certificate.Statistics = &ctlfile.Statistics{Starts: starts, Confidence: confidence, FailureRate: failureBound(starts)}
	default:
		certificate.Verdict = ctlfile.Unknown
	}
}

// audit closes the loop, as the step really runs it, from states of the proved set. The proof is of the exact
// minimiser, so one that is lost shows that the step is not that, and leaves nothing proved.
func (j *job) audit(p *proof) {
	j.progress("closing the loop in the proved set", 0)
	states := slices.Concat(j.hard, origins(p.suspects))
	for _, start := range j.starts[:min(len(j.starts), 256*j.effort)] {
		states = append(states, exact.Origin{X: start.X})
	}
	pr := j.probes.First()
	states = slices.DeleteFunc(states, func(origin exact.Origin) bool { return !(pr.value(origin.X) <= p.level) })
	if lost := j.newTester(0).search(states, 1, j.solverEffort/4*float64(j.effort)); lost != nil {
		*p = proof{cells: p.cells, suspects: [][]float64{lost[0].X}}
	}
}

func origins(states [][]float64) (all []exact.Origin) {
	for _, x := range states {
		all = append(all, exact.Origin{X: x})
	}
	return all
}

// describe returns a counterexample's start in the problem's units.
func (j *job) describe(found *counterexample) ([]float64, *ctlfile.Scenario) {
	if s := found.Scenario; s != nil {
		orNil := func(values []float64) []float64 { return append([]float64(nil), values...) }
		return s.X, &ctlfile.Scenario{Setpoint: orNil(s.Setpoint), LastInput: s.LastInput, Disturbance: orNil(s.Disturbance)}
	}
	x := scaling.Absolute(j.plant.States, found.X)
	for i := range x {
		x[i] = min(max(x[i], j.plant.Problem.RegionMin[i]), j.plant.Problem.RegionMax[i])
	}
	return x, nil
}

// finite returns a number for a certificate, which holds no infinity and no NaN.
func finite(value float64) *float64 {
	if math.IsInf(value, 0) || math.IsNaN(value) {
		return nil
	}
	return &value
}
