package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"pwq/bridge/internal/verdict"
	"pwq/model/ctlfile"
	"pwq/model/offmodel"
)

// offModel is what design tells of the loop off the model.
type offModel struct {
	lines []verdict.Point
	each  []offModel // of a schedule's points

	Trial   *trialKeys   `json:"off_model,omitempty"`
	Margins []marginKeys `json:"loop_margins,omitempty"`
}

type trialKeys struct {
	Runs           int           `json:"runs"`
	Lost           int           `json:"lost"`
	WorstViolation jsonNumber    `json:"worst_violation"`
	X0             jsonVector    `json:"x0,omitempty"`
	Steps          int           `json:"steps,omitempty"`
	Conditions     []outcomeKeys `json:"conditions"`
}

type outcomeKeys struct {
	Name          string     `json:"name"`
	Lost          bool       `json:"lost"`
	Violation     jsonNumber `json:"violation"`
	SoftViolation jsonNumber `json:"soft_violation"`
	Chatter       jsonNumber `json:"chatter"`
	Error         jsonNumber `json:"error"`
}

type marginKeys struct {
	Input     string     `json:"input"`
	LeastGain jsonNumber `json:"least_gain"`
	MostGain  jsonNumber `json:"most_gain"`
	Phase     jsonNumber `json:"phase"`
	Crossover jsonNumber `json:"crossover"`
	Delay     jsonNumber `json:"delay"`
}

// tryOffModel tries each point of a schedule by itself. It only warns where the runs fail: that is no reason to lose a design.
func (j *designJob) tryOffModel(cmd *cobra.Command, file *ctlfile.File) (found offModel, err error) {
	var each []offModel
	all := new(offmodel.Trial)
	err = j.meter.during(cmd, "trying the loop off the model", func() error {
		for i, point := range file.Each() {
			trial, keys, err := j.tryPoint(cmd.Context(), point)
			if err != nil {
				return err
			}
			each = append(each, keys)
			for _, o := range trial.Outcomes {
				if s := file.Problem.Schedule; s != nil {
					o.Name += " at " + s.Label(s.Points[i].Value)
				}
				all.Add(o)
				all.Outcomes = append(all.Outcomes, o)
			}
		}
		return nil
	})
	switch {
	case cmd.Context().Err() != nil:
		return found, cmd.Context().Err()
	case err != nil:
		warn(cmd, fmt.Sprintf("the loop could not be tried off the model: %v", err))
		return found, nil
	case file.Points == nil:
		found = each[0]
	default:
		found = offModel{each: each, Trial: trialObject(all)}
	}
	found.lines = []verdict.Point{verdict.OffModel(all)}
	return found, nil
}

func (j *designJob) tryPoint(ctx context.Context, file *ctlfile.File) (trial *offmodel.Trial, keys offModel, err error) {
	program, err := file.Program()
	if err != nil {
		return nil, keys, err
	}
	if trial, err = offmodel.Try(ctx, file, program); err != nil || !j.json {
		return trial, keys, err
	}
	keys.Trial = trialObject(trial)
	for i, m := range offmodel.Margins(file, program) {
		keys.Margins = append(keys.Margins, marginKeys{
			file.Problem.Inputs[i], jsonNumber(m.LeastGain), jsonNumber(m.MostGain), jsonNumber(m.Phase), jsonNumber(m.Crossover), jsonNumber(m.Delay),
		})
	}
	return trial, keys, nil
}

func trialObject(trial *offmodel.Trial) *trialKeys {
	keys := &trialKeys{trial.Runs, trial.Lost, jsonNumber(trial.WorstViolation), trial.Task.X0, trial.Task.Steps, []outcomeKeys{}}
	for _, o := range trial.Outcomes {
		keys.Conditions = append(keys.Conditions, outcomeKeys{
			o.Name, o.Lost, jsonNumber(o.Violation), jsonNumber(o.SoftViolation), jsonNumber(o.Chatter), jsonNumber(o.Error),
		})
	}
	return keys
}
