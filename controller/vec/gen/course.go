package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The kernels of package mpc. Their twins are in its kernels.go.

func gather() {
	const widest = 12
	begin("gatherAVX2", "func(y, table *float64, starts *int, factors *float64, count, vectors int)")
	y, table, starts, factors := integer("y"), integer("table"), integer("starts"), integer("factors")
	count, vectors := integer("count"), integer("vectors")
	panel := func(width int) {
		var sums []reg.VecVirtual
		for range width {
			sums = append(sums, zero())
		}
		left := build.GP64()
		build.MOVQ(count, left)
		while(left, 1, func() {
			factor, start := build.YMM(), build.GP64()
			build.VBROADCASTSD(operand.Mem{Base: factors, Index: left, Scale: 8, Disp: -8}, factor)
			build.MOVQ(operand.Mem{Base: starts, Index: left, Scale: 8, Disp: -8}, start)
			build.LEAQ(operand.Mem{Base: table, Index: start, Scale: 8}, start)
			for i, sum := range sums {
				build.VFMADD231PD(at(start, i), factor, sum)
			}
		})
		for i, sum := range sums {
			build.VMOVUPD(sum, at(y, i))
		}
	}
	inPanels(vectors, widest, panel, y, table)
}

// excess passes over NaN, for which VMAXPD gives its first operand as written here.
func excess() {
	begin("excessAVX2", "func(excesses, added, free, low, high, slacks, weights *float64, vectors int) float64")
	excesses, added, free, low, high := integer("excesses"), integer("added"), integer("free"), integer("low"), integer("high")
	slacks, weights, row, largest := integer("slacks"), integer("weights"), build.GP64(), zero()
	build.XORQ(row, row)
	while(integer("vectors"), 1, func() {
		y, below := load(entry(added, row)), load(entry(low, row))
		build.VADDPD(entry(free, row), y, y)
		build.VSUBPD(y, below, below)
		build.VSUBPD(entry(high, row), y, y)
		build.VMAXPD(below, y, y)
		build.VSUBPD(entry(slacks, row), y, y)
		build.VMULPD(entry(weights, row), y, y)
		build.VMOVUPD(y, entry(excesses, row))
		build.VMAXPD(largest, y, largest)
		advance(4, row)
	})
	reduce(largest, build.VMAXPD, build.VMAXSD)
	returnLowest(largest)
}
