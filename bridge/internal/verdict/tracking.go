package verdict

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"pwq/model/ctlfile"
	"pwq/model/problem"
)

func hasSetpoints(p *problem.Problem) bool {
	return p != nil && p.Tracking != nil && p.Tracking.Setpoint != nil
}

func hasObserver(p *problem.Problem) bool {
	return p != nil && p.Tracking != nil && p.Tracking.Observer != nil
}

// trackingPoints says how far the claims about a tracking problem reach.
func trackingPoints(p *problem.Problem) (points []Point) {
	if hasSetpoints(p) {
		points = append(points, Point{"Setpoints", setpoints(p)})
	}
	if hasObserver(p) {
		points = append(points, Point{"Observer", "All of this speaks of the observer's estimate, taken as the state. The plant itself keeps the limits on states and outputs only as far as that estimate is right. The limits on inputs and rates hold whatever it is."})
	}
	return points
}

func setpoints(p *problem.Problem) string {
	tracked, t := p.Setpoints(), p.Tracking
	ranges := make([]string, len(tracked.Names))
	for i, name := range tracked.Names {
		ranges[i] = strings.TrimSpace(fmt.Sprintf("%s from %v to %v %s", name, t.Setpoint.Min[i], t.Setpoint.Max[i], tracked.Units[i]))
	}
	text := "All of this is about setpoints that are held, with " + strings.Join(ranges, ", ") + ". For one out of reach, the loop aims at the nearest target within the limits."
	if !t.RegionGiven {
		text += " The loop is taken to start at or near the steady state of any of these setpoints, with any last input."
	}
	return text
}

// disturbancePoints gives the range of the measured disturbances that design has covered.
func disturbancePoints(f *ctlfile.File) []Point {
	if f.Problem == nil || len(f.Problem.Disturbances().Names) == 0 {
		return nil
	}
	low, high, err := f.DisturbanceRange()
	if err != nil {
		return nil // whatever builds the controller reports that
	}
	signals, t := f.Problem.Disturbances(), f.Problem.Tracking
	ranges := make([]string, len(low))
	for i, name := range signals.Names {
		ranges[i] = strings.TrimSpace(fmt.Sprintf("%s from %.4g to %.4g %s", name, low[i], high[i], signals.Units[i]))
	}
	text := "The design covers " + strings.Join(ranges, ", ") + "."
	if t.DMin == nil || math.IsInf(slices.Min(t.DMin), 0) || math.IsInf(slices.Max(t.DMax), 0) {
		text += " That range is assumed; d_min and d_max under [region] set it."
	}
	return []Point{{"Range", text}}
}

// circumstances gives what else a tracking problem's counterexample needs.
func circumstances(s *ctlfile.Scenario) string {
	if s == nil {
		return ""
	}
	var parts []string
	for i, values := range [][]float64{s.Setpoint, s.LastInput, s.Disturbance} {
		if len(values) > 0 {
			parts = append(parts, fmt.Sprintf("the %s [%s]", []string{"setpoint", "last input", "disturbance"}[i], State(values)))
		}
	}
	if parts == nil {
		return ""
	}
	return " with " + strings.Join(parts, " and ")
}

// limitsKept names the limits that the loop promises to keep.
func limitsKept(p *problem.Problem) string {
	if p != nil && p.Tracking != nil && slices.ContainsFunc(slices.Concat(p.Tracking.XSoft, p.Tracking.YSoft), func(weight float64) bool { return !math.IsInf(weight, 1) }) {
		return "every hard limit"
	}
	return "every limit"
}
