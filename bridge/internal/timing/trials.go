package timing

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/controller/lq"
	"pwq/model/ctlfile"
	"pwq/model/simulate"
)

// noiseShare is the standard deviation of the noise, as a share of the start's distance from the operating point.
const noiseShare = 0.002

// trials draws the runs to be timed.
type trials struct {
	file   *ctlfile.File
	probe  *controller.Controller
	random *rand.Rand
}

func newTrials(file *ctlfile.File, program *controller.Program) trials {
	return trials{file, program.NewController(), rand.New(rand.NewPCG(uint64(file.Problem.Seed), 0))}
}

// draw starts every fourth run, from the second on, just past a limit.
func (t trials) draw(run int) simulate.Options {
	p := t.file.Problem
	o := simulate.Options{X0: t.recoverable(), Steps: min(max(t.file.Derived.MaxHorizon, 30), 200), Seed: int64(run)}
	for i, x := range o.X0 {
		o.Noise = append(o.Noise, noiseShare*math.Abs(x-p.XOp[i]))
	}
	if run%4 == 1 {
		t.passLimit(o.X0)
	}
	return o
}

// recoverable returns a random state of the region, drawn in until the controller finds a plan from it.
func (t trials) recoverable() []float64 {
	p := t.file.Problem
	x, u := make([]float64, len(p.States)), make([]float64, len(p.Inputs))
	for i := range x {
		low, high := max(p.RegionMin[i], p.XMin[i]), min(p.RegionMax[i], p.XMax[i])
		x[i] = low + t.random.Float64()*(high-low)
	}
	for share := 0.7; share > 1e-9; share *= share {
		if t.probe.Reset(); t.probe.Step(x, u) <= controller.Fallback {
			break
		}
		for i := range x {
			x[i] = p.XOp[i] + share*(x[i]-p.XOp[i])
		}
	}
	return x
}

// passLimit moves x, by the shortest way in the region's measure, 1% past one of the limits that cross the region.
func (t trials) passLimit(x []float64) {
	p := t.file.Problem
	rows := lq.BoxRows(p.XMin, p.XMax).With(lq.Rows{Normals: p.C, Low: p.YMin, High: p.YMax})
	var moves [][]float64
	for i, normal := range rows.Normals {
		direction, reach := slices.Clone(normal), 0.0
		for j := range direction {
			width := p.RegionMax[j] - p.RegionMin[j]
			direction[j], reach = normal[j]*width*width, reach+math.Abs(normal[j])*width
		}
		rest := floats.Dot(normal, p.XOp)
		for _, limit := range []float64{rows.Low[i], rows.High[i]} {
			if math.Abs(limit-rest) < 3*reach {
				by := (limit + 0.01*(limit-rest) - floats.Dot(normal, x)) / floats.Dot(normal, direction)
				moves = append(moves, floats.ScaleTo(make([]float64, len(x)), by, direction))
			}
		}
	}
	if len(moves) > 0 {
		floats.Add(x, moves[t.random.IntN(len(moves))])
	}
}
