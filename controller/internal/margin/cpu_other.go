//go:build !amd64

package margin

const accelerated = false

// With accelerated a false constant, no call reaches this.
var learnAVX2 func(groups, constants, given, less *float64, vectors int, least, most, memory float64) int
