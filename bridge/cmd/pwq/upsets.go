package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"pwq/model/ctlfile"
	"pwq/model/problem"
	"pwq/model/simulate"
)

// upsetFlags are the flags of simulate that take the loop away from the nominal model.
type upsetFlags struct {
	noise, disturbance, plant string
	pushes, loads, missing    []string
	plantError                float64
	seed                      int64
}

func (f *upsetFlags) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.noise, "noise", "", "add Gaussian measurement noise of standard deviation `SIGMA`: one for all measurements, or one each")
	flags.StringVar(&f.disturbance, "disturbance", "", "add a Gaussian term of standard deviation `SIGMA` to the state at every step")
	flags.StringArrayVar(&f.pushes, "push", nil, "add a vector to the state at one step, given as `STEP:VECTOR`; may be repeated")
	flags.StringArrayVar(&f.loads, "load", nil, "add an offset that nobody measures to the inputs from a time on, given as `SECONDS:VECTOR`; may be repeated")
	flags.StringArrayVar(&f.missing, "missing", nil, "give the observer no readings between two times, as `FROM:TO` in seconds, or FROM:TO:NAME for one measurement; may be repeated")
	flags.StringVar(&f.plant, "plant", "", "take the true plant from this problem or controller `FILE`")
	flags.Float64Var(&f.plantError, "plant-error", 0, "put each entry of the true A - I and B off by a random `SHARE`, at most this (0.1 is 10%)")
	flags.Int64Var(&f.seed, "seed", 0, "draw noise, disturbances and plant error from seed `S`")
}

func (f *upsetFlags) options(cmd *cobra.Command, file *ctlfile.File) (o simulate.Options, err error) {
	states := file.Problem.States
	o.Seed = f.seed
	if o.Noise, err = parseDeviations(cmd, "noise", f.noise, file.Problem.Measurements().Names); err != nil {
		return o, err
	}
	if o.Disturbance, err = parseDeviations(cmd, "disturbance", f.disturbance, states); err != nil {
		return o, err
	}
	for _, text := range f.pushes {
		push, err := parsePush(text, file.Problem)
		if err != nil {
			return o, err
		}
		o.Pushes = append(o.Pushes, push)
	}
	for _, text := range f.missing {
		outages, err := parseOutages(text, file.Problem)
		if err != nil {
			return o, err
		}
		o.Outages = append(o.Outages, outages...)
	}
	if o.Loads, err = parseSchedule("load", f.loads, file.Problem.Inputs); err != nil {
		return o, err
	}
	o.Plant, err = f.truePlant(cmd, file)
	return o, err
}

// truePlant returns nil for the model itself.
func (f *upsetFlags) truePlant(cmd *cobra.Command, file *ctlfile.File) (plant *simulate.Plant, err error) {
	if !(f.plantError >= 0 && f.plantError <= 1) {
		return nil, usageErrorf("--plant-error: expected a share from 0 to 1 (0.1 is 10%%), found %v", f.plantError)
	}
	if cmd.Flags().Changed("plant") {
		p, _, err := ctlfile.ReadProblem(f.plant)
		if err != nil {
			return nil, err
		}
		if plant, err = simulate.PlantOf(p, file.Problem.SampleTime); err != nil {
			return nil, fmt.Errorf("%s: %w", f.plant, err)
		}
	}
	if f.plantError == 0 {
		return plant, nil
	}
	if plant == nil {
		plant = simulate.Model(file)
	}
	return plant.Perturbed(f.plantError, f.seed), nil
}

func parseDeviations(cmd *cobra.Command, flag, text string, names []string) ([]float64, error) {
	if !cmd.Flags().Changed(flag) {
		return nil, nil
	}
	deviations, err := parseNumbers(flag, text)
	if len(deviations) == 1 {
		deviations = slices.Repeat(deviations, len(names))
	} else {
		deviations, err = parseVector(flag, text, names)
	}
	if err == nil && slices.Min(deviations) < 0 {
		return nil, usageErrorf("--%s: a standard deviation cannot be negative, found %v", flag, slices.Min(deviations))
	}
	return deviations, err
}

func parsePush(text string, p *problem.Problem) (push simulate.Push, err error) {
	step, vector, found := strings.Cut(text, ":")
	number, err := strconv.ParseUint(strings.TrimSpace(step), 10, 31)
	if !found || err != nil {
		hint := ""
		if found {
			hint = stepHint(step, p.SampleTime)
		}
		return push, usageErrorf("--push: expected STEP:VECTOR, as in 20:1,0, found %q%s", text, hint)
	}
	push.Step = int(number)
	push.By, err = parseVector("push", vector, p.States)
	return push, err
}

func parseOutages(text string, p *problem.Problem) (outages []simulate.Outage, err error) {
	if p.Tracking == nil || p.Tracking.Observer == nil {
		return nil, usageErrorf("--missing: this problem has no [observer] table, so it needs every reading")
	}
	parts, names := strings.SplitN(text, ":", 3), p.Measurements().Names
	var span simulate.Schedule
	for _, part := range parts[:min(len(parts), 2)] {
		if times, err := parseNumbers("missing", strings.TrimSuffix(strings.TrimSpace(part), "s")); err == nil && len(times) == 1 {
			span = append(span, problem.Change{Time: times[0]})
		}
	}
	if len(span) < 2 || span[0].Time < 0 || span[1].Time <= span[0].Time {
		return nil, usageErrorf("--missing: expected FROM:TO or FROM:TO:NAME with 0 ≤ FROM < TO, as in 2:2.5, found %q", text)
	}
	steps := span.Steps(p.SampleTime)
	for i, name := range names {
		if len(parts) == 2 || strings.TrimSpace(parts[2]) == name {
			outages = append(outages, simulate.Outage{Measurement: i, First: steps[0], End: steps[1]})
		}
	}
	if outages == nil {
		return nil, usageErrorf("--missing: there is no measurement %q; the controller has %s", parts[2], strings.Join(names, ", "))
	}
	return outages, nil
}

// stepHint says which step a time is, if the text reads as one.
func stepHint(text string, sampleTime float64) string {
	times, err := parseNumbers("push", strings.TrimSuffix(strings.TrimSpace(text), "s"))
	if err != nil || len(times) != 1 || times[0] < 0 || times[0] > problem.MaxSteps*sampleTime {
		return ""
	}
	step := simulate.Schedule{{Time: times[0]}}.Steps(sampleTime)[0]
	return fmt.Sprintf("; it counts steps, not seconds, and %g s is step %d", times[0], step)
}

func isUpset(o simulate.Options) bool {
	return o.Plant != nil || o.Noise != nil || o.Disturbance != nil || o.Pushes != nil || o.Loads != nil || o.Outages != nil
}
