package guard

import (
	"slices"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/mpc"
	"pwq/controller/policy"
	"pwq/controller/vec"
)

// Design is what a Program is built from, in scaled deviations.
type Design struct {
	System     *lq.System
	Network    lq.Network
	Successor  lq.Rows // the set C
	MaxHorizon int
	Stages     int // of those, the most that a course takes

	// ProvedLevel bounds J on a set from which the policy is proved to settle: the states within the limits and
	// C that have J ≤ ProvedLevel. It is +Inf for no bound and 0 where nothing is proved.
	ProvedLevel float64
	// Recoverable is true where C holds every recoverable state, and all state limits.
	Recoverable bool
	Haven       lq.Haven
	ExactPlans  bool // they take the network's place for good

	// MaxWork bounds the multiplications that a step spends on witnesses and plans. The first step after a reset has no
	// witness to follow meanwhile, and is exempt unless BoundsFirstStep.
	MaxWork         float64
	BoundsFirstStep bool
	// Light does without the exact solver and roll-outs, so its witnesses are clipped LQR's.
	Light bool
}

// Program holds the products that a step needs, shared by any number of Guards.
type Program struct {
	Design
	states, inputs int
	designed       lq.Limits
	confined       bool       // the policy's own rows hold the hard limits
	advance        vec.Affine // [x u] → [x⁺ −Kx⁺]
	stage          lq.Form    // ℓ on [x u], without the soft limits
	nextBaseline   lq.Form    // x'Px of the next state, on [x u]

	replayWork, rollOutWork float64 // of one step
	longest                 int     // the steps of a witness
	harmSteps               int     // for which a move's harm is followed; 0 where moves are not weighed
	standing                float64 // the share of the margins with which the network's move stands

	// The policy for the bounds as designed, and for moved ones. They are the same unless C is the recoverable set,
	// which does not move.
	stillPolicy, movingPolicy *policy.Program
	exactProgram              *mpc.Program
}

// The default budget is what a desktop computer does in about a quarter of a sample. However short the sample is, it
// allows for a plan of some length.
const (
	workPerSecond = 2e9
	leastWork     = 2e5
	leastHorizon  = 16
	leastCoast    = 48 // that the light guard can follow
)

// NewProgram takes the products. A MaxWork of 0 stands for the default at a sample time, in seconds.
func NewProgram(d Design, sampleTime float64) *Program {
	s := d.System
	n, m := s.Sizes()
	next := matrix.Beside(s.A, s.B)
	p := &Program{
		Design: d, states: n, inputs: m, designed: s.Limits(),
		confined: d.Recoverable || slices.EqualFunc(d.Successor.Normals, s.StateRows.Normals, slices.Equal),
		advance:  vec.NewAffine(slices.Concat(next, matrix.Mul(matrix.Scale(-1, s.K), next)), n+m, nil),
		stage:    lq.NewForm(s.Cost()), nextBaseline: lq.NewForm(matrix.Congruence(s.P, next)),

		stillPolicy: policy.NewProgram(s, d.Network, d.Successor), exactProgram: mpc.NewProgram(s, d.MaxHorizon),
	}
	p.movingPolicy, p.replayWork = p.stillPolicy, 1.5*p.exactProgram.StageWork()
	p.rollOutWork = p.replayWork + p.stillPolicy.Work()
	p.longest = p.exactProgram.SoftHorizon()
	if d.Light {
		p.longest = d.MaxHorizon
	}
	if d.MaxWork == 0 {
		p.MaxWork = p.DefaultWork(sampleTime, d.Light)
	}
	// A signal with an inverse response gets worse before it gets better, as the input of an unstable plant does. So a move that gives up
	// margin does not win it back. If the signal is a state, the move that does least harm for some steps leads away for good.
	if p.standing = 0.5; slices.Contains(p.Inverse(), true) {
		p.standing = 1
	}
	if d.Haven.Landing != nil && !slices.Contains(p.Inverse()[p.designed.OnInputs:], true) {
		p.harmSteps = int(min(p.MaxWork*harmShare/2/p.replayWork, float64(d.MaxHorizon)))
	}
	if d.Recoverable {
		p.movingPolicy = policy.NewProgram(s, d.Network, s.StateRows)
	}
	return p
}

// DefaultWork returns the budget for a sample of some seconds on a desktop computer.
func (p *Program) DefaultWork(seconds float64, light bool) float64 {
	if light {
		return max(workPerSecond*seconds, leastCoast*p.replayWork/followingShare)
	}
	return max(workPerSecond*seconds, leastWork, p.exactProgram.RoundWork(leastHorizon+p.Stages)/roundShare)
}

// Limits returns the limits as designed.
func (p *Program) Limits() *lq.Limits { return &p.designed }

// Inverse reports, for each limit, whether its signal has an inverse response.
func (p *Program) Inverse() []bool { return p.exactProgram.Inverse }

// policies holds the policy at the present state, and a second one to look ahead with.
type policies struct {
	present, ahead *policy.Policy
	still, moving  [2]*policy.Policy
	stale          bool // ahead has yet to learn the bounds, which most steps never need
}

func (p *Program) newPolicies() (s policies) {
	s.still = [2]*policy.Policy{p.stillPolicy.NewPolicy(), p.stillPolicy.NewPolicy()}
	s.moving, s.present, s.ahead = s.still, s.still[0], s.still[1]
	if p.movingPolicy != p.stillPolicy {
		s.moving = [2]*policy.Policy{p.movingPolicy.NewPolicy(), p.movingPolicy.NewPolicy()}
	}
	return s
}

// move returns the present policy for other bounds, with the point and the algorithm of the last.
func (s *policies) move(b *bounds) *policy.Policy {
	pair := s.still
	if b.moved {
		pair = s.moving
	}
	if pair[0] != s.present {
		copy(pair[0].Point, s.present.Point)
		pair[0].Cutting = s.present.Cutting
	}
	s.present, s.ahead, s.stale = pair[0], pair[1], true
	b.give(s.present)
	return s.present
}

func (s *policies) lookahead(b *bounds) *policy.Policy {
	if s.stale {
		b.give(s.ahead)
	}
	s.stale = false
	return s.ahead
}

// Value returns the network's J at a state, within some bounds. Nil stands for the design's.
func (g *Guard) Value(x, low, high, theta []float64) float64 {
	w := g.policies.ahead
	w.SetBounds(low, high, theta)
	g.policies.stale = true
	return w.Baseline(x) + w.Excess(x)
}

// SetCutting chooses the paper's Algorithm 1 in place of Algorithm 2.
func (g *Guard) SetCutting(on bool) { g.policy.Cutting = on }

// Iterations returns how many quadratic pieces the last step solved for the network's move.
func (g *Guard) Iterations() int {
	if g.tookLQR {
		return 0
	}
	return g.policy.Iterations()
}

// Point returns X followed by U.
func (g *Guard) Point() []float64 { return g.policy.Point }
