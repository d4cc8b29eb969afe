// Package design takes a problem to a controller file: it trains or takes a network, and certifies it.
package design

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"pwq/controller/lq"
	"pwq/model/ctlfile"
	"pwq/model/internal/certify"
	"pwq/model/internal/exact"
	"pwq/model/internal/loop"
	"pwq/model/internal/plant"
	"pwq/model/internal/train"
	"pwq/model/problem"
)

// Options adjusts Design. The zero value trains a network with the default effort, silently.
type Options struct {
	Network  *problem.Network  // kept as given, in place of training
	Networks []problem.Network // the same for each point of a schedule
	Effort   int               // multiplies the certifier's budget of cells and samples; 0 means 1
	// Progress is called from one goroutine with the stage in hand and the share of it that is done.
	Progress func(stage string, done float64)
}

// Design returns a certified controller, and warnings about what the user may want to change. The same
// arguments give the same file, whatever the number of threads.
func Design(ctx context.Context, source *problem.Problem, options Options) (file *ctlfile.File, warnings []string, err error) {
	progress := options.Progress
	if progress == nil {
		progress = func(string, float64) {}
	}
	if source.Schedule != nil {
		options.Progress = progress
		return designSchedule(ctx, source, options)
	}
	progress("surveying the region", 0)
	p, err := plant.New(source)
	if err == nil && options.Network != nil {
		err = p.CheckNetwork(*options.Network)
	}
	if err != nil {
		return nil, nil, err
	}
	sampler := exact.NewSampler(p, longestPlan(p))
	sides, err := chooseSuccessor(ctx, sampler)
	if ctx.Err() != nil || err != nil {
		return nil, nil, cmp.Or(ctx.Err(), err)
	}
	progress("surveying the region", 0.5)
	effort := solverEffort(p)
	survey := surveyRegion(ctx, sampler.WithLoads(), effort/4)
	if survey.starts == 0 {
		return nil, nil, cmp.Or(ctx.Err(), errors.New("no state in or near the region is recoverable: check the limits and the region"))
	}
	if p.MaxHorizon = source.MaxHorizon; p.MaxHorizon == problem.Auto {
		p.MaxHorizon = survey.horizon
	}
	progress("surveying the region", 0.75)
	chooseHaven(ctx, sampler, max(p.MaxHorizon, survey.horizon), effort/16)
	// Unrecoverable states can be the slowest to solve, in proportion to the horizon that they are tried to.
	sampler = exact.NewSampler(p, max(p.MaxHorizon, survey.horizon))
	certifier := certify.New(ctx, sampler, effort, max(options.Effort, 1), progress)

	m := p.Matrices()
	file = &ctlfile.File{Problem: p.Problem, Derived: ctlfile.Derived{A: m.A, B: m.B, P: m.P, K: m.K, Successor: p.Unscale(sides), MaxHorizon: p.MaxHorizon,
		Haven: p.StoredHaven(), Tracking: m.Choices}}
	if options.Network != nil {
		file.Network = *options.Network
	} else {
		file.Network = p.Export(train.Train(ctx, sampler, certifier, effort, progress))
	}
	network := p.Network(file.Network)
	if options.Network == nil && source.Units > 0 && len(network.B) == 0 {
		survey.warnings = append(survey.warnings, fmt.Sprintf("%d units did not improve the guarded loop, so the controller has no units and uses LQR's cost to go", source.Units))
	}
	if file.Certificate, err = certifier.Certify(network); err != nil {
		return nil, nil, err
	}

	progress("measuring the closed loop", 0)
	starts := sampler.WithLoads().StartsOrInward(ctx, exact.StreamPerformance, 200, effort/4)
	measure := func() loop.Summary {
		return loop.Summarise(starts, loop.Guarded(ctx, p, network, file.Certificate.GuardLevel(), starts, 2*effort, false))
	}
	summary := measure()
	// A witness also turns down many a poor move that a haven lets through. A poor network is better off slow.
	// The gentle law stays, since it is all that is safe to follow while the solver has no plan.
	if haven := p.Haven; summary.MeanExcess > train.PoorExcess && file.Derived.Haven != nil {
		p.Haven = lq.Haven{Everywhere: haven.Everywhere, Gain: haven.Gain, Landing: haven.Landing, Strict: haven.Gain != nil}
		if strict := measure(); strict.Lost <= summary.Lost && strict.MeanExcess < summary.MeanExcess*2/3 {
			summary, file.Derived.Haven = strict, p.StoredHaven()
		}
	}
	if source.LooksAhead() {
		progress("measuring the closed loop", 0.5)
		if p.ExactPlans, err = chooseExactPlans(ctx, file, summary); err != nil {
			return nil, nil, err
		}
		if p.ExactPlans {
			summary = measure()
		}
	}
	if ctx.Err() != nil {
		return nil, nil, ctx.Err()
	}
	file.Certificate.Performance = &ctlfile.Performance{
		Starts: summary.Starts, Lost: summary.Lost, MeanExcess: summary.MeanExcess, WorstExcess: summary.WorstExcess,
		FallbackShare: summary.FallbackShare,
	}
	return file, slices.Concat(p.Warnings, survey.warnings, advise(source, summary, len(file.Network.B))), nil
}

// solverEffort returns the budget for labelling training data, in the units of exact.Solver.Effort. The
// other uses of the exact solver take shares of it.
func solverEffort(p *plant.Plant) float64 {
	n := float64(len(p.RegionMin))
	return max(min(3e9*n*n, 4e10), 1e8*n*n)
}

func advise(p *problem.Problem, s loop.Summary, units int) (warnings []string) {
	if s.Lost > 0 {
		warnings = append(warnings, fmt.Sprintf("the guarded loop lost %d of %d test starts: raise policy.max_horizon, or %s", s.Lost, s.Starts, narrowing(p)))
	}
	if max(s.MeanExcess, s.TotalExcess) > train.PoorExcess {
		warnings = append(warnings, fmt.Sprintf("the loop costs %.2f%% more than the optimum on average, and %.2f%% in total: "+
			"train a network of more than %d units, or %s", 100*s.MeanExcess, 100*s.TotalExcess, units, narrowing(p)))
	}
	return warnings
}
