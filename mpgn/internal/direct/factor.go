package direct

import (
	"math"

	"example.com/gridflow/kernels"
)

// Factor factors the matrix with these values, in the order of the analysed
// pattern. It returns the number of positive pivots, which for a symmetric
// matrix is that of its positive eigenvalues, and false if a pivot is zero or
// not finite. Only its first call allocates.
func (f *Factors) Factor(values []float64) (positive int, ok bool) {
	if f.rows == nil {
		f.rows, f.lower = make([]int32, f.Entries()), make([]float64, f.Entries())
		if f.upper = f.lower; !f.symmetric {
			f.upper, f.column = make([]float64, f.Entries()), make([]float64, len(f.perm))
		}
	}
	clear(f.row)
	clear(f.column)
	clear(f.filled)
	for k := range int32(len(f.perm)) {
		pivot := f.eliminate(k, f.scatter(k, values))
		if size := math.Abs(pivot); !(size > 0 && size <= math.MaxFloat64) {
			return 0, false
		}
		if f.pivots[k] = pivot; pivot > 0 {
			positive++
		}
	}
	return positive, true
}

// scatter spreads out row and column k of the matrix, and returns the columns
// of row k of L, each before its parent.
func (f *Factors) scatter(k int32, values []float64) []int32 {
	top := len(f.stack)
	f.mark[k] = k
	for p := f.start[k]; p < f.start[k+1]; p++ {
		j, path := f.index[p], 0
		if source := f.source[p]; source >= 0 {
			f.row[j] = values[source]
		} else {
			f.column[j] = values[^source]
		}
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

// eliminate solves for row k of L and column k of U, stores them, and returns the pivot.
func (f *Factors) eliminate(k int32, columns []int32) float64 {
	pivot := f.row[k]
	f.row[k] = 0
	for _, j := range columns {
		from := f.columnStart[j]
		end := from + int(f.filled[j])
		rows := f.rows[from:end]
		l := f.row[j]
		u := l
		f.row[j] = 0
		subtract(f.row, rows, l, f.upper[from:end])
		if !f.symmetric {
			u, f.column[j] = f.column[j], 0
			subtract(f.column, rows, u, f.lower[from:end])
			f.upper[end] = u / f.pivots[j]
		}
		l /= f.pivots[j]
		pivot -= l * u
		f.rows[end], f.lower[end] = k, l
		f.filled[j]++
	}
	return pivot
}

// subtract takes a·values from dst at the given increasing rows. Most of the
// work of a large factorisation is in columns that end in a run of consecutive
// rows, and a vector kernel does that run.
func subtract(dst []float64, rows []int32, a float64, values []float64) {
	if len(rows) >= 2*shortestRun {
		if run := lastRun(rows); run >= shortestRun {
			rest := len(rows) - run
			tail := dst[rows[rest]:][:run]
			kernels.Combine(tail, 1, tail, -a, values[rest:])
			rows = rows[:rest]
		}
	}
	values = values[:len(rows)]
	for p, i := range rows {
		dst[i] -= a * values[p]
	}
}

const shortestRun = 16

// lastRun returns how many of the last rows are consecutive.
func lastRun(rows []int32) int {
	last := len(rows) - 1
	low, high := 0, last
	for low < high {
		if middle := (low + high) / 2; int(rows[last]-rows[middle]) == last-middle {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return len(rows) - low
}

// Solve replaces x with A⁻¹x. The last call of Factor must have succeeded.
func (f *Factors) Solve(x []float64) {
	work := f.row
	for k, i := range f.perm {
		work[k] = x[i]
	}
	for j, v := range work {
		from, to := f.columnStart[j], f.columnStart[j+1]
		subtract(work, f.rows[from:to], v, f.lower[from:to])
	}
	for j := len(work) - 1; j >= 0; j-- {
		from, to := f.columnStart[j], f.columnStart[j+1]
		v, values := work[j]/f.pivots[j], f.upper[from:to]
		for p, i := range f.rows[from:to] {
			v -= values[p] * work[i]
		}
		work[j], x[f.perm[j]] = v, v
	}
}
