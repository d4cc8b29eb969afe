package c

import "pwq/bridge/c/internal/source"

// footprint is the memory of an export, in bytes. The tables and the RAM are exact, and the rest are estimates.
type footprint struct{ tables, code, ram, stack int }

func (g *generator) realBytes() int { return 8 - 4*bit(g.Single) }

func (g *generator) measure() (f footprint, err error) {
	used := source.Names(g.code)
	for _, table := range g.tables.Tables {
		if used["ctl_"+table.Name] && table.Integer {
			f.tables += 4 * len(table.Values)
		} else if used["ctl_"+table.Name] {
			f.tables += g.realBytes() * len(table.Values)
		}
	}
	// As gcc -O2 compiles it for a Cortex-M4F, on which each operation in double is a call.
	for _, point := range g.points {
		f.tables += point.footprint.tables
	}
	f.code = source.Statements(g.code) * (22 + 6*bit(!g.Single))
	ruler, err := source.NewRuler(g.header+g.code, g.macros, g.realBytes())
	if err != nil {
		return f, err
	}
	f.ram = ruler.Size("ctl_controller")
	f.stack, err = ruler.Stack(g.code)
	return f, err
}
