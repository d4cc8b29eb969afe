package simulate

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/matrix"
	"pwq/model/ctlfile"
	"pwq/model/internal/zoh"
	"pwq/model/problem"
)

// Plant is x⁺ = XOp + A (x − XOp) + B (u − UOp) + E (d − DOp), with the outputs
// y = YOp + C (x − XOp) + D (u − UOp).
type Plant struct {
	A, B     [][]float64
	XOp, UOp []float64

	// The rest may be left out. Without C, the outputs are those of the controller's model.

	C, D, E  [][]float64
	YOp, DOp []float64
	// Each input acts Delay whole samples late. Where it is a fraction of a sample later still, the input
	// before it acts at the start of each sample, through Carried, which is that part of B.
	Delay   []int
	Carried [][]float64

	realised bool // from a transfer matrix
	another  bool // it comes from another problem than the controller's

	// These are a schedule's.
	at           func(value float64) *Plant
	drift        []float64 // added to the next state
	longestDelay int
}

// Model returns the plant for which the controller was designed.
func Model(file *ctlfile.File) *Plant {
	if p := file.Problem; p.Tracking != nil {
		return sampled(p, p.SampleTime)
	}
	return &Plant{A: file.Derived.A, B: file.Derived.B, XOp: file.Problem.XOp, UOp: file.Problem.UOp}
}

// PlantOf returns the plant of p as a controller with the given sample time meets it. The plant need not
// be stabilisable.
func PlantOf(p *problem.Problem, sampleTime float64) (*Plant, error) {
	if !p.Continuous && math.Abs(p.SampleTime-sampleTime) > 1e-9*sampleTime {
		return nil, fmt.Errorf("the plant's sample_time is %v, but the controller's is %v", p.SampleTime, sampleTime)
	}
	plant := sampled(p, sampleTime)
	if !(matrix.Largest(matrix.Beside(plant.A, plant.B)) < math.Inf(1)) {
		return nil, fmt.Errorf("the plant overflows within the sample time of %v s", sampleTime)
	}
	plant.another = true
	return plant, nil
}

func sampled(p *problem.Problem, period float64) *Plant {
	if p.Schedule != nil {
		return varying(p.Schedule, period)
	}
	plant := &Plant{A: p.A, B: p.B, XOp: p.XOp, UOp: p.UOp, realised: p.Realised()}
	if p.Continuous {
		plant.A, plant.B = zoh.Hold(p.A, p.B, period)
	}
	t := p.Tracking
	if t == nil {
		return plant
	}
	plant.C, plant.D, plant.E, plant.YOp, plant.DOp = t.C, t.D, t.E, t.YOp, t.DOp
	if p.Continuous {
		_, plant.E = zoh.Hold(p.A, t.E, period)
	}
	plant.Delay = make([]int, len(p.UOp))
	fractions := make([]float64, len(p.UOp))
	for j, seconds := range t.InputDelay {
		plant.Delay[j], fractions[j] = zoh.Delay(min(seconds/period, problem.MaxSteps), p.Continuous)
	}
	_, plant.Carried = zoh.Split(p.A, p.B, plant.B, period, fractions)
	return plant
}

// Perturbed returns a plant in which every entry of A − I and of B is off by its own random share, up to
// share either way. Taking A − I keeps an integrator one, and the error independent of the sample time. The entries
// of a realised transfer matrix mean nothing, so there it is the gain of each input that is off.
func (p *Plant) Perturbed(share float64, seed int64) *Plant {
	if p.at != nil {
		off := *p.At(math.Inf(-1)).Perturbed(share, seed)
		off.at = func(value float64) *Plant { return p.at(value).Perturbed(share, seed) }
		return &off
	}
	random := newRandom(seed, plantStream)
	if p.realised {
		gains := make([]float64, len(p.UOp))
		for j := range gains {
			gains[j] = 1 + share*(2*random.Float64()-1)
		}
		off := *p
		off.B, off.D = matrix.Mul(p.B, matrix.Diagonal(gains)), matrix.Mul(p.D, matrix.Diagonal(gains))
		return &off
	}
	perturb := func(M [][]float64, diagonal float64) [][]float64 {
		rows := make([][]float64, len(M))
		for i := range M {
			rows[i] = slices.Clone(M[i])
			for j, entry := range M[i] {
				if i == j {
					entry -= diagonal
				}
				rows[i][j] += entry * share * (2*random.Float64() - 1)
			}
		}
		return rows
	}
	off := *p
	off.A, off.B, off.Carried = perturb(p.A, 1), perturb(p.B, 0), matrix.Scale(1, p.Carried)
	for i, row := range off.Carried {
		for j := range row {
			if p.B[i][j] != 0 {
				row[j] *= off.B[i][j] / p.B[i][j]
			}
		}
	}
	return &off
}

// completed returns the plant with what it leaves out taken from the model, but for the delays. A foreign plant has
// states of its own, and so can take nothing.
func (p Plant) completed(model *Plant, foreign bool) (*Plant, error) {
	if !foreign && p.C == nil && len(p.XOp) == len(model.XOp) && len(p.UOp) == len(model.UOp) && model.C != nil {
		p.C, p.D, p.YOp = model.C, model.D, model.output(p.XOp, p.UOp)
	}
	if !foreign && len(p.DOp) == 0 {
		p.E, p.DOp = model.E, model.DOp
	}
	switch {
	case !foreign && len(p.XOp) != len(model.XOp) || len(p.UOp) != len(model.UOp):
		return nil, fmt.Errorf("the true plant has %d states and %d inputs; the controller has %d and %d", len(p.XOp), len(p.UOp), len(model.XOp), len(model.UOp))
	case model.C != nil && len(p.C) != len(model.C):
		return nil, fmt.Errorf("the true plant has %d outputs; the controller has %d", len(p.C), len(model.C))
	case len(model.DOp) > 0 && len(p.DOp) != len(model.DOp):
		return nil, fmt.Errorf("the true plant has %d measured disturbances; the controller has %d", len(p.DOp), len(model.DOp))
	}
	return &p, nil
}

func (p *Plant) next(x, u []float64) []float64 {
	next := matrix.Apply(p.A, deviation(x, p.XOp))
	floats.Add(next, matrix.Apply(p.B, deviation(u, p.UOp)))
	floats.Add(next, p.XOp)
	if p.drift != nil {
		floats.Add(next, p.drift)
	}
	return next
}

func (p *Plant) output(x, u []float64) []float64 {
	y := matrix.Apply(p.C, deviation(x, p.XOp))
	if p.D != nil {
		floats.Add(y, matrix.Apply(p.D, deviation(u, p.UOp)))
	}
	floats.Add(y, p.YOp)
	return y
}

// rig is a plant with the inputs that it has been sent.
type rig struct {
	*Plant
	before []float64 // the input before the first step
	sent   [][]float64
	first  int // the step of sent[0]
}

// send keeps only the inputs that may still be on their way.
func (r *rig) send(u []float64) {
	needed := 2
	if r.Delay != nil {
		needed += max(slices.Max(r.Delay), r.longestDelay)
	}
	if len(r.sent) > 2*needed {
		r.sent, r.first = slices.Delete(r.sent, 0, needed), r.first+needed
	}
	r.sent = append(r.sent, u)
}

// arrived returns the inputs whose whole samples of delay are over at a step.
func (r *rig) arrived(step int) []float64 {
	u := slices.Clone(r.before)
	for j := range u {
		k := step
		if r.Delay != nil {
			k -= r.Delay[j]
		}
		if k >= 0 {
			u[j] = r.sent[k-r.first][j]
		}
	}
	return u
}

// acting returns the inputs that act just after the sample of a step.
func (r *rig) acting(step int) []float64 {
	u, before := r.arrived(step), r.arrived(step-1)
	for j := range u {
		if slices.ContainsFunc(r.Carried, func(row []float64) bool { return row[j] != 0 }) {
			u[j] = before[j]
		}
	}
	return u
}

// advance returns the state after a step whose input has been sent. There may be no d.
func (r *rig) advance(step int, x, d []float64) []float64 {
	u := r.arrived(step)
	next := r.next(x, u)
	if len(r.Carried) > 0 {
		floats.Add(next, matrix.Apply(r.Carried, deviation(r.arrived(step-1), u)))
	}
	if len(d) > 0 {
		floats.Add(next, matrix.Apply(r.E, deviation(d, r.DOp)))
	}
	return next
}
