package pf

import (
	"fmt"
	"slices"
)

// grid is a network compiled for solving: cut into islands, with its ties
// joined and its buses mapped to the nodes of their island's equations.
type grid struct {
	net  *Network
	opts *Options
	*wiring
	ties ties

	islands  []island
	islandOf []int32 // per bus; −1 if Isolated
	node     []int32 // per bus of an energised island
	isolated int     // buses
	warnings notes
}

// island is a connected part of a grid. Only an energised one has equations.
type island struct {
	grid            *grid
	buses, branches []int32
	edges           []int32 // of each branch, in the topology
	units           []unit
	references      []int32 // buses; empty if there is no source
	declared        bool    // they are Reference buses, and not chosen by capacity

	*equations
	schedule
	controls
	start    []float64 // the angles and magnitudes that a solve begins from, once known
	scouting bool      // only a solution is of interest, not the exact point of least mismatch

	outcome  Convergence
	warnings notes // of the last solve
}

func (is *island) energized() bool { return len(is.references) > 0 }

// newGrid works out the structure of a network. It leaves the equations to be attached.
func newGrid(net *Network, w *wiring, opts *Options) (*grid, error) {
	g := &grid{net: net, opts: opts, wiring: w, node: make([]int32, len(net.Buses))}
	g.findIslands()
	if err := g.ties.join(net, w); err != nil {
		return nil, err
	}
	g.placeGenerators()
	for i := range g.islands {
		g.islands[i].chooseReferences()
	}
	g.placeConverters()
	g.assignRegulation()
	return g, nil
}

// findIslands numbers the islands in the order of their first buses, and lists the ties.
func (g *grid) findIslands() {
	buses, branches := g.net.Buses, g.net.Branches
	// A bus points to an earlier bus of its island, or to itself.
	earlier := make([]int32, len(buses))
	for i := range buses {
		if earlier[i] = int32(i); buses[i].Type == Isolated {
			earlier[i] = -1
		}
	}
	first := func(bus int32) int32 {
		for earlier[bus] != bus {
			earlier[bus] = earlier[earlier[bus]]
			bus = earlier[bus]
		}
		return bus
	}
	live := make([]int32, 0, len(branches))
	for i, ends := range g.ends {
		if branches[i].OutOfService || earlier[ends[0]] < 0 || earlier[ends[1]] < 0 {
			continue
		}
		a, b := first(ends[0]), first(ends[1])
		earlier[max(a, b)] = min(a, b)
		live = append(live, int32(i))
		if branches[i].isTie() {
			g.ties.branches = append(g.ties.branches, int32(i))
		}
	}

	g.islandOf = earlier
	members, count := make([]int32, 0, len(buses)), 0
	for i, other := range earlier {
		switch {
		case other < 0:
			continue
		case int(other) == i:
			g.islandOf[i] = int32(count)
			count++
		default:
			g.islandOf[i] = g.islandOf[other]
		}
		members = append(members, int32(i))
	}
	g.islands, g.isolated = make([]island, count), len(buses)-len(members)
	busLists := groupBy(members, count, func(bus int32) int32 { return g.islandOf[bus] })
	branchLists := groupBy(live, count, func(b int32) int32 { return g.islandOf[g.ends[b][0]] })
	for i := range g.islands {
		g.islands[i] = island{grid: g, buses: busLists[i], branches: branchLists[i]}
	}
}

// groupBy splits items by key, keeping their order.
func groupBy(items []int32, groups int, key func(int32) int32) [][]int32 {
	if groups == 1 {
		return [][]int32{items}
	}
	sizes := make([]int, groups)
	for _, item := range items {
		sizes[key(item)]++
	}
	lists, room := make([][]int32, groups), make([]int32, len(items))
	for i, size := range sizes {
		lists[i], room = room[:0:size], room[size:]
	}
	for _, item := range items {
		k := key(item)
		lists[k] = append(lists[k], item)
	}
	return lists
}

func (g *grid) busID(bus int32) int { return g.net.Buses[bus].ID }

// busOfNode returns the first bus of a node. It searches, and is meant for messages.
func (is *island) busOfNode(node int32) int {
	for _, bus := range is.buses {
		if is.grid.node[bus] == node {
			return is.grid.busID(bus)
		}
	}
	return 0
}

// notes collects warnings, but only the first few of each kind.
type notes struct {
	lines, kinds []string
	count        map[string]int
}

const mostOfAKind = 5

func (n *notes) addf(format string, args ...any) {
	if n.count[format] <= mostOfAKind {
		n.add(format, fmt.Sprintf(format, args...))
	}
}

func (n *notes) merge(other *notes) {
	for i, line := range other.lines {
		n.add(other.kinds[i], line)
	}
}

func (n *notes) add(kind, line string) {
	if n.count[kind] > mostOfAKind || slices.Contains(n.lines, line) {
		return
	}
	if n.count == nil {
		n.count = map[string]int{}
	}
	if n.count[kind]++; n.count[kind] > mostOfAKind {
		line += " (any more like this are not listed)"
	}
	n.lines, n.kinds = append(n.lines, line), append(n.kinds, kind)
}

// allWarnings returns those of the network, of its structure and of the last solve.
func (g *grid) allWarnings() []string {
	var solves notes
	for i := range g.islands {
		solves.merge(&g.islands[i].warnings)
	}
	return slices.Concat(g.net.Warnings, g.warnings.lines, solves.lines)
}
