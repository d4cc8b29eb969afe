package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// accumulate adds a panel's columns, times x, to sums, and moves data past them. A narrow panel keeps odd
// and even columns apart, which halves the chain of dependent additions.
func accumulate(sums []reg.VecVirtual, data, x, columns reg.Register) {
	next, left := build.GP64(), build.GP64()
	build.MOVQ(x, next)
	build.MOVQ(columns, left)
	column := func(into []reg.VecVirtual, offset int) {
		factor := build.YMM()
		build.VBROADCASTSD(operand.Mem{Base: next, Disp: 8 * offset}, factor)
		for i, sum := range into {
			build.VFMADD231PD(at(data, offset*len(sums)+i), factor, sum)
		}
	}
	odd := sums
	if len(sums) <= 5 {
		odd = nil
		for range sums {
			odd = append(odd, zero())
		}
	}
	while(left, 2, func() {
		column(sums, 0)
		column(odd, 1)
		advance(16, next)
		advance(64*len(sums), data)
	})
	while(left, 1, func() {
		column(sums, 0)
		advance(32*len(sums), data)
	})
	if len(sums) <= 5 {
		for i, sum := range sums {
			build.VADDPD(odd[i], sum, sum)
		}
	}
}

func affine() {
	const widest = 10 // panelVectors in package vec
	begin("affineAVX2", "func(y, data, x, extra *float64, columns, vectors int)")
	extra := integer("extra")
	y, data, x, columns, vectors := integer("y"), integer("data"), integer("x"), integer("columns"), integer("vectors")
	panel := func(width int) {
		var sums []reg.VecVirtual
		for i := range width {
			sums = append(sums, load(at(data, i)))
		}
		advance(32*width, data)
		accumulate(sums, data, x, columns)
		summed := label()
		build.TESTQ(extra, extra)
		build.JZ(operand.LabelRef(summed))
		for i, sum := range sums {
			build.VADDPD(at(extra, i), sum, sum)
		}
		advance(32*width, extra)
		build.Label(summed)
		for i, sum := range sums {
			build.VMOVUPD(sum, at(y, i))
		}
	}
	inPanels(vectors, widest, panel, y)
}

func firstOutside() {
	begin("firstOutsideAVX2", "func(data, x *float64, columns, panels int) int")
	data, x, columns, panels := integer("data"), integer("x"), integer("columns"), integer("panels")
	row, bits, found := build.GP64(), build.GP64(), label()
	build.XORQ(row, row)
	while(panels, 1, func() {
		sums := []reg.VecVirtual{zero(), zero()}
		accumulate(sums, data, x, columns)
		for i, sum := range sums {
			below := build.YMM()
			build.VCMPPD(notGreaterOrEqual, at(data, i), sum, below)
			build.VCMPPD(notLessOrEqual, at(data, 2+i), sum, sum)
			build.VORPD(below, sum, sum)
		}
		high := build.GP32()
		build.VMOVMSKPD(sums[0], bits.As32())
		build.VMOVMSKPD(sums[1], high)
		build.SHLL(operand.U8(4), high)
		build.ORL(high, bits.As32())
		build.JNZ(operand.LabelRef(found))
		advance(128, data)
		advance(8, row)
	})
	build.MOVQ(operand.I32(-1), row)
	build.Store(row, build.ReturnIndex(0))
	end()
	build.Label(found)
	build.BSFL(bits.As32(), bits.As32())
	build.ADDQ(bits, row)
	build.Store(row, build.ReturnIndex(0))
	end()
}

// within returns 0 if so. It reads every panel, since x is seldom outside.
func within() {
	begin("withinAVX2", "func(data, x *float64, columns, panels int, low, high float64) int")
	data, x, columns, panels := integer("data"), integer("x"), integer("columns"), integer("panels")
	low, high, outside := scalar("low"), scalar("high"), zero()
	while(panels, 1, func() {
		sums := []reg.VecVirtual{zero(), zero()}
		accumulate(sums, data, x, columns)
		for _, sum := range sums {
			below := build.YMM()
			build.VCMPPD(notGreaterOrEqual, low, sum, below)
			build.VCMPPD(notLessOrEqual, high, sum, sum)
			build.VORPD(below, sum, sum)
			build.VORPD(sum, outside, outside)
		}
		advance(128, data)
	})
	bits := build.GP64()
	build.VMOVMSKPD(outside, bits.As32())
	build.Store(bits, build.ReturnIndex(0))
	end()
}

// hinge keeps one register for each sum. With four inputs that leaves two for everything else, so the
// switched signs gather in a general register.
func hinge(inputs int) {
	begin(fmt.Sprintf("hinge%dAVX2", inputs), "func(sums, level, offset, slopes, u *float64, vectors int) int")
	out, level, offset := integer("sums"), integer("level"), integer("offset")
	slopes, u, vectors := integer("slopes"), integer("u"), integer("vectors")
	var sums []reg.VecVirtual
	for range inputs + inputs*(inputs+1)/2 {
		sums = append(sums, zero())
	}
	input := func(j int) reg.VecVirtual {
		v := build.YMM()
		build.VBROADCASTSD(operand.Mem{Base: u, Disp: 8 * j}, v)
		return v
	}
	var kept []reg.VecVirtual
	for j := 0; inputs < 4 && j < inputs; j++ {
		kept = append(kept, input(j))
	}
	switched := build.GP64()
	build.XORQ(switched, switched)
	while(vectors, 1, func() {
		s := load(at(offset, 0))
		for j := range inputs {
			if kept != nil {
				build.VFMADD231PD(at(slopes, j), kept[j], s)
			} else {
				build.VFMADD231PD(at(slopes, j), input(j), s)
			}
		}
		difference, bits := build.YMM(), build.GP32()
		build.VXORPD(at(level, 0), s, difference)
		build.VMOVMSKPD(difference, bits)
		build.ORL(bits, switched.As32())
		build.VMOVUPD(s, at(level, 0))
		build.VCMPPD(greaterOrEqual, zero(), s, s)
		next := inputs
		for j := range inputs {
			active := build.YMM()
			build.VANDPD(at(slopes, j), s, active)
			build.VFMADD231PD(at(offset, 0), active, sums[j])
			for k := range j + 1 {
				build.VFMADD231PD(at(slopes, k), active, sums[next])
				next++
			}
		}
		advance(32, level, offset)
		advance(32*inputs, slopes)
	})
	for i := 0; i < len(sums); i += 2 {
		pair, high := sums[i], build.XMM()
		build.VHADDPD(sums[min(i+1, len(sums)-1)], pair, pair)
		build.VEXTRACTF128(operand.U8(1), pair, high)
		build.VADDPD(high, pair.AsX(), high)
		build.VMOVUPD(high, operand.Mem{Base: out, Disp: 8 * i})
	}
	build.Store(switched, build.ReturnIndex(0))
	end()
}
