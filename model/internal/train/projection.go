package train

import (
	"gonum.org/v1/gonum/floats"

	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// Dead times make many states, but the limits feel only a few directions of them. Those are the active subspace of
// Constantine, Dow and Wang, SIAM J. Sci. Comput. 36(4), 2014: the leading eigenvectors of Σ ∇h ∇h'. Units that lie
// in it have few parameters, and what they cannot fit of the gradients is the sum of the other eigenvalues.
const (
	fewCoordinates = 16   // up to so many are not worth the saving
	droppedShare   = 2e-6 // of that sum
)

// activeDirections returns orthonormal rows that hold nearly all of the samples' gradients, or nil to keep every coordinate.
func activeDirections(samples []sample, n int) [][]float64 {
	if n <= fewCoordinates {
		return nil
	}
	spread := matrix.Zeros(n, n)
	for _, s := range samples {
		// No sample counts for more than its own relative error can, however steep it is.
		weight := s.gradientWeight / (1 + s.gradientWeight*vec.Dot(s.gradient, s.gradient))
		for i, entry := range s.gradient {
			vec.AddScaled(spread[i], weight*entry, s.gradient)
		}
	}
	values, vectors := matrix.Spectrum(spread)
	dropped, allowed := 0, droppedShare*floats.Sum(values)
	for ; dropped < n-1 && values[dropped] <= allowed; dropped++ {
		allowed -= values[dropped]
	}
	if dropped == 0 {
		return nil
	}
	return vectors[dropped:]
}
