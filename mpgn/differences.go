package mpgn

import (
	"slices"

	bowman "github.com/james-bowman/sparse"

	"example.com/gridflow/sparse"
)

// differences estimates derivatives by central differences. They become
// one-sided at a bound of the box, and where F is not finite on one side.
type differences struct {
	residual func(f, x []float64)
	box      Box

	x, f          []float64 // the centre
	up, down      []float64 // each unknown's two values
	fUp, fDown    []float64
	perturbedCopy []float64
	widths        []width
	pending       []int
}

func newDifferences(p Problem, n int, r region) *differences {
	d := &differences{residual: p.Func, box: r.box, widths: make([]width, n)}
	allocate(n, &d.x, &d.up, &d.down, &d.perturbedCopy)
	allocate(p.Residuals, &d.f, &d.fUp, &d.fDown)
	return d
}

func (d *differences) moveTo(x, f []float64) {
	copy(d.x, x)
	copy(d.perturbedCopy, x)
	copy(d.f, f)
}

// setStep puts the two values of unknown j so far from the centre, or on its bounds.
func (d *differences) setStep(j int, step float64) {
	d.up[j], d.down[j] = d.x[j]+step, d.x[j]-step
	if d.box.Lower != nil {
		d.up[j], d.down[j] = min(d.up[j], d.box.Upper[j]), max(d.down[j], d.box.Lower[j])
	}
}

// perturb evaluates F on both sides of the centre in all these unknowns at once.
func (d *differences) perturb(columns []int) {
	set := func(values []float64) {
		for _, j := range columns {
			d.perturbedCopy[j] = values[j]
		}
	}
	set(d.up)
	d.residual(d.fUp, d.perturbedCopy)
	set(d.down)
	d.residual(d.fDown, d.perturbedCopy)
	set(d.x)
}

// slope returns ∂Fᵢ/∂xⱼ, where j is the only unknown of row i that was perturbed.
func (d *differences) slope(i, j int) float64 {
	up, fUp, down, fDown := d.up[j], d.fUp[i], d.down[j], d.fDown[i]
	if up == down {
		return 0
	}
	if !finite(fUp) {
		up, fUp = d.x[j], d.f[i]
	} else if !finite(fDown) {
		down, fDown = d.x[j], d.f[i]
	}
	return (fUp - fDown) / (up - down)
}

// SparseDifferences returns the Jacobian of a Problem by central differences,
// given where its entries are. Columns that share no row are perturbed
// together, so a band of width w costs about 2w evaluations of F at any size. Every
// stored entry of the m×n pattern counts, whatever its value.
func SparseDifferences(pattern *bowman.CSR) Jacobian {
	return recipe{func(p Problem, n int, r region) (Jacobian, error) {
		given, err := viewJacobian(pattern, p.Residuals, n)
		if err != nil {
			return nil, err
		}
		start, index, values := given.Raw()
		matrix, err := sparse.NewCSR(p.Residuals, n, slices.Clone(start), slices.Clone(index), make([]float64, len(values)))
		if err != nil {
			return nil, err
		}
		_, _, values = matrix.Raw()
		columns := columnEntries(matrix)
		groups, d := colourColumns(matrix, columns), newDifferences(p, n, r)
		rowsOf := func(j int) []entry { return columns[j] }
		return &sparseJacobian{m: p.Residuals, n: n, evaluate: func(x, f []float64) (sparse.CSR, error) {
			d.moveTo(x, f)
			for _, group := range groups {
				d.measure(group, rowsOf)
				for _, j := range group {
					for _, e := range columns[j] {
						values[e.position] = d.slope(e.row, j)
					}
				}
			}
			return matrix, nil
		}}, nil
	}}
}

// entry locates a stored value of a CSR matrix.
type entry struct{ row, position int }

// everyRow lists the entries of any column of a dense matrix with m rows.
func everyRow(m int) func(j int) []entry {
	entries := make([]entry, m)
	for i := range entries {
		entries[i].row = i
	}
	return func(int) []entry { return entries }
}

func columnEntries(a sparse.CSR) [][]entry {
	m, n := a.Dims()
	start, index, _ := a.Raw()
	counts := make([]int, n)
	for _, j := range index {
		counts[j]++
	}
	columns, storage := make([][]entry, n), make([]entry, len(index))
	for j, count := range counts {
		columns[j], storage = storage[:0], storage[count:]
	}
	for i := range m {
		for k := start[i]; k < start[i+1]; k++ {
			columns[index[k]] = append(columns[index[k]], entry{i, k})
		}
	}
	return columns
}

// colourColumns splits the columns into groups within which no two share a row.
// Each column joins the first group that will have it.
func colourColumns(a sparse.CSR, columns [][]entry) (groups [][]int) {
	colour := make([]int, len(columns))
	closedTo := slices.Repeat([]int{-1}, len(columns)+1)
	for j, entries := range columns {
		for _, e := range entries {
			neighbours, _ := a.Row(e.row)
			for _, k := range neighbours {
				if k >= j {
					break
				}
				closedTo[colour[k]] = j
			}
		}
		for closedTo[colour[j]] == j {
			colour[j]++
		}
		if colour[j] == len(groups) {
			groups = append(groups, nil)
		}
		groups[colour[j]] = append(groups[colour[j]], j)
	}
	return groups
}
