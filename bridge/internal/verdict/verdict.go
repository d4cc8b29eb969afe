// Package verdict puts a controller's certificate into plain words, as text without markup.
//
// Only the verdict "proved" uses that word, and none says "certified". A bound is always rounded to its
// safe side.
package verdict

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"pwq/model/ctlfile"
	"pwq/model/problem"
	"pwq/model/stopwatch"
)

// Point is one labelled statement of a few sentences.
type Point struct{ Label, Text string }

// Explanation is what an engineer needs to know of a controller. A point with nothing to say is left out.
type Explanation struct {
	Guarded Section // Limits, Bound, Cost, Time, Havens, Setpoints, Observer and Scope
	Network Section // Verdict, Proof and Paper
}

// Section is the points about one way to run the controller.
type Section struct {
	Title  string
	Points []Point
}

// Sections puts the controller that runs by default first.
func (e Explanation) Sections() []Section { return []Section{e.Guarded, e.Network} }

const guardedTitle, aloneTitle = "With the guard on (the default)", "The network alone, with the guard off"

// Explain takes the times of a step, or nil where they were not measured.
func Explain(f *ctlfile.File, times *stopwatch.Times) Explanation {
	if f.Points != nil {
		points := scheduleSummary(f, times)
		last := len(points) - 1
		return Explanation{Section{guardedTitle, append([]Point{{"Promise", Promise(f)}}, points[:last]...)}, Section{aloneTitle, points[last:]}}
	}
	c := &f.Certificate
	alone := []Point{{"Verdict", headline(f)}, {"Proof", proof(c, f.Problem)}}
	if c.Paper != nil {
		alone = append(alone, Point{"Paper", paper(c.Paper, c.Verdict)})
	}
	return Explanation{Section{guardedTitle, guarded(f, times)}, Section{aloneTitle, alone}}
}

// headline is the verdict's word, a colon, and what it means for this controller.
func headline(f *ctlfile.File) string {
	c := &f.Certificate
	start, starts := "state of the region", "states"
	if hasObserver(f.Problem) {
		start, starts = "estimate in the region", "estimates"
	}
	if hasSetpoints(f.Problem) {
		start, starts = start+" and for every setpoint in the range", starts+" and setpoints"
	}
	text := "the budget gave neither a proof for the whole region, nor a counterexample, nor enough starts for a statistical bound."
	switch c.Verdict {
	case ctlfile.Proved:
		text = fmt.Sprintf("from every recoverable %s, the network alone keeps %s and settles.", start, limitsKept(f.Problem))
	case ctlfile.Refuted:
		text = fmt.Sprintf("from the recoverable state [%s]%s, the network alone %s. Keep the guard on.", State(c.Counterexample), circumstances(c.Scenario), failure(c.Failure))
	case ctlfile.Statistical:
		s := c.Statistics
		text = fmt.Sprintf(
			"the network alone failed from %d of %d independent random starts, so with %s%% confidence it fails from at most %s%% of the region's recoverable %s. This is sampling, and no guarantee.",
			s.Failures, s.Starts, down(100*s.Confidence), up(100*s.FailureRate), starts)
	}
	return c.Verdict + ": " + text
}

// State writes x in full precision, as the command line's vector flags take it.
func State(x []float64) string {
	entries := make([]string, len(x))
	for i, entry := range x {
		entries[i] = strconv.FormatFloat(entry, 'g', -1, 64)
	}
	return strings.Join(entries, ",")
}

func failure(f *ctlfile.Failure) string {
	switch {
	case f == nil:
		return "fails"
	case f.Kind == ctlfile.BreaksLimit:
		return fmt.Sprintf("breaks a limit at step %d", f.Steps)
	}
	return fmt.Sprintf("has not settled after %d steps, where the optimum needs %d", f.Steps, f.OptimalSteps)
}

func proof(c *ctlfile.Certificate, p *problem.Problem) string {
	if c.Alpha == nil && c.Paper == nil && c.Cells == 0 && p != nil && p.Tracking != nil {
		return "None is sought where the target moves, or the problem has rates, a cross term, soft limits or unequal delays. The verdict rests on closed-loop runs."
	}
	if c.Alpha == nil {
		return "None was found within the budget, for any part of the region."
	}
	text := "It covers every state within the limits and the successor set"
	if c.Level != nil {
		text += " with J <= " + down(*c.Level)
	}
	switch {
	case c.Coverage == nil || c.Verdict == ctlfile.Proved:
	case *c.Coverage == 0:
		text += ", too small a set to hold any of the states sampled from the region"
	default:
		text += fmt.Sprintf(", about %s%% of the region's recoverable states", rounded(100**c.Coverage, 3, -1))
	}
	return text + fmt.Sprintf(". There J falls at each step by at least alpha = %s times the stage cost, so a run costs at most %s J(x0).", down(*c.Alpha), up(1 / *c.Alpha))
}

func paper(p *ctlfile.Paper, verdict string) string {
	text := "The stability condition of He et al."
	if p.Condition != "" {
		text += " (" + p.Condition + ")"
	}
	if verdict == ctlfile.Proved && !p.Holds {
		text = "For comparison only, since the proof above does not need it. " + text
	}
	switch {
	case p.Holds:
		text += " holds"
	case p.Sound:
		text += " does not hold"
	default:
		text += " is not established"
	}
	if p.Zeta != nil && *p.Zeta < 1 && p.LHS != nil && p.RHS != nil {
		text += fmt.Sprintf(": zeta = %s, and (1-zeta^2)/zeta = %s must exceed %s", up(*p.Zeta), down(*p.LHS), up(*p.RHS))
		if !p.Sound {
			text += " (from samples only)"
		}
	}
	return text + "."
}

func up(number float64) string   { return rounded(number, 4, +1) }
func down(number float64) string { return rounded(number, 4, -1) }

// rounded writes number to so many digits, towards the infinity of the given sign. It does not count the
// last bits of a float64 as a difference, so that 100 × 0.29 gives 29.
func rounded(number float64, digits int, direction float64) string {
	near, _ := strconv.ParseFloat(strconv.FormatFloat(number, 'e', digits-1, 64), 64)
	if direction*(number-near) > 1e-15*math.Abs(number) {
		near += direction * math.Pow(10, math.Floor(math.Log10(math.Abs(number)))-float64(digits-1))
	}
	return strconv.FormatFloat(near, 'g', digits+2, 64)
}
