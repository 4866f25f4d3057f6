package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func laneKernels() {
	laneStep()
	laneOverlap()
	laneMismatch()
	laneNorms()
	laneForward()
	laneBackward()
}

// lanePair is a node's two values for all lanes.
type lanePair [2]reg.VecVirtual

func loadLanes(from op.Mem) lanePair {
	return lanePair{y(b.VMOVUPD, from), y(b.VMOVUPD, from.Offset(32))}
}

func (p lanePair) store(to op.Mem) {
	b.VMOVUPD(p[0], to)
	b.VMOVUPD(p[1], to.Offset(32))
}

// accumulate adds or subtracts a block times v, as the instruction says, with a
// destination for each column of the block.
func accumulate(fma func(...op.Op), block op.Mem, v lanePair, into ...lanePair) {
	for i := range 4 {
		fma(y(b.VBROADCASTSD, block.Offset(8*i)), v[i/2], into[i/2][i%2])
	}
}

func zeroLanes() lanePair { return lanePair{zeroed(b.YMM()), zeroed(b.YMM())} }

func laneStep() {
	kernel("laneStep", "(v, d []layout.LanePair, scale []float64, length *[4]float64)")
	v, d, scale, pair := base("v"), base("d"), base("scale"), zero()
	one, lengths := y(b.VMOVUPD, constant(1)), mem(scalar("length"), nil, 0)
	interleavedLoop(pair, shifted(length("v"), 4), 16, 2, func(ahead int) {
		own := func(array reg.Register) op.Mem { return op.Mem{Base: array, Index: pair, Scale: 4, Disp: 4 * ahead} }
		angle := y(b.VMULPD, own(d), y(b.VMULPD, lengths, y(b.VBROADCASTSD, mem(scale, pair, ahead))))
		t := y(b.VMULPD, angle, y(b.VMULPD, constant(1.0/24), angle))
		t = y(b.VMULPD, angle, y(b.VADDPD, constant(0.5), t))
		square := y(b.VMULPD, t, t)
		stretch := y(b.VMULPD, lengths, y(b.VBROADCASTSD, mem(scale, pair, ahead+8)))
		b.VFNMADD132PD(own(d).Offset(32), one, stretch)
		size := y(b.VDIVPD, y(b.VADDPD, square, one), stretch)
		cos, sin, voltage := y(b.VSUBPD, square, one), y(b.VADDPD, t, t), loadLanes(own(v))
		re, im := y(b.VMULPD, voltage[0], cos), y(b.VMULPD, voltage[1], cos)
		b.VFMADD231PD(voltage[1], sin, re)
		b.VFNMADD231PD(voltage[0], sin, im)
		lanePair{y(b.VMULPD, size, re), y(b.VMULPD, size, im)}.store(own(v))
	})
	finish()
}

func laneOverlap() {
	kernel("laneOverlap", "(d, previous []layout.LanePair, squares, overlap *[4]float64)")
	d, previous, at := base("d"), base("previous"), zero()
	squares, overlap := zeroLanes(), zeroLanes()
	loop(at, shifted(length("d"), 6), 64, func() {
		step := loadLanes(mem(d, at, 0))
		for part, v := range step {
			b.VFMADD231PD(v, v, squares[part])
			b.VFMADD231PD(mem(previous, at, 32*part), v, overlap[part])
		}
		step.store(mem(previous, at, 0))
	})
	b.VMOVUPD(y(b.VADDPD, squares[0], squares[1]), mem(scalar("squares"), nil, 0))
	b.VMOVUPD(y(b.VADDPD, overlap[0], overlap[1]), mem(scalar("overlap"), nil, 0))
	finish()
}

func laneMismatch() {
	kernel("laneMismatch", "(start, col []int32, y []complex128, active []float64, f, v, scheduled []layout.LanePair)")
	start, col, admittance, active := base("start"), base("col"), base("y"), base("active")
	f, v, scheduled, i := base("f"), base("v"), base("scheduled"), zero()
	loop(i, length("f"), 1, func() {
		byG, byB := zeroLanes(), zeroLanes()
		eachEntry(start, col, i, 0, admittance, 16, 6, func(entry op.Mem, j reg.Register) {
			conductance, susceptance := y(b.VBROADCASTSD, entry), y(b.VBROADCASTSD, entry.Offset(8))
			for part, voltage := range loadLanes(mem(v, j, 0)) {
				b.VFMADD231PD(conductance, voltage, byG[part])
				b.VFMADD231PD(susceptance, voltage, byB[part])
			}
		})
		re, im := y(b.VSUBPD, byB[1], byG[0]), y(b.VADDPD, byB[0], byG[1])
		pair := shifted(i, 4)
		own := func(array reg.Register) op.Mem { return op.Mem{Base: array, Index: pair, Scale: 4} }
		voltage, out := loadLanes(own(v)), loadLanes(own(scheduled))
		b.VFMSUB231PD(voltage[0], re, out[0])
		b.VFMADD231PD(voltage[1], im, out[0])
		b.VFMSUB231PD(voltage[1], re, out[1])
		b.VFNMADD231PD(voltage[0], im, out[1])
		for part, half := range out {
			b.VMULPD(y(b.VBROADCASTSD, mem(active, pair, 8*part)), half, half)
		}
		out.store(own(f))
	})
	finish()
}

func laneNorms() {
	kernel("laneNorms", "(f []layout.LanePair, squares, largest *[4]float64)")
	f, at, mask := base("f"), zero(), y(b.VMOVUPD, absMask())
	squares, largest := zeroLanes(), zeroLanes()
	loop(at, shifted(length("f"), 6), 64, func() {
		for part := range 2 {
			v := y(b.VANDPD, mem(f, at, 32*part), mask)
			b.VFMADD231PD(v, v, squares[part])
			b.VMAXPD(largest[part], v, largest[part])
		}
	})
	b.VMOVUPD(y(b.VADDPD, squares[0], squares[1]), mem(scalar("squares"), nil, 0))
	b.VMOVUPD(y(b.VMAXPD, largest[0], largest[1]), mem(scalar("largest"), nil, 0))
	finish()
}

func laneForward() {
	kernel("laneForward", "(start, row []int32, lower []layout.Block, y []layout.LanePair)")
	start, row, lower, values, k := base("start"), base("row"), base("lower"), base("y"), zero()
	loop(k, length("y"), 1, func() {
		own := loadLanes(mem(values, shifted(k, 6), 0))
		eachEntry(start, row, k, 0, lower, 32, 6, func(entry op.Mem, i reg.Register) {
			target := loadLanes(mem(values, i, 0))
			accumulate(b.VFNMADD231PD, entry, own, target, target)
			target.store(mem(values, i, 0))
		})
	})
	finish()
}

func laneBackward() {
	kernel("laneBackward", "(start, row []int32, diag, upper []layout.Block, y []layout.LanePair)")
	start, row, diag, upper, values, k := base("start"), base("row"), base("diag"), base("upper"), base("y"), length("y")
	loopDown(k, op.Imm(0), func() {
		block := shifted(k, 5)
		own := op.Mem{Base: values, Index: block, Scale: 2}
		// A sum for each column of the blocks halves the chain of dependent additions.
		sum, second := loadLanes(own), zeroLanes()
		prefetchEarlier(own)
		eachEntry(start, row, k, 0, upper, 32, 6, func(entry op.Mem, i reg.Register) {
			prefetchEarlier(entry)
			accumulate(b.VFNMADD231PD, entry, loadLanes(mem(values, i, 0)), sum, second)
		})
		for part := range sum {
			b.VADDPD(second[part], sum[part], sum[part])
		}
		out := zeroLanes()
		accumulate(b.VFMADD231PD, mem(diag, block, 0), sum, out, out)
		out.store(own)
	})
	finish()
}
