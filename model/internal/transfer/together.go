package transfer

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/matrix"
)

// The errors of matrices that can have no states in common.
var (
	ErrOrder  = errors.New("each path must keep its order at all points of a schedule")
	ErrShared = errors.New("paths share an integrator or an unstable pole, but not as at the schedule's first point, so an output would jump between the two; give the plant by A and B")
)

// state is what one of Together's states means.
type state struct {
	place      int       // before any was removed
	derivative int       // of a path's output; −1 for a column's past value
	resting    []float64 // its value at rest, as a row on the columns; nil for a path's output itself
}

// Together realises the points of a schedule, which have one shape, in states that mean the same at each: the past values of
// the columns, as they leave the delay that the inputs share, and each path's output and its derivatives just before the
// sample. A change of point therefore keeps the outputs, and leaves at rest a plant whose gains stay.
//
// Hidden modes that decay are kept, since another point may need them. With an error, faulty is the point that has it.
func Together(all []Matrix, mostStates int) (plants []*Plant, faulty int, err error) {
	f := form{all: all}
	for k, m := range all {
		paths, err := m.sample()
		if err != nil {
			return nil, k, err
		}
		f.delays, f.grids = append(f.delays, paths.takeSharedDelay(m.Inputs)), append(f.grids, paths)
	}
	rows, columns := f.largest().equilibrate()
	for i, row := range f.grids[0] {
		for j := range row {
			if k, err := f.restate(i, j, rows[i][i]*columns[j][j]); err != nil {
				return nil, k, err
			}
		}
	}
	lines := make([]int, len(columns))
	for k, paths := range f.grids {
		for j, length := range paths.lines() {
			lines[j] = max(lines[j], length)
		}
		if paths.sizeWith(lines) > 2*mostStates {
			return nil, k, ErrTooLarge
		}
	}
	for k, paths := range f.grids {
		plant := paths.joinWith(lines)
		plant.states = paths.meanings(lines, columns)
		plant.reduceAt(slices.DeleteFunc(plant.candidates(), func(pole complex128) bool { return cmplx.Abs(pole) < 1-1e-9 }))
		switch {
		case len(plant.A) == 0:
			return nil, k, ErrStatic
		case len(plant.A) > mostStates:
			return nil, k, ErrTooLarge
		case k > 0 && !plant.readsLike(plants[0]):
			return nil, k, ErrShared
		}
		plant.Delay, plants = f.delays[k], append(plants, plant)
	}
	for _, plant := range plants {
		plant.rescale(rows, columns)
	}
	return plants, 0, nil
}

// form holds the points of a schedule while their paths are given the same states.
type form struct {
	all    []Matrix
	grids  []grid
	delays []int
}

// largest returns paths that are as large as the largest at any point.
func (f form) largest() grid {
	sizes := make(grid, len(f.grids[0]))
	for i, row := range f.grids[0] {
		for j := range row {
			s := new(sampledPath)
			for _, paths := range f.grids {
				s.D = max(s.D, paths[i][j].size())
			}
			sizes[i] = append(sizes[i], s)
		}
	}
	return sizes
}

// restate divides a path by a size, and gives it the states of Together at every point. Where it is 0, it dies away as at
// the point at which it has most poles.
func (f form) restate(i, j int, size float64) (faulty int, err error) {
	model := -1
	for k, paths := range f.grids {
		if s := paths[i][j]; s != nil && (model < 0 || !f.all[k].Continuous && len(s.A) > len(f.grids[model][i][j].A)) {
			model = k
		}
	}
	if model < 0 {
		return 0, nil
	}
	like, modelDen := *f.grids[model][i][j], trimmed(f.all[model].Paths[i][j].Den)
	order, speed := len(like.A), meanSpeed(modelDen, f.all[model].SampleTime)
	for k, m := range f.all {
		s, num, den := f.grids[k][i][j], trimmed(m.Paths[i][j].Num), trimmed(m.Paths[i][j].Den)
		if s == nil {
			s, den = &sampledPath{A: like.A, poles: like.poles}, modelDen
			f.grids[k][i][j] = s
		}
		num = matrix.Multiple(1/size, num)
		switch {
		case !m.Continuous: // the factors 1/z are in the lag already, and z/z makes up the order
			more := make([]float64, order-len(s.A))
			s.derive(shifted(slices.Concat(num, more)), shifted(slices.Concat(den[:len(s.A)+1], more)), 1, 0)
		case len(s.A) != order:
			return k, fmt.Errorf("%w, but in row %d, column %d it is %d here and %d before", ErrOrder, i+1, j+1, len(s.A), order)
		default:
			s.derive(num, den, speed, m.SampleTime)
		}
		if !(matrix.Largest(append([][]float64{s.early, s.late}, s.A...)) < 1e100) {
			return k, ErrOverflow
		}
	}
	return 0, nil
}

// shifted returns a polynomial of z as one of z − 1.
func shifted(polynomial []float64) []float64 {
	for end := len(polynomial); end > 1; end-- {
		floats.CumSum(polynomial[:end], polynomial[:end])
	}
	return polynomial
}

// derive makes the path's states its output and that output's derivatives, with time in units of 1/speed, under the value
// that acted last. A period of 0 stands for a fraction in z − 1.
func (s *sampledPath) derive(num, den []float64, speed, period float64) {
	controllable, C, D := companion(num, den, speed)
	order := len(C)
	s.A, s.C, s.D = nil, nil, D
	if order == 0 {
		return
	}
	// A step of the input makes the output jump by jumps[0], its derivative by jumps[1], and so on.
	A, jumps, effect := matrix.Zeros(order, order), []float64{D}, matrix.Identity(order)[0]
	for k := range order {
		jumps, effect = append(jumps, floats.Dot(C, effect)), matrix.Apply(controllable, effect)
		if A[order-1][k] = controllable[0][order-1-k]; k > 0 {
			A[k-1][k] = 1
		}
	}
	if period == 0 {
		s.A, s.early, s.late = matrix.Sub(A, matrix.Scale(-1, matrix.Identity(order))), slices.Clone(jumps[1:]), make([]float64, order)
	} else {
		s.hold(A, matrix.T([][]float64{jumps[1:]}), speed*period)
	}
	floats.Add(s.early, jumps[:order])
	floats.Sub(s.late, matrix.Apply(s.A, jumps[:order]))
	s.C, s.lateD = matrix.Identity(order)[0], -D
}

// meanings returns those of the states of joinWith, whose columns have been multiplied by a diagonal matrix.
func (g grid) meanings(lines []int, columns [][]float64) (states []state) {
	for j, length := range lines {
		for range length {
			states = append(states, state{len(states), -1, columns[j]})
		}
	}
	for _, s := range slices.Concat(g...) {
		for k := 0; s != nil && k < len(s.A); k++ {
			meaning := state{place: len(states), derivative: k}
			if k > 0 {
				meaning.resting = make([]float64, len(columns))
			}
			states = append(states, meaning)
		}
	}
	return states
}

// dispensable returns the highest derivative that has a part in a hidden vector.
func (p *Plant) dispensable(v []float64) (pivot int) {
	pivot, least := -1, 1e-7*floats.Norm(v, math.Inf(1))
	for i, entry := range v {
		if math.Abs(entry) >= least && (pivot < 0 || p.states[i].derivative >= p.states[pivot].derivative) {
			pivot = i
		}
	}
	return pivot
}

// readsLike reports whether two plants have kept the same states, and take their outputs from the paths' alike.
func (p *Plant) readsLike(other *Plant) bool {
	if !slices.EqualFunc(p.states, other.states, func(a, b state) bool { return a.place == b.place }) {
		return false
	}
	for i, row := range p.C {
		for k, entry := range row {
			if p.states[k].derivative >= 0 && !(math.Abs(entry-other.C[i][k]) <= 1e-9*max(math.Abs(entry), 1)) {
				return false
			}
		}
	}
	return true
}

// Resting returns rows·x = values, which holds for any rest of one of Together's plants under the columns' values v.
func (p *Plant) Resting(v []float64) (rows [][]float64, values []float64) {
	for k, row := range matrix.Identity(len(p.A)) {
		if resting := p.states[k].resting; resting != nil {
			rows, values = append(rows, row), append(values, floats.Dot(resting, v))
		}
	}
	return rows, values
}
