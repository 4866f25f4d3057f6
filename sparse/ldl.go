package sparse

import (
	"math"
	"slices"
)

// LDL factors a symmetric matrix as L D Lᵀ in a fill-reducing order, without
// pivoting. That suits matrices that are positive definite or quasi-definite.
// It is not safe for concurrent use.
type LDL struct {
	perm []int32 // perm[k] is the row eliminated k-th

	// The lower triangle by rows, in elimination order. source is the position
	// of each entry among the caller's values.
	start, index, source []int32

	parent      []int32 // the elimination tree; −1 at a root
	columnStart []int   // of L, without its unit diagonal
	rows        []int32
	values      []float64
	pivots      []float64

	work                []float64
	filled, mark, stack []int32
}

// NewLDL orders and analyses the symmetric matrix whose lower triangle has the
// pattern of lower. The factors get their memory in the first call of Factor.
func NewLDL(lower CSR) (*LDL, error) {
	n := lower.rows
	if lower.cols != n {
		return nil, malformed("it is %d×%d, and must be square", n, lower.cols)
	}
	if n > math.MaxInt32/2 || len(lower.index) > math.MaxInt32/2 {
		return nil, malformed("it has too many entries to factor")
	}
	for i := range n {
		if columns, _ := lower.Row(i); len(columns) > 0 && columns[len(columns)-1] > i {
			return nil, malformed("row %d has an entry above the diagonal", i)
		}
	}
	perm, err := Order(lower.adjacency())
	if err != nil {
		return nil, err
	}
	f := &LDL{
		perm: perm, pivots: make([]float64, n), work: make([]float64, n),
		filled: make([]int32, n), mark: make([]int32, n), stack: make([]int32, n),
	}
	f.permute(lower)
	f.countColumns()
	return f, nil
}

// eachEntry calls visit with the row, column and position of every entry.
func (a CSR) eachEntry(visit func(i, j, k int32)) {
	for i := range a.rows {
		for k := a.start[i]; k < a.start[i+1]; k++ {
			visit(int32(i), int32(a.index[k]), int32(k))
		}
	}
}

// adjacency returns the graph of the symmetric matrix whose lower triangle is a.
func (a CSR) adjacency() (start, index []int32) {
	start = make([]int32, a.rows+1)
	a.eachEntry(func(i, j, _ int32) {
		if i != j {
			start[i+1]++
			start[j+1]++
		}
	})
	next := countsToStarts(start)
	index = make([]int32, start[a.rows])
	a.eachEntry(func(i, j, _ int32) {
		if i != j {
			index[next[i]], index[next[j]] = j, i
			next[i]++
			next[j]++
		}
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

func (f *LDL) permute(lower CSR) {
	position := make([]int32, len(f.perm))
	for k, i := range f.perm {
		position[i] = int32(k)
	}
	f.start = make([]int32, len(f.perm)+1)
	lower.eachEntry(func(i, j, _ int32) { f.start[max(position[i], position[j])+1]++ })
	next := countsToStarts(f.start)
	f.index, f.source = make([]int32, len(lower.index)), make([]int32, len(lower.index))
	lower.eachEntry(func(i, j, k int32) {
		row := max(position[i], position[j])
		f.index[next[row]], f.source[next[row]] = min(position[i], position[j]), k
		next[row]++
	})
}

// countColumns finds the elimination tree and the length of each column of L.
// Row k of L is the set of nodes on the tree paths from the entries of row k to k.
func (f *LDL) countColumns() {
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

// Entries returns the number of entries of L below its diagonal. Each takes 12 bytes.
func (f *LDL) Entries() int { return f.columnStart[len(f.perm)] }

// Factor factors the matrix with these values, in the order of the pattern
// given to NewLDL. It returns the number of positive eigenvalues, and false if
// a pivot is zero or not finite. Only its first call allocates.
func (f *LDL) Factor(values []float64) (positive int, ok bool) {
	if len(values) != len(f.source) {
		panic("sparse: the values do not match the analysed pattern")
	}
	if f.rows == nil {
		f.rows, f.values = make([]int32, f.Entries()), make([]float64, f.Entries())
	}
	clear(f.work)
	clear(f.filled)
	for k := range int32(len(f.perm)) {
		pivot := f.eliminate(k, f.scatterRow(k, values))
		if size := math.Abs(pivot); !(size > 0 && size <= math.MaxFloat64) {
			return 0, false
		}
		if f.pivots[k] = pivot; pivot > 0 {
			positive++
		}
	}
	return positive, true
}

// scatterRow puts row k of the matrix in f.work, and returns the columns of row
// k of L, each before its parent.
func (f *LDL) scatterRow(k int32, values []float64) []int32 {
	top := len(f.stack)
	f.mark[k] = k
	for p := f.start[k]; p < f.start[k+1]; p++ {
		j, path := f.index[p], 0
		f.work[j] = values[f.source[p]]
		for ; f.mark[j] != k; j = f.parent[j] {
			f.mark[j], f.stack[path] = k, j
			path++
		}
		for ; path > 0; path-- {
			top--
			f.stack[top] = f.stack[path-1]
		}
	}
	return f.stack[top:]
}

// eliminate solves for row k of L, appends it to its columns, and returns the pivot.
func (f *LDL) eliminate(k int32, columns []int32) float64 {
	work := f.work
	pivot := work[k]
	work[k] = 0
	for _, j := range columns {
		v := work[j]
		work[j] = 0
		from := f.columnStart[j]
		end := from + int(f.filled[j])
		values := f.values[from:end]
		for p, i := range f.rows[from:end] {
			work[i] -= values[p] * v
		}
		l := v / f.pivots[j]
		pivot -= l * v
		f.rows[end], f.values[end] = k, l
		f.filled[j]++
	}
	return pivot
}

// Solve replaces x with A⁻¹x. The last call of Factor must have succeeded.
func (f *LDL) Solve(x []float64) {
	if len(x) != len(f.perm) {
		panic("sparse: vector lengths do not match the matrix")
	}
	work := f.work
	for k, i := range f.perm {
		work[k] = x[i]
	}
	for j, v := range work {
		rows, values := f.column(j)
		for p, i := range rows {
			work[i] -= values[p] * v
		}
	}
	for j := len(work) - 1; j >= 0; j-- {
		rows, values := f.column(j)
		v := work[j] / f.pivots[j]
		for p, i := range rows {
			v -= values[p] * work[i]
		}
		work[j], x[f.perm[j]] = v, v
	}
}

func (f *LDL) column(j int) ([]int32, []float64) {
	from, to := f.columnStart[j], f.columnStart[j+1]
	return f.rows[from:to], f.values[from:to]
}
