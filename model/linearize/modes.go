package linearize

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"
)

// Modes returns the eigenvalues of A, and those of them that no column of B moves, each from right to left.
// Scales are the sizes of the states. For a sampled plant, give A − I: it has the same modes, and keeps its size.
func Modes(A, B [][]float64, scales []float64) (all, uncontrollable []complex128) {
	n := len(A)
	scaled, scales := balance(A, scales)

	// What the inputs reach is the smallest invariant subspace that holds the columns of B.
	const tolerance = 1e-10
	var span basis
	for j := range B[0] {
		column := make([]float64, n)
		for i := range column {
			column[i] = B[i][j] / scales[i]
		}
		span.extend(column, tolerance*norm(column))
	}
	var image mat.VecDense
	for k := 0; k < len(span); k++ {
		image.MulVec(scaled, mat.NewVecDense(n, span[k]))
		span.extend(image.RawVector().Data, tolerance*mat.Norm(&image, 2)+1e-13*mat.Norm(scaled, 1))
	}
	if reached := len(span); reached < n {
		for i := range n {
			axis := make([]float64, n)
			axis[i] = 1
			span.extend(axis, 0.5/math.Sqrt(float64(n)))
		}
		var rest mat.Dense
		rest.Product(dense(span[reached:]), scaled, dense(span[reached:]).T())
		uncontrollable = eigenvalues(&rest)
	}
	return eigenvalues(scaled), uncontrollable
}

// balance returns A for states of the given sizes, and corrects the sizes that its couplings show to be far off,
// such as 1 Pa for a pressure that rests at 0. The weak side of such a coupling would pass for rounding.
func balance(A [][]float64, scales []float64) (*mat.Dense, []float64) {
	n, scaled := len(A), dense(A)
	scaled.Apply(func(i, j int, a float64) float64 { return a * scales[j] / scales[i] }, scaled)
	couplings, corrected := mat.DenseCopyOf(scaled), make([]float64, n)
	for i := range n {
		couplings.Set(i, i, 0)
	}
	gonum.Implementation{}.Dgebal(lapack.Scale, n, couplings.RawMatrix().Data, n, corrected)
	for i := range n {
		couplings.Set(i, i, scaled.At(i, i))
		corrected[i] *= scales[i]
	}
	return couplings, corrected
}

func eigenvalues(M *mat.Dense) []complex128 {
	var eigen mat.Eigen
	if !eigen.Factorize(M, mat.EigenNone) {
		return nil
	}
	values := eigen.Values(nil)
	slices.SortFunc(values, func(a, b complex128) int { return cmp.Or(cmp.Compare(real(b), real(a)), cmp.Compare(imag(b), imag(a))) })
	return values
}

// ChangeStates rewrites a Jacobian for the new states z = Tx. Its first rows are the rates of x, and its first
// columns belong to x. It fails where z does not determine x.
func ChangeStates(jacobian, T [][]float64, scales []float64) ([][]float64, error) {
	n, rows, columns := len(T), len(jacobian), len(jacobian[0])
	var span basis
	for _, row := range T {
		scaled := make([]float64, n)
		for j := range scaled {
			scaled[j] = row[j] * scales[j]
		}
		span.extend(scaled, rankTolerance*norm(scaled))
	}
	var inverse mat.Dense
	if len(span) < n || inverse.Inverse(dense(T)) != nil {
		return nil, errors.New("they are not independent")
	}
	changed := dense(jacobian)
	var top, left mat.Dense
	top.Mul(dense(T), changed.Slice(0, n, 0, columns))
	changed.Copy(&top)
	left.Mul(changed.Slice(0, rows, 0, n), &inverse)
	changed.Copy(&left)
	return slices.Collect(slices.Chunk(changed.RawMatrix().Data, columns)), nil
}

func dense(M [][]float64) *mat.Dense { return mat.NewDense(len(M), len(M[0]), slices.Concat(M...)) }
