// Package direct factors general sparse matrices in a fill-reducing order,
// without pivoting, a row at a time.
package direct

import (
	"errors"
	"math"
	"slices"

	"example.com/gridflow/sparse"
)

// Factors is A = L D U, where L and U have unit diagonals and mirror each
// other's pattern. It is not safe for concurrent use.
type Factors struct {
	perm      []int32 // perm[k] is the row and column eliminated k-th
	symmetric bool    // U is Lᵀ

	// The entries of A, in elimination order and grouped by the greater of their
	// row and column. index is the lesser, and source the position among the
	// caller's values, complemented for an entry above the diagonal.
	start, index, source []int32

	parent       []int32 // the elimination tree; −1 at a root
	columnStart  []int   // of L and Uᵀ, without their diagonals
	rows         []int32
	lower, upper []float64
	pivots       []float64

	row, column         []float64 // of A, as they are being eliminated
	filled, mark, stack []int32
}

// NewLDL analyses the symmetric matrix whose lower triangle has the pattern of
// lower. Factoring it is safe if it is definite or quasi-definite.
func NewLDL(lower sparse.CSR) (*Factors, error) { return analyse(lower, true) }

// NewLU analyses a square matrix. Its factors are as good as its diagonal is
// strong, so the caller must judge the solutions.
func NewLU(a sparse.CSR) (*Factors, error) { return analyse(a, false) }

func analyse(a sparse.CSR, symmetric bool) (*Factors, error) {
	n, cols := a.Dims()
	if _, index, _ := a.Raw(); cols != n || max(n, len(index)) > math.MaxInt32/2 {
		return nil, errors.New("the matrix is too large or not square")
	}
	perm, err := sparse.Order(adjacency(a))
	if err != nil {
		return nil, err
	}
	f := &Factors{
		perm: perm, symmetric: symmetric, pivots: make([]float64, n), row: make([]float64, n),
		filled: make([]int32, n), mark: make([]int32, n), stack: make([]int32, n),
	}
	f.permute(a)
	f.countColumns()
	return f, nil
}

// Entries returns the number of entries of L below its diagonal. The factors
// get their memory only in the first call of Factor.
func (f *Factors) Entries() int { return f.columnStart[len(f.perm)] }

// eachEntry calls visit with the row, column and position of every entry.
func eachEntry(a sparse.CSR, visit func(i, j, k int32)) {
	start, index, _ := a.Raw()
	for i := range len(start) - 1 {
		for k := start[i]; k < start[i+1]; k++ {
			visit(int32(i), int32(index[k]), int32(k))
		}
	}
}

// adjacency returns the graph of A + Aᵀ.
func adjacency(a sparse.CSR) (start, index []int32) {
	n, _ := a.Dims()
	eachEdge := func(visit func(i, j int32)) {
		eachEntry(a, func(i, j, _ int32) {
			if j > i {
				mirror, _ := a.Row(int(j))
				if _, found := slices.BinarySearch(mirror, int(i)); found {
					return
				}
			}
			if i != j {
				visit(i, j)
				visit(j, i)
			}
		})
	}
	start = make([]int32, n+1)
	eachEdge(func(i, _ int32) { start[i+1]++ })
	next := countsToStarts(start)
	index = make([]int32, start[n])
	eachEdge(func(i, j int32) {
		index[next[i]] = j
		next[i]++
	})
	return start, index
}

// countsToStarts turns the length of row i, in start[i+1], into row starts, and
// returns a copy of them to serve as cursors.
func countsToStarts(start []int32) (cursors []int32) {
	for i := 1; i < len(start); i++ {
		start[i] += start[i-1]
	}
	return slices.Clone(start)
}

func (f *Factors) permute(a sparse.CSR) {
	n := len(f.perm)
	position := make([]int32, n)
	for k, i := range f.perm {
		position[i] = int32(k)
	}
	f.start = make([]int32, n+1)
	eachEntry(a, func(i, j, _ int32) { f.start[max(position[i], position[j])+1]++ })
	next := countsToStarts(f.start)
	f.index, f.source = make([]int32, f.start[n]), make([]int32, f.start[n])
	eachEntry(a, func(i, j, k int32) {
		if i, j = position[i], position[j]; j > i {
			if i, j = j, i; !f.symmetric {
				k = ^k
			}
		}
		f.index[next[i]], f.source[next[i]] = j, k
		next[i]++
	})
}

// countColumns finds the elimination tree and the length of each column of L.
// Row k of L is the set of nodes on the tree paths from the entries of row k to k.
func (f *Factors) countColumns() {
	n := int32(len(f.perm))
	f.parent = slices.Repeat([]int32{-1}, int(n))
	f.columnStart = make([]int, n+1)
	for k := range n {
		f.mark[k] = k
		for _, j := range f.index[f.start[k]:f.start[k+1]] {
			for ; f.mark[j] != k; j = f.parent[j] {
				if f.parent[j] < 0 {
					f.parent[j] = k
				}
				f.mark[j] = k
				f.columnStart[j+1]++
			}
		}
	}
	for j := range n {
		f.columnStart[j+1] += f.columnStart[j]
	}
}
