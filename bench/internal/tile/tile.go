// Package tile builds very large grids from copies of a real one.
package tile

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"example.com/gridflow/pf"
)

const (
	tiesPerBorder = 8
	maxBuses      = 10_000_000
)

// Copies lays copies of a grid on a square lattice, and ties neighbours
// together between like high-voltage buses. Every unit is scheduled at its
// solved output, and there is one reference in all. The ties are then idle, and
// the original's solution repeats across the grid. The stored voltages are left
// as they were.
func Copies(ctx context.Context, net *pf.Network, copies int) (*pf.Network, error) {
	if copies < 1 || copies > maxBuses/max(1, len(net.Buses)) {
		return nil, fmt.Errorf("%w: cannot make %d copies: at least one, and at most %d buses in all", pf.ErrInvalid, copies, maxBuses)
	}
	solved, err := pf.Solve(ctx, net, pf.Options{})
	if err != nil {
		return nil, err
	}
	if solved.Status != pf.Solved || solved.IslandCount != 1 {
		return nil, fmt.Errorf("%w: only a solved grid of one island can be tiled", pf.ErrInvalid)
	}
	tiled := &pf.Network{
		Name: fmt.Sprintf("%s*%d", net.Name, copies), BaseMVA: net.BaseMVA,
		Buses: make([]pf.Bus, 0, copies*len(net.Buses)),
	}
	stride, ends := idStride(net), tieEnds(net)
	width := int(math.Ceil(math.Sqrt(float64(copies))))
	for k := range copies {
		appendCopy(tiled, net, solved, k*stride)
		for e, id := range ends {
			// The ends take turns: to the copy on the left, and to the one above.
			if other := k - [2]int{1, width}[e%2]; other >= 0 && (e%2 == 1 || k%width > 0) {
				tiled.Branches = append(tiled.Branches, pf.Branch{From: id + other*stride, To: id + k*stride, R: 0.001, X: 0.01})
			}
		}
	}
	return tiled, nil
}

// idStride returns a power of ten that keeps the copies' IDs apart.
func idStride(net *pf.Network) int {
	low, high := 0, 0
	for i := range net.Buses {
		low, high = min(low, net.Buses[i].ID), max(high, net.Buses[i].ID)
	}
	stride := 10
	for stride <= high-low {
		stride *= 10
	}
	return stride
}

// tieEnds picks evenly from the tenth of the buses with the highest voltage.
func tieEnds(net *pf.Network) (ids []int) {
	buses := slices.DeleteFunc(slices.Clone(net.Buses), func(b pf.Bus) bool { return b.Type == pf.Isolated })
	slices.SortStableFunc(buses, func(a, b pf.Bus) int { return cmp.Compare(b.BaseKV, a.BaseKV) })
	backbone := buses[:min(len(buses), max(2, len(buses)/10+1))]
	for i := 0; i < len(backbone); i += max(1, len(backbone)/(2*tiesPerBorder)) {
		ids = append(ids, backbone[i].ID)
	}
	return ids
}

func appendCopy(tiled, net *pf.Network, solved *pf.Result, offset int) {
	for _, bus := range net.Buses {
		bus.ID += offset
		if offset > 0 && bus.Type == pf.Reference {
			bus.Type = pf.PV
		}
		tiled.Buses = append(tiled.Buses, bus)
	}
	for i, g := range net.Generators {
		g.Bus += offset
		g.PG = solved.Generators[i].PG
		if g.RegulatedBus != 0 {
			g.RegulatedBus += offset
		}
		tiled.Generators = append(tiled.Generators, g)
	}
	for _, branch := range net.Branches {
		branch.From += offset
		branch.To += offset
		tiled.Branches = append(tiled.Branches, branch)
	}
	for _, line := range net.DCLines {
		line.From.Bus += offset
		line.To.Bus += offset
		tiled.DCLines = append(tiled.DCLines, line)
	}
}
