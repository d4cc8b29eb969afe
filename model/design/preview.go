package design

import (
	"context"

	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/internal/loop"
	"pwq/model/internal/train"
	"pwq/model/simulate"
)

// previewRuns is the number of runs with signals that move, a third of each shape.
const previewRuns = 12

// chooseExactPlans fills in the certificate's Preview. It keeps the network only if that is good enough both from the starts of
// a summary and on signals that move.
func chooseExactPlans(ctx context.Context, file *ctlfile.File, held loop.Summary) (exact bool, err error) {
	found := &ctlfile.Preview{ExactPlans: max(held.MeanExcess, held.TotalExcess) > train.PoorExcess}
	file.Certificate.Preview = found
	if err = tryPreview(ctx, file, found); err == nil && !found.ExactPlans && (found.Lost > 0 || found.WorstExcess > train.PoorExcess/2) {
		found.ExactPlans = true
		err = tryPreview(ctx, file, found)
	}
	return found.ExactPlans, err
}

// tryPreview closes the loop on signals that move, beside exact MPC with the same preview. A run counts only if that keeps the limits.
func tryPreview(ctx context.Context, file *ctlfile.File, found *ctlfile.Preview) error {
	ours, err := file.Program()
	if err != nil {
		return err
	}
	exact, err := file.Rival("mpc")
	if err != nil {
		return err
	}
	*found = ctlfile.Preview{ExactPlans: found.ExactPlans}
	optimum, c := exact.NewController(), ours.NewController()
	drawer, err := simulate.NewDrawer(file, c)
	if err != nil {
		return err
	}
	for index := range previewRuns {
		best := runWhilePlanned(ctx, file, optimum, drawer.Run(index))
		if best == nil {
			continue
		}
		found.Runs++
		if run := runWhilePlanned(ctx, file, c, drawer.Run(index)); run == nil {
			found.Lost++
		} else if best.Cost > 0 {
			found.WorstExcess = max(found.WorstExcess, run.Cost/best.Cost-1)
		}
	}
	return ctx.Err()
}

// planned ends a run at the first step without a plan that keeps the limits. Those after it can take long.
type planned struct {
	*controller.Controller
	stop func()
}

func (c planned) Step(y, u []float64) controller.Status {
	status := c.Controller.Step(y, u)
	if status == controller.Infeasible {
		c.stop()
	}
	return status
}

// runWhilePlanned returns nil for a run that does not keep the limits.
func runWhilePlanned(ctx context.Context, file *ctlfile.File, c *controller.Controller, o simulate.Options) *simulate.Result {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	c.Reset()
	run, err := simulate.RunController(ctx, file, planned{c, stop}, o)
	if err != nil || run.BrokeLimit || run.Diverged {
		return nil
	}
	return run
}
