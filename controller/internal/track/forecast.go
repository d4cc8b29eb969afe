package track

import (
	"slices"

	"pwq/controller/internal/qp"
	"pwq/controller/internal/record"
	"pwq/controller/vec"
)

// forecast finds the errors of the measured disturbances' preview, from which the margins learn. An error is the revision, from one step
// to the next, of a mean over the rows that the caller gave for both. A row counts the less, the more time LQR has to meet it.
type forecast struct {
	told, foretold int       // the values that the caller has given for this step, and those of them that the last step had
	revisions      []float64 // since the last step
	errors         []float64 // the innovations, and then the revisions
}

func newForecast(d *Design) forecast {
	count := len(d.Disturbances.Scale)
	return forecast{revisions: make([]float64, count), errors: make([]float64, vec.Pad(len(d.Measurements.Scale)+count))}
}

// addForecast adds a multiple of each mean to its revision.
func (a *Ahead) addForecast(factor float64) {
	s := &a.series[Disturbances]
	for j, c := range a.tracker.disturbances {
		mean, share := 0.0, 1.0 // the last row holds for ever
		for at := a.foretold - s.width + j; at >= 0 && a.Known[Disturbances][j]; at -= s.width {
			mean, share = mean+share*(qp.Clamp(c.scaled(s.values[at]), -wild, wild)-mean), a.urgency
		}
		a.revisions[j] += factor * mean
	}
}

// TakeErrors follows the tracker's Ask, and returns what the margins learn from. No revision counts for more than about its range.
func (a *Ahead) TakeErrors() []float64 {
	revisions := a.errors[copy(a.errors, a.tracker.Innovations):]
	for j, revision := range a.revisions {
		revisions[j], a.revisions[j] = qp.Clamp(revision, -1, 1), 0
	}
	a.told = max(a.told-len(a.revisions), 0)
	a.foretold = a.told
	return a.errors
}

func (f *forecast) reset() {
	clear(f.revisions)
	f.foretold = 0
}

func (f *forecast) record(r *record.Record, most int) {
	r.Count(&f.told, most)
	r.Count(&f.foretold, most)
	r.Numbers(f.revisions)
	r.Require(!slices.ContainsFunc(f.revisions, notFinite))
}
