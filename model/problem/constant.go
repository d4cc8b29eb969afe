package problem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"pwq/controller/matrix"
	"pwq/model/internal/document"
)

// readConstant moves the operating point to an equilibrium of x⁺ = Ax + Bu + Ed + f, about which the plant is linear.
// It is the nearest in what the file gives of x, u and y; of those that are as near, the one with the least x, and
// then the least u. The measured disturbances stay as they are.
func (p *Problem) readConstant(top *document.Table) {
	plant, given, t := top.Table("plant"), top.Table("operating_point"), p.Tracking
	if !plant.Has("f") {
		return
	}
	n, m := len(p.States), len(p.Inputs)
	drive := plant.Vector("f", p.States, 0)
	floats.Add(drive, matrix.Apply(t.E, t.DOp))
	motion := p.A
	if !p.Continuous {
		motion = matrix.Sub(p.A, matrix.Identity(n))
	}
	rests, found := solutions(matrix.Beside(motion, p.B), matrix.Multiple(-1, drive))
	if !found {
		plant.Failf("f", "with this constant term the plant has no equilibrium: it drives a state that neither the inputs nor the other states can hold")
		return
	}

	all := matrix.Identity(n + m)
	var rows [][]float64
	var wanted []float64
	if given.Has("x") {
		rows, wanted = append(rows, all[:n]...), append(wanted, p.XOp...)
	}
	if given.Has("u") {
		rows, wanted = append(rows, all[n:]...), append(wanted, p.UOp...)
	}
	if given.Has("y") {
		rows, wanted = append(rows, matrix.Beside(t.C, t.D)...), append(wanted, t.YOp...)
	}
	point := rests.nearest(rows, wanted).nearest(all[:n], make([]float64, n)).nearest(all[n:], make([]float64, m)).point
	if slices.ContainsFunc(point, func(value float64) bool { return !isFinite(value) }) {
		plant.Failf("f", "the equilibrium overflows")
	}
	dropRounding(point, slices.Concat(p.XOp, p.UOp))
	p.XOp, p.UOp, p.RestFound = point[:n:n], point[n:], true
	t.YOp = p.atOperatingPoint(t.C, t.D)
}

// dropRounding gives back their own values to the entries that have not really moved, as one may lie on a limit.
func dropRounding(point, given []float64) {
	size := floats.Norm(point, math.Inf(1))
	for i, value := range given {
		if math.Abs(point[i]-value) <= noise*size+1e-13*math.Abs(value) {
			point[i] = value
		}
	}
}

// flat is a point plus any combination of some orthonormal directions.
type flat struct {
	point      []float64
	directions [][]float64
}

// rankTolerance is the singular value, of a matrix with entries of about 1, below which it counts as 0.
const rankTolerance = 1e-11

// solutions returns all v with Mv = b. The decision of rank is made with every row and column scaled to a length of 1.
func solutions(M [][]float64, b []float64) (all flat, found bool) {
	columns := unitScales(matrix.T(M))
	M = matrix.Mul(M, columns)
	rows := unitScales(M)
	M, b = matrix.Mul(rows, M), matrix.Apply(rows, b)
	scaled := leastSquares(M, b, rankTolerance)
	if floats.Distance(matrix.Apply(M, scaled.point), b, 2) > 1e-8*floats.Norm(b, 2) {
		return all, false
	}
	all.point = matrix.Apply(columns, scaled.point)
	for _, direction := range scaled.directions {
		direction = matrix.Apply(columns, direction)
		for range 2 {
			for _, other := range all.directions {
				floats.AddScaled(direction, -floats.Dot(direction, other), other)
			}
		}
		all.directions = append(all.directions, matrix.Multiple(1/floats.Norm(direction, 2), direction))
	}
	return all, true
}

// unitScales returns the diagonal matrix that gives each row a length of 1.
func unitScales(M [][]float64) [][]float64 {
	scales := slices.Repeat([]float64{1}, len(M))
	for i, row := range M {
		if length := floats.Norm(row, 2); length > 0 {
			scales[i] = 1 / length
		}
	}
	return matrix.Diagonal(scales)
}

// nearest returns the part of f on which rows·v is nearest to what is wanted.
func (f flat) nearest(rows [][]float64, wanted []float64) flat {
	if len(rows) == 0 || len(f.directions) == 0 {
		return f
	}
	basis := matrix.T(f.directions)
	miss := floats.SubTo(make([]float64, len(wanted)), wanted, matrix.Apply(rows, f.point))
	best := leastSquares(matrix.Mul(rows, basis), miss, rankTolerance*matrix.Largest(rows))
	moved := flat{point: matrix.Apply(basis, best.point)}
	floats.Add(moved.point, f.point)
	for _, direction := range best.directions {
		moved.directions = append(moved.directions, matrix.Apply(basis, direction))
	}
	return moved
}

// leastSquares returns all v that minimise |Mv − b|, where a singular value up to floor counts as 0.
func leastSquares(M [][]float64, b []float64, floor float64) flat {
	best := flat{point: make([]float64, len(M[0]))}
	var svd mat.SVD
	if !isFinite(matrix.Largest(M)) || !svd.Factorize(matrix.Dense(M), mat.SVDFull) {
		floats.AddConst(math.NaN(), best.point)
		return best
	}
	var U, V mat.Dense
	svd.UTo(&U)
	svd.VTo(&V)
	values, left := svd.Values(nil), matrix.Rows(U.T())
	for k, direction := range matrix.Rows(V.T()) {
		if k < len(values) && values[k] > floor {
			floats.AddScaled(best.point, floats.Dot(left[k], b)/values[k], direction)
		} else {
			best.directions = append(best.directions, direction)
		}
	}
	return best
}
