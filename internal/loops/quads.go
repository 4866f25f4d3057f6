package loops

import "example.com/gridflow/internal/layout"

// EliminateQuads eliminates column k of a symmetric matrix, whose pivot
// a.Diag[k] is already inverted.
func EliminateQuads(p *layout.Columns, a *layout.Quads, k int) {
	first, last := p.Start[k], p.Start[k+1]
	column, slots, targets := a.Lower[first:last], p.Slot[first:last], p.Target[p.TargetStart[k]:]
	switch {
	case useAVX512:
		eliminateQuadsAVX512(&a.Diag[k], column, slots, targets, a.Diag, a.Lower)
		return
	case useAVX2:
		eliminateQuadsAVX2(&a.Diag[k], column, slots, targets, a.Diag, a.Lower)
		return
	}
	for j := range column {
		unscaled := column[j]
		var negated layout.Quad
		subtractQuadProduct(&negated, &unscaled, &a.Diag[k])
		for i, v := range negated {
			column[j][i] = -v
		}
		subtractQuadProduct(&a.Diag[slots[j]], &unscaled, &column[j])
		for i := j + 1; i < len(column); i++ {
			subtractQuadProduct(&a.Lower[targets[0]], &column[i], &column[j])
			targets = targets[1:]
		}
	}
}

// subtractQuadProduct takes a·bᵀ from c.
func subtractQuadProduct(c, a, b *layout.Quad) {
	for j := range 4 {
		b0, b1, b2, b3 := b[j], b[4+j], b[8+j], b[12+j]
		for i := range 4 {
			c[4*j+i] -= a[i]*b0 + a[4+i]*b1 + a[8+i]*b2 + a[12+i]*b3
		}
	}
}

// ForwardQuads applies columns lo to hi of L⁻¹ to y, which is indexed by slot.
func ForwardQuads(p *layout.Columns, a *layout.Quads, y []float64, lo, hi int) {
	if useAVX2 {
		forwardQuadsAVX2(p.Start, p.Slot, a.Lower, y, lo, hi)
		return
	}
	for k := lo; k < hi; k++ {
		v := [4]float64(y[4*k:])
		for e := p.Start[k]; e < p.Start[k+1]; e++ {
			l, target := &a.Lower[e], (*[4]float64)(y[4*int(p.Slot[e]):])
			for i := range 4 {
				target[i] -= l[i]*v[0] + l[4+i]*v[1] + l[8+i]*v[2] + l[12+i]*v[3]
			}
		}
	}
}

// BackwardQuads applies rows lo to hi of (D·Lᵀ)⁻¹ to y, given its later rows.
func BackwardQuads(p *layout.Columns, a *layout.Quads, y []float64, lo, hi int) {
	if useAVX2 {
		backwardQuadsAVX2(p.Start, p.Row, a.Diag, a.Lower, y, lo, hi)
		return
	}
	for k := hi - 1; k >= lo; k-- {
		var sum [4]float64
		accumulate := func(m *layout.Quad, v *[4]float64, sign float64) {
			for j := range 4 {
				sum[j] += sign * (m[4*j]*v[0] + m[4*j+1]*v[1] + m[4*j+2]*v[2] + m[4*j+3]*v[3])
			}
		}
		accumulate(&a.Diag[k], (*[4]float64)(y[4*k:]), 1)
		for e := p.Start[k]; e < p.Start[k+1]; e++ {
			accumulate(&a.Lower[e], (*[4]float64)(y[4*int(p.Row[e]):]), -1)
		}
		copy(y[4*k:], sum[:])
	}
}
