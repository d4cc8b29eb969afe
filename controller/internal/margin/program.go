package margin

import (
	"math"
	"math/cmplx"
	"slices"

	"pwq/controller/internal/tables"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// safety is the factor on the effect of the errors.
const safety = 2.5

// neutral is how far inside the unit circle rounding can put a repeated pole at 1.
const neutral = 1e-4

// The largest margins, as shares of a limit's span.
const stateCap, inputCap = 0.1, 0.125

// The network's move heeds only what a margin has beyond this share of its cap, since a signal that errors take a little past
// its limit is back at the next step. One with an inverse response is not, so its margin counts whole.
const negligible = 0.75

// Program holds the sums over the responses, shared by any number of Margins.
type Program struct {
	Settling int // the steps in which LQR brings an error's effect down to a twentieth

	// An error times its weight is 1 where it moves the state by a tenth of the region, by the measure of x'Px.
	weights             []float64
	lastingRows         [][]float64 // Σ|T| with the safety, for each hard limit and measurement
	squareRows          [][]float64 // ΣT²
	ofLasting, ofSquare vec.Affine
	spans, caps         []float64
	ignored             []float64 // the part of each margin that the network's move does not heed

	// reserves is false of a stable plant with no hard limit on its states. It has nothing to keep the inputs in reserve for,
	// so the network's move heeds no margin.
	reserves bool

	// The largest share of a cap that each measurement makes, for a lasting error of 1 and for noise of deviation 1.
	lastingShares, noiseShares []float64

	constants constants
	longest   float64 // M
	period    int     // the steps between two updates, unless an error has grown
}

// NewProgram takes the effect on the system's state of each measurement's error and of each forecast's, as rows. For each limit it takes
// the span, and whether the signal has an inverse response.
func NewProgram(system *lq.System, measurements, forecasts [][]float64, spans []float64, inverse []bool) *Program {
	limits, count := system.Limits(), len(measurements)+len(forecasts)
	p := &Program{spans: spans[:limits.Hard]}
	unsettled := 0
	for _, steps := range p.respond(system, limits.Normals[:limits.Hard], slices.Concat(measurements, forecasts))[:len(measurements)] {
		unsettled += steps
	}
	p.Settling = unsettled/len(measurements) + 1
	p.reserves = limits.Hard > limits.OnInputs || !(cmplx.Abs(matrix.Dominant(system.A)) < 1-neutral)
	p.ofLasting, p.ofSquare = vec.NewAffine(p.lastingRows, count, nil), vec.NewAffine(p.squareRows, count, nil)
	for i, span := range p.spans {
		p.caps = append(p.caps, stateCap*span)
		if i < limits.OnInputs {
			p.caps[i] = inputCap * span
		}
		p.ignored = append(p.ignored, negligible*p.caps[i])
		if inverse[i] {
			p.ignored[i] = 0
		}
	}
	smoothed := max(float64(p.Settling)/10, 2)
	p.longest, p.period = math.Ceil(25*smoothed), int(6*smoothed)
	for lane := range lanes {
		k := &p.constants
		k.sizeMask[lane] = math.MaxInt64
		k.smoothing[lane], k.fading[lane], k.noiseShare[lane] = 1/smoothed, 1-1/p.longest, 2/math.Sqrt(2*smoothed-1)
	}
	p.lastingShares, p.noiseShares = make([]float64, count), make([]float64, count)
	for i, most := range p.caps {
		for k := range count {
			p.lastingShares[k] = max(p.lastingShares[k], p.lastingRows[i][k]/most)
			p.noiseShares[k] = max(p.noiseShares[k], math.Sqrt(p.squareRows[i][k])/most)
		}
	}
	return p
}

// respond follows each effect under LQR until nothing is left of it, and returns the steps in which each settles.
func (p *Program) respond(system *lq.System, normals, states [][]float64) (unsettled []int) {
	const longest = 100_000
	n, _ := system.Sizes()
	law := slices.Concat(matrix.Identity(n), matrix.Scale(-1, system.K))
	step := vec.NewAffine(matrix.Mul(slices.Concat(matrix.Beside(system.A, system.B), normals), law), n, nil)
	cost, next := lq.NewForm(system.P), step.Output()
	p.lastingRows, p.squareRows = matrix.Zeros(len(normals), len(states)), matrix.Zeros(len(normals), len(states))
	unsettled = make([]int, len(states))
	for k, x := range states {
		first := cost.At(x)
		p.weights = append(p.weights, max(math.Sqrt(first/(10*system.Nearby())), 1e-30))
		for j := 0; j < longest && cost.At(x) > 1e-6*first; j++ {
			if cost.At(x) > first/400 {
				unsettled[k]++
			}
			step.Apply(next, x)
			copy(x, next)
			for i, effect := range next[n:][:len(normals)] {
				p.lastingRows[i][k] += safety * math.Abs(effect)
				p.squareRows[i][k] += safety * safety * effect * effect
			}
		}
	}
	return unsettled
}

// AddTables adds the margins to the generated C.
func (p *Program) AddTables(t *tables.Set) {
	t.Size("ERRORS", "from which the margins are learned: of the measurements, and then of the forecasts", len(p.weights))
	t.Size("MARGIN_PERIOD", "the steps between two updates of the margins", p.period)
	t.Vector("margin_weights", "An error times its weight is 1 where it moves the state by a tenth of the region", p.weights)
	t.Flag("RESERVES", "the network's move heeds the margins", p.reserves)
	t.Matrix("margin_of_lasting", "Each hard limit's margin, on the lasting errors", p.lastingRows)
	t.Matrix("margin_of_square", "The square of its other part, on their variances", p.squareRows)
	t.Vector("margin_lasting_shares", "The largest share of a cap that a lasting error of 1 makes", p.lastingShares)
	t.Vector("margin_noise_shares", "The same for noise of deviation 1", p.noiseShares)
	t.Vector("margin_caps", "The largest margins", p.caps)
	t.Vector("margin_ignored", "The part of each that the network's move does not heed", p.ignored)
	t.Number("margin_smoothing", "1/N", p.constants.smoothing[0])
	t.Number("margin_longest", "M", p.longest)
	t.Number("margin_noise_share", "2/sqrt(2N - 1)", p.constants.noiseShare[0])
}
