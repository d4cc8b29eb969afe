package c

import (
	"context"

	"pwq/controller"
	"pwq/model/simulate"
)

// configure gives the library's program this export's guard and budget.
func (g *generator) configure() {
	design := g.library.Design()
	design.Light = g.Guard == Light
	if g.MaxWork != 0 {
		design.MaxWork, design.BoundsFirstStep = g.MaxWork, true
	}
	if g.fitsMicrocontroller() || design.Light && g.MaxWork == 0 && g.file.Problem.MaxWork == 0 {
		g.program = g.library.ForMicrocontroller(design.Light)
	} else {
		g.program = controller.NewProgram(design)
	}
}

// fitsMicrocontroller reports whether the budget is left to the export, and is to be a microcontroller's.
func (g *generator) fitsMicrocontroller() bool {
	return g.Single && g.Guard == Full && g.MaxWork == 0 && g.file.Problem.MaxWork == 0 && !g.libraryBudget
}

// checkGuard holds the light guard or a smaller budget against the library. It returns the generator to go on with, which has
// the library's budget where a microcontroller's is not seen to leave the loop as good as it was.
func (g *generator) checkGuard(ctx context.Context) (*generator, error) {
	if g.Guard == Off || g.Guard == Full && g.MaxWork == 0 && !g.fitsMicrocontroller() {
		return g, nil
	}
	lost, err := g.compareWithLibrary(ctx)
	if g.fitsMicrocontroller() && (err != nil || !lost.isSlight()) {
		options := g.Options
		options.libraryBudget = true
		return newGenerator(g.file, options)
	}
	g.guardCheck = g.judgeGuard(lost, err)
	return g, nil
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
