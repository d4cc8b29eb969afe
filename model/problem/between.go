package problem

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/controller/matrix"
)

// At returns the problem at any value of the parameter. Its plant, in absolute values, is the weighted mean of those of
// the two points around it, and so are its weights and limits. The mean of two operating points need not be at rest, so
// drift is a constant term of the plant, in deviations from it. At a point it is nil.
func (s *Schedule) At(value float64) (p *Problem, drift []float64) {
	lower, share := controller.Locate(s.Values(), value)
	a := s.Points[lower].Problem
	if share == 0 {
		return a, nil
	}
	b := s.Points[lower+1].Problem
	mean := func(a, b []float64) []float64 {
		return combined(a, b, func(a, b float64) float64 { return controller.Between(a, b, share) })
	}
	p = a.clone()
	if share > 0.5 { // what cannot be blended is the nearer point's
		p = b.clone()
	}
	fromA, fromB := a.blendable(), b.blendable()
	into := p.blendable()
	for i, vector := range into.vectors {
		*vector = mean(*fromA.vectors[i], *fromB.vectors[i])
	}
	for i, rows := range into.matrices {
		*rows = combined(*fromA.matrices[i], *fromB.matrices[i], mean)
	}
	driftA, outputA := a.motionAt(p)
	driftB, outputB := b.motionAt(p)
	p.Tracking.YOp = mean(outputA, outputB)
	return p, mean(driftA, driftB)
}

type fields struct {
	vectors  []*[]float64
	matrices []*[][]float64
}

func (p *Problem) blendable() fields {
	t := p.Tracking
	f := fields{
		[]*[]float64{&p.XOp, &p.UOp, &t.DOp, &t.InputDelay, &p.RegionMin, &p.RegionMax},
		[]*[][]float64{&p.A, &p.B, &t.C, &t.D, &t.E, &p.Q, &p.R, &t.Qy, &t.RRate, &t.N, &p.C, &t.LimitD, &p.G},
	}
	for _, sides := range p.ranges() {
		f.vectors = append(f.vectors, sides[:]...)
	}
	return f
}

// motionAt returns how the plant moves at another problem's operating point, and its outputs there.
func (p *Problem) motionAt(other *Problem) (drift, y []float64) {
	t := p.Tracking
	away := slices.Concat(other.XOp, other.UOp, other.Tracking.DOp)
	floats.Sub(away, slices.Concat(p.XOp, p.UOp, t.DOp))
	n, m := len(p.XOp), len(p.UOp)
	x, u, d := away[:n], away[n:n+m], away[n+m:]
	drift, y = make([]float64, n), slices.Clone(t.YOp)
	for i := range drift {
		drift[i] = floats.Dot(p.A[i], x) + floats.Dot(p.B[i], u) + floats.Dot(t.E[i], d)
		if !p.Continuous {
			drift[i] -= x[i]
		}
	}
	for i := range y {
		y[i] += floats.Dot(t.C[i], x) + floats.Dot(t.D[i], u)
	}
	return drift, y
}

// RestingAt is At with the operating point moved to the nearest equilibrium. It is nil where the plant has none.
func (s *Schedule) RestingAt(value float64) *Problem {
	p, drift := s.At(value)
	if !slices.ContainsFunc(drift, func(entry float64) bool { return entry != 0 }) {
		return p
	}
	n, m := len(p.XOp), len(p.UOp)
	motion, all := p.A, matrix.Identity(n+m)
	if !p.Continuous {
		motion = matrix.Sub(p.A, matrix.Identity(n))
	}
	rests, found := solutions(matrix.Beside(motion, p.B), matrix.Multiple(-1, drift))
	if !found {
		return nil
	}
	change := rests.nearest(all[:n], make([]float64, n)).nearest(all[n:], make([]float64, m)).point
	floats.Add(p.XOp, change[:n])
	floats.Add(p.UOp, change[n:])
	floats.Add(p.Tracking.YOp, matrix.Apply(matrix.Beside(p.Tracking.C, p.Tracking.D), change))
	return p
}
