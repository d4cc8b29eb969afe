package linearize

import (
	"cmp"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"pwq/controller/matrix"
	"pwq/model/internal/subspace"
)

// Modes returns the eigenvalues of A, and those of them that no column of B moves, each from right to left.
// Scales are the sizes of the states. For a sampled plant, give A − I: it has the same modes, and keeps its size.
func Modes(A, B [][]float64, scales []float64) (all, uncontrollable []complex128) {
	scaled, scales := balance(A, scales)
	columns := matrix.T(B)
	for _, column := range columns {
		floats.Div(column, scales)
	}
	if hidden := subspace.Unreached(matrix.Rows(scaled), columns, 1e-10, 1e-13*mat.Norm(scaled, 1)); len(hidden) > 0 {
		uncontrollable = eigenvalues(matrix.Dense(hidden))
	}
	return eigenvalues(scaled), uncontrollable
}

// balance returns A for states of the given sizes, and corrects the sizes that its couplings show to be far off,
// such as 1 Pa for a pressure that rests at 0. The weak side of such a coupling would pass for rounding.
func balance(A [][]float64, scales []float64) (*mat.Dense, []float64) {
	n, scaled := len(A), matrix.Dense(A)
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
	var span subspace.Basis
	for _, row := range T {
		scaled := make([]float64, n)
		for j := range scaled {
			scaled[j] = row[j] * scales[j]
		}
		span.Extend(scaled, rankTolerance*norm(scaled))
	}
	var inverse mat.Dense
	if len(span) < n || inverse.Inverse(matrix.Dense(T)) != nil {
		return nil, errors.New("they are not independent")
	}
	changed := matrix.Dense(jacobian)
	var top, left mat.Dense
	top.Mul(matrix.Dense(T), changed.Slice(0, n, 0, columns))
	changed.Copy(&top)
	left.Mul(changed.Slice(0, rows, 0, n), &inverse)
	changed.Copy(&left)
	return matrix.Rows(changed), nil
}
