package probe

import (
	"slices"

	"pwq/bridge/cosim/internal/description"
	"pwq/model/linearize"
)

// differentiate takes differences even where the FMU has directional derivatives, since some are wrong.
func (p *probe) differentiate(point []float64) (slopes linearize.Slopes, method string, err error) {
	if slopes, err = p.plant.Differentiate(point); err != nil {
		return slopes, "", err
	}
	variables := slices.Concat(p.moved, p.inputs)
	if rough := slopes.Rough(); rough != nil {
		p.warn("at the operating point the plant has a corner, a jump or noise in %s, so the slopes there are uncertain; choose another point with --hold", labels(pick(variables, rough)))
	}
	switch {
	case p.sampled:
		return slopes, "central differences of one step", nil
	case !p.Directional:
		return slopes, "central differences", nil
	}
	exact, err := p.directional(point, slopes.Values)
	if err != nil {
		p.warn("the plant's directional derivatives are not used, since %v", err)
	} else if wrong := slopes.Disagreeing(exact); wrong != nil {
		p.warn("the plant's directional derivatives are not used, since in %s they disagree with its own equations", labels(pick(variables, wrong)))
	} else {
		slopes.Values = exact
		return slopes, "directional derivatives", nil
	}
	return slopes, "central differences", nil
}

// directional replaces those of the slopes that the standard lets the FMU give.
func (p *probe) directional(point []float64, slopes [][]float64) (exact [][]float64, err error) {
	if err := p.plant.Evaluate(point, make([]float64, p.plant.Results)); err != nil {
		return nil, err
	}
	isDouble := func(e *description.Element) bool { return e.Type == "Real" || e.Type == "Float64" }
	for i, row := range slopes {
		exact = append(exact, slices.Clone(row))
		var of *description.Element
		if i < len(p.moved) {
			of = p.setup.States[i].Rate
		} else if of = p.readings[i-len(p.moved)]; of.Causality != "output" || place(p.moved, of) >= 0 {
			continue
		}
		for j, by := range slices.Concat(p.moved, p.inputs) {
			if isDouble(of) && isDouble(by) && (j < len(p.moved) || by.Causality == "input") {
				if exact[i][j], err = p.instance.Derivative(of, by); err != nil {
					return nil, err
				}
			}
		}
	}
	return exact, nil
}
