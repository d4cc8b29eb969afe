package interior

import (
	"pwq/controller/internal/tables"
	"pwq/controller/vec"
)

// AddTables adds what the generated C needs for this method.
func (p *Problem) AddTables(t *tables.Set) {
	n, size, outputs := p.states, p.states+p.inputs, p.rows+p.inputs
	height := vec.Pad(n + outputs)
	columns := make([]float64, size*height)
	for j := range size {
		// A row of the backward map is a column of [outputs x⁺].
		for i, entries := range p.backward[j/4*(outputs+n):][:outputs+n] {
			columns[j*height+(i+n)%(outputs+n)] = entries[j%4]
		}
	}
	t.Vector("interior_map", "The next state, the limits and z, on [x u], one padded column after another", columns)
	t.Number("interior_stage_time", "Roughly the time that an iteration spends on a stage", p.StageTime())
}
