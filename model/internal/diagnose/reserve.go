package diagnose

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/model/internal/blocks"
	"pwq/model/internal/invariant"
	"pwq/model/internal/scaling"
	"pwq/model/internal/target"
)

// leastReserve is the share of the inputs' effect on an unstable mode that a target should leave for catching it.
const leastReserve = 0.02

// TargetWithoutReserve warns of a target at which the inputs can barely hold an unstable mode. A mode that swings is left out, since
// inputs that can push only one way still catch it.
func TargetWithoutReserve(t *target.Finder) []string {
	low, high := t.SetpointRange()
	for _, mode := range invariant.UnstableModes(&lq.System{A: t.A, B: t.B, R: matrix.Identity(t.NU)}) {
		if imag(mode.Value) != 0 || real(mode.Value) < 0 {
			continue
		}
		for _, sign := range []float64{1, -1} {
			push := make([]float64, t.NU)
			for j, effect := range mode.OnInput {
				push[j] = sign * real(effect)
			}
			setpoint := slices.Clone(low)
			for k, slope := range matrix.Mul([][]float64{push}, t.OnRule[:t.NU])[0][t.NU+t.ND : t.Given] {
				if slope > 0 {
					setpoint[k] = high[k]
				}
			}
			if reserve(t, t.Find(slices.Concat(make([]float64, t.NU+t.ND), setpoint), 0), push) < leastReserve {
				return []string{describeLackOfReserve(t, setpoint)}
			}
		}
	}
	return nil
}

// reserve returns how much further the inputs can go along push from a target, as a share of their whole reach.
func reserve(t *target.Finder, found target.Target, push []float64) float64 {
	left, whole := 0.0, 0.0
	for j, effect := range push {
		if math.Abs(effect) > 1e-9*blocks.Norm(push) {
			left += max(effect*found.High[j], effect*found.Low[j])
			whole += math.Abs(effect) * t.Spans[j]
		}
	}
	return left / whole
}

func describeLackOfReserve(t *target.Finder, setpoint []float64) string {
	const message = "the plant is unstable, and holding it at %s takes nearly all that the inputs can give, so a sudden load there can lose it before the loop has learned a margin; %s, or widen the input limits"
	if setpoint == nil {
		return fmt.Sprintf(message, "the operating point", "move that point")
	}
	var values []string
	for k, value := range scaling.Absolute(t.SetpointFrame(), setpoint) {
		values = append(values, fmt.Sprintf("%s = %.6g", t.Problem.Setpoints().Names[k], value))
	}
	return fmt.Sprintf(message, "or near the setpoint "+strings.Join(values, ", "), "narrow min and max under [setpoint]")
}
