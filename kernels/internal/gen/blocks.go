package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func blockKernels() {
	factorBlocks()
	forwardBlocks()
	backwardBlocks()
	mulBlocks("mulBlocks", false)
	mulBlocks("mulBlocksTrans", true)
}

// factor is a block spread over two registers, so that a product of blocks is
// left[0]·right[0] + left[1]·right[1].
type factor [2]reg.VecVirtual

func asLeft(block op.Mem) factor {
	return factor{y(b.VBROADCASTF128, block), y(b.VBROADCASTF128, block.Offset(16))}
}

func asRight(block reg.VecVirtual) factor {
	return factor{y(b.VMOVDDUP, block), y(b.VPERMILPD, takeHigh, block)}
}

func subtractProduct(target op.Mem, left, right factor) {
	v := y(b.VMOVUPD, target)
	b.VFNMADD231PD(left[0], right[0], v)
	b.VFNMADD231PD(left[1], right[1], v)
	b.VMOVUPD(v, target)
}

func invertBlock(d reg.VecVirtual) reg.VecVirtual {
	cross := y(b.VMULPD, d, y(b.VPERMPD, pick(3, 2, 1, 0), d))
	signedDeterminant := y(b.VSUBPD, y(b.VPERMILPD, swapPair, cross), cross)
	return y(b.VDIVPD, signedDeterminant, y(b.VPERMPD, pick(3, 1, 2, 0), d))
}

func factorBlocks() {
	kernel("factorBlocks", "(start, slot, targetStart, target []int32, diag, lower, upper []layout.Block, lo, hi int, limit float64) int")
	diag, lower, upper, k, hi := base("diag"), base("lower"), base("upper"), scalar("lo"), scalar("hi")
	limit, mask := broadcastParam("limit"), y(b.VMOVUPD, absMask())
	loop(k, hi, 1, func() {
		pivot := mem(diag, shifted(k, 5), 0)
		inverse := invertBlock(y(b.VMOVUPD, pivot))
		tooLarge := y(b.VCMPPD, notLessThan, limit, y(b.VANDPD, mask, inverse))
		b.VTESTPD(tooLarge, tooLarge)
		b.JNZ(op.LabelRef("stop"))
		b.VMOVUPD(inverse, pivot)
		right := asRight(inverse)

		start := base("start")
		first, end := index(int32At(start, k, 0), 0), index(int32At(start, k, 1), 5)
		slot := b.GP64()
		b.LEAQ(int32At(base("slot"), first, 0), slot)
		b.SHLQ(op.Imm(5), first)
		e := shifted(first, 0)
		loop(e, end, 32, func() {
			a := asLeft(mem(lower, e, 0))
			l := y(b.VMULPD, a[0], right[0])
			b.VFMADD231PD(a[1], right[1], l)
			b.VMOVUPD(l, mem(lower, e, 0))
			left := factor{y(b.VINSERTF128, op.Imm(1), l.AsX(), l), y(b.VPERM2F128, op.Imm(0x11), l, l)}
			subtractProduct(mem(diag, index(mem(slot, nil, 0), 5), 0), left, asRight(y(b.VMOVUPD, mem(upper, e, 0))))
			b.ADDQ(op.Imm(4), slot)
		})
		updatePairs(lower, upper, first, end, k)
	})
	b.Label("stop")
	b.Store(k, b.ReturnIndex(0))
	finish()
}

// updatePairs applies the off-diagonal updates of the column whose entries lie between two offsets.
func updatePairs(lower, upper, j, end, k reg.Register) {
	target := b.GP64()
	b.LEAQ(int32At(base("target"), index(int32At(base("targetStart"), k, 0), 0), 0), target)
	b.SUBQ(op.Imm(32), end)
	loop(j, end, 32, func() {
		lj, uj := asLeft(mem(lower, j, 0)), asRight(y(b.VMOVUPD, mem(upper, j, 0)))
		i := shifted(j, 0)
		loop(i, end, 32, func() {
			t := index(mem(target, nil, 0), 5)
			li, ui := asLeft(mem(lower, i, 32)), asRight(y(b.VMOVUPD, mem(upper, i, 32)))
			subtractProduct(mem(lower, t, 0), li, uj)
			subtractProduct(mem(upper, t, 0), lj, ui)
			b.ADDQ(op.Imm(4), target)
		})
	})
}

func forwardBlocks() {
	kernel("forwardBlocks", "(start, slot []int32, lower []layout.Block, y []float64, lo, hi int)")
	start, slot, lower, values, k := base("start"), base("slot"), base("lower"), base("y"), scalar("lo")
	loop(k, scalar("hi"), 1, func() {
		own := mem(values, shifted(k, 4), 0)
		y0, y1 := x(b.VMOVDDUP, own), x(b.VMOVDDUP, own.Offset(8))
		eachEntry(start, slot, k, 0, lower, 32, 4, func(entry op.Mem, i reg.Register) {
			product := x(b.VMULPD, entry, y0)
			b.VFMADD231PD(entry.Offset(16), y1, product)
			b.VMOVUPD(x(b.VSUBPD, product, x(b.VMOVUPD, mem(values, i, 0))), mem(values, i, 0))
		})
	})
	finish()
}

func backwardBlocks() {
	kernel("backwardBlocks", "(start, row []int32, diag, upper []layout.Block, x, y []float64, lo, hi int)")
	start, row, upper, solution, k := base("start"), base("row"), base("upper"), base("x"), scalar("hi")
	diag, values := base("diag"), base("y")
	loopDown(k, scalar("lo"), func() {
		sum := zeroed(b.YMM())
		eachEntry(start, row, k, 0, upper, 32, 4, func(entry op.Mem, i reg.Register) {
			b.VFMADD231PD(entry, spread(mem(solution, i, 0)), sum)
		})
		own := shifted(k, 4)
		rest := x(b.VSUBPD, foldHalves(b.VADDPD, sum), x(b.VMOVUPD, mem(values, own, 0)))
		pivot := op.Mem{Base: diag, Index: own, Scale: 2}
		v := x(b.VMULPD, pivot, x(b.VMOVDDUP, rest))
		b.VFMADD231PD(pivot.Offset(16), x(b.VPERMILPD, op.Imm(3), rest), v)
		b.VMOVUPD(v, mem(solution, own, 0))
	})
	finish()
}

// spread loads a pair (a, b) as (a, a, b, b).
func spread(pair op.Mem) reg.VecVirtual {
	return y(b.VPERMILPD, spreadPair, y(b.VBROADCASTF128, pair))
}

func mulBlocks(name string, transpose bool) {
	kernel(name, "(dst, x []float64, edges []layout.Edge, diag, lower, upper []layout.Block)")
	dst, in, edges, diag, lower, upper := base("dst"), base("x"), base("edges"), base("diag"), base("lower"), base("upper")
	product := func(blocks, at, pair reg.Register) reg.VecVirtual {
		block := op.Mem{Base: blocks, Index: at, Scale: 2}
		var matrix op.Op = block
		if transpose {
			matrix = y(b.VPERMPD, pick(0, 2, 1, 3), block)
		}
		return foldHalves(b.VADDPD, y(b.VMULPD, matrix, spread(mem(in, pair, 0))))
	}
	k := zero()
	loop(k, shifted(length("diag"), 4), 16, func() {
		b.VMOVUPD(product(diag, k, k), mem(dst, k, 0))
	})
	e := zero()
	loop(e, shifted(length("edges"), 4), 16, func() {
		lo, hi := index(mem(edges, e, 0), 4), index(mem(edges, e, 4), 4)
		b.VMOVUPD(x(b.VADDPD, mem(dst, lo, 0), product(upper, e, hi)), mem(dst, lo, 0))
		b.VMOVUPD(x(b.VADDPD, mem(dst, hi, 0), product(lower, e, lo)), mem(dst, hi, 0))
	})
	finish()
}
