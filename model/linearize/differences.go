package linearize

import (
	"errors"
	"math"
	"slices"

	"pwq/controller/matrix"
)

// Slopes is a Jacobian, with a row for each result and a column for each variable.
type Slopes struct {
	Values, Errors [][]float64 // Errors are estimates, and count a corner as an error of half its change of slope
	Scales         []float64   // the size of each variable
}

// doubtful is the share of a result's whole movement from which an error in it is worth a word.
const doubtful = 1e-4

// Rough returns the variables in which the plant has a corner, a jump or noise.
func (s Slopes) Rough() []int { return s.exceeding(func(i, j int) float64 { return s.Errors[i][j] }) }

// Disagreeing returns the variables in which other slopes differ from these by more than their errors explain.
func (s Slopes) Disagreeing(other [][]float64) []int {
	return s.exceeding(func(i, j int) float64 { return math.Abs(other[i][j]-s.Values[i][j]) - 10*s.Errors[i][j] })
}

func (s Slopes) exceeding(amount func(i, j int) float64) (variables []int) {
	// The floor keeps the rounding of a row that should be all zeros from counting.
	sizes := rowSizes(s.Values, s.Scales)
	floor := 1e-8 * slices.Max(sizes)
	for j, scale := range s.Scales {
		for i, size := range sizes {
			if !(amount(i, j)*scale <= doubtful*max(size, floor)+1e-12) {
				variables = append(variables, j)
				break
			}
		}
	}
	return variables
}

// Differentiate takes the slopes at a point by central differences of ever shorter reach, extrapolated to none.
// Each entry keeps the value that agrees best with the one before it, as in Ridders's method.
func (p *Plant) Differentiate(point []float64) (Slopes, error) {
	s := Slopes{matrix.Zeros(p.Results, len(point)), matrix.Zeros(p.Results, len(point)), p.Scales(point)}
	centre, err := p.at(point)
	if err != nil {
		return s, err
	}
	for j := range point {
		column, err := p.extrapolate(point, centre, j, s.Scales[j])
		if err != nil {
			return s, err
		}
		for i, entry := range column {
			if entry.value != 0 || entry.corner != 0 { // a result that does not move at all has no error but its own rounding
				s.Errors[i][j] = entry.error + entry.corner
			}
			if math.Abs(entry.value) > 2*entry.error {
				s.Values[i][j] = entry.value
			}
		}
	}
	return s, nil
}

const (
	firstReach = 1e-2 // of a variable's scale
	shrinking  = 4
	maxRungs   = 11
)

// estimate is the best value of one slope so far.
type estimate struct {
	value, error, corner float64
	last                 float64 // the latest extrapolation
	final                bool
}

func (e *estimate) offer(value, corner, rounding float64) {
	disagreement := math.Abs(value-e.last) + rounding
	switch e.last = value; {
	case e.final:
	case disagreement+corner < e.error+e.corner:
		e.value, e.error, e.corner = value, disagreement, corner
		e.final = disagreement <= 1e-11*math.Abs(value)+2*rounding && corner <= 1e-7*math.Abs(value)+100*rounding
	case e.error+e.corner <= doubtful*math.Abs(e.value): // from here on rounding only grows
		e.final = true
	}
}

func (p *Plant) extrapolate(point, centre []float64, j int, scale float64) ([]estimate, error) {
	column := slices.Repeat([]estimate{{error: math.Inf(1), last: math.Inf(1)}}, p.Results)
	isOpen := func(e estimate) bool { return !e.final }
	var wide quotient
	var failure error
	for rung, reach := 0, firstReach*scale; rung < maxRungs && reach > 30*p.precision()*scale && slices.ContainsFunc(column, isOpen); rung, reach = rung+1, reach/shrinking {
		narrow, err := p.difference(point, centre, j, reach)
		if err != nil && !errors.Is(err, ErrUndefined) {
			return nil, err
		} else if err != nil {
			failure = err
		}
		for i := 0; i < len(column) && err == nil && wide.order == narrow.order; i++ {
			// The bend of a smooth function shrinks with the reach, and that of a corner stays.
			value := narrow.slope[i] + (narrow.slope[i]-wide.slope[i])/(math.Pow(shrinking, narrow.order)-1)
			corner := math.Abs(narrow.bend[i] + (narrow.bend[i]-wide.bend[i])/(shrinking-1))
			column[i].offer(value, corner, p.rounding(point, centre, i)/reach)
		}
		wide = narrow
	}
	if math.IsInf(column[0].error, 1) {
		return nil, errors.Join(errors.New("no slope can be taken at the operating point"), failure)
	}
	return column, nil
}

// quotient is a difference quotient of each result. Its error goes with the reach to the power of order.
type quotient struct {
	slope, bend []float64 // the mean of the slopes on both sides, and half their difference
	order       float64
}

// difference uses one side only where the other is past a limit or undefined.
func (p *Plant) difference(point, centre []float64, j int, reach float64) (quotient, error) {
	var sides [][]float64
	failure := ErrUndefined
	moved, v := slices.Clone(point), p.Variables[j]
	for _, moved[j] = range []float64{point[j] + reach, point[j] - reach} {
		if moved[j] > v.Max && point[j] <= v.Max || moved[j] < v.Min && point[j] >= v.Min {
			continue
		}
		results, err := p.at(moved)
		if errors.Is(err, ErrUndefined) {
			failure = err
			continue
		} else if err != nil {
			return quotient{}, err
		}
		for i := range results {
			results[i] = (results[i] - centre[i]) / (moved[j] - point[j])
		}
		sides = append(sides, results)
	}
	if len(sides) == 0 {
		return quotient{}, failure
	}
	q := quotient{sides[0], make([]float64, p.Results), float64(len(sides))}
	for i, other := range sides[len(sides)-1] {
		q.slope[i], q.bend[i] = (q.slope[i]+other)/2, (q.slope[i]-other)/2
	}
	return q, nil
}

// roughSlopes takes one central difference for each variable, which is enough to search with. A variable that
// cannot be moved gets no slopes.
func (p *Plant) roughSlopes(point, centre, scales []float64) ([][]float64, error) {
	slopes := matrix.Zeros(p.Results, len(point))
	for j, scale := range scales {
		reach := math.Cbrt(p.precision()) * scale
		q, err := p.difference(point, centre, j, reach)
		if err != nil && !errors.Is(err, ErrUndefined) {
			return nil, err
		}
		for i, slope := range q.slope {
			if math.Abs(slope)*reach > 2*p.rounding(point, centre, i) {
				slopes[i][j] = slope
			}
		}
	}
	return slopes, nil
}
