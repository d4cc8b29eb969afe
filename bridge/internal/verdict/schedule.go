package verdict

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/model/ctlfile"
	"pwq/model/stopwatch"
)

// scheduleSummary keeps what holds at the points apart from what was only measured between them.
func scheduleSummary(f *ctlfile.File, times *stopwatch.Times) (points []Point) {
	var starts, kept int
	var mean, worst float64
	var weakest []float64
	s := f.Problem.Schedule
	for i, point := range f.Points {
		if p := point.Certificate.Performance; p != nil {
			starts, kept, mean, worst = starts+p.Starts, kept+p.Starts-p.Lost, max(mean, p.MeanExcess), max(worst, p.WorstExcess)
		}
		if point.Certificate.Verdict == f.Certificate.Verdict {
			weakest = append(weakest, s.Points[i].Value)
		}
	}
	points = append(points, Point{"Limits", fmt.Sprintf("On the model at each point, the loop kept %s and settled from %d of %d test starts.", limitsKept(f.Problem), kept, starts)})
	if kept > 0 {
		points = append(points, Point{"Cost", fmt.Sprintf("Those runs cost up to %.2f%% above optimal on a point's average, and %.2f%% at worst.", 100*mean, 100*worst)})
	}
	if b := f.Certificate.Schedule; b != nil {
		sweep := len(b.Runs) - 1
		points = append(points, Point{"Between", fmt.Sprintf("Nothing is proved between the points. Measured on the interpolated plant, %.0f of %.0f runs broke a limit or ran away. "+
			"The others cost up to %.2f%% more than exact MPC at the midpoints, and %.2f%% more in a sweep of %s.",
			floats.Sum(b.Lost), floats.Sum(b.Runs), 100*max(slices.Max(b.Excess[:sweep]), 0), 100*max(b.Excess[sweep], 0), s.Parameter)})
	}
	points = append(points, timePoints(times)...)
	first := f.Points[slices.Index(s.Values(), weakest[0])]
	return append(points, Point{"Verdict", fmt.Sprintf("%s at %s: %s", f.Certificate.Verdict, s.Label(weakest...), withoutGuard(first))})
}
