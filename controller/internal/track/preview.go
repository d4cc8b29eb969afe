package track

// Kind is a kind of signal that can be known ahead.
type Kind int

// The kinds.
const (
	Setpoints Kind = iota
	Disturbances
	Limits
	kinds
)

// Preview is the part of a Design for limits that move, and for signals that are known ahead.
type Preview struct {
	Steps int             // the samples that are known beyond the present one
	Known [kinds][]bool   // which signals are; the others hold their present value
	Names [kinds][]string // for errors

	Moving []MovingLimit
	Later  []bool // for each limited signal, whether it is on the next state

	Delay    int         // the samples by which the core works ahead
	Target   [][]float64 // what the causes [d r δ] add to the target's z
	Arriving [][]float64 // for each sample of the delay and each measured disturbance, what that adds to z
}

// MovingLimit is one bound of a limited signal.
type MovingLimit struct {
	Row           int // of the Rule
	Joint         int // among the inputs followed by the rows of G, or −1
	Upper         bool
	Origin, Scale float64
	Least, Most   float64 // the signal's limits as designed
}

// Widest returns the bound as designed.
func (l *MovingLimit) Widest() float64 { return [...]float64{l.Least, l.Most}[l.side()] }

func (l *MovingLimit) side() int { return bit(l.Upper) }
