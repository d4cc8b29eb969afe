package report

import (
	"fmt"

	"pwq/bridge/internal/verdict"
	"pwq/model/ctlfile"
)

// schedule is the page's section on all the points of one.
type schedule struct {
	Words        verdict.Section
	Points, Gaps table
	Shown        string
}

// scheduleOf returns nil for a controller without a schedule.
func scheduleOf(file *ctlfile.File, shown int) *schedule {
	s := file.Problem.Schedule
	if s == nil {
		return nil
	}
	percent := func(share float64) string { return fmt.Sprintf("%.2f%%", 100*share) }
	values := s.Values()
	section := &schedule{
		Words: verdict.Section{Points: verdict.Summary(file, nil)}, Shown: s.Label(values[shown]),
		Points: table{Head: []string{"Point", "Units", "Network alone", "Test starts", "Lost", "Mean cost above optimal"}},
		Gaps:   table{Head: []string{"Measured between the points", "Runs", "Lost", "Cost above exact MPC"}},
	}
	for i, point := range file.Points {
		if p := point.Certificate.Performance; p != nil {
			section.Points.add(s.Label(values[i]), fmt.Sprint(len(point.Network.B)), point.Certificate.Verdict, fmt.Sprint(p.Starts), fmt.Sprint(p.Lost), percent(p.MeanExcess))
		}
		if b := file.Certificate.Schedule; b != nil {
			where := "a sweep there and back"
			if i+1 < len(values) {
				where = s.Label((values[i] + values[i+1]) / 2)
			}
			section.Gaps.add(where, fmt.Sprint(b.Runs[i]), fmt.Sprint(b.Lost[i]), percent(b.Excess[i]))
		}
	}
	return section
}
