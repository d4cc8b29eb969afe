package lq

// Haven holds the sets that are known to be recoverable. A move that lands in one needs no further witness.
// They have nothing to do with the optimal cost, so they serve any network. The zero value holds none.
// Neither X̄ nor the states of a chain of integrators count: a poor network could lead the loop to where recovery
// takes far longer than any plan.
type Haven struct {
	// Everywhere is true where every state that the policy can reach is recoverable. Like Held it brings no law, so it
	// serves only where the exact solver's plans are long enough.
	Everywhere bool
	// Held, on the next state, bounds the unstable modes to what the inputs can bring back. It counts only where
	// nothing but the inputs' box is limited.
	Held Rows

	// Gain is a gentler law than LQR, u = −Gain·x. Landing holds each [x u] whose next state is in that law's
	// admissible set, from which the law itself is a plan that keeps every hard limit and converges.
	Gain    [][]float64
	Landing *Invariant
	// Strict keeps that set for the fallback. The network's move then needs a witness that ends in O∞, which turns down many a poor one.
	Strict bool
}
