package scaling

import (
	"math"
	"math/cmplx"
	"slices"

	"pwq/controller/matrix"
	"pwq/model/internal/blocks"
	"pwq/model/internal/zoh"
	"pwq/model/problem"
)

// rounding is the share of a sum below which a term is lost in the errors of the others.
const rounding = 1e-13

// WithoutRounding returns the problem with 0 for each entry of the plant and of the limits' rows that is only rounding,
// as a change of coordinates leaves it. An entry's own size cannot tell, since that depends on the units. What tells is
// its term's share of the sum that it enters, with every signal at the size that it has in the loop.
func WithoutRounding(source *problem.Problem) *problem.Problem { return without(source, rounding) }

// without sets to 0 the entries whose terms have less than a share of their sums.
func without(source *problem.Problem, share float64) *problem.Problem {
	n, m := len(source.A), len(source.R)
	t := tracking(source)
	states, others, steps := sizesInUse(source, t)
	sizes := slices.Concat(states, others)

	// The sums are the changes of the states, the outputs and the limited rows, all on [x u d].
	motion, period := matrix.Sub(source.A, matrix.Identity(n)), 1.0
	if source.Continuous {
		motion, period = source.A, source.SampleTime
	}
	sums := slices.Concat(
		matrix.Beside(motion, source.B, t.E), blocks.Widened(matrix.Beside(t.C, t.D), 0, len(sizes)),
		blocks.Widened(matrix.Beside(source.C, t.LimitD), 0, len(sizes)), blocks.Widened(source.G, n, len(sizes)))
	shares := blocks.Rescale(nil, sums, sizes)
	for i, terms := range shares {
		whole := blocks.Peak(terms)
		if i < n {
			whole = max(whole, states[i]/(steps*period))
		}
		shares[i] = matrix.Multiple(1/max(whole, 1e-300), terms)
	}
	// However dear the inputs are, they grow as large as they must to have some effect, and so may a disturbance.
	floors := matrix.Multiple(share, blocks.Ones(len(sizes)))
	for j, column := range matrix.T(shares) {
		if j >= n+m || !(sizes[j] > 0) {
			floors[j] *= blocks.Peak(column)
		} else if j >= n {
			floors[j] *= matrix.Largest(blocks.Columns(shares, n, n+m))
		}
	}
	cleared := func(M [][]float64, row, column int) [][]float64 {
		kept := slices.Clone(M)
		for i := range kept {
			kept[i] = slices.Clone(M[i])
			for j, entry := range M[i] {
				onDiagonal := row+i == column+j && row+i < n && !source.Continuous
				if entry != 0 && !onDiagonal && math.Abs(shares[row+i][column+j]) < floors[column+j] {
					kept[i][j] = 0
				}
			}
		}
		return kept
	}

	p, limits := *source, n+len(t.C)
	p.A, p.B, p.C, p.G = cleared(p.A, 0, 0), cleared(p.B, 0, n), cleared(p.C, limits, 0), cleared(p.G, limits+len(p.C), n)
	if p.Tracking != nil {
		t.E, t.C, t.D, t.LimitD = cleared(t.E, 0, n+m), cleared(t.C, n, 0), cleared(t.D, n, n), cleared(t.LimitD, limits, n)
		p.Tracking = &t
	}
	return &p
}

// tracking returns a copy of a problem's Tracking, or what a plain regulator has in its place.
func tracking(source *problem.Problem) problem.Tracking {
	if source.Tracking != nil {
		return *source.Tracking
	}
	m := len(source.R)
	return problem.Tracking{E: matrix.Zeros(len(source.A), 0), RRate: matrix.Zeros(m, m), LimitD: matrix.Zeros(len(source.C), m)}
}

// sizesInUse returns rough sizes of the states and of [u d] in the closed loop, which follow any change of units, and
// the steps that the loop takes. Inputs that cost 1 drive the plant until its state costs as much, and so does each
// disturbance.
func sizesInUse(source *problem.Problem, t problem.Tracking) (states, others []float64, steps float64) {
	A, entry := source.A, matrix.Beside(source.B, t.E)
	if source.Continuous {
		A, entry = zoh.Hold(A, entry, source.SampleTime)
	}
	A = matrix.Scale(1/max(cmplx.Abs(matrix.Dominant(A)), 1), A) // the loop lets no mode grow
	weight := source.Q
	if len(t.C) > 0 {
		weight = matrix.Add(weight, matrix.Congruence(t.Qy, t.C))
	}
	weights := blocks.Diagonal(weight)
	cost := func(x []float64) float64 { return matrix.Quadratic(matrix.Diagonal(weights), x) }
	others = make([]float64, matrix.Width(entry))
	for j, square := range blocks.Diagonal(matrix.Add(source.R, t.RRate)) {
		others[j] = 1 / math.Sqrt(square)
	}
	driven := func(doublings int) []float64 {
		pushes := blocks.Rescale(nil, entry, others)
		return spread(matrix.T(A), matrix.Scale(math.Ldexp(1, doublings), matrix.Gram(matrix.T(pushes))), doublings)
	}
	doublings := 5
	for doublings < 13 && cost(driven(doublings)) < 1 {
		doublings += 2
	}
	steps = math.Ldexp(1, doublings)
	felt := spread(A, matrix.Scale(1/steps, weight), doublings) // the root of the mean cost after a start at 1
	for j, column := range matrix.T(entry) {
		if effect := math.Sqrt(steps) * blocks.Peak(blocks.Entrywise(column, felt)); j >= len(source.R) && effect > 0 {
			others[j] = 1 / effect
		}
	}
	states = driven(doublings)

	if source.Tracking == nil || HasRegion(source) {
		low, high := Region(source)
		for i, origin := range source.XOp {
			high[i] = max(math.Abs(low[i]-origin), math.Abs(high[i]-origin))
		}
		factor := math.Sqrt(cost(high) / max(cost(states), 1))
		for i, extent := range high {
			states[i] = max(factor*states[i], extent)
		}
		return states, matrix.Multiple(factor, others), steps
	}
	// Where a state is driven far less than would be felt, rounding is all that leads into it or all that leads out.
	// Other units would turn the one into the other, so it is what leads in only if the user's own make it look so.
	for i, size := range states {
		if size*felt[i] < rounding*math.Sqrt(cost(states)) && size < min(felt[i], rounding/10) {
			states[i] = math.Sqrt(cost(states)) / felt[i]
		}
	}
	return states, others, steps
}

// spread returns the roots of the diagonal of Σ A'ᵏWAᵏ, over 2^doublings terms.
func spread(A, W [][]float64, doublings int) []float64 {
	for range doublings {
		W, A = matrix.Add(W, matrix.Congruence(W, A)), matrix.Mul(A, A)
	}
	roots := blocks.Diagonal(W)
	for i, square := range roots {
		roots[i] = math.Sqrt(math.Abs(square))
	}
	return roots
}
