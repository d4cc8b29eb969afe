//go:build !amd64

package interior

const accelerated = false

// With accelerated a false constant, no call reaches these.
var (
	lineariseAVX2 func(groups, limits, values, steps, weights, slopes *float64, stages, width int, length, one float64) (cost, gap float64)
	completeAVX2  func(groups, limits, steps *float64, stages, width int, corrected float64) (fall, second float64)
	aimAVX2       func(groups, limits, slopes *float64, stages, width int, centre float64)
	backwardAVX2  func(table, slopes, factor, point, next *float64, stages, states, inputs, outputs, width, slopeStride, factorStride int)
	forwardAVX2   func(table, values, factor, point, next *float64, stages, states, inputs, stateVectors, outputVectors, width int)
)
