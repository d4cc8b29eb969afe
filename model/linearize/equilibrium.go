package linearize

import (
	"errors"
	"math"
	"slices"

	"pwq/controller/matrix"
	"pwq/model/ode"
)

// Goal is the value that a result must have: 0 for a rate, or that of an output that is held.
type Goal struct {
	Result int
	Value  float64
}

// Rest is where a search for an equilibrium ended.
type Rest struct {
	Found          bool
	Point, Results []float64
	// Residual is the largest miss of a goal, as a share of how far its result moves if all variables move by
	// their own sizes. Worst is that goal.
	Residual float64
	Worst    Goal
}

// Equilibrium searches from the start values, and moves no more than it must. It tries in turn:
//
//  1. Newton's method on the Free variables;
//  2. the same, from where the plant goes when it is left alone;
//  3. Newton's method on all but the Held variables, the less free ones only where they add to the rank;
//  4. the same with the Spare variables first, for a plant that has no rest with them as they start;
//  5. the method of Levenberg and Marquardt on all but the Held variables;
//  6. as 3, from where the inputs that have no effect at the start have one;
//  7. as 3, from where the held outputs have their values, which takes a shaft out of its static friction.
//
// If none finds an equilibrium, it returns the nearest miss.
func (p *Plant) Equilibrium(goals []Goal) (Rest, error) {
	start := make([]float64, len(p.Variables))
	for j, v := range p.Variables {
		start[j] = v.Start
	}
	s := search{p, goals}
	var best Rest
	for i, attempt := range []func() (Rest, error){
		func() (Rest, error) { return s.descend(start, newton(Free)) },
		func() (Rest, error) { return s.descendFromRest(start) },
		func() (Rest, error) { return s.descend(start, newton(Free, Spare, Reluctant)) },
		func() (Rest, error) { return s.descend(start, newton(Spare, Free)) },
		func() (Rest, error) { return s.descend(start, marquardt) },
		func() (Rest, error) { return s.descendAwake(start) },
		func() (Rest, error) { return s.descendFromHolds(start) },
	} {
		rest, err := attempt()
		switch {
		case i > 0 && errors.Is(err, ErrUndefined):
		case err != nil || rest.Found:
			return rest, err
		case i == 0 || i != 1 && rest.Residual < best.Residual:
			best = rest
		}
	}
	return best, nil
}

// Judge says how near to an equilibrium a point is.
func (p *Plant) Judge(point []float64, goals []Goal) (Rest, error) {
	l, err := search{p, goals}.expand(point)
	if err != nil {
		return Rest{}, err
	}
	return l.Rest, nil
}

type search struct {
	*Plant
	goals []Goal
}

// local is the plant near a point, scaled so that every variable and every goal has the size 1.
type local struct {
	Rest
	search
	scales, sizes []float64
	misses        []float64   // of each goal
	columns       [][]float64 // the slopes of the misses, for each variable
}

func (s search) expand(point []float64) (*local, error) {
	results, err := s.at(point)
	if err != nil {
		return nil, err
	}
	l := &local{Rest: Rest{Point: point, Results: results}, search: s, scales: s.Scales(point), columns: matrix.Zeros(len(point), len(s.goals))}
	slopes, err := s.roughSlopes(point, results, l.scales)
	if err != nil {
		return nil, err
	}
	sizes := rowSizes(slopes, l.scales)
	for k, goal := range s.goals {
		// A miss that nothing moves counts as 1.
		l.sizes = append(l.sizes, max(sizes[goal.Result], math.Abs(results[goal.Result]-goal.Value), 1e-300))
		for j, scale := range l.scales {
			l.columns[j][k] = slopes[goal.Result][j] * scale / l.sizes[k]
		}
	}
	l.misses, l.Found = l.missesOf(results), true
	for k, miss := range l.misses {
		i := s.goals[k].Result
		l.Found = l.Found && (math.Abs(miss) <= max(1e-9, 10*s.precision()) || math.Abs(miss)*l.sizes[k] <= s.rounding(point, results, i))
		if math.Abs(miss) >= l.Residual {
			l.Residual, l.Worst = math.Abs(miss), s.goals[k]
		}
	}
	return l, nil
}

func (l *local) missesOf(results []float64) []float64 {
	misses := make([]float64, len(l.goals))
	for k, goal := range l.goals {
		misses[k] = (results[goal.Result] - goal.Value) / l.sizes[k]
	}
	return misses
}

const (
	maxIterations = 100
	maxCautions   = 24
	maxCrawls     = 8 // steps in a row that gain next to nothing
)

// descend takes steps for as long as they help, so an equilibrium is polished down to rounding.
func (s search) descend(point []float64, method method) (Rest, error) {
	l, err := s.expand(point)
	for i, crawls := 0, 0; err == nil && i < maxIterations && crawls < maxCrawls && l.Residual > s.precision(); i++ {
		var gain float64
		if point, gain, err = l.improve(method); point == nil {
			break
		}
		if crawls++; gain > 1e-3 {
			crawls = 0
		}
		l, err = s.expand(point)
	}
	if err != nil {
		return Rest{}, err
	}
	return s.tidy(l)
}

// improve returns a better point, or nil, and its gain: the share of the misses that it removes, or its length
// if it goes as far as a step may.
func (l *local) improve(method method) (point []float64, gain float64, err error) {
	steps, before := method(l), norm(l.misses)
	for caution := 0; caution < maxCautions && (caution < 2 || !l.Found); caution++ {
		step := steps(caution)
		point = slices.Clone(l.Point)
		for j, v := range l.Variables {
			if step[j] != 0 {
				point[j] = min(max(point[j]+step[j]*l.scales[j], v.Min), v.Max)
			}
		}
		if slices.Equal(point, l.Point) {
			break
		}
		results, err := l.at(point)
		if errors.Is(err, ErrUndefined) {
			continue
		} else if err != nil {
			return nil, 0, err
		}
		if after := norm(l.missesOf(results)); after < before && caution == 0 {
			return point, max(1-after/before, norm(step)), nil
		} else if after < before {
			return point, 1 - after/before, nil
		}
	}
	return nil, 0, nil
}

// tidy puts what is within rounding of 0, or of its start value, exactly there.
func (s search) tidy(l *local) (Rest, error) {
	point := slices.Clone(l.Point)
	for j, v := range s.Variables {
		for _, round := range []float64{0, v.Start} {
			if math.Abs(point[j]-round) <= 1e-13*l.scales[j] && round >= v.Min && round <= v.Max {
				point[j] = round
			}
		}
	}
	if !l.Found || slices.Equal(point, l.Point) {
		return l.Rest, nil
	}
	tidied, err := s.expand(point)
	if errors.Is(err, ErrUndefined) || err == nil && !tidied.Found {
		return l.Rest, nil
	} else if err != nil {
		return Rest{}, err
	}
	return tidied.Rest, nil
}

// descendFromRest first lets the Free states follow their rates. That takes a stable plant past the places where
// Newton's method stalls.
func (s search) descendFromRest(start []float64) (Rest, error) {
	const maxSteps, forever = 200, 1e9
	flow := &flow{search: s, point: slices.Clone(start)}
	solver := ode.New(flow, s.States, 0, 1e-3)
	copy(solver.X, start)
	copy(solver.Nominal, s.Scales(start))
	for i := 0; i < maxSteps && solver.Time < forever; i++ {
		if _, err := solver.Step(min(max(10*solver.Time, 1), forever)); flow.failure != nil {
			return Rest{}, flow.failure
		} else if err != nil {
			break
		}
	}
	point := slices.Clone(start)
	for j, x := range solver.X {
		if v := s.Variables[j]; v.Freedom == Free {
			point[j] = min(max(x, v.Min), v.Max)
		}
	}
	return s.descend(point, newton(Free))
}

// descendAwake first moves each input that has no slope by its own size. That takes it out of a dead zone, or off
// the foot of a square, as in the thrust of a propeller at rest.
func (s search) descendAwake(start []float64) (Rest, error) {
	l, err := s.expand(start)
	if err != nil {
		return Rest{}, err
	}
	point := slices.Clone(start)
	for j, v := range s.Variables {
		if j >= s.States && v.Freedom != Held && norm(l.columns[j]) <= rankTolerance {
			point[j] += min(l.scales[j], (v.Max-start[j])/2)
			if start[j] >= v.Max {
				point[j] = start[j] - min(l.scales[j], (start[j]-v.Min)/2)
			}
		}
	}
	if slices.Equal(point, start) {
		return l.Rest, nil
	}
	return s.descend(point, newton(Free, Spare, Reluctant))
}

// descendFromHolds first meets the goals that are no rates.
func (s search) descendFromHolds(start []float64) (Rest, error) {
	holds := slices.DeleteFunc(slices.Clone(s.goals), func(g Goal) bool { return g.Result < s.States })
	if len(holds) == 0 {
		return Rest{}, ErrUndefined
	}
	held, err := search{s.Plant, holds}.descend(start, newton(Free, Spare, Reluctant))
	if err != nil {
		return Rest{}, err
	}
	return s.descend(held.Point, newton(Free, Spare, Reluctant))
}

// flow is the plant as an ode.System.
type flow struct {
	search
	point   []float64
	failure error
}

func (f *flow) Derivatives(_ float64, x, dx []float64) error {
	copy(f.point, x)
	results, err := f.at(f.point)
	if errors.Is(err, ErrUndefined) {
		return ode.ErrRejected
	}
	if f.failure = err; err != nil {
		return err
	}
	for j := range dx {
		if dx[j] = 0; f.Variables[j].Freedom == Free {
			dx[j] = results[j]
		}
	}
	return nil
}

func (f *flow) Indicators(float64, []float64, []float64) error { return nil }
