package verdict

import (
	"fmt"

	"pwq/bridge/internal/timing"
	"pwq/model/ctlfile"
	"pwq/model/stopwatch"
)

// Summary is the few lines that decide whether to use a controller; Explain has the whole of it. It takes the
// times of a step, or nil where they were not measured.
func Summary(f *ctlfile.File, times *stopwatch.Times) (points []Point) {
	if f.Points != nil {
		return scheduleSummary(f, times)
	}
	if p := f.Certificate.Performance; p != nil && p.Starts > 0 {
		kept := p.Starts - p.Lost
		points = append(points, Point{"Limits", fmt.Sprintf("On the model, the loop kept %s and settled from %d of %d test starts.", limitsKept(f.Problem), kept, p.Starts)})
		if kept > 0 {
			points = append(points, Point{"Cost", fmt.Sprintf("Those runs cost %.2f%% above optimal on average, and %.2f%% at worst.", 100*max(p.MeanExcess, 0), 100*max(p.WorstExcess, 0))})
		}
	}
	points = append(points, disturbancePoints(f)...)
	points = append(points, previewPoints(f)...)
	points = append(points, timePoints(times)...)
	return append(points, Point{"Verdict", f.Certificate.Verdict + ": " + withoutGuard(f)})
}

func timePoints(t *stopwatch.Times) []Point {
	if t == nil {
		return nil
	}
	return []Point{{"Time", fmt.Sprintf("Here a step takes %s on average and %s at worst; the sample time is %s.",
		timing.Duration(t.Mean), timing.Duration(t.Worst), timing.Duration(t.SampleTime))}}
}

func withoutGuard(f *ctlfile.File) string {
	switch c := &f.Certificate; c.Verdict {
	case ctlfile.Proved:
		return "the network needs no guard, from any recoverable state of the region."
	case ctlfile.Statistical:
		return fmt.Sprintf("without its guard, the network failed from %d of %d random starts.", c.Statistics.Failures, c.Statistics.Starts)
	case ctlfile.Refuted:
		return "the network alone can fail, so keep the guard on, as it is by default."
	}
	return "too little is known of the network alone, so keep the guard on, as it is by default."
}
