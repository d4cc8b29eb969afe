package train

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pwq/controller/matrix"
	"pwq/controller/vec"
)

func TestDerivativesAgainstDifferences(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	normal := func(n int) (v []float64) {
		for range n {
			v = append(v, random.NormFloat64())
		}
		return v
	}
	f := &loss{width: 4, outlier: 0.05}
	for range 40 {
		f.samples = append(f.samples, sample{append(normal(3), 1), 1, normal(3), 0.01 * random.Float64(), 0.01 * random.Float64()})
	}
	parameters, direction := normal(20), normal(20)
	fits := func(step float64) (all []fit, value float64) {
		all, moved := make([]fit, len(f.samples)), slices.Clone(parameters)
		vec.AddScaled(moved, step, direction)
		return all, f.evaluate(moved, all)
	}
	const step = 1e-6
	here, _ := fits(0)
	ahead, _ := fits(step)
	behind, _ := fits(-step)
	var want, got float64
	for k, at := range here {
		change := matrix.Sub([][]float64{ahead[k].gradientError}, [][]float64{behind[k].gradientError})[0]
		want += (at.valueWeight*math.Pow(ahead[k].valueError-behind[k].valueError, 2) + at.gradientWeight*vec.Dot(change, change)) / (4 * step * step)
	}
	N := matrix.Zeros(20, 20)
	f.normalEquations(parameters, here, N)
	for i, d := range direction {
		got += d * (2*vec.Dot(direction[:i], N[i]) + d*N[i][i])
	}
	if !(math.Abs(got/want-1) <= 1e-6) {
		t.Errorf("the normal equations give %v, differences %v", got, want)
	}

	f.fence = fence{[][]float64{append(normal(3), 1), append(normal(3), 1)}, []float64{1, 2, 3, 4, 5}}
	for range 10 {
		f.descents = append(f.descents, descent{append(normal(3), 1), append(normal(3), 1), 0.1, 0.2})
	}
	_, above := fits(step)
	_, below := fits(-step)
	if got, want := 2*vec.Dot(f.slope(parameters, here), direction), (above-below)/(2*step); !(math.Abs(got/want-1) <= 1e-6) {
		t.Errorf("the slope is %v, differences give %v", got, want)
	}
}
