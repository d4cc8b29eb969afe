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
	sensorOfLasting
	sensorOfNoise
	sensorSmoothed
	sensorSquare
	sensorLasting
	sensorBar
	sensorMiss
	sensorVectors
)

// The vectors of the constants.
const (
	sizeMask = iota
	smoothing
	fading
	noiseShare
)

const greater = operand.U8(0x1e)

// loadSingly loads a vector number by number. One load would have to wait for stores that were made that way.
func loadSingly(from operand.Mem) reg.VecVirtual {
	v, high := build.YMM(), build.XMM()
	build.VMOVSD(from, v.AsX())
	build.VMOVHPD(from.Offset(8), v.AsX(), v.AsX())
	build.VMOVSD(from.Offset(16), high)
	build.VMOVHPD(from.Offset(24), high, high)
	build.VINSERTF128(operand.U8(1), high, v, v)
	return v
}

func learn() {
	begin("learnAVX2", "func(groups, constants, given, less *float64, vectors int, least, most, memory float64) int")
	groups, constants, given, less := integer("groups"), integer("constants"), integer("given"), integer("less")
	vectors, result, done := integer("vectors"), build.GP64(), label()
	each := func(body func(group reg.Register)) {
		group, left := build.GP64(), build.GP64()
		build.MOVQ(groups, group)
		build.MOVQ(vectors, left)
		while(left, 1, func() {
			body(group)
			advance(32*sensorVectors, group)
		})
	}
	abs := func(v reg.VecVirtual) reg.VecVirtual {
		size := build.YMM()
		build.VANDPD(at(constants, sizeMask), v, size)
		return size
	}

	miss := zero()
	each(func(group reg.Register) {
		e, counts := loadSingly(at(given, 0)), load(at(group, sensorWeight))
		build.VCMPPD(greater, zero(), counts, counts)
		build.VSUBPD(at(less, 0), e, e)
		build.VANDPD(counts, e, e)
		build.VMOVUPD(e, at(group, sensorMiss))
		build.VFMADD231PD(at(group, sensorWeight), abs(e), miss)
		advance(32, given, less)
	})
	fold(miss)
	build.XORQ(result, result)
	build.VUCOMISD(miss.AsX(), scalar("least").AsX())
	build.JHI(operand.LabelRef(done))
	build.MOVQ(operand.U32(1), result)
	build.VUCOMISD(miss.AsX(), scalar("most").AsX())
	build.JLS(operand.LabelRef(done))

	grown, memory := zero(), scalar("memory")
	each(func(group reg.Register) {
		change, smoothed, square := load(at(group, sensorMiss)), load(at(group, sensorSmoothed)), load(at(group, sensorSquare))
		build.VSUBPD(smoothed, change, change)
		build.VFMADD231PD(at(constants, smoothing), change, smoothed)
		build.VFMSUB213PD(square, change, change)
		build.VDIVPD(memory, change, change)
		build.VADDPD(change, square, square)
		build.VMOVUPD(smoothed, at(group, sensorSmoothed))
		build.VMOVUPD(square, at(group, sensorSquare))

		build.VSQRTPD(square, square)
		beyond, lasting := abs(smoothed), load(at(group, sensorLasting))
		build.VFNMADD231PD(at(constants, noiseShare), square, beyond)
		build.VMULPD(at(constants, fading), lasting, lasting)
		build.VMAXPD(beyond, lasting, lasting)
		build.VMOVUPD(lasting, at(group, sensorLasting))

		build.VMULPD(at(group, sensorOfLasting), lasting, lasting)
		build.VFMADD231PD(at(group, sensorOfNoise), square, lasting)
		build.VCMPPD(greater, at(group, sensorBar), lasting, lasting)
		build.VORPD(lasting, grown, grown)
	})
	build.MOVQ(operand.U32(2), result)
	build.VTESTPD(grown, grown)
	build.JZ(operand.LabelRef(done))
	build.MOVQ(operand.U32(3), result)
	build.Label(done)
	build.Store(result, build.ReturnIndex(0))
	end()
}
