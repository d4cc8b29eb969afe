// Package mpc finds the exact infinite-horizon optimum, without allocating.
//
// With u = −Kx + Lz and L'HL = I, a plan costs x'Px + ‖z‖², so the optimum is the point of a polyhedron
// nearest to 0. Each stage has the same limits, on outputs y = Cx + Dz. A dual active-set method enforces
// them one violated row at a time, and z is zero after the last stage that has an active row: the horizon
// finds itself. Once the plan's tail enters O∞ with nothing violated, it is exact.
//
// That method's work grows with the cube of the rows that bind. Where they are many, an interior-point
// method takes over, whose work is linear in the horizon.
package mpc

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller/internal/interior"
	"pwq/controller/internal/qp"
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// Program is the read-only part, shared by any number of Solvers.
type Program struct {
	system             *lq.System
	limits             lq.Limits // each is an output
	states, inputs     int
	outputs            int
	overNames          uint64      // 2⁶⁴ over a stage's names, rounded up, which divides by a product
	mixing             [][]float64 // L
	closedLoop, output [][]float64 // A − BK and C

	// The longest hard plan, the longest soft one, and the longest of the active-set method.
	maxHorizon, softHorizon, shortHorizon int

	// stage maps [x z] to a record of padding, y and x⁺, whose length is a whole number of vectors.
	stage  vec.Affine
	record int

	// responses holds, for each output, its response to z from the longest delay down to none. The normal
	// of its row at stage k is the last k + 1 blocks.
	responses [][]float64
	inverses  []float64 // 1 over the length of each row's normal, stage by stage; 0 for a zero normal

	// blockStage takes [x z] for a block of a course's stages to their y and the next x.
	courseStages, block int
	blockRows           [][]float64
	blockStage          vec.Affine
	leastExtent         float64 // the x'Px below which a state is as good as the target
	table               table

	long      *interior.Problem
	stageTime float64 // of its iterations
	stageWork float64

	baseline           lq.Form   // x'Px
	spans              []float64 // the size of each limit
	stiffness, efforts []float64 // of each limit, where it is soft
	stiffest           float64   // that of every limit along a course
	Inverse            []bool    // for each output, whether it has an inverse response
	growth             float64   // the logarithm of the largest unstable eigenvalue's size, or 0
	coupling           float64   // see lq.System.Coupling
}

// NewProgram prepares for plans in which limits bind during at most maxHorizon steps.
func NewProgram(system *lq.System, maxHorizon int) *Program {
	n, m := system.Sizes()
	p := &Program{
		system: system, limits: system.Limits(), states: n, inputs: m, mixing: matrix.Zeros(m, m),
		maxHorizon: maxHorizon, softHorizon: softHorizon(maxHorizon), baseline: lq.NewForm(system.P), leastExtent: 1e-6 * system.Nearby(),
	}
	p.outputs, p.shortHorizon = len(p.limits.Low), min(p.softHorizon, max(1024/m, 128))
	p.overNames = math.MaxUint64/uint64(2*p.outputs) + 1
	factor, root := make([]float64, m*m), matrix.Zeros(m, m)
	qp.Cholesky(factor, slices.Concat(system.H...), m)
	for j, unit := range matrix.Identity(m) {
		qp.Forward(p.mixing[j], factor, unit)
		copy(root[j], factor[j*m:])
	}
	fromOffsets := slices.Concat(matrix.Identity(n + m)[:n], matrix.Beside(matrix.Scale(-1, system.K), p.mixing))
	dynamics := matrix.Beside(system.A, system.B)
	next, rows := matrix.Mul(dynamics, fromOffsets), matrix.Mul(p.limits.Normals, fromOffsets)
	p.record = vec.Pad(p.outputs + n)
	p.stage = vec.NewAffine(slices.Concat(matrix.Zeros(p.record-p.outputs-n, n+m), rows, next), n+m, nil)
	p.measure()
	p.respond(rows, next)
	p.long = interior.NewProblem(dynamics, p.limits.Normals, matrix.Mul(matrix.T(root), matrix.Beside(system.K, matrix.Identity(m))), fromOffsets)
	p.stageTime, p.stageWork = p.long.StageTime(), workPerTime*float64(p.advanceTime())
	return p
}

// SoftHorizon returns the length of the longest plan.
func (p *Program) SoftHorizon() int { return p.softHorizon }

// Spans returns the size of each limit.
func (p *Program) Spans() []float64 { return p.spans }

// LongestHorizon returns the largest maxHorizon for which a Solver reserves no more than the given bytes.
func LongestHorizon(system *lq.System, bytes int) int {
	n, m := system.Sizes()
	rows := len(system.Limits().Low)
	return bytes / 8 / (interior.StageNumbers(n, m, rows) + n + 3*m + 2*rows + 6)
}

// respond fills in the responses, given the outputs and the next state as rows on [x z].
func (p *Program) respond(rows, next [][]float64) {
	n, m := p.states, p.inputs
	var response, push [][]float64
	for _, row := range rows {
		p.output, response = append(p.output, row[:n]), append(response, row[n:])
	}
	for _, row := range next {
		p.closedLoop, push = append(p.closedLoop, row[:n]), append(push, row[n:])
	}
	p.responses, p.inverses = matrix.Zeros(p.outputs, p.shortHorizon*m), make([]float64, p.shortHorizon*p.outputs)
	firstPush, direct := push, response
	squares := make([]float64, p.outputs)
	for k := range p.shortHorizon {
		for i, block := range response {
			copy(p.responses[i][(p.shortHorizon-1-k)*m:], block)
			squares[i] += vec.Dot(block, block)
			// A response that is all rounding leaves the output beyond the inputs' reach.
			if norm := math.Sqrt(squares[i]); norm > 0 && (i < p.limits.OnInputs || norm > noise(p.output[i], push)) {
				p.inverses[k*p.outputs+i] = 1 / norm
			}
		}
		response, push = matrix.Mul(p.output, push), matrix.Mul(p.closedLoop, push)
	}
	p.findStiffness(firstPush, direct)
}

// noise returns the size of the rounding in row·M.
func noise(row []float64, M [][]float64) float64 {
	sum := 0.0
	for i, value := range row {
		for _, entry := range M[i] {
			sum += math.Abs(value * entry)
		}
	}
	return 1e-14 * sum
}

// measure finds the scales of the limits and the instability.
func (p *Program) measure() {
	for i, normal := range p.limits.Normals {
		low, high := p.limits.Low[i], p.limits.High[i]
		span := (high - low) / 2
		if math.IsInf(span, 0) {
			if span = max(min(-low, high), 0.1*floats.Norm(normal, 2)); math.IsInf(span, 0) {
				span = 1
			}
		}
		p.spans = append(p.spans, span)
	}
	p.coupling = p.system.Coupling()
	for _, mode := range p.system.Unstable {
		p.growth = max(p.growth, math.Log(math.Hypot(real(mode.Value), imag(mode.Value))))
	}
}

// A row's name is 2(stage·outputs + output), plus 1 for its lower bound.

func (p *Program) stageOf(name int) int {
	stage, _ := bits.Mul64(uint64(name), p.overNames)
	return int(stage)
}

func (p *Program) outputOf(name int) int { return name>>1 - p.stageOf(name)*p.outputs }

// signOf returns 1 for an upper bound and −1 for a lower.
func signOf(name int) float64 { return float64(1 - 2*(name&1)) }
