package mpc

//go:generate go -C ../vec/gen run . -out ../../mpc/kernels_amd64.s -stubs ../../mpc/kernels_amd64.go -pkg mpc mpc

import (
	"unsafe"

	"pwq/controller/vec"
)

// gather sets y, which is whole vectors, to the sum of some parts of a table, each from its start and times its factor.
func gather(y, table []float64, starts []int, factors []float64) {
	if starts = starts[:len(factors)]; accelerated {
		gatherAVX2(unsafe.SliceData(y), unsafe.SliceData(table), unsafe.SliceData(starts), unsafe.SliceData(factors), len(factors), len(y)/4)
		return
	}
	clear(y)
	for j, start := range starts {
		vec.AddScaled(y, factors[j], table[start:][:len(y)])
	}
}

// findExcesses writes by how much each sum of two signals passes its bounds and its slack, times its weight, in whole vectors. It
// returns the largest, or 0.
func findExcesses(excesses, added, free, low, high, slacks, weights []float64) (largest float64) {
	count := len(excesses)
	if added, free, low, high, slacks, weights = added[:count], free[:count], low[:count], high[:count], slacks[:count], weights[:count]; accelerated {
		return excessAVX2(&excesses[0], &added[0], &free[0], &low[0], &high[0], &slacks[0], &weights[0], count/4)
	}
	for at, value := range added {
		y := value + free[at]
		if excesses[at] = (max(y-high[at], low[at]-y) - slacks[at]) * weights[at]; excesses[at] > largest {
			largest = excesses[at]
		}
	}
	return largest
}
