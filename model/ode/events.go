package ode

// firstEvent returns the share of the step at which an indicator has just changed its sign, or else 1. It looks
// at each of the method's nodes, so as to see an indicator that changes twice in a step, and then bisects.
func (s *Solver) firstEvent(size float64) (share float64, found bool, err error) {
	if len(s.z) == 0 {
		return 1, false, nil
	}
	var low, high float64
	for _, high = range nodes {
		if found, err = s.changedAt(high, size); found || err != nil {
			break
		}
		low = high
	}
	for found && err == nil && (high-low)*size > max(1e-12*size, s.resolution()) {
		middle := (low + high) / 2
		var changed bool
		if changed, err = s.changedAt(middle, size); changed {
			high = middle
		} else {
			low = middle
		}
	}
	return high, found, err
}

func (s *Solver) changedAt(share, size float64) (bool, error) {
	s.method.interpolate(share, s.X, s.point)
	if err := s.system.Indicators(s.Time+share*size, s.point, s.z); err != nil {
		return false, err
	}
	return Crossed(s.before, s.z), nil
}

// Crossed reports whether an indicator has passed between z > 0 and z ≤ 0.
func Crossed(before, after []float64) bool {
	for i := range before {
		if (before[i] > 0) != (after[i] > 0) {
			return true
		}
	}
	return false
}
