package polytope

import (
	"cmp"
	"context"
	"math"
	"slices"

	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// redundancy is how far a side may cut into a polyhedron, as a share of its distance, and still be dropped.
const redundancy = 1e-11

// Budget bounds the search for an invariant set.
type Budget struct {
	Sides int   // in the set
	Work  int64 // sides read by linear programs
}

func (b *Budget) cuts(s Sides, side []float64) bool {
	b.Work -= int64(len(s)+10) * int64(len(side))
	value, _ := s.maximise(side, 1+redundancy)
	return value > 1+redundancy
}

// merge adds to s the candidates that cut it, then drops the sides that no longer do.
func (b *Budget) merge(s, candidates Sides) (merged Sides, grew bool) {
	// The nearest sides come first, since they make most of the others redundant.
	slices.SortStableFunc(candidates, func(f, g []float64) int { return cmp.Compare(vec.Dot(g, g), vec.Dot(f, f)) })
	merged = slices.Clone(s)
	for _, side := range candidates {
		if b.Work > 0 && b.cuts(merged, side) {
			merged, grew = append(merged, side), true
		}
	}
	for i := len(merged) - 1; grew && i >= 0 && b.Work > 0; i-- {
		if others := slices.Concat(merged[:i], merged[i+1:]); !b.cuts(others, merged[i]) {
			merged = others
		}
	}
	return merged, grew
}

// eliminate projects out the last coordinate by Fourier–Motzkin, leaving redundant sides in.
func (b *Budget) eliminate(s Sides) (projected Sides) {
	var rising, falling Sides
	for _, side := range s {
		last := len(side) - 1
		switch slope := side[last]; {
		case math.Abs(slope) <= 1e-14*math.Sqrt(vec.Dot(side, side)):
			projected = append(projected, side[:last])
		case slope > 0:
			rising = append(rising, side)
		default:
			falling = append(falling, side)
		}
	}
	if b.Work -= 50 * int64(len(rising)) * int64(len(falling)); b.Work <= 0 {
		return nil
	}
	for _, up := range rising {
		for _, down := range falling {
			last := len(up) - 1
			side := make([]float64, last)
			vec.AddScaled(side, -down[last]/(up[last]-down[last]), up[:last])
			vec.AddScaled(side, up[last]/(up[last]-down[last]), down[:last])
			projected = append(projected, side)
		}
	}
	return projected
}

// ControlInvariant returns the largest subset of the state limits in which some input within its limits
// keeps x⁺ = Ax + Bu for ever. It removes, round by round, the states that must leave at the next step,
// so it never drops a recoverable one. It returns false where the rounds do not end within the budget.
func ControlInvariant(ctx context.Context, A, B [][]float64, states, inputs Sides, budget Budget) (Sides, bool) {
	n, m := len(A), len(B[0])
	next := matrix.Beside(A, B)
	onInputs := matrix.Beside(matrix.Zeros(len(inputs), n), inputs)
	set, _ := budget.merge(nil, slices.Clone(states))
	for budget.Work > 0 && len(set) <= budget.Sides && ctx.Err() == nil {
		lifted := budget.eliminate(slices.Concat(matrix.Mul(set, next), onInputs))
		for range m - 1 {
			lifted, _ = budget.merge(nil, lifted)
			lifted = budget.eliminate(lifted)
		}
		var grew bool
		if set, grew = budget.merge(set, lifted); !grew {
			return set, budget.Work > 0
		}
	}
	return nil, false
}
