package guard

import "fmt"

// Status says how a step's move was reached. The numbers are those of the C ABI.
type Status int

// The statuses of a step.
const (
	OK         Status = 0 // the network's move, or LQR where that is optimal
	Fallback   Status = 1 // the first move of an optimal or verified plan
	Infeasible Status = 2 // the best plan passes a hard limit
	Unverified Status = 3 // no plan is known to keep the limits and reach O∞
)

func (s Status) String() string {
	if s < OK || s > Unverified {
		return fmt.Sprintf("status %d", int(s))
	}
	return [...]string{"ok", "fallback", "infeasible", "unverified"}[s]
}
