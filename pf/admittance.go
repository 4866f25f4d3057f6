package pf

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	bowman "github.com/james-bowman/sparse"

	"example.com/gridflow/internal/layout"
)

const (
	degree = math.Pi / 180

	// tieImpedance is the size, in p.u., below which a branch joins its buses
	// into one node. Rounding would otherwise leave a mismatch of 1e-16/|z|,
	// and the voltage drop that is ignored is under 2e-7 p.u. per 100 MVA.
	tieImpedance = 2e-7
)

func (b *Branch) isTie() bool { return b.R*b.R+b.X*b.X < tieImpedance*tieImpedance }

// turns returns the complex ratio of the transformer at the from end.
func (b *Branch) turns() complex128 {
	if b.Shift == 0 {
		return complex(cmp.Or(b.Tap, 1), 0)
	}
	return cmplx.Rect(cmp.Or(b.Tap, 1), b.Shift*degree)
}

// link sets the four admittances of a branch. A tie keeps only its shunts.
func (b *Branch) link(l *layout.Link) {
	if b.isTie() {
		b.linkWith(l, 0)
	} else {
		b.linkWith(l, b.series())
	}
}

func (b *Branch) series() complex128 {
	r := 1 / (b.R*b.R + b.X*b.X)
	return complex(b.R*r, -b.X*r)
}

func (b *Branch) linkWith(l *layout.Link, series complex128) {
	own := complex(real(series), imag(series)+b.B/2)
	l.FF, l.TT, l.FT, l.TF = own, own+complex(b.GTo, b.BTo), -series, -series
	if b.Shift != 0 || b.Tap != 0 && b.Tap != 1 {
		t := b.turns()
		r := complex(1/absSquared(t), 0)
		l.FF, l.FT, l.TF = own*r, -series*t*r, -series*cmplx.Conj(t)*r
	}
	l.FF += complex(b.GFrom, b.BFrom)
}

func absSquared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// Admittance returns the real and imaginary parts of the bus admittance
// matrix, in p.u. and in the order of Buses, with sorted columns. It holds the
// branches in service and the bus shunts, and no load. A branch of exactly
// zero impedance is an error.
func (n *Network) Admittance() (g, b *bowman.CSR, err error) {
	w, err := n.wire()
	if err != nil {
		return nil, nil, err
	}
	type entry struct {
		row, col int32
		y        complex128
	}
	entries := make([]entry, 0, len(n.Buses)+4*len(n.Branches))
	for i := range n.Buses {
		entries = append(entries, entry{int32(i), int32(i), complex(n.Buses[i].GS/n.baseMVA(), n.Buses[i].BS/n.baseMVA())})
	}
	for i := range n.Branches {
		branch, from, to := &n.Branches[i], w.ends[i][0], w.ends[i][1]
		if !n.connects(w, i) {
			continue
		}
		var l layout.Link
		if branch.linkWith(&l, branch.series()); !finiteLink(&l) {
			return nil, nil, elementErrorf(BranchElement, i, "its admittance is infinite")
		}
		entries = append(entries, entry{from, from, l.FF}, entry{from, to, l.FT}, entry{to, from, l.TF}, entry{to, to, l.TT})
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Or(cmp.Compare(a.row, b.row), cmp.Compare(a.col, b.col)) })

	size := len(n.Buses)
	start, cols, re, im := make([]int, size+1), []int(nil), []float64(nil), []float64(nil)
	for i, e := range entries {
		if i == 0 || e.row != entries[i-1].row || e.col != entries[i-1].col {
			cols, re, im = append(cols, int(e.col)), append(re, 0), append(im, 0)
		}
		re[len(re)-1] += real(e.y)
		im[len(im)-1] += imag(e.y)
		start[e.row+1] = len(cols)
	}
	return bowman.NewCSR(size, size, start, cols, re), bowman.NewCSR(size, size, slices.Clone(start), slices.Clone(cols), im), nil
}

// connects reports whether a branch and both of its buses are in service.
func (n *Network) connects(w *wiring, branch int) bool {
	return !n.Branches[branch].OutOfService &&
		n.Buses[w.ends[branch][0]].Type != Isolated && n.Buses[w.ends[branch][1]].Type != Isolated
}

func finiteLink(l *layout.Link) bool {
	sum := l.FF + l.TT + l.FT + l.TF
	return finite(real(sum) + imag(sum))
}
