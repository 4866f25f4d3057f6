package acflow

import (
	"cmp"
	"slices"

	"example.com/gridflow/internal/layout"
	"example.com/gridflow/internal/loops"
	"example.com/gridflow/internal/parallel"
	"example.com/gridflow/sparse"
)

// Term adds Coefficient·x[Col] to the equation f[Row]. Col is a held slot or a free magnitude.
type Term struct {
	Row, Col    int32
	Coefficient float64
}

// Held is an angle or magnitude that is fixed at Value while its equation stays.
// Its place in x then carries a control's unknown, which acts through Terms.
type Held struct {
	Slot  int32
	Value float64
}

// System is F and its Jacobian for mpgn. It is not safe for concurrent use.
type System struct {
	layout.Grid
	Topology *Topology

	shift   []float32 // radians that each edge's Hi end lags at no flow
	terms   []placedTerm
	held    []Held
	workers int

	// Trial points must not disturb the point of the Jacobian, so there are two.
	points         [2]layout.Point
	latest, linear *layout.Point
	polar, f       []float64 // of the latest evaluation
	heldPolar      []float64

	lu        *sparse.LU
	factors   layout.Blocks // its storage
	factored  bool
	perturbed bool
	damped    damped
	path      pathWork

	// Bound once, so that iterations allocate nothing.
	rectangular, mismatch func(lo, hi int)
	fillLU                func(diag, lower, upper [][4]float64, lo, hi int)
}

// placedTerm is a Term with its place in the Jacobian.
type placedTerm struct {
	Term
	column int32 // the earlier of its two nodes
	edge   int32 // −1 on the diagonal
}

// rowsPerPiece is how many nodes a goroutine evaluates at a time.
const rowsPerPiece = 4096

// NewSystem allocates a system whose admittances are all zero.
func NewSystem(t *Topology, workers int) *System {
	n := t.Nodes()
	if t.Symbolic.Cost().Tasks == 1 || n < 4*rowsPerPiece {
		workers = 1
	}
	s := &System{Topology: t, workers: workers, shift: make([]float32, len(t.edges)), lu: sparse.NewLU(t.Symbolic, workers)}
	s.Grid = layout.Grid{
		Start: t.start, Col: t.col, Edges: t.edges, Y: make([]complex128, len(t.col)),
		Free: make([]float64, 2*n), Active: make([]float64, 2*n), Scheduled: make([]float64, 2*n),
	}
	for i := range s.points {
		s.points[i] = layout.Point{V: make([]complex128, n), S: make([]complex128, n), Scale: make([]float64, 2*n)}
	}
	s.factors.Diag, s.factors.Lower, s.factors.Upper = s.lu.Factors()
	s.latest, s.linear = &s.points[0], &s.points[1]
	s.rectangular = func(lo, hi int) { loops.Rectangular(&s.Grid, s.latest, s.polar, lo, hi) }
	s.mismatch = func(lo, hi int) { loops.Mismatch(&s.Grid, s.latest, s.f, lo, hi) }
	s.fillLU = func(diag, lower, upper [][4]float64, lo, hi int) {
		s.assemble(&layout.Blocks{Diag: diag, Lower: lower, Upper: upper}, t.entry, lo, hi)
	}
	return s
}

// ClearAdmittances removes every branch and shunt.
func (s *System) ClearAdmittances() {
	clear(s.Y)
	clear(s.shift)
}

// AddShunt connects an admittance from a node to ground.
func (s *System) AddShunt(node int32, y complex128) { s.Y[s.Start[node]] += y }

// AddLinks adds branches, each on the edge between its nodes, and with the
// radians that its to end lags when nothing flows.
func (s *System) AddLinks(links []layout.Link, edges []int32, shifts []float64) {
	y, start := s.Y, s.Start
	for i := range links {
		l := &links[i]
		forth, back := start[l.From], start[l.To]
		y[forth] += l.FF
		y[back] += l.TT
		if e := edges[i]; e >= 0 {
			// The side is picked by arithmetic, as no predictor could guess it.
			edge, reversed := &s.Edges[e], (l.To-l.From)>>31
			swap := (edge.Up ^ edge.Down) & reversed
			forth, back = edge.Up^swap, edge.Down^swap
			if shifts[i] != 0 {
				s.shift[e] = float32(shifts[i]) * float32(1|reversed)
			}
		}
		y[forth] += l.FT
		y[back] += l.TF
	}
}

// SetControls replaces the linear terms and the held values. A term must lie
// in an active row, and between nodes that the topology couples.
func (s *System) SetControls(terms []Term, held []Held) {
	s.held = append(s.held[:0], held...)
	s.terms = s.terms[:0]
	for _, term := range terms {
		i, j := term.Row/2, term.Col/2
		s.terms = append(s.terms, placedTerm{term, min(i, j), s.Topology.Edge(i, j)})
	}
	slices.SortStableFunc(s.terms, func(a, b placedTerm) int { return cmp.Compare(a.column, b.column) })
	s.factored = false
}

// Polar returns the angles and magnitudes that x stands for. The slice is x
// itself, or valid until the next call or evaluation.
func (s *System) Polar(x []float64) []float64 {
	if len(s.held) == 0 {
		return x
	}
	s.heldPolar = append(s.heldPolar[:0], x...)
	for _, h := range s.held {
		s.heldPolar[h.Slot] = h.Value
	}
	return s.heldPolar
}

// Residual sets f to the power that each node lacks at x.
func (s *System) Residual(f, x []float64) {
	if s.latest == s.linear {
		if s.latest = &s.points[0]; s.latest == s.linear {
			s.latest = &s.points[1]
		}
	}
	s.polar, s.f = s.Polar(x), f
	parallel.Ranges(s.workers, s.Topology.Nodes(), rowsPerPiece, s.rectangular)
	parallel.Ranges(s.workers, s.Topology.Nodes(), rowsPerPiece, s.mismatch)
	for _, t := range s.terms {
		f[t.Row] += t.Coefficient * x[t.Col]
	}
}

// Latest returns the voltages and powers of the latest evaluation.
func (s *System) Latest() *layout.Point { return s.latest }

// Linearize implements mpgn.Jacobian. The blocks are assembled only once it is
// known which factorisation wants them.
func (s *System) Linearize(_, _ []float64) {
	s.linear = s.latest
	s.damped.hasJacobian, s.damped.hasHessian = false, false
}

// assemble writes columns lo to hi of the Jacobian, each edge at its given entry.
func (s *System) assemble(dst *layout.Blocks, entry []int32, lo, hi int) {
	loops.JacobianDiagonal(&s.Grid, s.linear, dst, lo, hi)
	loops.JacobianEdges(&s.Grid, s.linear, dst, entry, int(s.Topology.edgeStart[lo]), int(s.Topology.edgeStart[hi]))
	first, _ := slices.BinarySearchFunc(s.terms, int32(lo), func(t placedTerm, k int32) int { return cmp.Compare(t.column, k) })
	for _, t := range s.terms[first:] {
		if int(t.column) >= hi {
			break
		}
		block := &dst.Diag[t.column]
		if t.Row/2 > t.column {
			block = &dst.Lower[entry[t.edge]]
		} else if t.Col/2 > t.column {
			block = &dst.Upper[entry[t.edge]]
		}
		block[t.Row%2+2*(t.Col%2)] += t.Coefficient
	}
}
