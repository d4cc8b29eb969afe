package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func dot() {
	begin("dotAVX2", "func(a, b *float64, n int) float64")
	a, b, n := integer("a"), integer("b"), integer("n")
	sums := []reg.VecVirtual{zero(), zero(), zero(), zero()}
	for _, width := range []int{4, 1} {
		while(n, 4*width, func() {
			for i := range width {
				build.VFMADD231PD(at(b, i), load(at(a, i)), sums[i])
			}
			advance(32*width, a, b)
		})
	}
	build.VADDPD(sums[1], sums[0], sums[0])
	build.VADDPD(sums[3], sums[2], sums[2])
	build.VADDPD(sums[2], sums[0], sums[0])
	fold(sums[0])
	while(n, 1, func() {
		v := build.XMM()
		build.VMOVSD(at(a, 0), v)
		build.VFMADD231SD(at(b, 0), v, sums[0].AsX())
		advance(8, a, b)
	})
	returnLowest(sums[0])
}

func positiveSquares() {
	begin("positiveSquaresAVX2", "func(a *float64, vectors int) float64")
	a, vectors := integer("a"), integer("vectors")
	sums, floor := []reg.VecVirtual{zero(), zero()}, zero()
	for _, width := range []int{2, 1} {
		while(vectors, width, func() {
			for i := range width {
				v := build.YMM()
				build.VMAXPD(at(a, i), floor, v)
				build.VFMADD231PD(v, v, sums[i])
			}
			advance(32*width, a)
		})
	}
	returnTotal(sums)
}

func axpy() {
	begin("axpyAVX2", "func(y, x *float64, factor float64, n int)")
	y, x, factor, n := integer("y"), integer("x"), scalar("factor"), integer("n")
	for _, width := range []int{4, 1} {
		while(n, 4*width, func() {
			for i := range width {
				v := load(at(y, i))
				build.VFMADD231PD(at(x, i), factor, v)
				build.VMOVUPD(v, at(y, i))
			}
			advance(32*width, x, y)
		})
	}
	while(n, 1, func() {
		v := build.XMM()
		build.VMOVSD(at(y, 0), v)
		build.VFMADD231SD(at(x, 0), factor.AsX(), v)
		build.VMOVSD(v, at(y, 0))
		advance(8, x, y)
	})
	end()
}

func rotate() {
	begin("rotateAVX2", "func(a, b *float64, cosine, sine float64, vectors int)")
	a, b, cosine, sine, vectors := integer("a"), integer("b"), scalar("cosine"), scalar("sine"), integer("vectors")
	while(vectors, 1, func() {
		first, second, turned := load(at(a, 0)), load(at(b, 0)), build.YMM()
		build.VMULPD(cosine, first, turned)
		build.VFMADD231PD(sine, second, turned)
		build.VMULPD(cosine, second, second)
		build.VFNMADD231PD(sine, first, second)
		build.VMOVUPD(turned, at(a, 0))
		build.VMOVUPD(second, at(b, 0))
		advance(32, a, b)
	})
	end()
}

func combine() {
	begin("combineAVX2", "func(y, rows, factors *float64, stride, count, vectors int)")
	y, rows, factors := integer("y"), integer("rows"), integer("factors")
	stride, count, vectors := integer("stride"), integer("count"), integer("vectors")
	build.SHLQ(operand.U8(3), stride)
	inPlace(y, rows, vectors, func(sums []reg.VecVirtual) {
		offset, left := build.GP64(), build.GP64()
		build.XORQ(offset, offset)
		build.MOVQ(count, left)
		while(left, 1, func() {
			factor := build.YMM()
			build.VBROADCASTSD(operand.Mem{Base: factors, Index: offset, Scale: 1}, factor)
			for i, sum := range sums {
				build.VFMADD231PD(operand.Mem{Base: rows, Index: offset, Scale: 1, Disp: 32 * i}, factor, sum)
			}
			build.ADDQ(stride, offset)
		})
	})
}
