package design

import (
	"context"
	"fmt"
	"slices"

	"pwq/controller/mpc"
	"pwq/model/internal/exact"
	"pwq/model/internal/plant"
	"pwq/model/problem"
)

// survey is a first look at the region.
type survey struct {
	starts   int
	horizon  int // that covers the region
	warnings []string
}

// longestPlan returns the most steps that design plans for, unless the problem asks for more.
func longestPlan(p *plant.Plant) int {
	return max(exact.Longest(p, plant.LongestPlan), p.Problem.MaxHorizon)
}

// surveyRegion finds a horizon half as much again as the longest plan from the region's corners, from
// the edge of its recoverable part and from uniform states.
func surveyRegion(ctx context.Context, sampler *exact.Sampler, effort float64) (s survey) {
	p := sampler.Plant
	const wanted = 128
	type probe struct {
		horizon           int
		uniform, recovers bool
		tooLong           bool
	}
	probes := exact.Collect(ctx, sampler, wanted, wanted, effort, func(solver *exact.Solver, index int) (probe, bool) {
		random := sampler.Random(exact.StreamSurvey, index)
		x, inside := sampler.Uniform(random)
		result, halvings := probe{uniform: index%4 != 3}, 0
		if !result.uniform {
			x, halvings = sampler.Corner(random, index/4).X, 7
		} else if inside {
			outcome := solver.Solve(x)
			if result.recovers = outcome == mpc.Optimal; result.recovers {
				result.horizon = solver.Horizon()
				return result, true
			}
			result.tooLong = outcome == mpc.Capped && !solver.Doomed(x)
		}
		spent := solver.Effort
		found := solver.Inward(x, halvings)
		if solver.Effort += spent; found {
			result.horizon = solver.Horizon()
		}
		return result, found
	})
	var uniform, recovered, tooLong int
	for _, probe := range probes {
		s.horizon = max(s.horizon, probe.horizon)
		uniform, recovered, tooLong = uniform+count(probe.uniform), recovered+count(probe.recovers), tooLong+count(probe.tooLong)
	}
	if asked := p.Problem.MaxHorizon; asked != problem.Auto && asked < s.horizon {
		s.warnings = append(s.warnings, fmt.Sprintf("policy.max_horizon is %d, but some states of the region need plans of %d steps: "+
			"from those the guard promises nothing; raise it, or leave it out", asked, s.horizon))
	}
	seen := s.horizon
	if len(probes) < wanted/2 { // the budget ran out, so longer plans are likely to have been missed
		s.horizon *= 2
	}
	longest := longestPlan(p)
	s.starts, s.horizon = len(probes), min(s.horizon*3/2+10, longest)
	switch {
	case p.OneWay(): // its longest plans are those that overshoot, and a step would aim at where it stops
	case tooLong > 0:
		s.warnings = append(s.warnings, fmt.Sprintf("from %d of %d states tried in the region, no plan of up to %d steps leaves the limits behind: they are "+
			"unrecoverable, or need a larger policy.max_horizon, a longer sample time or wider input limits", tooLong, uniform, longest))
	case s.horizon == longest && longest != p.Problem.MaxHorizon:
		s.warnings = append(s.warnings, fmt.Sprintf("plans in the region take up to %d steps, and design tries no more than %d: "+
			"some states may need a larger policy.max_horizon, or a longer sample time", seen, longest))
	}
	if 50*recovered <= uniform {
		s.warnings = append(s.warnings, fmt.Sprintf("only %d of %d states tried in the region are recoverable: "+
			"%s, so that training and the verdict speak of where the loop can start", recovered, uniform, narrowing(p.Problem)))
	}
	return s
}

// narrowing advises how to design for fewer starts, by what the problem takes its region from.
func narrowing(p *problem.Problem) string {
	switch t := p.Tracking; {
	case t != nil && len(t.Disturbances) > 0 && t.DMin == nil:
		return "give the measured disturbances' true range as d_min and d_max under [region]"
	case t != nil && t.Setpoint != nil && !t.RegionGiven:
		return "narrow the range from setpoint.min to setpoint.max"
	case slices.Equal(p.RegionMin, p.XMin) && slices.Equal(p.RegionMax, p.XMax):
		return "give a [region] that is smaller than the state limits"
	}
	return "shrink the region"
}

func count(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
