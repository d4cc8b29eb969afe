package ode

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

const root6 = 2.449489742783178098197284074705891391966

var (
	nodes        = [3]float64{(4 - root6) / 10, (4 + root6) / 10, 1}
	errorWeights = [3]float64{(-13 - 7*root6) / 3, (-13 + 7*root6) / 3, -1.0 / 3}

	// The inverse of the method's matrix is basis·blocks·inverseBasis, where blocks has a 1×1 and a 2×2 block on
	// its diagonal. In that basis Newton's system of 3n equations falls into one of n and one of 2n.
	basis, blocks, inverseBasis = decompose()
)

type square [3][3]float64

func decompose() (basis, blocks, inverseBasis square) {
	// Collocation: the matrix integrates 1, t and t² exactly from 0 to each node.
	powers, integrals := mat.NewDense(3, 3, nil), mat.NewDense(3, 3, nil)
	for i, node := range nodes {
		for k := range 3 {
			powers.Set(i, k, math.Pow(node, float64(k)))
			integrals.Set(i, k, math.Pow(node, float64(k+1))/float64(k+1))
		}
	}
	var inverse mat.Dense
	inverse.Mul(powers, inverted(integrals))

	var eigen mat.Eigen
	var vectors mat.CDense
	eigen.Factorize(&inverse, mat.EigenRight)
	eigen.VectorsTo(&vectors)
	T := mat.NewDense(3, 3, nil)
	for j, value := range eigen.Values(nil) {
		for i := range 3 {
			switch entry := vectors.At(i, j); {
			case imag(value) == 0:
				blocks[0][0] = real(value)
				T.Set(i, 0, real(entry))
			case imag(value) > 0:
				blocks[1], blocks[2] = [3]float64{0, real(value), imag(value)}, [3]float64{0, -imag(value), real(value)}
				T.Set(i, 1, real(entry))
				T.Set(i, 2, imag(entry))
			}
		}
	}
	for i := range 3 {
		mat.Row(basis[i][:], i, T)
		mat.Row(inverseBasis[i][:], i, inverted(T))
	}
	return basis, blocks, inverseBasis
}

func inverted(M *mat.Dense) *mat.Dense {
	var inverse mat.Dense
	if err := inverse.Inverse(M); err != nil {
		panic(err)
	}
	return &inverse
}

// addProduct adds factor·(M ⊗ I)·from to a vector of three stages.
func (M *square) addProduct(to []float64, factor float64, from []float64) {
	n := len(from) / 3
	for i := range n {
		a, b, c := from[i], from[n+i], from[2*n+i]
		for stage := range M {
			to[stage*n+i] += factor * (M[stage][0]*a + M[stage][1]*b + M[stage][2]*c)
		}
	}
}
