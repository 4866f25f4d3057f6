package pf

import (
	"math"
	"math/cmplx"

	"example.com/gridflow/pf/internal/acflow"
)

// ties joins the buses that branches of next to no impedance connect. Each
// group is one node of the equations, and has the voltage of its first bus.
type ties struct {
	branches []int32
	root     []int32      // per bus; nil without ties
	ratio    []complex128 // a bus's voltage over its root's; nil without ties
}

func (t *ties) rootOf(bus int32) int32 {
	if t.root == nil {
		return bus
	}
	return t.root[bus]
}

// offset returns the magnitude and angle of a bus's voltage relative to its root's.
func (t *ties) offset(bus int32) (factor, angle float64) {
	if t.root == nil || t.ratio[bus] == 1 {
		return 1, 0
	}
	return cmplx.Polar(t.ratio[bus])
}

// join groups the buses of the listed ties.
func (t *ties) join(net *Network, w *wiring) error {
	if len(t.branches) == 0 {
		return nil
	}
	t.root, t.ratio = make([]int32, len(net.Buses)), make([]complex128, len(net.Buses))
	at := map[int32][]int32{}
	for _, b := range t.branches {
		at[w.ends[b][0]] = append(at[w.ends[b][0]], b)
		at[w.ends[b][1]] = append(at[w.ends[b][1]], b)
	}
	var stack []int32
	for first := range int32(len(t.root)) {
		if t.ratio[first] != 0 {
			continue
		}
		t.root[first], t.ratio[first] = first, 1
		for stack = append(stack, first); len(stack) > 0; {
			bus := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			for _, b := range at[bus] {
				other, ratio := w.ends[b][1], t.ratio[bus]/net.Branches[b].turns()
				if other == bus {
					other, ratio = w.ends[b][0], t.ratio[bus]*net.Branches[b].turns()
				}
				switch size := cmplx.Abs(ratio); {
				case !(size > 1e-6 && size < 1e6):
					return elementErrorf(BranchElement, int(b), "it has no impedance and an absurd tap ratio")
				case t.ratio[other] == 0:
					t.root[other], t.ratio[other] = first, ratio
					stack = append(stack, other)
				case cmplx.Abs(ratio-t.ratio[other]) > 1e-9:
					return elementErrorf(BranchElement, int(b), "it closes a loop of zero-impedance branches whose taps or shifts disagree")
				}
			}
		}
	}
	return nil
}

// recoverFlows adds the flow through each tie, given the power, in MVA, that
// each bus has left over for its ties. A loop divides its flow by the sizes of
// its impedances, and evenly where they are all zero.
func (t *ties) recoverFlows(net *Network, w *wiring, surplus []complex128, flows []BranchResult) error {
	const leastImpedance = 1e-6 * tieImpedance
	number := map[int32]int32{}
	var buses []int32
	ends, weights := make([][2]int32, len(t.branches)), make([]float64, len(t.branches))
	for i, b := range t.branches {
		for side, bus := range w.ends[b] {
			if _, ok := number[bus]; !ok {
				number[bus], buses = int32(len(buses)), append(buses, bus)
			}
			ends[i][side] = number[bus]
		}
		weights[i] = tieImpedance / max(math.Hypot(net.Branches[b].R, net.Branches[b].X), leastImpedance)
	}
	injections, grounded := make([]complex128, len(buses)), make([]bool, len(buses))
	for i, bus := range buses {
		injections[i], grounded[i] = surplus[bus], t.root[bus] == bus
	}
	through, err := acflow.Distribute(ends, weights, injections, grounded)
	for i, s := range through {
		f := &flows[t.branches[i]]
		f.PFrom, f.QFrom, f.PTo, f.QTo = f.PFrom+real(s), f.QFrom+imag(s), f.PTo-real(s), f.QTo-imag(s)
	}
	return err
}
