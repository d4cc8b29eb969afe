package certify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// simplex is n + 1 vertices.
type simplex [][]float64

// split cuts a simplex in two at a point of the edge between two vertices. The halves cover it exactly,
// wherever on the edge the point is.
func (s simplex) split(a, b int, share float64) (nearA, nearB simplex) {
	cut := slices.Clone(s[a])
	for i := range cut {
		cut[i] += share * (s[b][i] - s[a][i])
	}
	nearA, nearB = slices.Clone(s), slices.Clone(s)
	nearA[b], nearB[a] = cut, cut
	return nearA, nearB
}

// triangulate covers the image of the box [low, high] under a linear map. Each orthant about the point of
// the box nearest to 0 is cut into n! simplices, one for each order of the coordinates.
func triangulate(low, high []float64, transform [][]float64) (cells []simplex) {
	n := len(low)
	for orthant := range 1 << n {
		for _, order := range combin.Permutations(n, n) {
			corner := make([]float64, n)
			for i := range corner {
				corner[i] = min(max(0, low[i]), high[i])
			}
			cell := simplex{matrix.Apply(transform, corner)}
			for _, i := range order {
				corner[i] = [2]float64{low[i], high[i]}[orthant>>i&1]
				cell = append(cell, matrix.Apply(transform, corner))
			}
			cells = append(cells, cell)
		}
	}
	return cells
}

// enclose covers {x'Px ≤ level}, which holds every state with J ≤ level.
func enclose(P [][]float64, level float64) []simplex {
	radius := 1.001 * math.Sqrt(level)
	n := len(P)
	return triangulate(slices.Repeat([]float64{-radius}, n), slices.Repeat([]float64{radius}, n), matrix.Power(P, -0.5, 0))
}

const (
	onSide   = 1e-12   // a vertex this near to a side, as a share of the side's distance, lies on it
	maxRoots = 200_000 // simplices held at once
)

// clip returns simplices that cover the part of the cells within the rows, or false if they are too many.
// An edge that crosses a side is split at the crossing, until each cell lies on one hand of it.
func clip(cells []simplex, rows lq.Rows) ([]simplex, bool) {
	sides := rows.Sides()
	for _, side := range sides {
		var inside []simplex
		for len(cells) > 0 {
			cell := cells[len(cells)-1]
			cells = cells[:len(cells)-1]
			in, out, least, most := 0, 0, math.Inf(1), math.Inf(-1)
			for i, vertex := range cell {
				height := vec.Dot(side, vertex) - 1
				if height < least {
					in, least = i, height
				}
				if height > most {
					out, most = i, height
				}
			}
			switch {
			case most <= onSide:
				inside = append(inside, cell)
			case least < -onSide:
				nearIn, nearOut := cell.split(in, out, least/(least-most))
				cells = append(cells, nearIn, nearOut)
			}
			if len(inside)+len(cells) > maxRoots {
				return nil, false
			}
		}
		cells = inside
	}
	return cells, true
}

// share halves the cells across their longest edges until there are enough tasks for many cores.
func share(cells []simplex, P [][]float64) []simplex {
	for len(cells) > 0 && len(cells) < 128*len(P) {
		var halves []simplex
		for _, cell := range cells {
			a, b := longestEdge(len(cell), func(a, b int) float64 {
				edge := slices.Clone(cell[a])
				vec.AddScaled(edge, -1, cell[b])
				return matrix.Quadratic(P, edge)
			})
			nearA, nearB := cell.split(a, b, 0.5)
			halves = append(halves, nearA, nearB)
		}
		cells = halves
	}
	return cells
}

func longestEdge(vertices int, length func(a, b int) float64) (first, second int) {
	first, second = 1, 0
	longest := 0.0
	for a := range vertices {
		for b := range a {
			if size := length(a, b); size > longest {
				first, second, longest = a, b, size
			}
		}
	}
	return first, second
}
