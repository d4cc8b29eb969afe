package plant

import (
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"pwq/controller/lq"
)

// unstableModes returns the modes that grow by more than a thousandth in a step, one of each conjugate pair.
func unstableModes(s *lq.System) (modes []lq.Mode) {
	n, m := s.Sizes()
	var eigen mat.Eigen
	if !eigen.Factorize(Dense(lq.Transpose(s.A)), mat.EigenRight) {
		return nil
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	for k, value := range eigen.Values(nil) {
		if cmplx.Abs(value) < 1.001 || imag(value) < 0 {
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

// neverLost reports whether every state is recoverable: no mode grows, and only the inputs have hard limits. A plain
// regulator keeps its witness all the same, since its users rely on the status to tell of a plan that is too long.
func (p *Plant) neverLost() bool {
	limits := p.System.Limits()
	return !p.Plain() && limits.Hard == limits.OnInputs && cmplx.Abs(Dominant(p.System.A)) <= 1+1e-9
}
