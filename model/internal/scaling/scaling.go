// Package scaling chooses the powers of two by which a problem's signals are divided, so that its region is about the
// unit box. Such scaling rounds nothing, and makes every tolerance independent of the user's units.
package scaling

import (
	"math"
	"slices"

	"pwq/controller"
	"pwq/model/problem"
)

// ForBox sizes each state by the region. A state that starts at or next to its operating point, and each input, is
// sized by its coupling to the others.
func ForBox(source *problem.Problem, low, high []float64) (states, inputs []float64) {
	states, inputs = make([]float64, len(source.A)), make([]float64, len(source.R))
	period := 1.0
	if source.Continuous {
		period = source.SampleTime
	}
	for i, origin := range source.XOp {
		states[i] = max(math.Abs(low[i]-origin), math.Abs(high[i]-origin))
	}
	pending := slices.Repeat([]bool{true}, len(states))
	for range states {
		for i, row := range source.A {
			// The size to which the others drive it in a step, or else the size at which it moves them.
			var driven, effect float64
			for j, size := range states {
				if pending[i] && j != i && size > 0 {
					driven, effect = max(driven, period*math.Abs(row[j])*size), max(effect, period*math.Abs(source.A[j][i])/size)
				}
			}
			if driven == 0 && effect > 0 && (states[i] == 0 || slices.ContainsFunc(source.B[i], func(b float64) bool { return b != 0 })) {
				driven = 1 / effect
			}
			if states[i] < 1e-4*driven {
				states[i], pending[i] = driven, false
			}
		}
	}
	for i := range states {
		states[i] = PowerOfTwo(states[i])
		for j, effect := range source.B[i] {
			inputs[j] = max(inputs[j], period*math.Abs(effect)/states[i])
		}
	}
	for j := range inputs {
		inputs[j] = 1 / PowerOfTwo(inputs[j])
	}
	return states, inputs
}

// PowerOfTwo rounds a size up to one. A size that is absurd, or 0, gives 1.
func PowerOfTwo(size float64) float64 {
	if !(size > 1e-100 && size < 1e100) {
		return 1
	}
	fraction, exponent := math.Frexp(size)
	if fraction == 0.5 {
		return size
	}
	return math.Ldexp(1, exponent)
}

// Deviation returns an absolute vector as a scaled deviation.
func Deviation(f controller.Frame, absolute []float64) []float64 {
	scaled := make([]float64, len(absolute))
	for i, value := range absolute {
		scaled[i] = (value - f.Origin[i]) / f.Scale[i]
	}
	return scaled
}

// Absolute undoes Deviation.
func Absolute(f controller.Frame, scaled []float64) []float64 {
	absolute := make([]float64, len(scaled))
	for i, value := range scaled {
		absolute[i] = f.Origin[i] + f.Scale[i]*value
	}
	return absolute
}

// DeviationOr is Deviation with nil for the origin.
func DeviationOr(f controller.Frame, absolute []float64) []float64 {
	if len(absolute) == 0 {
		absolute = f.Origin
	}
	return Deviation(f, absolute)
}

// HasRegion reports whether a tracking problem's loop starts in a box of states, and not at rest.
func HasRegion(source *problem.Problem) bool {
	return source.Tracking.RegionGiven || source.Tracking.Setpoint == nil
}

// Region returns the region, cut to the states' hard limits.
func Region(source *problem.Problem) (low, high []float64) {
	low, high = slices.Clone(source.RegionMin), slices.Clone(source.RegionMax)
	for i := range low {
		if source.Tracking == nil || math.IsInf(source.Tracking.XSoft[i], 1) {
			low[i], high[i] = max(low[i], source.XMin[i]), min(high[i], source.XMax[i])
		}
	}
	return low, high
}

// Guess sizes the states by the region or the setpoints' range, and the rest by their coupling. It leaves out
// the slightest couplings, each of which would make some state vast.
func Guess(source *problem.Problem) (states, inputs []float64) {
	source = without(source, 1e-9)
	if HasRegion(source) {
		low, high := Region(source)
		return ForBox(source, low, high)
	}
	t, sizes := source.Tracking, make([]float64, len(source.A))
	for k, output := range t.Setpoint.Outputs {
		extent := max(math.Abs(t.Setpoint.Min[k]-t.YOp[output]), math.Abs(t.Setpoint.Max[k]-t.YOp[output]))
		for i, entry := range t.C[output] {
			if size := extent / math.Abs(entry); size < math.Inf(1) && (sizes[i] == 0 || size < sizes[i]) {
				sizes[i] = size
			}
		}
	}
	return ForSizes(source, sizes)
}

// ForSizes is ForBox for states of the given sizes.
func ForSizes(source *problem.Problem, sizes []float64) (states, inputs []float64) {
	centred := *source
	centred.XOp = make([]float64, len(sizes))
	return ForBox(&centred, centred.XOp, sizes)
}
