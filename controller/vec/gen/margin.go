package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The kernel of package margin. Its twin, and the layouts, are in its sensors.go.

// The vectors of a group of sensors.
const (
	sensorWeight = iota
	sensorNotable
	sensorSmoothed
	sensorSquare
	sensorLasting
	sensorVectors
)

// The vectors of the constants.
const (
	sizeMask = iota
	smoothing
	fading
	noiseShare
	growth
	oneAndHalf // 1 and 1/2, as two numbers
)

const greater = operand.U8(0x1e)

func learn() {
	begin("learnAVX2", "func(groups, constants, y, given, less *float64, vectors int, least, forgetting float64) int")
	groups, constants, y, given, less := integer("groups"), integer("constants"), integer("y"), integer("given"), integer("less")
	vectors, result, done := integer("vectors"), build.GP64(), label()
	// each visits the groups with their errors, which are 0 in a lane with no weight.
	each := func(body func(group, row reg.Register, e, counts reg.VecVirtual)) {
		group, row, left := build.GP64(), build.GP64(), build.GP64()
		build.MOVQ(groups, group)
		build.MOVQ(vectors, left)
		build.XORQ(row, row)
		while(left, 1, func() {
			e, counts := load(entry(given, row)), load(at(group, sensorWeight))
			build.VCMPPD(greater, zero(), counts, counts)
			build.VSUBPD(entry(less, row), e, e)
			build.VANDPD(counts, e, e)
			body(group, row, e, counts)
			advance(32*sensorVectors, group)
			advance(4, row)
		})
	}
	abs := func(v reg.VecVirtual) reg.VecVirtual {
		size := build.YMM()
		build.VANDPD(at(constants, sizeMask), v, size)
		return size
	}

	miss, size := zero(), zero()
	each(func(group, row reg.Register, e, counts reg.VecVirtual) {
		build.VFMADD231PD(at(group, sensorWeight), abs(e), miss)
		build.VANDPD(entry(y, row), counts, counts)
		build.VFMADD231PD(at(group, sensorWeight), abs(counts), size)
	})
	fold(miss)
	fold(size)
	build.XORQ(result, result)
	build.VUCOMISD(miss.AsX(), scalar("least").AsX())
	build.JHI(operand.LabelRef(done))
	build.MOVQ(operand.U32(1), result)
	build.VMULSD(at(constants, oneAndHalf).Offset(8), size.AsX(), size.AsX())
	build.VMAXSD(at(constants, oneAndHalf), size.AsX(), size.AsX())
	build.VUCOMISD(miss.AsX(), size.AsX())
	build.JLS(operand.LabelRef(done))

	grown, forgetting := zero(), scalar("forgetting")
	each(func(group, _ reg.Register, change, _ reg.VecVirtual) {
		smoothed, square, lasting := load(at(group, sensorSmoothed)), load(at(group, sensorSquare)), load(at(group, sensorLasting))
		build.VSUBPD(smoothed, change, change)
		build.VFMADD231PD(at(constants, smoothing), change, smoothed)
		build.VFMSUB213PD(square, change, change)
		build.VFMADD231PD(forgetting, change, square)
		build.VFNMADD231PD(at(constants, fading), lasting, lasting)
		build.VMOVUPD(smoothed, at(group, sensorSmoothed))
		build.VMOVUPD(square, at(group, sensorSquare))

		build.VMULPD(at(constants, noiseShare), square, square)
		build.VSQRTPD(square, square)
		beyond, bar := abs(smoothed), build.YMM()
		build.VSUBPD(square, beyond, beyond)
		build.VMULPD(at(constants, growth), lasting, bar)
		build.VMAXPD(at(group, sensorNotable), bar, bar)
		build.VCMPPD(greater, bar, beyond, bar)
		build.VORPD(bar, grown, grown)
		build.VMAXPD(beyond, lasting, lasting)
		build.VMOVUPD(lasting, at(group, sensorLasting))
	})
	build.MOVQ(operand.U32(2), result)
	build.VTESTPD(grown, grown)
	build.JZ(operand.LabelRef(done))
	build.MOVQ(operand.U32(3), result)
	build.Label(done)
	build.Store(result, build.ReturnIndex(0))
	end()
}
