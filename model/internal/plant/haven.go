package plant

import (
	"errors"
	"math"
	"math/cmplx"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/blocks"
	"pwq/model/internal/invariant"
	"pwq/model/internal/riccati"
	"pwq/model/problem"
)

// Haven is what a controller file stores of lq.Haven, on deviations in the problem's units.
type Haven struct {
	Everywhere bool
	Held       [][]float64 // the rows f of {x: f·x ≤ 1}
	Reach      []float64   // bounds the size of each state in that set
	Gain       [][]float64 // u = −Gain·x
	Edge       []float64   // a state on the ellipsoid that cuts that law's set off
	Strict     *bool       // nil for false
}

// StoredHaven returns what Restore needs, or nil where there is no haven.
func (p *Plant) StoredHaven() *Haven {
	h, over := &p.Haven, blocks.Inverses(p.States.Scale)
	if !h.Everywhere && h.Held.Low == nil && h.Gain == nil {
		return nil
	}
	stored := &Haven{Everywhere: h.Everywhere}
	if h.Held.Low != nil {
		modes := len(h.Held.Low) - len(over)
		stored.Held, stored.Reach = blocks.Rescale(nil, h.Held.Slice(0, modes).Sides(), over), blocks.Entrywise(h.Held.High[modes:], p.States.Scale)
	}
	if h.Gain != nil {
		stored.Gain, stored.Edge = blocks.Rescale(p.Inputs.Scale, h.Gain, over), blocks.Entrywise(p.havenEdge, p.States.Scale)
	}
	if h.Strict {
		stored.Strict = new(true)
	}
	return stored
}

// setHaven takes a stored haven, after SetSuccessor.
func (p *Plant) setHaven(stored *Haven) error {
	if stored == nil {
		p.Haven.Everywhere = !p.Plain() && p.SettlesUnaided()
		return nil
	}
	if stored.Everywhere && !p.recoverableEverywhere() {
		return errors.New("the stored haven calls every state recoverable, which this problem does not bear out")
	}
	if len(stored.Held) > 0 && !p.onlyBoxed() {
		return errors.New("the stored haven bounds the unstable modes alone, but this problem has further hard limits")
	}
	p.Haven.Everywhere, p.Haven.Held = stored.Everywhere, invariant.PairUp(blocks.Rescale(nil, stored.Held, p.States.Scale))
	if stored.Reach != nil {
		p.Haven.Held = Within(p.Haven.Held, blocks.Entrywise(stored.Reach, blocks.Inverses(p.States.Scale)))
	}
	if len(stored.Gain) > 0 {
		gain := blocks.Rescale(blocks.Inverses(p.Inputs.Scale), stored.Gain, p.States.Scale)
		if !riccati.Stable(p.System.A, p.System.B, gain) {
			return errors.New("the stored haven's gain does not stabilise the stored plant")
		}
		var edge [][]float64
		if stored.Edge != nil {
			edge = blocks.Rescale(nil, [][]float64{stored.Edge}, blocks.Inverses(p.States.Scale))
		}
		p.SetLaw(p.NewLaw(gain, edge))
		p.Haven.Strict = stored.Strict != nil && *stored.Strict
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
	return p.SuccessorKind == problem.SuccessorStabilizable || p.onlyInputsLimited() && cmplx.Abs(matrix.Dominant(p.System.A)) <= invariant.Neutral
}

func (p *Plant) onlyInputsLimited() bool {
	limits := p.System.Limits()
	return limits.Hard == limits.OnInputs
}

// SettlesUnaided reports whether only the inputs have hard limits, and every mode dies away within the longest plan. Then no
// run of poor moves leads far from where the exact solver has a plan. On a chain of integrators one would, although
// every state is recoverable there too.
func (p *Plant) SettlesUnaided() bool {
	return p.onlyInputsLimited() && math.Pow(cmplx.Abs(matrix.Dominant(p.System.A)), float64(p.MaxHorizon)) <= 0.2
}

func (p *Plant) onlyBoxed() bool { return p.System.Limits().Hard == len(p.System.R) }

// HeldModes is invariant.HeldModes where nothing but the inputs' box is a hard limit. All of it is then recoverable,
// since the other modes can wait.
func (p *Plant) HeldModes(steps int) lq.Rows {
	if !p.onlyBoxed() {
		return lq.Rows{}
	}
	return invariant.HeldModes(p.System, steps)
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
	if !riccati.Solve(&gentle) {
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

// NewLaw returns the law with a gain. See invariant.Landing for the states.
func (p *Plant) NewLaw(gain, states [][]float64) Law {
	landing, edge := invariant.Landing(p.System, gain, states)
	return Law{landing, gain, edge}
}

// SetLaw makes a law the haven's.
func (p *Plant) SetLaw(law Law) {
	p.Haven.Gain, p.Haven.Landing, p.havenEdge = law.gain, law.Landing, law.edge
}
