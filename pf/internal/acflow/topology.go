// Package acflow is the AC power-flow equations of one island, on nodes
// numbered in elimination order and in per unit. It knows nothing of buses,
// generators or files.
//
// Node k has the unknowns x[2k] and x[2k+1], its angle and magnitude, and the
// equations f[2k] and f[2k+1], its P and Q balance. A fixed unknown and a
// dropped equation pair up as a row of the identity, so the Jacobian always has
// one 2×2 block for each entry of the admittance matrix.
package acflow

import (
	"cmp"
	"slices"

	"example.com/gridflow/internal/layout"
	"example.com/gridflow/sparse"
)

// Graph is what couples an island's nodes.
type Graph struct {
	Nodes    int
	Branches [][2]int32
	// Remote pairs a node that injects Q with the node whose magnitude it holds.
	Remote [][2]int32
	// Sharers take part in a distributed slack, whose unknown lives at Reference.
	Sharers   []int32
	Reference int32
}

// Topology is the part of an island that survives any change of values: the
// ordering, the symbolic analysis and the pattern. It is safe for concurrent use.
type Topology struct {
	Symbolic *sparse.Symbolic

	start, col []int32
	edges      []layout.Edge // by Lo and then Hi
	edgeStart  []int32       // the first edge of each Lo
	entry      []int32       // where the factors store each edge
	depth      []int32       // in the elimination tree
}

// NewTopology analyses a graph. position gives the new number of each node.
func NewTopology(g Graph) (t *Topology, position []int32, err error) {
	start, index := adjacency(g.Nodes, g.Branches, g.Remote)
	perm, err := sparse.Order(start, index)
	if err != nil {
		return nil, nil, err
	}
	if len(g.Remote)+len(g.Sharers) > 0 {
		delayCarriers(g, perm)
	}
	if len(g.Sharers) > 0 {
		slack := make([][2]int32, len(g.Sharers))
		for i, node := range g.Sharers {
			slack[i] = [2]int32{node, g.Reference}
		}
		start, index = adjacency(g.Nodes, g.Branches, g.Remote, slack)
	}
	t = &Topology{}
	if t.Symbolic, err = sparse.Analyze(start, index, perm); err != nil {
		return nil, nil, err
	}
	position = perm
	for k, node := range t.Symbolic.Perm() {
		position[node] = int32(k)
	}
	t.renumber(start, index, position)
	return t, position, nil
}

// adjacency lists each node's distinct neighbours.
func adjacency(n int, lists ...[][2]int32) (start, index []int32) {
	start = make([]int32, n+2)
	for _, pairs := range lists {
		for _, p := range pairs {
			start[p[0]+2]++
			start[p[1]+2]++
		}
	}
	for i := range n {
		start[i+2] += start[i+1]
	}
	index = make([]int32, start[n+1])
	for _, pairs := range lists {
		for _, p := range pairs {
			index[start[p[0]+1]] = p[1]
			start[p[0]+1]++
			index[start[p[1]+1]] = p[0]
			start[p[1]+1]++
		}
	}
	seenBy, kept, from := make([]int32, n), int32(0), int32(0)
	for i := range n {
		mark := int32(i + 1)
		seenBy[i] = mark
		for _, j := range index[from:start[i+1]] {
			if seenBy[j] != mark {
				seenBy[j], index[kept] = mark, j
				kept++
			}
		}
		from, start[i+1] = start[i+1], kept
	}
	return start[:n+1], index[:kept]
}

// delayCarriers moves back each node that carries a control's unknown. That
// unknown acts on other nodes' equations, so the carrier's pivot is regular
// only once a path from those nodes has been eliminated.
func delayCarriers(g Graph, perm []int32) {
	const step = 1 << 20 // room to squeeze nodes in between two others
	rank := make([]int64, g.Nodes)
	for k, node := range perm {
		rank[node] = int64(k) * step
	}
	paths := shortestPaths(g)
	// Carriers can lie on each other's paths. A cycle of them is left to the pivot guard.
	for range 4 {
		for i, path := range paths {
			for _, node := range path {
				rank[g.Remote[i][1]] = max(rank[g.Remote[i][1]], rank[node]+1)
			}
		}
	}
	if len(g.Sharers) > 0 {
		rank[g.Reference] = int64(g.Nodes+1) * step
	}
	slices.SortStableFunc(perm, func(a, b int32) int { return cmp.Compare(rank[a], rank[b]) })
}

// shortestPaths returns the nodes from each remote source up to, but not including, its target.
func shortestPaths(g Graph) [][]int32 {
	if len(g.Remote) == 0 {
		return nil
	}
	start, index := adjacency(g.Nodes, g.Branches)
	paths := make([][]int32, len(g.Remote))
	previous, seenBy := make([]int32, g.Nodes), make([]int, g.Nodes)
	var queue []int32
	for i, pair := range g.Remote {
		source, target, mark := pair[0], pair[1], i+1
		queue, seenBy[source] = append(queue[:0], source), mark
		for head := 0; head < len(queue) && seenBy[target] != mark; head++ {
			for _, next := range index[start[queue[head]]:start[queue[head]+1]] {
				if seenBy[next] != mark {
					seenBy[next], previous[next] = mark, queue[head]
					queue = append(queue, next)
				}
			}
		}
		for node := target; node != source && seenBy[target] == mark; {
			node = previous[node]
			paths[i] = append(paths[i], node)
		}
	}
	return paths
}

// renumber lays out the admittance matrix and its edges in elimination order.
// A row holds its diagonal, then its earlier neighbours, then its later ones.
func (t *Topology) renumber(start, index, position []int32) {
	perm := t.Symbolic.Perm()
	n := len(perm)
	t.start, t.edgeStart = make([]int32, n+1), make([]int32, n+1)
	for k, node := range perm {
		later := int32(0)
		for _, j := range index[start[node]:start[node+1]] {
			later += int32(uint32(int32(k)-position[j]) >> 31)
		}
		t.start[k+1] = t.start[k] + 1 + start[node+1] - start[node]
		t.edgeStart[k+1] = t.edgeStart[k] + later
	}
	t.col, t.edges = make([]int32, t.start[n]), make([]layout.Edge, t.edgeStart[n])
	next := slices.Clone(t.edgeStart)
	for i, node := range perm {
		k, down := int32(i), t.start[i]
		t.col[down] = k
		for _, j := range index[start[node]:start[node+1]] {
			if lo := position[j]; lo < k {
				up := t.start[lo+1] - (t.edgeStart[lo+1] - next[lo])
				down++
				t.col[down], t.col[up] = lo, k
				t.edges[next[lo]] = layout.Edge{Lo: lo, Hi: k, Up: up, Down: down}
				next[lo]++
			}
		}
	}
	columns := t.Symbolic.Layout()
	t.entry, t.depth = make([]int32, len(t.edges)), next[:n]
	for k := n - 1; k >= 0; k-- {
		at := columns.Start[k]
		if t.depth[k] = 0; at < columns.Start[k+1] {
			t.depth[k] = t.depth[columns.Row[at]] + 1
		}
		for e := t.edgeStart[k]; e < t.edgeStart[k+1]; e++ {
			for columns.Row[at] != t.edges[e].Hi {
				at++
			}
			t.entry[e] = at
		}
	}
}

// Nodes returns the number of nodes.
func (t *Topology) Nodes() int { return len(t.depth) }

// Couples reports whether the pattern has room for an entry between two nodes.
func (t *Topology) Couples(i, j int32) bool { return i == j || t.edge(i, j) >= 0 }

// edge returns the edge between two nodes, or −1.
func (t *Topology) edge(i, j int32) int32 {
	lo, hi := min(i, j), max(i, j)
	for e := t.edgeStart[lo]; e < t.edgeStart[lo+1]; e++ {
		if t.edges[e].Hi == hi {
			return e
		}
	}
	return -1
}
