package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The kernels for package interior's slacks and multipliers. Their twins, and the layout of a group and its limits, are in its pairs.go.

// The vectors of one side's pairs, and of one side's limits.
const (
	slack = iota
	multiplier
	residual
	inverse
	slackStep
	multiplierStep
	pairVectors
)

const (
	sign = iota
	bound
	softness
	limitVectors
)

// side addresses the upper or lower side of a group.
type side struct {
	group, limits reg.Register
	index         int
}

func (s side) pair(field int) operand.Mem  { return at(s.group, s.index*pairVectors+field) }
func (s side) limit(field int) operand.Mem { return at(s.limits, s.index*limitVectors+field) }

// eachGroup runs body for every group of every stage, with the arrays at that group's vector.
func eachGroup(arrays []reg.Register, body func(sides []side)) {
	group, stages := integer("groups"), integer("stages")
	while(stages, 1, func() {
		limits, left := integer("limits"), integer("width")
		while(left, 1, func() {
			body([]side{{group, limits, 0}, {group, limits, 1}})
			advance(32, arrays...)
			advance(32*2*pairVectors, group)
			advance(32*(2*limitVectors+1), limits)
		})
	})
}

func product(a operand.Op, b reg.VecVirtual) reg.VecVirtual {
	v := build.YMM()
	build.VMULPD(a, b, v)
	return v
}

// stepped adds length times a step to a vector in memory, and returns it.
func stepped(value, step operand.Mem, length reg.VecVirtual) reg.VecVirtual {
	v := load(value)
	build.VFMADD231PD(step, length, v)
	build.VMOVUPD(v, value)
	return v
}

func returnTwo(first, second reg.VecVirtual) {
	address, err := build.ReturnIndex(1).Resolve()
	if err != nil {
		panic(err)
	}
	build.VMOVSD(second.AsX(), address.Addr)
	returnLowest(first)
}

func linearise() {
	begin("lineariseAVX2", "func(groups, limits, values, steps, weights, slopes *float64, stages, width int, length, one float64) (cost, gap float64)")
	values, steps, weights, slopes := integer("values"), integer("steps"), integer("weights"), integer("slopes")
	length, one, cost, gap := scalar("length"), scalar("one"), zero(), zero()
	eachGroup([]reg.Register{values, steps, weights, slopes}, func(sides []side) {
		value, weight := stepped(at(values, 0), at(steps, 0), length), load(at(sides[0].limits, 2*limitVectors))
		slope := product(weight, value)
		build.VFMADD231PD(value, slope, cost)
		for _, s := range sides {
			distance, price := stepped(s.pair(slack), s.pair(slackStep), length), stepped(s.pair(multiplier), s.pair(multiplierStep), length)
			give, over := product(s.limit(softness), price), build.YMM()
			build.VFMADD231PD(give, price, cost)
			build.VFMADD231PD(distance, price, gap)
			build.VSUBPD(s.limit(bound), distance, over)
			build.VFMADD231PD(s.limit(sign), value, over)
			build.VADDPD(give, distance, distance)
			build.VSUBPD(give, over, give)
			build.VMOVUPD(give, s.pair(residual))
			build.VDIVPD(distance, one, distance)
			build.VMOVUPD(distance, s.pair(inverse))
			build.VMULPD(distance, price, price)
			build.VADDPD(price, weight, weight)
			build.VMULPD(s.limit(sign), over, over)
			build.VFMADD231PD(price, over, slope)
		}
		build.VMOVUPD(weight, at(weights, 0))
		build.VMOVUPD(slope, at(slopes, 0))
	})
	fold(cost)
	fold(gap)
	returnTwo(cost, gap)
}

func complete() {
	begin("completeAVX2", "func(groups, limits, steps *float64, stages, width int, corrected float64) (fall, second float64)")
	steps, corrected, fall, second := integer("steps"), scalar("corrected"), zero(), zero()
	eachGroup([]reg.Register{steps}, func(sides []side) {
		step := load(at(steps, 0))
		for _, s := range sides {
			distance, price, over := load(s.pair(slack)), load(s.pair(multiplier)), load(s.pair(residual))
			build.VFMADD231PD(s.limit(sign), step, over)
			change := product(distance, price)
			build.VFMADD231PD(s.pair(slackStep), corrected, change)
			build.VFMSUB231PD(price, over, change)
			build.VMULPD(s.pair(inverse), change, change)
			build.VFMSUB231PD(s.limit(softness), change, over)
			build.VMOVUPD(change, s.pair(multiplierStep))
			build.VMOVUPD(over, s.pair(slackStep))
			build.VFMADD231PD(change, over, second)
			// Where one operand is NaN, as in a lane without a bound, the minimum is the one named first.
			build.VDIVPD(distance, over, over)
			build.VDIVPD(price, change, change)
			build.VMINPD(over, change, over)
			build.VMINPD(fall, over, fall)
		}
	})
	reduce(fall, build.VMINPD, build.VMINSD)
	fold(second)
	returnTwo(fall, second)
}

func aim() {
	begin("aimAVX2", "func(groups, limits, slopes *float64, stages, width int, centre float64)")
	slopes, centre := integer("slopes"), scalar("centre")
	eachGroup([]reg.Register{slopes}, func(sides []side) {
		slope := load(at(slopes, 0))
		for _, s := range sides {
			signs, change := load(s.limit(sign)), product(s.pair(multiplierStep), load(s.pair(slackStep)))
			build.VFNMADD231PD(product(signs, signs), centre, change)
			build.VMOVUPD(change, s.pair(slackStep))
			build.VFNMADD231PD(product(s.pair(inverse), change), signs, slope)
		}
		build.VMOVUPD(slope, at(slopes, 0))
	})
	end()
}
