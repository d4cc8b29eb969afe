package verdict

import (
	"fmt"
	"slices"
	"strings"

	"pwq/bridge/internal/timing"
	"pwq/model/ctlfile"
	"pwq/model/problem"
	"pwq/model/stopwatch"
)

// ledgerBound is 1/α for the α of the ledger in package controller.
const ledgerBound = 3

// guarded says what holds of the controller as it runs by default.
func guarded(f *ctlfile.File, times *stopwatch.Times) []Point {
	points := []Point{{"Limits", Promise(f) + starts(f.Certificate.Performance) + " The limits on inputs hold from any state."}, {"Bound", bound(&f.Certificate)}}
	if p := f.Certificate.Performance; p != nil && p.Starts > p.Lost {
		points = append(points, Point{"Cost", cost(p)})
	}
	points = append(points, Point{"Time", stepTime(times)})
	if f.Derived.Haven != nil {
		points = append(points, Point{"Havens", havens(f)})
	}
	return slices.Concat(points, trackingPoints(f.Problem), disturbancePoints(f), previewPoints(f),
		[]Point{{"Scope", "Limits and costs, here and below, are those of the nominal model, without noise or model error."}})
}

// Promise is the one sentence that says from where the guarded loop keeps its limits.
func Promise(f *ctlfile.File) string {
	if s := f.Problem.Schedule; s != nil {
		shortest := slices.MinFunc(f.Points, func(a, b *ctlfile.File) int { return a.Derived.MaxHorizon - b.Derived.MaxHorizon })
		return fmt.Sprintf("%s That holds at %s, and not between those points.", Promise(shortest), s.Label(s.Values()...))
	}
	steps := f.Derived.MaxHorizon
	return fmt.Sprintf("The loop keeps %s and settles from any state whose optimal trajectory is clear of the limits after at most %d steps (%s).",
		limitsKept(f.Problem), steps, timing.Duration(float64(steps)*f.Problem.SampleTime))
}

func starts(p *ctlfile.Performance) string {
	switch {
	case p == nil || p.Starts == 0:
		return ""
	case p.Lost > 0:
		return fmt.Sprintf(" Measured: from %d of %d recoverable test starts it broke a limit or did not settle.", p.Lost, p.Starts)
	}
	return fmt.Sprintf(" Measured: it did so from %d of %[1]d recoverable test starts.", p.Starts)
}

// bound follows the guard: the ledger judges every move of the network but those that land in the proved set.
func bound(c *ctlfile.Certificate) string {
	const estimate, otherwise = " J(x0), where J is the network's estimate of the optimal cost.", " An optimal or verified plan takes over where the guard refuses a move."
	if c.Verdict == ctlfile.Proved && c.Alpha != nil {
		return "While the network's moves are accepted, a run from the region costs at most " + up(1 / *c.Alpha) + estimate + otherwise
	}
	text := fmt.Sprint("The network's moves are accepted only while their stage costs add up to at most ", ledgerBound, estimate, otherwise)
	if c.Alpha != nil {
		text += " A move into the set under Proof is exempt, and that set's bound holds from there."
	}
	return text
}

func cost(p *ctlfile.Performance) string {
	return fmt.Sprintf("Measured: %.2f%% above optimal on average and %.2f%% at worst, over %d runs. Of the steps on which limits mattered, %.3g%% fell back on such a plan.",
		100*max(p.MeanExcess, 0), 100*max(p.WorstExcess, 0), p.Starts-p.Lost, 100*p.FallbackShare)
}

func stepTime(t *stopwatch.Times) string {
	if t == nil {
		return "Not measured here. The command pwq certify times a step on the machine on which it runs."
	}
	return fmt.Sprintf("Measured on the computer that wrote this: a step takes %s on average and %s at worst, where the sample time is %s. To time the slow cases too, the runs have noise and some start out of bounds on purpose: of their %d steps, %d fell back and %d had no plan within the limits.",
		timing.Duration(t.Mean), timing.Duration(t.Worst), timing.Duration(t.SampleTime), t.Steps, t.Fallbacks, t.Recoveries)
}

// havens names the sets of states that the guard knows to be recoverable.
func havens(f *ctlfile.File) string {
	h := f.Derived.Haven
	var sets []string
	switch {
	case h.Everywhere && f.Certificate.SuccessorSet == problem.SuccessorStabilizable:
		sets = append(sets, "the successor set")
	case h.Everywhere:
		return "The guard need not look ahead: no mode of the plant grows and only inputs have hard limits, so every state is recoverable."
	case h.Strict != nil:
		return "The guard looks ahead at every step. Where the solver has no plan in time, it falls back on a linear law that keeps the hard limits."
	}
	if len(h.Held) > 0 {
		sets = append(sets, "a set in which the inputs can hold the unstable modes")
	}
	if len(h.Gain) > 0 && !h.Everywhere {
		sets = append(sets, "a set from which a linear law keeps the hard limits")
	}
	return "The guard need not look ahead where the next state is known to be recoverable: in " + strings.Join(sets, ", or in ") + "."
}
