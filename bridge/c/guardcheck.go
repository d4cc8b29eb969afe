package c

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"pwq/bridge/c/internal/driver"
	"pwq/bridge/internal/trials"
	"pwq/model/simulate"
)

// quietGuardCost is the share that a lesser guard may add to the cost of a run without a warning.
const quietGuardCost = 0.25

// judgeGuard takes the loops of the light guard or a smaller budget, and returns what the summary says of them.
func (g *generator) judgeGuard(lost shortfall, err error) string {
	name, remedy := "light", "export with --guard full"
	if g.Guard == Full {
		name, remedy = "full, with this budget,", "export with a larger --max-work"
	}
	if err != nil {
		g.warnings = append(g.warnings, fmt.Sprintf("the guard was NOT checked in closed loop, since %v", err))
		return g.Guard.String() + ", not checked in closed loop"
	}
	found := fmt.Sprintf("%s exceeded a hard limit in %d of %d runs that the library keeps", name, lost.passed, lost.runs)
	if lost.passed > 0 {
		found += fmt.Sprintf(", by up to %.3g%% of the limit", 100*lost.share)
	}
	if lost.diverged > 0 {
		found += fmt.Sprintf(", and diverged in %d", lost.diverged)
	}
	if lost.passed+lost.diverged > 0 {
		g.warnings = append(g.warnings, found+"; "+remedy+" if the limits must hold")
	}
	cost := fmt.Sprintf("cost at most %.1f%% more than the library", 100*lost.cost)
	if lost.soft > 0 && lost.cost > quietGuardCost {
		cost += fmt.Sprintf(", and exceeded the soft limit on %s by up to %.3g more", lost.softened, lost.soft)
	}
	if lost.cost > quietGuardCost {
		g.warnings = append(g.warnings, "in a run on the model, "+name+" "+cost+"; "+remedy+" if that matters")
	}
	return found + "; it " + cost
}

// shortfall is what a lesser guard did in the runs in which the library keeps the hard limits.
type shortfall struct {
	runs, passed, diverged int
	share                  float64 // the largest violation
	cost, soft             float64 // the most that it added to a run's cost, as a share, and to the violation of a soft limit
	softened               string  // that limit's signal
}

func (g *generator) compareWithLibrary(ctx context.Context) (s shortfall, err error) {
	compiler := driver.Compiler()
	if compiler == nil {
		return s, errors.New("no C compiler was found; set CC to one for this machine and export again")
	}
	runs, err := trials.Runs(ctx, g.file, g.reference, checkedRuns, false)
	if err != nil {
		return s, err
	}
	lights, err := g.closeLoops(ctx, append(compiler, "-Os"), runs)
	if err != nil {
		return s, err
	}
	fulls, err := g.closeInGo(ctx, g.reference, runs)
	if err != nil {
		return s, err
	}
	s = g.compare(lights, fulls)
	if s.runs == 0 {
		err = errors.New("the library passed a hard limit in every run too")
	}
	return s, err
}

func (g *generator) compare(lights, fulls []*simulate.Result) (s shortfall) {
	least := leastCost(fulls)
	for i, light := range lights {
		full := fulls[i]
		if full.BrokeLimit || full.Diverged {
			continue
		}
		s.runs, s.passed, s.diverged = s.runs+1, s.passed+bit(g.passesLimit(light)), s.diverged+bit(light.Diverged)
		if s.share = max(s.share, light.ViolatedShare); light.Diverged {
			continue
		}
		s.cost = max(s.cost, (light.Cost-full.Cost)/max(full.Cost, least))
		if more := light.SoftViolatedBy - full.SoftViolatedBy; more > s.soft && cmp.Or(full.SoftViolated, light.SoftViolated) == light.SoftViolated {
			s.soft, s.softened = more, light.SoftViolated
		}
	}
	return s
}

// passesLimit allows for the rounding of the export's precision.
func (g *generator) passesLimit(run *simulate.Result) bool {
	return run.BrokeLimit && (!g.Single || run.ViolatedShare > quietViolation)
}
