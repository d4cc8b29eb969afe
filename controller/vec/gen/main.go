// Command gen writes the AVX2 kernels of package vec. The portable twin of each kernel, in
// ../portable.go, is its specification. With the argument "interior", "margin", "mpc", "qp" or "track" it writes that package's.
package main

import (
	"flag"
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Predicates of VCMPPD. The unordered ones count NaN as out of bounds.
const (
	notGreaterOrEqual = operand.U8(0x19)
	notLessOrEqual    = operand.U8(0x16)
	greaterOrEqual    = operand.U8(0x1d)
)

func main() {
	switch flag.Parse(); flag.Arg(0) {
	case "interior":
		linearise()
		complete()
		aim()
		backward()
		forward()
	case "mpc":
		gather()
		excess()
	case "qp":
		columnDots()
		subtractColumns()
	case "track":
		centre()
	case "margin":
		learn()
	default:
		products()
	}
	build.Generate()
}

func products() {
	affine()
	firstOutside()
	for inputs := 1; inputs <= 4; inputs++ {
		hinge(inputs)
	}
	dot()
	positiveSquares()
	axpy()
	rotate()
	combine()
	squares()
	quadratic()
	within()
}

func begin(name, signature string) {
	build.TEXT(name, build.NOSPLIT, signature)
	build.Pragma("noescape")
}

func end() {
	build.VZEROUPPER()
	build.RET()
}

func integer(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// scalar loads a float64 argument into every lane.
func scalar(name string) reg.VecVirtual {
	address, err := build.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	v := build.YMM()
	build.VBROADCASTSD(address.Addr, v)
	return v
}

func zero() reg.VecVirtual {
	v := build.YMM()
	build.VXORPD(v, v, v)
	return v
}

func load(from operand.Mem) reg.VecVirtual {
	v := build.YMM()
	build.VMOVUPD(from, v)
	return v
}

// at addresses the vector'th group of four numbers after a pointer.
func at(pointer reg.Register, vector int) operand.Mem {
	return operand.Mem{Base: pointer, Disp: 32 * vector}
}

func advance(bytes int, pointers ...reg.Register) {
	for _, pointer := range pointers {
		build.ADDQ(operand.U32(bytes), pointer)
	}
}

var labels int

func label() string {
	labels++
	return fmt.Sprint("l", labels)
}

// while repeats body as long as count is step or more, taking step off it each time.
func while(count reg.Register, step int, body func()) {
	top, done := label(), label()
	build.CMPQ(count, operand.U8(step))
	build.JL(operand.LabelRef(done))
	build.Label(top)
	body()
	build.SUBQ(operand.U8(step), count)
	build.CMPQ(count, operand.U8(step))
	build.JGE(operand.LabelRef(top))
	build.Label(done)
}

// inPanels ends a kernel by taking its vectors in the widest panels, which move the pointers on, and the rest in one.
func inPanels(vectors reg.Register, widest int, panel func(width int), pointers ...reg.Register) {
	while(vectors, widest, func() {
		panel(widest)
		advance(32*widest, pointers...)
	})
	for width := 1; width < widest; width++ {
		wider := label()
		build.CMPQ(vectors, operand.U8(width))
		build.JNE(operand.LabelRef(wider))
		panel(width)
		end()
		build.Label(wider)
	}
	end()
}

// inPlace ends a kernel by changing y in registers, in panels of halving width. The matrix moves on with it.
func inPlace(y, matrix, vectors reg.Register, change func(sums []reg.VecVirtual)) {
	for _, width := range []int{8, 4, 2, 1} {
		while(vectors, width, func() {
			var sums []reg.VecVirtual
			for i := range width {
				sums = append(sums, load(at(y, i)))
			}
			change(sums)
			for i, sum := range sums {
				build.VMOVUPD(sum, at(y, i))
			}
			advance(32*width, y, matrix)
		})
	}
	end()
}

// fold leaves the sum of v's lanes in the lowest.
func fold(v reg.VecVirtual) { reduce(v, build.VADDPD, build.VADDSD) }

// reduce combines a vector's lanes into its lowest, by the packed and the scalar form of one instruction.
func reduce(v reg.VecVirtual, packed, single func(...operand.Op)) {
	high := build.XMM()
	build.VEXTRACTF128(operand.U8(1), v, high)
	packed(high, v.AsX(), v.AsX())
	build.VUNPCKHPD(v.AsX(), v.AsX(), high)
	single(high, v.AsX(), v.AsX())
}

func returnLowest(v reg.VecVirtual) {
	address, err := build.ReturnIndex(0).Resolve()
	if err != nil {
		panic(err)
	}
	build.VMOVSD(v.AsX(), address.Addr)
	end()
}
