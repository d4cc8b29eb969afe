package report

import (
	"math"
	"slices"

	"pwq/bridge/internal/bundle"
	"pwq/bridge/internal/trace"
	"pwq/bridge/report/internal/chart"
	"pwq/model/problem"
)

// rowSet is a matrix of limits, low ≤ rows·v ≤ high, on the inputs or on the states.
type rowSet struct {
	rows      [][]float64
	low, high []float64
	soft      []float64 // the weights, or nil
	signals   []trace.Signal
	series    func(*trace.Trace) [][]float64
}

func (r Run) inputRows() rowSet {
	p := r.Problem
	return rowSet{rows: p.G, low: p.GMin, high: p.GMax, signals: r.Trace.Inputs, series: inputsOf}
}

// stateRows has zeros in place of a row that the inputs enter too, and no rows where the states are hidden.
func (r Run) stateRows() rowSet {
	p := r.Problem
	if len(r.Trace.X) == 0 {
		return rowSet{}
	}
	set := rowSet{rows: slices.Clone(p.C), low: p.YMin, high: p.YMax, signals: r.Trace.States, series: statesOf}
	if t := p.Tracking; t != nil {
		set.soft = t.YSoft
		for i, row := range t.LimitD {
			if !isZero(row) {
				set.rows[i] = make([]float64, len(p.States))
			}
		}
	}
	return set
}

// polygon is the rows of a set that limit nothing but two signals.
type polygon struct {
	pair [2]int
	rows []int
}

// polygons returns those with two or more oblique sides. One such row reads better over time.
func (s rowSet) polygons() (all []polygon) {
	oblique := map[[2]int]int{}
	for _, row := range s.rows {
		if used := support(row); len(used) == 2 {
			pair := [2]int(used)
			oblique[pair]++
			if oblique[pair] == 2 {
				all = append(all, polygon{pair, s.rowsWithin(used)})
			}
		}
	}
	return all
}

func (s rowSet) rowsWithin(pair []int) (rows []int) {
	isOther := func(column int) bool { return !slices.Contains(pair, column) }
	for i, row := range s.rows {
		if used := support(row); used != nil && !slices.ContainsFunc(used, isOther) {
			rows = append(rows, i)
		}
	}
	return rows
}

// support returns the columns in which a row is not zero.
func support(row []float64) (columns []int) {
	for j, entry := range row {
		if entry != 0 {
			columns = append(columns, j)
		}
	}
	return columns
}

// inPlanes returns the rows that need no panel over time.
func (s rowSet) inPlanes() (rows []int) {
	for _, polygon := range s.polygons() {
		rows = append(rows, polygon.rows...)
	}
	return rows
}

// planePanels draws the run within each polygon.
func (r Run) planePanels() (panels []*chart.Panel) {
	for _, set := range []rowSet{r.inputRows(), r.stateRows()} {
		for _, polygon := range set.polygons() {
			panels = append(panels, r.planePanel(set, polygon))
		}
	}
	return panels
}

func (r Run) planePanel(set rowSet, p polygon) *chart.Panel {
	path := func(t *trace.Trace) (points []chart.Point) {
		across, up := entry(set.series, p.pair[0]).of(t), entry(set.series, p.pair[1]).of(t)
		for k := 0; k < len(across); k += 1 + len(across)/(10*resolution) {
			points = append(points, chart.Point{across[k], up[k]})
		}
		return points
	}
	ours, optimal := path(r.Trace), path(r.Optimum)
	outline, corners := set.outline(p)
	axis := func(side int) chart.Axis {
		var values []float64
		for _, point := range slices.Concat(ours, optimal, corners) {
			values = append(values, point[side])
		}
		signal := set.signals[p.pair[side]]
		return chart.Around(bundle.Label(signal.Name, signal.Unit), values...)
	}
	panel := &chart.Panel{X: axis(0), Y: axis(1)}
	panel.Add(optimalStyle(r.OptimumName), optimal...)
	panel.Add(ourStyle(r.TraceName), ours...)
	style := limitStyle
	if set.soft != nil && !math.IsInf(set.soft[p.rows[0]], 1) {
		style = softLimitStyle
	}
	panel.Outline(style, outline...)
	return panel
}

// outline cuts the polygon out of the two signals' own limits. An open one ends far away, where its corners do not count.
func (s rowSet) outline(p polygon) (outline, corners []chart.Point) {
	const far = problem.Unlimited
	across, up := s.signals[p.pair[0]], s.signals[p.pair[1]]
	left, right, bottom, top := max(across.Min, -far), min(across.Max, far), max(up.Min, -far), min(up.Max, far)
	outline = []chart.Point{{left, bottom}, {right, bottom}, {right, top}, {left, top}}
	for _, i := range p.rows {
		a, b := s.rows[i][p.pair[0]], s.rows[i][p.pair[1]]
		outline = cut(cut(outline, a, b, s.high[i]), -a, -b, -s.low[i])
	}
	isFar := func(corner chart.Point) bool { return max(math.Abs(corner[0]), math.Abs(corner[1])) > far/2 }
	return outline, slices.DeleteFunc(slices.Clone(outline), isFar)
}

// cut returns the part of a convex polygon in which ax + by ≤ bound, as Sutherland and Hodgman clip one.
func cut(outline []chart.Point, a, b, bound float64) (part []chart.Point) {
	for i, from := range outline {
		to := outline[(i+1)%len(outline)]
		before, after := a*from[0]+b*from[1]-bound, a*to[0]+b*to[1]-bound
		if before <= 0 {
			part = append(part, from)
		}
		if before*after < 0 {
			share := before / (before - after)
			part = append(part, chart.Point{from[0] + share*(to[0]-from[0]), from[1] + share*(to[1]-from[1])})
		}
	}
	return part
}
