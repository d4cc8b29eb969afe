// Package trials draws the closed-loop runs on which a controller is timed, and on which its generated C is checked.
package trials

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/controller/lq"
	"pwq/model/ctlfile"
	"pwq/model/simulate"
)

// noiseShare is the standard deviation of the noise, as a share of the width of each state's range.
const noiseShare = 0.0005

// Source draws the runs of one controller.
type Source struct {
	file      *ctlfile.File
	probe     controller.Loop
	drawer    *simulate.Drawer // nil unless the controller looks ahead
	random    *rand.Rand
	steps     int
	low, high []float64 // of the starts
	widths    []float64 // of the states' ranges
}

// New starts from the region. Where only setpoints say how far the states go, it starts at the operating
// point, and takes their ranges from one run.
func New(ctx context.Context, file *ctlfile.File, program controller.Source) (*Source, error) {
	p := file.Problem
	t := &Source{
		file: file, probe: program.NewLoop(), random: rand.New(rand.NewPCG(uint64(p.Seed), 0)),
		steps: min(max(file.Derived.MaxHorizon, 30), 200), low: p.XOp, high: p.XOp, widths: make([]float64, len(p.XOp)),
	}
	if p.LooksAhead() {
		var err error
		if t.drawer, err = simulate.NewDrawer(file, program.NewLoop()); err != nil {
			return nil, err
		}
	}
	if p.Tracking == nil || p.Tracking.Setpoint == nil || p.Tracking.RegionGiven {
		t.low, t.high = slices.Clone(p.RegionMin), slices.Clone(p.RegionMax)
		for i := range t.widths {
			t.low[i], t.high[i] = max(t.low[i], p.XMin[i]), min(t.high[i], p.XMax[i])
			t.widths[i] = t.high[i] - t.low[i]
		}
		return t, nil
	}
	run, err := simulate.RunController(ctx, file, t.probe, simulate.Options{X0: p.XOp, Steps: t.steps, Setpoints: simulate.DefaultSetpoints(p), SkipCost: true})
	if err != nil {
		return nil, err
	}
	for _, x := range run.X {
		for i := range x {
			t.widths[i] = max(t.widths[i], 2*math.Abs(x[i]-p.XOp[i]))
		}
	}
	return t, nil
}

// Draw starts every fourth run, from the second on, past a limit. Setpoints step twice, and in every
// fourth run between opposite corners of their range. In the other runs, a controller that looks ahead gets signals that move.
func (t *Source) Draw(ctx context.Context, run int) simulate.Options {
	p := t.file.Problem
	o := simulate.Options{Steps: t.steps, Seed: int64(run), SkipCost: true}
	drawn := t.uniform(t.low, t.high)
	var share float64
	if o.X0, share = t.recoverable(ctx, drawn); run%4 == 1 {
		o.X0 = t.pastLimit(ctx, o.X0, drawn)
	}
	measurements, _ := p.MeasurementRows()
	for _, row := range measurements {
		o.Noise = append(o.Noise, noiseShare*share*t.reach(row))
	}
	if p.Tracking != nil {
		o.Measured, o.Estimate = p.Tracking.DisturbanceSchedule, t.known(o.X0)
	}
	if p.Tracking != nil && p.Tracking.Setpoint != nil {
		r := p.Tracking.Setpoint
		o.Setpoints = simulate.Schedule{{Values: t.uniform(r.Min, r.Max)}, {Time: float64(o.Steps) * p.SampleTime, Values: t.uniform(r.Min, r.Max)}}
		if o.Steps *= 2; run%4 == 2 {
			from, to := o.Setpoints[0].Values, o.Setpoints[1].Values
			for i := range from {
				if from[i], to[i] = r.Min[i], r.Max[i]; run/4>>(i%3)&1 == 1 {
					from[i], to[i] = to[i], from[i]
				}
			}
		}
	}
	if s := p.Schedule; s != nil { // there and back, or in every other run only there
		o.Parameter = simulate.Sweep(s, max(o.Steps/(len(s.Points)-1)/(2-run%2), 1))
	}
	if t.drawer != nil && run%4 != 2 {
		moving := t.drawer.Run(run)
		o.Setpoints, o.Measured, o.Limits, o.Steps = moving.Setpoints, moving.Measured, moving.Limits, min(moving.Steps, 400)
	}
	return o
}

// known returns the start for an observer, which would otherwise take it for a rest within the limits.
func (t *Source) known(x []float64) []float64 {
	if tracking := t.file.Problem.Tracking; tracking == nil || tracking.Observer == nil {
		return nil
	}
	return x
}

func (t *Source) uniform(low, high []float64) []float64 {
	values := make([]float64, len(low))
	for i := range values {
		values[i] = low[i] + t.random.Float64()*(high[i]-low[i])
	}
	return values
}

// reach returns the width of the range of a row times the state.
func (t *Source) reach(row []float64) (width float64) {
	for j, entry := range row {
		width += math.Abs(entry) * t.widths[j]
	}
	return width
}

func (t *Source) hasPlan(ctx context.Context, x []float64) bool {
	t.probe.Reset()
	run, err := simulate.RunController(ctx, t.file, t.probe, simulate.Options{X0: x, Estimate: t.known(x), Steps: 1, SkipCost: true})
	return err == nil && len(run.Status) > 0 && run.Status[0] <= controller.Fallback
}

// recoverable draws a state in, to a share of its distance, until the controller finds a plan from it.
func (t *Source) recoverable(ctx context.Context, drawn []float64) (x []float64, share float64) {
	rest := t.file.Problem.XOp
	away := floats.SubTo(make([]float64, len(rest)), drawn, rest)
	for share = 1; ; share *= 0.7 * math.Sqrt(share) {
		if x = floats.AddScaledTo(make([]float64, len(rest)), rest, share, away); share < 1e-9 || t.hasPlan(ctx, x) {
			return x, share
		}
	}
}

// pastLimit moves x past one limit: by 1%, or as much more as leaves the controller without a plan. Where no limit is
// near, it returns the state as it was drawn, which may be beyond what the inputs can recover.
func (t *Source) pastLimit(ctx context.Context, x, drawn []float64) (past []float64) {
	crossings := t.crossings(x)
	if crossings == nil {
		return drawn
	}
	cross := crossings[t.random.IntN(len(crossings))]
	for _, share := range []float64{0.01, 0.05, 0.2, 1} {
		if past = cross(share); !t.hasPlan(ctx, past) {
			break
		}
	}
	return past
}

// crossings returns, for each limit near the states' ranges, what takes x a share past it by the shortest way.
func (t *Source) crossings(x []float64) (all []func(share float64) []float64) {
	p := t.file.Problem
	rows := lq.BoxRows(p.XMin, p.XMax)
	for i := range p.YMin {
		if tracking := p.Tracking; tracking != nil && tracking.LimitsOnOutputs {
			offset := tracking.YOp[i] - floats.Dot(tracking.C[i], p.XOp)
			rows.Add(tracking.C[i], p.YMin[i]-offset, p.YMax[i]-offset)
		} else {
			rows.Add(p.C[i], p.YMin[i], p.YMax[i])
		}
	}
	for i, normal := range rows.Normals {
		direction := slices.Clone(normal)
		floats.Mul(direction, t.widths)
		floats.Mul(direction, t.widths)
		rest := floats.Dot(normal, p.XOp)
		for _, limit := range []float64{rows.Low[i], rows.High[i]} {
			if math.Abs(limit-rest) < 3*t.reach(normal) {
				all = append(all, func(share float64) []float64 {
					beyond := share * cmp.Or(limit-rest, math.Copysign(t.reach(normal), limit-(rows.Low[i]+rows.High[i])/2))
					by := (limit + beyond - floats.Dot(normal, x)) / floats.Dot(normal, direction)
					return floats.AddScaledTo(make([]float64, len(x)), x, by, direction)
				})
			}
		}
	}
	return all
}
