package report

import (
	"context"
	"math"
	"slices"

	"pwq/bridge/internal/bundle"
	"pwq/bridge/internal/timing"
	"pwq/bridge/internal/trace"
	"pwq/bridge/internal/verdict"
	"pwq/bridge/report/internal/chart"
	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/offmodel"
)

// offModel is the page's sections on a plant that differs from the model. Figure is nil where there were no runs.
type offModel struct {
	Sentence      string
	Figure        *chart.Figure
	Runs, Margins table
}

func tryOffModel(ctx context.Context, file *ctlfile.File) (section offModel, err error) {
	program, err := file.Program()
	if err != nil {
		return section, err
	}
	trial, err := offmodel.Try(ctx, file, program)
	if err != nil {
		return section, err
	}
	section = offModel{Sentence: verdict.OffModel(trial).Text, Margins: marginsTable(file, program)}
	if trial.Runs > 0 {
		section.Figure, section.Runs = trialFigure(file, program, trial), trialTable(trial)
	}
	return section, nil
}

func trialTable(trial *offmodel.Trial) table {
	t := table{Head: []string{"The plant has", "Run", "Past a hard limit", "Past a soft limit", "Error", "Chatter"}}
	for _, o := range trial.Outcomes {
		if o.Lost {
			t.add(o.Name, "lost", "", "", "", "")
		} else {
			t.add(o.Name, "held", verdict.Share(o.Violation), verdict.Share(o.SoftViolation), verdict.Share(o.Error), verdict.Share(o.Chatter))
		}
	}
	return t
}

// trialFigure has a row for each run, with the signal that went farthest past a limit, or else the first, and the first input.
func trialFigure(file *ctlfile.File, program *controller.Program, trial *offmodel.Trial) *chart.Figure {
	figure := &chart.Figure{Columns: 2, Width: pageWidth, RowHeight: lowRow}
	time := chart.Axis{Max: float64(trial.Task.Steps) * file.Problem.SampleTime}
	unit := timing.UnitFor(time.Max)
	for _, o := range trial.Outcomes {
		run := Run{Problem: file.Problem, Trace: trace.Of(file.Problem, o.Run), TraceName: "pwq"}
		run.Trace.Limited, run.Trace.Status = ctlfile.SignalsOf(program.Limited()), nil
		channels, _ := run.channels(math.MaxInt)
		shown, worst := channels[0], offmodel.Rounding
		for _, c := range channels {
			if values := c.of(run.Trace); len(values) > 0 && !c.input {
				low, high := slices.Min(values), slices.Max(values)
				if excess := max(c.Min-low, high-c.Max) / (high - low); excess > worst {
					shown, worst = c, excess
				}
			}
		}
		for _, c := range []channel{shown, run.inputChannels()[0]} {
			c.estimate = curve{}
			panel := run.panel(c, time)
			panel.Title, panel.X.Unit = o.Name+": "+panel.Title, unit.Seconds
			figure.Panels = append(figure.Panels, panel)
		}
	}
	for _, panel := range figure.Panels[len(figure.Panels)-figure.Columns:] {
		panel.X.Label = bundle.Label("time", unit.Name)
	}
	return figure
}

func marginsTable(file *ctlfile.File, program *controller.Program) table {
	t := table{Head: []string{"Input", "Least gain", "Most gain", "Phase margin", "At", "Delay margin", "In samples"}}
	gain := func(factor float64) string {
		if factor == 0 || math.IsInf(factor, 1) {
			return "any"
		}
		return number(rounded(factor), 6) + " (" + number(math.Round(200*math.Log10(factor))/10, 6) + " dB)"
	}
	for j, m := range offmodel.Margins(file, program) {
		phase := []string{"any", "", "any", ""}
		if !math.IsInf(m.Phase, 1) {
			phase = []string{number(rounded(m.Phase), 6) + "°", number(rounded(m.Crossover), 6) + " rad/s", seconds(m.Delay), number(rounded(m.Delay/file.Problem.SampleTime), 6)}
		}
		t.add(append([]string{file.Problem.Inputs[j], gain(m.LeastGain), gain(m.MostGain)}, phase...)...)
	}
	return t
}
