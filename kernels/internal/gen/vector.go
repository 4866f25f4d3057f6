package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func vectorKernels() {
	dot()
	combine()
	norms()
	stepInBox()
}

// eachVector runs body on four registers a pass, over a length that is a multiple of 16.
func eachVector(name string, body func(part int, at func(reg.Register) op.Mem)) {
	offset := zero()
	loop(offset, shifted(length(name), 3), 128, func() {
		for part := range 4 {
			body(part, func(p reg.Register) op.Mem { return mem(p, offset, 32*part) })
		}
	})
}

func accumulators() (sums [4]reg.VecVirtual) {
	for i := range sums {
		sums[i] = zeroed(b.YMM())
	}
	return sums
}

func reduce(f func(...op.Op), parts [4]reg.VecVirtual) reg.VecVirtual {
	half := foldHalves(f, y(f, y(f, parts[0], parts[1]), y(f, parts[2], parts[3])))
	return x(f, x(b.VPERMILPD, op.Imm(1), half), half)
}

func dot() {
	kernel("dot", "(x, y []float64) float64")
	left, right, sums := base("x"), base("y"), accumulators()
	eachVector("x", func(part int, at func(reg.Register) op.Mem) {
		b.VFMADD231PD(at(right), y(b.VMOVUPD, at(left)), sums[part])
	})
	b.Store(reduce(b.VADDPD, sums), b.ReturnIndex(0))
	finish()
}

func combine() {
	kernel("combine", "(dst, x, y []float64, a, b float64)")
	dst, left, right := base("dst"), base("x"), base("y")
	leftScale, rightScale := broadcastParam("a"), broadcastParam("b")
	eachVector("dst", func(_ int, at func(reg.Register) op.Mem) {
		v := y(b.VMULPD, at(left), leftScale)
		b.VFMADD231PD(at(right), rightScale, v)
		b.VMOVUPD(v, at(dst))
	})
	finish()
}

func norms() {
	kernel("norms", "(x []float64) (squares, largest float64)")
	values, sums, largest := base("x"), accumulators(), accumulators()
	mask := y(b.VMOVUPD, absMask())
	eachVector("x", func(part int, at func(reg.Register) op.Mem) {
		v := y(b.VANDPD, at(values), mask)
		b.VFMADD231PD(v, v, sums[part])
		b.VMAXPD(largest[part], v, largest[part])
	})
	b.Store(reduce(b.VADDPD, sums), b.Return("squares"))
	b.Store(reduce(b.VMAXPD, largest), b.Return("largest"))
	finish()
}

func stepInBox() {
	kernel("stepInBox", "(dst, x, d, lower, upper []float64, a float64) uint32")
	dst, from, d, lower, upper := base("dst"), base("x"), base("d"), base("lower"), base("upper")
	scale, outside := broadcastParam("a"), zeroed(b.YMM())
	eachVector("dst", func(_ int, at func(reg.Register) op.Mem) {
		v, lo, hi := y(b.VMOVUPD, at(from)), y(b.VMOVUPD, at(lower)), y(b.VMOVUPD, at(upper))
		b.VFMADD231PD(at(d), scale, v)
		b.VORPD(y(b.VORPD, y(b.VCMPPD, lessThan, lo, v), y(b.VCMPPD, lessThan, v, hi)), outside, outside)
		// With this operand order, a NaN in v survives both instructions.
		b.VMOVUPD(y(b.VMINPD, y(b.VMAXPD, v, lo), hi), at(dst))
	})
	bits := b.GP32()
	b.VMOVMSKPD(outside, bits)
	b.Store(bits, b.ReturnIndex(0))
	finish()
}
