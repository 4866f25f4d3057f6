package loops

import (
	"math"
	"math/cmplx"

	"example.com/gridflow/internal/layout"
)

// Rectangular sets at.V and at.Scale for nodes lo to hi from their pairs of
// angle and magnitude.
func Rectangular(g *layout.Grid, at *layout.Point, polar []float64, lo, hi int) {
	v, scale := at.V[lo:hi], at.Scale[2*lo:2*hi]
	polar, free := polar[2*lo:2*hi], g.Free[2*lo:2*hi]
	if !useAVX2 {
		for i := range v {
			sin, cos := math.Sincos(polar[2*i])
			u := polar[2*i+1]
			v[i] = complex(u*cos, u*sin)
			scale[2*i], scale[2*i+1] = free[2*i], free[2*i+1]/u
		}
		return
	}
	whole := len(v) &^ 7
	rectangularEights(v[:whole], scale, polar, free)
	if whole == len(v) {
		return
	}
	// The tail takes the same instructions, so that a node's voltage does not
	// depend on where the range was cut.
	var tailV [8]complex128
	var tailScale, tailPolar, tailFree [16]float64
	copy(tailPolar[:], polar[2*whole:])
	copy(tailFree[:], free[2*whole:])
	rectangularEights(tailV[:], tailScale[:], tailPolar[:], tailFree[:])
	copy(v[whole:], tailV[:])
	copy(scale[2*whole:], tailScale[:])
}

// rectangularEights runs the assembly on a multiple of eight nodes.
func rectangularEights(v []complex128, scale, polar, free []float64) {
	if useAVX512 {
		rectangularAVX512(v, scale, polar, free)
	} else {
		rectangularAVX2(v, scale, polar, free)
	}
}

// Mismatch sets at.S = V·conj(Y·V) and f = (S − Scheduled)·Active for nodes lo to hi.
func Mismatch(g *layout.Grid, at *layout.Point, f []float64, lo, hi int) {
	sameLength(len(g.Active), len(f))
	if useAVX2 {
		mismatchAVX2(g.Start, g.Col, g.Y, at.V, at.S, g.Scheduled, g.Active, f, lo, hi)
		return
	}
	for i := lo; i < hi; i++ {
		var current complex128
		y := g.Y[g.Start[i]:g.Start[i+1]]
		for e, j := range g.Col[g.Start[i]:g.Start[i+1]] {
			current += y[e] * at.V[j]
		}
		s := at.V[i] * cmplx.Conj(current)
		at.S[i] = s
		f[2*i] = (real(s) - g.Scheduled[2*i]) * g.Active[2*i]
		f[2*i+1] = (imag(s) - g.Scheduled[2*i+1]) * g.Active[2*i+1]
	}
}

// JacobianDiagonal sets the diagonal blocks of nodes lo to hi. An equation
// that is not active becomes a row of the identity.
func JacobianDiagonal(g *layout.Grid, at *layout.Point, dst *layout.Blocks, lo, hi int) {
	if useAVX2 {
		jacobianDiagonalAVX2(g.Start, g.Y, at.V, at.S, at.Scale, g.Active, dst.Diag, lo, hi)
		return
	}
	for i := lo; i < hi; i++ {
		v, y, s := at.V[i], g.Y[g.Start[i]], at.S[i]
		square := real(v)*real(v) + imag(v)*imag(v)
		re, im := square*real(y), -square*imag(y)
		p, q, angle, magnitude := g.Active[2*i], g.Active[2*i+1], at.Scale[2*i], at.Scale[2*i+1]
		dst.Diag[i] = layout.Block{
			(im-imag(s))*p*angle + (1 - p), (real(s) - re) * q * angle,
			(re + real(s)) * p * magnitude, (im+imag(s))*q*magnitude + (1 - q),
		}
	}
}

// JacobianEdges sets the two blocks of each edge e from lo to hi, at entry slots[e] of dst.
func JacobianEdges(g *layout.Grid, at *layout.Point, dst *layout.Blocks, slots []int32, lo, hi int) {
	edges, slots := g.Edges[lo:hi], slots[lo:hi]
	if useAVX2 {
		jacobianEdgesAVX2(edges, slots, g.Y, at.V, at.Scale, g.Active, dst.Lower, dst.Upper)
		return
	}
	// With t = Vᵢ·conj(Yᵢⱼ·Vⱼ), ∂Sᵢ/∂θⱼ = −j·t and ∂Sᵢ/∂uⱼ = t/uⱼ.
	set := func(b *layout.Block, t complex128, i, j int32) {
		p, q, angle, magnitude := g.Active[2*i], g.Active[2*i+1], at.Scale[2*j], at.Scale[2*j+1]
		b[0], b[1], b[2], b[3] = imag(t)*p*angle, -real(t)*q*angle, real(t)*p*magnitude, imag(t)*q*magnitude
	}
	for e, edge := range edges {
		w := at.V[edge.Lo] * cmplx.Conj(at.V[edge.Hi])
		set(&dst.Upper[slots[e]], w*cmplx.Conj(g.Y[edge.Up]), edge.Lo, edge.Hi)
		set(&dst.Lower[slots[e]], cmplx.Conj(w*g.Y[edge.Down]), edge.Hi, edge.Lo)
	}
}

// Flows sets dst to the P and Q entering each link at its from and to ends.
func Flows(dst [][4]float64, links []layout.Link, v []complex128) {
	sameLength(len(dst), len(links))
	if useAVX2 {
		flowsAVX2(dst, links, v)
		return
	}
	for i := range links {
		l := &links[i]
		vFrom, vTo := v[l.From], v[l.To]
		from := vFrom * cmplx.Conj(l.FF*vFrom+l.FT*vTo)
		to := vTo * cmplx.Conj(l.TT*vTo+l.TF*vFrom)
		dst[i] = [4]float64{real(from), imag(from), real(to), imag(to)}
	}
}
