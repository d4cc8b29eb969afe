package ctlfile

// The values of Certificate.Verdict.
const (
	Proved      = "proved"
	Refuted     = "refuted"
	Statistical = "statistical"
	Unknown     = "unknown"
)

// Certificate is what is known of the network's own policy, without the guard, on the nominal model.
// Only Performance speaks of the guarded controller. A nil field means that there is none: null in
// JSON, left out in TOML. Every number is finite, and states are absolute.
type Certificate struct {
	Verdict      string `json:"verdict" toml:"verdict"`
	SuccessorSet string `json:"successor_set" toml:"successor_set"` // never "auto"
	Effort       int    `json:"effort" toml:"effort"`

	// The proved set is every state within the limits and the successor set that has J ≤ Level. There J
	// falls by Alpha times the stage cost or more at each step. A nil Alpha means that nothing is proved;
	// a nil Level beside an Alpha means no bound on J.
	Level    *float64 `json:"level" toml:"level"`
	Alpha    *float64 `json:"alpha" toml:"alpha"`
	Coverage *float64 `json:"coverage" toml:"coverage"` // sampled share of the region's recoverable states
	Cells    int64    `json:"cells" toml:"cells"`       // simplices examined
	Margin   float64  `json:"margin" toml:"margin"`     // relative allowance for rounding

	Counterexample []float64 `json:"counterexample" toml:"counterexample"`
	Failure        *Failure  `json:"failure" toml:"failure"`
	Scenario       *Scenario `json:"scenario,omitempty" toml:"scenario"`

	Statistics  *Statistics  `json:"statistics" toml:"statistics"`
	Paper       *Paper       `json:"paper" toml:"paper"`
	Performance *Performance `json:"performance" toml:"performance"`
	Schedule    *Between     `json:"schedule,omitempty" toml:"schedule"`
	Preview     *Preview     `json:"preview,omitempty" toml:"preview"`
}

// Preview is measured on the guarded controller of a problem with a preview or moving limits, on steps, ramps and sines.
type Preview struct {
	// ExactPlans is true where the network was not good enough, so that exact plans take its place while the signals hold too.
	ExactPlans  bool    `json:"exact_plans" toml:"exact_plans"`
	Runs        int     `json:"runs" toml:"runs"`                 // in which exact MPC with the same preview keeps the limits
	Lost        int     `json:"lost" toml:"lost"`                 // those in which the controller does not
	WorstExcess float64 `json:"worst_excess" toml:"worst_excess"` // the largest cost over exact MPC's, less 1
}

// The values of Failure.Kind.
const (
	BreaksLimit  = "limit"
	NeverSettles = "unsettled"
)

// Failure says how the loop from the counterexample goes wrong.
type Failure struct {
	Kind         string `json:"kind" toml:"kind"`
	Steps        int    `json:"steps" toml:"steps"`                 // until the limit breaks, or run in vain
	OptimalSteps int    `json:"optimal_steps" toml:"optimal_steps"` // that the optimum needs to reach the safe set
}

// Scenario is the rest of a tracking problem's start, whose plant state is the counterexample.
type Scenario struct {
	Setpoint    []float64 `json:"setpoint,omitempty" toml:"setpoint"`
	LastInput   []float64 `json:"last_input,omitempty" toml:"last_input"`
	Disturbance []float64 `json:"disturbance,omitempty" toml:"disturbance"`
}

// Statistics bounds the share of the region's recoverable states from which the policy fails, from
// independent uniform starts.
type Statistics struct {
	Starts      int     `json:"starts" toml:"starts"`
	Failures    int     `json:"failures" toml:"failures"`
	Confidence  float64 `json:"confidence" toml:"confidence"`
	FailureRate float64 `json:"failure_rate_bound" toml:"failure_rate_bound"`
}

// Paper is the stability condition of He, Shi, van den Boom and De Schutter: LHS = (1 − ζ²)/ζ must
// exceed RHS = 2 sup J/x'Qx.
type Paper struct {
	Condition string   `json:"condition" toml:"condition"` // "theorem", on X̄, or "corollary", on {J ≤ Chi}
	Chi       *float64 `json:"chi" toml:"chi"`
	E         *float64 `json:"e" toml:"e"`           // the largest sampled |J/J* − 1|
	EGrad     *float64 `json:"e_grad" toml:"e_grad"` // the largest sampled ‖∇J − ∇J*‖/J*
	// ZetaEstimate is the paper's formula for ζ on samples. It is no bound.
	ZetaEstimate *float64 `json:"zeta_estimate" toml:"zeta_estimate"`
	Zeta         *float64 `json:"zeta" toml:"zeta"`
	LHS          *float64 `json:"lhs" toml:"lhs"`
	RHS          *float64 `json:"rhs" toml:"rhs"`
	// Sound is true where Zeta and RHS are bounds over the whole set, false where they are sampled.
	Sound bool `json:"sound" toml:"sound"`
	Holds bool `json:"holds" toml:"holds"` // Sound, and LHS > RHS
}

// Performance is measured on the guarded controller, from recoverable starts that training never saw.
type Performance struct {
	Starts        int     `json:"starts" toml:"starts"`
	Lost          int     `json:"lost" toml:"lost"`                     // runs that broke a limit or did not settle
	MeanExcess    float64 `json:"mean_excess" toml:"mean_excess"`       // the mean of cost/J* − 1
	WorstExcess   float64 `json:"worst_excess" toml:"worst_excess"`     // the largest cost/J* − 1
	FallbackShare float64 `json:"fallback_share" toml:"fallback_share"` // of the steps outside O∞
}

// Between is measured on a schedule's guarded controller, on the plant interpolated between its points. Each list has an
// entry for the middle of each gap, and a last one for a sweep from the first point to the last and back.
type Between struct {
	Runs []float64 `json:"runs" toml:"runs"`
	Lost []float64 `json:"lost" toml:"lost"` // runs that broke a hard limit or ran away, while the rival did not
	// Excess is the total cost over the rival's, less 1. The rival is exact MPC with a further point in the middle of each gap.
	Excess []float64 `json:"excess" toml:"excess"`
}
