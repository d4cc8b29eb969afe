package plant

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/problem"
)

// maxHavenNumbers bounds the rows of a gentle law's admissible set. A test that read more would cost as much as a witness.
const maxHavenNumbers = 1 << 16

// Haven is what a controller file stores of lq.Haven, on deviations in the problem's units.
type Haven struct {
	Everywhere bool
	Held       [][]float64 // the rows f of {x: f·x ≤ 1}
	Reach      []float64   // bounds the size of each state in that set
	Gain       [][]float64 // u = −Gain·x
	Edge       []float64   // a state on the ellipsoid that cuts that law's set off
}

// StoredHaven returns what Restore needs, or nil where there is no haven.
func (p *Plant) StoredHaven() *Haven {
	h, over := &p.Haven, inverses(p.States.Scale)
	if !h.Everywhere && h.Held.Low == nil && h.Gain == nil {
		return nil
	}
	stored := &Haven{Everywhere: h.Everywhere}
	if h.Held.Low != nil {
		modes := len(h.Held.Low) - len(over)
		stored.Held, stored.Reach = rescale(nil, h.Held.Slice(0, modes).Sides(), over), entrywise(h.Held.High[modes:], p.States.Scale)
	}
	if h.Gain != nil {
		stored.Gain, stored.Edge = rescale(p.Inputs.Scale, h.Gain, over), entrywise(p.havenEdge, p.States.Scale)
	}
	return stored
}

// setHaven takes a stored haven, after SetSuccessor.
func (p *Plant) setHaven(stored *Haven) error {
	if stored == nil {
		p.Haven.Everywhere = !p.Plain() && p.Forgets()
		return nil
	}
	if stored.Everywhere && !p.recoverableEverywhere() {
		return errors.New("the stored haven calls every state recoverable, which this problem does not bear out")
	}
	if len(stored.Held) > 0 && !p.onlyBoxed() {
		return errors.New("the stored haven bounds the unstable modes alone, but this problem has further hard limits")
	}
	p.Haven.Everywhere, p.Haven.Held = stored.Everywhere, pairUp(rescale(nil, stored.Held, p.States.Scale))
	if stored.Reach != nil {
		p.Haven.Held = Within(p.Haven.Held, entrywise(stored.Reach, inverses(p.States.Scale)))
	}
	if len(stored.Gain) > 0 {
		gain := rescale(inverses(p.Inputs.Scale), stored.Gain, p.States.Scale)
		if !stable(p.System.A, p.System.B, gain) {
			return errors.New("the stored haven's gain does not stabilise the stored plant")
		}
		var edge [][]float64
		if stored.Edge != nil {
			edge = rescale(nil, [][]float64{stored.Edge}, inverses(p.States.Scale))
		}
		p.SetLaw(p.NewLaw(gain, edge))
	}
	return nil
}

// Within adds to some rows a last one for each state, which bounds its size.
func Within(rows lq.Rows, reach []float64) lq.Rows {
	return rows.With(lq.Rows{Normals: matrix.Identity(len(reach)), Low: matrix.Multiple(-1, reach), High: reach})
}

// recoverableEverywhere reports whether each state of the successor set is recoverable. Where no mode grows and only
// the inputs have hard limits, every state is (Sontag, Int. J. Control 39, 1984).
func (p *Plant) recoverableEverywhere() bool {
	return p.SuccessorKind == problem.SuccessorStabilizable || p.onlyInputsLimited() && cmplx.Abs(matrix.Dominant(p.System.A)) <= neutral
}

func (p *Plant) onlyInputsLimited() bool {
	limits := p.System.Limits()
	return limits.Hard == limits.OnInputs
}

// Forgets reports whether only the inputs have hard limits, and every mode dies away within the longest plan. Then no
// run of poor moves leads far from where the exact solver has a plan. On a chain of integrators one would, although
// every state is recoverable there too.
func (p *Plant) Forgets() bool {
	return p.onlyInputsLimited() && math.Pow(cmplx.Abs(matrix.Dominant(p.System.A)), float64(p.MaxHorizon)) <= 0.2
}

// neutral is the size up to which an eigenvalue counts as on the unit circle.
const neutral = 1 + 1e-9

func (p *Plant) onlyBoxed() bool { return p.System.Limits().Hard == len(p.System.R) }

// HeldModes returns a polygon of the unstable modes that the inputs can bring to rest within some steps. Where nothing
// else is limited, all of it is recoverable, since the other modes can wait. It has no rows unless the modes
// span one or two dimensions.
//
// With the modes y = Wx and WA = ΛW, those states are the sums −Σₖ Λ⁻ᵏ⁻¹WBuₖ. The corners are such sums, each
// with the inputs that go furthest in one direction.
func (p *Plant) HeldModes(steps int) lq.Rows {
	s := p.System
	if !p.onlyBoxed() {
		return lq.Rows{}
	}
	W := unstableSpace(s)
	if len(W) == 0 || len(W) > 2 {
		return lq.Rows{}
	}
	back := matrix.Mul(W, matrix.T(W), matrix.Inverse(matrix.Mul(W, s.A, matrix.T(W)))) // Λ⁻¹
	var pushes [][]float64                                                              // of each input, step after step
	for push := matrix.Scale(-1, matrix.Mul(W, s.B)); len(pushes) < steps*len(s.R); {
		push = matrix.Mul(back, push)
		pushes = append(pushes, matrix.T(push)...)
	}
	// In these coordinates the set is about round.
	round := matrix.Power(matrix.Gram(pushes), -0.5, 1e-12)
	W, pushes = matrix.Mul(round, W), matrix.Mul(pushes, round)
	corner := func(direction ...float64) []float64 {
		sum := make([]float64, len(W))
		for k, push := range pushes {
			bound := s.UMax[k%len(s.R)]
			if vec.Dot(push, direction) < 0 {
				bound = s.UMin[k%len(s.R)]
			}
			vec.AddScaled(sum, (1-1e-6)*max(-1e6, min(bound, 1e6)), push)
		}
		return sum
	}
	if len(W) == 1 {
		return lq.Rows{Normals: W, Low: corner(-1), High: corner(1)}
	}
	const corners = 32
	var sides [][]float64
	for k, from := 1, corner(1, 0); k <= corners; k++ {
		sine, cosine := math.Sincos(2 * math.Pi * float64(k%corners) / corners)
		to := corner(cosine, sine)
		if slices.Equal(from, to) {
			continue
		}
		area := from[0]*to[1] - from[1]*to[0]
		if !(area > 0) {
			return lq.Rows{}
		}
		sides, from = append(sides, []float64{(to[1] - from[1]) / area, (from[0] - to[0]) / area}), to
	}
	return pairUp(matrix.Mul(sides, W))
}

// unstableSpace returns rows that span the left eigenvectors of all modes that grow, or nil where they are too
// nearly parallel to tell apart.
func unstableSpace(s *lq.System) (W [][]float64) {
	for _, mode := range modesAbove(s, neutral) {
		re, im := make([]float64, len(s.A)), make([]float64, len(s.A))
		for i, weight := range mode.OnState {
			re[i], im[i] = real(weight), imag(weight)
		}
		if W = append(W, re); imag(mode.Value) != 0 {
			W = append(W, im)
		}
	}
	if len(W) == 0 {
		return nil
	}
	if values, _ := matrix.Spectrum(matrix.Mul(W, matrix.T(W))); !(values[0] > 1e-8*values[len(W)-1]) {
		return nil
	}
	return W
}

// GentleGain returns the LQR gain for the stage cost plus the square of each hard-limited signal, as a share of its
// span and with a weight in typical stage costs. It is nil where there is no such gain.
func (p *Plant) GentleGain(weights []float64) [][]float64 {
	s := p.System
	n, _ := s.Sizes()
	limits, cost, typical := s.Limits(), s.Cost(), s.TypicalCost()
	for i, normal := range limits.Normals[:limits.Hard] {
		span := (limits.High[i] - limits.Low[i]) / 2
		if math.IsInf(span, 1) {
			span = min(-limits.Low[i], limits.High[i])
		}
		for j, value := range normal {
			vec.AddScaled(cost[j], typical*weights[i]*value/(span*span), normal)
		}
	}
	gentle := lq.System{A: s.A, B: s.B}
	for i, row := range cost {
		if i < n {
			gentle.Q, gentle.N = append(gentle.Q, row[:n]), append(gentle.N, row[n:])
		} else {
			gentle.R = append(gentle.R, row[n:])
		}
	}
	if !solveRiccati(&gentle) {
		return nil
	}
	return gentle.K
}

// Law is a gentle law u = −gain·x with its haven.
type Law struct {
	Landing *lq.Invariant // the points [x u] whose next state is in the law's admissible set
	gain    [][]float64
	edge    []float64
}

// NewLaw cuts the admissible set off where it holds the given states, if there are any. Further out nothing is
// known of the network, and a witness keeps it from states that only the slow law itself could bring back.
func (p *Plant) NewLaw(gain, states [][]float64) Law {
	s, law := p.System, Law{gain: gain}
	limits, next := s.Limits(), matrix.Beside(s.A, s.B)
	a := p.newAdmissible(gain, limits.Slice(0, limits.Hard), maxHavenNumbers)
	a.cutOff(a.balanced())
	for i, x := range states {
		if size := matrix.Quadratic(a.form, x); i == 0 || size > a.reach {
			a.reach, law.edge = size, x
		}
	}
	rows, thresholds, _, reach := a.pulledRows()
	law.Landing = lq.NewInvariant(matrix.Congruence(a.form, next), min(reach, a.reach), rows.Through(next), thresholds)
	law.Landing.SetFutures(a.futures(next))
	return law
}

// SetLaw makes a law the haven's.
func (p *Plant) SetLaw(law Law) {
	p.Haven.Gain, p.Haven.Landing, p.havenEdge = law.gain, law.Landing, law.edge
}

// balanced returns the norm in which the limits' Gramian equals that of the states reached from the unit box (Moore,
// IEEE Trans. Automatic Control 26, 1981). A gentle law leaves some modes far slower than others, and each Gramian
// alone then bounds the rows loosely. This is their geometric mean, so the law shrinks it as it does both.
func (a *admissible) balanced() [][]float64 {
	gramian := a.gramian()
	reached := lyapunov(matrix.T(a.loop), matrix.Identity(len(a.loop)))
	form := matrix.Congruence(matrix.Power(matrix.Congruence(gramian, matrix.Power(reached, 0.5, 1e-16)), 0.5, 1e-16), matrix.Power(reached, -0.5, 1e-16))
	if shrinks, _ := matrix.Spectrum(matrix.Congruence(matrix.Congruence(form, a.loop), matrix.Power(form, -0.5, 1e-16))); !(shrinks[len(shrinks)-1] <= 1) {
		return gramian // rounding has spoilt it
	}
	return form
}
