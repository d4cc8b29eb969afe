package linearize

import (
	"errors"
	"math"
	"slices"

	"pwq/controller/matrix"
	"pwq/model/internal/zoh"
)

// Run returns the states that the plant itself reaches from a point, after a time with its inputs held.
type Run func(point []float64, duration float64) ([]float64, error)

// Stray is a state that moves by one amount in the plant, and by another in its model.
type Stray struct {
	State                  int
	Plant, Model, Duration float64
}

// Check compares the slopes of a continuous plant with short runs from beside its equilibrium. A true model
// follows a run that starts near enough, on the right side of any switch, so one run that agrees will do, and Check
// returns nil. An unstable plant runs only until it has grown e-fold.
func (p *Plant) Check(rest Rest, slopes Slopes, duration float64, run Run) (*Stray, error) {
	A := make([][]float64, p.States)
	for i := range A {
		A[i] = slopes.Values[i][:p.States]
	}
	if poles := eigenvalues(matrix.Dense(A)); poles != nil && real(poles[0])*duration > 1 {
		duration = 1 / real(poles[0])
	}
	var stray *Stray
	for _, share := range []float64{1e-3, -1e-3, 1e-5, -1e-5, 1e-7} {
		point := p.Near(rest.Point, share)
		end, err := run(point, duration)
		if errors.Is(err, ErrUndefined) {
			continue
		} else if err != nil {
			return nil, err
		}
		if stray = p.compare(rest, slopes, point, end, duration); stray == nil {
			break
		}
	}
	return stray, nil
}

// Near returns a point that differs by about this share in every variable, and by another amount in each.
func (p *Plant) Near(point []float64, share float64) []float64 {
	near, scales := slices.Clone(point), p.Scales(point)
	for j, v := range p.Variables {
		offset := share * scales[j] / math.Sqrt(float64(j%7+1))
		if near[j] += offset; near[j] > v.Max || near[j] < v.Min {
			near[j] = min(max(point[j]-offset, v.Min), v.Max)
		}
	}
	return near
}

// compare lets each state miss by a tenth of its own movement, a hundredth of the largest that the offset from the
// equilibrium causes, and the integrator's error.
func (p *Plant) compare(rest Rest, slopes Slopes, point, end []float64, duration float64) *Stray {
	moves := p.movements(rest, slopes, point, duration)
	largest := 0.0
	for i, drift := range p.movements(rest, slopes, rest.Point, duration) {
		largest = max(largest, math.Abs(moves[i]-drift))
	}
	for i, move := range moves {
		scale := slopes.Scales[i]
		if math.Abs((end[i]-point[i])/scale-move) > math.Abs(move)/10+largest/100+max(1e-8, 100*p.precision()) {
			return &Stray{i, end[i] - point[i], move * scale, duration}
		}
	}
	return nil
}

// movements returns how far the model moves each state from a point, in units of its scale. With r the rates there,
// that is the effect of a held input that enters through r.
func (p *Plant) movements(rest Rest, slopes Slopes, point []float64, duration float64) []float64 {
	n := p.States
	A, rates := matrix.Zeros(n, n), matrix.Zeros(n, 1)
	for i := range n {
		rate := rest.Results[i]
		for j, slope := range slopes.Values[i] {
			rate += slope * (point[j] - rest.Point[j])
			if j < n {
				A[i][j] = slope * slopes.Scales[j] / slopes.Scales[i]
			}
		}
		rates[i][0] = rate / slopes.Scales[i]
	}
	_, moves := zoh.Hold(A, rates, duration)
	return matrix.T(moves)[0]
}
