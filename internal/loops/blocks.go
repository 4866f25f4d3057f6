package loops

import (
	"math"

	"example.com/gridflow/internal/layout"
)

// FactorBlocks eliminates columns lo to hi in place. It stops before the first
// column whose inverted pivot has an entry that is not below limit, and
// returns that column, or hi.
func FactorBlocks(p *layout.Columns, a *layout.Blocks, lo, hi int, limit float64) int {
	if useAVX2 {
		return factorBlocksAVX2(p.Start, p.Slot, p.TargetStart, p.Target, a.Diag, a.Lower, a.Upper, lo, hi, limit)
	}
	for k := lo; k < hi; k++ {
		d := &a.Diag[k]
		r := 1 / (d[0]*d[3] - d[1]*d[2])
		i0, i1, i2, i3 := d[3]*r, -d[1]*r, -d[2]*r, d[0]*r
		if !(math.Abs(i0) < limit && math.Abs(i1) < limit && math.Abs(i2) < limit && math.Abs(i3) < limit) {
			return k
		}
		d[0], d[1], d[2], d[3] = i0, i1, i2, i3
		first, last := p.Start[k], p.Start[k+1]
		lower, upper, slots := a.Lower[first:last], a.Upper[first:last], p.Slot[first:last]
		for i := range lower {
			l := &lower[i]
			l[0], l[1], l[2], l[3] = l[0]*i0+l[2]*i1, l[1]*i0+l[3]*i1, l[0]*i2+l[2]*i3, l[1]*i2+l[3]*i3
			subtractProduct(&a.Diag[slots[i]], l, &upper[i])
		}
		targets := p.Target[p.TargetStart[k]:]
		for j := range lower {
			for i := j + 1; i < len(lower); i++ {
				t := targets[0]
				targets = targets[1:]
				subtractProduct(&a.Lower[t], &lower[i], &upper[j])
				subtractProduct(&a.Upper[t], &lower[j], &upper[i])
			}
		}
	}
	return hi
}

func subtractProduct(c, a, b *layout.Block) {
	a0, a1, a2, a3 := a[0], a[1], a[2], a[3]
	c[0] -= a0*b[0] + a2*b[1]
	c[1] -= a1*b[0] + a3*b[1]
	c[2] -= a0*b[2] + a2*b[3]
	c[3] -= a1*b[2] + a3*b[3]
}

// ForwardBlocks applies columns lo to hi of L⁻¹ to y, which is indexed by slot.
func ForwardBlocks(p *layout.Columns, a *layout.Blocks, y []float64, lo, hi int) {
	if useAVX2 {
		forwardBlocksAVX2(p.Start, p.Slot, a.Lower, y, lo, hi)
		return
	}
	for k := lo; k < hi; k++ {
		y0, y1 := y[2*k], y[2*k+1]
		for e := p.Start[k]; e < p.Start[k+1]; e++ {
			l, i := &a.Lower[e], 2*int(p.Slot[e])
			y[i] -= l[0]*y0 + l[2]*y1
			y[i+1] -= l[1]*y0 + l[3]*y1
		}
	}
}

// BackwardBlocks sets rows lo to hi of x = U⁻¹y, given the later rows of x.
func BackwardBlocks(p *layout.Columns, a *layout.Blocks, x, y []float64, lo, hi int) {
	if useAVX2 {
		backwardBlocksAVX2(p.Start, p.Row, a.Diag, a.Upper, x, y, lo, hi)
		return
	}
	for k := hi - 1; k >= lo; k-- {
		y0, y1 := y[2*k], y[2*k+1]
		for e := p.Start[k]; e < p.Start[k+1]; e++ {
			u, i := &a.Upper[e], 2*int(p.Row[e])
			y0 -= u[0]*x[i] + u[2]*x[i+1]
			y1 -= u[1]*x[i] + u[3]*x[i+1]
		}
		d := &a.Diag[k]
		x[2*k], x[2*k+1] = d[0]*y0+d[2]*y1, d[1]*y0+d[3]*y1
	}
}

// MulBlocks sets dst to A·x, or Aᵀ·x, where a has one entry for each edge.
// dst must not be x.
func MulBlocks(dst []float64, edges []layout.Edge, a *layout.Blocks, x []float64, transpose bool) {
	sameLength(2*len(a.Diag), len(dst), len(x))
	switch {
	case useAVX2 && transpose:
		mulBlocksTransAVX2(dst, x, edges, a.Diag, a.Upper, a.Lower)
		return
	case useAVX2:
		mulBlocksAVX2(dst, x, edges, a.Diag, a.Lower, a.Upper)
		return
	}
	lower, upper, below, above := a.Lower, a.Upper, 1, 2
	if transpose {
		lower, upper, below, above = upper, lower, 2, 1
	}
	add := func(i int32, b *layout.Block, j int32) {
		x0, x1 := x[2*j], x[2*j+1]
		dst[2*i] += b[0]*x0 + b[above]*x1
		dst[2*i+1] += b[below]*x0 + b[3]*x1
	}
	clear(dst)
	for k := range a.Diag {
		add(int32(k), &a.Diag[k], int32(k))
	}
	for e, edge := range edges {
		add(edge.Lo, &upper[e], edge.Hi)
		add(edge.Hi, &lower[e], edge.Lo)
	}
}
