package report

import (
	"math"
	"math/cmplx"
)

// layout places a small graph so that distances on the page follow distances
// in links, by stress majorisation. It returns the best of a few starts.
func layout(n int, links []link) []complex128 {
	const starts, sweeps = 8, 120
	hops := hopCounts(n, links)
	var best []complex128
	leastStress := math.Inf(1)
	for start := range starts {
		at := make([]complex128, n)
		for i := range at {
			at[i] = cmplx.Rect(math.Sqrt(float64(i+1)), float64(i*(start+1))*math.Phi*2*math.Pi)
		}
		var stress float64
		for range sweeps {
			stress = relax(at, hops)
		}
		if stress < leastStress {
			best, leastStress = at, stress
		}
	}
	return best
}

// relax moves each node to where the others want it, and returns the stress that it met.
func relax(at []complex128, hops [][]float64) (stress float64) {
	for i := range at {
		var target complex128
		var total float64
		for j, wanted := range hops[i] {
			if gap := cmplx.Abs(at[i] - at[j]); gap > 0 {
				weight := 1 / (wanted * wanted)
				target += complex(weight, 0) * (at[j] + (at[i]-at[j])*complex(wanted/gap, 0))
				total += weight
				stress += weight * (gap - wanted) * (gap - wanted)
			}
		}
		if total > 0 {
			at[i] = target / complex(total, 0)
		}
	}
	return stress
}

// hopCounts gives all shortest distances. Unconnected parts are set a little
// farther apart than any connected pair.
func hopCounts(n int, links []link) [][]float64 {
	hops := make([][]float64, n)
	for i := range hops {
		hops[i] = make([]float64, n)
		for j := range n {
			hops[i][j] = math.Inf(1)
		}
		hops[i][i] = 0
	}
	for _, l := range links {
		hops[l.a][l.b], hops[l.b][l.a] = 1, 1
	}
	for via := range n {
		for i := range n {
			for j := range n {
				hops[i][j] = min(hops[i][j], hops[i][via]+hops[via][j])
			}
		}
	}
	var finite span
	for _, row := range hops {
		finite.include(row...)
	}
	for _, row := range hops {
		for j := range row {
			row[j] = min(row[j], finite.high+1)
		}
	}
	return hops
}

// fit lays the longest direction of the nodes across the page, and stretches
// them into the box between two corners.
func fit(nodes []complex128, from, to point) []point {
	const longestLink = 190
	var centre, moment complex128
	for _, z := range nodes {
		centre += z / complex(float64(len(nodes)), 0)
	}
	for _, z := range nodes {
		moment += (z - centre) * (z - centre)
	}
	turn := cmplx.Rect(1, -cmplx.Phase(moment)/2)
	var xs, ys span
	for _, z := range nodes {
		xs.include(real(z * turn))
		ys.include(imag(z * turn))
	}
	stretch := func(v float64, s span, low, high float64) float64 {
		return (low+high)/2 + (v-(s.low+s.high)/2)*min(longestLink, (high-low)/(s.high-s.low))
	}
	at := make([]point, len(nodes))
	for i, z := range nodes {
		at[i] = point{stretch(real(z*turn), xs, from.x, to.x), stretch(imag(z*turn), ys, from.y, to.y)}
	}
	return at
}

const lineHeight = 14

// labeller puts each label where it hides the least.
type labeller struct {
	width, height float64
	taken         []box
}

type box struct{ from, to point }

func (a box) overlap(b box) float64 {
	return max(0, min(a.to.x, b.to.x)-max(a.from.x, b.from.x)) * max(0, min(a.to.y, b.to.y)-max(a.from.y, b.from.y))
}

func (a box) nearest(p point) point {
	return point{min(max(p.x, a.from.x), a.to.x), min(max(p.y, a.from.y), a.to.y)}
}

func (l *labeller) avoidDisc(at point, radius float64) {
	l.taken = append(l.taken, box{point{at.x - radius, at.y - radius}, point{at.x + radius, at.y + radius}})
}

func (l *labeller) avoidLine(a, b point) {
	const spacing = 6
	for t := 0.0; t < 1; t += spacing / a.distance(b) {
		l.avoidDisc(point{a.x + t*(b.x-a.x), a.y + t*(b.y-a.y)}, 1.5)
	}
}

// place returns the room for lines of text beside a disc.
func (l *labeller) place(lines []string, at point, radius float64) box {
	const directions, gap = 16, 3
	half := point{0, lineHeight * float64(len(lines)) / 2}
	for _, line := range lines {
		half.x = max(half.x, textWidth(line)/2)
	}
	var best box
	leastHidden := math.Inf(1)
	for k := range directions {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / directions)
		edge := max(math.Abs(sin), math.Abs(cos))
		centre := point{at.x + cos*(radius+gap+half.x/edge), at.y + sin*(radius+gap+half.y/edge)}
		b := box{point{centre.x - half.x, centre.y - half.y}, point{centre.x + half.x, centre.y + half.y}}
		hidden := 10 * (b.overlap(b) - b.overlap(box{to: point{l.width, l.height}}))
		hidden += centre.distance(at) / 10 // of equal places, the closest
		for _, other := range l.taken {
			hidden += b.overlap(other)
		}
		if hidden < leastHidden {
			best, leastHidden = b, hidden
		}
	}
	l.taken = append(l.taken, best)
	return best
}
