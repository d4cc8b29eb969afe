// Package interior solves long plans, at a cost that is linear in their length and without allocating:
//
//	minimise ½ Σₖ ‖zₖ‖²  subject to  x⁺ = Ax + Bu,  low ≤ F[x u] ≤ high  at every stage,
//
// where z = Z[x u] is the weighted offset from LQR, and a soft row costs ½ violation²/softness.
//
// The method is Mehrotra's predictor-corrector (SIAM J. Optim. 2(4), 1992), with each Newton step found by a
// Riccati recursion as in Rao, Wright and Rawlings (J. Optim. Theory Appl. 99(3), 1998). The recursion runs
// in u rather than z, so that the huge weight of a saturated input only adds to a pivot and cancels nothing.
package interior

import (
	"slices"

	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// Problem is the fixed part, shared by any number of Solvers. A stage's outputs are its rows, then z, then
// padding to whole vectors.
type Problem struct {
	states, inputs int
	rows, outputs  int

	width int // of [x u], padded to whole vectors

	// The maps [x u] → [x⁺ outputs], and [outputs x⁺] → [x u] by the transposes, four rows at a time.
	forward, backward []lanes
	// The map [x z] → [outputs x⁺], in which the plant runs under LQR and so is stable, and its transpose.
	closedForward, closedBackward vec.Affine

	// A stage's Hessian is linear in the next stage's and in the outputs' weights. For a small plant hessian
	// is that map, on lower triangles by rows. For a large one stacked is [A B], F and Z, with padded rows.
	hessian vec.Affine
	stacked []float64
}

// smallPlant is the most states and inputs together for which the one map beats two matrix products.
const smallPlant = 14

// NewProblem takes [A B], F and Z, and the matrix that gives [x u] from [x z].
func NewProblem(dynamics, F, Z, fromOffsets [][]float64) *Problem {
	n, m := len(dynamics), len(Z)
	padding := matrix.Zeros(vec.Pad(len(F)+m)-len(F)-m, n+m)
	closed := slices.Concat(matrix.Mul(F, fromOffsets), matrix.Identity(n + m)[n:], padding, matrix.Mul(dynamics, fromOffsets))
	p := &Problem{
		states: n, inputs: m, rows: len(F), outputs: vec.Pad(len(F) + m),
		width: vec.Pad(n + m), forward: append(inLanes(dynamics), inLanes(slices.Concat(F, Z))...),
		backward:      inLanes(matrix.T(slices.Concat(F, Z, dynamics))),
		closedForward: vec.NewAffine(closed, n+m, nil), closedBackward: vec.NewAffine(matrix.T(closed), len(closed), nil),
	}
	stage := slices.Concat(dynamics, F, Z)
	if n+m <= smallPlant {
		p.hessian = hessianMap(stage, n)
		return p
	}
	p.stacked = make([]float64, len(stage)*p.width)
	for i, row := range stage {
		copy(p.stacked[i*p.width:], row)
	}
	return p
}

// inLanes stores a matrix four rows at a time, column by column.
func inLanes(M [][]float64) []lanes {
	columns := len(M[0])
	table := make([]lanes, vec.Pad(len(M))/4*columns)
	for i, row := range M {
		for j, entry := range row {
			table[i/4*columns+j][i%4] = entry
		}
	}
	return table
}

func triangle(size int) int { return size * (size + 1) / 2 }

// hessianMap returns [P w] → G' diag(P, w) G, where P belongs to the first n rows of G.
func hessianMap(G [][]float64, n int) vec.Affine {
	var rows [][]float64
	for i := range G[0] {
		for j := range i + 1 {
			var row []float64
			for a := range n {
				for b := range a {
					row = append(row, G[a][i]*G[b][j]+G[b][i]*G[a][j])
				}
				row = append(row, G[a][i]*G[a][j])
			}
			for _, output := range G[n:] {
				row = append(row, output[i]*output[j])
			}
			rows = append(rows, row)
		}
	}
	return vec.NewAffine(rows, len(rows[0]), nil)
}

// StageNumbers returns how many numbers a Solver reserves for each stage.
func StageNumbers(states, inputs, rows int) int {
	return inputs*(vec.Pad(states+inputs)+2) + 16*vec.Pad(rows+inputs)
}

// StageTime returns roughly the nanoseconds that one iteration spends on each stage.
func (p *Problem) StageTime() float64 {
	size := p.states + p.inputs
	return float64(90 + 16*p.rows + size*size*(2*p.states+p.outputs+6*p.inputs)/16)
}
