//go:build !amd64

package mpc

const accelerated = false

// With accelerated a false constant, no call reaches these.
var (
	gatherAVX2 func(y, table *float64, starts *int, factors *float64, count, vectors int)
	excessAVX2 func(excesses, added, free, low, high, slacks, weights *float64, vectors int) float64
)
