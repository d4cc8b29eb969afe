package report

import (
	"context"
	"math"

	"pwq/bridge/internal/bundle"
	"pwq/bridge/internal/timing"
	"pwq/bridge/internal/trace"
	"pwq/bridge/report/internal/chart"
	"pwq/model/ctlfile"
	"pwq/model/simulate"
)

// responsePanels shows the largest step that each setpoint takes in the run.
func (r Run) responsePanels() (panels []*chart.Panel) {
	for _, response := range r.Trace.Responses() {
		panels = append(panels, r.responsePanel(response))
	}
	return panels
}

func (r Run) responsePanel(response trace.Response) *chart.Panel {
	t := r.Trace
	time := chart.Axis{Min: t.Time[response.First], Max: t.Time[response.Last]}
	if response.Settling >= 0 {
		time.Max = min(time.Max, time.Min+max(2*response.Settling, 5*r.Problem.SampleTime))
	}
	window := t.Window(response.First, time.Max+r.Problem.SampleTime/2)
	time.Max = window.Time[len(window.Time)-1]
	output := r.outputChannel(response.Output).line(window, time)

	low, high := response.To-response.Band, response.To+response.Band
	settling := seconds(response.Settling)
	if math.IsNaN(response.Settling) && response.Interrupted > 0 {
		settling = "cut off by the next change"
	}
	panel := &chart.Panel{
		Title: "step response of " + bundle.Label(response.Name, response.Unit),
		X:     time, Y: chart.Around("", append(heights(output), response.From, low, high)...),
		Notes:      []string{"rise time " + seconds(response.Rise), "overshoot " + overshoot(response), "settling time " + settling},
		NotesAbove: response.To < response.From,
	}
	panel.Outline(chart.Style{Label: "settling band", Fill: translucent(green, 0.2)},
		chart.Point{time.Min, low}, chart.Point{time.Max, low}, chart.Point{time.Max, high}, chart.Point{time.Min, high})
	panel.Add(targetStyle, chart.Point{time.Min, response.To}, chart.Point{time.Max, response.To})
	panel.Add(ourStyle(r.TraceName), output...)
	return panel
}

func seconds(value float64) string {
	if math.IsNaN(value) {
		return "not reached"
	}
	unit := timing.UnitFor(value)
	return number(rounded(value/unit.Seconds), 6) + " " + unit.Name
}

func overshoot(r trace.Response) string {
	return number(rounded(math.Round(1000*r.Overshoot)/10), 6) + "%"
}

// stepResponses steps up to so many setpoints, each in a run of its own. The figure is nil where none moved.
func stepResponses(ctx context.Context, file *ctlfile.File, most int) (*chart.Figure, table, error) {
	p := file.Problem
	figure := &chart.Figure{Width: pageWidth, RowHeight: 125}
	facts := table{Head: []string{"Output", "From", "Setpoint", "Target", "Rise time", "Overshoot", "Settling time"}}
	names := p.Setpoints().Names
	if len(names) == 0 {
		return nil, facts, nil
	}
	program, err := file.Program()
	if err != nil {
		return nil, facts, err
	}
	for i, name := range names[:min(len(names), most)] {
		options, first, err := simulate.StepTest(ctx, file, i)
		if err != nil {
			return nil, facts, err
		}
		result, err := simulate.RunController(ctx, file, program.NewController(), options)
		if err != nil {
			return nil, facts, err
		}
		// The window starts a sample early, to hold the setpoint from before the step.
		stepped := trace.Of(p, result).Window(first-1, math.Inf(1)).Delayed(-float64(first) * p.SampleTime)
		run := Run{Problem: p, Trace: stepped, TraceName: "pwq"}
		found := false
		for _, r := range run.Trace.Responses() {
			if r.Name == name {
				panel := run.responsePanel(r)
				unit := timing.UnitFor(panel.X.Max)
				panel.X.Label, panel.X.Unit = bundle.Label("time", unit.Name), unit.Seconds
				figure.Panels, found = append(figure.Panels, panel), true
				facts.add(bundle.Label(name, r.Unit), number(r.From, 4), number(r.Setpoint, 4), number(r.To, 4), seconds(r.Rise), overshoot(r), seconds(r.Settling))
			}
		}
		if !found {
			facts.add(name, "", "", "does not move", "", "", "")
		}
	}
	if figure.Columns = min(len(figure.Panels), 2); figure.Columns == 0 {
		figure = nil
	}
	return figure, facts, nil
}
