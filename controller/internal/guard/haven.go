package guard

import (
	"pwq/controller/lq"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// haven tests whether a step [x u] that keeps the hard limits lands in a set of recoverable states.
type haven struct {
	design     *Design
	everywhere bool
	held       vec.Slabs
	landing    *lq.Invariant // nil where there is no gentle law
}

func newHaven(d *Design) haven {
	n, m := d.System.Sizes()
	h := haven{design: d, everywhere: d.Haven.Everywhere, held: d.Haven.Held.Through(matrix.Beside(d.System.A, d.System.B)).Slabs(n+m, 0)}
	if d.Haven.Landing != nil {
		own := d.Haven.Landing.Copy()
		h.landing = &own
	}
	return h
}

// move follows the bounds of the limits, which it keeps and does not copy. Nil restores them.
func (h *haven) move(low, high []float64) {
	d := h.design
	h.everywhere = d.Haven.Everywhere && (low == nil || !d.Recoverable)
	if h.landing != nil {
		h.landing.Move(low, high)
	}
	if d.Haven.Held.Low == nil {
		return
	}
	share := 1.0 // of the designed box that is left
	for j := 0; low != nil && j < len(d.System.UMin); j++ {
		for _, ratio := range [...]float64{low[j] / d.System.UMin[j], high[j] / d.System.UMax[j]} {
			if ratio < share {
				share = ratio
			}
		}
	}
	for i, bound := range d.Haven.Held.Low {
		h.held.SetBounds(i, share*bound, share*d.Haven.Held.High[i])
	}
}

// holds reports whether the next state is recoverable, though only the exact solver would know how.
func (h *haven) holds(point []float64) bool {
	rows := len(h.design.Haven.Held.Low)
	return h.everywhere || rows > 0 && h.held.FirstOutside(point, 0, rows) < 0
}

// admits reports whether the gentle law keeps every hard limit from the next state on.
func (h *haven) admits(point []float64) bool {
	return h.landing != nil && h.landing.ContainsLikely(point)
}

// law writes the gentle law's move at x, and reports whether there is such a law.
func (h *haven) law(u, x []float64) bool {
	for j, row := range h.design.Haven.Gain {
		u[j] = -vec.Dot(row, x)
	}
	return h.landing != nil
}
