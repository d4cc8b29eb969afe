package simulate

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/problem"
)

// Drawer draws the runs on which a controller that looks ahead is tried. They start at the operating point, and their signals
// are steps, ramps and sums of sines, in turn.
type Drawer struct {
	problem   *problem.Problem
	low, high [3][]float64 // by controller.Kind
	pace      int          // the samples for which a signal typically holds
}

// NarrowingShare is the most by which a drawn limit moves inwards, as a share of the distance to the other limit, or
// without one to the operating point.
const NarrowingShare = 0.4

// NewDrawer takes the signals' ranges from a file. It tries on a controller whether the narrowest limits leave an input.
func NewDrawer(file *ctlfile.File, c Previewer) (d *Drawer, err error) {
	p := file.Problem
	d = &Drawer{problem: p, pace: min(max(p.PreviewSteps(), file.Derived.MaxHorizon/2, 10), 200)}
	if s := p.Tracking.Setpoint; s != nil {
		d.low[0], d.high[0] = s.Min, s.Max
	}
	if len(p.Disturbances().Names) > 0 {
		d.low[1], d.high[1], err = file.DisturbanceRange()
	}
	limits := limitsOf(p, nil, nil)
	for _, l := range p.MovingLimits() {
		inner := l.Least
		if !l.Upper {
			inner = l.Most
		}
		if math.IsInf(inner, 0) {
			inner = min(max(limits[placeOf(p, l)].rest, l.Least), l.Most)
		}
		d.low[2], d.high[2] = append(d.low[2], l.Widest()), append(d.high[2], l.Widest()+NarrowingShare*(inner-l.Widest()))
	}
	for tries := 0; tries < 60 && c.SetPreview(controller.Limits, d.high[2], len(d.high[2])) != nil; tries++ {
		floats.Add(d.high[2], d.low[2])
		floats.Scale(0.5, d.high[2])
	}
	return d, err
}

// Run returns the run of an index.
func (d *Drawer) Run(index int) Options {
	const changes = 6
	p, random := d.problem, rand.New(rand.NewPCG(uint64(index), 23))
	var schedules [3]Schedule
	for kind, low := range d.low {
		for k := 0; len(low) > 0 && k < changes*d.pace; k++ {
			schedules[kind] = append(schedules[kind], problem.Change{Time: float64(k) * p.SampleTime, Values: make([]float64, len(low))})
		}
		for j, from := range low {
			to, share := d.high[kind][j], drawShape(random, index%3, changes)
			for k, change := range schedules[kind] {
				change.Values[j] = min(max(from+share(float64(k)/float64(d.pace))*(to-from), min(from, to)), max(from, to))
			}
		}
	}
	// The limits start as the file's, which hold the first state.
	for k := 0; k < d.pace && schedules[2] != nil; k++ {
		copy(schedules[2][k].Values, d.low[2])
	}
	return Options{X0: p.XOp, Steps: (changes + 2) * d.pace, Setpoints: schedules[0], Measured: schedules[1], Limits: schedules[2]}
}

// drawShape returns a signal between 0 and 1, of a time up to the number of changes.
func drawShape(random *rand.Rand, shape, changes int) func(time float64) float64 {
	levels := make([]float64, changes+2)
	for i := range levels {
		levels[i] = random.Float64()
	}
	late := random.Float64()
	return func(time float64) float64 {
		whole, part := math.Modf(time + late)
		switch i := int(whole); shape {
		case 0:
			return levels[i]
		case 1:
			return levels[i] + part*(levels[i+1]-levels[i])
		}
		return 0.5 + 0.3*math.Sin((1+levels[0])*time+7*levels[1]) + 0.2*math.Sin((2+3*levels[2])*time+7*levels[3])
	}
}
