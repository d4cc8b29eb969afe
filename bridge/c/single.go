package c

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"pwq/bridge/c/internal/driver"
	"pwq/bridge/internal/trials"
	"pwq/model/simulate"
)

const notChecked = "float, not checked in closed loop"

// What single precision may add to double's violation of a hard limit, as a share of the limit, and to its cost:
// without a warning, and at all.
const (
	quietViolation, mostViolation = 1e-4, 1e-2
	quietCost, mostCost           = 1e-3, 5e-2
)

// checkRange fails where a table does not fit single precision, and warns where a signal is too coarse in it.
func (g *generator) checkRange() (warnings []string, err error) {
	p := g.file.Problem
	for _, signals := range []struct {
		table string
		names []string
	}{{"measurement", p.Measurements().Names}, {"input", p.Inputs}} {
		origin, scale := g.table(signals.table+"_origin"), g.table(signals.table+"_scale")
		for i, name := range signals.names {
			step := math.Abs(origin[i]) * 0x1p-24 / scale[i]
			coarse := fmt.Sprintf("%q moves by about %.3g around %.9g, which float resolves to only %.2g of that", name, scale[i], origin[i], step)
			switch {
			case scale[i] > 1e20 || scale[i] < 1e-20:
				return nil, needsDouble("%q has a range of about %.3g, which is too far from 1", name, scale[i])
			case step > mostViolation:
				return nil, needsDouble("%s", coarse)
			case step > quietViolation:
				warnings = append(warnings, coarse)
			}
		}
	}
	return warnings, nil
}

var errNeedsDouble = errors.New("this plant needs double precision, so export it without --float")

func needsDouble(format string, arguments ...any) error {
	return fmt.Errorf("%w: %s", errNeedsDouble, fmt.Sprintf(format, arguments...))
}

func (g *generator) table(name string) []float64 {
	for _, table := range g.tables.Tables {
		if table.Name == name {
			return table.Values
		}
	}
	return nil
}

// checkLoop closes the loop on the model in both precisions, and returns what the summary says of that.
func (g *generator) checkLoop(ctx context.Context) (string, error) {
	unchecked := func(why any) (string, error) {
		g.warnings = append(g.warnings, fmt.Sprintf("the closed loop was NOT checked in single precision, since %v; set CC to a compiler for this machine and export again", why))
		return notChecked, nil
	}
	compiler := driver.Compiler()
	if compiler == nil {
		return unchecked("no C compiler was found")
	}
	loss, err := g.compareWithDouble(ctx, append(compiler, "-Os"), checkedRuns)
	if err != nil {
		return unchecked(err)
	}
	found := loss.words()
	switch {
	case loss.lost > 0:
		return "", needsDouble("in float the loop diverges in %d of %d runs on the model", loss.lost, loss.runs)
	case !(loss.violation <= mostViolation && loss.cost <= mostCost):
		return "", needsDouble("%s", found)
	case loss.violation > quietViolation || loss.cost > quietCost:
		g.warnings = append(g.warnings, "float is coarse for this plant: "+found)
	}
	return "float, checked: " + found, nil
}

// loss is the most by which single precision did worse than double in some runs.
type loss struct {
	runs, lost      int
	violation, cost float64
}

func (g *generator) compareWithDouble(ctx context.Context, compiler []string, count int) (l loss, err error) {
	runs, err := trials.Runs(ctx, g.file, g.reference, count, false)
	if err != nil {
		return l, err
	}
	// A budget would let rounding decide at which step a plan is ready.
	single, err := newGenerator(g.file, Options{Guard: g.Guard, MaxWork: math.Inf(1), Single: true})
	if err != nil {
		return l, err
	}
	double, err := newGenerator(g.file, Options{Guard: g.Guard, MaxWork: math.Inf(1)})
	if err != nil {
		return l, err
	}
	var doubles []*simulate.Result
	done := make(chan error)
	go func() {
		var err error
		doubles, err = double.closeLoops(ctx, compiler, runs)
		done <- err
	}()
	singles, err := single.closeLoops(ctx, compiler, runs)
	if other := <-done; err != nil || other != nil {
		return l, cmp.Or(err, other)
	}
	least := leastCost(doubles)
	for i, single := range singles {
		if reference := doubles[i]; !reference.Diverged && !reference.BrokeLimit {
			l.runs, l.lost = l.runs+1, l.lost+bit(single.Diverged)
			l.violation = max(l.violation, single.ViolatedShare-reference.ViolatedShare)
			l.cost = max(l.cost, (single.Cost-reference.Cost)/max(reference.Cost, least))
		}
	}
	if l.runs == 0 {
		return l, errors.New("every run passed a hard limit in double too")
	}
	return l, nil
}

// words says how much worse single precision did than double.
func (l loss) words() string {
	limits := "float kept them as well"
	if l.violation > 0 {
		limits = fmt.Sprintf("float passed them by at most %.2g of the limit more", l.violation)
	}
	return fmt.Sprintf("in the %d of %d runs on the model in which double keeps the hard limits, %s, and cost at most %.3f%% more", l.runs, checkedRuns, limits, 100*l.cost)
}
