package timing

import (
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

// trials draws the runs to be timed.
type trials struct {
	file      *ctlfile.File
	probe     *controller.Controller
	random    *rand.Rand
	steps     int
	low, high []float64 // of the starts
	widths    []float64 // of the states' ranges
}

// newTrials starts from the region. Where only setpoints say how far the states go, it starts at the operating
// point, and takes their ranges from one run.
func newTrials(ctx context.Context, file *ctlfile.File, program *controller.Program) (*trials, error) {
	p := file.Problem
	t := &trials{
		file: file, probe: program.NewController(), random: rand.New(rand.NewPCG(uint64(p.Seed), 0)),
		steps: min(max(file.Derived.MaxHorizon, 30), 200), low: p.XOp, high: p.XOp, widths: make([]float64, len(p.XOp)),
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

// draw starts every fourth run, from the second on, just past a limit.
func (t *trials) draw(ctx context.Context, run int) simulate.Options {
	p := t.file.Problem
	o := simulate.Options{Steps: t.steps, Seed: int64(run), SkipCost: true}
	var share float64
	if o.X0, share = t.recoverable(ctx); run%4 == 1 {
		t.passLimit(o.X0)
	}
	for _, row := range t.measurements() {
		o.Noise = append(o.Noise, noiseShare*share*t.reach(row))
	}
	if p.Tracking != nil {
		o.Measured = p.Tracking.DisturbanceSchedule
	}
	if p.Tracking != nil && p.Tracking.Setpoint != nil {
		r := p.Tracking.Setpoint
		o.Setpoints = simulate.Schedule{{Values: t.uniform(r.Min, r.Max)}, {Time: float64(o.Steps) * p.SampleTime, Values: t.uniform(r.Min, r.Max)}}
		o.Steps *= 2
	}
	return o
}

func (t *trials) uniform(low, high []float64) []float64 {
	values := make([]float64, len(low))
	for i := range values {
		values[i] = low[i] + t.random.Float64()*(high[i]-low[i])
	}
	return values
}

// measurements returns them as rows on the state.
func (t *trials) measurements() (rows [][]float64) {
	tracking := t.file.Problem.Tracking
	if tracking == nil || tracking.Observer == nil {
		return lq.Identity(len(t.widths))
	}
	for _, i := range tracking.Observer.Measured {
		rows = append(rows, tracking.C[i])
	}
	return rows
}

// reach returns the width of the range of a row times the state.
func (t *trials) reach(row []float64) (width float64) {
	for j, entry := range row {
		width += math.Abs(entry) * t.widths[j]
	}
	return width
}

// recoverable returns a random start, drawn in to a share of its distance until the controller finds a plan from it.
func (t *trials) recoverable(ctx context.Context) (x []float64, share float64) {
	rest, drawn := t.file.Problem.XOp, t.uniform(t.low, t.high)
	floats.Sub(drawn, rest)
	for share = 1; ; share *= 0.7 * math.Sqrt(share) {
		x = floats.AddScaledTo(make([]float64, len(rest)), rest, share, drawn)
		t.probe.Reset()
		run, err := simulate.RunController(ctx, t.file, t.probe, simulate.Options{X0: x, Steps: 1, SkipCost: true})
		if err != nil || share < 1e-9 || len(run.Status) == 0 || run.Status[0] <= controller.Fallback {
			return x, share
		}
	}
}

// passLimit moves x 1% past one of the limits near the states' ranges, by the shortest way in their measure.
func (t *trials) passLimit(x []float64) {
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
	var moves [][]float64
	for i, normal := range rows.Normals {
		direction := slices.Clone(normal)
		floats.Mul(direction, t.widths)
		floats.Mul(direction, t.widths)
		rest := floats.Dot(normal, p.XOp)
		for _, limit := range []float64{rows.Low[i], rows.High[i]} {
			if math.Abs(limit-rest) < 3*t.reach(normal) {
				by := (limit + 0.01*(limit-rest) - floats.Dot(normal, x)) / floats.Dot(normal, direction)
				moves = append(moves, floats.ScaleTo(make([]float64, len(x)), by, direction))
			}
		}
	}
	if len(moves) > 0 {
		floats.Add(x, moves[t.random.IntN(len(moves))])
	}
}
