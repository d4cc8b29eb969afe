package simulate

import (
	"context"
	"math"
	"slices"

	"pwq/model/ctlfile"
	"pwq/model/internal/plant"
	"pwq/model/problem"
)

// Upsets returns the steps at which the plant is pushed or its load changes, or at which readings come back.
func (o *Options) Upsets(sampleTime float64) []int {
	steps := o.Loads.Steps(sampleTime)
	for _, push := range o.Pushes {
		steps = append(steps, push.Step)
	}
	for _, outage := range o.Outages {
		steps = append(steps, outage.End)
	}
	return steps
}

// LastChange returns the last step at which a schedule changes or the plant is upset.
func (o *Options) LastChange(sampleTime float64) int {
	last := func(s Schedule) []int { return s[max(len(s)-1, 0):].Steps(sampleTime) }
	return slices.Max(slices.Concat([]int{0}, o.Upsets(sampleTime), last(o.Setpoints), last(o.Measured), last(o.Limits), last(o.Parameter)))
}

// StepsToRest returns the steps that exact MPC takes to come to rest after the last change in o, without noise, and a
// quarter more. It is the same for every policy, so that their runs compare.
func StepsToRest(ctx context.Context, file *ctlfile.File, o Options) (int, error) {
	const longest = 1 << 14
	run, err := rival(file, "mpc")
	if err != nil {
		return 0, err
	}
	o.Noise, o.Disturbance, o.SkipCost, o.Window = nil, nil, true, 0
	// What came long before the last change has no bearing on how the loop ends.
	last := o.LastChange(file.Problem.SampleTime)
	first := min(last, longest)
	o.Outages = nil
	o.skip(last-first, file.Problem.SampleTime)
	delay := slices.Max(append([]int{0}, Model(file).Delay...))
	for steps := 128; ; steps *= 2 {
		o.Steps = first + delay + steps
		result, err := run(ctx, o)
		if err != nil {
			return 0, err
		}
		moving := max(lastMotion(result.X)-first, 0)
		switch {
		case result.Diverged:
			return min(last+max(fewestSteps, min(len(result.U)-first, 10*fewestSteps)), problem.MaxSteps), nil
		case moving <= delay+steps*2/3 || steps == longest:
			return min(last+max(moving+moving/4, fewestSteps), problem.MaxSteps), nil
		}
	}
}

// skip leaves out the first steps of the schedules and the pushes.
func (o *Options) skip(steps int, sampleTime float64) {
	for _, schedule := range []*Schedule{&o.Setpoints, &o.Measured, &o.Limits, &o.Loads, &o.Parameter} {
		*schedule = schedule.from(float64(steps) * sampleTime)
	}
	var pushes []Push
	for _, push := range o.Pushes {
		if push.Step >= steps {
			pushes = append(pushes, Push{push.Step - steps, push.By})
		}
	}
	o.Pushes = pushes
}

// lastMotion returns the last step at which some state is a thousandth of its excursion from where it ends.
func lastMotion(states [][]float64) int {
	end := states[len(states)-1]
	bands := farthest(states, slices.Repeat([][]float64{end}, len(states)))
	largest := slices.Max(bands)
	for k, x := range slices.Backward(states) {
		for i, excursion := range bands {
			if math.Abs(x[i]-end[i]) > 1e-3*max(excursion, 1e-6*largest)+1e-12*math.Abs(end[i]) {
				return k
			}
		}
	}
	return 0
}

// DefaultSetpoints returns a step at time 0 from the operating point, half of the way to the farther end of each
// setpoint's range.
func DefaultSetpoints(p *problem.Problem) Schedule {
	values := slices.Clone(p.Setpoints().Rest)
	if values == nil {
		return nil
	}
	for i, rest := range values {
		low, high := p.Tracking.Setpoint.Min[i], p.Tracking.Setpoint.Max[i]
		from := min(max(rest, low), high)
		if values[i] = (from + high) / 2; from-low > high-from {
			values[i] = (from + low) / 2
		}
	}
	return Schedule{{Values: values}}
}

// StepTest returns a run that comes to rest, and then at the step first moves one setpoint by a quarter of its range,
// in the direction in which its target can follow farther.
func StepTest(ctx context.Context, file *ctlfile.File, setpoint int) (o Options, first int, err error) {
	designed, err := restore(file)
	if err != nil {
		return o, 0, err
	}
	p := file.Problem
	reached := func(r []float64) []float64 { return designed.Target(plant.Scenario{Setpoint: r}).Setpoint }
	base := reached(restingSetpoints(p))
	o = Options{X0: p.XOp, Setpoints: Schedule{{Values: base}}, SkipCost: true}
	if first, err = StepsToRest(ctx, file, o); err != nil {
		return o, 0, err
	}
	first *= 2

	i, low, high := setpoint, p.Tracking.Setpoint.Min[setpoint], p.Tracking.Setpoint.Max[setpoint]
	up, down := slices.Clone(base), slices.Clone(base)
	up[i], down[i] = min(base[i]+(high-low)/4, high), max(base[i]-(high-low)/4, low)
	change := problem.Change{Time: float64(first) * p.SampleTime, Values: up}
	if base[i]-reached(down)[i] > 1.01*(reached(up)[i]-base[i]) {
		change.Values = down
	}
	o.Setpoints = append(o.Setpoints, change)
	o.Steps, err = StepsToRest(ctx, file, o)
	return o, first, err
}

// restingSetpoints is the operating point, but for a setpoint within a tenth of its range's end, which is at its middle.
func restingSetpoints(p *problem.Problem) []float64 {
	values, low, high := slices.Clone(p.Setpoints().Rest), p.Tracking.Setpoint.Min, p.Tracking.Setpoint.Max
	for i, rest := range values {
		if min(rest-low[i], high[i]-rest) < (high[i]-low[i])/10 {
			values[i] = (low[i] + high[i]) / 2
		}
	}
	return values
}
