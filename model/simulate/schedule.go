package simulate

import (
	"math"
	"slices"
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

// replacing returns s with some entries of its vectors taken from other schedules, each of one number.
func (s Schedule) replacing(entries map[int]Schedule, rest []float64) (merged Schedule) {
	var times []float64
	add := func(part Schedule) {
		for _, change := range part {
			times = append(times, change.Time)
		}
	}
	if len(entries) < len(rest) {
		add(s)
	}
	for _, entry := range entries {
		add(entry)
	}
	slices.Sort(times)
	for _, time := range slices.Compact(times) {
		values := slices.Clone(s.At(time, rest))
		for i, entry := range entries {
			values[i] = entry.At(time, rest[i:i+1])[0]
		}
		merged = append(merged, problem.Change{Time: time, Values: values})
	}
	return merged
}
