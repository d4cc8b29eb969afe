package subspace

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/matrix"
)

func TestNearlyParallelVectorsGiveAnOrthonormalBasis(t *testing.T) {
	var basis Basis
	for _, v := range [][]float64{{1, 1e-8, 0, 0}, {1, 0, 1e-8, 0}, {2, 1e-8, 1e-8, 0}, {1, 0, 0, 1e-8}} {
		basis.Extend(v, 1e-12)
	}
	if len(basis) != 3 {
		t.Fatalf("the basis is %v", basis)
	}
	for i, row := range matrix.Mul(basis, matrix.T(basis)) {
		if !floats.EqualApprox(row, matrix.Identity(3)[i], 1e-14) {
			t.Errorf("the products with vector %d are %v", i, row)
		}
	}
}

func TestAnInputReachesAChainOfIntegratorsButNotWhatDrivesIt(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var T Basis
	for len(T) < 4 {
		T.Extend([]float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}, 0.1)
	}
	A := matrix.Mul(matrix.T(T), [][]float64{{0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}, {0, 0, 0, 0.3}}, T)
	if rest := Unreached(A, T[2:3], 1e-10, 1e-12); len(rest) != 1 || !(math.Abs(rest[0][0]-0.3) <= 1e-12) {
		t.Errorf("an input on the third state leaves %v", rest)
	}
	if rest := Unreached(A, T[3:], 1e-10, 1e-12); rest != nil {
		t.Errorf("an input on the last state leaves %v", rest)
	}
}
