package lq

import (
	"math"
	"slices"
	"sort"
	"strings"

	"pwq/controller/internal/tables"
	"pwq/controller/matrix"
	"pwq/controller/vec"
)

// AddTables adds the set to the generated C, under a name. Its points have the given length. Like all tables,
// these may change between releases.
func (s *Invariant) AddTables(t *tables.Set, name string, columns int) {
	macro := strings.ToUpper(name)
	t.Form(name+"_form", "The ellipsoid that cuts the "+name+" set off", s.form.matrix)
	t.Number(name+"_reach", "", s.reach)
	t.Size(macro+"_PANELS", "panels of that set's rows for the bounds as designed", s.addRows(t, name, t.DesignedNumbers/columns))
	s.addFutures(t, name, t.MovedNumbers/columns)

	steps := len(s.thresholds)
	for _, future := range s.futures {
		steps = max(steps, len(future.Thresholds))
	}
	t.Size(macro+"_STEPS", "the most steps that its test simulates", min(steps, t.MostSimulated))
	t.Flag(macro+"_SETTLES", "they decide every point", steps <= t.MostSimulated)
}

// addRows adds the likeliest rows, and returns how many panels they fill.
func (s *Invariant) addRows(t *tables.Set, name string, most int) (panels int) {
	count := min(len(s.thresholds), most/tables.Panel*tables.Panel)
	rows, low, high := s.rows.Unpack(count)
	t.Matrix(name+"_rows", "Its rows for the bounds as designed", rows)
	t.Padded(name+"_low", "", low, -1)
	t.Padded(name+"_high", "", high, 1)
	t.Vector(name+"_thresholds", "", panelThresholds(append(slices.Clone(s.thresholds), math.Inf(1)), count))
	return vec.Pad(count) / tables.Panel
}

// addFutures adds the rows for moved bounds, as many steps of each limit as fit.
func (s *Invariant) addFutures(t *tables.Set, name string, most int) {
	rowsWithin := func(future Future, panels int) int { return min(len(future.Thresholds)-1, panels*tables.Panel) }
	panels := sort.Search(most/tables.Panel, func(panels int) bool {
		total := 0
		for _, future := range s.futures {
			total += vec.Pad(rowsWithin(future, panels+1))
		}
		return total > most
	})
	var all [][]float64
	var thresholds, reaches []float64
	starts := []int{0}
	for _, future := range s.futures {
		count := rowsWithin(future, panels)
		rows, _, _ := future.Rows.Unpack(count)
		all = slices.Concat(all, rows, matrix.Zeros(vec.Pad(count)-count, matrix.Width(rows)))
		starts, thresholds = append(starts, len(all)/tables.Panel), append(thresholds, panelThresholds(future.Thresholds, count)...)
		reaches = append(reaches, future.Thresholds[len(future.Thresholds)-1])
	}
	t.Matrix(name+"_futures", "Its rows for moved bounds", all)
	t.Vector(name+"_future_thresholds", "", thresholds)
	t.Integers(name+"_starts", "", starts)
	t.Vector(name+"_reaches", "", reaches)
}

// panelThresholds returns the least threshold in each panel of the first rows, and then that of the next row.
func panelThresholds(thresholds []float64, rows int) (least []float64) {
	for first := 0; first < rows; first += tables.Panel {
		least = append(least, thresholds[first])
	}
	return append(least, thresholds[rows])
}
