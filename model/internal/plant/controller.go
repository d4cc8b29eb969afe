package plant

import (
	"math"
	"slices"

	"pwq/controller"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/model/internal/blocks"
	"pwq/model/internal/invariant"
	"pwq/model/internal/observer"
	"pwq/model/problem"
)

// SetSuccessor fixes the set C. The sides, in scaled deviations, are those of X̄ and count only for that kind.
func (p *Plant) SetSuccessor(kind string, sides [][]float64) {
	p.SuccessorKind, p.Successor = kind, lq.Rows{}
	switch kind {
	case problem.SuccessorLimits:
		p.Successor = p.System.StateRows
	case problem.SuccessorStabilizable:
		p.Successor = invariant.PairUp(sides)
	}
}

// Network scales a network, folds each weight r into its unit, and drops the units that are always zero.
func (p *Plant) Network(source problem.Network) (network lq.Network) {
	for i, row := range p.Scale(source.W) {
		if root := math.Sqrt(source.R[i]); root > 0 && blocks.Peak(row) > 0 {
			network.W = append(network.W, matrix.Multiple(root, row))
			network.B = append(network.B, root*source.B[i])
		}
	}
	return network
}

// Export undoes Network, exactly.
func (p *Plant) Export(network lq.Network) problem.Network {
	return problem.Network{W: p.Unscale(network.W), B: slices.Clone(network.B), R: slices.Repeat([]float64{1}, len(network.B))}
}

// Design returns the guarded controller of a network, in absolute units. See controller.Design for the level.
func (p *Plant) Design(network lq.Network, provedLevel float64) controller.Design {
	design := p.coreDesign(network, provedLevel)
	design.Limited = p.limitedSignals()
	if p.tracking != nil {
		design.Tracking = p.tracking.tables
		if preview := design.Tracking.Preview; preview != nil {
			design.Stages = preview.Steps + lq.LongestBlock
			design.MaxHorizon += design.Stages
		}
	} else {
		design.Tracking = p.regulatorTables()
	}
	return design
}

// SchedulePoint returns a design of this tracking problem as a point of a schedule.
func (p *Plant) SchedulePoint(value float64, design controller.Design) controller.Point {
	loads, explain := observer.Loads(p.tracking.Plant, p.tracking.observer.Model)
	return controller.Point{Value: value, Design: design, Loads: loads, Explain: explain}
}

func (p *Plant) coreDesign(network lq.Network, provedLevel float64) controller.Design {
	return controller.Design{
		Core: controller.Core{
			System: p.System, Network: network, Successor: p.Successor, MaxHorizon: p.MaxHorizon, MaxWork: p.Problem.MaxWork,
			ProvedLevel: provedLevel, Recoverable: p.SuccessorKind == problem.SuccessorStabilizable, Haven: p.Haven, ExactPlans: p.ExactPlans,
		},
		SampleTime: p.Problem.SampleTime,
		States:     p.States, Inputs: p.Inputs, UMin: p.Problem.UMin, UMax: p.Problem.UMax,
	}
}

// ScaledDesign is Design for a caller that works in scaled deviations.
func (p *Plant) ScaledDesign(network lq.Network, provedLevel float64) controller.Design {
	identity := func(size int) controller.Frame {
		return controller.Frame{Origin: make([]float64, size), Scale: slices.Repeat([]float64{1}, size)}
	}
	design := p.coreDesign(network, provedLevel)
	n, m := p.System.Sizes()
	design.States, design.Inputs, design.UMin, design.UMax = identity(n), identity(m), p.System.UMin, p.System.UMax
	if p.System.Parameters() > 0 { // the state is [z θ], and the input limits move with θ
		design.UMin, design.UMax = slices.Repeat([]float64{math.Inf(-1)}, m), slices.Repeat([]float64{math.Inf(1)}, m)
	}
	return design
}
