package certify

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"pwq/controller/lq"
	"pwq/controller/matrix"
)

func volume(cells []simplex) (sum float64) {
	for _, cell := range cells {
		edges, factorial := make([][]float64, len(cell)-1), 1.0
		for i := range edges {
			edges[i], factorial = matrix.Sub(cell[i+1:i+2], cell[:1])[0], factorial*float64(i+1)
		}
		sum += math.Abs(mat.Det(matrix.Dense(edges))) / factorial
	}
	return sum
}

// A gap between the cells would be a hole in every proof.
func TestCellsFillTheirPolytope(t *testing.T) {
	for n, factorial := 1, 1.0; n <= 4; n++ {
		factorial *= float64(n)
		low, high := matrix.Zeros(1, n)[0], matrix.Zeros(1, n)[0]
		var diamond lq.Rows // Σ|xᵢ| ≤ 1
		for i := range n {
			low[i], high[i] = -1.3, 2+float64(i)
		}
		for signs := range 1 << n {
			side := make([]float64, n)
			for i := range side {
				side[i] = float64(1 - 2*(signs>>i&1))
			}
			diamond.Add(side, math.Inf(-1), 1)
		}
		cells, ok := clip(triangulate(low, high, matrix.Identity(n)), diamond)
		if got, want := volume(share(cells, matrix.Identity(n))), math.Exp2(float64(n))/factorial; !ok || !(math.Abs(got-want) <= 1e-10) {
			t.Errorf("%d dimensions: the volume is %v, want %v", n, got, want)
		}
	}
}
