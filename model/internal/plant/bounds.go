package plant

import (
	"fmt"
	"math"

	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/mpc"
	"pwq/controller/policy"
	"pwq/controller/vec"
	"pwq/model/internal/document"
	"pwq/model/problem"
)

// LongestPlan is the most steps that design plans for, unless the problem asks for more.
const LongestPlan = 8192

// OneWay reports whether the plant rests on a limit, so that it cannot turn back once it is past its target.
func (p *Plant) OneWay() bool {
	t := p.tracking
	return t != nil && t.tables.Rule.Drift != nil && t.RestsOnALimit()
}

// LongestHorizon returns the longest plan whose workspace, which every handle reserves, fits the given bytes.
func (p *Plant) LongestHorizon(bytes int) int {
	return min(mpc.LongestHorizon(p.System, bytes), document.MaxHorizon)
}

// CheckHorizon refuses a max_horizon whose workspace would pass a gigabyte, unless the first release took it.
func (p *Plant) CheckHorizon(steps int) error {
	if most := max(p.LongestHorizon(1<<30), 20_000/len(p.System.R)); steps > most {
		return fmt.Errorf("policy.max_horizon is %d, and for a plant of this size the limit is %d, at which a controller takes a gigabyte", steps, most)
	}
	return nil
}

// CheckNetwork refuses a network of the wrong width, and a unit that is too steep for a step to be sure of
// its minimiser, or so large that the proofs' arithmetic could overflow.
func (p *Plant) CheckNetwork(source problem.Network) error {
	for i, row := range source.W {
		if width := len(p.System.A) + p.System.Parameters(); len(row) != width {
			return fmt.Errorf("the network takes %d inputs, but this problem's takes %d", len(row), width)
		}
		w := matrix.Scale(math.Sqrt(source.R[i]), p.Scale(source.W[i:i+1]))
		if size := max(matrix.Largest(w), -math.Sqrt(source.R[i])*source.B[i]); size > 1e60 {
			return fmt.Errorf("unit %d of the network is too large: √r times W or b reaches %.3g over the region, and the limit is 1e60", i+1, size)
		}
		if share := p.Steepness(lq.Network{W: w})[0]; share > 1 {
			return fmt.Errorf("unit %d of the network is too steep: rounding at its hinge could stop a step short of its minimiser; "+
				"lower its r from %.3g to %.3g or less", i+1, source.R[i], 0.99*source.R[i]/share)
		}
	}
	return nil
}

// Steepness returns each unit's curvature as a share of the most that is accepted: in u beside H, and in x
// beside P, where the rounding of its level would otherwise show in J.
func (p *Plant) Steepness(network lq.Network) []float64 {
	shares := policy.Steepness(p.System, network)
	for i, w := range network.W {
		shares[i] = max(shares[i], vec.Dot(w, w)/(1e14*max(matrix.Largest(p.System.P), matrix.Largest(p.System.H))))
	}
	return shares
}

// Plain reports whether the system is a regulator with one fixed target, and with hard limits on x and u alone.
// Only then are the recoverable set, the proof by cells and the paper's condition computed.
func (p *Plant) Plain() bool {
	s := p.System
	return s.Shifts == nil && s.N == nil && s.RateMin == nil && len(s.DirectRows.Low)+len(s.SoftRows.Low) == 0 && len(s.A) == len(p.Problem.A)
}

// Gauge returns the least factor by which some rows must grow to hold a point [z θ]; up to 1 means inside.
// The state limits move with θ, and the successor set with them.
func (p *Plant) Gauge(rows *lq.Rows, x []float64) (gauge float64) {
	s := p.System
	if s.Parameters() == 0 {
		return rows.Gauge(x)
	}
	first := len(s.Shifts) - len(s.SoftRows.Low) - len(s.StateRows.Low)
	for i, normal := range rows.Normals {
		value, shift := vec.Dot(normal, x), vec.Dot(s.Shifts[first+i%len(s.StateRows.Low)], x[len(normal):])
		gauge = max(gauge, value/(rows.High[i]-shift), value/(rows.Low[i]-shift))
	}
	return gauge
}

// WithinLimits reports whether a point keeps the hard state limits, to lq.Tolerance.
func (p *Plant) WithinLimits(x []float64) bool {
	return p.Gauge(&p.System.StateRows, x) <= 1+lq.Tolerance
}
