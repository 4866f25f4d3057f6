package pf

import (
	"math"
	"math/cmplx"

	"example.com/gridflow/internal/layout"
	"example.com/gridflow/internal/loops"
)

// flowPiece is how many branches go through the flow kernel at a time.
const flowPiece = 256

// Flows returns the flow on every branch at the given magnitudes (p.u.) and
// angles (degrees), one for each bus. Voltages do not determine the flow
// through a branch of next to no impedance, so it shows only its shunts.
func (n *Network) Flows(vm, va []float64) ([]BranchResult, error) {
	w, err := n.wire()
	if err != nil {
		return nil, err
	}
	if len(vm) != len(n.Buses) || len(va) != len(n.Buses) {
		return nil, invalidf("%d magnitudes and %d angles for %d buses", len(vm), len(va), len(n.Buses))
	}
	v := make([]complex128, len(vm))
	for i := range v {
		if !finite(vm[i] + va[i]) {
			return nil, elementErrorf(BusElement, i, "the voltage is %g at %g°", vm[i], va[i])
		}
		v[i] = cmplx.Rect(vm[i], va[i]*degree)
	}
	flows := n.flows(w, v)
	for i := range flows {
		flows[i].rate(n.Branches[i].RatingMVA)
	}
	return flows, nil
}

// flows returns the branch flows, without their loading, at the given bus voltages.
func (n *Network) flows(w *wiring, v []complex128) []BranchResult {
	results, base := make([]BranchResult, len(n.Branches)), n.baseMVA()
	var links [flowPiece]layout.Link
	var flows [flowPiece][4]float64
	for first := 0; first < len(results); first += flowPiece {
		piece := results[first:min(first+flowPiece, len(results))]
		for i := range piece {
			links[i] = layout.Link{From: w.ends[first+i][0], To: w.ends[first+i][1]}
			if !n.Branches[first+i].OutOfService && v[links[i].From] != 0 && v[links[i].To] != 0 {
				n.Branches[first+i].link(&links[i])
			}
		}
		loops.Flows(flows[:len(piece)], links[:len(piece)], v)
		for i := range piece {
			f := &flows[i] // adding zero turns −0 into 0
			piece[i] = BranchResult{PFrom: f[0]*base + 0, QFrom: f[1]*base + 0, PTo: f[2]*base + 0, QTo: f[3]*base + 0}
		}
	}
	return results
}

func (r *BranchResult) flows() [4]float64 { return [4]float64{r.PFrom, r.QFrom, r.PTo, r.QTo} }

func (r *BranchResult) rate(ratingMVA float64) {
	if ratingMVA > 0 {
		flows := r.flows()
		r.LoadingPct = 100 * math.Sqrt(busierEnd(&flows)) / ratingMVA
	}
}

// busierEnd returns the larger squared apparent power of a branch's two ends.
func busierEnd(f *[4]float64) float64 {
	from, to := f[0]*f[0]+f[1]*f[1], f[2]*f[2]+f[3]*f[3]
	return max(from, to)
}
