package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// columnDots takes four columns at a time.
func columnDots() {
	begin("dotsAVX2", "func(sums, columns, x *float64, stride, fours, vectors int)")
	sums, columns, x := integer("sums"), integer("columns"), integer("x")
	stride, fours, vectors := integer("stride"), integer("fours"), integer("vectors")
	build.SHLQ(operand.U8(3), stride)
	while(fours, 1, func() {
		var starts []reg.Register
		var dots []reg.VecVirtual
		for range 4 {
			start := build.GP64()
			build.MOVQ(columns, start)
			build.ADDQ(stride, columns)
			starts, dots = append(starts, start), append(dots, zero())
		}
		offset, left := build.GP64(), build.GP64()
		build.XORQ(offset, offset)
		build.MOVQ(vectors, left)
		while(left, 1, func() {
			v := load(operand.Mem{Base: x, Index: offset, Scale: 1})
			for i, start := range starts {
				build.VFMADD231PD(operand.Mem{Base: start, Index: offset, Scale: 1}, v, dots[i])
			}
			advance(32, offset)
		})
		build.VHADDPD(dots[1], dots[0], dots[0])
		build.VHADDPD(dots[3], dots[2], dots[2])
		build.VPERM2F128(operand.U8(0x20), dots[2], dots[0], dots[1])
		build.VPERM2F128(operand.U8(0x31), dots[2], dots[0], dots[3])
		build.VADDPD(dots[3], dots[1], dots[1])
		build.VADDPD(at(sums, 0), dots[1], dots[1])
		build.VMOVUPD(dots[1], at(sums, 0))
		advance(32, sums)
	})
	end()
}

func subtractColumns() {
	begin("subtractAVX2", "func(x, columns, factors *float64, stride, count, vectors int)")
	x, columns, factors := integer("x"), integer("columns"), integer("factors")
	stride, count, vectors := integer("stride"), integer("count"), integer("vectors")
	build.SHLQ(operand.U8(3), stride)
	inPlace(x, columns, vectors, func(sums []reg.VecVirtual) {
		column, next, left := build.GP64(), build.GP64(), build.GP64()
		build.MOVQ(columns, column)
		build.MOVQ(factors, next)
		build.MOVQ(count, left)
		while(left, 1, func() {
			factor := build.YMM()
			build.VBROADCASTSD(at(next, 0), factor)
			for i, sum := range sums {
				build.VFNMADD231PD(at(column, i), factor, sum)
			}
			build.ADDQ(stride, column)
			advance(8, next)
		})
	})
}
