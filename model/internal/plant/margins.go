package plant

import (
	"fmt"
	"math"
	"slices"

	"pwq/controller"
	"pwq/model/internal/blocks"
	"pwq/model/internal/sampled"
)

// limitedSignals names the hard limits that have a finite bound.
func (p *Plant) limitedSignals() (list []controller.Limited) {
	if p.tracking == nil {
		list = p.regulatorSignals()
	} else {
		for row, g := range p.tracking.Signals {
			if g.Kind != sampled.Soft {
				list = append(list, controller.Limited{Name: g.Port, Unit: g.UnitName, Row: row, Scale: g.Unit})
			}
		}
	}
	limits := p.System.Limits()
	return slices.DeleteFunc(list, func(l controller.Limited) bool {
		return math.IsInf(limits.Low[l.Row], 0) && math.IsInf(limits.High[l.Row], 0)
	})
}

// regulatorSignals follows the order of the rows that frame makes.
func (p *Plant) regulatorSignals() (list []controller.Limited) {
	source := p.Problem
	add := func(name, unit string, scale float64) {
		list = append(list, controller.Limited{Name: name, Unit: unit, Row: len(list), Scale: scale})
	}
	addRows := func(letter string, rows [][]float64, low, high []float64) {
		for i, row := range rows {
			if blocks.Peak(row) > 0 && !(math.IsInf(low[i], 0) && math.IsInf(high[i], 0)) {
				add(fmt.Sprint(letter, i+1), "", 1)
			}
		}
	}
	for j, name := range source.Inputs {
		add(name, source.InputUnits[j], p.Inputs.Scale[j])
	}
	addRows("g", source.G, source.GMin, source.GMax)
	for i, name := range source.States {
		if !(math.IsInf(source.XMin[i], 0) && math.IsInf(source.XMax[i], 0)) {
			add(name, source.StateUnits[i], p.States.Scale[i])
		}
	}
	addRows("c", source.C, source.YMin, source.YMax)
	return list
}
