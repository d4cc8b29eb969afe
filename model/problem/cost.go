package problem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"pwq/controller/matrix"
	"pwq/model/internal/document"
)

// An entry (i, j) of a weight is judged against √(Wᵢᵢ Wⱼⱼ), which no change of units alters. Only
// what is lost in the rounding of the largest entry is excused outright.
const (
	asymmetry   = 1e-8  // of an entry
	negativity  = 1e-10 // of an eigenvalue of Q with its diagonal scaled to 1
	singularity = 1e-13 // the least eigenvalue of R with its diagonal scaled to 1
	noise       = 4e-15 // relative to the largest entry
)

func (p *Problem) readCost(top *document.Table) {
	cost, t := top.Table("cost"), p.Tracking
	if hasTransferMatrix(top) {
		cost.Require("Qy")
	}
	if !cost.Has("Q") && !cost.Has("Qy") {
		cost.Failf("Q", "required, but missing; give Q on the states or Qy on the outputs")
	}
	if !cost.Has("R") && !cost.Has("R_rate") {
		cost.Failf("R", "required, but missing; give R on the inputs or R_rate on their change")
	}
	states, inputs := len(p.States), len(p.Inputs)
	if q := cost.Array("Q"); q.Rank > 0 && !cost.Has("Qy") && len(t.Outputs) != states && max(len(q.Rows), q.Width()) == len(t.Outputs) {
		cost.Failf("Q", "expected a weight on the %d states, found %s; a weight on the outputs is Qy", states, q.Shape())
	}
	p.Q, t.Qy = readSemidefinite(cost, "Q", states), readSemidefinite(cost, "Qy", len(t.Outputs))
	if cost.Has("R_rate") {
		p.R, t.RRate = readSemidefinite(cost, "R", inputs), readSemidefinite(cost, "R_rate", inputs)
	} else {
		p.R, t.RRate = readWeight(cost, "R", inputs), matrix.Zeros(inputs, inputs)
	}
	if cost.Array("N").Rank == 0 && !cost.IsZero("N") && states*inputs > 1 {
		cost.Failf("N", "expected the %dx%d matrix of the cross term 2x'Nu, found one number; if that is a horizon, %s", states, inputs, noHorizon)
	}
	t.N = cost.MatrixOrZero("N", states, inputs)
	if cost.Err() == nil {
		p.checkInputWeight(cost)
		p.checkCrossTerm(cost)
	}
}

func (p *Problem) checkInputWeight(cost *document.Table) {
	key, name, weight := "R", "R", matrix.Zeros(len(p.R), len(p.R))
	if cost.Has("R_rate") {
		key, name = "R_rate", "R + R_rate"
	}
	for i, row := range weight {
		for j := range row {
			row[j] = p.R[i][j] + p.Tracking.RRate[i][j]
		}
	}
	if !isDefinite(weight) {
		fault := "singular"
		if !isSemidefinite(weight) {
			fault = "indefinite"
		}
		cost.Failf(key, "%s is %s: it has the eigenvalue %.6g, and must be positive definite, so that every input has a cost", name, fault, leastEigenvalue(weight, nil))
	}
}

// checkCrossTerm refuses an N with which the cost of a step can be negative. R_rate is no help there, since
// an input may be held.
func (p *Problem) checkCrossTerm(cost *document.Table) {
	t := p.Tracking
	if matrix.Largest(t.N) == 0 {
		return
	}
	whole := slices.Concat(matrix.Beside(p.Q, t.N), matrix.Beside(matrix.T(t.N), p.R))
	whole = matrix.Add(whole, matrix.Congruence(t.Qy, matrix.Beside(t.C, t.D)))
	if !isSemidefinite(whole) {
		cost.Failf("N", "with this cross term the cost of a step can be negative: [Q N; N' R], with Qy added, has the eigenvalue %.6g; make N smaller, or Q and R larger", leastEigenvalue(whole, nil))
	}
}

// readSemidefinite returns zeros where the key is absent.
func readSemidefinite(cost *document.Table, key string, size int) [][]float64 {
	if !cost.Has(key) {
		return matrix.Zeros(size, size)
	}
	weight := readWeight(cost, key, size)
	if cost.Err() != nil {
		return nil
	}
	if !isSemidefinite(weight) {
		cost.Failf(key, "%s is indefinite: it has the eigenvalue %.6g, and must be positive semidefinite", key, leastEigenvalue(weight, nil))
	}
	// What stands beside a diagonal entry of 0 or less has just been found to be rounding.
	for i, row := range weight {
		if row[i] <= 0 {
			for j := range row {
				weight[i][j], weight[j][i] = 0, 0
			}
		}
	}
	return weight
}

// readWeight reads a matrix, a diagonal or a multiple of the identity, and makes it exactly symmetric.
func readWeight(cost *document.Table, key string, size int) [][]float64 {
	array := cost.Array(key)
	diagonal, isVector := array.Vector()
	if array.Rank == 0 {
		diagonal = slices.Repeat(diagonal, size)
	}
	if isVector && len(diagonal) == size {
		array = document.Array{Rank: 2, Rows: matrix.Zeros(size, size)}
		for i, entry := range diagonal {
			array.Rows[i][i] = entry
		}
	} else if isVector {
		cost.Failf(key, "expected a %dx%d matrix, a diagonal of %d or one number, found %s", size, size, size, array.Shape())
	}
	weight, err := array.Matrix(size, size)
	if err != nil {
		cost.Failf(key, "%v", err)
		return nil
	}

	floor := noise * matrix.Largest(weight)
	for i, row := range weight {
		for j := range i {
			if row[j] == weight[j][i] {
				continue
			}
			scale := math.Sqrt(math.Abs(row[i])) * math.Sqrt(math.Abs(weight[j][j]))
			if math.Abs(row[j]-weight[j][i]) > asymmetry*scale+floor {
				cost.Failf(key, "%s is not symmetric: row %d, column %d is %v, but row %d, column %d is %v", key, j+1, i+1, weight[j][i], i+1, j+1, row[j])
			}
			row[j] = row[j]/2 + weight[j][i]/2
			weight[j][i] = row[j]
		}
	}
	return weight
}

// isSemidefinite reports whether W + negativity·diag(W) + noise·max|W|·I is positive semidefinite.
func isSemidefinite(weight [][]float64) bool {
	most := matrix.Largest(weight)
	if most == 0 {
		return true
	}
	scales := make([]float64, len(weight))
	for i, row := range weight {
		scales[i] = math.Sqrt(negativity*(max(row[i], 0)/most)+noise) * math.Sqrt(most)
	}
	return leastEigenvalue(weight, scales) >= -1
}

func isDefinite(weight [][]float64) bool {
	scales := make([]float64, len(weight))
	for i, row := range weight {
		if row[i] <= 0 {
			return false
		}
		scales[i] = math.Sqrt(row[i])
	}
	return leastEigenvalue(weight, scales) > singularity
}

// leastEigenvalue is that of Wᵢⱼ/(scalesᵢ scalesⱼ), or of W where scales is nil.
func leastEigenvalue(weight [][]float64, scales []float64) float64 {
	scaled := mat.NewSymDense(len(weight), nil)
	for i, row := range weight {
		for j, entry := range row[:i+1] {
			if scales != nil {
				entry = entry / scales[i] / scales[j]
			}
			if math.IsInf(entry, 0) {
				return math.Inf(-1)
			}
			scaled.SetSym(i, j, entry)
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(scaled, false) {
		return math.NaN()
	}
	return eigen.Values(nil)[0]
}
