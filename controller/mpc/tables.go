package mpc

import (
	"slices"

	"pwq/controller/internal/tables"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// singleBytes is the workspace that the generated C keeps to in single precision, where the longest plan allows.
// With the rest of a controller and its stack, that fits a microcontroller with 64 kB of RAM.
const singleBytes = 55000

// workspace has the sizes on which the memory of the generated solver depends.
type workspace struct{ softHorizon, shortHorizon, capacity int }

// AddTables adds the exact solver to the generated C, and returns the length of its longest plan.
func (p *Program) AddTables(t *tables.Set) int {
	w := workspace{p.softHorizon, p.shortHorizon, p.capacity()}
	if t.Single {
		w = p.shrink(w)
	}
	t.Size("SOFT_HORIZON", "the longest soft plan", w.softHorizon)
	t.Size("LIBRARY_SOFT_HORIZON", "the same in the library", p.softHorizon)
	t.Size("WHOLE_HORIZON", "the longest plan without a course", p.maxHorizon-p.courseStages)
	t.Size("SHORT_HORIZON", "the longest plan of the active-set method", w.shortHorizon)
	t.Size("BASIS_CAPACITY", "the most limits that bind in such a plan", w.capacity)
	addCaps(t, w.capacity)
	p.addResponses(t, w.shortHorizon)
	p.long.AddTables(t)
	p.addModes(t)

	t.Matrix("exact_stage", "The next state and the limits, on [x z]", p.stageRows())
	t.Matrix("exact_block", "The limits at a block of a course's stages and the state after it, on [x z]", p.blockRows)
	p.addTable(t)
	t.Number("exact_least_extent", "The x'Px below which a state is as good as the target", p.leastExtent)
	t.Vector("exact_mixing", "L, one row after another", slices.Concat(p.mixing...))
	t.Vector("exact_spans", "The size of each limit", p.spans)
	t.Vector("exact_stiffness", "For each limit, how stiff it is where it is soft", p.stiffness)
	t.Number("exact_stiffest", "That of every limit along a course", p.stiffest)
	t.Vector("exact_efforts", "The root of what it costs to move it by its span", p.efforts)
	t.Number("exact_reserve", "The share of an input's bounds that a plan which passes a limit leaves to an unstable mode", reserve)
	t.Number("exact_advance_time", "Roughly the time that it takes to simulate a stage", float64(p.advanceTime()))
	return w.softHorizon
}

func addCaps(t *tables.Set, capacity int) {
	effort := mostRounds(capacity)
	t.Size("EXACT_EFFORT", "the changes of the active set and the iterations after which a solve gives up", effort)
	t.Size("EXACT_COAST", "the most steps of LQR that are checked after a plan", maxCoast)
	t.Size("LONG_ITERATIONS", "the most interior-point iterations for one horizon", maxIterations)
	t.Size("LONG_WARM_ITERATIONS", "those after which a warm start that is still far off is given up", warmIterations)
}

// shrink shortens soft plans, as far as the longest plan, until the workspace fits singleBytes. The active-set
// method gets the memory of the interior-point method, which runs only after it.
func (p *Program) shrink(w workspace) workspace {
	n, m, rows := p.states, p.inputs, p.outputs
	interior := func(horizon int) int { return horizon*(8*rows+m*(n+m+3)) + (n+rows+m)*(n+m) + n*n + 14*rows }
	plans := func(horizon int) int { return horizon * (vec.Pad(n+rows) + rows + 4*m) } // with the guard's two
	for w.softHorizon > p.maxHorizon && 4*(interior(w.softHorizon)+plans(w.softHorizon)) > singleBytes {
		w.softHorizon--
	}
	w.shortHorizon = min(w.shortHorizon, w.softHorizon)
	numbers := max(interior(w.softHorizon), singleBytes/4-plans(w.softHorizon))
	basis := func(capacity int) int { return (capacity+2)*w.shortHorizon*m + capacity*(capacity+21)/2 }
	for w.capacity > m && basis(w.capacity) > numbers {
		w.capacity--
	}
	return w
}

// stageRows reads the stage's map off, one unit vector at a time.
func (p *Program) stageRows() [][]float64 {
	var columns [][]float64
	for _, unit := range matrix.Identity(p.states + p.inputs) {
		record := p.stage.Output()
		p.stage.Apply(record, unit)
		next := p.record - p.states
		columns = append(columns, slices.Concat(record[next:], record[next-p.outputs:next]))
	}
	return matrix.T(columns)
}

func (p *Program) addResponses(t *tables.Set, horizon int) {
	var responses []float64
	for _, response := range p.responses {
		responses = append(responses, response[(p.shortHorizon-horizon)*p.inputs:]...)
	}
	t.Vector("exact_responses", "For each limit, its response to z from the longest delay down to none", responses)
	t.Vector("exact_inverse_lengths", "1 over the length of each row's normal, stage by stage; 0 for a zero normal", p.inverses[:horizon*p.outputs])
}

// addModes adds what lq.System.Overload reads.
func (p *Program) addModes(t *tables.Set) {
	var onState, onInput, inverses, tails []float64
	var terms []int
	for _, mode := range p.system.Unstable {
		back := 1 / mode.Value
		onState, onInput, inverses = appendParts(onState, mode.OnState...), appendParts(onInput, mode.OnInput...), appendParts(inverses, back)
		count, tail := mode.Series()
		terms, tails = append(terms, count), append(tails, tail)
	}
	t.Size("OVERLOAD_MODES", "the unstable modes", len(terms))
	t.Vector("overload_state", "For each, the real and the imaginary part of its left eigenvector w", onState)
	t.Vector("overload_input", "The same of w'B", onInput)
	t.Vector("overload_inverse", "The same of 1 over its eigenvalue", inverses)
	t.Integers("overload_terms", "The terms of its sum that are taken one by one", terms)
	t.Vector("overload_tail", "The factor that bounds the others by the last", tails)
	t.Number("exact_coupling", "About the most by which the overload understates what the modes take of the inputs", p.coupling)
	t.Number("exact_growth", "The logarithm of the largest unstable eigenvalue's size", p.growth)
}

// appendParts appends the real parts, and then the imaginary ones.
func appendParts(parts []float64, values ...complex128) []float64 {
	for _, value := range values {
		parts = append(parts, real(value))
	}
	for _, value := range values {
		parts = append(parts, imag(value))
	}
	return parts
}
