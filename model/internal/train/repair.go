package train

import (
	"cmp"
	"context"
	"slices"

	"pwq/model/internal/exact"
	"pwq/model/internal/loop"
)

// PoorExcess is the share of a loop's cost above the optimum from which it counts as poor.
const PoorExcess = 0.007

const (
	repairRounds = 5
	statesPerRun = 6
)

// repair goes on with a loop that is still poor. As a rule a few starts make up most of its excess. Labels lie on optimal
// paths, and where J* rises steeply beside those, as before a stiff soft limit, or where long plans have left few labels, the
// network is too low and draws its loop there. So it learns the states of its worst runs, as in Ross, Gordon and Bagnell,
// AISTATS 2011, and its weakest units are placed anew.
func (t *trainer) repair(ctx context.Context, best *candidate) *candidate {
	if best.excess <= PoorExcess {
		return best
	}
	// The errors that matter now are the largest, and it takes many starts to meet them.
	t.loss.outlier, t.judging = 1, t.effort/2
	best = t.judge(ctx, best.parameters)
	latest, width := best, len(best.parameters)/t.loss.width
	for round, idle := 0, 0; round < repairRounds && idle < 2 && best.excess > PoorExcess && ctx.Err() == nil; round++ {
		t.progress("repairing the network", float64(round)/repairRounds)
		// A long plan is dear, and passes through many states.
		t.loss.add(t.labelStates(ctx, t.strayed(ctx, latest), t.typicalHorizon/200, t.effort/2))
		parameters := t.loss.grow(ctx, t.loss.prune(latest.parameters, width-width/8), width, t.random)
		t.fit(ctx, parameters, 12)
		latest = t.judge(ctx, parameters)
		if idle++; latest.score < 0.9*best.score {
			idle = 0
		}
		if latest.score < best.score {
			best = latest
		}
	}
	return best
}

// strayed returns states from the worst of some fresh runs, those of the worst run first.
func (t *trainer) strayed(ctx context.Context, c *candidate) (states [][]float64) {
	t.visits++
	starts := t.sampler.StartsOrInward(ctx, exact.StreamTraining+exact.Stream(t.visits), 8*len(t.validation), t.effort/4)
	runs := t.run(ctx, c.network, starts, t.effort, true)
	for _, i := range worstFirst(starts, runs, 0)[:min(len(runs), max(len(runs)/10, 16))] {
		// The tail of a run costs next to nothing.
		costly, _ := slices.BinarySearch(runs[i].Accrued, 0.95*runs[i].Cost)
		count := min(statesPerRun, costly)
		for k := range count {
			states = append(states, runs[i].Visited[k*costly/count])
		}
	}
	return states
}

// worstFirst orders runs by their cost as a multiple of the optimum, plus a price for having needed a fallback.
func worstFirst(starts []exact.Start, runs []loop.Run, price float64) []int {
	order, harm := make([]int, len(runs)), make([]float64, len(runs))
	for i, run := range runs {
		order[i], harm[i] = i, run.Cost/max(starts[i].Value, 1e-300)+price*float64(min(run.Fallbacks, 1))
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(harm[b], harm[a]) })
	return order
}
