package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func quadKernels() {
	eliminateQuads()
	forwardQuads()
	backwardQuads()
}

func loadQuad(from op.Mem) (columns [4]reg.VecVirtual) {
	for i := range columns {
		columns[i] = y(b.VMOVUPD, from.Offset(32*i))
	}
	return columns
}

// quadColumn returns column j of left·rightᵀ, or takes it from the given start.
func quadColumn(from reg.VecVirtual, left [4]reg.VecVirtual, right op.Mem, j int) reg.VecVirtual {
	accumulate := b.VFNMADD231PD
	if from == nil {
		from, accumulate = zeroed(b.YMM()), b.VFMADD231PD
	}
	for p := range left {
		accumulate(left[p], y(b.VBROADCASTSD, right.Offset(32*p+8*j)), from)
	}
	return from
}

func subtractQuadProduct(target op.Mem, left [4]reg.VecVirtual, right op.Mem) {
	columns := loadQuad(target)
	for j, column := range columns {
		quadColumn(column, left, right, j)
	}
	for j, column := range columns {
		b.VMOVUPD(column, target.Offset(32*j))
	}
}

func eliminateQuads() {
	kernel("eliminateQuads", "(inverse *layout.Quad, column []layout.Quad, slot, target []int32, diag, lower []layout.Quad)")
	inverse, j, slot, target := scalar("inverse"), base("column"), base("slot"), base("target")
	diag, lower, end := base("diag"), base("lower"), shifted(length("column"), 7)
	b.ADDQ(j, end)
	at := func(array, cursor reg.Register) op.Mem {
		address := index(mem(cursor, nil, 0), 7)
		b.ADDQ(array, address)
		b.ADDQ(op.Imm(4), cursor)
		return mem(address, nil, 0)
	}
	loop(j, end, 128, func() {
		scaled := mem(j, nil, 0)
		unscaled := loadQuad(scaled)
		for c := range 4 {
			b.VMOVUPD(quadColumn(nil, unscaled, mem(inverse, nil, 0), c), scaled.Offset(32*c))
		}
		subtractQuadProduct(at(diag, slot), unscaled, scaled)
		i := b.GP64()
		b.LEAQ(scaled.Offset(128), i)
		loop(i, end, 128, func() {
			subtractQuadProduct(at(lower, target), loadQuad(mem(i, nil, 0)), scaled)
		})
	})
	finish()
}

func forwardQuads() {
	kernel("forwardQuads", "(start, slot []int32, lower []layout.Quad, y []float64, lo, hi int)")
	start, slot, lower, values, k := base("start"), base("slot"), base("lower"), base("y"), scalar("lo")
	loop(k, scalar("hi"), 1, func() {
		own := mem(values, shifted(k, 5), 0)
		var v [4]reg.VecVirtual
		for c := range v {
			v[c] = y(b.VBROADCASTSD, own.Offset(8*c))
		}
		eachEntry(start, slot, k, 0, lower, 128, 5, func(entry op.Mem, i reg.Register) {
			product := y(b.VMULPD, entry, v[0])
			for c := 1; c < 4; c++ {
				b.VFMADD231PD(entry.Offset(32*c), v[c], product)
			}
			b.VMOVUPD(y(b.VSUBPD, product, y(b.VMOVUPD, mem(values, i, 0))), mem(values, i, 0))
		})
	})
	finish()
}

func backwardQuads() {
	kernel("backwardQuads", "(start, row []int32, diag, lower []layout.Quad, y []float64, lo, hi int)")
	start, row, diag, lower, values, k := base("start"), base("row"), base("diag"), base("lower"), base("y"), scalar("hi")
	loopDown(k, scalar("lo"), func() {
		own := shifted(k, 5)
		v := y(b.VMOVUPD, mem(values, own, 0))
		var sums [4]reg.VecVirtual
		for c := range sums {
			sums[c] = y(b.VMULPD, op.Mem{Base: diag, Index: own, Scale: 4, Disp: 32 * c}, v)
		}
		eachEntry(start, row, k, 0, lower, 128, 5, func(entry op.Mem, i reg.Register) {
			prefetchEarlier(entry)
			prefetchEarlier(entry.Offset(64))
			v := y(b.VMOVUPD, mem(values, i, 0))
			for c := range sums {
				b.VFNMADD231PD(entry.Offset(32*c), v, sums[c])
			}
		})
		first, second := y(b.VHADDPD, sums[1], sums[0]), y(b.VHADDPD, sums[3], sums[2])
		total := y(b.VADDPD, y(b.VPERM2F128, op.Imm(0x21), second, first), y(b.VBLENDPD, op.Imm(0b1100), second, first))
		b.VMOVUPD(total, mem(values, own, 0))
	})
	finish()
}
