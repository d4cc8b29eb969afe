package c

import (
	"cmp"
	"fmt"
	"math"
)

// work returns the bound on the work of a step, from the caps on its loops.
func (g *generator) work() string {
	if g.points != nil {
		return g.scheduleWork()
	}
	fullSteps := g.macros["CTL_FULL_STEPS"]
	pieces, attempts := g.size("MOST_PIECES"), 3+g.size("MOST_HALVINGS")
	perSolve := fullSteps + attempts*pieces
	if g.Guard == Light { // the attempts share one allowance, and each has at least one piece
		perSolve = fullSteps + pieces + attempts - 1
	}
	programs := func(count int) string {
		return fmt.Sprintf("%d quadratic programs of size %d, each of at most %d added rows", count, g.program.Counts().Inputs, g.size("MOST_ROWS"))
	}
	text, design := "the network's move takes at most "+programs(perSolve+pieces*bit(g.Guard == Off))+".", g.program.Design()
	steps := cmp.Or(g.size("PLAN_STEPS"), g.size("WITNESS_STEPS"))
	if g.Guard != Off && !math.IsInf(design.MaxWork, 1) {
		text += fmt.Sprintf(" The guard then spends at most about %.3g multiplications on plans of up to %d steps", design.MaxWork, steps)
		text += [...]string{", except in the first step after init or reset.", "."}[bit(design.BoundsFirstStep)]
	} else if g.Guard != Off {
		text += fmt.Sprintf(" The guard has no budget, and plans up to %d steps ahead.", steps)
	}
	if ours, library := g.size("SOFT_HORIZON"), g.size("LIBRARY_SOFT_HORIZON"); ours < library {
		text += fmt.Sprintf(" That saves RAM; the library's have up to %d.", library)
	}
	return text + fmt.Sprintf(" Where limits move the target, finding it takes at most %d such programs more%s.", g.targetPrograms(),
		[...]string{"", ", for each row of the preview"}[bit(g.file.Problem.PreviewSteps() > 0)])
}

// targetPrograms counts the passes over each level and over the three kinds of limits that can give way, and the
// projections of the input on limits.G.
func (g *generator) targetPrograms() int {
	const projections = 2 * 21 // two attempts for each doubling of the rates, and without them
	return g.macros["CTL_PROXIMAL_PASSES"]*(g.size("LEVELS")+1+3*g.size("MOST_PIECES")) + projections*bit(g.size("JOINT_ROWS") > 0)
}

// addCaps sets the caps on the loops of the policy. The light guard can afford small ones, since it does not take a
// move that was cut short.
func (g *generator) addCaps() {
	m, rows := g.program.Counts().Inputs, max(g.size("MOST_POLICY_ROWS"), g.size("LIMITS"))
	pieces, added, trials, halvings := 108, 22*m+2*rows+20, 64, 8
	if g.Guard == Light {
		pieces, added, trials, halvings = 16, 4*m+8, 16, 2
	}
	g.tables.Size("MOST_PIECES", "quadratic pieces of one minimisation", pieces)
	g.tables.Size("MOST_ROWS", "rows that the program of one piece enforces", added)
	g.tables.Size("MOST_TRIALS", "of one line search", trials)
	g.tables.Size("MOST_HALVINGS", "of the slack at the edge of the successor set", halvings)
}

// size returns one of the tables' sizes, or 0 where this export has none of that name.
func (g *generator) size(name string) int {
	for _, size := range g.tables.Sizes {
		if size.Name == name {
			return size.Value
		}
	}
	return 0
}
