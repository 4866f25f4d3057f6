// Package synth generates solvable power grids of any size, for
// demonstrations, tests and benchmarks.
//
// A grid has meshed networks at 110, 220, 400 and 765 kV, as far as its size
// allows, with 20 kV loads and power plants behind transformers. It is one
// island with one reference bus. Dispatch, reactive limits and ratings are fitted
// to the flows, so the base case keeps its voltage limits and ratings while
// some outages break them. The stored voltages are a fair start, not a solution.
package synth

import (
	"fmt"
	"math"
	"math/rand/v2"

	"example.com/gridflow/pf"
)

const (
	minBuses = 10
	maxBuses = 10_000_000
	baseMVA  = 100
)

// Generate returns a grid of exactly that many buses, from 10 to 10,000,000,
// with IDs from 1. The same arguments give the same grid, except that another
// processor may round a last digit differently. A size out of range is an
// error that matches pf.ErrInvalid. Generate is safe for concurrent use.
func Generate(buses int, seed uint64) (*pf.Network, error) {
	if buses < minBuses || buses > maxBuses {
		return nil, fmt.Errorf("%w: a generated grid has %d to %d buses, not %d", pf.ErrInvalid, minBuses, maxBuses, buses)
	}
	b := newBuilder(buses, seed)
	b.layOut(buses)
	b.sizePlants()
	b.sizeSupplies()
	voltages := b.estimateVoltages()
	b.dispatch(voltages, b.rateBranches(voltages))
	b.storeStart(voltages)
	b.nameBuses()
	return b.net, nil
}

// builder holds a grid under construction. Buses go by position, which is ID − 1.
type builder struct {
	net *pf.Network
	rng *rand.Rand

	areasAcross int
	sites       []int32 // for each bus; the buses of one substation share a site
	supplies    []supply
	plants      []plant
}

func newBuilder(buses int, seed uint64) *builder {
	return &builder{
		net: &pf.Network{
			Name:     fmt.Sprintf("synth:%d:%d", buses, seed),
			BaseMVA:  baseMVA,
			Buses:    make([]pf.Bus, 0, buses),
			Branches: make([]pf.Branch, 0, buses*3/2+16),
		},
		rng:         rand.New(rand.NewPCG(seed, uint64(buses))),
		areasAcross: max(2, int(math.Sqrt(float64(buses/busesPerArea)))),
		sites:       make([]int32, 0, buses),
		supplies:    make([]supply, 0, buses),
	}
}

func (b *builder) chance(p float64) bool { return b.rng.Float64() < p }

func (b *builder) between(low, high float64) float64 {
	return low + float64((high-low)*b.rng.Float64()) // the conversion rules out a fused multiply-add
}

// round keeps as many decimals as a case file would, which also hides the
// differences between processors' arithmetic.
func round(x float64, decimals int) float64 {
	scale := math.Pow10(decimals)
	return math.Round(x*scale)/scale + 0 // adding zero turns −0 into 0
}
