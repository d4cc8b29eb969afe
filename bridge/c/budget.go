package c

import (
	"context"

	"pwq/bridge/internal/trials"
	"pwq/controller"
	"pwq/model/simulate"
)

// microcontroller is the speed of a Cortex-M4F at 168 MHz, for which single precision is meant, over that of a desktop computer.
const microcontroller = 1.0 / 200

// configure gives the library's program this export's guard and budget.
func (g *generator) configure(ctx context.Context) error {
	design := g.library.Design()
	design.Light = g.Guard == Light
	if g.MaxWork != 0 {
		design.MaxWork, design.BoundsFirstStep = g.MaxWork, true
	}
	g.program = controller.NewProgram(design)
	if g.Single && g.Guard == Full && g.MaxWork == 0 && g.file.Problem.MaxWork == 0 && !g.libraryBudget {
		return g.fitBudget(ctx, design)
	}
	return nil
}

// fitBudget lowers the budget to a microcontroller's, or as far towards that as leaves the loop on the model as good as it was.
func (g *generator) fitBudget(ctx context.Context, design controller.Design) error {
	runs, err := trials.Runs(ctx, g.file, g.library, checkedRuns, false)
	if err != nil {
		return err
	}
	references, err := g.closeInGo(ctx, g.library, runs)
	if err != nil {
		return err
	}
	design.BoundsFirstStep = true
	for speed := microcontroller; speed < 2; speed *= 6 {
		design.MaxWork = g.library.DefaultWork(min(speed, 1))
		program := controller.NewProgram(design)
		results, err := g.closeInGo(ctx, program, runs)
		if err != nil {
			return err
		}
		if g.compare(results, references).isSlight() {
			g.program = program
			break
		}
	}
	return nil
}

// isSlight reports whether a default may cost that much.
func (s shortfall) isSlight() bool { return s.passed+s.diverged == 0 && s.cost <= 0.01 }

func (g *generator) closeInGo(ctx context.Context, program controller.Source, runs []simulate.Options) ([]*simulate.Result, error) {
	results := make([]*simulate.Result, len(runs))
	for i, run := range runs {
		var err error
		if results[i], err = g.closeLoop(ctx, program.NewLoop(), run); err != nil {
			return nil, err
		}
	}
	return results, nil
}
