package track

import "pwq/controller/vec"

// Solve finds the correction, given the signals' values without it.
func (s *Solver) Solve(signals []float64) { s.find(padded(signals)) }

// About writes the limits in force about a target with the given signals, and reports whether a hard one has given way.
func (s *Solver) About(signals, low, high []float64) (gaveWay bool) {
	gaveWay = s.centre(padded(signals), nil) >= 0 && s.makeRoom()
	copy(low, s.below)
	copy(high, s.above)
	return gaveWay
}

// find is Solve and About in one, for signals with room for whole groups. It leaves its results in the centring.
func (s *Solver) find(signals []float64) (gaveWay bool) {
	s.Binds, s.madeRoom = false, false
	row := s.centre(signals, nil)
	if row < 0 {
		return false
	}
	if s.free = signals[:len(s.signals)]; len(s.levels) == 1 && s.project(row) {
		s.Binds = true
		return false
	}
	s.solveLevels(s.free)
	return s.centre(s.free, s.Correction) >= 0 && s.makeRoom()
}

// binding is a limit that holds the target back.
type binding struct {
	slope     []float64
	square    float64 // of the slope
	side, gap float64 // 1 for a lower bound and −1 for an upper, and the change that puts the free signal on it
}

// binding takes the bound that a row's present signal is past.
func (s *Solver) binding(row int) binding {
	b := binding{s.Slopes[row], s.squares[row], 1, s.innerLow[row] - s.free[row]}
	if s.above[row] < -s.below[row] {
		b.side, b.gap = -1, s.innerHigh[row]-s.free[row]
	}
	return b
}

// project tries the commonest cases of a rule with one level: the given limit binds, or the first that the step onto it
// passes, or both. It reports whether it has found δ, which is a sum of their slopes with multipliers of the right sign.
func (s *Solver) project(row int) bool {
	a := s.binding(row)
	if !(a.side*a.gap > 0 && a.square > 0) {
		return false
	}
	if row = s.correct(&a, &a, a.gap/a.square, 0); row < 0 {
		return true
	}
	b := s.binding(row)
	cross := vec.Dot(a.slope, b.slope)
	determinant := a.square*b.square - cross*cross
	onA, onB := (b.square*a.gap-cross*b.gap)/determinant, (a.square*b.gap-cross*a.gap)/determinant
	if !(a.side*onA > 0 && determinant > 1e-3*a.square*b.square) {
		onA, onB = 0, b.gap/b.square
	}
	return b.side*onB > 0 && s.correct(&a, &b, onA, onB) < 0
}

// correct tries a δ, and returns the first row that then needs care, or −1.
func (s *Solver) correct(a, b *binding, onA, onB float64) int {
	first, second := a.slope[:len(s.Correction)], b.slope[:len(s.Correction)]
	for j := range s.Correction {
		s.Correction[j] = onA*first[j] + onB*second[j]
	}
	return s.centre(s.free, s.Correction)
}

// bind puts the displacement in use, with a δ of 0 if there was none.
func (s *Solver) bind() {
	if !s.Binds {
		clear(s.Correction)
	}
	s.Binds = true
}

// makeRoom puts 0 strictly inside the limits about the target, and reports whether a hard one has given way. Such a
// limit is put a margin beyond the target. A target may rest on a limit, and the core then has the least room, or
// off the model as much as errors move the signal by. Less would only rectify the noise.
//
// Where a limit on the state has given way, an input or a row of G that the rule could not take off its limit is all that
// slows the violation. It is held there, or the core would use it to hurry to the target.
func (s *Solver) makeRoom() (gaveWay bool) {
	low, high, passed := s.below, s.above, false
	for i, span := range s.Spans {
		room := leastMargin * span
		if !(low[i] < room && high[i] > -room) {
			room = margin * span
			gaveWay, passed = gaveWay || i < s.Hard, passed || i >= s.OnInputs && i < s.Hard
		} else if i >= s.OnInputs && i < s.Hard {
			room = max(restMargin*span, min(errorShare*s.learned[i], mostMargin*(s.most[i]-s.least[i])))
		}
		s.madeRoom = s.madeRoom || low[i] > -room || high[i] < room
		low[i], high[i] = min(low[i], -room), max(high[i], room)
	}
	for j := 0; passed && j < s.OnInputs; j++ {
		if span := s.Spans[j]; s.squares[j] > 0 && min(-low[j], high[j]) <= leastMargin*span {
			low[j], high[j] = max(low[j], -margin*span), min(high[j], margin*span)
		}
	}
	return gaveWay
}
