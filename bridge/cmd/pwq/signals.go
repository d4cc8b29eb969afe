package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pwq/model/problem"
	"pwq/model/simulate"
)

// signalFlags are --setpoint, --limits, --schedule, --signals and --no-preview.
type signalFlags struct {
	setpoints, moving, schedule []string
	file                        string
	noPreview                   bool

	parameter, limits simulate.Schedule // what schedules has found for a schedule's parameter and for the moving limits
}

func (f *signalFlags) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&f.setpoints, "setpoint", nil, "change the setpoints at a time, given as `SECONDS:VECTOR`; may be repeated (default: the problem's schedule)")
	flags.StringArrayVar(&f.moving, "limits", nil, "change the moving limits at a time, given as `SECONDS:VECTOR`; may be repeated (default: the problem's schedule)")
	flags.StringArrayVar(&f.schedule, "schedule", nil, "change the schedule's parameter at a time, given as `SECONDS:VALUE`; may be repeated (default: the first point)")
	flags.StringVar(&f.file, "signals", "", "take setpoints, measured disturbances, moving limits and the schedule's parameter from this CSV `FILE`, by name, with a time column")
	flags.BoolVar(&f.noPreview, "no-preview", false, "tell the controller the present sample alone, to compare")
}

// schedules returns what the flags ask for, and the problem's own schedules where they ask for nothing.
func (f *signalFlags) schedules(cmd *cobra.Command, p *problem.Problem) (setpoints, disturbances simulate.Schedule, err error) {
	tracked := p.Setpoints().Names
	if cmd.Flags().Changed("signals") {
		if len(tracked)+len(p.Conditions().Names)+len(p.MovingLimits()) == 0 {
			return nil, nil, usageErrorf("--signals: the controller takes no setpoint and no disturbance; its problem needs [setpoint] or plant.E")
		}
		read, warnings, err := simulate.ReadSignals(f.file, p)
		if err != nil {
			return nil, nil, err
		}
		setpoints, disturbances, f.limits, f.parameter = read.Setpoints, read.Measured, read.Limits, read.Parameter
		warn(cmd, warnings...)
	}
	if f.setpoints != nil {
		if len(tracked) == 0 {
			return nil, nil, usageErrorf("--setpoint: this problem has no [setpoint] table, so it takes none")
		} else if setpoints != nil {
			return nil, nil, usageErrorf("--setpoint and %s both give setpoints; use one of them", f.file)
		}
		if setpoints, err = parseSchedule("setpoint", f.setpoints, tracked); err != nil {
			return nil, nil, err
		}
	}
	setpoints, disturbances = simulate.Schedules(p, setpoints, disturbances)
	if err := f.readLimits(p); err != nil {
		return nil, nil, err
	}
	if f.noPreview && p.PreviewSteps() == 0 {
		warn(cmd, "--no-preview has no effect, since this problem has no [preview] table")
	}
	warn(cmd, clampWarnings(p, setpoints)...)
	return setpoints, disturbances, f.readParameter(cmd, p)
}

func (f *signalFlags) readLimits(p *problem.Problem) (err error) {
	switch {
	case f.moving == nil && f.limits == nil && p.Tracking != nil:
		f.limits = p.Tracking.LimitSchedule
	case f.moving == nil:
	case p.MovingLimits() == nil:
		return usageErrorf("--limits: this problem has no limits.moving, so it takes none")
	case f.limits != nil:
		return usageErrorf("--limits and %s both give limits; use one of them", f.file)
	default:
		f.limits, err = parseSchedule("limits", f.moving, p.Limits().Names)
		for _, change := range f.limits {
			if err := p.CheckLimits(change.Values); err != nil {
				return usageErrorf("--limits: at the time %g, %v", change.Time, err)
			}
		}
	}
	return err
}

func (f *signalFlags) readParameter(cmd *cobra.Command, p *problem.Problem) (err error) {
	s := p.Schedule
	switch {
	case s == nil && f.schedule != nil:
		return usageErrorf("--schedule: this problem has no [schedule] table, so it takes no parameter")
	case s == nil:
		return nil
	case f.schedule != nil && f.parameter != nil:
		return usageErrorf("--schedule and %s both give %s; use one of them", f.file, s.Parameter)
	case f.schedule != nil:
		f.parameter, err = parseSchedule("schedule", f.schedule, p.Parameter().Names)
	case f.parameter == nil:
		f.parameter = s.Changes
	}
	for _, change := range f.parameter {
		if warnIfOutside(cmd, s, change.Values[0]) {
			break
		}
	}
	return err
}

// warnIfOutside reports whether a value lies outside a schedule's points.
func warnIfOutside(cmd *cobra.Command, s *problem.Schedule, value float64) bool {
	low, high := s.Points[0].Value, s.Points[len(s.Points)-1].Value
	outside := value < low || value > high
	if outside {
		warn(cmd, fmt.Sprintf("%s is outside the schedule's range of %g to %g, and is clamped", s.Label(value), low, high))
	}
	return outside
}

// problemAt reads --schedule VALUE, for a command that works at one value of a schedule's parameter.
func problemAt(cmd *cobra.Command, p *problem.Problem) (*problem.Problem, error) {
	s := p.Schedule
	if s == nil && cmd.Flags().Changed("schedule") {
		return nil, usageErrorf("--schedule: this problem has no [schedule] table, so it takes no parameter")
	} else if s == nil {
		return p, nil
	}
	value, err := optionalVector(cmd, "schedule", p.Parameter().Names)
	if value == nil {
		return s.Points[0].Problem, err
	}
	warnIfOutside(cmd, s, value[0])
	if p = s.RestingAt(value[0]); p == nil {
		return nil, fmt.Errorf("the plant interpolated at %s has no equilibrium", s.Label(value[0]))
	}
	return p, nil
}

// trackingVector reads an optional flag that only some problems have a use for.
func trackingVector(cmd *cobra.Command, p *problem.Problem, flag string) ([]float64, error) {
	var names []string
	var lack string
	switch t := p.Tracking; flag {
	case "setpoint":
		names, lack = p.Setpoints().Names, "no [setpoint] table"
	case "disturbance":
		names, lack = p.Disturbances().Names, "no measured disturbance (plant.E)"
	case "last-input":
		if lack = "no rate limit, rate weight or delay"; t != nil {
			names = p.Inputs
		}
	case "estimate":
		if lack = "no [observer] table"; t != nil && t.Observer != nil {
			names = p.States
		}
	}
	if len(names) == 0 && cmd.Flags().Changed(flag) {
		return nil, usageErrorf("--%s: this problem has %s, so it takes none", flag, lack)
	}
	return optionalVector(cmd, flag, names)
}

// parseSchedule reads the values of a repeated flag, each SECONDS:VECTOR, or a bare vector for time 0.
func parseSchedule(flag string, texts, names []string) (schedule simulate.Schedule, err error) {
	for _, text := range texts {
		when, vector, found := strings.Cut(text, ":")
		if !found {
			when, vector = "0", text
		}
		times, err := parseNumbers(flag, strings.TrimSuffix(strings.TrimSpace(when), "s"))
		if err != nil || len(times) != 1 {
			return nil, usageErrorf("--%s: expected SECONDS:VECTOR, as in 2.5:1,0, found %q", flag, text)
		}
		if slices.ContainsFunc(schedule, func(c problem.Change) bool { return c.Time == times[0] }) {
			return nil, usageErrorf("--%s: the time %g is given twice", flag, times[0])
		}
		values, err := parseVector(flag, vector, names)
		if err != nil {
			return nil, err
		}
		schedule = append(schedule, problem.Change{Time: times[0], Values: values})
	}
	slices.SortFunc(schedule, func(a, b problem.Change) int { return cmp.Compare(a.Time, b.Time) })
	return schedule, nil
}

// clampWarnings names each setpoint that leaves its range.
func clampWarnings(p *problem.Problem, setpoints simulate.Schedule) (warnings []string) {
	for i, name := range p.Setpoints().Names {
		low, high := p.Tracking.Setpoint.Min[i], p.Tracking.Setpoint.Max[i]
		if at := slices.IndexFunc(setpoints, func(c problem.Change) bool { return c.Values[i] < low || c.Values[i] > high }); at >= 0 {
			warnings = append(warnings, fmt.Sprintf("the setpoint %g for %s is outside its range of %g to %g, and is clamped", setpoints[at].Values[i], name, low, high))
		}
	}
	return warnings
}
