package simulate

import (
	"math"
	"sort"

	"pwq/model/problem"
)

// Schedule is a signal that holds the values of each change until the next. The changes are in order of time.
type Schedule []problem.Change

// timeRounding is the share by which k × the sample time may fall short of the time that it stands for.
const timeRounding = 1e-12

// At returns the values at a time, which are rest before the first change.
func (s Schedule) At(time float64, rest []float64) []float64 {
	time += timeRounding * math.Abs(time)
	if due := sort.Search(len(s), func(i int) bool { return s[i].Time > time }); due > 0 {
		return s[due-1].Values
	}
	return rest
}

// Steps returns, for each change, the first step that meets it.
func (s Schedule) Steps(sampleTime float64) []int {
	steps := make([]int, len(s))
	for i, change := range s {
		steps[i] = int(min(max(math.Ceil(change.Time/sampleTime*(1-timeRounding)), 0), math.MaxInt32))
	}
	return steps
}

// from returns the schedule as it looks from a time on, which becomes 0.
func (s Schedule) from(time float64) (rest Schedule) {
	due := sort.Search(len(s), func(i int) bool { return s[i].Time > time })
	for _, change := range s[max(due-1, 0):] {
		rest = append(rest, problem.Change{Time: change.Time - time, Values: change.Values})
	}
	return rest
}
