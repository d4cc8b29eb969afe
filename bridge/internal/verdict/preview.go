package verdict

import (
	"fmt"

	"pwq/model/ctlfile"
	"pwq/model/simulate"
)

// previewPoints says what gives the move of a controller with a preview or moving limits, and what design has tried it on.
func previewPoints(f *ctlfile.File) []Point {
	found := f.Certificate.Preview
	if found == nil {
		return nil
	}
	p := f.Problem
	while, covered := "While a preview changes, the controller runs exact plans.", "steps, ramps and sines within the signals' ranges"
	if p.MovingLimits() != nil {
		while = "While a limit is narrowed or a preview changes, the controller runs exact plans."
		covered += fmt.Sprintf(", with limits that move in by up to %.0f%%", 100*simulate.NarrowingShare)
	}
	plans := while + " The network is trained for signals that hold, and serves then."
	if found.ExactPlans {
		plans = "No network was good enough, so the controller runs exact plans wherever a limit binds."
	}
	tried := fmt.Sprintf("On %s, the loop kept %s in %d of %d runs, and cost at most %.2f%% more than exact MPC with the same preview.",
		covered, limitsKept(p), found.Runs-found.Lost, found.Runs, 100*found.WorstExcess)
	if found.Runs == 0 {
		tried = fmt.Sprintf("On %s, even exact MPC kept the limits in no run, so nothing was compared. Simulate your own signals.", covered)
	}
	return []Point{{"Plans", plans}, {"Signals", tried}}
}
