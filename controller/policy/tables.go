package policy

import (
	"math"
	"slices"

	"pwq/controller/internal/tables"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// AddTables adds the policy of a network to the generated C. C takes the place of the state limits either for
// good, or, where it is the recoverable set, while the bounds are as designed. Like all tables, these may change
// between releases.
func AddTables(t *tables.Set, system *lq.System, network lq.Network, successor lq.Rows, recoverable bool) {
	n, m := system.Sizes()
	limits, next := system.Limits(), matrix.Beside(system.A, system.B)
	t.Form("riccati", "P", system.P)
	t.Matrix("lqr_gain", "-K", matrix.Scale(-1, system.K))
	t.Vector("move_weight", "H = R + B'PB", slices.Concat(system.H...))
	addHinges(t, system, network)

	present := limits.Slice(limits.Boxed, limits.Direct)
	moving, fixed := present.With(successor.Through(next)), lq.Rows{}
	if recoverable {
		moving, fixed = limits.Slice(limits.Boxed, limits.Hard), moving
	}
	t.Size("POLICY_ROWS", "the policy's limits besides the box", len(moving.Low))
	t.Size("FIXED_ROWS", "the same with the recoverable set, where that is known", len(fixed.Low))
	t.Size("MOST_POLICY_ROWS", "the length of an array for either", max(len(moving.Low), len(fixed.Low), 1))
	t.Matrix("policy_rows", "The policy's limits on [x u]", moving.Normals)
	t.Sparsity("policy_rows", moving.Normals)
	t.Vector("policy_scales", "", scales(moving))
	t.Matrix("fixed_rows", "The same with the recoverable set", fixed.Normals)
	t.Padded("fixed_low", "", fixed.Low, -1)
	t.Padded("fixed_high", "", fixed.High, 1)
	t.Vector("fixed_scales", "", scales(fixed))
	t.Vector("box_scales", "The sizes of the inputs' limits", scales(limits.Slice(0, m)))
	_, onInputs := split(limits.Normals[limits.Boxed:limits.OnInputs], n)
	t.Matrix("input_rows", "The limits on several inputs", onInputs)
}

// addHinges adds the network's units followed by the sides of the soft limits, and at least one panel of them.
func addHinges(t *tables.Set, system *lq.System, network lq.Network) {
	n, m := system.Sizes()
	limits := system.Limits()
	W, V := split(network.W, n)
	rows, offsets := matrix.Mul(W, matrix.Beside(system.A, system.B)), slices.Clone(network.B)
	var sides, steep []int
	for _, side := range NewProgram(system, lq.Network{}, lq.Rows{}).soft {
		rows, offsets = append(rows, matrix.Scale(side.sign, limits.Normals[side.row:side.row+1])...), append(offsets, -side.designed)
		sides = append(sides, 2*side.row+int(1-side.sign)/2)
	}
	count := vec.Pad(max(len(rows), 1))
	onState, slopes := split(append(rows, matrix.Zeros(count-len(rows), n+m)...), n)
	steepness, most := newSteepness(system), 1.0
	if t.Single {
		most = steepestInSingle / steepest
	}
	for i, slope := range slopes {
		if steepness(slope) > most {
			steep = append(steep, i)
		}
	}
	t.Size("UNITS", "of the network", len(W))
	t.Size("SOFT_SIDES", "finite bounds of soft limits", len(sides))
	t.Size("HINGES", "both together, in whole panels", count)
	t.Size("PARAMETERS", "the network's inputs besides the state", system.Parameters())
	t.Size("STEEP", "hinges at which rounding can stop the policy short", len(steep))
	t.Matrix("network", "The network's units on the state", W)
	t.Matrix("hinge_on_state", "The hinges at the next state, on the present one", onState)
	t.Matrix("hinge_slopes", "The same on the move", slopes)
	t.Matrix("hinge_on_parameters", "The same on the parameters", append(V, matrix.Zeros(count-len(V), system.Parameters())...))
	t.Vector("hinge_offsets", "Their offsets", append(offsets, slices.Repeat([]float64{-1}, count-len(offsets))...))
	t.Integers("soft_sides", "Twice the limit of each soft hinge, plus 1 for a lower bound", sides)
	t.Integers("steep_hinges", "The steep hinges", steep)
}

// steepestInSingle is steepest for single precision, where it holds the move off the minimiser by about a hundredth.
const steepestInSingle = 1e5

// split divides rows at a column.
func split(rows [][]float64, column int) (left, right [][]float64) {
	for _, row := range rows {
		left, right = append(left, row[:column]), append(right, row[column:])
	}
	return left, right
}

// scales returns the size against which a violation of each row counts as rounding.
func scales(rows lq.Rows) (sizes []float64) {
	for i, low := range rows.Low {
		size := min(-low, rows.High[i])
		if size > math.MaxFloat64 {
			size = 1
		}
		sizes = append(sizes, size)
	}
	return sizes
}
