package plant

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"pwq/controller/lq"
	"pwq/controller/matrix"
)

// unstableModes returns the modes that grow by more than a thousandth in a step, one of each conjugate pair.
func unstableModes(s *lq.System) []lq.Mode { return modesAbove(s, 1.001) }

func modesAbove(s *lq.System, size float64) (modes []lq.Mode) {
	n, m := s.Sizes()
	var eigen mat.Eigen
	if !eigen.Factorize(matrix.Dense(matrix.T(s.A)), mat.EigenRight) {
		return nil
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	for k, value := range eigen.Values(nil) {
		if cmplx.Abs(value) <= size || imag(value) < 0 {
			continue
		}
		mode := lq.Mode{Value: value, OnState: make([]complex128, n), OnInput: make([]complex128, m)}
		for i := range n {
			mode.OnState[i] = vectors.At(i, k)
			for j, effect := range s.B[i] {
				mode.OnInput[j] += vectors.At(i, k) * complex(effect, 0)
			}
		}
		modes = append(modes, mode)
	}
	return modes
}

// leastReserve is the share of the inputs' effect on an unstable mode that a target should leave for catching it.
const leastReserve = 0.02

// brinks warns of a target at which the inputs can barely hold an unstable mode. A mode that swings is left out, since
// inputs that can push only one way still catch it.
func (t *targets) brinks() []string {
	low, high := t.setpointRange()
	for _, mode := range unstableModes(&lq.System{A: t.A, B: t.B, R: matrix.Identity(t.m)}) {
		if imag(mode.Value) != 0 || real(mode.Value) < 0 {
			continue
		}
		for _, sign := range []float64{1, -1} {
			push := make([]float64, t.m)
			for j, effect := range mode.OnInput {
				push[j] = sign * real(effect)
			}
			setpoint := slices.Clone(low)
			for k, slope := range matrix.Mul([][]float64{push}, t.limited[:t.m])[0][t.m+t.q : t.given] {
				if slope > 0 {
					setpoint[k] = high[k]
				}
			}
			if t.reserve(t.find(slices.Concat(make([]float64, t.m+t.q), setpoint), 0), push) < leastReserve {
				return []string{t.describeBrink(setpoint)}
			}
		}
	}
	return nil
}

// reserve returns how much further the inputs can go along push from a target, as a share of their whole reach.
func (t *targets) reserve(found target, push []float64) float64 {
	left, whole := 0.0, 0.0
	for j, effect := range push {
		if math.Abs(effect) > 1e-9*norm(push) {
			left += max(effect*found.high[j], effect*found.low[j])
			whole += math.Abs(effect) * t.spans[j]
		}
	}
	return left / whole
}

func (t *targets) describeBrink(setpoint []float64) string {
	const message = "the plant is unstable, and holding it at %s takes nearly all that the inputs can give, so a little noise or error in the model loses it there; %s, or widen the input limits"
	if setpoint == nil {
		return fmt.Sprintf(message, "the operating point", "move that point")
	}
	var values []string
	for k, value := range Absolute(t.setpointFrame(), setpoint) {
		values = append(values, fmt.Sprintf("%s = %.6g", t.source.Setpoints().Names[k], value))
	}
	return fmt.Sprintf(message, "or near the setpoint "+strings.Join(values, ", "), "narrow min and max under [setpoint]")
}
