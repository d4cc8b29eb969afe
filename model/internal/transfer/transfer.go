// Package transfer realises a transfer matrix with dead times as a discrete plant that is minimal, and exact at the
// samples under a zero-order hold:
//
//  1. Sample each path by itself (path.go).
//  2. Take out the whole samples of dead time that all the inputs share. They need no states.
//  3. Join the paths, with one line of delays for each column, or for each row where that is shorter.
//  4. Remove the modes that no column drives or no row shows (minimal.go).
//
// The points of a schedule need states with one meaning instead (together.go).
package transfer

import (
	"errors"
	"fmt"
	"math"

	"pwq/controller/matrix"
)

// Matrix has a row for each output, and a column for each input and then each measured disturbance.
type Matrix struct {
	Paths      [][]Path
	Inputs     int
	SampleTime float64
	Continuous bool // the paths are functions of s, and else of z
}

// Plant is x⁺ = Ax + Bv and y = Cx + Dv, where v holds the inputs of Delay samples ago and then the disturbances.
// D is zero in the disturbances' columns.
type Plant struct {
	A, B, C, D [][]float64
	Delay      int

	poles  []complex128 // may hold more than A's
	states []state      // nil unless Together has made the plant
}

// The errors of a matrix whose paths pass Check.
var (
	ErrStatic   = errors.New("it has no pole and no dead time, and a plant needs at least one")
	ErrTooLarge = errors.New("it needs too many states")
	ErrOverflow = errors.New("its numbers overflow within one sample time")
)

// Realise returns a plant of up to so many states.
func (m Matrix) Realise(mostStates int) (*Plant, error) {
	paths, err := m.sample()
	if err != nil {
		return nil, err
	}
	delay := paths.takeSharedDelay(m.Inputs)
	rows, columns := paths.equilibrate()

	dual := paths.transposed()
	byRows := dual.size() < paths.size()
	if byRows {
		paths = dual
	}
	if paths.size() > 2*mostStates {
		return nil, ErrTooLarge
	}
	plant := paths.joinWith(paths.lines())
	plant.reduceAt(plant.candidates())
	switch {
	case len(plant.A) == 0:
		return nil, ErrStatic
	case len(plant.A) > mostStates:
		return nil, ErrTooLarge
	case byRows:
		plant.transpose()
	}
	plant.rescale(rows, columns)
	plant.Delay = delay
	return plant, nil
}

// rescale undoes equilibrate.
func (p *Plant) rescale(rows, columns [][]float64) {
	p.B, p.C, p.D = matrix.Mul(p.B, columns), matrix.Mul(rows, p.C), matrix.Mul(rows, p.D, columns)
}

// grid holds the sampled paths, with nil where there is none.
type grid [][]*sampledPath

func (m Matrix) sample() (grid, error) {
	paths := make(grid, len(m.Paths))
	for i, row := range m.Paths {
		for j, path := range row {
			s := path.sample(m.SampleTime, m.Continuous)
			switch {
			case s == nil:
			case !(s.size() < 1e100 && matrix.Largest(s.A) < 1e100):
				return nil, ErrOverflow
			case j >= m.Inputs && s.D != 0 && s.directLag() == 0:
				return nil, fmt.Errorf("in row %d, column %d, a measured disturbance acts on an output at once; give that path a lag or a dead time", i+1, j+1)
			}
			paths[i] = append(paths[i], s)
		}
	}
	return paths, nil
}

// takeSharedDelay leaves a sample of it before a direct term, which a measurement would otherwise show one sample late.
func (g grid) takeSharedDelay(inputs int) int {
	var driven []*sampledPath
	shared := math.MaxInt
	for _, row := range g {
		for _, s := range row[:inputs] {
			if s == nil {
				continue
			}
			driven, shared = append(driven, s), min(shared, s.lag)
			if s.D != 0 {
				shared = min(shared, max(s.directLag()-1, 0))
			}
		}
	}
	if driven == nil {
		return 0
	}
	for _, s := range driven {
		s.lag -= shared
	}
	return shared
}

// equilibrate scales the paths so that the largest of each row and each column is about 1, whatever the units. It
// returns what it has divided them by, which are powers of two, as diagonal matrices.
func (g grid) equilibrate() (rows, columns [][]float64) {
	scaleRows := func(g grid) [][]float64 {
		sizes := make([]float64, len(g))
		for i, row := range g {
			largest := 0.0
			for _, s := range row {
				largest = max(largest, s.size())
			}
			_, exponent := math.Frexp(largest)
			sizes[i] = math.Ldexp(1, exponent)
			for _, s := range row {
				s.scale(1 / sizes[i])
			}
		}
		return matrix.Diagonal(sizes)
	}
	columns = scaleRows(g.transposed())
	return scaleRows(g), columns
}

// transposed shares the paths.
func (g grid) transposed() grid {
	dual := make(grid, len(g[0]))
	for _, row := range g {
		for j, s := range row {
			dual[j] = append(dual[j], s)
		}
	}
	return dual
}

// lines returns the length of each column's line of delays.
func (g grid) lines() []int {
	lengths := make([]int, len(g[0]))
	for _, row := range g {
		for j, s := range row {
			if s != nil {
				lengths[j] = max(lengths[j], s.oldest())
			}
		}
	}
	return lengths
}

// size returns the number of states that joinWith needs.
func (g grid) size() int { return g.sizeWith(g.lines()) }

func (g grid) sizeWith(lines []int) (states int) {
	for _, length := range lines {
		states += length
	}
	for _, row := range g {
		for _, s := range row {
			if s != nil {
				states += len(s.A)
			}
		}
	}
	return states
}

// joinWith returns the plant whose states are the columns' past values, and then those of each path.
func (g grid) joinWith(lines []int) *Plant {
	n, columns := g.sizeWith(lines), len(g[0])
	next, output := matrix.Zeros(n, n+columns), matrix.Zeros(len(g), n+columns) // on [x v]

	// taps[j][k] is the place in [x v] of column j's value k samples ago.
	taps, first := make([][]int, columns), 0
	for j, length := range lines {
		taps[j] = []int{n + j}
		for k := range length {
			next[first][taps[j][k]] = 1
			taps[j] = append(taps[j], first)
			first++
		}
	}
	plant := new(Plant)
	for i, row := range g {
		for j, s := range row {
			if s == nil {
				continue
			}
			newer, older := taps[j][s.lag], taps[j][s.oldest()]
			for k := range s.A {
				copy(next[first+k][first:], s.A[k])
				next[first+k][newer] += s.early[k]
				next[first+k][older] += s.late[k]
			}
			copy(output[i][first:], s.C)
			output[i][taps[j][s.directLag()]] += s.D
			output[i][older] += s.lateD
			first += len(s.A)
			plant.poles = append(plant.poles, s.poles...)
		}
	}
	plant.A, plant.B = splitColumns(next, n)
	plant.C, plant.D = splitColumns(output, n)
	return plant
}

func splitColumns(M [][]float64, at int) (left, right [][]float64) {
	for _, row := range M {
		left, right = append(left, row[:at:at]), append(right, row[at:])
	}
	return left, right
}

// transpose makes the plant that of the transposed matrix.
func (p *Plant) transpose() {
	p.A, p.B, p.C, p.D = matrix.T(p.A), matrix.T(p.C), matrix.T(p.B), matrix.T(p.D)
}
