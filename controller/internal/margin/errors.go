package margin

import "math"

// Errors writes what has been learned of each measurement, in its own unit: the deviation of its noise, and its lasting error.
func (m *Margins) Errors(noise, lasting, scales []float64) {
	for i, scale := range scales {
		g, lane := &m.groups[i/lanes], i%lanes
		noise[i], lasting[i] = math.Sqrt(g.square[lane])*scale, g.lasting[lane]*scale
	}
}

// SetErrors follows Reset, and takes over what another loop has learned.
func (m *Margins) SetErrors(noise, lasting, scales []float64) {
	for i, scale := range scales {
		g, lane, deviation := &m.groups[i/lanes], i%lanes, noise[i]/scale
		g.square[lane], g.lasting[lane] = deviation*deviation, lasting[i]/scale
	}
	m.memory = m.longest
	m.update()
}
