// Package mindeg orders a graph for elimination with little fill.
//
// It takes three steps, each on what the one before has left:
//
//  1. Nodes with up to three neighbours go in any order. That is four buses in
//     five of a power grid, at a small cost each (peel.go).
//  2. While degrees are small, the graph is kept with all its fill, and the
//     node that adds least for its degree goes next (fill.go).
//  3. The rest is ordered by approximate degrees on a quotient graph, which
//     needs no memory for fill and copes with hubs (quotient.go).
package mindeg

const none = -1

// Order returns the nodes of a symmetric pattern in elimination order.
func Order(start, index []int32) ([]int32, error) {
	g, err := newGraph(start, index)
	if err != nil {
		return nil, err
	}
	order := g.peel(make([]int32, 0, len(g.rows)))
	g.compact()
	// Exact counts cost three times as much as approximate ones, and gain
	// nothing on a lattice, which peeling hardly shrinks.
	const small = 256
	if len(g.rows) <= max(len(order), small) && !g.hasHub() {
		order = newFillGraph(g).eliminateCheap(order)
		g.compact()
	}
	if len(g.rows) > 0 {
		order = newQuotient(g).eliminateAll(order)
	}
	return order, nil
}
