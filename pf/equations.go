package pf

import (
	"fmt"
	"math"
	"math/cmplx"

	"example.com/gridflow/internal/layout"
	"example.com/gridflow/mpgn"
	"example.com/gridflow/pf/internal/acflow"
)

// equations is the numeric storage for one topology. An island uses it for as
// long as its grid lasts, and then an island of the next grid may.
type equations struct {
	system *acflow.System
	solver *mpgn.Solver
	box    mpgn.Box
	x      []float64
}

func newEquations(t *acflow.Topology, workers int) (*equations, error) {
	n := 2 * t.Nodes()
	e := &equations{system: acflow.NewSystem(t, workers), x: make([]float64, n)}
	e.box = mpgn.Box{Lower: make([]float64, n), Upper: make([]float64, n)}
	var err error
	e.solver, err = mpgn.NewSolver(mpgn.Problem{Residuals: n, Func: e.system.Residual, Jacobian: e.system, Set: e.box}, n)
	return e, err
}

// analysis is the ordering and symbolic analysis of a grid, which variants of
// that grid reuse. It is safe for concurrent use.
type analysis struct {
	islandOf, node []int32
	ties           ties
	topologies     []*acflow.Topology // per island; nil without a source
}

func (g *grid) analysis() *analysis {
	a := &analysis{g.islandOf, g.node, g.ties, make([]*acflow.Topology, len(g.islands))}
	for i := range g.islands {
		if g.islands[i].energized() {
			a.topologies[i] = g.islands[i].system.Topology
		}
	}
	return a
}

// analyze numbers the island's nodes and plans their elimination.
func (is *island) analyze() (*acflow.Topology, error) {
	g := is.grid
	var graph acflow.Graph
	for _, bus := range is.buses {
		if root := g.ties.rootOf(bus); root != bus {
			g.node[bus] = g.node[root]
		} else {
			g.node[bus] = int32(graph.Nodes)
			graph.Nodes++
		}
	}
	graph.Branches = make([][2]int32, len(is.branches))
	for i, b := range is.branches {
		graph.Branches[i] = [2]int32{g.node[g.ends[b][0]], g.node[g.ends[b][1]]}
	}
	graph.Reference = g.node[is.references[0]]
	for i := range is.units {
		u := &is.units[i]
		if u.target >= 0 && g.node[u.target] != g.node[u.bus] {
			graph.Remote = append(graph.Remote, [2]int32{g.node[u.bus], g.node[u.target]})
		}
		if g.slackWeight(u) > 0 {
			graph.Sharers = append(graph.Sharers, g.node[u.bus])
		}
	}
	topology, position, edges, err := acflow.NewTopology(graph)
	if err != nil {
		return nil, fmt.Errorf("%w: the island of bus %d: %w", ErrInvalid, g.busID(is.buses[0]), err)
	}
	for _, bus := range is.buses {
		g.node[bus] = position[g.node[bus]]
	}
	is.edges = edges
	return topology, nil
}

// adopt numbers the island's nodes as an earlier analysis did, and returns
// that topology, or nil if it does not fit. Only an island with most of a
// topology's buses takes it, so no two do. The nodes that it lacks stay idle.
func (is *island) adopt(a *analysis) *acflow.Topology {
	g, home := is.grid, a.islandOf[is.buses[0]]
	if home < 0 || a.topologies[home] == nil {
		return nil
	}
	t, nodes := a.topologies[home], 0
	for _, bus := range is.buses {
		root := g.ties.rootOf(bus)
		if a.islandOf[bus] != home || a.ties.rootOf(bus) != root {
			return nil
		}
		if g.node[bus] = a.node[bus]; root == bus {
			nodes++
		}
	}
	if 2*nodes <= t.Nodes() {
		return nil
	}
	is.edges = make([]int32, len(is.branches))
	for i, b := range is.branches {
		from, to := g.node[g.ends[b][0]], g.node[g.ends[b][1]]
		if is.edges[i] = t.Edge(from, to); is.edges[i] < 0 && from != to {
			return nil
		}
	}
	reference := g.node[is.references[0]]
	for i := range is.units {
		u := &is.units[i]
		if u.target >= 0 && !t.Couples(g.node[u.bus], g.node[u.target]) ||
			g.slackWeight(u) > 0 && (int(reference) != t.Nodes()-1 || !t.Couples(g.node[u.bus], reference)) {
			return nil
		}
	}
	return t
}

// loadAdmittances fills in the admittance matrix, and makes every node of the island a PQ node.
func (is *island) loadAdmittances() error {
	g, system := is.grid, is.system
	system.ClearAdmittances()
	present := make([]bool, system.Topology.Nodes())
	perMVA, scale := 1/g.net.baseMVA(), g.opts.Scale
	for _, bus := range is.buses {
		b, node := &g.net.Buses[bus], g.node[bus]
		if shunt := complex(b.GS+scale*b.PImpedance, b.BS-scale*b.QImpedance); shunt != 0 {
			factor, _ := g.ties.offset(bus)
			system.AddShunt(node, shunt*complex(factor*factor*perMVA, 0))
		}
		present[node] = true
	}
	for node, here := range present {
		free, lower, upper := 0.0, math.Inf(-1), math.Inf(1)
		if here {
			free, lower, upper = 1, g.opts.VMin, g.opts.VMax
		}
		system.Free[2*node], is.box.Lower[2*node], is.box.Upper[2*node] = free, math.Inf(-1), math.Inf(1)
		system.Free[2*node+1], is.box.Lower[2*node+1], is.box.Upper[2*node+1] = free, lower, upper
	}
	copy(system.Active, system.Free)
	// Adding the links in a loop of their own lets its cache misses overlap.
	var links [flowPiece]layout.Link
	var shifts [flowPiece]float64
	for first := 0; first < len(is.branches); first += flowPiece {
		piece := is.branches[first:min(first+flowPiece, len(is.branches))]
		for i, b := range piece {
			if shifts[i] = g.nodeLink(b, &links[i]); !finiteLink(&links[i]) {
				return elementErrorf(BranchElement, int(b), "its admittance overflows; check its impedance and tap ratio")
			}
		}
		system.AddLinks(links[:len(piece)], is.edges[first:], shifts[:])
	}
	return nil
}

// nodeLink sets l to a branch as its two nodes see it, and returns its shift between them.
func (g *grid) nodeLink(branch int32, l *layout.Link) (shift float64) {
	b, from, to := &g.net.Branches[branch], g.ends[branch][0], g.ends[branch][1]
	b.link(l)
	l.From, l.To, shift = g.node[from], g.node[to], b.Shift*degree
	if g.ties.root != nil && (g.ties.ratio[from] != 1 || g.ties.ratio[to] != 1) {
		f, t := g.ties.ratio[from], g.ties.ratio[to]
		l.FF, l.TT = l.FF*f*cmplx.Conj(f), l.TT*t*cmplx.Conj(t)
		l.FT, l.TF = l.FT*t*cmplx.Conj(f), l.TF*f*cmplx.Conj(t)
		shift += cmplx.Phase(t) - cmplx.Phase(f)
	}
	if math.Abs(shift) > math.Pi {
		shift = math.Remainder(shift, 2*math.Pi)
	}
	return shift
}
