package train

import (
	"math"

	"pwq/controller/matrix"
	"pwq/controller/vec"
	"pwq/model/internal/certify"
)

// descent asks that J fall over one step. A fit that is close in value can still miss this, where J is
// hundreds of times the stage cost. The move stays fixed while the network changes, which only overstates
// the cost of the best move.
type descent struct {
	from, to []float64 // [y 1]
	offset   float64   // the price of the move, less the part of the stage cost that J need not fall by
	scale    float64
}

// aimedDecrease is the α that training aims for.
const aimedDecrease = 0.5

// addDescents adds the steps to the loss, with a weight in all of about that of the labels.
func (f *loss) addDescents(steps []certify.Step) {
	for _, step := range steps {
		f.descents = append(f.descents, descent{
			from: append(matrix.Apply(f.to, step.From), 1), to: append(matrix.Apply(f.to, step.To), 1),
			offset: step.Price - (1-aimedDecrease)*step.Cost, scale: 0.3 / step.Cost,
		})
	}
}

// shortfall returns by how much the step misses its aim, or 0.
func (d *descent) shortfall(layer *vec.Affine, levels []float64) float64 {
	layer.Apply(levels, d.to)
	after := vec.PositiveSquares(levels)
	layer.Apply(levels, d.from)
	return math.Max(d.scale*(d.offset+after-vec.PositiveSquares(levels)), 0)
}

// eachShortfall visits the steps that miss their aim, with the shortfall's derivative in the parameters.
func (f *loss) eachShortfall(parameters []float64, visit func(shortfall float64, derivative []float64)) {
	units := f.units(parameters)
	layer := vec.NewAffine(units, f.width, nil)
	levels, derivative := layer.Output(), make([]float64, len(parameters))
	for k := range f.descents {
		d := &f.descents[k]
		shortfall := d.shortfall(&layer, levels)
		if shortfall == 0 {
			continue
		}
		clear(derivative)
		for i, unit := range units {
			vec.AddScaled(derivative[i*f.width:], -2*d.scale*max(levels[i], 0), d.from)
			vec.AddScaled(derivative[i*f.width:], 2*d.scale*max(vec.Dot(unit, d.to), 0), d.to)
		}
		visit(shortfall, derivative)
	}
}
