package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The two passes of package interior's Riccati recursion. Their twins are in its riccati.go.

func duplicate(r reg.Register) reg.Register {
	twin := build.GP64()
	build.MOVQ(r, twin)
	return twin
}

func broadcast(from operand.Mem) reg.VecVirtual {
	v := build.YMM()
	build.VBROADCASTSD(from, v)
	return v
}

func entry(base, index reg.Register) operand.Mem {
	return operand.Mem{Base: base, Index: index, Scale: 8}
}

// upTo runs body for each index below a count, which is at least 1.
func upTo(count reg.Register, body func(index reg.Register)) {
	index, top := build.GP64(), label()
	build.XORQ(index, index)
	build.Label(top)
	body(index)
	build.INCQ(index)
	build.CMPQ(index, count)
	build.JL(operand.LabelRef(top))
}

// addColumns adds a table's next vectors, times the entries of x, to a sum.
func addColumns(sum reg.VecVirtual, table, x, count reg.Register) {
	upTo(count, func(index reg.Register) {
		build.VFMADD231PD(at(table, 0), broadcast(entry(x, index)), sum)
		advance(32, table)
	})
}

// moveBy adds a number of doubles, given by an argument, to a pointer.
func moveBy(pointer reg.Register, argument string) {
	build.LEAQ(entry(pointer, integer(argument)), pointer)
}

// backward starts at the last stage, with factor at the last input's, and steps by negative strides.
func backward() {
	begin("backwardAVX2", "func(table, slopes, factor, point, next *float64, stages, states, inputs, outputs, width, slopeStride, factorStride int)")
	slopes, factor, point, next, stages := integer("slopes"), integer("factor"), integer("point"), integer("next"), integer("stages")
	while(stages, 1, func() {
		table, to, left := integer("table"), duplicate(point), integer("width")
		while(left, 4, func() {
			sum := zero()
			addColumns(sum, table, slopes, integer("outputs"))
			addColumns(sum, table, next, integer("states"))
			build.VMOVUPD(sum, at(to, 0))
			advance(32, to)
		})
		input := integer("inputs")
		while(input, 1, func() {
			variable := integer("states")
			build.ADDQ(input, variable)
			slope := broadcast(entry(point, variable).Offset(-8))
			width, offset := integer("width"), build.XMM()
			build.VMULSD(entry(factor, width), slope.AsX(), offset)
			build.VMOVSD(offset, entry(factor, width).Offset(8))
			to, from := duplicate(point), duplicate(factor)
			while(width, 4, func() {
				v := load(at(to, 0))
				build.VFNMADD231PD(at(from, 0), slope, v)
				build.VMOVUPD(v, at(to, 0))
				advance(32, to, from)
			})
			moveBy(factor, "factorStride")
		})
		build.XCHGQ(point, next)
		moveBy(slopes, "slopeStride")
	})
	end()
}

func forward() {
	begin("forwardAVX2", "func(table, values, factor, point, next *float64, stages, states, inputs, stateVectors, outputVectors, width int)")
	values, factor, point, next, stages := integer("values"), integer("factor"), integer("point"), integer("next"), integer("stages")
	while(stages, 1, func() {
		variables, input := integer("states"), integer("inputs")
		while(input, 1, func() {
			width, move := integer("width"), zero().AsX()
			build.VSUBSD(entry(factor, width).Offset(8), move, move)
			upTo(variables, func(index reg.Register) {
				value := build.XMM()
				build.VMOVSD(entry(point, index), value)
				build.VFNMADD231SD(entry(factor, index), value, move)
			})
			build.VMOVSD(move, entry(point, variables))
			build.INCQ(variables)
			build.LEAQ(entry(factor, width).Offset(16), factor)
		})
		table := integer("table")
		apply := func(to reg.Register, vectors string) {
			while(integer(vectors), 1, func() {
				sum := zero()
				addColumns(sum, table, point, variables)
				build.VMOVUPD(sum, at(to, 0))
				advance(32, to)
			})
		}
		apply(duplicate(next), "stateVectors")
		apply(values, "outputVectors")
		build.XCHGQ(point, next)
	})
	end()
}
